"""A MILP on whichever solver a run names. Only the one in use is imported."""

from nodaluc.case.model import Floats
from nodaluc.settings.solver import Solver
from nodaluc.solve.milp import highs
from nodaluc.solve.milp.problem import Answer, Problem, Separator


def solve(
    problem: Problem, solver: Solver, start: Floats | None, separate: Separator | None = None
) -> Answer:
    """Solve to the run's gap. `Solver` sees to it that HiGHS is never asked to separate."""
    if solver.likely_name == "gurobi":
        from nodaluc.solve.milp import gurobi

        return gurobi.solve(problem, solver, start, separate)
    if solver.likely_name == "scip":
        from nodaluc.solve.milp import scip

        return scip.solve(problem, solver, start, separate)
    return highs.solve(problem, solver, start)
