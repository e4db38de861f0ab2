"""Method `branch_and_cut`: the paper's lazy constraints, inside Gurobi's search."""

from dataclasses import replace

from nodaluc.case.model import Bools, Floats
from nodaluc.schedule.matrix import Rows, stack
from nodaluc.schedule.window import read_decisions
from nodaluc.settings.solver import Solver
from nodaluc.solve.cuts.cutter import Cutter, Proposal
from nodaluc.solve.cuts.rounds import TIMED_OUT, Outcome, cut_until_secure, first_plan
from nodaluc.solve.milp import gurobi
from nodaluc.solve.milp.planner import ROW_TOLERANCE_MW, MilpPlanner, overloaded_lines
from nodaluc.solve.milp.problem import Problem


class _DeadEnd(Exception):
    """The cuts taken so far lead to no secure schedule."""


class _Separator:
    """Judges each new incumbent."""

    def __init__(self, planner: MilpPlanner, cutter: Cutter) -> None:
        self.planner, self.cutter = planner, cutter
        self.cuts: list[Proposal] = []
        self.rounds = 0

    def __call__(self, x: Floats) -> Rows | None:
        window = self.cutter.window
        if (lines := overloaded_lines(window, x)) is not None:
            return lines
        # Gurobi may offer an incumbent that breaks a lazy constraint it was already given.
        new = [cut for cut in self.cuts if not _holds(cut, x)]
        if not new:
            breaches = self.cutter.distinct(self.cutter.breaches(*read_decisions(window, x)))
            if not breaches:
                return None
            self.rounds += 1
            for breach in breaches:
                options = self.cutter.candidates(breach)
                cut = next((c for c in options if self.planner.possible([*self.cuts, c])), None)
                if cut is None or _holds(cut, x):
                    raise _DeadEnd("left no cut possible")
                cut.round = self.rounds
                self.cuts.append(cut)
                new.append(cut)
        return stack([cut.general_row for cut in new])


def _holds(cut: Proposal, x: Floats) -> bool:
    return bool(cut.general_row.excess(x)[0] <= ROW_TOLERANCE_MW)


def branch_and_cut(cutter: Cutter, solver: Solver, committed: Bools, slack_mwh: float) -> Outcome:
    """Search from no start, as the paper does, and cut off every insecure incumbent."""
    planner = MilpPlanner(cutter.window, committed, slack_mwh, solver)
    separator = _Separator(planner, cutter)
    try:
        answer = gurobi.solve(Problem(cutter.window, ()), solver, None, separator)
        if answer.x is None:
            raise _DeadEnd("left the window infeasible")
        # A secure incumbent stands even if cuts taken later would have removed it.
        held = [cut for cut in separator.cuts if _holds(cut, answer.x)]
        plan = planner.adopt(answer, held)
        if plan is None:
            raise _DeadEnd("pushed the window into slack")
    except _DeadEnd as cause:
        events = [f"cuts from early incumbents {cause}: they were dropped, and cut anew in rounds"]
        plan, held = first_plan(planner, committed), []
    else:
        if not cutter.breaches(*read_decisions(cutter.window, plan.solution.x)):
            return Outcome(plan, separator.cuts, separator.rounds, ())
        events = ["the incumbent's cheapest dispatch was insecure, and was cut further in rounds"]
        if plan.timed_out:
            events.append(TIMED_OUT)
        plan = replace(plan, timed_out=False)
    rest = cut_until_secure(planner, cutter, plan, held, separator.rounds)
    cuts = separator.cuts + rest.cuts[len(held) :]
    return Outcome(rest.plan, cuts, rest.rounds, (*events, *rest.events))
