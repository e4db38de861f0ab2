"""Headroom that makes up any one trip, before the frequency settles below its limit.

A unit's response is its headroom, less what its droop would never ask for, plus its damping. Few
of these rows bind, so the LP takes them only when they are broken. The bound on the secure cost
rests on them, so they never count less response than there is, but for units that `needs_output`.
"""

from typing import Any

import pyomo.environ as pyo

from nodaluc.case.model import Case
from nodaluc.schedule._operator.services import beyond_droop
from nodaluc.schedule.declare import family, variable
from nodaluc.schedule.extras import MW_PER_MW_OF_OUTPUT, Response
from nodaluc.schedule.reserves import headroom_of

_SPARE = 1 + 1e-7
"""A trip is made up with enough to spare for a solver's rounding, and no more."""


def add_headroom(m: Any, case: Case, response: Response) -> None:
    """Add each hour's total response, and a row for each trip that it must make up."""
    units, most_mw, every = case.units, response.most_mw, range(len(case.units))
    givers = [g for g in every if most_mw[g] > 0 and units[g].mode != "fixed"]
    capped = [g for g in givers if most_mw[g] < _widest_mw(case, g)]
    tied = [g for g in givers if response.needs_output[g]]
    wasteful = dict.fromkeys(sorted({*capped, *tied}))
    uncommitted = case.with_mode("curtailable", "fixed").tolist()
    idling = [g for g in uncommitted if response.damping_mw[g] and not response.needs_output[g]]
    idling = [g for g in idling if units[g].kind != "condenser"]

    m.unused = variable(pyo.Var(list(wasteful), m.hours, bounds=(0, None)), "unit")
    m.connected = variable(pyo.Var(idling, m.hours, bounds=(0, 1)), "unit", given=True)
    m.held = variable(pyo.Var(m.hours, bounds=(0, None)), "system", follows="holding")
    m.held_short = variable(pyo.Var(m.hours, bounds=(0, None)), "system", follows="making_up")
    # It is always zero. Its reduced cost is what one more MW of headroom would save.
    m.lent = variable(pyo.Var(m.hours, bounds=(0, 0)), "system", given=True)

    def useful(g: int, t: int) -> Any:
        return headroom_of(m, case, g, t) - (m.unused[g, t] if g in wasteful else 0)

    def gives(_: Any, g: int, t: int) -> Any:
        damping_mw = _damping(m, case, g, t, response.damping_mw[g])
        return damping_mw + (useful(g, t) if g in givers else 0)

    def droop_limit(_: Any, g: int, t: int) -> Any:
        return useful(g, t) <= most_mw[g] * (m.on[g, t] if units[g].thermal else 1)

    def output_limit(_: Any, g: int, t: int) -> Any:
        return useful(g, t) <= MW_PER_MW_OF_OUTPUT * m.output[g, t]

    def charging_limit(_: Any, g: int, t: int) -> Any:
        return useful(g, t) <= min(most_mw[g], units[g].p_max_mw) * (1 - m.charging[g, t])

    def holding(_: Any, t: int) -> Any:
        further = beyond_droop(m, response.rules, 1, t) + m.lent[t]
        return m.held[t] == sum(m.response[g, t] for g in every) + further

    def making_up(_: Any, g: int, t: int) -> Any:
        own = m.response[g, t] + beyond_droop(m, response.rules, 1, t, g)
        own = own if response.every_trip else 0
        return _SPARE * m.output[g, t] + own <= m.held[t] + m.held_short[t]

    trips, stores = [g for g in every if response.trips[g]], [g for g in tied if units[g].storage]
    m.response = pyo.Expression(every, m.hours, rule=gives)
    for name, rule, which in (
        ("droop_limit", droop_limit, capped),
        ("output_limit", output_limit, tied),
        ("charging_limit", charging_limit, stores),
    ):
        m.add_component(name, family(pyo.Constraint(which, m.hours, rule=rule), "unit", late=True))
    m.holding = family(pyo.Constraint(m.hours, rule=holding), "system", late=False)
    m.making_up = family(pyo.Constraint(trips, m.hours, rule=making_up), "system", late=True)


def _damping(m: Any, case: Case, g: int, t: int, online_mw: float) -> Any:
    """What a unit's damping gives, which is `online_mw` while it is online."""
    unit = case.units[g]
    if unit.thermal:
        return online_mw * m.on[g, t]
    if (g, t) in m.connected:
        return online_mw * m.connected[g, t]
    if online_mw and unit.kind != "condenser":  # it is online at least as far as it produces
        return online_mw * m.output[g, t] / max(unit.p_max_mw, case.available_mw[:, g].max(), 1.0)
    return online_mw


def _widest_mw(case: Case, g: int) -> float:
    unit = case.units[g]
    if unit.storage:
        return unit.p_max_mw + unit.storage.charge_max_mw
    return float(case.available_mw[:, g].max()) - (unit.p_min_mw if unit.thermal else 0.0)
