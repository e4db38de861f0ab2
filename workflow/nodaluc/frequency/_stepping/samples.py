"""Curves [time, curve] between the stepper's samples, each piece a parabola."""

import numpy as np

from nodaluc._jit import njit
from nodaluc.case.model import Floats, Ints
from nodaluc.frequency._stepping.kernel import compiled


@compiled
def sample(times_s: Floats, dips: Floats, at_s: Floats) -> Floats:
    """[time, curve] at other times, each from the parabola through three samples around it."""
    found = np.zeros((len(at_s), dips.shape[1]))
    k = 1
    for row, t in enumerate(at_s):
        k = k if times_s[k - 1] <= t else 1
        while k + 2 < len(times_s) and times_s[k] + times_s[k + 1] < 2 * t:
            k += 1
        a, b, c = times_s[k - 1], times_s[k], times_s[k + 1]
        w0, w2 = (t - b) * (t - c) / ((a - b) * (a - c)), (t - a) * (t - b) / ((c - a) * (c - b))
        for j in range(dips.shape[1]):
            found[row, j] = w0 * dips[k - 1, j] + (1 - w0 - w2) * dips[k, j] + w2 * dips[k + 1, j]
    return found


@compiled
def extreme(times_s: Floats, dips: Floats, until_s: float, sign: float) -> tuple[Floats, Floats]:
    """The highest value of `sign` times each curve, between the samples too, and about when.

    Only the last sample may be at `until_s`, or past it.
    """
    n = dips.shape[1]
    peak, where = np.zeros(n), np.zeros(n)
    for k in range(len(times_s) - 1):
        for j in range(n):
            where[j] = k if sign * dips[k, j] > peak[j] else where[j]
            peak[j] = max(peak[j], sign * dips[k, j])
    at_s = np.zeros(1)
    at_s[0] = until_s
    end, when_s = sample(times_s, dips, at_s), np.zeros(n)
    for j in range(n):
        k = int(where[j])
        if k > 0:
            before, after = times_s[k] - times_s[k - 1], times_s[k + 1] - times_s[k]
            up = (peak[j] - sign * dips[k - 1, j]) / before
            down = (peak[j] - sign * dips[k + 1, j]) / after
            bend = (up + down) / (before + after)
            slope = up - bend * before
            if down >= 0 and bend > 0 and times_s[k] + slope / (2 * bend) <= until_s:
                peak[j] += slope * slope / (4 * bend)
            when_s[j] = times_s[k]
        if sign * end[0, j] > peak[j]:
            peak[j], when_s[j] = sign * end[0, j], until_s
    return peak, when_s


@njit(cache=True)
def by_bus(
    bus: Ints, weights: Floats, dip: Floats, rise: Floats, rocof: Floats, dip_s: Floats,
    bus_dip: Floats, bus_rise: Floats, bus_rocof: Floats, bus_dip_s: Floats,
) -> None:  # fmt: skip
    """Give each bus the worst of its nodes that have a weight, and NaN if it has none."""
    for at in range(len(bus_dip)):
        bus_dip[at] = bus_rise[at] = bus_rocof[at] = np.nan
    for j, at in enumerate(bus):
        if weights[j] > 0:
            if not bus_dip[at] >= dip[j]:
                bus_dip[at], bus_dip_s[at] = dip[j], dip_s[j]
            if not bus_rise[at] >= rise[j]:
                bus_rise[at] = rise[j]
            if not bus_rocof[at] >= rocof[j]:
                bus_rocof[at] = rocof[j]
