"""Reserve that counts against the ramp, and against the start and stop limits.

Output plus reserve then has several ceilings. The first of a unit's is written into its reserve,
and each of the others is a late row that puts some more of its headroom `out_of_reach`.
"""

from collections.abc import Sequence
from typing import Any

import pyomo.environ as pyo

from nodaluc.case.model import Case, Thermal
from nodaluc.schedule.declare import family, variable, window_h
from nodaluc.schedule.thermal import above_minimum


def add_reserve_ramps(m: Any, case: Case, providers: Sequence[int]) -> dict[tuple[int, int], Any]:
    """Add the rows. The reserve that each such provider can hold, by unit and hour."""
    units = {g: u for g in providers if (u := case.units[g].thermal) and u.reserve_within_ramp}
    ceilings = {(g, t): _ceilings(m, g, unit, t) for g, unit in units.items() for t in m.hours}
    further = [(g, n) for g in units for n in range(1, len(ceilings[g, 0]))]
    limited = dict.fromkeys(g for g, _ in further)
    m.out_of_reach = variable(pyo.Var(list(limited), m.hours, bounds=(0, None)), "unit")

    def top(g: int, t: int) -> Any:
        return ceilings[g, t][0] - (m.out_of_reach[g, t] if g in limited else 0)

    def reserve_ramp(_: Any, g: int, n: int, t: int) -> Any:
        return top(g, t) <= ceilings[g, t][n]

    rows = pyo.Constraint(pyo.Set(dimen=2, initialize=further), m.hours, rule=reserve_ramp)
    m.reserve_ramp = family(rows, "unit", late=True)
    return {(g, t): top(g, t) - above_minimum(m, g, units[g], t) for g, t in ceilings}


def _ceilings(m: Any, g: int, unit: Thermal, t: int) -> list[Any]:
    """On output above the minimum plus reserve. There are as many in every hour."""
    width, ramp = unit.curve_mw[-1] - unit.curve_mw[0], unit.ramp_mw_per_h
    first = min(unit.reach_mw[0], width)
    last = (
        width if unit.stop_limit_mw is None else min(unit.stop_limit_mw - unit.curve_mw[0], width)
    )
    whole, start, more = width * m.on[g, t], m.start[g, t], t + 1 < window_h(m)
    stop = m.stop[g, t + 1] if more else 0
    if g in m.derated:
        stopping = whole - (width - last) * stop + (m.fall[g, t + 1] if more else 0)
        found = [whole - m.lost[g, t], whole - (width - first) * start, stopping]
    elif unit.min_up_h > 1:
        found = [whole - (width - first) * start - (width - last) * stop]
    else:  # it may start and stop in the same hour
        found = [whole - (width - first) * start]
        if last < width - 1e-9:
            found.append(whole - (width - last) * stop - max(last - first, 0) * start)
    if ramp < width:
        before = above_minimum(m, g, unit, t - 1)
        found.append(before + ramp * m.on[g, t] - (ramp - first) * start)
    return found
