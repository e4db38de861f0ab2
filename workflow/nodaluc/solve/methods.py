"""The three methods, on one formulation and one frequency check."""

from nodaluc.case.model import Bools
from nodaluc.settings.solver import Solver
from nodaluc.solve.cuts.cutter import Cutter
from nodaluc.solve.cuts.planner import Planner
from nodaluc.solve.cuts.rounds import Outcome, cut_until_secure, first_plan
from nodaluc.solve.milp.planner import MilpPlanner


def apply_method(cutter: Cutter, solver: Solver, committed: Bools, slack_mwh: float) -> Outcome:
    """Solve the cutter's window, given the dive's commitment [unit, hour] and slack."""
    if solver.method == "branch_and_cut":
        from nodaluc.solve.milp.branch_and_cut import branch_and_cut  # imports gurobipy

        return branch_and_cut(cutter, solver, committed, slack_mwh)
    if solver.method == "milp":
        planner: Planner = MilpPlanner(cutter.window, committed, slack_mwh, solver)
    else:
        planner = Planner(cutter.window, committed, slack_mwh)
    return cut_until_secure(planner, cutter, first_plan(planner, committed))
