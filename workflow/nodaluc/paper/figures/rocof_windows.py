"""Fig. 11: each hour's worst RoCoF, by the window that it is measured over."""

from itertools import cycle

from matplotlib.figure import Figure

from nodaluc.frequency.check import Checker
from nodaluc.paper.with_headroom import responding
from nodaluc.report import style
from nodaluc.report.figures.timeline import Timeline
from nodaluc.report.inputs import Inputs


@style.styled()
def draw(inputs: Inputs) -> Figure:
    """The stored dispatch, assessed anew for each window."""
    case, (run,) = inputs.case, inputs.runs
    checker, timeline = Checker(case, run.job.dynamics), Timeline(run)
    hours = [
        (online, p_mw, room_mw, checker.contingencies(p_mw, run.job.run.contingencies).tolist())
        for online, p_mw, room_mw in zip(*responding(checker, run), strict=True)
    ]
    figure = style.new_figure(style.COLUMN_IN, 2.7)
    ax = figure.subplots()
    dashes = cycle(["-", (0, (4, 1)), "-", (0, (1, 0.7))])
    for window_s, colour in zip(inputs.settings.rocof_windows_s, style.SERIES, strict=False):
        worst = [
            max((checker.rocof(online, g, p_mw[g], window_s, room_mw) for g in trips), default=0.0)
            for online, p_mw, room_mw, trips in hours
        ]
        timeline.plot(ax, worst, colour, linestyle=next(dashes), label=f"{window_s:g} s")
    ax.set(ylabel="Worst RoCoF at any bus (Hz/s)", yscale="log")
    style.plain_log_ticks(ax.yaxis)
    ax.grid(axis="y", color=style.LIGHT_GREY, linewidth=0.4)
    timeline.label(ax)
    style.legend_below(figure, title="Window")
    return figure
