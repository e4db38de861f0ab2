"""One day, from a state to a secure schedule."""

from collections.abc import Sequence
from dataclasses import replace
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
from nodaluc.solve.cuts._bound import secure_bound_usd
from nodaluc.solve.cuts._diagnosis import describe_simple_rules
from nodaluc.solve.cuts._model import FrequencyModel, OperatingPoint
from nodaluc.solve.cuts.cutter import Cutter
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
        model = FrequencyModel(self.checker, security, day)
        first = self._solver(response_for(self.case, self.dynamics, security))
        points, bound_usd = _points(model, plain), plain.bound_usd
        if security.limits.any:
            bound_usd = secure_bound_usd(
                partial(first.window, day, state), model, points, bound_usd
            )
        if bound_usd < plain.bound_usd:  # the model's constraints ask for more than security does
            plain = replace(plain, bound_usd=bound_usd)
        if solver.method == "dive" and not any(map(model.violations, points)):
            assessment = model.assess(points)
            events = _simple_rule_events(model, assessment, first.binds(day, target))
            return DayResult(plain, assessment, events=events, secure_bound_usd=bound_usd)

        window = first.window(day, state, target)
        if self.dynamics.headroom:  # shedding a little would often be cheaper than a start
            window = without_new_slack(window, plain)
        least_usd = max(bound_usd, plain.objective_usd)
        cutter = Cutter(window, self.checker, security, known=model, least_usd=least_usd)
        try:
            outcome = apply_method(cutter, solver, plain.committed.T, slack_mwh(plain))
        except SolveError as error:
            kind = UnreachableTarget if first.binds(day, target) else SolveError
            raise kind(f"day {day}: {error}") from None

        solution = outcome.plan.solution
        schedule = read_schedule(window, solution.x, solution.reduced_costs, plain.bound_usd)
        first.check_target(day, state, schedule, target)
        assessment = model.assess(_points(model, schedule))
        events = _simple_rule_events(model, assessment, first.binds(day, target))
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
            _records(model, outcome),
            outcome.rounds,
            None if gap is None else max(gap, 0.0),
            (*outcome.events, *events, *[TIMED_OUT] * outcome.plan.timed_out),
            bound_usd,
            outcome.plan.chosen_by,
        )


def _points(model: FrequencyModel, schedule: Schedule) -> list[OperatingPoint]:
    stored = schedule.charge_mw, schedule.soc_mwh, schedule.link_mw, schedule.service_mw
    return model.points(schedule.committed, schedule.p_mw, *stored)


def _simple_rule_events(model: FrequencyModel, found: Assessment, aimed: bool) -> tuple[str, ...]:
    """One for each hour that cannot keep the floor on inertia or the cap. That may be an error."""
    events = describe_simple_rules(model, found)
    if events and aimed:
        raise UnreachableTarget(f"day {model.day}: no secure schedule reaches the target state")
    if events and model.security.on_insecure == "fail":
        raise SolveError(
            f"day {model.day}: {events[0]}. With `on_insecure: mark` the run would go on"
        )
    return tuple(events)


def _records(model: FrequencyModel, outcome: Outcome) -> tuple[Cut, ...]:
    shadow = outcome.plan.shadow_usd_per_mwh
    return tuple(
        Cut(
            round=cut.round,
            hour=(model.day - 1) * HOURS_PER_DAY + cut.breach.hour + 1,
            kind=cut.kind,
            unit=model.name(cut.contingency),
            limit_mw=float(cut.limit_mw),
            fallback=cut.fallback,
            active=cut in shadow,
            shadow_usd_per_mwh=shadow.get(cut, 0.0),
        )
        for cut in outcome.cuts
    )
