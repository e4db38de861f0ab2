"""The units that could serve a schedule's unserved load the most cheaply.

The LP would meet one missing MW with a hundredth of any unit. Rounding then forbids them one by
one, which on a large grid takes hundreds of runs. So a short list is tried first.
"""

import numpy as np

from nodaluc.case.model import Bools
from nodaluc.schedule.window import Window
from nodaluc.solve.dive.dispatch import Solution, slack_mw

SHORT_LIST = 16


def likely_relief(window: Window, found: Solution) -> Bools:
    """[unit]: the best few for each hour that has slack, by their cost for each MW of it."""
    case, columns, thermal = window.case, window.matrix.columns, window.matrix.thermal
    on, units = columns["on"][thermal], [case.units[g] for g in thermal]
    running, hours = found.x[on] > 0.5, np.arange(window.matrix.hours)
    size_mw = np.array([unit.p_max_mw for unit in units])
    up_h = np.array([max(unit.thermal.min_up_h, 1) for unit in units if unit.thermal])
    hour_usd, start_usd = window.cost[on[:, 0]], window.cost[columns["start"][thermal, 0]]
    missing_mw, chosen = slack_mw(window, found.x), np.zeros(len(case.units), dtype=bool)
    for t in np.flatnonzero(missing_mw > 1e-6):
        price = found.reduced_costs[columns["demand"][:, t]]
        share = price[case.unit_bus[thermal]] / max(np.abs(price).max(), 1e-9)
        relief_mw = np.minimum(share * size_mw, missing_mw[t])
        able = np.flatnonzero((relief_mw > 0) & ~running[:, t] & (window.upper[on[:, t]] > 0))
        longer_h = np.where(running, np.abs(hours - t), 1e9).min(axis=1)
        usd = np.minimum(start_usd + up_h * hour_usd, longer_h * hour_usd)
        best = np.argsort(usd[able] / relief_mw[able], kind="stable")[:SHORT_LIST]
        chosen[thermal[able[best]]] = True
    return chosen
