"""From a study or a run, and a kind of device, to the best place for it."""

import math
import os
from collections.abc import Callable, Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

from threadpoolctl import threadpool_limits

from nodaluc.api._scenarios import saved_days
from nodaluc.api._siting.answer import Siting
from nodaluc.api._siting.devices import Device, device_of
from nodaluc.api._siting.screen import Screen, rounded_up
from nodaluc.api._siting.search import Rescheduler, by_rocof, screened
from nodaluc.api._studies import opened, origin_named
from nodaluc.api.result import Result, open_run
from nodaluc.case.model import Bus
from nodaluc.errors import InputError
from nodaluc.report.labels import limits_label
from nodaluc.runtime import leftovers
from nodaluc.settings.dynamics import Limits, check_against_case
from nodaluc.settings.faults import validate
from nodaluc.settings.run import Job
from nodaluc.stored import META_FILE
from nodaluc.text import fold, hint, identifier, listing

_HOW_TO_SECURE = (
    "cut",
    "thermal_factor",
    "critical_factor",
    "exact_margin",
    "max_rounds",
    "improve",
    "solver",
    "services",
)
_IDLE = (
    "The new battery responds also while it is idle. This run's batteries do not, but in the new "
    "schedules all do. Set dynamics.storage_online: true in a study that has the new battery."
)


def site(
    study: Result | str | Path,
    device: str = "battery",
    *,
    run: str | None = None,
    limits: Mapping[str, Any] | None = None,
    size: float | None = None,
    max_size: float | None = None,
    hours: float = 4.0,
    buses: Iterable[Bus] | None = None,
    best: int = 3,
    progress: Callable[[str], None] = lambda step: None,
) -> Siting:
    """Find the bus where a `battery`, a `condenser` or an inverter's `conversion` helps most.

    `study` is a config file or a study's name, of which `run` is screened: by default its first
    run without limits. It may also be a result, or anything that `open_run` takes. `limits`
    replace those that the run was judged by.

    Each of the `buses` gets the smallest size, up to `max_size`, that makes the stored schedule
    secure. The `best` few are then scheduled again with a device of `size`, by default the least of
    those sizes. Sizes are in MW for a battery, which lasts so many `hours`, and otherwise in MVA.
    """
    for name, value in {"size": size, "max_size": max_size, "hours": hours}.items():
        if value is not None and not 0 < value < math.inf:
            raise InputError(f"{name} must be above zero, but is {value:g}")
    if best < 0:
        raise InputError(f"best must be 0 or more, but is {best}")
    result, others = _run_of(study, run)
    case, stored = result.grid.case, result.stored
    kind = device_of(device, case, hours)
    held_to = (
        stored.limits if limits is None else validate(Limits, limits, "limits", subject="the call")
    )
    check_against_case(case, stored.job.dynamics, held_to)
    screen, places = Screen(case, stored, held_to, kind), _places(kind, buses)
    if not len(screen.insecure):
        raise InputError(
            f"run {stored.name} keeps {limits_label(held_to)} in every hour, so there is nothing "
            "for a device to secure. Choose a run without limits, or stricter limits"
        )
    steps = [step for bus in places for step in kind.steps(bus) or ()]
    most = max_size or max(steps, default=rounded_up(2 * stored["hourly"]["load_mw"].abs().max()))
    progress(f"Screening {len(places):,} buses against {len(screen.insecure):,} insecure hours.")
    with threadpool_limits(1):
        sites, size = screened(screen, places, size, most, max(best, 1))
    changed = result.grid.changed(**kind.keys(sites[0].bus, size))
    notes = [" ".join(note for note in changed.notes if note not in case.notes)]
    job, without = _secure_job(stored.job, held_to, others), None
    if device == "battery" and not job.dynamics.storage_online:
        job = _with_idle_batteries(job)
        notes.append(_IDLE)
    if best and stored.meta.get("functions"):
        notes.append("Nothing was scheduled again, as the run's constraints were functions.")
    elif best:
        solver = Rescheduler(result.grid, job, _checkpoints(stored.folder), progress)
        without, failure = solver.without()
        sites[:best] = [solver.with_device(each, kind, size, without) for each in sites[:best]]
        notes += _doubts(failure, [without, *(each.result for each in sites)])
    return Siting(
        size=size,
        without=without,
        notes=notes,
        _kind=device,
        _device=kind,
        _result=result,
        _limits=held_to,
        _insecure=screen.insecure,
        _sites=sites,
        _most=most,
        _by_rocof=by_rocof(screen),
        _every_hour=len(screen.compared_hours(len(places))) == len(stored.hours),
    )


def _checkpoints(run: Path) -> Path:
    """Those of the studies beside a stored run, so that its own days are not solved again."""
    stored = (run / META_FILE).is_file() and os.access(run, os.W_OK)
    return saved_days(run.resolve().parents[2] / leftovers.CHECKPOINTS.name if stored else None)


def _doubts(failure: str, results: list[Result | None]) -> Iterator[str]:
    if failure:
        yield f"No saving is given, as no secure schedule was found without the device: {failure}"
    if short := [r.name for r in results if r and r.stored["slack"]["mw"].sum() > 1e-3]:
        yield f"Load or reserve falls short in {listing(short)}. The saving counts its penalty."


def _run_of(study: Result | str | Path, run: str | None) -> tuple[Result, list[Job]]:
    """The run to screen, and the settings of the runs of its study."""
    origin = None if isinstance(study, Result) else origin_named(study)
    if origin is None:
        if run is not None:
            raise InputError(
                f"{run} can be chosen only from a study, as its config file or its name"
            )
        result = study if isinstance(study, Result) else open_run(study)
        folder = result.stored.folder
        origin = leftovers.recorded(folder.resolve().parents[1].name) if folder.is_dir() else None
        if (
            origin is None
            or isinstance(study, Result)
            or not leftovers.is_current(origin, result.name)
        ):
            return result, [] if origin is None else [*map(origin.study.job, origin.study.runs)]
        run = result.name
    runs = origin.study.all_runs
    if run is None:
        run = min(origin.study.runs, key=lambda name: runs[name].limits.any)
    elif run not in runs:
        raise InputError(f"study {origin.study.study} has no run {run!r}{hint(run, runs)}")
    return opened(origin, run), [*map(origin.study.job, origin.study.runs)]


def _places(device: Device, buses: Iterable[Bus] | None) -> list[Bus]:
    known = {fold(str(bus)): bus for bus in device.buses()}
    if buses is None:
        return list(known.values())
    names = list(dict.fromkeys(fold(identifier(bus)) for bus in buses))
    if (strange := [name for name in names if name not in known]) or not names:
        possible = listing(list(known.values()), 12)
        raise InputError(
            f"buses: a {device.noun} cannot go to {listing(strange) or 'none'}, only to {possible}"
        )
    return [known[name] for name in names]


def _secure_job(job: Job, limits: Limits, others: list[Job]) -> Job:
    """The screened run, held to the limits in the way that its study holds a run to them."""
    secured = sorted(
        (other.run for other in (job, *others) if other.run.limits.any),
        key=lambda run: run.limits != limits,
    )
    how = {key: getattr(secured[0], key) for key in _HOW_TO_SECURE} if secured else {"cut": "exact"}
    return job.model_copy(update={"run": job.run.model_copy(update=how | {"limits": limits})})


def _with_idle_batteries(job: Job) -> Job:
    own = job.run.dynamics.model_copy(update={"storage_online": True})
    return job.model_copy(
        update={
            "run": job.run.model_copy(update={"dynamics": own}),
            "dynamics": job.dynamics.model_copy(update={"storage_online": True}),
        }
    )
