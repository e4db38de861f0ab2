"""Committed units: status, minimum times, output and ramps. Equations (11b)-(11d).

Output is stated above the minimum, as one variable for each segment of the cost curve. The rows
are the tight ones, so that the LP relaxation stays close to the integer problem.
"""

from itertools import pairwise, takewhile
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
    _add_cooling(m, units)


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

    def out_of_reach_mw(g: int, k: int, side: int) -> list[float]:
        """Of segment k, in a unit's first hours on (side 0), or from its last backwards."""
        unit, ramp = units[g], min(units[g].ramps_mw_per_h[side], units[g].curve_mw[-1])
        top = unit.curve_mw[k + 1] - unit.curve_mw[0] + (ramp - min(ramp, unit.reach_mw[side]))
        hours = range(1, min(max(unit.min_up_h, 1), window_h(m)) + 1)
        short = takewhile(lambda mw: mw > 1e-9, (top - hour * ramp for hour in hours))
        return [] if g in m.derated else [min(widths[g][k], mw) for mw in short]  # see the ramps

    lost = {(g, k): (out_of_reach_mw(g, k, 0), out_of_reach_mw(g, k, 1)) for g, k in m.segments}

    def limit(g: int, k: int, t: int, starts: int, stops: int) -> Any:
        # With starts + stops <= the minimum up time, at most one of these events happens.
        up, down = lost[g, k]
        after = sum(up[i] * m.start[g, t - i] for i in range(min(starts, t + 1)))
        before = sum(down[i] * m.stop[g, t + 1 + i] for i in range(min(stops, window_h(m) - t - 1)))
        return m.segment[g, k, t] + after + before <= widths[g][k] * m.on[g, t]

    def after_start(_: Any, g: int, k: int, t: int) -> Any:
        starts, stops = map(len, lost[g, k])
        return limit(g, k, t, starts, min(stops, max(units[g].min_up_h, 1) - starts))

    def before_stop(_: Any, g: int, k: int, t: int) -> Any:
        starts, stops = map(len, lost[g, k])
        if (spare_h := max(units[g].min_up_h, 1) - stops) >= starts:
            return pyo.Constraint.Skip  # the same row as after_start
        return limit(g, k, t, spare_h, stops)

    m.after_start = family(
        pyo.Constraint(m.segments, m.hours, rule=after_start), "unit", late=True, with_status=True
    )
    m.before_stop = family(pyo.Constraint(m.segments, m.hours, rule=before_stop), "unit", late=True)


def _add_cooling(m: Any, units: dict[int, Thermal]) -> None:
    """A start is `colder` than a tier unless the unit stopped within that tier's time."""
    tiers = [(g, s) for g, unit in units.items() for s in range(len(unit.warm_start_h))]
    m.tiers = pyo.Set(dimen=2, initialize=tiers)
    shape = max((s + 1 for _, s in tiers), default=0), window_h(m)
    m.colder = variable(pyo.Var(m.tiers, m.hours, bounds=(0, 1)), "unit", shape=shape)
    m.still_warm = variable(pyo.Var(m.tiers, m.hours), "unit", shape=shape, given=True)

    def cooling(_: Any, g: int, s: int, t: int) -> Any:
        off_h = range(max(units[g].min_down_h, 1), min(units[g].warm_start_h[s], t + 1))
        warm = m.still_warm[g, s, t] + sum(m.stop[g, t - h] for h in off_h)
        return m.start[g, t] - warm <= m.colder[g, s, t]

    m.cooling = family(pyo.Constraint(m.tiers, m.hours, rule=cooling), "unit", late=True)


def _add_derating(m: Any, units: dict[int, Thermal]) -> None:
    """While it is on, a unit loses the top of its range."""
    m.derating = variable(pyo.Var(m.derated, m.hours), "unit", given=True)
    m.fall = variable(lasting(m, m.derated), "unit", given=True)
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

    def slow(side: int) -> list[int]:
        """A derated unit has its start and stop limits here, where an outage can lift them."""
        return [
            g
            for g, unit in units.items()
            if (unit.reach_mw if g in m.derated else unit.ramps_mw_per_h)[side] < sum(widths[g])
        ]

    def short_mw(g: int, side: int, event: int) -> float:
        """By how much a start's limit (event 0) or a stop's is less than a ramp."""
        tightens = side == event or (units[g].min_up_h > 1 and g not in m.derated)
        return max(ramp_mw(g, side) - units[g].reach_mw[event], 0.0) * tightens

    def ramp_mw(g: int, side: int) -> float:
        return min(units[g].ramps_mw_per_h[side], sum(widths[g]))

    def rise(g: int, t: int) -> Any:
        return above_minimum(m, g, units[g], t) - above_minimum(m, g, units[g], t - 1)

    def ramp_up(_: Any, g: int, t: int) -> Any:
        most = ramp_mw(g, 0) * m.on[g, t] - short_mw(g, 0, 0) * m.start[g, t]
        if t + 1 < window_h(m):
            most -= short_mw(g, 0, 1) * m.stop[g, t + 1]
        return rise(g, t) <= most

    def ramp_down(_: Any, g: int, t: int) -> Any:
        most = ramp_mw(g, 1) * _on(m, g, t - 1) - short_mw(g, 1, 1) * m.stop[g, t]
        if t:
            most -= short_mw(g, 1, 0) * m.start[g, t - 1]
        return -rise(g, t) <= most + (m.fall[g, t] if g in m.derated else 0)

    m.ramp_up = family(pyo.Constraint(slow(0), m.hours, rule=ramp_up), "unit", late=True)
    m.ramp_down = family(pyo.Constraint(slow(1), m.hours, rule=ramp_down), "unit", late=True)
