"""Find out before a run starts whether its solver will take it."""

from nodaluc.case.model import Case
from nodaluc.errors import InputError
from nodaluc.schedule.state import initial_state
from nodaluc.settings.solve import Formulation
from nodaluc.settings.solver import Solver
from nodaluc.solve.milp import highs
from nodaluc.solve.milp.problem import NO_LICENCE_NEEDED, Problem
from nodaluc.solve.plain import PlainSolver


def check_solver(case: Case, formulation: Formulation, solver: Solver) -> None:
    """Raise InputError for an unknown option, or a licence that is missing, expired or small."""
    if not solver.uses_gurobi:
        highs.configured(solver)
        return
    try:
        from nodaluc.solve.milp import gurobi
    except ImportError as error:
        raise InputError(f"Gurobi is missing: {error}. {NO_LICENCE_NEEDED}") from None
    with gurobi.configured(solver) as model:
        problem = Problem(PlainSolver(case, formulation, 0).window(1, initial_state(case)), ())
        x = model.addVars(len(problem.columns))
        model.addConstrs(x[0] <= 1 for _ in range(len(problem.rows)))
        model.optimize()  # the licence's size limit is tested only here
