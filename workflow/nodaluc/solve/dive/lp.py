"""An LP that holds only some of a problem's rows and columns, and can take more."""

from dataclasses import dataclass
from typing import Any

import highspy
import numpy as np
from scipy import sparse

from nodaluc.case.model import Floats, Ints
from nodaluc.errors import SolveError
from nodaluc.schedule.matrix import Rows

_ENTRIES_PER_WORK = 2500
_ENTRIES_PER_RUN = 40_000
"""What the calls around a run count for, with one more for each column of the whole problem."""
_STEPS_PER_VARIABLE = 5
"""A run that takes more is handed to HiGHS. A usual one takes under a fifth of a step for each."""
_WIDEST = 256.0
"""A column is scaled to its range, up to this. So a row holds to about 1e-6 MW."""


def new_highs() -> Any:
    """An empty HiGHS model. Its type stubs lack much of what it can do."""
    return highspy.Highs()  # type: ignore[no-untyped-call]


@dataclass(frozen=True, eq=False)
class Basis:
    """Where a run ended: the simplex method's point, for the columns and for the rows."""

    columns: Floats
    rows: Floats


class PartialLp:
    """Columns are numbered as in the whole problem. One that is left out stays at `rest`.

    The simplex method sees each column's distance from `rest`, so adding one changes no row's
    bounds.
    """

    infeasible = False
    """Whether the last run proved that no solution exists."""

    def __init__(
        self, cost: Floats, lower: Floats, upper: Floats, rest: Floats, by_highs: bool = False
    ) -> None:
        self._by_highs = by_highs
        self.cost, self.lower, self.upper = cost, lower.copy(), upper.copy()
        self.rest = self.x = rest
        self.present = np.zeros(len(cost), dtype=bool)
        self.row_count = 0
        self.work = 0
        """So far, in the unit of `budget`."""
        self.basis = Basis(np.zeros((4, 0)), np.zeros((4, 0)))
        """Where the next run starts. Any earlier one may be put back."""
        self._movable = lower < upper
        self._movable[-1] = True  # HiGHS refuses an LP with no column, so the dummy goes in
        span = np.where(np.isfinite(upper - lower), upper - lower, _WIDEST / 4)
        self._column_scale = _power_of_two(span.clip(1, _WIDEST))
        self._columns = np.zeros(0, dtype=np.int64)
        self._position = np.full(len(cost), -1)
        self._start, self._at, self._value = np.zeros(1, np.int32), np.zeros(0, np.int32), rest[:0]
        self._row_lower = self._row_upper = self._shift = self._row_scale = np.zeros(0)
        self._duals = self._ray = np.zeros(0)
        self._reduced: Floats | None = None
        self._matrices: Any = None

    @property
    def rows(self) -> Rows:
        """The rows added so far, with the columns of the whole problem."""
        used, shape = slice(self._start[-1]), (self.row_count, len(self.cost))
        a = sparse.csr_array((self._value[used], self._at[used], self._start), shape=shape)
        return Rows(a, self._row_lower.copy(), self._row_upper.copy())

    def add_columns(self, columns: Ints) -> None:
        """Add those of these columns that are neither present nor pinned."""
        new = np.unique(columns[~self.present[columns] & self._movable[columns]])
        self._position[new] = len(self._columns) + np.arange(len(new))
        self._columns = np.append(self._columns, new)
        self.present[new], self._matrices = True, None

    def add_rows(self, rows: Rows) -> Ints:
        """Add rows, and return their numbers."""
        a, used = rows.a, self._start[-1]
        if used + a.nnz > len(self._at):
            room = 2 * (used + a.nnz)
            self._at, self._value = np.resize(self._at, room), np.resize(self._value, room)
        self._at[used : used + a.nnz], self._value[used : used + a.nnz] = a.indices, a.data
        self._start = np.append(self._start, used + a.indptr[1:]).astype(np.int32)
        sizes = np.abs(a.data) * self._column_scale[a.indices] * self._movable[a.indices]
        largest = np.maximum.reduceat(np.append(sizes, 0.0), a.indptr[:-1])
        scale = 1 / _power_of_two(np.where(largest > 0, largest, 1.0))
        self._row_scale = np.append(self._row_scale, scale)
        self._row_lower = np.append(self._row_lower, rows.lower)
        self._row_upper = np.append(self._row_upper, rows.upper)
        self._shift = np.append(self._shift, a @ self.rest)
        self.row_count, self._matrices = self.row_count + len(rows), None
        return np.arange(self.row_count - len(rows), self.row_count)

    def set_bounds(self, columns: Ints, lower: Floats | float, upper: Floats | float) -> None:
        """Change bounds. A column that cannot stay at `rest` must be added before the next run."""
        self.lower[columns], self.upper[columns] = lower, upper

    def set_row_bounds(self, number: int, lower: float, upper: float) -> None:
        """Change the bounds of a row."""
        self._row_lower[number], self._row_upper[number] = lower, upper

    def run(self, cutoff: float = np.inf) -> float:
        """Solve from the last basis. Infinite if infeasible, or proven dearer than `cutoff`."""
        from nodaluc.solve.simplex import dual, solver  # numba is slow to import

        columns, n, m = self._columns, len(self._columns), self.row_count
        scale = self._column_scale[columns]
        if self._matrices is None:
            scales = self._row_scale, self._position, self._column_scale
            self._matrices = solver.select(self._arrays(), *scales, n)
        point = np.zeros((4, n + m))
        point[3, n:] = dual.UNKNOWN_WEIGHT
        point[:, : self.basis.columns.shape[1]] = self.basis.columns
        point[:, n : n + self.basis.rows.shape[1]] = self.basis.rows
        given, self._ray = (self._matrices, self._problem(), point), np.zeros(m)
        most = _STEPS_PER_VARIABLE * (n + m) + 1000
        if (given[1][1] > given[1][2]).any():
            status, entries = dual.INFEASIBLE, 0
        elif self._by_highs:
            status, entries = dual.FAILED, 0
        else:
            status, entries = solver.run(*given, cutoff - self.cost @ self.rest, most, self._ray)
        self.work += (entries + _ENTRIES_PER_RUN + len(self.cost)) // _ENTRIES_PER_WORK
        if status == dual.FAILED:
            from nodaluc.solve.simplex.rescue import rescue

            self._duals, self._reduced = np.nan_to_num(-point[1, n:] * self._row_scale), None
            self.infeasible = False
            status, steps = rescue(new_highs(), *given, 4 * most, self._ray)
            self.work += steps
        self.basis, self.infeasible = Basis(point[:, :n], point[:, n:]), status == dual.INFEASIBLE
        if self.infeasible:
            return np.inf
        self._duals, self._reduced = -point[1, n:] * self._row_scale, None
        self.x = self.rest.copy()
        self.x[columns] += point[0, :n] * scale
        if np.isnan(value := float(self.cost @ self.x)):
            raise SolveError("a cost or a bound of the LP is not a number")
        return value if status == dual.OPTIMAL and value <= cutoff else np.inf

    def duals(self) -> Floats:
        """The dual value of each row, at the last optimum."""
        return self._duals.copy()

    def reduced_costs(self) -> Floats:
        """Of every column, present or not. A negative one could improve on the last answer."""
        if self._reduced is None:
            self._reduced = self.cost - self.priced(self._duals)
        return self._reduced.copy()

    def priced(self, duals: Floats) -> Floats:
        """duals @ rows.a, for the first so many rows."""
        from nodaluc.solve.simplex.solver import combine

        total: Floats = combine(self._arrays(), duals, len(self.cost))
        return total

    def refutation(self) -> Floats | None:
        """After an infeasible run: reduced costs from the proof, if there is one to give."""
        ray = self._ray * self._row_scale[: len(self._ray)]
        return self.priced(ray / np.abs(ray).max()) if ray.any() else None

    def _arrays(self) -> tuple[Any, Any, Floats]:
        return self._start.view(np.uint32), self._at.view(np.uint32), self._value

    def _problem(self) -> tuple[Floats, Floats, Floats]:
        columns = self._columns
        scale, rest = self._column_scale[columns], self.rest[columns]

        def bounds(of_columns: Floats, of_rows: Floats) -> Floats:
            shifted = (self._shift - of_rows) * self._row_scale
            return np.append((of_columns[columns] - rest) / scale, shifted)

        cost = np.append(self.cost[columns] * scale, np.zeros(self.row_count))
        return cost, bounds(self.lower, self._row_upper), bounds(self.upper, self._row_lower)


def _power_of_two(sizes: Floats) -> Floats:
    """To scale by one loses no digit."""
    return np.ldexp(0.5, np.frexp(sizes * 2**0.5)[1])
