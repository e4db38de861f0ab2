"""Fast frequency response: what is bought, and the power and the energy that are held behind it."""

from typing import Any

import pyomo.environ as pyo

from nodaluc.case.model import Case, Storage
from nodaluc.schedule._operator.rules import Rules
from nodaluc.schedule.declare import family, variable, window_h
from nodaluc.settings._operator.services import Offer


def add_services(m: Any, case: Case, offers: tuple[Offer, ...]) -> None:
    """Add each offer's MW and its limits. Reserves and headroom must be added after this."""
    services = list(dict.fromkeys(offer.service for offer in offers))
    places = [(o.unit if o.unit >= 0 else o.bus, services.index(o.service)) for o in offers]
    of_units = [place for place, offer in zip(places, offers, strict=True) if offer.unit >= 0]
    of_loads = [place for place, offer in zip(places, offers, strict=True) if offer.unit < 0]
    shape = len(services), window_h(m)

    def widest_mw(_: Any, g: int, s: int, t: int) -> tuple[float, float]:
        unit = case.units[g]
        most_mw = max(unit.p_max_mw, float(case.available_mw[:, g].max()))
        return 0.0, most_mw + (unit.storage.charge_max_mw if unit.storage else 0.0)

    def block_mw(_: Any, b: int, s: int, t: int) -> tuple[float, float | None]:
        return 0.0, services[s].max_mw

    m.service = variable(
        pyo.Var(pyo.Set(dimen=2, initialize=of_units), m.hours, bounds=widest_mw),
        "unit",
        shape=shape,
    )
    m.load_service = variable(
        pyo.Var(pyo.Set(dimen=2, initialize=of_loads), m.hours, bounds=block_mw), "bus", shape=shape
    )
    # It is always zero. Its reduced cost is what one more MW from that provider would save.
    m.service_lent = variable(
        pyo.Var(range(len(offers)), m.hours, bounds=(0, 0)), "system", given=True
    )

    def bought(k: int, t: int) -> Any:
        return (m.service if offers[k].unit >= 0 else m.load_service)[*places[k], t]

    def held(sign: int, energy: bool) -> Any:
        def rule(_: Any, g: int, t: int) -> Any:
            own = [k for k, o in enumerate(offers) if o.unit == g and o.service.sign == sign]
            return sum(bought(k, t) * (offers[k].service.duration_h if energy else 1) for k in own)

        units = sorted({o.unit for o in offers if o.unit >= 0 and o.service.sign == sign})
        return pyo.Expression(units, m.hours, rule=rule)

    def cost(_: Any, t: int) -> Any:
        return sum(o.service.price_usd_per_mw_h * bought(k, t) for k, o in enumerate(offers))

    def service_limit(_: Any, s: int, t: int) -> Any:
        total: Any = sum(m.service[g, s, t] for g, own in of_units if own == s)
        return total <= services[s].max_mw

    def block_limit(_: Any, b: int, t: int) -> Any:
        return sum(m.load_service[b, s, t] for at, s in sheds if at == b) <= m.sheddable[b, t]

    m.held_up, m.held_down = held(1, energy=False), held(-1, energy=False)
    m.held_up_mwh, m.held_down_mwh = held(1, energy=True), held(-1, energy=True)
    m.service_cost = pyo.Expression(m.hours, rule=cost)
    m.service_mw = pyo.Expression(
        range(len(offers)), m.hours, rule=lambda _, k, t: bought(k, t) + m.service_lent[k, t]
    )
    capped = sorted({s for _, s in of_units if services[s].max_mw is not None})
    sheds = [(b, s) for b, s in of_loads if services[s].sign > 0]
    buses = sorted({b for b, _ in sheds})
    m.total_load = variable(pyo.Var(m.hours), "system", given=True)
    m.sheddable = variable(pyo.Var(buses, m.hours), "bus", given=True)
    for name, rule, which in (
        ("service_limit", service_limit, capped),
        ("block_limit", block_limit, buses),
    ):
        rows = pyo.Constraint(which, m.hours, rule=rule)
        m.add_component(name, family(rows, "system", late=False))
    _add_backing(m, case)


def held_by(expression: Any, g: int, t: int) -> Any:
    """A unit's entry in `held_up` or its like, which is zero for a unit that offers nothing."""
    return expression[g, t] if (g, t) in expression else 0  # noqa: SIM401  (Pyomo's has no get)


def beyond_droop(m: Any, rules: Rules | None, sign: int, t: int, unit: int | None = None) -> Any:
    """The lasting response, up or down, of all services and the load, or of one unit's services."""
    if not rules or not (side := rules.up if sign > 0 else rules.down):
        return 0
    offers = [k for k, o in enumerate(rules.offers) if side.shares[k] and unit in (None, o.unit)]
    relief = side.relief * m.total_load[t] if unit is None else 0
    return relief + sum(side.shares[k] * m.service_mw[k, t] for k in offers)


def _add_backing(m: Any, case: Case) -> None:
    """A battery has the energy, or the space for it, at both ends of the hour."""
    up, down = (sorted({g for g, _ in held}) for held in (m.held_up, m.held_down))
    stores: dict[int, Storage] = {g: u.storage for g, u in enumerate(case.units) if u.storage}

    def soc(g: int, t: int) -> Any:
        return m.soc[g, t] if t >= 0 else m.soc_before[g]

    def power_up(_: Any, g: int, t: int) -> Any:
        if g not in stores:
            return m.output[g, t] + m.held_up[g, t] <= m.available[g, t]
        needed = m.discharge[g, t] + m.store_reserve[g, t] + m.held_up[g, t]
        return needed <= case.units[g].p_max_mw + m.charge[g, t]

    def power_down(_: Any, g: int, t: int) -> Any:
        intake = stores[g].charge_max_mw - m.charge[g, t] if g in stores else 0
        return m.held_down[g, t] <= m.output[g, t] + intake

    def energy_after(_: Any, g: int, t: int) -> Any:
        needed = (m.store_reserve[g, t] + m.held_up_mwh[g, t]) / stores[g].discharge_efficiency
        return needed <= soc(g, t) - stores[g].soc_min_mwh

    def energy_before(_: Any, g: int, t: int) -> Any:
        needed = m.held_up_mwh[g, t] / stores[g].discharge_efficiency
        return needed <= soc(g, t - 1) - stores[g].soc_min_mwh

    def space_after(_: Any, g: int, t: int) -> Any:
        return (
            m.held_down_mwh[g, t] * stores[g].charge_efficiency + soc(g, t) <= stores[g].soc_max_mwh
        )

    def space_before(_: Any, g: int, t: int) -> Any:
        needed = m.held_down_mwh[g, t] * stores[g].charge_efficiency
        return needed + soc(g, t - 1) <= stores[g].soc_max_mwh

    up_stores, down_stores = ([g for g in units if g in stores] for units in (up, down))
    for rule, units in (
        (power_up, up),
        (power_down, down),
        (energy_after, up_stores),
        (energy_before, up_stores),
        (space_after, down_stores),
        (space_before, down_stores),
    ):
        rows = pyo.Constraint(units, m.hours, rule=rule)
        m.add_component(f"service_{rule.__name__}", family(rows, "unit", late=True))
