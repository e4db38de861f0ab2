"""The cheapest schedule of a tiny one-bus case, by trying every commitment.

It shares no code with the model: statuses are enumerated, and each is dispatched by an LP that is
written from the rules in words.
"""

from itertools import groupby, product

import numpy as np
from scipy.optimize import linprog


def sequences(unit, hours):
    """Every sequence of statuses that keeps the unit's minimum times."""
    details = unit.thermal
    for statuses in product([False, True], repeat=hours):
        spells = [(on, len(list(run))) for on, run in groupby((details.initial_online, *statuses))]
        if all(n >= (details.min_up_h if on else details.min_down_h) for on, n in spells[1:-1]):
            yield statuses


def cost_of(units, commitment, load_mw, slack_usd):
    """The least cost of one commitment. Columns: output, fuel cost, unserved, surplus."""
    count, hours = len(units), len(load_mw)
    p = np.arange(count * hours).reshape(count, hours)
    fuel, short = p + p.size, 2 * p.size + np.arange(hours)
    width = 2 * p.size + 2 * hours
    cost, bounds, rows, limits, fixed = np.zeros(width), [(0, None)] * width, [], [], 0.0
    cost[p.size : 2 * p.size], cost[2 * p.size :] = 1, slack_usd

    def at_most(terms, limit):
        row = np.zeros(width)
        for column, factor in terms:
            row[column] += factor
        rows.append(row)
        limits.append(limit)

    for g, (unit, statuses) in enumerate(zip(units, commitment, strict=True)):
        details, was_on = unit.thermal, unit.thermal.initial_online
        mw, usd = details.curve_mw, details.curve_fuel_usd_per_h
        for t, on in enumerate(statuses):
            bounds[p[g, t]] = (unit.p_min_mw * on, unit.p_max_mw * on)
            fixed += details.no_load_usd_per_h * on
            fixed += details.start_usd * (on > was_on) + details.stop_usd * (on < was_on)
            for k in range((len(mw) - 1) * on):
                slope = (usd[k + 1] - usd[k]) / (mw[k + 1] - mw[k])
                at_most([(p[g, t], slope), (fuel[g, t], -1)], slope * mw[k] - usd[k])
            rise = [(p[g, t], 1), (p[g, t - 1], -1)] if t else [(p[g, t], 1)]
            free_mw = unit.p_min_mw * (on - was_on) + (0 if t else details.initial_mw)
            at_most(rise, details.ramp_mw_per_h + free_mw)
            at_most([(j, -a) for j, a in rise], details.ramp_mw_per_h - free_mw)
            was_on = on
    for t in range(hours):
        supply = [*((j, 1) for j in p[:, t]), (short[t], 1), (short[t] + hours, -1)]
        at_most(supply, load_mw[t])
        at_most([(j, -a) for j, a in supply], -load_mw[t])
    result = linprog(cost, np.array(rows), limits, bounds=bounds)
    return fixed + result.fun if result.status == 0 else np.inf


def cheapest(units, load_mw, slack_usd=10_000.0):
    """The least cost over every commitment."""
    options = [list(sequences(unit, len(load_mw))) for unit in units]
    return min(cost_of(units, commitment, load_mw, slack_usd) for commitment in product(*options))
