"""The part of a window that one region decides, while the rest of the grid stays as it is."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from nodaluc.case.model import Bools, Floats, Ints
from nodaluc.schedule.matrix import Matrix, Rows, stack
from nodaluc.schedule.window import Window
from nodaluc.solve.dive._network.lines import with_likely_outages
from nodaluc.solve.dive.regions import Region
from nodaluc.solve.dive.relaxation import TOLERANCE

_FELT = 0.05
"""A line is left out if no transfer within the part puts this share of itself on it."""
_LIKELY = 0.7
"""A part keeps a line's worst outage if that loads it above this share of its rating."""


def open_part(
    window: Window, x: Floats, region: Region, cuts: Sequence[Rows]
) -> tuple[Window, Ints]:
    """The region's part of the window, and which columns it keeps.

    Neighbours keep their statuses and may change their output, so that the region can trade. All
    else is held at `x`, which is feasible in the part: a line that it overloads may stay so.
    """
    matrix = with_likely_outages(window.matrix, x, _LIKELY)
    own = _columns_of(window, region.buses)
    free = _with_the_systems(matrix, own | _outputs_of(window, region.neighbours, x))
    kept, held = np.flatnonzero(free), np.where(free, 0.0, x)
    place = np.where(own, np.cumsum(free) - 1, len(kept) - 1)
    buses = np.union1d(region.buses, region.neighbours)

    rows = stack([matrix.rows, *cuts]) if cuts else matrix.rows
    touched = abs(rows.a) @ free > 0
    rows, number = rows.take(np.flatnonzero(touched)), np.cumsum(touched) - 1
    shift = rows.a @ held

    lines = np.flatnonzero(np.ptp(matrix.line_factors[:, buses], axis=1) > _FELT)
    limits, flow_mw = matrix.line_limits[lines], matrix.line_flow(x)[:, lines]
    overload_mw = flow_mw - flow_mw.clip(-limits, limits)
    injections = (buses[:, None] * matrix.hours + np.arange(matrix.hours)).ravel()

    part = replace(
        matrix,
        cost=matrix.cost[kept],
        lower=matrix.lower[kept],
        upper=matrix.upper[kept],
        rows=Rows(rows.a[:, kept], rows.lower - shift, rows.upper - shift),
        families={name: number[at[touched[at]]] for name, at in matrix.families.items()},
        columns={name: place[block] for name, block in matrix.columns.items()},
        expressions={"injection": matrix.expressions["injection"][injections][:, kept]},
        line_factors=matrix.line_factors[np.ix_(lines, buses)],
        line_limits=limits,
        outside_flow_mw=matrix.line_flow(held)[:, lines] - overload_mw,
        whole=np.flatnonzero(np.isin(kept, matrix.whole)),
    )
    lower, upper, tie_break = window.lower[kept], window.upper[kept], window.tie_break[kept]
    return replace(window, matrix=part, lower=lower, upper=upper, tie_break=tie_break), kept


def _columns_of(window: Window, buses: Ints) -> Bools:
    """The columns of these buses, of their units and of the links between them."""
    case, matrix = window.case, window.matrix
    free = np.zeros(len(matrix.cost), dtype=bool)
    ends = [(case.bus_index[link.from_bus], case.bus_index[link.to_bus]) for link in case.links]
    inside = {
        "unit": np.isin(case.unit_bus, buses),
        "bus": np.isin(np.arange(len(case.buses)), buses),
        "link": np.isin(np.reshape(ends, (-1, 2)), buses).all(axis=1),
    }
    for name, variable in matrix.declared_variables.items():
        if variable.owner in inside and not variable.given:
            free[matrix.columns[name][inside[variable.owner]]] = True
    free[-1] = True  # the dummy
    return free


def _outputs_of(window: Window, buses: Ints, x: Floats) -> Bools:
    """The outputs of the renewables at these buses, and of the thermal units that run in `x`."""
    columns, units = window.matrix.columns, np.isin(window.case.unit_bus, buses)
    free = np.zeros(len(x), dtype=bool)
    free[columns["renewable"][units]] = True
    running = x[columns["on"][units]] > TOLERANCE
    free[columns["segment"][units].transpose(0, 2, 1)[running]] = True
    return free


def _with_the_systems(matrix: Matrix, columns: Bools) -> Bools:
    """These columns, and those of the system that follow them, such as the reserve they feed."""
    free = columns.copy()
    for name, variable in matrix.declared_variables.items():
        if variable.owner == "system" and not variable.given:
            a = matrix.rows.a
            a = abs(a[matrix.families[variable.follows]] if variable.follows else a)
            reached = (a @ free > 0) @ a > 0
            free[matrix.columns[name]] |= reached[matrix.columns[name]]
    return free
