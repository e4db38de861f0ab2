"""A MILP on HiGHS."""

from typing import Any

import highspy
import numpy as np

from nodaluc.case.model import Floats
from nodaluc.errors import InputError, SolveError
from nodaluc.settings.solver import Solver
from nodaluc.solve.dive.lp import new_highs
from nodaluc.solve.milp._failure import SolverFailure
from nodaluc.solve.milp.options import refusal, typed
from nodaluc.solve.milp.problem import Answer, Problem, StoppedEmpty

_STATUS = highspy.HighsModelStatus
_LIMITS = (
    _STATUS.kTimeLimit,
    _STATUS.kIterationLimit,
    _STATUS.kSolutionLimit,
    _STATUS.kObjectiveBound,
    _STATUS.kObjectiveTarget,
)


def configured(solver: Solver) -> Any:
    """An empty model with the run's options."""
    highs = new_highs()
    options = {"output_flag": False, "threads": 1, "mip_rel_gap": solver.gap}
    options |= {"time_limit": solver.time_limit_s or np.inf}
    for name, value in {**options, **solver.options}.items():
        if highs.getOptionType(name)[0] != highspy.HighsStatus.kOk:
            raise InputError(f"solver.options.{name}: HiGHS has no such option")
        kind = type(highs.getOptionValue(name)[1])
        wanted = typed(value, kind)
        if wanted is None or highs.setOptionValue(name, wanted) != highspy.HighsStatus.kOk:
            raise refusal("HiGHS", name, value, kind)
    return highs


def solve(problem: Problem, solver: Solver, start: Floats | None) -> Answer:
    """Solve to the run's gap, from a known solution if there is one."""
    highs, window, columns, rows = configured(solver), problem.window, problem.columns, problem.rows
    count = len(columns)
    index = np.arange(count, dtype=np.int32)
    highs.addVars(count, window.lower[columns], window.upper[columns])
    highs.changeColsCost(count, index, window.cost[columns])
    highs.changeColsIntegrality(count, index, problem.integer.astype(np.uint8))
    highs.changeObjectiveOffset(problem.offset_usd)
    a = rows.a
    highs.addRows(len(rows), rows.lower, rows.upper, a.nnz, a.indptr, a.indices, a.data)
    if start is not None:
        highs.setSolution(count, index, start[columns])

    # A process has one thread pool, of one size, and the options may ask for another than the LPs'.
    highs.resetGlobalScheduler(True)
    highs.run()
    highs.resetGlobalScheduler(True)

    status, info = highs.getModelStatus(), highs.getInfo()
    if status == _STATUS.kInterrupt:
        raise KeyboardInterrupt
    if status == _STATUS.kMemoryLimit:
        raise SolverFailure("HiGHS ran out of memory")
    if status == _STATUS.kInfeasible:
        return Answer(None, np.inf, timed_out=False)
    found = info.primal_solution_status == highspy.kSolutionStatusFeasible
    stopped = status in _LIMITS
    if problem.integer.any():
        bound_usd = info.mip_dual_bound if info.valid else -np.inf
    else:
        bound_usd = -np.inf if stopped else info.objective_function_value
    if found and (stopped or status == _STATUS.kOptimal):
        return Answer(problem.expand(np.array(highs.getSolution().col_value)), bound_usd, stopped)
    ended = f"HiGHS ended with status '{highs.modelStatusToString(status)}'"
    raise StoppedEmpty(ended, bound_usd) if stopped else SolveError(ended)
