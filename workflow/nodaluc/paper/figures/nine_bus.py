"""Figs 1 and 2: the WECC 9-bus system, and what the frequency model reduces it to."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from nodaluc.case.model import Bus, Case, Floats
from nodaluc.formats.build import shipped_case
from nodaluc.frequency.check import Checker, ReducedNetwork
from nodaluc.report import style
from nodaluc.report.inputs import Inputs
from nodaluc.settings.dynamics import Dynamics

_CENTRED: dict[str, Any] = {"ha": "center", "va": "center_baseline"}
_ON_WHITE: dict[str, Any] = {"facecolor": "white", "edgecolor": "none", "pad": 0.8}
_MARKERS = {"sg": "s", "gfm": "o"}


@style.styled()
def draw_system(_: Inputs) -> Figure:
    """Buses, reactances, mean loads and units."""
    case, xy = _case()
    figure = style.new_figure(style.COLUMN_IN, 2.8)
    ax = figure.subplots()
    for branch in case.branches:
        ends = np.array([xy[branch.from_bus], xy[branch.to_bus]])
        ax.plot(*ends.T, color="0.3", linewidth=0.8, zorder=0)
        _text(ax, ends.mean(axis=0), f"{branch.x_pu:.4g}", size=style.points(5), bbox=_ON_WHITE)
    for bus, load_mw in zip(case.buses, case.load_mw.mean(axis=0), strict=True):
        units = [unit for unit in case.units if unit.bus == bus]
        _node(ax, xy[bus], bus, units[0].interface if units else None)
        if units:
            upward = xy[bus][1] > 0
            names = "\n".join(f"{unit.name}, {unit.rating_mva:.0f}" for unit in units)
            at = xy[bus] + (0, 0.32 if upward else -0.32)
            _text(ax, at, names, size=style.points(6), va="bottom" if upward else "top")
        if load_mw:
            arrow = {"arrowstyle": "<|-", "color": "black", "linewidth": 0.7, "shrinkB": 6}
            x, y = xy[bus]
            ax.annotate(
                f"{load_mw:.0f} MW",
                (x, y),
                (x, y - 0.75),
                size=style.points(6),
                arrowprops=arrow,
                **_CENTRED,
            )
    ax.set(xlim=(-3.6, 3.6), ylim=(-1.8, 3.1), aspect="equal")
    ax.set_title(
        "Reactances in pu, ratings in MVA, mean loads in MW", size=style.points(6.5), loc="center"
    )
    ax.set_axis_off()
    style.legend_below(figure, markerscale=0.6)
    return figure


@style.styled()
def draw_reductions(_: Inputs) -> Figure:
    """With every unit online: a load step, and the trip of a unit with and without a neighbour."""
    case, xy = _case()
    checker, online = Checker(case, Dynamics()), np.ones(len(case.units), dtype=bool)
    units_at_its_bus = np.bincount(case.unit_bus)[case.unit_bus]
    loaded = case.buses[int(case.load_mw.sum(axis=0).argmax())]

    figure = style.new_figure(style.PAGE_IN, 2.1)
    axes = figure.subplots(1, 3)
    axes[0].set_title(f"(a) Load step at bus {loaded}")
    _reduction(axes[0], case, xy, checker.load_step_network(online, loaded), loaded)
    for ax, alone in zip(axes[1:], (False, True), strict=True):
        index = int(np.flatnonzero((units_at_its_bus == 1) == alone)[0])
        unit = case.units[index]
        ax.set_title(
            f"(c) Trip of {unit.name}, alone at bus {unit.bus}"
            if alone
            else f"(b) Trip of {unit.name}; bus {unit.bus} keeps a unit"
        )
        _reduction(ax, case, xy, checker.network(online, index), unit.bus)
    style.legend_below(figure, columns=5, markerscale=0.6)
    return figure


def _case() -> tuple[Case, dict[Bus, Floats]]:
    case = shipped_case("wecc9")
    return case, dict(zip(case.buses, np.asarray(case.bus_xy), strict=True))


def _text(ax: Axes, at: Floats, text: str, **look: Any) -> None:
    ax.text(at[0], at[1], text, **_CENTRED | look)


def _node(ax: Axes, at: Floats, bus: Bus, interface: str | None) -> None:
    colour = style.INTERFACE_COLOURS[interface] if interface else style.LIGHT_GREY
    label = f"{interface.upper()} bus" if interface else "No generation"
    ax.plot(*at, _MARKERS.get(interface or "", "o"), color=colour, markersize=11, label=label)
    _text(ax, at, str(bus), color="white" if interface == "gfm" else "black")


def _reduction(
    ax: Axes, case: Case, xy: dict[Bus, Floats], network: ReducedNetwork, disturbed: Bus
) -> None:
    for branch in case.branches:
        ends = np.array([xy[branch.from_bus], xy[branch.to_bus]])
        ax.plot(*ends.T, ".-", color="0.8", linewidth=0.6, zorder=0, label="Eliminated")
    centre = np.mean(list(xy.values()), axis=0)
    for a, b, susceptance_pu in network.edges:
        start, end = xy[network.buses[a]], xy[network.buses[b]]
        outward = np.array([[0, -1], [1, 0]]) @ (end - start) / np.linalg.norm(end - start)
        outward *= np.sign(outward @ ((start + end) / 2 - centre))
        along = np.linspace(0, 1, 41)[:, None]
        arc = start + along * (end - start) + 3.2 * along * (1 - along) * outward
        ax.plot(*arc.T, color="black", linewidth=1.0, zorder=1, label="Equivalent line (B, pu)")
        _text(ax, arc[20], f"{susceptance_pu:.2f}", size=style.points(6.5), bbox=_ON_WHITE)
    for bus, interface, share in zip(
        network.buses, network.interfaces, network.shares, strict=True
    ):
        _node(ax, xy[bus], bus, interface)
        at = xy[bus] + (0.25 * np.sign(xy[bus][0]), 0.62 if xy[bus][1] > 0 else -0.62)
        _text(ax, at, f"{100 * share:.0f} %", color=style.RED, weight="bold")
    beside = xy[disturbed] + (0.55, 0.45) * np.array(disturbed in network.buses)
    label = "Disturbance, and its shares"
    ax.plot(*beside, "*", color=style.RED, markersize=10, markeredgewidth=0, label=label)
    ax.set(xlim=(-3.7, 3.7), ylim=(-1.7, 3.1), aspect="equal")
    ax.set_axis_off()
