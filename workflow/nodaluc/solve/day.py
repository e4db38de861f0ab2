"""One day, from a state to a secure schedule."""

from collections.abc import Sequence
from functools import cache, cached_property, partial

import numpy as np

from nodaluc.case.model import HOURS_PER_DAY, Case
from nodaluc.errors import SolveError, UnreachableTarget
from nodaluc.frequency.check import Assessment, Checker
from nodaluc.schedule.extras import Constraint
from nodaluc.schedule.state import Schedule, State, Target
from nodaluc.schedule.window import read_schedule, without_new_slack
from nodaluc.settings.dynamics import Dynamics
from nodaluc.settings.solve import Formulation, Security
from nodaluc.settings.solver import Solver
from nodaluc.solve.cuts.cutter import Cutter, kept_hours
from nodaluc.solve.cuts.holding import response_for
from nodaluc.solve.cuts.rounds import TIMED_OUT, Outcome
from nodaluc.solve.methods import apply_method
from nodaluc.solve.plain import PlainSolver, slack_mwh
from nodaluc.solve.result import Cut, DayResult


class DaySolver:
    """Solves any day of a case. A result depends on the arguments alone, not on earlier calls."""

    def __init__(
        self,
        case: Case,
        formulation: Formulation,
        seed: int,
        dynamics: Dynamics,
        security: Security | None = None,
        constraints: Sequence[Constraint] = (),
    ) -> None:
        """Given the run's `security`, the first dive already holds the headroom that it needs."""
        self.case, self.dynamics = case, dynamics
        self.response = response_for(case, dynamics, security or Security())
        self._solver = cache(partial(PlainSolver, case, formulation, seed, constraints=constraints))

    @cached_property
    def checker(self) -> Checker:
        """The frequency check."""
        return Checker(self.case, self.dynamics)

    def plain(self, day: int, state: State, target: Target | None = None) -> Schedule:
        """The dive's schedule, before any frequency check."""
        return self._solver(self.response).solve(day, state, target)

    def secure(
        self,
        day: int,
        state: State,
        plain: Schedule,
        security: Security,
        solver: Solver,
        target: Target | None = None,
    ) -> DayResult:
        """The day's final schedule: `plain`, improved by the solver's method and cut as needed."""
        if solver.method == "dive":
            assessment = self._assess(day, plain, security)
            if self.checker.secure(assessment, security.limits).all():
                return DayResult(plain, assessment)

        first = self._solver(response_for(self.case, self.dynamics, security))
        window = first.window(day, state, target)
        if self.dynamics.headroom:  # shedding a little would often be cheaper than a start
            window = without_new_slack(window, plain)
        cutter = Cutter(window, self.checker, security)
        try:
            outcome = apply_method(cutter, solver, plain.committed.T, slack_mwh(plain))
        except SolveError as error:
            kind = UnreachableTarget if first.binds(day, target) else SolveError
            raise kind(f"day {day}: {error}") from None

        solution = outcome.plan.solution
        schedule = read_schedule(window, solution.x, solution.reduced_costs, plain.bound_usd)
        first.check_target(day, state, schedule, target)
        assessment = self._assess(day, schedule, security)
        insecure = np.flatnonzero(~self.checker.secure(assessment, security.limits))
        if len(insecure) and first.binds(day, target):
            raise UnreachableTarget(f"day {day}: no secure schedule reaches the target state")
        if len(insecure) and security.on_insecure == "fail":
            hour = (day - 1) * HOURS_PER_DAY + insecure[0] + 1
            raise SolveError(f"day {day}: hour {hour} fails the final frequency check")

        proven_usd = outcome.plan.proven_usd
        gap = None if proven_usd is None else (solution.value - proven_usd) / max(solution.value, 1)
        return DayResult(
            schedule,
            assessment,
            self._records(day, outcome),
            outcome.rounds,
            None if gap is None else max(gap, 0.0),
            (*outcome.events, *[TIMED_OUT] * outcome.plan.timed_out),
        )

    def _assess(self, day: int, schedule: Schedule, security: Security) -> Assessment:
        decided = schedule.committed, schedule.p_mw, schedule.charge_mw, schedule.soc_mwh
        online, room_mw = kept_hours(self.checker, day, *decided)
        p_mw = schedule.p_mw[:HOURS_PER_DAY]
        return self.checker.assess(online, p_mw, security.contingencies, room_mw)

    def _records(self, day: int, outcome: Outcome) -> tuple[Cut, ...]:
        shadow = outcome.plan.shadow_usd_per_mwh
        return tuple(
            Cut(
                round=cut.round,
                hour=(day - 1) * HOURS_PER_DAY + cut.breach.hour + 1,
                kind=cut.kind,
                unit=self.case.units[cut.breach.violation.unit].name,
                limit_mw=cut.limit_mw,
                fallback=cut.fallback,
                active=cut in shadow,
                shadow_usd_per_mwh=shadow.get(cut, 0.0),
            )
            for cut in outcome.cuts
        )
