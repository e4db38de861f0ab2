"""From a schedule without cuts to a secure one, in four phases."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from nodaluc.case.model import Bools
from nodaluc.errors import SolveError
from nodaluc.solve.cuts import _tuning
from nodaluc.solve.cuts._bound import proved_impossible
from nodaluc.solve.cuts._diagnosis import NOT_FOUND, PROVED, describe
from nodaluc.solve.cuts._incumbent import Incumbent, work_to_improve
from nodaluc.solve.cuts.cutter import Cutter, InsecureHour, Proposal, worst_of_each_hour
from nodaluc.solve.cuts.planner import Plan, Planner

TIMED_OUT = "the search stopped at a limit"


@dataclass(frozen=True, eq=False)
class Outcome:
    """The last plan, and how it was reached."""

    plan: Plan
    cuts: list[Proposal]
    rounds: int
    events: tuple[str, ...]


def first_plan(planner: Planner, committed: Bools) -> Plan:
    """The plan without cuts, given the dive's commitment."""
    plan = planner.first(committed)
    if plan is None:
        raise SolveError("the dive's schedule could not be found again: status 'Infeasible'")
    return plan


def cut_until_secure(
    planner: Planner, cutter: Cutter, plan: Plan, earlier: Sequence[Proposal] = (), before: int = 0
) -> Outcome:
    """Go on from `plan`, which already obeys the `earlier` cuts, made in `before` rounds."""
    security = cutter.security
    least_usd = plan.solution.value if cutter.least_usd is None else cutter.least_usd

    # 1. Cut: approach the secure region from outside, with the run's own cuts.
    outcome, secure = _cut(planner, cutter, Outcome(plan, list(earlier), before, ()))
    if secure and not _may_overshoot(cutter, outcome.plan, least_usd):
        return outcome
    if not secure and outcome.rounds - before == security.max_rounds < _tuning.USUAL_ROUNDS:
        return _explain(cutter, outcome, f"{security.max_rounds} rounds of cuts did not help")

    # 2. Secure: if they did not get there, look for the safest schedule.
    incumbent = Incumbent(planner, cutter, outcome.plan, least_usd)
    impossible = not secure and _impossible(planner, cutter, outcome.plan)
    incumbent.search(lambda: incumbent.needs_securing(impossible))

    # 3. Improve: lower the cost of the secure schedule, from inside.
    incumbent.search(incumbent.worth_improving)
    if not (secure and _cuts_stand(cutter, outcome.plan, incumbent.best.merit_usd)):
        incumbent.confirm()
        outcome = _with_round(outcome, *incumbent.plan())

    # 4. Explain: say what is known of the hours that stay insecure, if any do.
    return _explain(cutter, outcome, PROVED if impossible else NOT_FOUND)


def _cut(planner: Planner, cutter: Cutter, outcome: Outcome) -> tuple[Outcome, bool]:
    """Rounds of cuts, until the plan is secure or they get no further, and whether it is."""
    most, most_cuts = cutter.security.max_rounds, math.inf
    sloped = cutter.security.cut == "exact" or cutter.security.events or cutter.model.rules.offers
    if sloped and not cutter.model.linear:
        most, most_cuts = min(most, _tuning.SENSITIVITY_ROUNDS), _tuning.SENSITIVITY_CUTS
    last, stuck = outcome.rounds + most, False
    while insecure := cutter.screen(outcome.plan.solution.x):
        spent = outcome.rounds == last or len(outcome.cuts) + len(insecure) > most_cuts
        if stuck or spent or planner.spent > 2 or cutter.model.work > _tuning.LARGEST_BUDGET:
            return outcome, False
        plan, added, failed = _one_round(planner, cutter, outcome.plan, outcome.cuts, insecure)
        outcome, stuck = _with_round(outcome, plan, added), bool(failed)
    return outcome, True


def _with_round(outcome: Outcome, plan: Plan, cuts: list[Proposal]) -> Outcome:
    for cut in cuts:
        cut.round = outcome.rounds + 1
    return Outcome(plan, outcome.cuts + cuts, outcome.rounds + bool(cuts), outcome.events)


def _may_overshoot(cutter: Cutter, plan: Plan, least_usd: float) -> bool:
    """Whether the cuts cost so much that a cheaper secure schedule is worth looking for."""
    security, cost_usd = cutter.security, plan.solution.value
    share = _tuning.EXACT_OVERSHOOT if security.cut == "exact" else _tuning.PAPERS_OVERSHOOT
    dear = security.limits.any and cost_usd > least_usd + share * abs(least_usd)
    return security.improve and dear and work_to_improve(cutter.window, cost_usd, least_usd) > 0


def _cuts_stand(cutter: Cutter, plan: Plan, best_usd: float) -> bool:
    """The schedule of the paper's cuts gives way only to one that shows them to overshoot."""
    share = 0.0 if cutter.security.cut == "exact" else _tuning.PAPERS_OVERSHOOT
    return plan.solution.value <= best_usd + share * abs(best_usd)


def _impossible(planner: Planner, cutter: Cutter, plan: Plan) -> bool:
    points = cutter.model.points_in(cutter.window, plan.solution.x)
    return proved_impossible(cutter.window, cutter.model, points, planner.slack_mwh)


def _explain(cutter: Cutter, outcome: Outcome, why: str) -> Outcome:
    """The outcome with an event for each insecure hour, the worst first. That may be an error."""
    model, x = cutter.model, outcome.plan.solution.x
    if not (lost := worst_of_each_hour(cutter.breaches_in(x))):
        return outcome
    lost.sort(key=lambda each: round(each.violation.safe_mw / each.violation.p_mw, 3))
    told = f"{why}. In the most secure schedule found"
    events = tuple(f"{told}, {describe(model, each, each is lost[0])}" for each in lost)
    if cutter.security.on_insecure == "fail":
        raise SolveError(f"{events[0]}. With `on_insecure: mark` the run would go on")
    return Outcome(outcome.plan, outcome.cuts, outcome.rounds, events)


def _one_round(
    planner: Planner, cutter: Cutter, plan: Plan, cuts: list[Proposal], breaches: list[InsecureHour]
) -> tuple[Plan, list[Proposal], set[int]]:
    """The next plan, the cuts that gave it, and the hours for which no cut was possible."""
    breaches = cutter.distinct(breaches)
    options = [[cut for cut in cutter.candidates(b) if cutter.reachable(cut)] for b in breaches]
    options = [found for found in options if found]

    def replanned(new: list[Proposal]) -> bool:
        nonlocal plan
        result = planner.replan(plan, cuts + new)
        plan = result or plan
        return result is not None

    if options and not replanned([found[0] for found in options]):
        # The LP finds most impossible cuts, and much sooner than a dive does.
        options = _admit(planner, options, lambda new: planner.possible(cuts + new))
        options = _admit(planner, options, replanned)
    added = [found[0] for found in options]
    return plan, added, {b.hour for b in breaches} - {cut.breach.hour for cut in added}


def _admit(
    planner: Planner, options: list[list[Proposal]], works: Callable[[list[Proposal]], bool]
) -> list[list[Proposal]]:
    """Drop each contingency's first choices until all that lead work together."""
    admitted: list[list[Proposal]] = []
    batches = [options] if options else []
    while batches and planner.spent <= 2:
        batch = batches.pop()
        if works([found[0] for found in admitted + batch]):
            admitted += batch
        elif len(batch) > 1:
            suspects = [found for found in batch if found[0].breach.hour in planner.slack_hours]
            if len(suspects) in (0, len(batch)):
                suspects = batch[len(batch) // 2 :]
            batches += [suspects, [found for found in batch if found not in suspects]]
        elif len(batch[0]) > 1:
            batches.append([batch[0][1:]])
    return admitted
