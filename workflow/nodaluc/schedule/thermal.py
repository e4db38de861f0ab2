"""Committed units: status, minimum times, output and ramps. Equations (11b)-(11d).

Output is stated above the minimum, as one variable for each segment of the cost curve. The rows
are the tight ones, so that the LP relaxation stays close to the integer problem.
"""

from itertools import pairwise
from typing import Any

import pyomo.environ as pyo

from nodaluc.case.model import Case, Thermal
from nodaluc.schedule.declare import family, lasting, variable, window_h
from nodaluc.schedule.outages import derated


def segment_widths_mw(thermal: Thermal) -> list[float]:
    """The width of each segment of the cost curve."""
    return [high - low for low, high in pairwise(thermal.curve_mw)]


def add_thermal(m: Any, case: Case) -> None:
    """Add the variables and rows of every committed unit."""
    units = {g: unit.thermal for g, unit in enumerate(case.units) if unit.thermal}
    widths = {g: segment_widths_mw(thermal) for g, thermal in units.items()}
    m.thermal = pyo.Set(initialize=list(units))
    m.derated = pyo.Set(initialize=derated(case).tolist())
    m.segments = pyo.Set(dimen=2, initialize=[(g, k) for g in units for k in range(len(widths[g]))])

    most = max(map(len, widths.values()), default=0)
    m.on = variable(lasting(m, m.thermal, domain=pyo.Binary), "unit")
    m.start = variable(lasting(m, m.thermal, bounds=(0, 1)), "unit")  # whole wherever `on` is
    m.stop = variable(lasting(m, m.thermal, bounds=(0, 1)), "unit")
    m.segment = variable(
        lasting(m, m.segments, bounds=lambda _, g, k, t: (0, widths[g][k])),
        "unit",
        shape=(most, window_h(m)),
    )
    m.on_before = variable(pyo.Var(m.thermal, bounds=(0, 1)), "unit", given=True)
    m.above_before = variable(pyo.Var(m.thermal, bounds=(0, None)), "unit", given=True)

    _add_status(m, units)
    _add_output_limits(m, units, widths)
    _add_derating(m, units)
    _add_ramps(m, units, widths)


def above_minimum(m: Any, g: int, thermal: Thermal, t: int) -> Any:
    """A unit's output above its minimum. Hour -1 is the one before the window."""
    if t < 0:
        return m.above_before[g]
    return sum(m.segment[g, k, t] for k in range(len(thermal.curve_mw) - 1))


def _on(m: Any, g: int, t: int) -> Any:
    return m.on[g, t] if t >= 0 else m.on_before[g]


def _add_status(m: Any, units: dict[int, Thermal]) -> None:
    def recent(t: int, hours: int) -> range:
        return range(max(0, t - max(hours, 1) + 1), t + 1)

    def switching(_: Any, g: int, t: int) -> Any:
        return _on(m, g, t - 1) - m.on[g, t] + m.start[g, t] - m.stop[g, t] == 0

    def min_up(_: Any, g: int, t: int) -> Any:
        return sum(m.start[g, s] for s in recent(t, units[g].min_up_h)) <= m.on[g, t]

    def min_down(_: Any, g: int, t: int) -> Any:
        return sum(m.stop[g, s] for s in recent(t, units[g].min_down_h)) + m.on[g, t] <= 1

    # (11d)
    m.switching = family(
        pyo.Constraint(m.thermal, m.hours, rule=switching), "unit", late=True, with_status=True
    )
    m.min_up = family(pyo.Constraint(m.thermal, m.hours, rule=min_up), "unit", late=True)
    m.min_down = family(pyo.Constraint(m.thermal, m.hours, rule=min_down), "unit", late=True)


def _add_output_limits(m: Any, units: dict[int, Thermal], widths: dict[int, list[float]]) -> None:
    """(11b), segment by segment, less what the ramp puts out of reach near a start or a stop."""

    def out_of_reach_mw(g: int, k: int) -> list[float]:
        """Of segment k, in a unit's first hours on; mirrored, in its last."""
        unit, width = units[g], widths[g][k]
        top = unit.curve_mw[k + 1] - unit.curve_mw[0]
        hours = range(1, max(unit.min_up_h, 1) + 1)
        short = [min(width, top - hour * unit.ramp_mw_per_h) for hour in hours]
        return [mw for mw in short if mw > 1e-9 and g not in m.derated]  # an outage is no ramp

    lost = {(g, k): out_of_reach_mw(g, k) for g, k in m.segments}

    def limit(g: int, k: int, t: int, starts: int, stops: int) -> Any:
        # With starts + stops <= the minimum up time, at most one of these events happens.
        mw = lost[g, k]
        after = sum(mw[i] * m.start[g, t - i] for i in range(min(starts, t + 1)))
        before = sum(mw[i] * m.stop[g, t + 1 + i] for i in range(min(stops, window_h(m) - t - 1)))
        return m.segment[g, k, t] + after + before <= widths[g][k] * m.on[g, t]

    def spare_h(g: int, k: int) -> int:
        return min(len(lost[g, k]), max(units[g].min_up_h, 1) - len(lost[g, k]))

    def after_start(_: Any, g: int, k: int, t: int) -> Any:
        return limit(g, k, t, len(lost[g, k]), spare_h(g, k))

    def before_stop(_: Any, g: int, k: int, t: int) -> Any:
        if spare_h(g, k) == len(lost[g, k]):
            return pyo.Constraint.Skip  # the same row as after_start
        return limit(g, k, t, spare_h(g, k), len(lost[g, k]))

    m.after_start = family(
        pyo.Constraint(m.segments, m.hours, rule=after_start), "unit", late=True, with_status=True
    )
    m.before_stop = family(pyo.Constraint(m.segments, m.hours, rule=before_stop), "unit", late=True)


def _add_derating(m: Any, units: dict[int, Thermal]) -> None:
    """While it is on, a unit loses the top of its range."""
    m.derating = variable(pyo.Var(m.derated, m.hours), "unit", given=True)
    m.fall = variable(pyo.Var(m.derated, m.hours), "unit", given=True)
    m.lost = variable(pyo.Var(m.derated, m.hours, bounds=(0, None)), "unit")

    def losing(_: Any, g: int, t: int) -> Any:
        return m.derating[g, t] - units[g].curve_mw[-1] * (1 - m.on[g, t]) <= m.lost[g, t]

    def within_what_is_left(_: Any, g: int, t: int) -> Any:
        width_mw = units[g].curve_mw[-1] - units[g].curve_mw[0]
        return above_minimum(m, g, units[g], t) + m.lost[g, t] <= width_mw * m.on[g, t]

    for name, rule in ("losing", losing), ("within_what_is_left", within_what_is_left):
        rows = pyo.Constraint(m.derated, m.hours, rule=rule)
        m.add_component(name, family(rows, "unit", late=True))


def _add_ramps(m: Any, units: dict[int, Thermal], widths: dict[int, list[float]]) -> None:
    """(11c), on output above the minimum: a start or a stop is at most one hour's ramp from it."""
    slow = [g for g, unit in units.items() if unit.ramp_mw_per_h < sum(widths[g])]

    def rise(g: int, t: int) -> Any:
        return above_minimum(m, g, units[g], t) - above_minimum(m, g, units[g], t - 1)

    def ramp_up(_: Any, g: int, t: int) -> Any:
        return rise(g, t) <= units[g].ramp_mw_per_h * m.on[g, t]

    def ramp_down(_: Any, g: int, t: int) -> Any:
        forced = m.fall[g, t] if g in m.derated else 0
        return -rise(g, t) <= units[g].ramp_mw_per_h * _on(m, g, t - 1) + forced

    m.ramp_up = family(pyo.Constraint(slow, m.hours, rule=ramp_up), "unit", late=True)
    m.ramp_down = family(pyo.Constraint(slow, m.hours, rule=ramp_down), "unit", late=True)
