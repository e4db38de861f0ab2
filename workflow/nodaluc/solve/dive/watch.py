"""Which rows and line limits a solution breaks, worked out from what moved since the last one."""

import numpy as np

from nodaluc.case.model import Bools, Floats
from nodaluc.schedule.matrix import Matrix


class Watch:
    """Between two runs of a dive, a few hundred columns move, however large the grid is."""

    def __init__(self, matrix: Matrix, tolerance: float) -> None:
        self._matrix, count = matrix, len(matrix.rows)
        self._row_bounds = matrix.rows.lower - tolerance, matrix.rows.upper + tolerance
        most_mw = np.tile(matrix.line_limits + tolerance, matrix.hours)
        self._line_bounds = -most_mw, most_mw
        self._seen = np.zeros(len(matrix.cost))
        self._sums = np.zeros(matrix.by_column.shape[0])
        self._rows, self._injection = self._sums[:count], self._sums[count:]
        self._injection = self._injection.reshape(-1, matrix.hours)
        self._injected: Floats | None = None
        self.flow_mw = matrix.outside_flow_mw.copy()
        """[hour, limit]"""

    def look_at(self, x: Floats) -> None:
        """Take up another solution."""
        from nodaluc.solve.dive.compiled import follow, follow_flows

        a, by_bus = self._matrix.by_column, self._matrix.factors_by_bus
        follow((a.indptr, a.indices, a.data), x, self._seen, self._sums)
        if self._injected is None:
            self._injected = self._injection.copy()
            self.flow_mw += self._injection.T @ by_bus
        follow_flows(by_bus, self._injection, self._injected, self.flow_mw)

    def broken_rows(self, added: Bools) -> Bools | None:
        """Of those that are not `added`. None if there is none."""
        from nodaluc.solve.dive.compiled import beyond

        lower, upper = self._row_bounds
        if not beyond(self._rows, lower, upper, added):
            return None
        broken: Bools = ((self._rows < lower) | (self._rows > upper)) & ~added
        return broken

    def overloaded(self, added: Bools) -> bool:
        """Whether a line is, in an [hour, limit] that is not `added`."""
        from nodaluc.solve.dive.compiled import beyond

        return beyond(self.flow_mw.ravel(), *self._line_bounds, added.ravel())
