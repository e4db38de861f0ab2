"""A run's days, one at a time, each through the checkpoints."""

import logging
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, fields, replace
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
import scipy.linalg  # noqa: F401  (SciPy's own BLAS must be loaded before it can be pinned)
from threadpoolctl import threadpool_limits

from nodaluc.case.model import HOURS_PER_DAY, Case, Floats
from nodaluc.case.store import case_digest
from nodaluc.errors import InputError, SolveError, UnreachableTarget
from nodaluc.frequency.check import Assessment
from nodaluc.horizon.checkpoints import Checkpoints, digest, versions
from nodaluc.schedule.extras import Constraint
from nodaluc.schedule.state import Schedule, State, Target, state_after
from nodaluc.settings.run import Job
from nodaluc.settings.solve import Security
from nodaluc.solve.day import DaySolver
from nodaluc.solve.milp._failure import SolverFailure
from nodaluc.solve.milp.licence import chosen_solver
from nodaluc.solve.result import Cut, DayResult
from nodaluc.sources import code_digest, own_code_digest

log = logging.getLogger(__name__)
T = TypeVar("T")

SOLVING_PACKAGES = ("highspy", "numba", "numpy", "pyomo", "scipy")


@dataclass(frozen=True, eq=False)
class Day:
    """A solved day. Its schedule holds the kept hours only."""

    number: int
    start: State
    end: State
    result: DayResult
    window_usd: Floats
    """The objective, hour by hour, over the whole window."""
    aimed: bool
    """Whether the window was held to a target."""
    cpu_s: float
    plain_cpu_s: float

    @property
    def gap(self) -> float:
        """How far the objective lies above its bound, as a share of the objective."""
        schedule = self.result.schedule
        return (schedule.objective_usd - schedule.bound_usd) / max(abs(schedule.objective_usd), 1)


DAY_CLASSES = (Assessment, Cut, Day, DayResult, Schedule, State)


class Roller:
    """Solves days of one run. What it returns does not depend on what the checkpoints hold."""

    def __init__(
        self,
        case: Case,
        job: Job,
        checkpoints: Path | None,
        threads: int = 1,
        constraints: Sequence[Constraint] = (),
        solver_name: str | None = None,
    ) -> None:
        """`solver_name` is the MILP solver that was chosen for a run which names none."""
        if constraints and checkpoints:
            raise InputError(
                "no checkpoint can follow a function: name its file in the formulation"
            )
        self.case, self.job = case, job
        self.case_digest = case_digest(case)
        self.cpu_s = 0.0
        """What all solves so far took, whoever made them."""
        run = job.run
        self.solver = DaySolver(case, job.formulation, run.seed, job.dynamics, run, constraints)
        asked = run.solver.model_copy(update={"name": run.solver.name or solver_name})
        self.method = chosen_solver(case, job.formulation, asked, self.solver.response, constraints)
        """The run's solver settings, with the solver named."""
        self.checkpoints = Checkpoints(checkpoints, DAY_CLASSES)
        self._plain_key = digest(
            self.case_digest,
            job.formulation.model_dump(),
            run.seed,
            self.solver.response,
            own_code_digest(job.formulation.constraints),
            code_digest("nodaluc.solve.plain", "nodaluc.horizon.checkpoints"),
            versions(*SOLVING_PACKAGES),
            threads,  # BLAS may round differently on more of them
        )
        self._secure_key = digest(
            self._plain_key,
            job.dynamics.model_dump(),
            run.model_dump(include={*Security.model_fields, "solver"}),
            code_digest(__name__),
            self.method.name,
            None if run.solver.method == "dive" else versions("gurobipy", "pyscipopt"),
        )

    def guess(self, number: int, state: State) -> State:
        """Where the day would end before any frequency check."""
        return state_after(self.case, state, self._plain(number, state, None), HOURS_PER_DAY)

    def day(self, number: int, state: State, target: Target | None = None) -> Day:
        """The day's final schedule."""
        run, began_s, solves = self.job.run, self.cpu_s, self.checkpoints.solves
        plain = self._plain(number, state, target)
        plain_cpu_s = self.cpu_s - began_s

        def secure() -> DayResult | Assessment:
            result = self.solver.secure(number, state, plain, run, self.method, target)
            untouched = result.schedule is plain and not result.events and result.mip_gap is None
            return result.assessment if untouched else result  # `plain` is stored already

        key = _key(self._secure_key, number, state, target)
        found = self._stored("secure", key, secure, repeatable=self.method.method == "dive")
        self.checkpoints._note_day(number, key)
        result = found if isinstance(found, DayResult) else DayResult(plain, found)
        day = Day(
            number=number,
            start=state,
            end=state_after(self.case, state, result.schedule, HOURS_PER_DAY),
            result=replace(result, schedule=_kept(result.schedule)),
            window_usd=self._objective_usd(result.schedule),
            aimed=target is not None,
            cpu_s=self.cpu_s - began_s,
            plain_cpu_s=plain_cpu_s,
        )
        _report(day, target, stored=solves == self.checkpoints.solves)
        return day

    def _plain(self, number: int, state: State, target: Target | None) -> Schedule:
        key = _key(self._plain_key, number, state, target)
        return self._stored("plain", key, lambda: self.solver.plain(number, state, target))

    def _stored(self, layer: str, key: str, solve: Callable[[], T], repeatable: bool = True) -> T:
        entry = self.checkpoints.get(layer, key, solve, repeatable)
        self.cpu_s += entry.cpu_s
        if entry.value is None:
            raise UnreachableTarget(entry.unreachable)
        return entry.value

    def _objective_usd(self, schedule: Schedule) -> Floats:
        prices = self.job.formulation
        imbalance_mw = (schedule.unserved_mw + schedule.surplus_mw).sum(axis=1)
        penalty_usd: Floats = (
            prices.balance_slack_usd_per_mwh * imbalance_mw
            + prices.reserve_slack_usd_per_mwh * schedule.reserve_short_mw.sum(axis=1)
        )
        if schedule.headroom_missing_mw is not None:
            penalty_usd += prices.headroom_slack_usd_per_mwh * schedule.headroom_missing_mw
        return schedule.total_cost_usd + penalty_usd


@contextmanager
def rolling(
    case: Case,
    job: Job,
    checkpoints: Path | None,
    threads: int = 1,
    constraints: Sequence[Constraint] = (),
    solver_name: str | None = None,
) -> Iterator[Roller]:
    """A roller that keeps to its threads, and whose failures name the run."""
    last_day, whole_days = job.run.first_day + job.run.days - 1, case.hours // HOURS_PER_DAY
    if last_day > whole_days:
        raise InputError(f"run {job.name}: it ends on day {last_day}, the data on day {whole_days}")
    try:
        with threadpool_limits(threads):
            yield Roller(case, job, checkpoints, threads, constraints, solver_name)
    except (SolveError, SolverFailure) as error:
        raise SolveError(f"run {job.name}, {error}") from None


def _key(settings: str, number: int, state: State, target: Target | None) -> str:
    return digest(settings, number, state.key(), target and (target.day, target.state.key()))


def _kept(schedule: Schedule) -> Schedule:
    parts: dict[str, Any] = {
        field.name: getattr(schedule, field.name) for field in fields(schedule)
    }
    hourly = {name: part for name, part in parts.items() if isinstance(part, np.ndarray)}
    parts |= {name: part[:HOURS_PER_DAY].copy() for name, part in hourly.items()}
    return Schedule(**parts)


def _report(day: Day, target: Target | None, stored: bool) -> None:
    log.info(
        "day %d: cost %.0f USD, gap %.2f %%, rounds %d, %.2f s%s%s",
        day.number,
        day.result.schedule.total_cost_usd.sum(),
        100 * day.gap,
        day.result.rounds,
        day.cpu_s,
        f", aimed at the end of day {target.day}" if target else "",
        ", from a checkpoint" if stored else "",
    )
    for event in day.result.events:
        log.warning("day %d: %s", day.number, event)
