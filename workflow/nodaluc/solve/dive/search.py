"""From the LP relaxation to a whole commitment, and a bound on how much better one could be.

A dive first branches on counts of large units, then rounds what is left, spell by spell. The
branches that it passes by are kept, and are searched while the gap is worth the work.
"""

import heapq
from collections.abc import Callable
from functools import partial
from itertools import count

import numpy as np

from nodaluc.case.model import Floats, Ints
from nodaluc.solve.dive.branching import Branches, Counts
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
_MOST_WORK = 20
"""As a multiple of the first dive's work."""
_CLOSED = 1e-4
"""A node this close to the best solution, as a share of its cost, is not searched."""


def dive(relaxation: Relaxation, thorough: bool = True) -> tuple[Solution | None, float]:
    """A good solution, and a lower bound on the best. The bound is infinite if there is none.

    Work is counted in simplex steps, not seconds, so a slow machine finds the same answer.
    """
    search = _Search(relaxation)
    lp, began = relaxation.lp, relaxation.lp.work
    search.plunge()
    first = lp.work - began
    while search.open and lp.work - began < _MOST_WORK * first:
        if search.best:
            gap = 100 * (search.best.value - search.bound) / max(abs(search.best.value), 1)
            if not thorough or lp.work - began > _WORK_AT_ONE_PERCENT * gap**2:
                break
        search.plunge()
    search.counts.visit({})
    return search.best, search.bound


class _Search:
    def __init__(self, relaxation: Relaxation) -> None:
        self.relaxation = relaxation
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
            if self.open and value > (self.open[0][0] + self._cutoff) / 2:
                self._keep(value, rounded, node)  # another node now looks far better
                return
            if choice.weight < _WEIGHTY and not rounded:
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
            score = fractional * (status + 1e-5 * self._dearness())
            unit, hour = np.unravel_index(score.argmax(), score.shape)
            fraction = float(status[unit, hour])
            stretch = np.cumsum(np.abs(np.diff(status[unit], prepend=0)) > TOLERANCE)
            spell = on[unit, stretch == stretch[hour]]

            # A whole unit may be needed for fewer hours than a small fraction of it was.
            raised = spell if fraction > 0.5 else on[unit, [hour]]
            down, up = partial(relaxation.fix, spell, 0.0), partial(self._raise, spell, raised)
            _, value, _ = self._take_a_side(value, fraction, down, up)

    def _raise(self, spell: Ints, raised: Ints) -> None:
        self.relaxation.release(spell)
        self.relaxation.fix(raised, 1.0)

    def _dearness(self) -> Floats:
        """Each hour's mean price, as a share of the highest."""
        demand = self.relaxation.matrix.columns["demand"]
        price: Floats = self.relaxation.system_costs[demand].mean(axis=0).clip(min=0)
        return price / max(float(price.max()), 1e-9)
