"""A stored schedule's curtailment, shared out again in another order at the same cost."""

from typing import Any

import highspy
import numpy as np
from scipy import sparse

from nodaluc.audit.evidence import gather
from nodaluc.audit.network import injection_mw
from nodaluc.case.model import Case, Floats, Ints
from nodaluc.errors import SolveError
from nodaluc.schedule.network import sensitivities
from nodaluc.schedule.reserves import pools
from nodaluc.solve.dive.lp import new_highs
from nodaluc.stored import StoredRun

_ROUNDING_MW = 1e-3


class Curtailment:
    """Only curtailable units move. Lines keep their limits, and each reserve pool its headroom."""

    def __init__(self, case: Case, run: StoredRun) -> None:
        seen = gather(case, run)
        self._hours, self._p_mw, self._units = run.hours, seen.p_mw, case.with_mode("curtailable")
        own_mw = seen.p_mw[:, self._units]
        self._most_mw = np.maximum(seen.available_mw[:, self._units], own_mw)
        self._curtails = (self._most_mw - own_mw).sum(axis=1) > _ROUNDING_MW

        factors, limits_mw = sensitivities(case, run.job.formulation.max_angle_rad)
        flow_mw, lines = injection_mw(seen) @ factors.T, factors[:, case.unit_bus[self._units]]
        limits_mw = np.maximum(limits_mw, abs(flow_mw))
        rest_mw = flow_mw - own_mw @ lines.T
        pool_of = {g: n for n, units in enumerate(pools(case).values()) for g in units}
        pool = np.array([pool_of.get(g, -1) for g in self._units.tolist()])
        members = (np.unique(pool)[:, None] == pool).astype(float)
        self._a = sparse.csr_array(np.vstack([members, lines]))
        self._lower_mw = np.hstack([own_mw @ members.T, -limits_mw - rest_mw])
        self._upper_mw = np.hstack([own_mw @ members.T, limits_mw - rest_mw])

    def reshared(self, order: int, rows: Ints) -> Floats:
        """Output by [hour, unit] in these rows of the run. `order` seeds who produces first."""
        p_mw, count = self._p_mw[rows], len(self._units)
        highs = self._lp(np.random.default_rng(order).permutation(count).astype(np.float64) + 1)
        columns, limits = (np.arange(n, dtype=np.int32) for n in (count, self._a.shape[0]))
        for at in np.flatnonzero(self._curtails[rows]):
            row = rows[at]
            highs.changeColsBounds(count, columns, np.zeros(count), self._most_mw[row])
            highs.changeRowsBounds(len(limits), limits, self._lower_mw[row], self._upper_mw[row])
            if not _solved(highs):
                raise SolveError(f"hour {self._hours[row]}: order {order} found no dispatch")
            p_mw[at, self._units] = np.clip(highs.getSolution().col_value, 0, None)
        return p_mw

    def _lp(self, rank: Floats) -> Any:
        highs, a, count = new_highs(), self._a, len(rank)
        options = {"output_flag": False, "threads": 1, "presolve": "off"}
        for name, value in (options | {"primal_feasibility_tolerance": 1e-5}).items():
            highs.setOptionValue(name, value)
        highs.addVars(count, np.zeros(count), np.zeros(count))
        highs.changeColsCost(count, np.arange(count, dtype=np.int32), rank)
        bounds = np.zeros(a.shape[0])
        highs.addRows(len(bounds), bounds, bounds, a.nnz, a.indptr, a.indices, a.data)
        return highs


def _solved(highs: Any) -> bool:
    """From the last hour's basis, or failing that from none."""
    for _ in range(2):
        highs.run()
        if highs.getModelStatus() == highspy.HighsModelStatus.kOptimal:
            return True
        highs.clearSolver()
    return False
