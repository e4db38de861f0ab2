"""Every hour's frequency computed again, and the worst hours by a second method."""

import multiprocessing
from concurrent.futures import ProcessPoolExecutor
from dataclasses import fields, replace

import numpy as np
import pandas as pd

from nodaluc._processes import can_fork
from nodaluc.audit.evidence import TOLERANCE_MW, Evidence, Faults
from nodaluc.audit.headroom import headroom_mw
from nodaluc.audit.stepping import Stepped, step_trip
from nodaluc.case.model import HOURS_PER_DAY, Bools, Case, Floats
from nodaluc.frequency._declared import declare
from nodaluc.frequency.check import Assessment, Checker
from nodaluc.frequency.results import OUTCOMES
from nodaluc.settings.run import Job

_SAME_HZ = 1e-4
"""Also in Hz/s. The same code gives the same answer, but for another machine's rounding."""
_STEPPED_HOURS = 3
"""For the nadir, and as many again for RoCoF."""
_HELD_HOURS = 24
"""The same where units have limits, on a grid of up to `_SMALL_GRID` units that respond."""
_SMALL_GRID = 200
_HUNTING_S = 90.0
"""For so long is a trip followed, to see whether whole governors hunt."""
_LONGEST_S = 300.0


def frequency(seen: Evidence, processes: int = 1) -> Faults:
    """The stored frequencies and verdicts are those of the stored dispatch."""
    case, run, job = seen.case, seen.run, seen.run.job
    if not np.isfinite(seen.p_mw).all():
        yield "a dispatch that is not all numbers has no frequency"
        return
    checker = Checker(case, job.dynamics)
    online = checker.online(seen.committed, seen.p_mw, seen.available_mw, seen.soc_mwh)
    yield from seen.where(online != seen.online, "`online` is wrong", seen.unit_names)

    room_mw = headroom_mw(seen)
    found = _assess(seen, online, room_mw, processes)
    for column in ("nadir_hz", "coi_nadir_hz", "rocof_hz_s"):
        wrong = _differ(seen.hourly(column), getattr(found, column))
        yield from seen.where(wrong, f"{column} is not that of the dispatch")
    for column in ("nadir_hz", "rocof_hz_s"):
        stored = run.by_bus(case, "bus_frequency", column)
        wrong = _differ(stored, getattr(found, f"bus_{column}"))
        yield from seen.where(wrong, f"the bus's {column} is not that of the dispatch", case.buses)
    yield from _names(seen, checker, found, room_mw)

    if "outcome" in run["hourly"]:  # an older run has none
        wrong = seen.hourly("outcome") != np.array(OUTCOMES)[found.outcome]
        yield from seen.where(wrong, "`outcome` is not that of the dispatch")

    secure = _keeps_limits(seen, found)
    yield from seen.where(seen.hourly("secure") != secure, "`secure` is wrong")
    if job.run.limits.any and job.run.on_insecure == "fail":
        yield from seen.where(~secure, "the run's frequency limits are broken")


def _keeps_limits(seen: Evidence, found: Assessment) -> Bools:
    """By hour, with none of the frequency package's verdict."""
    limits, kept = seen.run.limits, np.ones(len(found.nadir_hz), dtype=bool)
    floors_hz, ceilings_hz_s = (
        {str(bus): limit for bus, limit in given.items()}
        for given in (limits.bus_nadir_hz, limits.bus_rocof_hz_s)
    )
    for at, bus in enumerate(map(str, seen.case.buses)):
        if floor_hz := floors_hz.get(bus, limits.nadir_hz):
            kept &= ~(found.bus_nadir_hz[:, at] < floor_hz)
        if ceiling_hz_s := ceilings_hz_s.get(bus, limits.rocof_hz_s):
            kept &= ~(found.bus_rocof_hz_s[:, at] > ceiling_hz_s)
    if limits.settled_hz:
        kept &= found.settled_hz >= limits.settled_hz
    if any(limit for key, limit in vars(limits).items() if "_hz" in key):
        kept &= np.array(OUTCOMES)[found.outcome] == "settles"
    return kept


def _names(seen: Evidence, checker: Checker, found: Assessment, room_mw: Floats) -> Faults:
    """The named buses and trips give the worst values. Among equals, any may be named."""
    rows = np.arange(len(seen.p_mw))
    units, buses = pd.Index(seen.unit_names), pd.Index(seen.case.buses)
    quiet = found.tripped < 0
    for column, nodal, worst in (
        ("nadir_bus", found.bus_nadir_hz, found.nadir_hz),
        ("rocof_bus", found.bus_rocof_hz_s, found.rocof_hz_s),
    ):
        bus = buses.get_indexer(pd.Index(seen.hourly(column)))
        wrong = np.where(bus < 0, ~quiet, _differ(nodal[rows, bus], worst))
        yield from seen.where(wrong, f"{column} is not the worst bus")
    for column, expected, quantity in (
        ("tripped_unit", found.tripped, "nadir_hz"),
        ("rocof_tripped_unit", found.rocof_tripped, "rocof_hz_s"),
    ):
        unit = units.get_indexer(pd.Index(seen.hourly(column)))
        wrong = unit != expected
        if seen.run.job.run.contingencies == "all":
            for row in np.flatnonzero(wrong & (unit >= 0)):
                trip, p_mw = unit[[row]], seen.p_mw[row]
                given = found.online[row], checker.limits_mw(room_mw[row]), trip, p_mw[trip]
                alone = checker.effects(*given, p_mw=p_mw)
                value = np.nanmax(alone.rocof_hz_s, axis=1)
                if quantity == "nadir_hz":
                    value = checker.dynamics.nominal_hz - np.nanmax(alone.dip_hz, axis=1)
                wrong[row] = _differ(value, getattr(found, quantity)[[row]])[0]
        yield from seen.where(wrong, f"{column} is not the worst trip")
        if column == "tripped_unit":
            off_mw = abs(seen.hourly("trip_mw") - seen.p_mw[rows, unit] * (unit >= 0))
            yield from seen.over(off_mw, "trip_mw is off by {}")


def stepped(seen: Evidence) -> Faults:
    """Time stepping confirms the stored figures of the worst hours."""
    dynamics, room_mw = seen.run.job.dynamics, headroom_mw(seen)
    responds = seen.online & seen.by_unit(lambda unit: dynamics.device(unit) is not None)
    few = dynamics.linear or responds.sum(axis=1).max() > _SMALL_GRID
    count = _STEPPED_HOURS if few else _HELD_HOURS
    for trips, severity, columns in (
        ("tripped_unit", -seen.hourly("nadir_hz"), ("nadir_hz", "coi_nadir_hz")),
        ("rocof_tripped_unit", seen.hourly("rocof_hz_s"), ("rocof_hz_s",)),
    ):
        units = pd.Index(seen.unit_names).get_indexer(pd.Index(seen.hourly(trips)))
        rows = np.arange(len(units))
        survived = responds.sum(axis=1) > responds[rows, units]
        rows = rows[(units >= 0) & survived & (seen.p_mw[rows, units] > TOLERANCE_MW)]
        for row in rows[np.argsort(-severity[rows], kind="stable")[:count]]:
            g = int(units[row])
            yield from _confirm(seen, room_mw[row], row, g, columns)


def _confirm(seen: Evidence, room_mw: Floats, row: int, g: int, columns: tuple[str, ...]) -> Faults:
    dynamics, hour, hourly = seen.run.job.dynamics, seen.run.hours[row], seen.run["hourly"]
    outcome = hourly["outcome"].iloc[row] if "outcome" in hourly else None
    to_the_end = outcome == "settles" and "nadir_hz" in columns
    whole = any(unit and unit.governor for unit in declare(seen.case, dynamics))
    span_s = max(dynamics.duration_s, _HUNTING_S * (whole and to_the_end))
    if "nadir_hz" not in columns and dynamics.rocof_method == "from_trip":
        span_s = dynamics.rocof_window_s
    found = _step(seen, room_mw, row, g, span_s)
    while to_the_end and found.still_falls and span_s < _LONGEST_S:
        found = _step(seen, room_mw, row, g, span_s := 2 * span_s)
    if to_the_end and whole and found.swings_grow:
        yield f"hour {hour}: the trip is said to settle, but its swings grow by time stepping"
    # The lowest settled frequency of the hour, which `headroom` confirms, bounds its nadir.
    settled_hz = seen.hourly("settled_hz")[row] if outcome else np.inf
    for column in columns:
        stored, value = seen.hourly(column)[row], getattr(found, column)
        size = value if column == "rocof_hz_s" else dynamics.nominal_hz - value
        error = 0.002 + 0.002 * size * (10 if outcome == "unstable" else 1)  # the samples' own
        low = high = value
        if column != "rocof_hz_s":
            low = -np.inf if outcome == "collapse" else min(value, settled_hz)
            high = value if column == "coi_nadir_hz" else min(value, settled_hz)
        if not low - error <= stored <= high + error:
            yield f"hour {hour}: {column} is {stored:.4f}, and {high:.4f} by time stepping"


def _step(seen: Evidence, room_mw: Floats, row: int, g: int, span_s: float) -> Stepped:
    case, online, p_mw = seen.case, seen.online[row], seen.p_mw[row]
    dynamics = seen.run.job.dynamics.model_copy(update={"duration_s": span_s})
    if dynamics.linear and not any(unit and unit.own_model for unit in declare(case, dynamics)):
        return step_trip(case, dynamics, online, g, p_mw[g])
    from nodaluc.audit.held import step_held_trip  # numba is slow to import

    room_mw = np.where(dynamics.headroom, room_mw, np.inf)
    return step_held_trip(case, dynamics, online, room_mw, g, p_mw[g], p_mw)


def _differ(stored: Floats, found: Floats) -> Bools:
    return ~np.isclose(stored, found, rtol=0, atol=_SAME_HZ, equal_nan=True)


def _assess(seen: Evidence, online: Bools, room_mw: Floats, processes: int) -> Assessment:
    job = seen.run.job
    processes = min(processes, len(online) // HOURS_PER_DAY)
    if processes == 1 or not can_fork():  # a spawned process would run the caller's script again
        return _part(seen.case, job, online, seen.p_mw, room_mw)
    grid = replace(seen.case, load_mw=seen.load_mw[:1], available_mw=seen.available_mw[:1])
    with ProcessPoolExecutor(processes, multiprocessing.get_context("fork")) as pool:
        futures = [
            pool.submit(_part, grid, job, online[at], seen.p_mw[at], room_mw[at])
            for at in np.array_split(np.arange(len(online)), processes)
        ]
        parts = [future.result() for future in futures]
    names = [field.name for field in fields(Assessment)]
    return Assessment(**{n: np.concatenate([getattr(part, n) for part in parts]) for n in names})


def _part(case: Case, job: Job, online: Bools, p_mw: Floats, room_mw: Floats) -> Assessment:
    return Checker(case, job.dynamics).assess(online, p_mw, job.run.contingencies, room_mw)
