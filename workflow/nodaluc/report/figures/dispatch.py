"""Output by technology."""

from collections.abc import Sequence
from functools import partial
from itertools import cycle

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from nodaluc.case.model import Case, Floats
from nodaluc.report import style
from nodaluc.report.figures import _canvas, panels
from nodaluc.report.figures.timeline import Timeline
from nodaluc.report.inputs import Inputs
from nodaluc.report.labels import technology as technology
from nodaluc.stored import StoredRun

# From the foot of the stack to its top. Other fuels lie between oil and hydro.
_COLOURS = {
    "Nuclear": style.PURPLE,
    "Coal": "#4D4D4D",
    "Gas": style.ORANGE,
    "Oil": "#8C510A",
    "Hydro": style.BLUE,
    "Wind": style.SKY,
    "CSP": "#B8A800",
    "PV": "#F0E442",
    "Rooftop PV": "#F8F2A8",
    "Storage": style.GREEN,
}


def draw(inputs: Inputs) -> Figure:
    """Every run of the study."""
    return panels.on_one_page(partial(stacked, inputs.case), inputs.runs, 16)


@_canvas.styled
def stacked(case: Case, runs: Sequence[StoredRun], *, axes: _canvas.Given = None) -> Figure:
    """Each run's output, with charging below zero and curtailment on top."""
    figure, cells = _canvas.cells(axes, len(runs), 1, 1.9)
    alike: dict[tuple[int, int], list[Axes]] = {}
    curtailable = case.with_mode("curtailable")
    for run, (ax,) in zip(runs, cells, strict=True):
        timeline, hourly, p_mw = Timeline(run), run["hourly"], run.by_unit(case, "p_mw")
        top = stack(ax, timeline, case, p_mw - run.by_unit(case, "charge_mw"))
        spare_mw = (case.available_mw[run.hours - 1] - p_mw)[:, curtailable].sum(axis=1)
        above = {"Unserved": style.RED, "Curtailed": style.LIGHT_GREY}
        for (label, colour), mw in zip(
            above.items(), (hourly["unserved_mw"], spare_mw), strict=True
        ):
            if mw.max() > 1e-3:
                foot, top = top, top + timeline.steps(mw)
                timeline.fill(ax, foot, top, colour, label)
        load_mw = timeline.steps(hourly["load_mw"])
        ax.step(timeline.edges, load_mw, where="post", color=style.BLACK, lw=0.7, label="Load")
        ax.set(title=panels.title(run), ylabel="Daily mean (MW)" if timeline.by_day else "MW")
        timeline.label(ax, most_ticks=6)
        alike.setdefault((run.hours[0], run.hours[-1]), []).append(ax)
    for same in alike.values():  # runs of the same days are drawn on one scale
        limits = [limit for ax in same for limit in ax.get_ylim()]
        for ax in same:
            ax.set_ylim(min(limits), max(limits))
    _canvas.finish(figure, axes, columns=8)
    return figure


def stack(ax: Axes, timeline: Timeline, case: Case, mw: Floats) -> Floats:
    """Stack [hour, unit] by technology, upward and downward from zero. Returns the top."""
    of_unit = np.array([technology(unit) for unit in case.units])
    top, foot = np.zeros((2, len(timeline.edges)))
    for name, colour in _colours(of_unit.tolist()).items():
        total_mw = mw[:, of_unit == name].sum(axis=1)
        if np.abs(total_mw).max() > 1e-3:
            steps = timeline.steps(total_mw)
            start = np.where(steps < 0, foot, top)
            timeline.fill(ax, start, start + steps, colour, name)
            top, foot = top + np.maximum(steps, 0), foot + np.minimum(steps, 0)
    return np.asarray(top)


def _colours(names: list[str]) -> dict[str, object]:
    spare = cycle(colormaps["Set2"](np.arange(8)))
    others = [(name, next(spare)) for name in sorted({*names} - {*_COLOURS})]
    known = list(_COLOURS.items())
    return {name: colour for name, colour in [*known[:4], *others, *known[4:]] if name in names}
