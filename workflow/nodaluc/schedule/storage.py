"""Batteries. Equation (13), with the efficiencies of (13c) the right way up."""

from typing import Any

import pyomo.environ as pyo

from nodaluc.case.model import Case
from nodaluc.schedule.declare import family, lasting, variable


def add_storage(m: Any, case: Case) -> None:
    """Add the variables and rows of every battery."""
    stores = {s: unit.storage for s, unit in enumerate(case.units) if unit.storage}
    p_max_mw = {s: case.units[s].p_max_mw for s in stores}
    m.stores = pyo.Set(initialize=list(stores))

    def soc_range(_: Any, s: int, t: int) -> tuple[float, float]:
        return stores[s].soc_min_mwh, stores[s].soc_max_mwh

    m.charge = variable(
        pyo.Var(m.stores, m.hours, bounds=lambda _, s, t: (0, stores[s].charge_max_mw)), "unit"
    )
    m.discharge = variable(
        pyo.Var(m.stores, m.hours, bounds=lambda _, s, t: (0, p_max_mw[s])), "unit"
    )
    m.charging = variable(pyo.Var(m.stores, m.hours, domain=pyo.Binary), "unit")
    m.soc = variable(lasting(m, m.stores, bounds=soc_range), "unit")  # (13d)
    m.soc_before = variable(pyo.Var(m.stores, bounds=(0, None)), "unit", given=True)  # (13e)
    m.store_reserve = variable(pyo.Var(m.stores, m.hours, bounds=(0, None)), "unit")

    def charge_limit(_: Any, s: int, t: int) -> Any:
        return m.charge[s, t] <= stores[s].charge_max_mw * m.charging[s, t]

    def discharge_limit(_: Any, s: int, t: int) -> Any:
        return m.discharge[s, t] <= p_max_mw[s] * (1 - m.charging[s, t])

    def energy(_: Any, s: int, t: int) -> Any:
        store = stores[s]
        before = m.soc[s, t - 1] if t else m.soc_before[s]
        return m.soc[s, t] == (
            (1 - store.self_discharge_per_h) * before
            + store.charge_efficiency * m.charge[s, t]
            - m.discharge[s, t] / store.discharge_efficiency
        )

    def reserve_power(_: Any, s: int, t: int) -> Any:
        return m.discharge[s, t] + m.store_reserve[s, t] <= p_max_mw[s] + m.charge[s, t]

    def reserve_energy(_: Any, s: int, t: int) -> Any:
        store = stores[s]
        return m.store_reserve[s, t] / store.discharge_efficiency <= m.soc[s, t] - store.soc_min_mwh

    # (13a)
    m.charge_limit = family(pyo.Constraint(m.stores, m.hours, rule=charge_limit), "unit", late=True)
    # (13b)
    m.discharge_limit = family(
        pyo.Constraint(m.stores, m.hours, rule=discharge_limit), "unit", late=True
    )
    m.energy = family(pyo.Constraint(m.stores, m.hours, rule=energy), "unit", late=False)  # (13c)
    # (13f)
    m.reserve_power = family(
        pyo.Constraint(m.stores, m.hours, rule=reserve_power), "unit", late=False
    )
    m.reserve_energy = family(
        pyo.Constraint(m.stores, m.hours, rule=reserve_energy), "unit", late=False
    )
