"""The compiled steps. With u a node's dip and F the rise in its electrical output, per unit:

    dQ/dt = F + τ·dF/dt − P        dF/dt = −ω0·B_r·u

Q is the momentum of the node's devices, and P their power. Their blocks give both from u. τ damps
the swings between machines.

The rule is the generalised-α one: implicit and of second order, like the trapezoidal rule, but it
damps a swing that a long step no longer resolves. Steps come from a ladder of powers of two, so an
hour's contingencies share one inverse for each rung. A device that leaves changes it by rank one.
"""

from typing import NamedTuple

import numpy as np

from nodaluc._jit import njit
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
_MOST_PASSES = 40
"""A step that has not converged after so many passes over the blocks is halved."""
_LOOP_TOLERANCE = 100.0
"""On a signal that is fed back, in tolerances. A droop of 5 % makes a valve 20 times a dip."""

(
    MULTIPLY_ADD, DIVIDE, MINIMUM, MAXIMUM, LIMIT, DEAD_BAND, LAG, INTEGRATOR, SOFT_LIMIT,
    DELAY, TIMER, FEEDBACK, DECAY, CLOSE,
) = range(14)  # fmt: skip
"""The operations. Each block has its own. DECAY prepares a lag, and CLOSE checks a feedback."""

Q, F, DQ, DF, LAGGED_DQ, LAGGED_DF, LIVE, DRAG = range(8)
"""The rows of `State.nodes`."""
SAMPLE, RUNG, FRESH, CALM, REACHED = range(5)
"""The entries of `State.clock`. FRESH is the sample at the latest disturbance."""
DONE, FULL, RUNAWAY = range(3)

# No fastmath: with it, freshly compiled code rounds otherwise than the same code from the cache.
compiled = njit(cache=True, error_model="numpy", nogil=True)


class System(NamedTuple):
    """The devices that are online. Arrays by node are padded to a multiple of four."""

    each_pass: Ints
    """[operation, (code, count, output, scratch, six inputs)], of places among the registers."""
    each_rung: Ints
    """The same, for what depends only on the length of the step."""
    moving: int
    """So many registers, the first, change in time."""
    senses_power: bool
    node: Ints
    """[device]: its node, or beyond the nodes its bus's row of `State.sense`."""
    damper_s: Floats
    """[node]: τ."""
    steps_s: Floats
    """[rung]"""
    slopes: Floats
    """[rung, Q + κ·P or P, device]: about how that rises with u, for κ = IMPLICIT · step."""
    inverses: Floats
    """[rung, node, node]: of κ²·ω0·B_r, plus the nodes' slopes times κ/(κ + τ)."""
    doubt: float
    """At most how much of one correction is still missing after it."""


class State(NamedTuple):
    """One contingency on its way."""

    now: Floats
    """[register]: first all devices' dips, electrical outputs, powers and momenta."""
    last: Floats
    """The same, after the last step."""
    nodes: Floats
    place: Ints
    """[device]: as `System.node`, or the last place of all for a device that has left."""
    share: Floats
    """[device]: its part of its node's inertia."""
    sense: Floats
    """[bus with injections, node]: the frequency divider, which also shares out their power."""
    clock: Ints
    times_s: Floats
    dips: Floats
    """[time, node]"""
    history: Floats
    """[time, delayed signal]"""


@compiled
def operate(
    operations: Ints, now: Floats, last: Floats, times_s: Floats, history: Floats,
    k: int, h: float, first: bool,
) -> tuple[float, float]:  # fmt: skip
    """Take blocks from sample k to a step later, given their inputs there.

    Returns by how much limits hold signals back, and the largest error in a signal fed back.
    """
    held = miss = 0.0
    for row in range(len(operations)):
        code, count = operations[row, 0], np.uint64(operations[row, 1])
        y, s = np.uint64(operations[row, 2]), np.uint64(operations[row, 3])
        a, b = np.uint64(operations[row, 4]), np.uint64(operations[row, 5])
        c, d = np.uint64(operations[row, 6]), np.uint64(operations[row, 7])
        e, f = np.uint64(operations[row, 8]), np.uint64(operations[row, 9])
        t = s + count
        if code == MULTIPLY_ADD:
            for i in range(count):
                now[y + i] = now[a + i] * now[b + i] + now[c + i]
        elif code == LAG:  # exact for an input that changes evenly
            for i in range(count):
                was, before = last[y + i], last[a + i]
                free = now[s + i] * (was - before) + before + now[t + i] * (now[a + i] - before)
                fastest = 0.5 * (now[f + i] + last[f + i])
                value = min(max(free, was + h * now[e + i]), was + h * fastest)
                value = min(max(value, now[c + i]), now[d + i])
                now[y + i] = value
                held += abs(free - value)
        elif code == SOFT_LIMIT:  # the scratch holds the integrals for the high and the low bound
            for i in range(count):
                x, low, high, gain = now[a + i], now[b + i], now[c + i], now[d + i]
                half, was, above, below = (
                    0.5 * h * now[e + i],
                    last[y + i],
                    last[s + i],
                    last[t + i],
                )
                above += half * ((high - was if above < 0 else 0.0) + high)
                below += half * ((low - was if below > 0 else 0.0) + low)
                at_once, in_time = 1 / (1 + gain), 1 / (1 + gain + half)
                down, up = x + gain * high, x + gain * low
                value = min(x, min(at_once * down, in_time * (down + above)))
                value += max(0.0, max(at_once * up, in_time * (up + below)) - x)
                now[y + i] = value
                now[s + i] = min(above - half * value, 0.0)
                now[t + i] = max(below - half * value, 0.0)
                held += abs(x - value)
        elif code == DECAY:
            for i in range(count):
                steps = h / max(0.5 * (now[b + i] + last[b + i]), 1e-12)
                gone = -np.expm1(-steps)
                now[s + i], now[t + i] = 1 - gone, 1 - gone / steps
        elif code == INTEGRATOR:
            for i in range(count):
                rise = 0.5 * h * (now[a + i] + last[a + i]) + now[b + i] - last[b + i]
                value = last[y + i] + min(max(rise, h * now[e + i]), h * now[f + i])
                now[y + i] = min(max(value, now[c + i]), now[d + i])
        elif code == FEEDBACK:  # the scratch holds its slope over the last step
            for i in range(count):
                now[y + i] = last[a + i] + h * last[s + i] if first else now[a + i]
        elif code == CLOSE:
            for i in range(count):
                now[s + i] = (now[a + i] - last[a + i]) / h
                miss = max(miss, abs(now[a + i] - now[y + i]))
        elif code == LIMIT:
            for i in range(count):
                now[y + i] = min(max(now[a + i], now[b + i]), now[c + i])
        elif code == DELAY:  # the scratch is its column of the history
            for i in range(count):
                history[k, s + i], history[k + 1, s + i] = last[a + i], now[a + i]
                then_s, early, late = max(times_s[k + 1] - now[b + i], 0.0), 0, k + 1
                while late - early > 1:
                    middle = (early + late) // 2
                    early, late = (middle, late) if times_s[middle] <= then_s else (early, middle)
                part = (then_s - times_s[early]) / (times_s[late] - times_s[early])
                now[y + i] = (1 - part) * history[early, s + i] + part * history[late, s + i]
        else:
            for i in range(count):
                now[y + i] = _simple(code, now[a + i], now[b + i], last[a + i], last[y + i], h)
    return held, miss


@compiled
def _simple(code: int, x: float, other: float, before: float, was: float, h: float) -> float:
    if code == DIVIDE:
        return x / other
    if code == MINIMUM:
        return min(x, other)
    if code == MAXIMUM:
        return max(x, other)
    if code == DEAD_BAND:
        return x - min(max(x, -other), other)
    if was > 0:  # a timer, from here on
        return was + h
    return h * x / (x - min(before, 0.0)) if x > 0 else 0.0


@compiled
def advance(
    system: System, state: State, until_s: float, exactly: bool, tolerance: float, widest: float
) -> int:
    """Step up to a time, or just past it. `tolerance` is on the third difference of a dip.

    Says whether it is DONE, the samples are FULL, or a dip passed `widest` in a RUNAWAY.
    """
    now, last, nodes, place, share, sense, clock, times_s, dips, history = state
    steps_s, damper_s, doubt = system.steps_s, system.damper_s, system.doubt
    each_pass, moving = system.each_pass, system.moving
    n, count, sites = len(damper_s) // 4 * 4, len(place), len(sense)
    q, f, dq, df, lag_q, lag_f = nodes[0], nodes[1], nodes[2], nodes[3], nodes[4], nodes[5]
    live, drag = nodes[LIVE], nodes[DRAG]
    left = 0
    for i in range(count):
        left += system.node[i] < n <= place[i]
    work, mends, inverses = np.zeros((11, n + sites + 1)), np.zeros((left, n + 1)), system.inverses
    base_q, base_f, slope, p_slope, known, u = work[0], work[1], work[2], work[3], work[4], work[5]
    new, sum_p, sum_q, weight, scaled = work[6], work[7], work[8], work[9], work[10]
    k, rung, fresh, calm = clock[SAMPLE], clock[RUNG], clock[FRESH], clock[CALM]
    ready, status, h, kappa, dragging = -1, DONE, 0.0, 0.0, 0.0
    for j in range(n):
        dragging += drag[j]

    while times_s[k] < until_s - (0.5 * steps_s[0] if exactly else 0.0):
        if k + 1 == len(times_s):
            status = FULL
            break
        while exactly and rung and times_s[k] + steps_s[rung] > until_s:
            rung -= 1
        if rung != ready:
            calm = calm if ready < 0 else 0
            ready, h = rung, steps_s[rung]
            kappa = IMPLICIT * h
            for j in range(n):
                weight[j] = kappa / (kappa + damper_s[j])
            _take_rung(system, place, rung, weight, slope, p_slope, mends)
            operate(system.each_rung, now, last, times_s, history, k, h, ready < 0)

        # The guess goes on along the parabola through the last three samples.
        t, w0, w1, w2, scale = times_s[k] + h, 1.0, 0.0, 0.0, 0.0
        if k >= fresh + 2:
            a, b = t - times_s[k - 1], t - times_s[k - 2]
            w1, w2 = h * b / ((h - a) * (b - a)), h * a / ((h - b) * (a - b))
            w0, scale = 1 - w1 - w2, 6 * h * h / (a * b)
        times_s[k + 1], before, older = t, max(k - 1, 0), max(k - 2, 0)
        for j in range(n):
            u[j] = dips[k + 1, j] = w0 * dips[k, j] + w1 * dips[before, j] + w2 * dips[older, j]
        for j in range(n):
            base_q[j] = q[j] + h * (_OF_RATE * dq[j] + _OF_LAGGED * lag_q[j])
            base_f[j] = f[j] + h * (_OF_RATE * df[j] + _OF_LAGGED * lag_f[j])
        if system.senses_power:  # each takes its share of what slows its node down
            for j in range(n):
                known[j] = base_f[j] + kappa * df[j] - f[j] + dq[j] - damper_s[j] * df[j]
            for i in range(count):
                now[count + i] = last[2 * count + i] + share[i] * known[place[i]]

        held, moved, passes = 0.0, 1, 0
        while moved and passes < _MOST_PASSES:
            for site in range(sites):
                total = 0.0
                for j in range(n):
                    total += sense[site, j] * u[j]
                u[n + site] = total
            for i in range(count):
                now[i] = u[np.uint64(place[i])]
            held, miss = operate(each_pass, now, last, times_s, history, k, h, passes == 0)
            for j in range(n + sites + 1):
                sum_p[j] = sum_q[j] = 0.0
            for i in range(count):
                sum_p[np.uint64(place[i])] += now[np.uint64(2 * count + i)]
                sum_q[np.uint64(place[i])] += now[np.uint64(3 * count + i)]
            for site in range(sites):
                for j in range(n):
                    sum_p[j] += sense[site, j] * sum_p[n + site]
            if dragging > 0:
                total = 0.0
                for j in range(n):
                    total += drag[j] * u[j]
                for j in range(n):
                    sum_p[j] += drag[j] * (u[j] - total / dragging)
            for j in range(n):
                known[j] = base_q[j] - sum_q[j] + kappa * (base_f[j] - sum_p[j]) + slope[j] * u[j]
            for j in range(n):
                scaled[j] = weight[j] * known[j]
            for four in range(n // 4):
                r, j0 = np.uint64(rung), np.uint64(4 * four)
                j1, j2, j3 = j0 + np.uint64(1), j0 + np.uint64(2), j0 + np.uint64(3)
                x0 = x1 = x2 = x3 = 0.0
                for m in range(n):
                    x0 += inverses[r, j0, m] * scaled[m]
                    x1 += inverses[r, j1, m] * scaled[m]
                    x2 += inverses[r, j2, m] * scaled[m]
                    x3 += inverses[r, j3, m] * scaled[m]
                new[j0], new[j1], new[j2], new[j3] = x0, x1, x2, x3
            for mend in range(left):
                total = new[int(mends[mend, n])]
                for j in range(n):
                    new[j] += total * mends[mend, j]
            moved, passes = int(miss > _LOOP_TOLERANCE * tolerance), passes + 1
            for j in range(n):
                value = live[j] * new[j]
                moved += doubt * abs(value - u[j]) > 0.25 * tolerance
                new[j], u[j] = value - u[j], value

        # The errors that are too large to keep, to go on with, and to double the step with.
        bad = large = some = wild = 0
        for j in range(n):
            error = scale * abs(u[j] - dips[k + 1, j])
            bad += error > 8 * tolerance
            large += error > 1.5 * tolerance
            some += error > tolerance / 8
            wild += abs(u[j]) > widest
        if (bad or moved) and rung:
            rung -= 1
            continue

        for j in range(n):
            dips[k + 1, j] = u[j]
            rise_f = weight[j] * (slope[j] * u[j] - known[j]) / (kappa * kappa)
            flow = base_f[j] + kappa * rise_f
            known[j], new[j] = rise_f, flow + damper_s[j] * rise_f - sum_p[j] - p_slope[j] * new[j]
        _keep(q, dq, lag_q, base_q, new, kappa)
        _keep(f, df, lag_f, base_f, known, kappa)
        for i in range(moving):
            last[i] = now[i]
        k += 1
        clock[REACHED] |= held > 1e-12
        calm = 0 if some else calm + 1
        if large and rung:
            rung -= 1
        elif calm >= _CALM_STEPS and rung + 1 < len(steps_s):
            rung, calm = rung + 1, 0
        if wild:
            status = RUNAWAY
            break
    clock[SAMPLE], clock[RUNG], clock[CALM] = k, rung, calm
    return status


@compiled
def _keep(x: Floats, rate: Floats, lagged: Floats, base: Floats, new: Floats, kappa: float) -> None:
    for j in range(len(x) // 4 * 4):
        lagged[j] += (_GAMMA * (new[j] - rate[j]) + rate[j] - lagged[j]) / _ALPHA
        x[j], rate[j] = base[j] + kappa * new[j], new[j]


@compiled
def _take_rung(
    system: System, place: Ints, rung: int,
    weight: Floats, slope: Floats, p_slope: Floats, mends: Floats,
) -> None:  # fmt: skip
    """The nodes' slopes, and for each device that has left how a solution must be mended.

    By Sherman and Morrison, that is by a multiple of its value at the device's node. A row of
    `mends` holds the multiples, and then the node.
    """
    n, left = len(system.damper_s), 0
    for j in range(n):
        slope[j] = p_slope[j] = 0.0
    for i in range(len(place)):
        at = system.node[i]
        if at < n and place[i] == at:
            slope[at] += system.slopes[rung, 0, i]
            p_slope[at] += system.slopes[rung, 1, i]
        elif at < n:
            for j in range(n):
                mends[left, j] = system.inverses[rung, at, j]
            for earlier in range(left):
                value = mends[left, int(mends[earlier, n])]
                for j in range(n):
                    mends[left, j] += value * mends[earlier, j]
            lost = weight[at] * system.slopes[rung, 0, i]
            factor = lost / (1 - lost * mends[left, at])
            for j in range(n):
                mends[left, j] *= factor
            mends[left, n], left = at, left + 1
