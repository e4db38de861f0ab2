"""An LP in HiGHS that holds only some of a problem's rows and columns, and can take more."""

from typing import Any

import highspy
import numpy as np
from scipy import sparse

from nodaluc.case.model import Floats, Ints
from nodaluc.errors import SolveError
from nodaluc.schedule.matrix import Rows, stack

_STATUS = highspy.HighsModelStatus
_STEPS_PER_RUN = 50
_ANSWERS = (_STATUS.kOptimal, _STATUS.kInfeasible, _STATUS.kObjectiveBound)
_OPTIONS: dict[str, bool | float | str] = {
    "output_flag": False,
    "threads": 1,
    "solver": "simplex",
    "simplex_dual_edge_weight_strategy": 2,  # steepest edge takes half the steps of Devex, or fewer
    "dual_simplex_cost_perturbation_multiplier": 0.0,  # it would drown the tie-break
    "presolve": "off",  # it would discard the basis, and what it removes was never added
}


def new_highs() -> Any:
    """An empty HiGHS model. Its type stubs lack much of what it can do."""
    return highspy.Highs()  # type: ignore[no-untyped-call]


class PartialLp:
    """Columns are numbered as in the whole problem. One that is left out stays at `rest`.

    HiGHS sees each column's distance from `rest`, so adding one changes no row's bounds.
    """

    def __init__(self, cost: Floats, lower: Floats, upper: Floats, rest: Floats) -> None:
        self.cost, self.lower, self.upper = cost, lower.copy(), upper.copy()
        self.rest = self.x = rest
        self.present = np.zeros(len(cost), dtype=bool)
        self.row_count = 0
        self.work = 0
        """Simplex steps so far, with a fixed charge for each run."""
        self._status = _STATUS.kNotset
        self._duals = np.zeros(0)
        self._movable = lower < upper
        self._movable[-1] = True  # HiGHS refuses an LP with no column, so the dummy goes in
        self._columns = np.zeros(0, dtype=np.int64)
        self._position = np.full(len(cost), -1, dtype=np.int32)
        self._blocks = [Rows(sparse.csr_array((0, len(cost))), np.zeros(0), np.zeros(0))]
        self._highs = new_highs()
        for name, value in _OPTIONS.items():
            self._highs.setOptionValue(name, value)

    @property
    def rows(self) -> Rows:
        """The rows added so far, with the columns of the whole problem."""
        if len(self._blocks) > 1:
            self._blocks = [stack(self._blocks)]
        return self._blocks[0]

    def add_columns(self, columns: Ints) -> None:
        """Add those of these columns that are neither present nor pinned."""
        new = np.unique(columns[~self.present[columns] & self._movable[columns]])
        a = self.rows.a[:, new].tocsc()
        bounds = self.lower[new] - self.rest[new], self.upper[new] - self.rest[new]
        self._highs.addCols(len(new), self.cost[new], *bounds, a.nnz, a.indptr, a.indices, a.data)
        self._position[new] = len(self._columns) + np.arange(len(new))
        self._columns = np.append(self._columns, new)
        self.present[new] = True

    def add_rows(self, rows: Rows) -> Ints:
        """Add rows, and return their numbers."""
        a, shift = rows.a, rows.a @ self.rest
        keep = self.present[a.indices]
        starts = np.append(0, np.cumsum(keep))[a.indptr].astype(np.int32)
        indices, values = self._position[a.indices[keep]], a.data[keep]
        lower, upper = rows.lower - shift, rows.upper - shift
        self._highs.addRows(len(rows), lower, upper, len(values), starts, indices, values)
        self._blocks.append(rows)
        self.row_count += len(rows)
        return np.arange(self.row_count - len(rows), self.row_count)

    def set_bounds(self, columns: Ints, lower: Floats | float, upper: Floats | float) -> None:
        """Change bounds. A column that cannot stay at `rest` must be added before the next run."""
        self.lower[columns], self.upper[columns] = lower, upper
        held = np.unique(columns[self.present[columns]])
        self._highs.changeColsBounds(
            len(held),
            self._position[held],
            self.lower[held] - self.rest[held],
            self.upper[held] - self.rest[held],
        )

    def set_row_bounds(self, number: int, lower: float, upper: float) -> None:
        """Change the bounds of a row."""
        shift = float((self.rows.a[[number]] @ self.rest)[0])
        self._highs.changeRowBounds(number, lower - shift, upper - shift)

    def run(self, cutoff: float = np.inf) -> float:
        """Solve from the last basis. Infinite if infeasible, or proven dearer than `cutoff`."""
        offset = float(self.cost @ self.rest)
        self._highs.setOptionValue("objective_bound", cutoff - offset)
        self._highs.run()
        if self._highs.getModelStatus() not in _ANSWERS:
            self._highs.clearSolver()  # numerical trouble with this basis: start afresh, once
            self._highs.run()
        self._status = self._highs.getModelStatus()
        self.work += self._highs.getInfo().simplex_iteration_count + _STEPS_PER_RUN
        if self._status not in _ANSWERS:
            self._duals = np.resize(self._highs.getSolution().row_dual, self.row_count)
            status = self._highs.modelStatusToString(self._status)
            raise SolveError(f"HiGHS ended with status '{status}'")
        if self.infeasible:
            return np.inf
        solution = self._highs.getSolution()
        self._duals = np.array(solution.row_dual)
        self.x = self.rest.copy()
        self.x[self._columns] += solution.col_value
        return float(self.cost @ self.x) if self._status == _STATUS.kOptimal else np.inf

    @property
    def infeasible(self) -> bool:
        """Whether the last run proved that no solution exists."""
        return bool(self._status == _STATUS.kInfeasible)

    def duals(self) -> Floats:
        """The dual value of each row, at the last optimum."""
        return self._duals.copy()

    def reduced_costs(self) -> Floats:
        """Of every column, present or not. A negative one could improve on the last answer."""
        reduced: Floats = self.cost - self._duals @ self.rows.a
        return reduced

    def refutation(self) -> Floats | None:
        """After an infeasible run: reduced costs from the proof, if HiGHS has one to give."""
        _, found, ray = self._highs.getDualRay()
        return -(ray / np.abs(ray).max()) @ self.rows.a if found and ray.any() else None
