"""The Pyomo model of one window.

Whatever differs between days (`demand`, `available`, `required` and the `*_before` state) is a
variable, which `window.bounds` pins. So one model serves every day.
"""

from typing import Any

import pyomo.environ as pyo

from nodaluc.case.model import Case
from nodaluc.schedule.costs import add_costs
from nodaluc.schedule.declare import variable
from nodaluc.schedule.network import add_network
from nodaluc.schedule.reserves import add_reserves
from nodaluc.schedule.storage import add_storage
from nodaluc.schedule.thermal import above_minimum, add_thermal
from nodaluc.settings.solve import Formulation


def build_model(case: Case, formulation: Formulation, hours: int) -> Any:
    """Equations (10)-(13) over `hours` hours. Units, buses and hours are indexed from 0."""
    m = pyo.ConcreteModel()
    m.hours = pyo.Set(initialize=range(hours))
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
    add_reserves(m, case)
    add_network(m, case)
    add_costs(m, case, formulation)
    return m
