"""From the LP relaxation to a whole commitment, and a bound on how much better one could be.

A dive first branches on counts of large units, then rounds what is left, spell by spell. The
branches that it passes by are kept, and are searched while the gap is worth the work. A dive with
no solution stops branching when half its budget is spent, and rounds every status up when all is.
"""

import heapq
from collections.abc import Callable
from functools import partial
from itertools import count

import numpy as np

from nodaluc.case.model import Floats, Ints
from nodaluc.solve.dive.branching import Branches, Counts
from nodaluc.solve.dive.budget import dive_budget
from nodaluc.solve.dive.dispatch import Solution, dispatch
from nodaluc.solve.dive.relaxation import TOLERANCE, Relaxation

_WEIGHTY = 0.05
"""A count of less weight is left to rounding."""
_SURE = 0.8
"""A fraction above this is rounded up without trying down, unless that is dear."""
_CHEAP = 0.0005
"""A first try that raises the cost by less than this share is kept without a second."""
_WORK_AT_ONE_PERCENT = 4000
"""The work that a gap of 1 % is worth. It grows with the gap's square."""
_WIDE_GAP = 2.5
"""In per cent. A wider one is worth all the work that is allowed."""
_MOST_WORK = 20
"""As a multiple of the first plunge's work."""
_RUINOUS = 0.01
"""Rounding that raises the cost by this share at once is tried again without the branches."""
_CLOSED = 1e-4
"""A node this close to the best solution, as a share of its cost, is not searched."""


def dive(
    relaxation: Relaxation, thorough: bool = True, budget: int | None = None
) -> tuple[Solution | None, float]:
    """A good solution, and a lower bound on the best. The bound is infinite if there is none."""
    meter, began = relaxation.meter, relaxation.meter.work
    budget = dive_budget(relaxation.window) if budget is None else budget
    search = _Search(relaxation, budget)
    search.plunge()
    first = meter.work - began
    while search.open and not search.spent and meter.work - began < _MOST_WORK * first:
        if search.best:
            gap = 100 * (search.best.value - search.bound) / max(abs(search.best.value), 1)
            worth = _WORK_AT_ONE_PERCENT * gap**2 if gap < _WIDE_GAP else np.inf
            if not thorough or meter.work - began > worth:
                break
        search.plunge()
    search.counts.visit({})
    if search.open and not search.best:
        search.round_up()
    return search.best, search.bound


class _Search:
    def __init__(self, relaxation: Relaxation, budget: int) -> None:
        self.relaxation, began = relaxation, relaxation.meter.work
        self._half_way, self._last_work = began + budget // 2, began + budget
        self.counts = Counts(relaxation)
        self.best: Solution | None = None
        self._order = count()
        self.open: list[tuple[float, int, bool, Branches]] = [(-np.inf, -1, False, {})]
        """A heap of nodes: bound, age, whether rounding was tried above it, and branches."""
        self._closed_bound = np.inf

    @property
    def bound(self) -> float:
        """No solution is cheaper."""
        return min(self._closed_bound, self.open[0][0] if self.open else np.inf)

    @property
    def spent(self) -> bool:
        """Whether the budget is."""
        return self.relaxation.meter.work > self._last_work

    @property
    def _cutoff(self) -> float:
        return self.best.value - _CLOSED * abs(self.best.value) if self.best else np.inf

    def plunge(self) -> None:
        """Go down from the open node of the lowest bound."""
        _, _, rounded, node = heapq.heappop(self.open)
        relaxation = self.relaxation
        relaxation.release()
        self.counts.visit(node)
        value = relaxation.solve(self._cutoff)
        while value < np.inf:
            choice = self.counts.choose(self._dearness())
            if choice is None:
                self._closed_bound = min(self._closed_bound, value)
                self._finish(value)
                return
            outdone = self.open and value > (self.open[0][0] + self._cutoff) / 2
            if outdone or self.spent:
                self._keep(value, rounded, node)
                return
            late = not self.best and relaxation.meter.work > self._half_way
            if (choice.weight < _WEIGHTY or late) and not rounded:
                self._keep(value, True, node)
                self._finish(value)
                return
            sides = choice.sides(node)
            taken, value, other_bound = self._take_a_side(
                value, choice.value % 1, *(partial(self.counts.visit, side) for side in sides)
            )
            node = sides[taken]
            self._keep(other_bound, rounded, sides[1 - taken])
        self._closed_bound = min(self._closed_bound, self._cutoff)

    def round_up(self) -> None:
        """Start every unit that the LP runs in part: from where it stands, or else from the top."""
        relaxation = self.relaxation
        on = relaxation.matrix.columns["on"]
        for _ in range(2):
            while relaxation.solve() < np.inf:
                status = relaxation.x[on]
                if np.minimum(status, 1 - status).max(initial=0) <= TOLERANCE:
                    self.best = dispatch(relaxation, status > 0.5)
                    break
                relaxation.fix(on[status > TOLERANCE], 1.0)
            if self.best:
                return
            relaxation.release()

    def _keep(self, bound: float, rounded: bool, node: Branches) -> None:
        if bound < self._cutoff:
            heapq.heappush(self.open, (bound, next(self._order), rounded, node))
        else:
            self._closed_bound = min(self._closed_bound, bound)

    def _take_a_side(
        self, value: float, fraction: float, down: Callable[[], None], up: Callable[[], None]
    ) -> tuple[int, float, float]:
        """Leave the LP solved on one side. That side, its value, and a bound on the other."""
        solve, cutoff, moves = self.relaxation.solve, self._cutoff, (down, up)
        first, lp = int(fraction >= 0.5), self.relaxation.lp
        parent = lp.basis
        moves[first]()
        tried = solve(cutoff)
        rise = (tried - value) / max(abs(value), 1)
        if rise < _CHEAP or (fraction > _SURE and rise < 10 * _CHEAP):
            return first, tried, value
        solved, lp.basis = lp.basis, parent
        moves[1 - first]()
        other = solve(min(tried, cutoff))
        if other < tried or tried == np.inf:
            return 1 - first, other, min(tried, cutoff)
        moves[first]()
        lp.basis = solved
        return first, solve(), tried

    def _finish(self, value: float) -> None:
        """Round the statuses, the highest fraction first, and keep the result if it is the best."""
        relaxation = self.relaxation
        on = relaxation.matrix.columns["on"]
        while value < np.inf:
            status = relaxation.x[on]
            fractional = np.minimum(status, 1 - status) > TOLERANCE
            if not fractional.any():
                found = dispatch(relaxation, status > 0.5)
                if found and (not self.best or found.value < self.best.value):
                    self.best = found
                return
            if self.spent:
                return
            score = fractional * (status + 1e-5 * self._dearness())
            unit, hour = np.unravel_index(score.argmax(), score.shape)
            fraction = float(status[unit, hour])
            stretch = np.cumsum(np.abs(np.diff(status[unit], prepend=0)) > TOLERANCE)
            spell = on[unit, stretch == stretch[hour]]

            # A whole unit may be needed for fewer hours than a small fraction of it was.
            raised = spell if fraction > 0.5 else on[unit, [hour]]
            down, up = partial(relaxation.fix, spell, 0.0), partial(self._raise, spell, raised)
            before, (_, value, _) = value, self._take_a_side(value, fraction, down, up)
            if not self.best and self.counts.imposed and value > before + _RUINOUS * abs(before):
                self.counts.visit({})
                relaxation.release(spell)
                value = relaxation.solve()

    def _raise(self, spell: Ints, raised: Ints) -> None:
        self.relaxation.release(spell)
        self.relaxation.fix(raised, 1.0)

    def _dearness(self) -> Floats:
        """Each hour's mean price, as a share of the highest."""
        demand = self.relaxation.matrix.columns["demand"]
        price: Floats = self.relaxation.system_costs[demand].mean(axis=0).clip(min=0)
        return price / max(float(price.max()), 1e-9)
