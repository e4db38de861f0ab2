"""The count of insecure hours against each assumed value."""

from itertools import groupby
from string import ascii_lowercase

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, NullLocator

from nodaluc.report import style
from nodaluc.report.style import BLACK, BLUE, PAGE_IN, RED, legend_below, new_figure, styled
from nodaluc.report.table import Table

_LABELS = {
    "filter_time_s": "GFM filter Tc (s)",
    "droop_pu": "Droop (pu)",
    "momentum_s": "Inertia M = 2H (s)",
    "governor_time_s": "Turbine time (s)",
    "reactance_pu": "Reactance (pu)",
    "online": "Online when",
}


@styled()
def draw_assumptions(table: Table, paper_hours: float | None) -> Figure:
    """A panel for each parameter of `assumptions_table`, with the paper's count if it applies."""
    rows = [row for row in table.rows if "insecure_hours" in row]
    panels = {key: list(group) for key, group in groupby(rows, lambda row: str(row["parameter"]))}
    figure = new_figure(PAGE_IN, 2.5)
    axes = figure.subplots(1, max(len(panels), 1), sharey=True, squeeze=False)[0]
    for letter, ax, (parameter, points) in zip(ascii_lowercase, axes, panels.items(), strict=False):
        values = np.array([point["value"] for point in points])
        counts = np.array([point["insecure_hours"] for point in points])
        own = np.array([bool(point["as_run"]) for point in points])
        line = "o" if parameter == "online" else "o-"
        ax.plot(values, counts, line, color=BLUE, label="Recount of the stored schedule")
        ax.plot(values[own], counts[own], "o", color=BLACK, mfc="none", ms=7, label="As run")
        for value, count in zip(values, counts, strict=True):
            ax.annotate(
                str(count),
                (value, count),
                (0, 5),
                textcoords="offset points",
                ha="center",
                size=style.points(6),
            )
        if paper_hours is not None:
            label = f"The paper's {paper_hours:g}"
            ax.axhline(paper_hours, color=RED, linestyle="--", linewidth=0.8, label=label)
        ax.set(title=f"({letter})", xlabel=_LABELS[parameter])
        if parameter != "online":
            ax.locator_params(axis="x", nbins=4)
        ax.margins(x=0.5 if parameter == "online" else 0.13)
    _count_axis(axes[0], max(paper_hours or 1, *(float(r["insecure_hours"] or 0) for r in rows), 1))
    legend_below(figure)
    return figure


def _count_axis(ax: Axes, highest: float) -> None:
    """Logarithmic, yet with room for a count of zero."""
    ax.set_yscale("symlog", linthresh=1, linscale=0.4)
    ax.set(ylim=(-0.4, 2.5 * highest), ylabel="Insecure hours")
    ax.yaxis.set_major_formatter(FuncFormatter(lambda count, _: f"{count:g}"))
    ax.yaxis.set_minor_locator(NullLocator())
