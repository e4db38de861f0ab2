"""A trip followed in time, with each unit held to its headroom. Compiled by numba.

With u a node's dip and F the rise in its electrical output, both per unit:

    dQ/dt = F − P        dF/dt = −ω0·B_r·u

At an SG node Q = M·u, and P is damping and the governors' output. At a GFM node Q = Σ Tc·Pf and
P = Σ Pf, where each inverter's Pf is the lesser of what its droop and its overload control allow.

The rule is the generalised-α one: implicit and of second order, like the trapezoidal rule, but it
damps a swing that a long step no longer resolves. Steps come from a ladder of powers of two, so an
hour's trips share one inverse for each rung. A trip changes it by rank one.
"""

from typing import NamedTuple

import numpy as np
from numba import njit

from nodaluc.case.model import Floats, Ints

_RHO = 0.8
"""What is left, after each step, of a swing that is far too fast for it."""
_GAMMA = 1 / (1 + _RHO)
_ALPHA = (3 - _RHO) / (2 + 2 * _RHO)
IMPLICIT = _GAMMA * _GAMMA / _ALPHA
"""The share of a step that is taken with the rates at its end."""
_OF_RATE = _GAMMA * (1 - _GAMMA) / _ALPHA
_OF_LAGGED = 1 - IMPLICIT - _OF_RATE
_CALM_STEPS = 5
"""After so many with an error to spare, the step doubles."""

compiled = njit(cache=True, fastmath=True, error_model="numpy", nogil=True)


class System(NamedTuple):
    """The devices that are online, per unit on the system's base. A device is one unit."""

    node: Ints
    """[device]; the SGs come first."""
    machines: int
    momentum: Floats
    """An SG's M, and a GFM's Tc."""
    damping: Floats
    """An SG's D, and a GFM's kp."""
    gain: Floats
    """An SG's K/R, and a GFM's 1/R."""
    rate: Floats
    """An SG's 1/T, and a GFM's ki."""
    dead_band: float
    steps_s: Floats
    """[rung]"""
    slopes: Floats
    """[rung, device]: about how Q + κ·P of its node rises with u, for κ = IMPLICIT · step."""
    inverses: Floats
    """[rung, node, node]: of the nodes' slopes plus κ²·ω0·B_r."""
    doubt: float
    """At most how much of one correction is still missing after it."""


@compiled
def follow(
    system: System,
    room: Floats,
    gone: int,
    step: Floats,
    duration_s: float,
    tolerance: float,
    times_s: Floats,
    dips: Floats,
) -> tuple[int, bool]:
    """Fill `times_s` and `dips` [time, node], after `step` [node] and the loss of a device or none.

    Returns how many times there are, or 0 if they do not fit, and whether any limit was reached.
    `tolerance` is on the third difference of a dip.
    """
    node, machines, momentum, damping, gain, rate, dead_band, steps_s, slopes, inverses, doubt = (
        system
    )
    n, count = len(step), len(node)
    alive, live = np.ones(count), np.zeros(n)
    for i in range(count):
        if i == gone:
            alive[i] = 0.0
        else:
            live[node[i]] = 1.0
    # Rows: Q and F, their rates, their lagged rates, and what is known of them at the step's end.
    work = np.zeros((14, n))
    q, f, dq, df, lag_q, lag_f = work[0], work[1], work[2], work[3], work[4], work[5]
    base_q, base_f, slope, known, u, new = work[6], work[7], work[8], work[9], work[10], work[11]
    sum_p, p_slope = work[12], work[13]
    # A governor's output or an inverter's z, and its input: before the step, and after it.
    own = np.zeros((9, count))
    x, push, new_x, new_push, seen, mine, p = own[0], own[1], own[2], own[3], own[4], own[5], own[6]
    first, second = own[7], own[8]
    for j in range(n):
        f[j] = dq[j] = lag_q[j] = step[j]
        dips[0, j] = 0.0
    times_s[0] = 0.0
    k, rung, ready, calm, reached = 0, 0, -1, 0, False
    h = kappa = mend = 0.0
    lost = node[max(gone, 0)]

    while times_s[k] < duration_s:
        if k + 1 == len(times_s):
            return 0, reached
        if rung != ready:
            ready, h, calm = rung, steps_s[rung], 0
            kappa = IMPLICIT * h
            for j in range(n):
                slope[j] = p_slope[j] = 0.0
            for i in range(count):
                slope[node[i]] += alive[i] * slopes[rung, i]
                of_p = (slopes[rung, i] - momentum[i]) / kappa
                of_p = of_p if i < machines else slopes[rung, i] / (momentum[i] + kappa)
                p_slope[node[i]] += alive[i] * of_p
            if gone >= 0:  # Sherman and Morrison
                mend = slopes[rung, gone] / (1 - slopes[rung, gone] * inverses[rung, lost, lost])
            for i in range(machines):  # a lag's exact answer to an input that changes evenly
                first[i] = np.exp(-h * rate[i])
                second[i] = 1 + np.expm1(-h * rate[i]) / (h * rate[i])
            for i in range(machines, count):
                first[i] = 1 / (1 / gain[i] + damping[i])
                second[i] = 1 / (1 / gain[i] + damping[i] + 0.5 * h * rate[i])
        inverse = inverses[rung]

        # The guess goes on along the parabola through the last three samples.
        t, w0, w1, w2, scale = times_s[k] + h, 1.0, 0.0, 0.0, 0.0
        if k >= 2:
            a, b = t - times_s[k - 1], t - times_s[k - 2]
            w1, w2 = h * b / ((h - a) * (b - a)), h * a / ((h - b) * (a - b))
            w0, scale = 1 - w1 - w2, 6 * h * h / (a * b)
        last, before, older, guess = dips[k], dips[max(k - 1, 0)], dips[max(k - 2, 0)], dips[k + 1]
        for j in range(n):
            u[j] = guess[j] = w0 * last[j] + w1 * before[j] + w2 * older[j]
        for j in range(n):
            base_q[j] = q[j] + h * (_OF_RATE * dq[j] + _OF_LAGGED * lag_q[j])
            base_f[j] = f[j] + h * (_OF_RATE * df[j] + _OF_LAGGED * lag_f[j])

        held = 0.0
        for _ in range(200):
            for i in range(count):
                seen[i] = u[np.uint64(node[i])]
            held = 0.0
            for i in range(machines):
                new_push[i] = gain[i] * (seen[i] - min(max(seen[i], -dead_band), dead_band))
                free = first[i] * (x[i] - push[i]) + push[i] + second[i] * (new_push[i] - push[i])
                new_x[i] = min(free, room[i])
                held += alive[i] * (free - new_x[i])
                p[i] = alive[i] * (damping[i] * seen[i] + new_x[i])
                mine[i] = alive[i] * momentum[i] * seen[i] + kappa * p[i]
            for i in range(np.uint64(machines), np.uint64(count)):
                half, free = 0.5 * h * rate[i], gain[i] * seen[i]
                pulled = seen[i] + damping[i] * room[i]
                wound = pulled + x[i] + half * (push[i] + room[i])
                power = min(free, min(first[i] * pulled, second[i] * wound))
                new_x[i] = min(x[i] + half * (push[i] + room[i] - power), 0.0)
                new_push[i] = room[i] - power if new_x[i] < 0 else 0.0
                held += alive[i] * (free - power)
                p[i] = alive[i] * power
                mine[i] = (momentum[i] + kappa) * p[i]
            for j in range(n):
                known[j] = base_q[j] + kappa * base_f[j] + slope[j] * u[j]
                sum_p[j] = 0.0
            for i in range(count):
                known[np.uint64(node[i])] -= mine[i]
                sum_p[np.uint64(node[i])] += p[i]
            for j in range(n):
                total = 0.0
                for m in range(n):
                    total += inverse[j, m] * known[m]
                new[j] = total
            shift, moved = mend * new[lost], 0
            for j in range(n):
                value = live[j] * (new[j] + shift * inverse[lost, j])
                moved += doubt * abs(value - u[j]) > 0.25 * tolerance
                new[j], u[j] = value - u[j], value
            if not moved:
                break

        # The errors that are too large to keep, to go on with, and to double the step with.
        bad = large = some = 0
        for j in range(n):
            error = scale * abs(u[j] - guess[j])
            bad += error > 8 * tolerance
            large += error > 1.5 * tolerance
            some += error > tolerance / 8
        if bad and rung:
            rung -= 1
            continue

        for j in range(n):
            guess[j] = u[j]
            flow = base_f[j] - (known[j] - slope[j] * u[j]) / kappa
            rise_q, rise_f = flow - sum_p[j] - p_slope[j] * new[j], (flow - base_f[j]) / kappa
            lag_q[j] += (_GAMMA * (rise_q - dq[j]) + dq[j] - lag_q[j]) / _ALPHA
            lag_f[j] += (_GAMMA * (rise_f - df[j]) + df[j] - lag_f[j]) / _ALPHA
            q[j], f[j], dq[j], df[j] = base_q[j] + kappa * rise_q, flow, rise_q, rise_f
        for i in range(count):
            x[i], push[i] = new_x[i], new_push[i]
        k += 1
        times_s[k] = t
        reached |= held > 1e-12
        calm = 0 if some else calm + 1
        if large and rung:
            rung -= 1
        elif calm >= _CALM_STEPS and rung + 1 < len(steps_s):
            rung += 1
    return k + 1, reached


@compiled
def sample(times_s: Floats, dips: Floats, at_s: Floats) -> Floats:
    """[time, curve] at other times, each from the parabola through three samples around it."""
    found = np.empty((len(at_s), dips.shape[1]))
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
def deepest(times_s: Floats, dips: Floats, until_s: float) -> tuple[Floats, Floats]:
    """Each curve's highest value up to this time, between the samples too, and about when."""
    n = dips.shape[1]
    peak, where = np.zeros(n), np.zeros(n)
    for k in range(len(times_s) - 1):  # only the last is at the end, or past it
        for j in range(n):
            where[j] = k if dips[k, j] > peak[j] else where[j]
            peak[j] = max(peak[j], dips[k, j])
    end, when_s = sample(times_s, dips, np.full(1, until_s))[0], np.zeros(n)
    for j in range(n):
        k = int(where[j])
        if k > 0:
            before, after = times_s[k] - times_s[k - 1], times_s[k + 1] - times_s[k]
            up, down = (peak[j] - dips[k - 1, j]) / before, (peak[j] - dips[k + 1, j]) / after
            bend = (up + down) / (before + after)
            slope = up - bend * before
            if down >= 0 and bend > 0 and times_s[k] + slope / (2 * bend) <= until_s:
                peak[j] += slope * slope / (4 * bend)
            when_s[j] = times_s[k]
        if end[j] > peak[j]:
            peak[j], when_s[j] = end[j], until_s
    return peak, when_s
