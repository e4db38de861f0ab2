"""The Pyomo model of one window.

Whatever differs between days (`demand`, `available`, `required` and the `*_before` state) is a
variable, which `window.bounds` pins. So one model serves every day, and every hour has the same
rows, but for the terms that reach beyond the window. `compiling.unroll` rests on that.
"""

from collections.abc import Sequence
from typing import Any

import pyomo.environ as pyo

from nodaluc.case.model import HOURS_PER_DAY, Case
from nodaluc.errors import InputError
from nodaluc.schedule._operator.events import add_events
from nodaluc.schedule._operator.rules import Rules
from nodaluc.schedule._operator.services import add_services
from nodaluc.schedule._operator.simple_rules import add_inertia_floor, add_non_synchronous_cap
from nodaluc.schedule.costs import add_costs
from nodaluc.schedule.declare import family, is_declared, variable
from nodaluc.schedule.extras import Constraint, Response, apply_constraint, load_constraint
from nodaluc.schedule.headroom import add_headroom
from nodaluc.schedule.network import add_network
from nodaluc.schedule.reserves import add_reserves
from nodaluc.schedule.storage import add_storage
from nodaluc.schedule.thermal import above_minimum, add_thermal
from nodaluc.settings.solve import Formulation


def build_model(
    case: Case,
    formulation: Formulation,
    hours: int,
    response: Response | None = None,
    constraints: Sequence[Constraint] = (),
) -> Any:
    """Equations (10)-(13) over `hours` hours. Units, buses and hours are indexed from 0."""
    m = _equations(case, formulation, range(hours), response)
    if own := [*map(load_constraint, formulation.constraints), *constraints]:
        _add_own(m, case, own)
    return m


def sketch_model(
    case: Case, formulation: Formulation, hours: int, response: Response | None = None
) -> Any:
    """The rows of the first and the last hour alone, and none of the user's."""
    return _equations(case, formulation, [0, hours - 1], response)


def _equations(
    case: Case, formulation: Formulation, hours: Sequence[int], response: Response | None
) -> Any:
    m = pyo.ConcreteModel()
    m.hours = pyo.Set(initialize=hours)
    m.every_hour = pyo.Set(initialize=range(hours[-1] + 1))
    add_thermal(m, case)
    add_storage(m, case)
    m.renewable = variable(
        pyo.Var(case.with_mode("curtailable", "fixed").tolist(), m.hours), "unit"
    )
    m.available = variable(
        pyo.Var(case.with_mode("curtailable").tolist(), m.hours), "unit", given=True
    )

    def output(_: Any, g: int, t: int) -> Any:
        unit = case.units[g]
        if unit.thermal:
            return unit.p_min_mw * m.on[g, t] + above_minimum(m, g, unit.thermal, t)
        return m.discharge[g, t] if unit.storage else m.renewable[g, t]

    m.output = pyo.Expression(range(len(case.units)), m.hours, rule=output)
    rules = response.rules if response else None
    if rules:
        add_services(m, case, rules.offers)
    add_reserves(m, case)
    add_network(m, case)
    add_costs(m, case, formulation)
    if response and response.most_mw:
        add_headroom(m, case, response)
        m.objective.expr += formulation.headroom_slack_usd_per_mwh * sum(m.held_short.values())
    if rules:
        _add_rules(m, case, formulation, rules)
    return m


def _add_rules(m: Any, case: Case, formulation: Formulation, rules: Rules) -> None:
    for t in m.hours:
        m.total_cost[t].expr += m.service_cost[t]
    if rules.up or rules.down:
        add_events(m, case, rules)
    if rules.inertia_floor_mws:
        add_inertia_floor(m, case, rules)
        m.objective.expr += formulation.headroom_slack_usd_per_mwh * sum(m.inertia_short.values())
    if rules.non_synchronous_share:
        add_non_synchronous_cap(m, case, rules.non_synchronous_share)
    m.further_readouts = {"service_mw": len(rules.offers)} if rules.offers else {}


def _add_own(m: Any, case: Case, constraints: list[Constraint]) -> None:
    """What the user does not declare is the system's, and is in the LP from the start."""
    m.case, m.kept_hours = case, range(min(HOURS_PER_DAY, len(m.hours)))
    for constraint in constraints:
        apply_constraint(constraint, m, case)
    if [each is m.objective for each in m.component_objects(pyo.Objective, active=True)] != [True]:
        raise InputError("a constraint may add to model.objective.expr, but not replace it")
    if len(list(m.component_objects(pyo.SOSConstraint))):
        raise InputError("a constraint may not use special ordered sets: use binary variables")
    for component in m.component_objects(pyo.Var):
        if not is_declared(component):
            variable(component, "system")
        for entry in (entry for entry in component.values() if entry.fixed):
            entry.bounds = entry.value, entry.value  # fixed, it would be no column, and read as 0
            entry.unfix()
    for component in m.component_objects(pyo.Constraint):
        if not is_declared(component):
            family(component, "system", late=False)
