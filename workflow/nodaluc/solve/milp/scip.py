"""A MILP on SCIP, with lazy constraints if asked."""

from typing import Any

import numpy as np
import pyscipopt
from pyscipopt.scip import PY_SCIP_RESULT as RESULT

from nodaluc.case.model import Floats
from nodaluc.errors import InputError, SolveError
from nodaluc.schedule.matrix import Rows
from nodaluc.settings.solver import Solver
from nodaluc.solve.milp.options import Value, refusal, typed
from nodaluc.solve.milp.problem import Answer, Problem, Separator, StoppedEmpty

_LAST = -9_999_999
"""The priority of a check that sees only what every other has passed."""
_OPTIONS: dict[str, Value] = {
    "display/verblevel": 0,
    "timing/clocktype": 1,  # CPU time, so that a busy machine gets as far
}
_HASTE: dict[str, Value] = {
    # Most incumbents of `branch_and_cut` are cut off, so it needs many, and soon.
    "branching/pscost/priority": 100_000,
    "separating/maxroundsroot": 3,
    "heuristics/rens/freq": 2,
    "heuristics/rens/nodesofs": 100,
}
_LAZY_OPTIONS: dict[str, Value] = {
    # Each of these reasons from the rows so far as if there would be no more.
    "misc/allowstrongdualreds": False,
    "misc/allowweakdualreds": False,
    "misc/usesymmetry": 0,
    "constraints/components/maxprerounds": 0,
    "constraints/components/propfreq": -1,
}


def configured(solver: Solver) -> Any:
    """An empty model with the run's options."""
    model = pyscipopt.Model()
    model.hideOutput()
    options = _OPTIONS | {"limits/gap": solver.gap, "limits/time": solver.time_limit_s or 1e20}
    options |= _HASTE if solver.method == "branch_and_cut" else {}
    known = model.getParams()
    for name, value in (options | solver.options).items():
        if name not in known:
            raise InputError(f"solver.options.{name}: SCIP has no such parameter")
        kind = type(known[name])
        if (wanted := typed(value, kind)) is None:
            raise refusal("SCIP", name, value, kind)
        try:
            model.setParam(name, wanted)
        except (ValueError, TypeError, OverflowError):
            raise refusal("SCIP", name, value, kind) from None
    model.hideOutput(not model.getParam("display/verblevel"))
    return model


def solve(
    problem: Problem, solver: Solver, start: Floats | None, separate: Separator | None = None
) -> Answer:
    """Solve to the run's gap. An exception in `separate` stops the search and is raised here."""
    model, window, columns = configured(solver), problem.window, problem.columns
    described = window.lower[columns], window.upper[columns], window.cost[columns], problem.integer
    variables = [
        model.addVar(lb=_finite(low), ub=_finite(high), obj=cost, vtype="I" if whole else "C")
        for low, high, cost, whole in zip(*described, strict=True)
    ]
    model.addObjoffset(problem.offset_usd)
    _add_rows(model, variables, problem.rows)
    lazy = None
    if separate is not None:
        lazy = _Lazy(problem, variables, separate)
        model.setParams(_LAZY_OPTIONS)
        priorities = {"enfopriority": _LAST, "chckpriority": _LAST, "sepapriority": -_LAST}
        model.includeConshdlr(lazy, "lazy", "", sepafreq=1, needscons=False, **priorities)
    if start is not None:
        solution = model.createSol()
        for variable, value in zip(variables, start[columns], strict=True):
            model.setSolVal(solution, variable, value)
        model.addSol(solution)

    try:
        model.optimizeNogil()  # so that the job's other thread can end it
        if lazy is not None and lazy.failure is not None:
            raise lazy.failure
        return _answer(model, variables, problem)
    finally:
        model.freeProb()  # the handler and the model hold each other


def _answer(model: Any, variables: list[Any], problem: Problem) -> Answer:
    status = model.getStatus()
    if status == "userinterrupt":
        raise KeyboardInterrupt
    if status in ("infeasible", "inforunbd"):
        return Answer(None, np.inf, timed_out=False)
    done = status in ("optimal", "gaplimit")
    stopped = status.endswith("limit") and not done
    bound_usd = -np.inf if model.isInfinity(-model.getDualbound()) else model.getDualbound()
    if model.getNSols() and (done or stopped):
        return Answer(_values(model, model.getBestSol(), variables, problem), bound_usd, stopped)
    ended = f"SCIP ended with status '{status}'"
    raise StoppedEmpty(ended, bound_usd) if stopped else SolveError(ended)


def _finite(value: float) -> float | None:
    return float(value) if np.isfinite(value) else None


def _values(model: Any, solution: Any, variables: list[Any], problem: Problem) -> Floats:
    return problem.expand(np.array([model.getSolVal(solution, each) for each in variables]))


def _add_rows(model: Any, variables: list[Any], rows: Rows) -> None:
    a, terms = rows.a, {j: pyscipopt.scip.Term(variables[j]) for j in set(rows.a.indices.tolist())}
    for i in np.flatnonzero(np.isfinite(rows.lower) | np.isfinite(rows.upper)):
        span = slice(a.indptr[i], a.indptr[i + 1])
        entries = zip(a.indices[span].tolist(), a.data[span].tolist(), strict=True)
        total = pyscipopt.Expr({terms[j]: value for j, value in entries})
        model.addCons(pyscipopt.ExprCons(total, _finite(rows.lower[i]), _finite(rows.upper[i])))


class _Lazy(pyscipopt.Conshdlr):
    """Shows the separator each solution that would become the incumbent, as Gurobi does.

    A check may not change the problem, so its rows wait for the next round of the LP.
    """

    model: Any

    def __init__(self, problem: Problem, variables: list[Any], separate: Separator) -> None:
        self.problem, self.variables, self.separate = problem, variables, separate
        self.failure: BaseException | None = None
        self._waiting: list[Rows] = []
        self._accepted: set[bytes] = set()
        self._best_usd = np.inf

    def conscheck(self, constraints: Any, solution: Any, *_: Any) -> dict[str, Any]:
        passes = self._passes(solution, only_if_better=True)
        return {"result": RESULT.FEASIBLE if passes else RESULT.INFEASIBLE}

    def consenfolp(self, constraints: Any, useful: int, infeasible: bool) -> dict[str, Any]:
        if not self._waiting and (infeasible or self._passes(None, only_if_better=False)):
            return {"result": RESULT.FEASIBLE}
        return {"result": RESULT.CONSADDED if self._add_waiting() else RESULT.CUTOFF}

    def consenfops(self, constraints: Any, useful: int, infeasible: bool, _: bool) -> Any:
        return self.consenfolp(constraints, useful, infeasible)

    def conssepalp(self, *_: Any) -> dict[str, Any]:
        return {"result": RESULT.CONSADDED if self._add_waiting() else RESULT.DIDNOTFIND}

    def conslock(self, *_: Any) -> None:
        """Locks guard against the reductions that `_LAZY_OPTIONS` turns off."""

    def _passes(self, solution: Any, only_if_better: bool) -> bool:
        if self.failure is None:
            try:
                return self._judge(solution, only_if_better)
            except BaseException as error:  # pyscipopt would print it, and lose it
                self.failure = error
        self.model.setParam("limits/time", 0.0)  # unlike an interrupt, allowed at every stage
        return False

    def _judge(self, solution: Any, only_if_better: bool) -> bool:
        x = _values(self.model, solution, self.variables, self.problem)
        if (key := x.round(6).tobytes()) in self._accepted:
            return True
        if only_if_better and self.problem.window.cost @ x > self._best_usd + 1e-6:
            return False
        if (rows := self.separate(x)) is not None:
            self._waiting.append(self.problem.reduce(rows))
            return False
        self._accepted.add(key)
        self._best_usd = min(self._best_usd, float(self.problem.window.cost @ x))
        return True

    def _add_waiting(self) -> bool:
        waiting, self._waiting = self._waiting, []
        for rows in waiting:
            _add_rows(self.model, self.variables, rows)
        return bool(waiting)
