"""A basis's solution, worked out afresh.

Each variable outside the basis goes to the bound that its reduced cost favours. Where it has none,
it waits at a finite value, which is moved on for as long as the answer depends on it.
"""

import numpy as np

from nodaluc.case.model import Floats
from nodaluc.solve.simplex.arrays import Listed, Lp, Point, inner
from nodaluc.solve.simplex.factors import Factors, add_column, solve, solve_transposed
from nodaluc.solve.simplex.ratio import DUAL_TOLERANCE
from nodaluc.solve.simplex.triangle import add

PRIMAL_TOLERANCE = 1e-9
WRONG_SIGN = 10 * DUAL_TOLERANCE
"""A reduced cost within this of zero may stay at either bound."""


@inner
def price(lp: Lp, f: Factors, point: Point, half: Listed, out: Listed) -> None:
    """Set the reduced costs."""
    n, reduced = len(lp.cost) - len(f.row), point.reduced
    for j in range(len(reduced)):
        reduced[j] = lp.cost[j]
        if lp.cost[j] and point.weight[j]:
            add(f.vector, np.uint32(f.place[j]), lp.cost[j])
    for k in range(solve_transposed(f, half, out)[1]):
        i, dual = f.row[out.at[k]], out.value[k]
        reduced[n + i] = -dual
        for e in range(lp.rows.start[i], lp.rows.start[i + 1]):
            reduced[lp.rows.at[e]] -= dual * lp.rows.value[e]


@inner
def waits(lp: Lp, point: Point, j: int) -> bool:
    """Whether a variable is neither in the basis nor at a bound."""
    return bool(point.move[j] and lp.lower[j] != point.x[j] != lp.upper[j])


@inner
def place(lp: Lp, point: Point, reach: float) -> int:
    """Put the variables outside the basis. How many wait, against their reduced cost.

    Those go on by `reach`, and so does one that has only now begun to wait.
    """
    x, reduced, move, waiting = point.x, point.reduced, point.move, 0
    for j in range(len(x)):
        lower, upper = lp.lower[j], lp.upper[j]
        if point.weight[j]:
            move[j] = reduced[j] = 0.0
        elif lower == upper:
            move[j], x[j] = 0.0, lower
        elif abs(reduced[j]) > WRONG_SIGN:
            side = 1.0 if reduced[j] > 0 else -1.0
            bound = lower if side > 0 else upper
            if abs(bound) == np.inf:
                bound = min(max(x[j], lower), upper)
                bound -= side * (reach + (side != move[j]))
                waiting += 1
            move[j], x[j] = side, bound
        else:
            if lower > -np.inf and (abs(x[j] - lower) <= abs(x[j] - upper)):
                move[j], x[j] = 1.0, lower
            elif upper < np.inf:
                move[j], x[j] = -1.0, upper
            elif not move[j]:
                move[j] = 1.0
            reduced[j] *= move[j] * reduced[j] > 0
    return waiting


@inner
def balance(lp: Lp, f: Factors, x: Floats, half: Listed, out: Listed) -> float:
    """Set the variables of the basis. The cost."""
    for j in range(len(x)):
        if f.place[j] >= 0:
            x[j] = 0.0
        elif x[j]:
            add_column(f, lp, j, -x[j])
    for k in range(solve(f, half, out)[1]):
        x[f.variable[out.at[k]]] = out.value[k]
    cost = 0.0
    for j in range(len(x)):
        cost += lp.cost[j] * x[j]
    return cost


@inner
def confirmed(lp: Lp, point: Point) -> bool:
    """Whether the point solves the LP's own equations, and so owes nothing to worn factors."""
    x, reduced, n = point.x, point.reduced, len(lp.cost) - (len(lp.rows.start) - 1)
    for i in range(len(x) - n):
        miss = x[n + i]
        for e in range(lp.rows.start[i], lp.rows.start[i + 1]):
            miss += lp.rows.value[e] * x[lp.rows.at[e]]
        if not abs(miss) <= PRIMAL_TOLERANCE:
            return False
    of_rows = reduced[n:]
    for j in range(n):
        if lp.lower[j] < lp.upper[j] or point.weight[j]:
            exact = lp.cost[j]
            for e in range(lp.columns.start[j], lp.columns.start[j + 1]):
                exact += lp.columns.value[e] * of_rows[lp.columns.at[e]]
            if not abs(exact - reduced[j]) <= WRONG_SIGN:
                return False
    return True
