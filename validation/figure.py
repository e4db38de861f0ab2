"""Our traces over those of ANDES."""

from collections.abc import Sequence

from matplotlib.figure import Figure
from matplotlib.ticker import FixedLocator, FuncFormatter, NullLocator
from nodaluc.report.style import BLACK, INTERFACE_COLOURS, PAGE_IN, legend_below, new_figure, styled

from validation.compare import Comparison


@styled()
def draw(comparisons: Sequence[Comparison]) -> Figure:
    """A row for each fleet and a column for each disturbance, on a log axis of time."""
    fleets = list(dict.fromkeys(each.scenario.fleet for each in comparisons))
    disturbances = list(dict.fromkeys(each.scenario.disturbance for each in comparisons))
    figure = new_figure(PAGE_IN, 1.45 * len(fleets))
    axes = figure.subplots(len(fleets), len(disturbances), sharex=True)
    for each in comparisons:
        fleet, disturbance = each.scenario.fleet, each.scenario.disturbance
        ax = axes[fleets.index(fleet), disturbances.index(disturbance)]
        for node, interface in enumerate(each.ours.interfaces):
            look = {"color": INTERFACE_COLOURS[interface], "linewidth": 2.0, "alpha": 0.7}
            ax.plot(each.times_s, each.ours.hz[:, node], label=f"Ours, {interface.upper()}", **look)
        ax.plot(each.times_s, each.andes_hz, color=BLACK, linewidth=0.5, label="ANDES")
        ax.set(xscale="log", xlim=(0.001, each.times_s[-1]))
        ax.xaxis.set_major_locator(FixedLocator([0.001, 0.01, 0.1, 1]))
        ax.xaxis.set_major_formatter(FuncFormatter(lambda time_s, _: f"{time_s:g}"))
        ax.xaxis.set_minor_locator(NullLocator())
    for ax, fleet in zip(axes[:, 0], fleets, strict=True):
        ax.set_ylabel(f"{fleet}\nFrequency (Hz)")
    for ax, disturbance in zip(axes[0], disturbances, strict=True):
        ax.set_title(disturbance)
    for ax in axes[-1]:
        ax.set_xlabel("Time after the disturbance (s)")
    legend_below(figure)
    return figure
