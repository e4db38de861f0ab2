"""Gaussian elimination of what is left of a basis after its singletons, by Markowitz's rule."""

from typing import NamedTuple

import numpy as np

from nodaluc.case.model import Floats, Ints
from nodaluc.solve.simplex.arrays import (
    Indices,
    Lp,
    Sparse,
    allocating,
    floats,
    indices,
    inner,
    signed,
    sparse,
    unset,
)

SMALLEST_PIVOT = 1e-9
_THRESHOLD = 0.1
"""A pivot is at least this share of the largest in its column."""
_LINES_TRIED = 3


class Order(NamedTuple):
    """The pivots so far. A place is a pivot's number, and -1 stands for none."""

    row_place: Ints
    place: Ints
    """By variable."""
    variable: Indices
    """By place."""
    pivot: Floats


class _Active(NamedTuple):
    """The entries that are left, twice: by column with their values, then by row."""

    start: Indices
    length: Indices
    end: Indices
    at: Indices
    value: Floats
    first: Ints
    """Lines of one kind and length are chained: this is by 2·length + kind."""
    after: Ints
    before: Ints
    size: int
    """Of each kind."""


@inner
def _chain(a: _Active, line: int) -> None:
    key = 2 * a.length[line] + (line >= a.size)
    a.after[line], a.before[line] = a.first[key], -1
    if a.first[key] >= 0:
        a.before[a.first[key]] = line
    a.first[key] = line


@inner
def _unchain(a: _Active, line: int) -> None:
    if a.before[line] >= 0:
        a.after[a.before[line]] = a.after[line]
    else:
        a.first[2 * a.length[line] + (line >= a.size)] = a.after[line]
    if a.after[line] >= 0:
        a.before[a.after[line]] = a.before[line]


@inner
def _append(a: _Active, line: int, other: int, value: float, free: int) -> int:
    """A full line moves to the free end. The new end, past the arrays if they ran out."""
    start, length = a.start[line], a.length[line]
    if start + length == a.end[line]:
        if free + 2 * length + 4 > len(a.at):
            return len(a.at) + 1
        for k in range(length):
            a.at[free + k], a.value[free + k] = a.at[start + k], a.value[start + k]
        a.start[line] = free
        free += 2 * length + 4
        a.end[line] = free
    e = a.start[line] + length
    a.at[e], a.value[e], a.length[line] = other, value, length + 1
    return free


@inner
def _remove(a: _Active, line: int, other: int) -> float:
    e, last = signed(a.start[line]), a.start[line] + a.length[line] - 1
    while a.at[e] != other:
        e += 1
    value: float = a.value[e]
    a.at[e], a.value[e] = a.at[last], a.value[last]
    a.length[line] -= 1
    return value


@inner
def _choose(a: _Active) -> tuple[int, int]:
    """The row and column of a safe pivot that makes little fill, or -1."""
    best, row, column, tried = 1 << 62, -1, -1, 0
    for key in range(2, len(a.first)):
        line = a.first[key]
        while line >= 0:
            start = a.start[line]
            for k in range(a.length[line] if key & 1 else 1):
                j = signed(a.at[start + k]) if key & 1 else line
                least = SMALLEST_PIVOT
                for e in range(a.start[j], a.start[j] + a.length[j]):
                    least = max(least, _THRESHOLD * abs(a.value[e]))
                for e in range(a.start[j], a.start[j] + a.length[j]):
                    i = signed(a.at[e])
                    fill = (signed(a.length[i]) - 1) * (signed(a.length[j]) - 1)
                    if fill < best and abs(a.value[e]) >= least:
                        best, row, column = fill, i, j
            tried += 1
            if row >= 0 and (tried >= _LINES_TRIED or best <= (key // 2 - 1) ** 2):
                return row, column
            line = a.after[line]
    return row, column


@allocating
def eliminate(
    lp: Lp, order: Order, done: int, variables: Indices, room: int
) -> tuple[int, Sparse, Sparse]:
    """Pivot on these variables, from place `done`. The places then filled, or -1 if out of room.

    With it come, for each new pivot, its multipliers by row and its row of U by variable.
    """
    size = len(order.row_place) - done
    lines, rows, line_of = 2 * size, indices(size), unset(len(order.row_place))
    a = _Active(
        indices(lines),
        indices(lines),
        indices(lines),
        np.empty(room, np.uint32),
        np.empty(room, np.float64),
        unset(lines + 2),
        unset(lines),
        unset(lines),
        size,
    )
    lower, upper, free, count = sparse(size, room), sparse(size, room), signed(0), 0
    for i in range(len(line_of)):
        if order.row_place[i] < 0:
            rows[count], line_of[i] = i, size + count
            count += 1
    for j in range(size):
        for e in range(lp.columns.start[variables[j]], lp.columns.start[variables[j] + 1]):
            i = line_of[lp.columns.at[e]]
            if i >= 0:
                free = _append(a, i, j, 0.0, _append(a, j, i, lp.columns.value[e], free))
    if free > room:
        return -1, lower, upper
    for line in range(lines):
        _chain(a, line)

    factor, seen = floats(lines), unset(lines)
    for k in range(size):
        row, column = _choose(a)
        if row < 0:
            return done + k, lower, upper
        _unchain(a, row)
        _unchain(a, column)
        pivot = _remove(a, column, row)
        _remove(a, row, column)
        order.row_place[rows[row - size]] = order.place[variables[column]] = done + k
        order.variable[done + k], order.pivot[done + k] = variables[column], pivot
        below, beside = a.start[column], a.start[row]
        lower.start[k + 1] = lower.start[k] + a.length[column]
        upper.start[k + 1] = upper.start[k] + a.length[row]
        for n in range(a.length[column]):
            i = signed(a.at[below + n])
            _unchain(a, i)
            _remove(a, i, column)
            factor[i] = a.value[below + n] / pivot
            lower.at[lower.start[k] + n] = rows[i - size]
            lower.value[lower.start[k] + n] = factor[i]
        for n in range(a.length[row]):
            j = signed(a.at[beside + n])
            _unchain(a, j)
            value, stamp = _remove(a, j, row), k * size + j
            upper.at[upper.start[k] + n], upper.value[upper.start[k] + n] = variables[j], value
            for e in range(a.start[j], a.start[j] + a.length[j]):
                a.value[e] -= factor[a.at[e]] * value
                seen[a.at[e]] = stamp
            for e in range(below, below + a.length[column]):
                i = signed(a.at[e])
                if seen[i] != stamp:
                    free = _append(a, i, j, 0.0, _append(a, j, i, -factor[i] * value, free))
            if free > room:
                return -1, lower, upper
            _chain(a, j)
        for e in range(below, below + a.length[column]):
            factor[a.at[e]] = 0.0
            _chain(a, signed(a.at[e]))
    return done + size, lower, upper
