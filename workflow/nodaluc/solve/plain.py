"""One day's schedule before any frequency check."""

import gc
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from nodaluc.case.model import HOURS_PER_DAY, Case
from nodaluc.errors import SolveError, UnreachableTarget
from nodaluc.schedule.extras import Constraint, Response
from nodaluc.schedule.matrix import Matrix
from nodaluc.schedule.state import Schedule, State, Target, state_after
from nodaluc.schedule.window import Window, ending_in, open_window, read_schedule
from nodaluc.settings.solve import Formulation
from nodaluc.solve.dive.commit import commit
from nodaluc.solve.dive.dispatch import SLACK_MWH
from nodaluc.solve.dive.relaxation import Relaxation, likely_commitment


def slack_mwh(schedule: Schedule) -> float:
    """A window's unserved load and surplus output."""
    slacks = schedule.unserved_mw, schedule.surplus_mw
    return float(sum(slack.sum() for slack in slacks))


class PlainSolver:
    """Opens any day's window on one compiled model, and dives."""

    def __init__(
        self,
        case: Case,
        formulation: Formulation,
        seed: int,
        response: Response | None = None,
        constraints: Sequence[Constraint] = (),
    ) -> None:
        self._extras = response, constraints
        self.case, self.formulation, self.seed = case, formulation, seed
        self._matrices: dict[int, Matrix] = {}
        self._last: tuple[tuple[int, bytes], Schedule] | None = None

    def hours(self, day: int) -> int:
        """The window's length. Its look-ahead stops where the data do."""
        left = self.case.hours - (day - 1) * HOURS_PER_DAY
        if day < 1 or left < HOURS_PER_DAY:
            raise SolveError(f"day {day}: the data cover {self.case.hours} hours")
        return min(HOURS_PER_DAY + self.formulation.look_ahead_h, left)

    def binds(self, day: int, target: Target | None) -> bool:
        """Whether the target falls inside this day's window."""
        return target is not None and 0 < _hours_to(day, target) <= self.hours(day)

    def window(self, day: int, state: State, target: Target | None = None) -> Window:
        """The problem of this day."""
        # Pyomo takes a second to import, which a job that finds all its days stored is spared.
        from nodaluc.schedule._operator.rules import with_rules
        from nodaluc.schedule.compile import compile_model
        from nodaluc.schedule.costs import tie_break_usd_per_mwh

        hours = self.hours(day)
        if hours not in self._matrices:
            self._matrices[hours] = compile_model(self.case, self.formulation, hours, *self._extras)
            gc.collect()  # the Pyomo model is full of cycles, and far larger than its matrix
        tie_break = tie_break_usd_per_mwh(self.case, self.formulation, self.seed)
        window = open_window(self.case, self._matrices[hours], tie_break, day, state)
        if (response := self._extras[0]) and response.rules:
            window = with_rules(window, response.rules)
        if target and self.binds(day, target):
            return ending_in(window, _hours_to(day, target), target.state)
        return window

    def solve(self, day: int, state: State, target: Target | None = None) -> Schedule:
        """The dive's schedule. Its bound is on the window without the target."""
        if not self.binds(day, target):
            key = day, state.key()
            if self._last is None or self._last[0] != key:
                self._last = key, _dive(self.window(day, state), SolveError)
            return self._last[1]
        aimed = _dive(self.window(day, state, target), UnreachableTarget)
        self.check_target(day, state, aimed, target)
        free = self.solve(day, state)
        if slack_mwh(aimed) > slack_mwh(free) + SLACK_MWH:
            raise UnreachableTarget(f"day {day}: reaching the target state takes slack")
        return replace(aimed, bound_usd=free.bound_usd)

    def check_target(
        self, day: int, state: State, schedule: Schedule, target: Target | None
    ) -> None:
        """Raise unless the schedule passes through a target that binds."""
        if target and self.binds(day, target):
            reached = state_after(self.case, state, schedule, _hours_to(day, target))
            if reached.key() != target.state.key():
                raise UnreachableTarget(f"day {day}: minimum times rule out the target state")


def _hours_to(day: int, target: Target) -> int:
    return (target.day - day + 1) * HOURS_PER_DAY


def _dive(window: Window, failure: type[SolveError]) -> Schedule:
    solution, bound = None, np.inf
    try:
        if (window.lower <= window.upper).all():
            solution, bound = commit(Relaxation(window, likely_commitment(window)))
    except SolveError as error:
        raise failure(f"day {window.day}: {error}") from None
    if solution is None:
        status = "Infeasible" if bound == np.inf else "Unfinished"
        raise failure(f"day {window.day}: the dive found no schedule, with status '{status}'")
    bound_usd = bound - window.most_tie_break_usd
    return read_schedule(window, solution.x, solution.reduced_costs, bound_usd)
