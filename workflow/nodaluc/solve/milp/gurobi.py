"""A MILP on Gurobi, with lazy constraints if asked."""

import logging
import os
import re
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TypeVar

import gurobipy as gp
import numpy as np
from gurobipy import GRB

from nodaluc.case.model import Floats
from nodaluc.errors import InputError, SolveError
from nodaluc.schedule.matrix import Rows
from nodaluc.settings.solver import Solver
from nodaluc.solve.milp._failure import SolverFailure
from nodaluc.solve.milp.options import refusal, typed
from nodaluc.solve.milp.problem import NO_LICENCE_NEEDED, Answer, Problem, Separator, StoppedEmpty

log = logging.getLogger(__name__)
_T = TypeVar("_T")

_LIMITS = (
    GRB.TIME_LIMIT,
    GRB.ITERATION_LIMIT,
    GRB.NODE_LIMIT,
    GRB.SOLUTION_LIMIT,
    GRB.USER_OBJ_LIMIT,
    GRB.WORK_LIMIT,
    GRB.MEM_LIMIT,
    GRB.CUTOFF,
)
_OF_THE_ENVIRONMENT = {
    name.lower(): (name, kind)
    for kind, names in {
        int: "LicenseID TSPort ServerTimeout CSPriority CSIdleTimeout CSTLSInsecure CSBatchMode "
        "CSClientLog WLSTokenDuration ThreadLimit Record OutputFlag LogToConsole",
        float: "CSQueueTimeout WLSTokenRefresh MemLimit",
        str: "TokenServer ComputeServer ServerPassword UserName CSManager CSRouter CSGroup "
        "CSAppName CSAuthToken CSAPIAccessID CSAPISecret CloudAccessID CloudSecretKey CloudHost "
        "CloudPool WLSAccessID WLSSecret WLSToken WLSProxy WLSConfig LogFile",
    }.items()
    for name in names.split()
}
"""The parameters that Gurobi reads when an environment starts, with their types."""
_WAIT_S = 600
"""For a busy licence, unless NODALUC_LICENCE_WAIT_S gives another time."""


@contextmanager
def configured(solver: Solver) -> Iterator[gp.Model]:
    """An empty model with the run's options. Trouble with the licence is named as such."""
    try:
        early, late = _split(solver.options)
        with _patiently(lambda: gp.Env(params=early)) as env, gp.Model(env=env) as model:
            options = {"Threads": 1, "MIPGap": solver.gap}
            options |= {"TimeLimit": solver.time_limit_s or GRB.INFINITY}
            for name, value in {**options, **late}.items():
                _set_option(model, name, value)
            yield model
    except gp.GurobiError as error:
        if _is_busy(error):
            raise SolverFailure(
                f"The Gurobi licence stayed busy. Run fewer jobs at once, or set "
                f"NODALUC_LICENCE_WAIT_S to wait longer. Gurobi says: {error}"
            ) from None
        if error.errno == GRB.Error.SIZE_LIMIT_EXCEEDED:
            cause = "is too small for this case (pip's stops at 2,000 variables or constraints)"
        elif error.errno == GRB.Error.NO_LICENSE:
            cause = "has expired" if "expired" in str(error).lower() else "is missing or invalid"
        else:
            raise SolverFailure(f"Gurobi failed: {error}") from None
        raise InputError(
            f"The Gurobi licence {cause}. {NO_LICENCE_NEEDED} Gurobi says: {error}"
        ) from None


def _split(options: dict[str, Any]) -> tuple[dict[str, Any], dict[str, Any]]:
    """The environment's parameters, and the model's."""
    early: dict[str, Any] = {}
    late = {}
    for given, value in options.items():
        if known := _OF_THE_ENVIRONMENT.get(given.replace("_", "").lower()):
            name, kind = known
            early[name] = typed(value, kind)
            if early[name] is None:
                raise refusal("Gurobi", given, value, kind)
        else:
            late[given] = value
    if not early.get("LogFile"):
        return {"OutputFlag": 0} | early, late
    Path(early["LogFile"]).parent.mkdir(parents=True, exist_ok=True)
    return {"LogToConsole": 0, "OutputFlag": 1} | early, late


def _is_busy(error: gp.GurobiError) -> bool:
    """Whether others are using the licence or the server, so that a later try may succeed."""
    if error.errno == GRB.Error.NO_LICENSE:  # which a token server also gives when it has none free
        return bool(re.search("use limit|in use|too many", str(error), re.IGNORECASE))
    return error.errno in (GRB.Error.CSWORKER, GRB.Error.JOB_REJECTED)


def _patiently(action: Callable[[], _T], may_repeat: Callable[[], bool] = lambda: True) -> _T:
    """Try again, at longer and longer intervals, while the licence is busy."""
    waited_s = 0.0
    while True:
        try:
            return action()
        except gp.GurobiError as error:
            if not (_is_busy(error) and may_repeat()) or waited_s >= (most_s := _most_wait_s()):
                raise
            pause_s = min(waited_s + 1, 60, most_s - waited_s)
            log.warning("the Gurobi licence is busy; trying again in %.0f s: %s", pause_s, error)
        time.sleep(pause_s)
        waited_s += pause_s


def _most_wait_s() -> float:
    given = os.environ.get("NODALUC_LICENCE_WAIT_S") or _WAIT_S
    try:
        return float(given)
    except ValueError:
        raise SolverFailure(f"NODALUC_LICENCE_WAIT_S should be seconds, not {given!r}") from None


def _set_option(model: gp.Model, name: str, value: float | str) -> None:
    known = {key.lower() for key in dir(GRB.Param) if not key.startswith("_")}
    if name.replace("_", "").lower() not in known:
        raise InputError(f"solver.options.{name}: Gurobi has no such parameter")
    _, kind, _, lowest, highest, _ = model.getParamInfo(name)
    wanted = typed(value, kind)
    # Gurobi would clip a wrong value in silence.
    if wanted is None or not (kind is str or lowest <= wanted <= highest):
        raise refusal("Gurobi", name, value, kind)
    model.setParam(name, wanted)


def solve(
    problem: Problem, solver: Solver, start: Floats | None, separate: Separator | None = None
) -> Answer:
    """Solve to the run's gap. An exception in `separate` stops the search and is raised here."""
    window, columns, rows = problem.window, problem.columns, problem.rows
    with configured(solver) as model:
        x = model.addMVar(
            len(columns),
            lb=window.lower[columns],
            ub=window.upper[columns],
            obj=window.cost[columns],
            vtype=np.where(problem.integer, GRB.INTEGER, GRB.CONTINUOUS),
        )
        model.ObjCon = problem.offset_usd
        equal = rows.lower == rows.upper
        for sense, side, which in (
            ("=", rows.upper, equal),
            ("<", rows.upper, ~equal & np.isfinite(rows.upper)),
            (">", rows.lower, ~equal & np.isfinite(rows.lower)),
        ):
            model.addMConstr(rows.a[which], x, sense, side[which])
        if start is not None:
            x.setAttr("Start", start[columns])

        if separate is None:
            _patiently(model.optimize)
        else:
            _optimise_lazily(model, x.tolist(), problem, separate)

        if model.Status == GRB.INTERRUPTED:  # Gurobi takes Ctrl-C for itself
            raise KeyboardInterrupt
        if model.Status in (GRB.INFEASIBLE, GRB.INF_OR_UNBD):
            return Answer(None, np.inf, timed_out=False)
        stopped = model.Status in _LIMITS
        if model.IsMIP and model.Status != GRB.CUTOFF:
            bound_usd = getattr(model, "ObjBound", -np.inf)
        else:
            bound_usd = model.ObjVal if model.Status == GRB.OPTIMAL else -np.inf
        if model.SolCount and (stopped or model.Status == GRB.OPTIMAL):
            return Answer(problem.expand(np.array(x.X)), bound_usd, stopped)
        names = {getattr(GRB.Status, n): n for n in dir(GRB.Status) if n.isupper()}
        ended = f"Gurobi ended with status '{names.get(model.Status, model.Status)}'"
        raise StoppedEmpty(ended, bound_usd) if stopped else SolveError(ended)


def _optimise_lazily(
    model: gp.Model, variables: list[gp.Var], problem: Problem, separate: Separator
) -> None:
    failures: list[BaseException] = []
    separated = False

    def callback(_: gp.Model, where: int) -> None:
        nonlocal separated
        if where != GRB.Callback.MIPSOL or failures:
            return
        separated = True
        try:
            cuts = separate(problem.expand(np.array(model.cbGetSolution(variables))))
            if cuts is not None:
                _add_lazy(model, variables, problem.reduce(cuts))
        except BaseException as error:  # gurobipy would go on, and accept this incumbent
            failures.append(error)
            model.terminate()

    model.Params.LazyConstraints = 1
    # The separator remembers its cuts, so a search that it has seen cannot begin again.
    _patiently(lambda: model.optimize(callback), lambda: not separated)
    if failures:
        raise failures[0]


def _add_lazy(model: gp.Model, variables: list[gp.Var], rows: Rows) -> None:
    for i in range(len(rows)):
        row = rows.a[[i]]
        total = gp.LinExpr(row.data.tolist(), [variables[j] for j in row.indices])
        if np.isfinite(rows.upper[i]):
            model.cbLazy(total <= float(rows.upper[i]))
        if np.isfinite(rows.lower[i]):
            model.cbLazy(total >= float(rows.lower[i]))
