"""A basis as L·U, kept up to date by Forrest and Tomlin's rule.

Vectors are indexed by place, the order of the pivots. A variable that enters takes a new place at
the end, with a row of L and a column of U, and the place of the one that left is passed over.
"""

from typing import NamedTuple

from nodaluc.case.model import Floats, Ints
from nodaluc.solve.simplex.arrays import (
    Indices,
    Listed,
    Lp,
    Sparse,
    allocating,
    floats,
    indices,
    inner,
    listed,
    signed,
    sparse,
    transpose,
    unset,
)
from nodaluc.solve.simplex.elimination import SMALLEST_PIVOT, Order, eliminate
from nodaluc.solve.simplex.triangle import (
    Pending,
    Triangle,
    add,
    backward,
    extend,
    forward,
    pending,
    triangle,
)

MOST_UPDATES = 200


class Factors(NamedTuple):
    """A solve starts from what has been added to `vector`."""

    lower: Triangle
    upper: Triangle
    row_place: Indices
    row: Indices
    """By place."""
    place: Ints
    variable: Indices
    vector: Pending


@allocating
def _singletons(lp: Lp, weight: Floats, order: Order) -> tuple[int, Indices]:
    """Pivot on columns, then rows, of one entry. How many there were, and the variables left."""
    rows, columns, m = lp.rows, lp.columns, len(order.row_place)
    n, done, count, top = len(weight) - m, 0, 0, 0
    for i in range(m):
        if weight[n + i] > 0:
            order.row_place[i] = order.place[n + i] = done
            order.variable[done], order.pivot[done] = n + i, 1.0
            done += 1
    left, stack = indices(m), indices(m)
    in_column, in_row, partner = indices(n), indices(m), indices(m)
    for j in range(n):
        if weight[j] > 0:
            left[count] = j
            count += 1
            for e in range(columns.start[j], columns.start[j + 1]):
                in_column[j] += order.row_place[columns.at[e]] < 0
                in_row[columns.at[e]] += 1
                partner[columns.at[e]] ^= j  # with one entry left, this is its column
            if in_column[j] == 1:
                stack[top] = j
                top += 1
    for by_row in range(2):
        for i in range(m * by_row):
            if in_row[i] == 1 and order.row_place[i] < 0:
                stack[top] = i
                top += 1
        while top:
            top -= 1
            item, i, pivot = signed(stack[top]), -1, 0.0
            if by_row and in_row[item] != 1:
                continue
            j = signed(partner[item]) if by_row else item
            for e in range(columns.start[j], columns.start[j + 1]):
                if order.row_place[columns.at[e]] < 0 and (columns.at[e] == item or not by_row):
                    i, pivot = signed(columns.at[e]), columns.value[e]
            if abs(pivot) < SMALLEST_PIVOT:
                continue
            order.row_place[i] = order.place[j] = done
            order.variable[done], order.pivot[done] = j, pivot
            done, in_column[j] = done + 1, 0
            for e in range(columns.start[j], columns.start[j + 1]):
                other = columns.at[e]
                in_row[other] -= 1
                partner[other] ^= j
                if by_row and in_row[other] == 1 and order.row_place[other] < 0:
                    stack[top] = other
                    top += 1
            for e in range(rows.start[i], rows.start[i + 1 - by_row]):
                other = rows.at[e]
                if in_column[other]:
                    in_column[other] -= 1
                    if in_column[other] == 1:
                        stack[top] = other
                        top += 1
    kept = 0
    for k in range(count):
        left[kept] = left[k]
        kept += order.place[left[k]] < 0
    return done, left


@allocating
def factorise(lp: Lp, weight: Floats) -> Factors:
    """Of the variables that have a weight. Where they are singular, rows' own take their places."""
    m, entries, room = len(lp.rows.start) - 1, 0, 0
    n, size = len(weight) - m, m + MOST_UPDATES
    for j in range(n + m):
        entries += (weight[j] > 0) * signed(lp.columns.start[j + 1] - lp.columns.start[j])
    while True:
        room += room + 8 * entries + 100
        order = Order(unset(m), unset(n + m), indices(size), floats(size))
        easy, left = _singletons(lp, weight, order)
        done, multipliers, reduced = eliminate(lp, order, easy, left, room)
        if done == m:
            break
        for j in range(n + m if done >= 0 else 0):
            if j >= n and order.row_place[j - n] < 0:
                weight[j], entries = 1.0, entries + 1
            elif order.place[j] < 0:
                weight[j] = 0.0

    for e in range(reduced.start[m - easy]):
        reduced.at[e] = order.place[reduced.at[e]]
    changed = sparse(m, signed(reduced.start[m - easy]))
    transpose(reduced, m - easy, changed)
    room = 2 * (entries + len(changed.at) + signed(multipliers.start[m - easy])) + 8 * size
    by_column, upper = sparse(m, room), sparse(size, room)
    _assemble(lp.columns, order, easy, multipliers, changed, by_column, upper)
    lower = sparse(size, room)
    transpose(by_column, m, lower)

    row_place, row, ones = indices(m), indices(m), floats(size)
    for p in range(size):
        ones[p] = 1.0
    for i in range(m):
        row_place[i], row[order.row_place[i]] = order.row_place[i], i
        order.pivot[i] = 1 / order.pivot[i]
    return Factors(
        triangle(lower, m, ones),
        triangle(upper, m, order.pivot),
        row_place,
        row,
        order.place,
        order.variable,
        pending(size),
    )


@inner
def _assemble(
    columns: Sparse,
    order: Order,
    easy: int,
    multipliers: Sparse,
    changed: Sparse,
    lower: Sparse,
    upper: Sparse,
) -> None:
    """Both factors by column. Up to place `easy`, their entries are the basis's own."""
    below = above = 0
    for p in range(len(order.row_place)):
        j = order.variable[p]
        for e in range(columns.start[j], columns.start[j + 1]):
            place = order.row_place[columns.at[e]]
            if place < min(p, easy):
                upper.at[above], upper.value[above] = place, columns.value[e]
                above += 1
            elif p < min(place, easy):
                lower.at[below], lower.value[below] = place, columns.value[e] / order.pivot[p]
                below += 1
        if p >= easy:
            for e in range(changed.start[p], changed.start[p + 1]):
                upper.at[above], upper.value[above] = easy + changed.at[e], changed.value[e]
                above += 1
            for e in range(multipliers.start[p - easy], multipliers.start[p - easy + 1]):
                lower.at[below] = order.row_place[multipliers.at[e]]
                lower.value[below] = multipliers.value[e]
                below += 1
        lower.start[p + 1], upper.start[p + 1] = below, above


@allocating
def scratch(rows: int) -> Listed:
    """Room for the result of any solve."""
    return listed(rows + MOST_UPDATES)


@inner
def add_column(f: Factors, lp: Lp, j: int, times: float) -> None:
    """Add a variable's column to the right-hand side."""
    for e in range(lp.columns.start[j], lp.columns.start[j + 1]):
        add(f.vector, f.row_place[lp.columns.at[e]], times * lp.columns.value[e])


@inner
def solve(f: Factors, half: Listed, out: Listed) -> tuple[int, int]:
    """B⁻¹·vector by place, and what it was after L. Their counts."""
    count = forward(f.lower, f.vector, half)
    for k in range(count):
        add(f.vector, half.at[k], half.value[k])
    return count, backward(f.upper, f.vector, out)


@inner
def solve_transposed(f: Factors, half: Listed, out: Listed) -> tuple[int, int]:
    """vector·B⁻¹ by the places of the rows, and what it was after U."""
    count, kept = forward(f.upper, f.vector, half), 0
    for k in range(count):
        add(f.vector, half.at[k], half.value[k])
    for k in range(backward(f.lower, f.vector, out)):
        out.at[kept], out.value[kept] = out.at[k], out.value[k]
        kept += out.at[k] < len(f.row)
    return count, kept


@inner
def update(
    f: Factors,
    new: int,
    swap: tuple[int, int, float],
    row: tuple[Listed, int],
    column: tuple[Listed, int],
) -> bool:
    """Swap the variable that leaves for the one that enters, at this pivot and at place `new`.

    `row` and `column` are the halves of the two solves. Whether there is room for another.
    """
    leaving, entering, pivot = swap
    old, lower, upper = f.place[leaving], f.lower, f.upper
    diagonal, upper.scale[old] = 1 / upper.scale[old], 0.0
    lower.lines.start[new + 1] = lower.lines.start[new]
    upper.lines.start[new + 1] = upper.lines.start[new]
    for k in range(row[1]):
        extend(lower, new, signed(row[0].at[k]), -diagonal * row[0].value[k])
    for k in range(column[1]):
        if upper.scale[column[0].at[k]]:
            extend(upper, new, signed(column[0].at[k]), column[0].value[k])
    upper.scale[new] = 1 / (pivot * diagonal)
    f.place[leaving], f.place[entering], f.variable[new] = -1, new, entering
    used = max(lower.lines.start[new + 1], upper.lines.start[new + 1])
    return bool(new + 1 < len(upper.scale) and used + len(upper.scale) < len(upper.lines.at))
