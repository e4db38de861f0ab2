"""The loops that follow each run of the LP. Numba is slow to import, so callers do that late."""

import numpy as np

from nodaluc._jit import njit
from nodaluc.case.model import Bools, Floats, Ints

_MOVED = 1e-11
"""A smaller change is the noise of a new factorisation. It waits until it has added up."""


@njit(cache=True)
def follow(by_column: tuple[Ints, Ints, Floats], x: Floats, seen: Floats, sums: Floats) -> None:
    """Keep `sums` = A·`seen`, while `seen` goes to x."""
    start, at, value = by_column
    for j in range(len(x)):
        change = x[j] - seen[j]
        if abs(change) > _MOVED:
            seen[j] = x[j]
            for e in range(start[j], start[j + 1]):
                sums[at[e]] += change * value[e]


@njit(cache=True)
def follow_flows(by_bus: Floats, injection: Floats, seen: Floats, flow: Floats) -> None:
    """Likewise, for flows [hour, limit] and injections [bus, hour]."""
    for b in range(len(injection)):
        for t in range(len(flow)):
            change = injection[b, t] - seen[b, t]
            if abs(change) > _MOVED:
                seen[b, t] = injection[b, t]
                for k in range(flow.shape[1]):
                    flow[t, k] += change * by_bus[b, k]


@njit(cache=True)
def beyond(values: Floats, lower: Floats, upper: Floats, known: Bools) -> bool:
    """Whether any is outside its bounds, but for those that are known to be."""
    count = 0
    for i in range(len(values)):
        count += ((values[i] < lower[i]) | (values[i] > upper[i])) & ~known[i]
    return count > 0


@njit(cache=True)
def arrivals(
    hourly: Floats, switch: Floats, wait: Ints, before: Bools, arrive: Floats, total: Floats
) -> None:
    """The table of `pricing.self_schedule`, and the least cost [side, unit] of ending on a side."""
    hours, _, units = hourly.shape
    least = np.empty_like(arrive)
    for g in range(units):
        for side in range(2):
            arrive[0, side, g] = least[0, side, g] = 0.0 if before[g] != side else np.inf
            total[side, g] = 0.0
    for t in range(hours):
        for side in range(2):
            for g in range(units):
                waited = least[max(t + 1 - wait[1 - side, g], 0), 1 - side, g]
                cost = switch[t, side, g] + total[1 - side, g] - total[side, g] + waited
                arrive[t + 1, side, g], least[t + 1, side, g] = cost, min(cost, least[t, side, g])
        for side in range(2):
            for g in range(units):
                total[side, g] += hourly[t, side, g]
    for side in range(2):
        for g in range(units):
            total[side, g] += least[hours, side, g]


@njit(cache=True)
def unit_costs(
    columns: Ints, reduced: Floats, x: Floats, lower: Floats, upper: Floats, costs: Floats
) -> Floats:
    """Fill the hourly and the switching costs of `arrivals`. What each unit's x costs now.

    `columns` is [unit, hour, variable]: on, start, stop and then the segments.
    """
    units, hours, count = columns.shape
    now = np.empty(units)
    for g in range(units):
        spent = sizes = 0.0
        for t in range(hours):
            on = reduced[columns[g, t, 0]]
            for k in range(count):
                j = columns[g, t, k]
                spent += reduced[j] * x[j]
                if k > 2:
                    on += min(reduced[j], 0.0) * upper[j]
            start, stop = reduced[columns[g, t, 1]], reduced[columns[g, t, 2]]
            costs[0, t, 0, g], costs[1, t, 0, g], costs[1, t, 1, g] = on, start, stop
            sizes += abs(on) + abs(start) + abs(stop)
        now[g], barred = spent, 2 * (sizes + abs(spent)) + 1
        for t in range(hours):
            costs[0, t, 0, g] += barred * (upper[columns[g, t, 0]] == 0)
            costs[0, t, 1, g] = barred * (lower[columns[g, t, 0]] > 0)
    return now
