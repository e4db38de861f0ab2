"""Each event's size, and the room on either side that makes it up as the frequency settles."""

from typing import Any

import pyomo.environ as pyo

from nodaluc.case.model import Case
from nodaluc.schedule._operator.rules import Lasting, Rules
from nodaluc.schedule._operator.services import beyond_droop, held_by
from nodaluc.schedule.declare import family, variable
from nodaluc.schedule.extras import MW_PER_MW_OF_OUTPUT
from nodaluc.schedule.headroom import _SPARE, _damping


def add_events(m: Any, case: Case, rules: Rules) -> None:
    """Add the events to a model that has its headroom."""
    _add_sizes(m, case, rules)
    _add_making_up(m, case, rules)


def _add_sizes(m: Any, case: Case, rules: Rules) -> None:
    """Add `event_mw`: the generation that each event loses, less the load."""
    events = rules.events
    fixed = [e for e, event in enumerate(events) if not (event.units or event.link)]

    def pinned(_: Any, e: int, t: int) -> tuple[float, float]:
        return events[e].fixed_mw, events[e].fixed_mw

    def size(_: Any, e: int, t: int) -> Any:
        if e in fixed:
            return m.fixed_loss[e, t]
        if events[e].link:
            link, ends = events[e].link_in(case)
            return sum(ends.values()) * m.link[link, t]
        units = [case.unit_index[name] for name in events[e].units]
        return sum(m.output[g, t] - (m.charge[g, t] if case.units[g].storage else 0) for g in units)

    m.fixed_loss = variable(pyo.Var(fixed, m.hours, bounds=pinned), "system", given=True)
    m.event_mw = pyo.Expression(range(len(events)), m.hours, rule=size)


def _add_making_up(m: Any, case: Case, rules: Rules) -> None:
    """Add a constraint for each event and side. Like a trip's, it has `held_short` as its slack."""
    events, up, down = rules.events, rules.up, rules.down
    leaving = [[case.unit_index[name] for name in event.units] for event in events]
    unbalancing = [e for e, event in enumerate(events) if not event.link or event.bus is not None]

    def making_up_event(_: Any, e: int, t: int) -> Any:
        own = sum(m.response[g, t] + beyond_droop(m, rules, 1, t, g) for g in leaving[e])
        return _SPARE * m.event_mw[e, t] + own <= m.held[t] + m.held_short[t]

    def taking_up_event(_: Any, e: int, t: int) -> Any:
        staying = sum(m.response_down[g, t] for g in range(len(case.units)) if g not in leaving[e])
        gone = sum(beyond_droop(m, rules, -1, t, g) for g in leaving[e])
        held = staying + beyond_droop(m, rules, -1, t) - gone
        return -_SPARE * m.event_mw[e, t] <= held + m.held_short[t]

    if up:
        which = [e for e in unbalancing if events[e].load_loss_mw is None]
        rows = pyo.Constraint(which, m.hours, rule=making_up_event)
        m.making_up_event = family(rows, "system", late=True)
    if down:
        _add_downward_room(m, case, rules, down)
        which = [e for e in unbalancing if events[e].may_lose_load(case)]
        rows = pyo.Constraint(which, m.hours, rule=taking_up_event)
        m.taking_up_event = family(rows, "system", late=True)


def _add_downward_room(m: Any, case: Case, rules: Rules, side: Lasting) -> None:
    """`footroom` is the room down to a unit's minimum, as far as its droop would ask for it."""
    units, every = case.units, range(len(case.units))
    takers = [g for g in every if side.most_mw[g] > 0 and units[g].mode != "fixed"]
    stores = {g: store for g in takers if (store := units[g].storage)}

    def droop_range(_: Any, g: int, t: int) -> tuple[float, float]:
        return 0.0, side.most_mw[g]

    m.footroom = variable(pyo.Var(takers, m.hours, bounds=droop_range), "unit")
    m.store_footroom = variable(pyo.Var(list(stores), m.hours, bounds=(0, None)), "unit")

    def room(_: Any, g: int, t: int) -> Any:
        if g in stores:
            return m.footroom[g, t] <= m.store_footroom[g, t]
        least = units[g].p_min_mw * m.on[g, t] if units[g].thermal else 0
        return m.footroom[g, t] + held_by(m.held_down, g, t) <= m.output[g, t] - least

    def power(_: Any, g: int, t: int) -> Any:
        intake = stores[g].charge_max_mw - m.charge[g, t]
        return m.store_footroom[g, t] + held_by(m.held_down, g, t) <= m.output[g, t] + intake

    def status(_: Any, g: int, t: int) -> Any:
        return m.footroom[g, t] <= side.most_mw[g] * m.on[g, t]

    def space(_: Any, g: int, t: int) -> Any:
        space_mwh = (stores[g].soc_max_mwh - m.soc[g, t]) / stores[g].charge_efficiency
        needed = m.store_footroom[g, t] + held_by(m.held_down_mwh, g, t)
        return needed <= m.output[g, t] + space_mwh

    def online(_: Any, g: int, t: int) -> Any:
        energy = m.soc[g, t] - stores[g].soc_min_mwh if rules.idle_responds[g] else 0
        return m.footroom[g, t] <= MW_PER_MW_OF_OUTPUT * (m.output[g, t] + energy)

    def not_charging(_: Any, g: int, t: int) -> Any:
        return m.footroom[g, t] <= side.most_mw[g] * (1 - m.charging[g, t])

    def takes(_: Any, g: int, t: int) -> Any:
        return _damping(m, case, g, t, side.damping_mw[g]) + held_by(m.footroom, g, t)

    for rule, which in (
        (room, takers),
        (power, list(stores)),
        (status, [g for g in takers if units[g].thermal]),
        (space, list(stores)),
        (online, list(stores)),
        (not_charging, [g for g in stores if not rules.idle_responds[g]]),
    ):
        rows = pyo.Constraint(which, m.hours, rule=rule)
        m.add_component(f"footroom_{rule.__name__}", family(rows, "unit", late=True))
    m.response_down = pyo.Expression(every, m.hours, rule=takes)
