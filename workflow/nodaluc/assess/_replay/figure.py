"""A replay, drawn over the measured frequency."""

from typing import TYPE_CHECKING

from matplotlib.figure import Figure

from nodaluc.report import style

if TYPE_CHECKING:
    from nodaluc.assess._replay.result import Replay


@style.styled()
def draw(replay: "Replay") -> Figure:
    """The band between the lowest and highest load damping, each value's trace, and the relays."""
    figure, traces, sequence = style.new_figure(style.PAGE_IN, 3.0), replay.traces, replay.sequence
    ax, percents = figure.subplots(), [f"{100 * each:g}" for each in traces.columns]
    label = f"Simulated, load damping of {', '.join(percents)} %/Hz"
    ax.fill_between(
        traces.index, traces.min(axis=1), traces.max(axis=1), color=style.SKY, alpha=0.3
    )
    for damping in traces.columns:
        ax.plot(traces[damping], color=style.BLUE, linewidth=0.7, label=label)
    if replay.measured is not None:
        ax.plot(replay.measured, color=style.BLACK, linewidth=1.3, label="Measured")
    for service in sequence.services:
        if service.kind == "load_shedding" and service.trigger_hz:
            style.limit_line(ax, service.trigger_hz, "Load shedding")
    ax.set(title=sequence.title, xlabel="Time since the event began (s)", ylabel="Frequency (Hz)")
    ax.margins(x=0)
    style.legend_below(figure)
    return figure
