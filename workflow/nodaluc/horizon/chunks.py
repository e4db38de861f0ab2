"""A chunk: consecutive days, solved from a guess at the state in which they start."""

import logging
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

from nodaluc.case.model import Case
from nodaluc.errors import InputError, SolveError
from nodaluc.files import write_whole
from nodaluc.horizon.archive import Damaged, pack, unpack
from nodaluc.horizon.checkpoints import digest
from nodaluc.horizon.rolling import DAY_CLASSES, Day, Roller
from nodaluc.schedule.state import State, initial_state

log = logging.getLogger(__name__)

_MOST_FAILURES = 3
"""After so many, the fault is hardly the guess's, and the chunk is left to its seam."""


@dataclass(frozen=True, eq=False)
class Leg:
    """What a chunk or a seam solved: days, each of which starts where the one before it ends."""

    days: tuple[Day, ...]
    cpu_s: float
    """Of all its solves: the warm-up and days that were thrown away too."""
    warm_up_cpu_s: float = 0.0
    failures: tuple[str, ...] = ()
    """Days that had no schedule, on a path that may not be the true one."""


def solve_chunk(roller: Roller, days: range, report: Callable[[int], None]) -> Leg:
    """The chunk's days, or those after the last that failed. `report` is told how many are done.

    The first chunk starts in the true state, so there a failure is final.
    """
    began_s = roller.cpu_s
    first_day = roller.job.run.first_day
    warm_up = range(max(first_day, days.start - roller.job.chunks.warm_up_days), days.start)
    state = initial_state(roller.case) if warm_up.start == first_day else _all_on(roller.case)
    for number in warm_up:
        state = _guess(roller, number, state)
    warm_up_cpu_s = roller.cpu_s - began_s

    solved: list[Day] = []
    failures: list[str] = []
    for done, number in enumerate(days):
        report(done)
        try:
            solved.append(roller.day(number, state))
            state = solved[-1].end
        except SolveError as error:
            if days.start == first_day:
                raise
            log.warning("on a guessed path, which the run may avoid: %s", error)
            failures.append(str(error))
            solved.clear()  # they lead to the failure, so no seam should join them
            if len(failures) == _MOST_FAILURES:
                break
            state = _guess(roller, number, state)
    report(len(days))
    return Leg(tuple(solved), roller.cpu_s - began_s, warm_up_cpu_s, tuple(failures))


def _all_on(case: Case) -> State:
    """Every committed unit at its minimum, free to stop at once.

    A window soon stops the units that it does not need. From a cold guess it would put off dear
    starts for days, and so stay far from a path that has been running for weeks.
    """
    units = tuple(
        replace(
            u,
            thermal=replace(
                u.thermal, initial_online=True, initial_mw=u.p_min_mw, initial_held_h=0
            ),
        )
        if u.thermal
        else u
        for u in case.units
    )
    return initial_state(replace(case, units=units))


def _guess(roller: Roller, number: int, state: State) -> State:
    with suppress(SolveError):
        return roller.guess(number, state)
    return state


def write_leg(path: Path, leg: Leg, roller: Roller, place: str) -> None:
    """Store a leg as this place of this run, such as "chunk 2"."""
    write_whole(path, pack(leg, _label(roller, place)))


def read_leg(path: Path, roller: Roller, place: str) -> Leg:
    """The leg that was stored as this place of this run."""
    try:
        leg: Leg = unpack(path.read_bytes(), _label(roller, place), (Leg, *DAY_CLASSES))
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from None
    except Damaged:
        raise InputError(
            f"{path}: is damaged, or is not {place} of run {roller.job.name} with the present "
            "case and settings. Delete it and run again"
        ) from None
    return leg


def _label(roller: Roller, place: str) -> str:
    return digest(roller.case_digest, roller.job.model_dump(exclude={"name"}), place)
