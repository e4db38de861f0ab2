"""The minima of sums of damped swings, sampled only where bounds leave room for them.

Waves are exp(pole·t) with the real parts first, and `weights` [2·pole, curve] take them to curves.
"""

import numpy as np
from numpy.typing import NDArray

from nodaluc._jit import njit
from nodaluc.case.model import Floats

Complexes = NDArray[np.complex128]

_PARTS = 4
"""A coarse step that may hold a minimum is cut into so many cubics."""
_BLOCK = 64
_compiled = njit(cache=True, error_model="numpy", fastmath={"reassoc", "contract", "nsz"})


@_compiled
def lowest(
    final: Floats, poles: Complexes, weights: Floats, edges_s: Floats, share: float, most: int
) -> tuple[Floats, float]:
    """Each curve's minimum, to this share of the deepest. Also the count of samples.

    The search is left unfinished if that passes `most`.
    """
    count, curves, spans = len(poles), len(final), len(edges_s) - 1
    size, speed = np.empty((count, curves)), np.empty(count)
    waves = np.empty((spans + 1, 2 * count))
    for p in range(count):
        speed[p] = poles[p].real ** 2 + poles[p].imag ** 2
        for c in range(curves):
            size[p, c] = np.sqrt(weights[p, c] ** 2 + weights[count + p, c] ** 2)
    for k in range(spans + 1):
        _wave(poles, edges_s[k], waves[k])

    # Over a span, a slow term keeps near its chord and a fast one within its envelope.
    ends, reach = np.empty((2 * spans, 2 * count)), np.empty((3 * spans, count))
    for k in range(spans):
        for p in range(count):
            turn = (edges_s[k + 1] - edges_s[k]) ** 2 * speed[p]
            decay = np.sqrt(waves[k, p] ** 2 + waves[k, count + p] ** 2)
            reach[k, p] = decay * min(turn / 8, 1.0)
            reach[spans + k, p], reach[2 * spans + k, p] = decay * turn, decay * turn * turn
            for j in (p, count + p):
                ends[2 * k, j] = waves[k, j] * (turn < 8)
                ends[2 * k + 1, j] = waves[k + 1, j] * (turn < 8)
    at_edges, chords, bounds = np.dot(waves, weights), np.dot(ends, weights), np.dot(reach, size)
    low, floor, depth, deepest = np.empty(curves), np.empty((spans, curves)), np.zeros(spans), 0.0
    for c in range(curves):
        low[c] = at_edges[0, c]
        for k in range(spans):
            low[c] = min(low[c], at_edges[k + 1, c])
            floor[k, c] = min(chords[2 * k, c], chords[2 * k + 1, c]) - bounds[k, c]
            depth[k] += chords[2 * k, c] + chords[2 * k + 1, c]
        deepest = max(deepest, abs(final[c] + low[c]))

    tolerance, samples, by_curve = max(share * deepest, 1e-300), 0.0, weights.T.copy()
    for _ in range(spans):
        k, fourth = int(depth.argmin()), -1.0
        depth[k] = np.inf
        for c in range(curves):
            if floor[k, c] < low[c] - tolerance:
                fourth = max(fourth, bounds[2 * spans + k, c])
            else:
                bounds[spans + k, c] = -np.inf
        if fourth >= 0:  # a cubic misses by at most step⁴/384 times the fourth derivative
            needed = (fourth / (384 * tolerance)) ** 0.25
            samples += needed
            if not samples <= most:
                break
            steps = int(needed / _PARTS) + 1
            step_s, sag = (edges_s[k + 1] - edges_s[k]) / steps, bounds[spans + k] / (8 * steps**2)
            _search(poles, weights, by_curve, waves[k], step_s, steps, sag, low)
    return final + low, samples


@_compiled
def _wave(poles: Complexes, time_s: float, out: Floats) -> None:
    for p in range(len(poles)):
        size, angle = np.exp(poles[p].real * time_s), poles[p].imag * time_s
        size *= size > 1e-100  # a denormal number would slow every product
        out[p], out[len(poles) + p] = size * np.cos(angle), size * np.sin(angle)


@_compiled
def _times(a: Floats, b: Floats, out: Floats) -> None:
    count = len(out) // 2
    a_re, a_im, b_re, b_im = a[:count], a[count:], b[:count], b[count:]
    out_re, out_im = out[:count], out[count:]
    for p in range(count):
        re, im = a_re[p] * b_re[p] - a_im[p] * b_im[p], a_re[p] * b_im[p] + a_im[p] * b_re[p]
        kept = abs(re) + abs(im) > 1e-100
        out_re[p], out_im[p] = re * kept, im * kept


@_compiled
def _search(
    poles: Complexes,
    weights: Floats,
    by_curve: Floats,
    first: Floats,
    step_s: float,
    steps: int,
    sag: Floats,
    low: Floats,
) -> None:
    """Lower `low` to the minima of one span. No curve sags more than `sag` below a chord."""
    width, part_s = len(first), step_s / _PARTS
    part, step, rate, half = np.empty(width), np.empty(width), np.empty(width), np.empty(width)
    _wave(poles, part_s, part)
    _times(part, part, half)
    _times(half, half, step)
    for p in range(len(poles)):
        rate[p], rate[len(poles) + p] = poles[p].real * part_s, poles[p].imag * part_s
    waves, fine = np.empty((min(steps, _BLOCK) + 1, width)), np.empty((2, _PARTS + 1, width))
    for j in range(width):
        waves[-1, j] = first[j]
    for done in range(0, steps, _BLOCK):
        rows = min(steps - done, _BLOCK)
        for j in range(width):
            waves[0, j] = waves[-1, j]
        for s in range(rows):
            _times(waves[s], step, waves[s + 1])
        values = np.dot(waves[: rows + 1], weights)
        for s in range(rows + 1):
            for c in range(len(low)):
                low[c] = min(low[c], values[s, c])
        for s in range(rows):
            ready = False
            for c in range(len(low)):
                if min(values[s, c], values[s + 1, c]) - sag[c] < low[c]:
                    for i in range(0 if ready else _PARTS + 1):
                        for j in range(0 if i else width):
                            fine[0, 0, j] = waves[s, j]
                        if i:
                            _times(fine[0, i - 1], part, fine[0, i])
                        _times(fine[0, i], rate, fine[1, i])
                    ready, low[c] = True, min(low[c], _of_cubics(fine, by_curve[c]))


@_compiled
def _of_cubics(fine: Floats, weights: Floats) -> float:
    """The least of the cubics through one curve's values and slopes."""
    least, first, linear = np.inf, 0.0, 0.0
    for i in range(_PARTS + 1):
        last = final = 0.0
        for j in range(len(weights)):
            last += fine[0, i, j] * weights[j]
            final += fine[1, i, j] * weights[j]
        least = min(least, last)
        if i and min(first + linear / 3, last - final / 3) < least:
            cube = linear + final - 2 * (last - first)
            square = last - first - linear - cube
            root = np.sqrt(max(square * square - 3 * cube * linear, 0.0))
            x = -linear / (square + root) if square > 0 else (root - square) / (3 * cube)
            if 0 < x < 1:
                least = min(least, first + x * (linear + x * (square + x * cube)))
        first, linear = last, final
    return least
