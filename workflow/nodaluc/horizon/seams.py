"""A seam: the days that lead from the end of one chunk onto the path of the next."""

import logging
from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from nodaluc.case.model import HOURS_PER_DAY, Case
from nodaluc.errors import SolveError, UnreachableTarget
from nodaluc.horizon.chunks import Leg
from nodaluc.horizon.rolling import Day, Roller
from nodaluc.schedule.state import State, Target

log = logging.getLogger(__name__)

_JOIN_SHARES = (0.002, 0.004, 0.006)
"""What an imposed join may cost, as a share of the chunk's cost, on a seam's first days.

The last holds from then on. Waiting often makes a join cheaper, but not always: a unit that is
dear to start and to stop can run for months on one path, and never on the other.
"""
_WIDEST_GAP = 0.03
"""No join is taken that widens a day's gap beyond this, on a seam's first so many days."""
_PATIENT_DAYS = 10


def solve_seam(roller: Roller, earlier: Leg, later: Iterable[tuple[range, Leg]]) -> Leg:
    """The bridge from the earlier chunk's end onto the first of the later ones that it can join.

    That end may not be on the true path, so a failure is only noted.
    """
    began_s = roller.cpu_s
    if not earlier.days:
        return Leg((), 0.0)
    solved: list[Day] = []
    state = earlier.days[-1].end
    try:
        for days, chunk in later:
            part = bridge(roller, days, state, chunk)
            solved += part
            state = part[-1].end if part else state
            if meets(chunk, days.start + len(part), state):
                break
    except SolveError as error:
        log.warning("on a guessed path, which the run may avoid: %s", error)
        return Leg(tuple(solved), roller.cpu_s - began_s, failures=(str(error),))
    return Leg(tuple(solved), roller.cpu_s - began_s)


def meets(chunk: Leg, number: int, state: State) -> bool:
    """Whether the chunk's path is in this state at the start of this day."""
    states = {day.number: day.start for day in chunk.days}
    states |= {day.number + 1: day.end for day in chunk.days[-1:]}
    return number in states and states[number].key() == state.key()


def bridge(
    roller: Roller, days: range, state: State, chunk: Leg, impose: bool = True
) -> tuple[Day, ...]:
    """Solve on from `state` until the chunk's path is met. If it never is, all of `days`."""
    solved: list[Day] = []
    aim: int | None = None
    chunk_usd = abs(sum(day.result.schedule.total_cost_usd.sum() for day in chunk.days))
    for number in days:
        if meets(chunk, number, state):
            break
        try:
            if impose:
                share = _JOIN_SHARES[min(len(solved), len(_JOIN_SHARES) - 1)]
                widest = _WIDEST_GAP if len(solved) < _PATIENT_DAYS else np.inf
                day, aim = _step(roller, number, state, chunk, aim, share * chunk_usd, widest)
            else:
                day = roller.day(number, state)
        except SolveError:
            if not any(day.aimed for day in solved):
                raise
            return bridge(roller, days, state=solved[0].start, chunk=chunk, impose=False)
        solved.append(day)
        state = day.end
    return tuple(solved)


def _step(
    roller: Roller,
    number: int,
    state: State,
    chunk: Leg,
    aim: int | None,
    allowed_usd: float,
    widest_gap: float,
) -> tuple[Day, int | None]:
    """The next day, and the day of the chunk at whose end it aims.

    Ending in the chunk's state costs more than a free window even on the chunk's own path, since
    a free window leaves nothing for the days after it. Only what it costs beyond that is the
    price of joining. The bounds give that price without a free solve, so they are asked first.
    """
    own = {day.number: day for day in chunk.days}
    free: Day | None = None
    for last in _aims(roller, number, own, aim):
        end = _within_reach(roller.case, state, own[last].end, (last - number + 1) * HOURS_PER_DAY)
        try:
            day = roller.day(number, state, Target(last, end))
        except UnreachableTarget as error:
            log.info("no join at the end of day %d: %s", last, error)
            continue
        ours, theirs = day.result.schedule, own[number].result.schedule
        own_usd = np.concatenate(
            [own[n].window_usd[:HOURS_PER_DAY] for n in range(number, last)]
            + [own[last].window_usd]
        )[: len(day.window_usd)].sum()
        dearer_usd = ours.objective_usd - own_usd
        price_usd = dearer_usd - (ours.bound_usd - theirs.bound_usd)
        if price_usd > allowed_usd:
            free = free or roller.day(number, state)
            price_usd = dearer_usd - (free.result.schedule.objective_usd - theirs.objective_usd)
        if (taken := price_usd <= allowed_usd) and day.gap > widest_gap:
            free = free or roller.day(number, state)
            taken = free.gap > widest_gap  # by cuts, say, which the bound leaves out
        verdict = "taken" if taken else "refused"
        log.info("join at the end of day %d, for %.0f USD: %s", last, price_usd, verdict)
        if taken:
            return day, last
    return free or roller.day(number, state), None


def _within_reach(case: Case, state: State, end: State, hours: int) -> State:
    """`end`, but with minimum times no nearer to expiry than they can be after these hours.

    A unit that must ramp down and then rest for two days can never be rested within one window.
    Stopped as soon as it can be, it is rested a target or two later.
    """
    held_h, warm_h = end.held_h.copy(), end.warm_h.copy()
    for g, unit in enumerate(case.units):
        if unit.thermal and state.online[g] != end.online[g]:
            wait_h = state.held_h[g]
            if state.p_mw[g] and (ramp_mw := unit.thermal.ramps_mw_per_h[1]):
                excess_mw = state.p_mw[g] - unit.p_min_mw - unit.thermal.reach_mw[1]
                wait_h = max(wait_h, np.ceil((excess_mw - 1e-7) / ramp_mw))
            minimum_h = unit.thermal.min_up_h if end.online[g] else unit.thermal.min_down_h
            held_h[g] = max(held_h[g], minimum_h - (hours - wait_h))
            cold_h = max(unit.thermal.warm_start_h, default=0)
            if cold_h and not end.online[g]:
                warm_h[g] = max(warm_h[g], cold_h - (hours - wait_h))
        elif not end.online[g]:
            warm_h[g] = max(warm_h[g], state.warm_h[g] - hours)
    return replace(end, held_h=held_h, warm_h=warm_h)


def _aims(roller: Roller, number: int, own: dict[int, Day], aim: int | None) -> Iterator[int]:
    """The day that the bridge was aiming at, then the last whose end is in this window."""
    if number not in own:
        return
    if aim is not None and aim >= number:
        yield aim
    farthest = min(number + roller.job.formulation.look_ahead_h // HOURS_PER_DAY, max(own))
    if farthest != aim:
        yield farthest
