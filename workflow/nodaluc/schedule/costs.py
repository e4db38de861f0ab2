"""The objective, equation (10), with no-load costs and slack penalties."""

from typing import Any

import numpy as np
import pyomo.environ as pyo

from nodaluc.case.model import Case, Floats
from nodaluc.settings.solve import Formulation


def add_costs(m: Any, case: Case, formulation: Formulation) -> None:
    """Add each hour's costs, and their sum with the penalties."""
    units = {g: unit.thermal for g, unit in enumerate(case.units) if unit.thermal}
    slopes = {
        g: (np.diff(unit.curve_fuel_usd_per_h) / np.diff(unit.curve_mw).clip(min=1e-12)).tolist()
        for g, unit in units.items()
    }

    def fuel_cost(_: Any, t: int) -> Any:
        at_minimum = sum(unit.curve_fuel_usd_per_h[0] * m.on[g, t] for g, unit in units.items())
        return at_minimum + sum(slopes[g][k] * m.segment[g, k, t] for g, k in m.segments)

    def total_cost(_: Any, t: int) -> Any:
        return m.fuel_cost[t] + sum(
            unit.no_load_usd_per_h * m.on[g, t]
            + unit.start_usd * m.start[g, t]
            + unit.stop_usd * m.stop[g, t]
            for g, unit in units.items()
        )

    m.fuel_cost = pyo.Expression(m.hours, rule=fuel_cost)
    m.total_cost = pyo.Expression(m.hours, rule=total_cost)
    imbalance_mwh = sum(m.unserved.values()) + sum(m.surplus.values())
    m.objective = pyo.Objective(
        expr=sum(m.total_cost.values())
        + formulation.balance_slack_usd_per_mwh * imbalance_mwh
        + formulation.reserve_slack_usd_per_mwh * sum(m.reserve_short.values())
    )


def tie_break_usd_per_mwh(case: Case, formulation: Formulation, seed: int) -> Floats:
    """A tiny, distinct cost for each unit's output, in a seeded order."""
    count = len(case.units)
    order = np.random.default_rng(seed).permutation(count) + 1
    return order.astype(np.float64) * (formulation.tie_break_usd_per_mwh / count)
