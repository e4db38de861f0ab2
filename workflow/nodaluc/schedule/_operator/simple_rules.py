"""The floor on inertia, and the cap on the non-synchronous share."""

from typing import Any

import pyomo.environ as pyo

from nodaluc.case.model import Case
from nodaluc.schedule._operator.rules import Rules
from nodaluc.schedule.declare import family, variable

_SPINNING_MW = 0.01
"""A machine that is online only while it produces must produce this much for its inertia."""


def add_inertia_floor(m: Any, case: Case, rules: Rules) -> None:
    """Add the floor. Only the part that needs a store to have energy has a slack."""
    units, each_mws = case.units, rules.inertia_mws
    machines = [g for g, mws in enumerate(each_mws) if mws]
    stores = [g for g in machines if units[g].storage]
    idle = [g for g in machines if units[g].mode == "curtailable" and not rules.idle_responds[g]]

    m.spinning = variable(pyo.Var(sorted(stores + idle), m.hours, domain=pyo.Binary), "unit")
    m.inertia_needed = variable(pyo.Var(m.hours), "system", given=True)
    m.inertia_wanted = variable(pyo.Var(m.hours), "system", given=True)
    m.inertia_short = variable(pyo.Var(m.hours, bounds=(0, None if stores else 0)), "system")

    def inertia(t: int) -> Any:
        committed = sum(each_mws[g] * m.on[g, t] for g in machines if units[g].thermal)
        return committed + sum(each_mws[g] * m.spinning[g, t] for g in stores + idle)

    def spins(_: Any, g: int, t: int) -> Any:
        store = units[g].storage
        energy = m.soc[g, t] - store.soc_min_mwh if store and rules.idle_responds[g] else 0
        return _SPINNING_MW * m.spinning[g, t] <= m.output[g, t] + energy

    def floor(_: Any, t: int) -> Any:
        return inertia(t) >= m.inertia_needed[t]

    def floor_with_stores(_: Any, t: int) -> Any:
        return inertia(t) + m.inertia_short[t] >= m.inertia_wanted[t]

    m.spins = family(pyo.Constraint(sorted(stores + idle), m.hours, rule=spins), "unit", late=False)
    m.inertia_floor = family(pyo.Constraint(m.hours, rule=floor), "system", late=False)
    if stores:
        rows = pyo.Constraint(m.hours, rule=floor_with_stores)
        m.inertia_floor_with_stores = family(rows, "system", late=False)


def add_non_synchronous_cap(m: Any, case: Case, cap: float) -> None:
    """Add the cap on the inverters' share of the load and of what stores take in."""
    inverters = [g for g, unit in enumerate(case.units) if unit.interface != "sg"]
    m.inverter_limit = variable(pyo.Var(m.hours), "system", given=True)

    def within(_: Any, t: int) -> Any:
        charge = sum(m.charge[g, t] for g in m.stores)
        return sum(m.output[g, t] for g in inverters) <= m.inverter_limit[t] + cap * charge

    m.non_synchronous_cap = family(pyo.Constraint(m.hours, rule=within), "system", late=False)
