"""The objective, equation (10), with no-load costs and slack penalties."""

from typing import Any

import numpy as np
import pyomo.environ as pyo

from nodaluc.case.model import Case, Floats
from nodaluc.settings.solve import Formulation

_USUAL_USD_PER_MWH = 10.0
"""Nearly any grid's thermal output costs more."""


def add_costs(m: Any, case: Case, formulation: Formulation) -> None:
    """Add each hour's costs, and their sum with the penalties."""
    units = {g: unit.thermal for g, unit in enumerate(case.units) if unit.thermal}
    slopes = {
        g: (np.diff(unit.curve_fuel_usd_per_h) / np.diff(unit.curve_mw).clip(min=1e-12)).tolist()
        for g, unit in units.items()
    }
    starts = {g: (*unit.warm_start_usd, unit.start_usd) for g, unit in units.items()}

    def fuel_cost(_: Any, t: int) -> Any:
        at_minimum = sum(unit.curve_fuel_usd_per_h[0] * m.on[g, t] for g, unit in units.items())
        return at_minimum + sum(slopes[g][k] * m.segment[g, k, t] for g, k in m.segments)

    def total_cost(_: Any, t: int) -> Any:
        cooling = sum((starts[g][s + 1] - starts[g][s]) * m.colder[g, s, t] for g, s in m.tiers)
        return (
            m.fuel_cost[t]
            + cooling
            + sum(
                unit.no_load_usd_per_h * m.on[g, t]
                + starts[g][0] * m.start[g, t]
                + unit.stop_usd * m.stop[g, t]
                for g, unit in units.items()
            )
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
    """A tiny, distinct cost for each unit's output, in a seeded order.

    It shrinks with the costs of a case that states them in thousands, so as to stay tiny.
    """
    curves = [unit.thermal for unit in case.units if unit.thermal]
    full = [c.curve_fuel_usd_per_h[-1] / c.curve_mw[-1] for c in curves if c.curve_mw[-1] > 0]
    typical = np.median([usd for usd in full if usd > 0] or [_USUAL_USD_PER_MWH])
    scale = min(float(typical) / _USUAL_USD_PER_MWH, 1)
    largest = formulation.tie_break_usd_per_mwh * scale
    count = len(case.units)
    order = np.random.default_rng(seed).permutation(count) + 1
    return order.astype(np.float64) * (largest / count)
