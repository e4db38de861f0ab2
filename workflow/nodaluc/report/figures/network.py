"""The network, and the buses that break a limit."""

import textwrap

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from nodaluc.case.model import Case, Floats
from nodaluc.report import style
from nodaluc.report.figures.maps import draw_branches, positions
from nodaluc.report.inputs import Inputs
from nodaluc.report.labels import counted, limits_label, shortened
from nodaluc.report.measures import breaches

_KINDS = {
    frozenset({"sg"}): ("SG bus", style.ORANGE, "s"),
    frozenset({"gfm"}): ("GFM bus", style.BLUE, "o"),
    frozenset({"sg", "gfm"}): ("SG and GFM bus", style.PURPLE, "h"),
    frozenset({"gfl"}): ("GFL only", style.GREEN, "8"),
    frozenset(): ("No generation", style.LIGHT_GREY, "o"),
}
_MOST_LISTED = 12


@style.styled()
def draw(inputs: Inputs) -> Figure:
    """Buses by their grid interface, ringed where the run is ever insecure."""
    case, (run,) = inputs.case, inputs.runs
    xy = positions(case)
    hours = breaches(run["bus_frequency"], run.limits)["bus"].value_counts()
    broken = [case.bus_index[bus] for bus in hours.index.tolist()]
    names_fit = len(xy) <= 120 and max(len(str(bus)) for bus in case.buses) <= 3
    size = 12.0 if names_fit else float(np.clip(70 / np.sqrt(len(xy)), 1.5, 8))

    figure = style.new_figure(5.6, 1.2 + 4.8 * max(xy[:, 1].max(), 0.1))
    ax = figure.subplots()
    draw_branches(ax, case, xy, margin=0.04 if names_fit else 0.12)
    kinds = _bus_kinds(case)
    for kind, (label, colour, marker) in _KINDS.items():
        if buses := [bus for bus, its in enumerate(kinds) if its == kind]:
            ax.plot(*xy[buses].T, marker, color=colour, markersize=size * 0.9, label=label)
    limits = limits_label(run.limits)
    ring = {"markerfacecolor": "none", "markeredgewidth": 1.5, "markersize": size * 1.15 + 3}
    ax.plot(*xy[broken].T, "o", color=style.RED, label=f"Breaks {limits}", **ring)  # type: ignore[arg-type]
    if names_fit:
        for bus, kind, (x, y) in zip(case.buses, kinds, xy, strict=True):
            ink = "white" if kind in ({"gfm"}, {"gfl"}) else "black"
            ax.text(
                x, y, str(bus), size=style.points(5), color=ink, ha="center", va="center_baseline"
            )
    else:
        _name_beside(ax, case, xy, range(len(xy)) if len(xy) <= 30 else broken[:_MOST_LISTED], size)

    listed = [f"{shortened(bus)}\xa0({count})" for bus, count in hours[:_MOST_LISTED].items()]
    if len(hours) > _MOST_LISTED:
        listed.append(f"and {len(hours) - _MOST_LISTED} more")
    days = counted(run.job.run.days, "day")
    found = f"Buses that break {limits} in {days} (hours): {', '.join(listed) or 'none'}"
    figure.suptitle(textwrap.fill(found, 95), size="medium")
    style.legend_below(figure, markerscale=0.7)
    return figure


def _bus_kinds(case: Case) -> list[frozenset[str]]:
    found: list[set[str]] = [set() for _ in case.buses]
    for unit, bus in zip(case.units, case.unit_bus, strict=True):
        found[bus].add(unit.interface)
    return [frozenset(interfaces - {"gfl"} or interfaces) for interfaces in found]


def _name_beside(ax: Axes, case: Case, xy: Floats, buses: range | list[int], size: float) -> None:
    for bus in buses:
        name, above = shortened(case.buses[bus], 16), (0, size * 0.6 + 3.5)
        ax.annotate(
            name, xy[bus], above, textcoords="offset points", size=style.points(6), ha="center"
        )
