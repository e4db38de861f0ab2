"""Method `branch_and_cut`: the paper's lazy constraints, inside the search of Gurobi or SCIP."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from nodaluc.case.model import Bools, Floats
from nodaluc.errors import SolveError
from nodaluc.schedule.matrix import Rows, stack
from nodaluc.settings.solver import Solver
from nodaluc.solve.cuts.cutter import Cutter, InsecureHour, Proposal
from nodaluc.solve.cuts.planner import Plan, Planner
from nodaluc.solve.cuts.rounds import Outcome, cut_until_secure, first_plan
from nodaluc.solve.milp.licence import named
from nodaluc.solve.milp.planner import MilpPlanner, _tolerance_mw, as_start, overloaded_lines
from nodaluc.solve.milp.problem import Answer, Problem, StoppedEmpty
from nodaluc.solve.milp.solvers import solve

_FIRST_STOOD = "the dive's first schedule stood"
_DIVE_WENT_ON = "the dive went on under the search's cuts"
_DIVED_ANEW = "they were dropped, and the dive cut anew"
BY_THE_DIVE = (_FIRST_STOOD, _DIVE_WENT_ON, _DIVED_ANEW)
"""The events of a day whose schedule the search did not find."""


class _DeadEnd(Exception):
    """The cuts taken so far lead to no secure schedule."""


class _Separator:
    """Judges each new incumbent."""

    def __init__(self, planner: MilpPlanner, cutter: Cutter) -> None:
        self.planner, self.cutter = planner, cutter
        self.cuts: list[Proposal] = []
        self.rounds = 0

    def __call__(self, x: Floats) -> Rows | None:
        if (lines := overloaded_lines(self.cutter.window, x)) is not None:
            return lines
        # A solver may offer an incumbent that breaks a lazy constraint it was already given.
        new = [cut for cut in self.cuts if not _holds(cut, x)]
        if not new:
            breaches = self.cutter.distinct(self.cutter.breaches_in(x))
            if not breaches:
                return None
            new = self._cuts_against(breaches, x)
            if not new:
                raise _DeadEnd("left no cut possible")
            self.rounds += 1
            for cut in new:
                cut.round = self.rounds
            self.cuts += new
        return stack([cut.general_row for cut in new])

    def _cuts_against(self, breaches: list[InsecureHour], x: Floats) -> list[Proposal]:
        """For each breach that has one, the first cut that the LP relaxation can meet."""
        options = [[c for c in self.cutter.candidates(b) if not _holds(c, x)] for b in breaches]
        firsts = [found[0] for found in options if found]
        # All at once is faster, but changes which of equally cheap schedules Gurobi's runs give.
        if self.planner.solver.name == "scip" and self.planner.possible(self.cuts + firsts):
            return firsts
        new: list[Proposal] = []
        for found in options:
            cut = next((c for c in found if self.planner.possible([*self.cuts, *new, c])), None)
            new += [cut] if cut else []
        return new


def _holds(cut: Proposal, x: Floats) -> bool:
    return bool(cut.general_row.excess(x)[0] <= _tolerance_mw(cut.general_row.upper)[0])


def branch_and_cut(cutter: Cutter, solver: Solver, committed: Bools, slack_mwh: float) -> Outcome:
    """Search, as the paper does, and cut off every insecure incumbent."""
    solver = named(solver, lambda: cutter.window)
    planner = MilpPlanner(cutter.window, committed, slack_mwh, solver)
    dive = Planner(cutter.window, committed, slack_mwh)
    return _Search(cutter, solver, committed, planner, dive, _Separator(planner, cutter)).run()


@dataclass(frozen=True, eq=False)
class _Search:
    """One day's search, and the ways from its end to a secure schedule."""

    cutter: Cutter
    solver: Solver
    committed: Bools
    planner: MilpPlanner
    dive: Planner
    separator: _Separator

    def run(self) -> Outcome:
        first = self._first_schedule()
        try:
            answer, cause = self._search(first), "left the window infeasible"
        except _DeadEnd as dead_end:
            answer, cause = Answer(None, np.inf, timed_out=False), str(dead_end)
        if answer.timed_out:
            cause = "left the dive no secure schedule"
        elif answer.x is not None:
            cause = "pushed the window into slack, or led to no secure dispatch"
        # Under a limit, one search is all that a day may take.
        then = self.dive if answer.timed_out or self.solver.time_limit_s else self.planner

        found = [*self._from_incumbent(answer, then)]
        if first:
            cuts, rounds = first.cuts + self.separator.cuts, first.rounds + self.separator.rounds
            found.insert(0, Outcome(first.plan, cuts, rounds, (_FIRST_STOOD,)))
        elif answer.timed_out:
            found += self._from_dive()
        if found:
            best = min(found, key=self._rank)
            bound_usd = answer.bound_usd if answer.bound_usd < np.inf else -np.inf
        else:
            anew = _DIVED_ANEW if then is self.dive else "they were dropped, and cut anew in rounds"
            event = f"cuts from early incumbents {cause}: {anew}"
            best = self._cut(then, first_plan(then, self.committed), [], event)
            bound_usd = -np.inf
        plan = best.plan
        if plan.proven_usd is None or answer.timed_out:
            plan = self.planner.bounded(plan, bound_usd, list(plan.shadow_usd_per_mwh))
        return replace(best, plan=replace(plan, timed_out=plan.timed_out or answer.timed_out))

    def _first_schedule(self) -> Outcome | None:
        """The dive's secure schedule, if it is asked for. The search gets none of its cuts."""
        if not self.solver.start_from_dive:
            return None
        try:
            outcome = cut_until_secure(
                self.dive, self.cutter, first_plan(self.dive, self.committed)
            )
        except SolveError:
            return None
        return None if self._insecure_hours(outcome) else outcome

    def _search(self, first: Outcome | None) -> Answer:
        window, lines = self.cutter.window, []
        if self.solver.name == "scip":  # it would lose each heuristic's solution to a late line
            self.planner.keep(self.committed, [])
            self.planner.bound([])
            lines.append(self.planner.relaxation.line_rows())
        start = as_start(window, first.plan) if first else None
        try:
            return solve(Problem(window, tuple(lines)), self.solver, start, self.separator)
        except StoppedEmpty as stop:
            return Answer(None, stop.bound_usd, timed_out=True)

    def _from_incumbent(self, answer: Answer, then: Planner) -> Iterator[Outcome]:
        if answer.x is None:
            return
        # A secure incumbent stands even if cuts taken later would have removed it.
        held = [cut for cut in self.separator.cuts if _holds(cut, answer.x)]
        if (plan := self.planner.adopt(answer, held)) is None:
            return
        if not self.cutter.breaches_in(plan.solution.x):
            yield Outcome(plan, self.separator.cuts, self.separator.rounds, ())
            return
        event = "the incumbent's cheapest dispatch was insecure, and was cut further in rounds"
        with suppress(SolveError):
            yield self._cut(then, plan, held, event)

    def _from_dive(self) -> Iterator[Outcome]:
        """Go on from where the search stopped: all its cuts stay."""
        cuts = self.separator.cuts
        plan = first_plan(self.dive, self.committed)
        if found := self.dive.replan(plan, cuts) if cuts else plan:
            with suppress(SolveError):
                yield self._cut(self.dive, found, cuts, _DIVE_WENT_ON)

    def _cut(self, planner: Planner, plan: Plan, held: list[Proposal], event: str) -> Outcome:
        plan = replace(plan, timed_out=False)
        rest = cut_until_secure(planner, self.cutter, plan, held, self.separator.rounds)
        cuts = self.separator.cuts + rest.cuts[len(held) :]
        return Outcome(rest.plan, cuts, rest.rounds, (event, *rest.events))

    def _rank(self, outcome: Outcome) -> tuple[int, float]:
        return self._insecure_hours(outcome), round(outcome.plan.solution.value, 1)

    def _insecure_hours(self, outcome: Outcome) -> int:
        return len({breach.hour for breach in self.cutter.breaches_in(outcome.plan.solution.x)})
