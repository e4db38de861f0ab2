"""The steps of the dual simplex method, with steepest-edge weights."""

from typing import NamedTuple

import numpy as np

from nodaluc.case.model import Floats
from nodaluc.solve.simplex.arrays import (
    Indices,
    Listed,
    Lp,
    Point,
    allocating,
    floats,
    indices,
    inner,
    listed,
    signed,
)
from nodaluc.solve.simplex.factors import (
    Factors,
    add_column,
    factorise,
    scratch,
    solve,
    solve_transposed,
    update,
)
from nodaluc.solve.simplex.point import PRIMAL_TOLERANCE, balance, confirmed, place, price, waits
from nodaluc.solve.simplex.ratio import LOST, SMALLEST_ENTRY, choose
from nodaluc.solve.simplex.triangle import add

OPTIMAL, INFEASIBLE, CUT_OFF, FAILED, _AGAIN = range(5)
UNKNOWN_WEIGHT = np.inf
_LEAST_WEIGHT = 1e-4
_FARTHEST = 1e8
_STEPS_PER_START = 10
"""What starting afresh counts for, so that a run which takes no step ends too."""


class _Work(NamedTuple):
    inverse_row: Listed
    row_half: Listed
    column: Listed
    column_half: Listed
    other: Listed
    other_half: Listed
    by_place: Floats
    entries: Floats
    """By variable: the pivot row, while it is summed."""
    pivot_row: Listed
    candidates: Listed
    suspects: Indices
    """Variables that may be beyond a bound."""
    excess: Floats
    """By variable: the square of how far. Negative for one that is no suspect."""
    touched: Floats
    """One number: about how many entries the steps have worked on."""


@inner
def _suspect(lp: Lp, x: Floats, w: _Work, j: np.uint32, count: int) -> int:
    excess = max(lp.lower[j] - x[j], x[j] - lp.upper[j])
    if excess > PRIMAL_TOLERANCE:
        w.suspects[count] = j
        count += w.excess[j] < 0
        w.excess[j] = excess * excess
    else:
        w.excess[j] = min(w.excess[j], 0.0)
    return count


@inner
def _leaving(point: Point, w: _Work, count: int) -> tuple[int, int]:
    """The variable that is the farthest beyond a bound for its weight, and the suspects left."""
    leaving, best, kept = -1, 0.0, 0
    for k in range(count):
        j = w.suspects[k]
        if w.excess[j] > 0:
            w.suspects[kept] = j
            kept += 1
            if w.excess[j] > best * point.weight[j] or leaving < 0:
                leaving, best = signed(j), w.excess[j] / point.weight[j]
        else:
            w.excess[j] = -1.0
    return leaving, kept


@inner
def _inverse_row(f: Factors, weight: Floats, w: _Work, j: int) -> tuple[int, int]:
    """Also sets the variable's weight."""
    add(f.vector, np.uint32(f.place[j]), 1.0)
    half, count = solve_transposed(f, w.row_half, w.inverse_row)
    square = 0.0
    for k in range(count):
        square += w.inverse_row.value[k] * w.inverse_row.value[k]
    weight[j] = max(square, _LEAST_WEIGHT)
    return half, count


@inner
def _pivot_row(
    lp: Lp, f: Factors, move: Floats, w: _Work, count: int, sign: float
) -> tuple[int, int]:
    """Times `sign`. The count of its entries, and that of the candidates to enter."""
    rows, entries, (at, value) = lp.rows, w.entries, w.pivot_row
    n, touched = len(move) - len(f.row), np.uint32(0)
    for k in range(count):
        i, times = f.row[w.inverse_row.at[k]], sign * w.inverse_row.value[k]
        at[touched], entries[n + i] = n + i, times
        touched = np.uint32(touched + 1)
        for e in range(rows.start[i], rows.start[i + 1]):
            j = rows.at[e]
            at[touched] = j
            touched = np.uint32(touched + (entries[j] == 0))
            entries[j] = entries[j] + times * rows.value[e] + 1e-100  # never zero again
    kept = found = np.uint32(0)
    for k in range(touched):
        j = at[k]
        entry, entries[j] = entries[j], 0.0
        at[kept], value[kept] = j, entry
        kept = np.uint32(kept + (abs(entry) > 1e-13))
        w.candidates.at[found], w.candidates.value[found] = j, move[j] * entry
        found = np.uint32(found + (move[j] * entry > SMALLEST_ENTRY))
    return signed(kept), signed(found)


@inner
def _steps(
    lp: Lp, f: Factors, point: Point, w: _Work, allowance: float, ray: Floats
) -> tuple[int, int]:
    """Step until the factors are spent or the cost has risen by `allowance`. How, and how often."""
    x, reduced, move, weight = point
    m, suspects, steps = len(f.row), signed(0), 0
    for j in range(len(x)):
        w.excess[j] = -1.0
    for p in range(m):
        if weight[f.variable[p]] == UNKNOWN_WEIGHT:
            _inverse_row(f, weight, w, signed(f.variable[p]))
        suspects = _suspect(lp, x, w, f.variable[p], suspects)
    while allowance >= 0:
        leaving, suspects = _leaving(point, w, suspects)
        if leaving < 0:
            return OPTIMAL, steps
        assumed = weight[leaving]
        row_half, count = _inverse_row(f, weight, w, leaving)
        if assumed < 0.25 * weight[leaving]:
            continue
        sign = 1.0 if x[leaving] > lp.upper[leaving] else -1.0
        bound = lp.upper[leaving] if sign > 0 else lp.lower[leaving]
        length, found = _pivot_row(lp, f, move, w, count, sign)
        excess = abs(x[leaving] - bound) - PRIMAL_TOLERANCE / 2
        entering, flips = choose(lp, point, w.candidates, found, excess)
        if entering == LOST:
            return FAILED, steps
        if entering < 0:
            return _refute(lp, f, point, w, (count, length), sign, ray), steps

        add_column(f, lp, entering, 1.0)
        column_half, height = solve(f, w.column_half, w.column)
        pivot = entry = 0.0
        for k in range(height):
            if w.column.at[k] == f.place[leaving]:
                pivot = w.column.value[k]
        for k in range(flips, found):
            if w.candidates.at[k] == entering:
                entry = w.candidates.value[k] * move[entering]
                break
        if not abs(pivot - sign * entry) <= (1e-7 if steps else 1e-3) * abs(pivot):
            return _AGAIN if steps else FAILED, steps

        for k in range(flips):
            j = signed(w.candidates.at[k])
            change = (lp.upper[j] if move[j] > 0 else lp.lower[j]) - x[j]
            x[j], move[j] = lp.upper[j] if move[j] > 0 else lp.lower[j], -move[j]
            allowance -= reduced[j] * change
            add_column(f, lp, j, change)
        for k in range(solve(f, w.other_half, w.other)[1] if flips else 0):
            i = f.variable[w.other.at[k]]
            x[i] -= w.other.value[k]
            suspects = _suspect(lp, x, w, i, suspects)

        change, step = (x[leaving] - bound) / pivot, max(reduced[entering] / entry, 0.0)
        allowance -= reduced[entering] * change
        for k in range(length if step else 0):
            reduced[w.pivot_row.at[k]] -= step * w.pivot_row.value[k]
        reduced[entering], reduced[leaving] = 0.0, -sign * step

        for k in range(count):
            add(f.vector, w.inverse_row.at[k], w.inverse_row.value[k])
        overlap = solve(f, w.other_half, w.other)[1]
        for k in range(overlap):
            w.by_place[w.other.at[k]] = w.other.value[k]
        square, twice = weight[leaving] / (pivot * pivot), 2 / pivot
        for k in range(height):
            p, value = w.column.at[k], w.column.value[k]
            i = f.variable[p]
            x[i] -= change * value
            weight[i] += value * (value * square - twice * w.by_place[p])
            weight[i] = max(weight[i], _LEAST_WEIGHT)
            suspects = _suspect(lp, x, w, i, suspects)
        for k in range(overlap):
            w.by_place[w.other.at[k]] = 0.0
        x[entering] += change
        move[entering], weight[entering] = 0.0, max(square, _LEAST_WEIGHT)
        x[leaving], weight[leaving], w.excess[leaving] = bound, 0.0, min(w.excess[leaving], 0.0)
        move[leaving] = -sign * (lp.lower[leaving] < lp.upper[leaving])
        suspects = _suspect(lp, x, w, np.uint32(entering), suspects)

        halves = (w.row_half, row_half), (w.column_half, column_half)
        steps += 1
        w.touched[0] += row_half + count + length + column_half + height + overlap
        if not update(f, m + steps - 1, (leaving, entering, pivot), halves[0], halves[1]):
            return _AGAIN, steps
    return CUT_OFF, steps


@inner
def _refute(
    lp: Lp, f: Factors, point: Point, w: _Work, counts: tuple[int, int], sign: float, ray: Floats
) -> int:
    """No variable can enter, unless one that waits were free to go the other way."""
    status = INFEASIBLE
    for k in range(counts[1]):
        j = signed(w.pivot_row.at[k])
        if abs(w.pivot_row.value[k]) > SMALLEST_ENTRY and waits(lp, point, j):
            point.move[j], status = -point.move[j], _AGAIN
    for i in range(len(ray)):
        ray[i] = 0.0
    for k in range(counts[0]):
        ray[f.row[w.inverse_row.at[k]]] = -sign * w.inverse_row.value[k]
    return status


@allocating
def optimise(lp: Lp, point: Point, cutoff: float, most_steps: int, ray: Floats) -> tuple[int, int]:
    """Go on from the point's basis. The status, and about how many entries were worked on.

    If it is INFEASIBLE, `ray` is the proof: a way for the rows' reduced costs to go without end.
    """
    m, size = len(ray), len(lp.cost)
    w = _Work(
        scratch(m),
        scratch(m),
        scratch(m),
        scratch(m),
        scratch(m),
        scratch(m),
        floats(len(scratch(m).at)),
        floats(size),
        listed(size + 1),
        listed(size + 1),
        indices(size + 1),
        floats(size),
        floats(1),
    )
    total, starts, reach, stuck = 0, 0, 1.0, False
    while total + _STEPS_PER_START * starts < most_steps and reach < _FARTHEST:
        f = factorise(lp, point.weight)
        price(lp, f, point, w.other_half, w.other)
        reach *= 8.0 if stuck else 1.0
        waiting = place(lp, point, reach * stuck)
        cost = balance(lp, f, point.x, w.other_half, w.other)
        if not abs(cost) < np.inf:
            break
        status, steps = _steps(lp, f, point, w, np.inf if waiting else cutoff - cost, ray)
        total, starts = total + steps, starts + 1
        w.touched[0] += len(lp.columns.at)
        stuck = waiting > 0 and not steps and status != INFEASIBLE
        if status == FAILED or not (steps or stuck or status == _AGAIN):
            return status, int(w.touched[0])
        if status in (OPTIMAL, CUT_OFF) and not waiting and confirmed(lp, point):
            return status, int(w.touched[0])
    return FAILED, int(w.touched[0])
