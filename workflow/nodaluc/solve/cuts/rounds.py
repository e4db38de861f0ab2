"""Rounds of cuts: check, cut and solve again until the kept hours are secure."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from nodaluc.case.model import HOURS_PER_DAY, Bools
from nodaluc.errors import SolveError
from nodaluc.solve.cuts.cutter import Breach, Cutter, Proposal, worst_of_each_hour
from nodaluc.solve.cuts.planner import Plan, Planner
from nodaluc.solve.cuts.search import Search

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
    search = Search(planner, cutter, list(earlier), before)
    stuck: set[int] = set()
    while breaches := search.judge(plan):
        hopeful = [breach for breach in breaches if breach.hour not in stuck]
        if search.rounds - before == security.max_rounds:
            return _give_up(search, stuck, f"{security.max_rounds} rounds of cuts did not help")
        if planner.spent > (1 if stuck else 2):
            return _give_up(search, stuck, "the cuts spent their budget of work")
        if not hopeful or (stuck and security.on_insecure == "fail"):
            search.make_the_best_of_it()
            return _give_up(search, stuck, "no cut helps")
        plan, added, failed = _one_round(planner, cutter, plan, search.cuts, hopeful)
        search.record(added)
        stuck = (stuck | failed) & {breach.hour for breach in breaches}
    return Outcome(plan, search.cuts, search.rounds, ())


def _give_up(search: Search, stuck: set[int], why: str) -> Outcome:
    """The most secure plan that was found, which a last search may have made secure."""
    cutter, (plan, breaches) = search.cutter, search.best
    lost = sorted(worst_of_each_hour(breaches), key=lambda breach: breach.hour not in stuck)
    told = f"{why}. In the most secure schedule found"
    events = tuple(f"{told}, {_describe(cutter, breach)}" for breach in lost)
    if events and cutter.security.on_insecure == "fail":
        raise SolveError(f"{events[0]}. With `on_insecure: mark` the run would go on")
    return Outcome(plan, search.cuts, search.rounds, events)


def _one_round(
    planner: Planner, cutter: Cutter, plan: Plan, cuts: list[Proposal], breaches: list[Breach]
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
    """Drop each breach's first choices until all that lead work together."""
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


def _describe(cutter: Cutter, breach: Breach) -> str:
    window, violation = cutter.window, breach.violation
    hour = (window.day - 1) * HOURS_PER_DAY + breach.hour + 1
    trip = f"in hour {hour} the trip of {window.case.units[violation.unit].name}"
    trip += f" ({violation.p_mw:.1f} MW)"
    missing = ""
    if cutter.checker.dynamics.headroom:
        missing = f": the others' response is {violation.p_mw - violation.safe_mw:.1f} MW short"
    if violation.quantity == "settled":
        end = f"settles at {violation.value:.3f} Hz" if violation.value > 0 else "never settles"
        return f"{trip} {end}, against a limit of {violation.limit:g} Hz{missing}"
    what, unit = ("nadir", "Hz") if violation.quantity == "nadir" else ("RoCoF", "Hz/s")
    return (
        f"{trip} gives a {what} of {violation.value:.3f} {unit} at bus "
        f"{window.case.buses[violation.bus]}, against a limit of {violation.limit:g} {unit}"
        + missing
    )
