"""A window as a MILP, in the form that every solver takes."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from nodaluc.case.model import Bools, Floats, Ints
from nodaluc.errors import SolveError
from nodaluc.schedule.matrix import Rows, stack
from nodaluc.schedule.window import Window

NO_LICENCE_NEEDED = "Method `dive` needs no licence, and nor do the solvers `highs` and `scip`."

Separator = Callable[[Floats], Rows | None]
"""Given a new incumbent, the rows that cut it off, or None to accept it."""


class StoppedEmpty(SolveError):
    """A search met a limit before it had any solution."""

    def __init__(self, message: str, bound_usd: float = -np.inf) -> None:
        super().__init__(message)
        self.bound_usd = bound_usd


@dataclass(frozen=True, eq=False)
class Answer:
    """How a MILP solve ended. `x` is None if it found no solution."""

    x: Floats | None
    bound_usd: float
    timed_out: bool
    """Whether it stopped at a limit: of time, nodes, solutions or any other."""


@dataclass(frozen=True, eq=False)
class Problem:
    """The window and some more rows, without the columns that its bounds pin."""

    window: Window
    extra_rows: tuple[Rows, ...]

    @cached_property
    def columns(self) -> Ints:
        """The columns that the solver sees."""
        return np.flatnonzero(self.window.lower < self.window.upper)

    @cached_property
    def integer(self) -> Bools:
        """Which of them take whole values."""
        return np.isin(self.columns, self.window.matrix.whole)

    @cached_property
    def rows(self) -> Rows:
        """All rows, on the solver's columns."""
        return self.reduce(stack([self.window.matrix.rows, *self.extra_rows]))

    @property
    def offset_usd(self) -> float:
        """The cost of the pinned columns."""
        return float(self.window.cost @ self.expand(np.zeros(len(self.columns))))

    def reduce(self, rows: Rows) -> Rows:
        """Rows of the whole window, on the solver's columns."""
        shift = rows.a @ self.expand(np.zeros(len(self.columns)))
        return Rows(rows.a[:, self.columns], rows.lower - shift, rows.upper - shift)

    def expand(self, values: Floats) -> Floats:
        """The solver's values, as a solution of the whole window."""
        x = self.window.lower.copy()
        x[self.columns] = values
        return x
