"""A MILP on Gurobi, with lazy constraints if asked."""

from collections.abc import Iterator
from contextlib import contextmanager

import gurobipy as gp
import numpy as np
from gurobipy import GRB

from nodaluc.case.model import Floats
from nodaluc.errors import InputError, SolveError
from nodaluc.schedule.matrix import Rows
from nodaluc.settings.solver import Solver
from nodaluc.solve.milp.options import refusal, typed
from nodaluc.solve.milp.problem import NO_LICENCE_NEEDED, Answer, Problem, Separator, StoppedEmpty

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


@contextmanager
def configured(solver: Solver) -> Iterator[gp.Model]:
    """An empty model with the run's options. Trouble with the licence is named as such."""
    try:
        with gp.Env(params={"OutputFlag": 0}) as env, gp.Model(env=env) as model:
            options = {"Threads": 1, "MIPGap": solver.gap}
            options |= {"TimeLimit": solver.time_limit_s or GRB.INFINITY}
            for name, value in {**options, **solver.options}.items():
                _set_option(model, name, value)
            yield model
    except gp.GurobiError as error:
        if error.errno == GRB.Error.SIZE_LIMIT_EXCEEDED:
            cause = "is too small for this case (pip's stops at 2,000 variables or constraints)"
        elif error.errno == GRB.Error.NO_LICENSE:
            cause = "has expired" if "expired" in str(error).lower() else "is missing or invalid"
        else:
            raise SolveError(f"Gurobi failed: {error}") from None
        raise InputError(
            f"The Gurobi licence {cause}. {NO_LICENCE_NEEDED} Gurobi says: {error}"
        ) from None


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
            model.optimize()
        else:
            _optimise_lazily(model, x.tolist(), problem, separate)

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

    def callback(_: gp.Model, where: int) -> None:
        if where != GRB.Callback.MIPSOL or failures:
            return
        try:
            cuts = separate(problem.expand(np.array(model.cbGetSolution(variables))))
            if cuts is not None:
                _add_lazy(model, variables, problem.reduce(cuts))
        except BaseException as error:  # gurobipy would go on, and accept this incumbent
            failures.append(error)
            model.terminate()

    model.Params.LazyConstraints = 1
    model.optimize(callback)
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
