"""Dantzig and Wolfe's master problem: the cheapest mix of the schedules that units have proposed.

It holds the rows that couple the units, and every variable that is not a thermal unit's own. Its
prices would swing wildly while proposals are few, so each may only move within a box around the
best prices yet. Imaginary supply and demand at the box's edges hold it there.
"""

import highspy
import numpy as np
from scipy import sparse

from nodaluc.case.model import Bools, Floats
from nodaluc.errors import SolveError
from nodaluc.schedule.matrix import Rows
from nodaluc.schedule.window import Window
from nodaluc.solve.dive._prices.proposals import Proposals
from nodaluc.solve.dive.lp import new_highs

USED = 1e-7
"""A smaller weight, or less imaginary supply, is rounding."""
_ENDLESS_MW = 1e7
_BOX_FACTORS = 2, 0.5, 0.8
"""For a price that presses on the same edge of its box again, on the other edge, or on neither."""
_AFTER_A_MISS = 0.7
"""The factor on every box when prices did not raise the bound."""
_LEAST_BOX = 0.03
"""As a share of the first. A smaller box would take many rounds to grow again."""
_OPTIONS = {"output_flag": False, "threads": 1, "presolve": "off", "simplex_strategy": 4}
"""The primal simplex method, since new columns leave the last solution feasible."""


class Master:
    """The LP's columns are the other variables, the imaginary ones, and then the proposals."""

    value = np.inf
    """Of the last solution, imaginary supply included."""
    bound = -np.inf
    """No schedule within the present bounds on statuses is cheaper."""

    def __init__(self, window: Window, rows: Rows, prices: Floats, box: float) -> None:
        """Start from these prices of the rows, which may at first move by `box`."""
        self.proposals = proposals = Proposals(window, rows.a)
        proposals.ask(prices)
        if (units := len(proposals)) < len(window.matrix.thermal):
            raise SolveError("a unit has no schedule within its own limits")
        self.prices = self._centre = prices
        self._box, self._side = np.full(len(rows), box), np.zeros(len(rows))
        self.least_box = _LEAST_BOX * box
        self.weight, self.missing = np.ones(units), np.zeros(len(rows))
        """Of each proposal; and the imaginary supply in each row."""

        free = window.lower < window.upper
        self._others = others = np.flatnonzero(free & ~proposals.owned)
        self._x = np.where(free | proposals.owned, 0.0, window.lower)
        # A proposal is stated as a change to its unit's first, which leaves few entries.
        self._base_usd = float(window.cost @ self._x + proposals.usd.sum())
        shift = rows.a @ self._x + proposals.supply.sum(axis=0)
        self._highs = new_highs()
        for name, setting in _OPTIONS.items():
            self._highs.setOptionValue(name, setting)
        sides = (np.append(side - shift, np.ones(units)) for side in (rows.lower, rows.upper))
        self._highs.addRows(len(rows) + units, *sides, 0, [], [], [])
        bounds = window.lower[others], window.upper[others]
        self._add(rows.a[:, others].T.tocsr(), window.cost[others], *bounds)
        most_mw = _ENDLESS_MW * (abs(rows.a) @ proposals.owned > 0)
        one, nothing = sparse.eye_array(len(rows)), np.zeros(2 * len(rows))
        self._add(sparse.vstack([one, -one], format="csr"), nothing, nothing, np.tile(most_mw, 2))
        self._first = len(others) + len(nothing)
        self._imaginary = np.arange(len(others), self._first, dtype=np.int32)
        self._offer(0)

    @property
    def balanced(self) -> bool:
        """Whether the last solution does without imaginary supply."""
        return not self.missing.any()

    @property
    def x(self) -> Floats:
        """The last solution, in the window's columns."""
        return self._x + self.proposals.mixed(self.weight)

    def solve(self) -> None:
        """Find the best mix of the proposals so far."""
        highs, count = self._highs, len(self.prices)
        box = self._box = np.maximum(self._box, self.least_box)
        highs.changeColsCost(
            2 * count, self._imaginary, np.append(box + self._centre, box - self._centre)
        )
        highs.run()
        if highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
            highs.clearSolver()
            highs.run()
        if (status := highs.getModelStatus()) != highspy.HighsModelStatus.kOptimal:
            raise SolveError(f"HiGHS ended with status '{highs.modelStatusToString(status)}'")
        solution = highs.getSolution()
        x = np.array(solution.col_value)
        self._x[self._others], self.weight = x[: len(self._others)], x[self._first :]
        missing = np.subtract(*x[self._imaginary].reshape(2, -1))
        self.missing = missing * (np.abs(missing) > USED)
        self.prices = np.array(solution.row_dual[:count])
        self.value = highs.getObjectiveValue() + self._base_usd

    def improve(self) -> float:
        """Ask for proposals at the last prices, and solve again. The most that they could gain."""
        count = len(self.proposals)
        gain_usd = self.proposals.ask(self.prices)
        self._offer(count)
        if self.value - gain_usd >= self.bound - USED * abs(self.value):
            self.bound, self._centre = max(self.value - gain_usd, self.bound), self.prices
            side, before = np.sign(self.missing), self._side
            cases = [side * before > 0, side * before < 0, side == 0]
            self._box, self._side = self._box * np.select(cases, _BOX_FACTORS, 1), side
        else:
            self._box = _AFTER_A_MISS * self._box
        self.solve()
        return gain_usd

    def hold(self, least: Bools, most: Bools) -> None:
        """Bound the statuses [unit, hour], and solve again. Each unit must keep a proposal."""
        changed = self.proposals.hold(least, most)
        upper = np.where(self.proposals.allowed[changed], np.inf, 0.0)
        at = (self._first + changed).astype(np.int32)
        self._highs.changeColsBounds(len(at), at, np.zeros(len(at)), upper)
        self.bound = -np.inf
        self.solve()

    def _offer(self, first: int) -> None:
        proposals = self.proposals
        unit = proposals.unit[first:]
        change = proposals.supply[first:] - proposals.supply[unit]
        own = sparse.eye_array(len(proposals.bounds[0]), format="csr")[unit]
        usd = proposals.usd[first:] - proposals.usd[unit]
        columns = sparse.hstack([change, own], format="csr")
        self._add(columns, usd, np.zeros(len(unit)), np.full(len(unit), np.inf))

    def _add(self, columns: sparse.csr_array, cost: Floats, lower: Floats, upper: Floats) -> None:
        entries = columns.indptr, columns.indices, columns.data
        self._highs.addCols(len(cost), cost, lower, upper, columns.nnz, *entries)
