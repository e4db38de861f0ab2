"""Find out before a run starts which solver will take it."""

from collections.abc import Callable, Sequence
from functools import cache

from nodaluc.case.model import Case
from nodaluc.errors import InputError
from nodaluc.schedule.extras import Constraint, Response
from nodaluc.schedule.state import initial_state
from nodaluc.schedule.window import Window
from nodaluc.settings.solve import Formulation
from nodaluc.settings.solver import Solver
from nodaluc.solve.milp import highs
from nodaluc.solve.milp.problem import NO_LICENCE_NEEDED, Problem
from nodaluc.solve.plain import PlainSolver


def check_solver(
    case: Case, formulation: Formulation, solver: Solver, response: Response | None = None
) -> None:
    """Raise InputError for an unknown option, or a licence that is missing, expired or small."""
    _checked_solver(case, formulation, solver, response)


def _checked_solver(
    case: Case, formulation: Formulation, solver: Solver, response: Response | None
) -> str:
    """The name of the solver that has passed."""
    window = _first_window(PlainSolver(case, formulation, 0, response))
    chosen = named(solver, window)
    if chosen.name == "highs":
        highs.configured(chosen)
    elif chosen.name == "gurobi":
        _try_gurobi(chosen, window)
    else:
        from nodaluc.solve.milp import scip

        try:
            scip.configured(chosen)
        except InputError as error:
            why = ". No solver is named, and Gurobi has no licence here for a case of this size"
            raise InputError(f"{error}{'' if solver.name else why}") from None
    return chosen.likely_name


def chosen_solver(
    case: Case,
    formulation: Formulation,
    solver: Solver,
    response: Response | None = None,
    constraints: Sequence[Constraint] = (),
) -> Solver:
    """The run's settings, with the name of the solver that takes all its days."""
    return named(solver, _first_window(PlainSolver(case, formulation, 0, response, constraints)))


def named(solver: Solver, window: Callable[[], Window]) -> Solver:
    """With no solver named, `branch_and_cut` takes Gurobi if that may solve the window."""
    name = solver.likely_name
    if solver.name is None and name == "gurobi":
        try:
            _try_gurobi(Solver(method="branch_and_cut"), window)
        except InputError:
            name = "scip"
    return solver.model_copy(update={"name": name})


def _first_window(plain: PlainSolver) -> Callable[[], Window]:
    return cache(lambda: plain.window(1, initial_state(plain.case)))


def _try_gurobi(solver: Solver, window: Callable[[], Window]) -> None:
    try:
        from nodaluc.solve.milp import gurobi
    except ImportError as error:
        raise InputError(f"Gurobi is missing: {error}. {NO_LICENCE_NEEDED}") from None
    with gurobi.configured(solver) as model:
        problem = Problem(window(), ())
        x = model.addVars(len(problem.columns))
        model.addConstrs(x[0] <= 1 for _ in range(len(problem.rows)))
        gurobi._patiently(model.optimize)  # the licence's size limit is tested only here
