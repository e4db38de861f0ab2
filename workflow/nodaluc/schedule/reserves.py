"""Upward reserves. Equations (11b), (11e) and (11f).

A unit's reserve is limited by its headroom alone, less what its ramp puts out of reach where that
counts. Units that may serve exactly the same products are therefore interchangeable, and one
variable for each such pool and product loses nothing: `share_out` turns it back into a reserve
for each unit.
"""

from typing import Any

import numpy as np
import pyomo.environ as pyo

from nodaluc.case.model import Case, Floats
from nodaluc.schedule._limits.reserve_ramps import add_reserve_ramps
from nodaluc.schedule.declare import family, variable, window_h


def pools(case: Case) -> dict[tuple[int, ...], list[int]]:
    """The units that may serve each combination of products."""
    providers = [set(product.providers) for product in case.reserves]
    found: dict[tuple[int, ...], list[int]] = {}
    for g, unit in enumerate(case.units):
        products = tuple(i for i, names in enumerate(providers) if unit.name in names)
        if products and unit.mode != "fixed":
            found.setdefault(products, []).append(g)
    return found


def headroom_of(m: Any, case: Case, g: int, t: int) -> Any:
    """What a unit that is not a fixed one could add."""
    unit = case.units[g]
    if unit.mode == "storage":
        return m.store_reserve[g, t]
    if unit.mode != "committed":
        fast = m.held_up[g, t] if (g, t) in getattr(m, "held_up", ()) else 0
        return m.available[g, t] - m.output[g, t] - fast
    room = unit.p_max_mw * m.on[g, t] - m.output[g, t]
    return room - m.lost[g, t] if g in m.derated else room


def add_reserves(m: Any, case: Case) -> None:
    """Add each product's requirement and each pool's limit."""
    pooled = list(pools(case).items())
    offers = [(n, i) for n, (products, _) in enumerate(pooled) for i in products]
    m.products = pyo.Set(initialize=range(len(case.reserves)))
    m.reserve = variable(
        pyo.Var(pyo.Set(dimen=2, initialize=offers), m.hours, bounds=(0, None)),
        "system",
        shape=(len(pooled), len(m.products), window_h(m)),
        follows="pool_limit",
    )
    m.required = variable(pyo.Var(m.products, m.hours, bounds=(0, None)), "system", given=True)
    m.reserve_short = variable(
        pyo.Var(m.products, m.hours, bounds=(0, None)), "system", follows="requirement"
    )

    within_reach = add_reserve_ramps(m, case, [g for _, units in pooled for g in units])

    def headroom(_: Any, g: int, t: int) -> Any:
        return within_reach[g, t] if (g, t) in within_reach else headroom_of(m, case, g, t)

    m.headroom = pyo.Expression([g for _, units in pooled for g in units], m.hours, rule=headroom)

    def pool_limit(_: Any, n: int, t: int) -> Any:
        products, units = pooled[n]
        return sum(m.reserve[n, i, t] for i in products) <= sum(m.headroom[g, t] for g in units)

    def requirement(_: Any, i: int, t: int) -> Any:
        held = sum(m.reserve[n, i, t] for n, product in offers if product == i)
        return held + m.reserve_short[i, t] == m.required[i, t]

    # (11b), (11f)
    m.pool_limit = family(
        pyo.Constraint(range(len(pooled)), m.hours, rule=pool_limit), "system", late=False
    )
    # (11e)
    m.requirement = family(
        pyo.Constraint(m.products, m.hours, rule=requirement), "system", late=False
    )


def share_out(case: Case, pool_mw: Floats, headroom_mw: Floats) -> Floats:
    """Reserve by [hour, product, unit], from [pool, product, hour], in proportion to headroom."""
    reserve_mw = np.zeros((len(headroom_mw), len(case.reserves), len(case.units)))
    for n, (products, units) in enumerate(pools(case).items()):
        room_mw = headroom_mw[:, units].clip(min=0)
        share = room_mw / room_mw.sum(axis=1, keepdims=True).clip(min=1e-9)
        for i in products:
            reserve_mw[:, i, units] = pool_mw[n, i, :, None] * share
    return reserve_mw
