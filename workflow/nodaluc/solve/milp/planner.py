"""Method `milp`: each round of cuts solved to a proven gap."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from nodaluc.case.model import Bools, Floats
from nodaluc.errors import SolveError
from nodaluc.schedule.matrix import Rows
from nodaluc.schedule.window import Window
from nodaluc.settings.solver import Solver
from nodaluc.solve.cuts.cutter import Proposal
from nodaluc.solve.cuts.planner import Plan, Planner
from nodaluc.solve.dive._network.lines import broken_limits
from nodaluc.solve.milp.problem import Answer, Problem, StoppedEmpty
from nodaluc.solve.milp.solvers import solve

ROW_TOLERANCE_MW = 1e-4
"""Above the solvers' own tolerances, so that a row they hold is never found broken."""
_RELATIVE_TOLERANCE = 1e-5
"""SCIP's tolerance grows with a row's limit, and with the pinned terms that are moved into it."""
_MOST_PASSES = 100
"""Each adds the line limits that the last broke. A few are usual."""


def _tolerance_mw(limit_mw: Floats) -> Floats:
    """By how much a solver's solution may break a constraint with this limit."""
    return ROW_TOLERANCE_MW + _RELATIVE_TOLERANCE * np.abs(limit_mw)


def overloaded_lines(window: Window, x: Floats) -> Rows | None:
    """The line limits that a solution breaks, before or after an outage."""
    rows = broken_limits(window.matrix, x, _tolerance_mw)
    return rows if len(rows) else None


def as_start(window: Window, plan: Plan) -> Floats:
    """A plan's solution, with the batteries' directions whole."""
    x, columns = plan.solution.x.copy(), window.matrix.columns
    x[columns["charging"]] = x[columns["charge"]] > x[columns["discharge"]]
    return x


class MilpPlanner(Planner):
    """Hands the dive's plan to a MILP solver as its start."""

    def __init__(self, window: Window, committed: Bools, slack_mwh: float, solver: Solver) -> None:
        super().__init__(window, committed, slack_mwh)
        self.solver = solver

    def first(self, committed: Bools) -> Plan | None:
        """The plan without cuts."""
        return self._improve(super().first(committed), [])

    def replan(self, last: Plan, cuts: Sequence[Proposal]) -> Plan | None:
        """A plan under these cuts, or None if they are infeasible or push it into slack."""
        start = super().replan(last, cuts)
        return self._improve(start, cuts) if start or self.possible(cuts) else None

    def proven(self, open_window: Callable[[], Window], committed: Bools) -> Plan | None:
        """A plan of another window to a proven gap, from this start."""
        try:
            return MilpPlanner(open_window(), committed, np.inf, self.solver).first(committed)
        except StoppedEmpty:
            return None

    def _improve(self, start: Plan | None, cuts: Sequence[Proposal]) -> Plan | None:
        x = as_start(self.window, start) if start else None
        rows = [self.relaxation.line_rows(), *(cut.general_row for cut in cuts)]
        for _ in range(_MOST_PASSES):
            try:
                answer = solve(Problem(self.window, tuple(rows)), self.solver, x)
            except StoppedEmpty as stop:
                if start is None:
                    raise
                return replace(self.bounded(start, stop.bound_usd, cuts), timed_out=True)
            if answer.x is None:
                return None
            lines = overloaded_lines(self.window, answer.x)
            if lines is None:
                break
            rows.append(lines)
        else:
            raise SolveError(f"the MILP still overloads lines after {_MOST_PASSES} solves")
        plan = self.adopt(answer, cuts)
        if answer.timed_out and (plans := [each for each in (plan, start) if each]):
            best = min(plans, key=lambda each: each.solution.value)
            return replace(self.bounded(best, answer.bound_usd, cuts), timed_out=True)
        return plan

    def bounded(self, plan: Plan, bound_usd: float, cuts: Sequence[Proposal]) -> Plan:
        """The plan with a search's bound, or with the LP's if the search stopped short of that."""
        if (relaxed_usd := self.bound(cuts)) < np.inf:
            bound_usd = max(bound_usd, relaxed_usd)
        return replace(plan, proven_usd=bound_usd)

    def adopt(self, answer: Answer, cuts: Sequence[Proposal]) -> Plan | None:
        """A MILP's commitment, dispatched by the LP that gives prices."""
        if answer.x is None:
            return None
        columns = self.window.matrix.columns
        committed = answer.x[columns["on"]] > 0.5
        plan = self.keep(committed, cuts)
        if plan is None or plan.solution.value > self.window.cost @ answer.x + 0.01:
            charging = answer.x[columns["charging"]] > 0.5
            plan = self.keep(committed, cuts, charging=charging, like=answer.x)
        plan = plan and replace(plan, chosen_by=self.solver.likely_name)
        return plan and replace(plan, proven_usd=answer.bound_usd, timed_out=answer.timed_out)
