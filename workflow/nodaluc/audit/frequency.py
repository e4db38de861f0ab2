"""Every hour's frequency computed again, and the worst hours by a second method."""

import multiprocessing
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from dataclasses import fields, replace
from functools import partial

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from nodaluc._processes import can_fork
from nodaluc.audit._rules import disturbances, event_sizes_mw, keeps_simple_rules
from nodaluc.audit.evidence import Evidence, Faults
from nodaluc.audit.headroom import _footroom_mw, headroom_mw
from nodaluc.audit.stepping import Stepped, step_trip
from nodaluc.case.model import HOURS_PER_DAY, Bools, Case, Floats
from nodaluc.frequency._core.contingency import Disturbance
from nodaluc.frequency._core.declared import declare
from nodaluc.frequency._operator.check import RuleChecker
from nodaluc.frequency._operator.hours import Hours
from nodaluc.frequency.check import Assessment, Checker
from nodaluc.frequency.results import OUTCOMES, Effects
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
_WORST = {"event": "nadir_hz", "rocof_event": "rocof_hz_s", "zenith_event": "zenith_hz"}
"""The columns that name a contingency, each with what that one is the worst in."""
_OF_UNITS = {"event": "tripped_unit", "rocof_event": "rocof_tripped_unit"}


def frequency(seen: Evidence, processes: int = 1) -> Faults:
    """The stored frequencies and verdicts are those of the stored dispatch."""
    case, run, job = seen.case, seen.run, seen.run.job
    if not np.isfinite(seen.p_mw).all():
        yield "a dispatch that is not all numbers has no frequency"
        return
    rules = RuleChecker(Checker(case, job.dynamics), job.run)
    online = rules.checker.online(seen.committed, seen.p_mw, seen.available_mw, seen.soc_mwh)
    yield from seen.where(online != seen.online, "`online` is wrong", seen.unit_names)

    hours = replace(_hours(seen), online=online)
    found = _assess(seen, hours, processes)
    zenith = ["zenith_hz"] * ("zenith_hz" in run["hourly"])  # an older run has none
    for column in ("nadir_hz", "coi_nadir_hz", "rocof_hz_s", *zenith):
        wrong = _differ(seen.hourly(column), getattr(found, column))
        yield from seen.where(wrong, f"{column} is not that of the dispatch")
    for column in ("nadir_hz", "rocof_hz_s"):
        stored = run.by_bus(case, "bus_frequency", column)
        wrong = _differ(stored, getattr(found, f"bus_{column}"))
        yield from seen.where(wrong, f"the bus's {column} is not that of the dispatch", case.buses)
    yield from _names(seen, rules, found, hours)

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
    kept &= ~(found.zenith_hz > (limits.zenith_hz or np.inf))
    kept &= ~(found.settled_max_hz > (limits.settled_max_hz or np.inf)) & keeps_simple_rules(seen)
    if any(limit for key, limit in vars(limits).items() if "_hz" in key):
        kept &= np.array(OUTCOMES)[found.outcome] == "settles"
    return kept


def _names(seen: Evidence, rules: RuleChecker, found: Assessment, hours: Hours) -> Faults:
    """The named buses and trips give the worst values. Among equals, any may be named."""
    rows = np.arange(len(seen.p_mw))
    buses = pd.Index(seen.case.buses)
    quiet = found.tripped < 0
    for column, nodal, worst in (
        ("nadir_bus", found.bus_nadir_hz, found.nadir_hz),
        ("rocof_bus", found.bus_rocof_hz_s, found.rocof_hz_s),
    ):
        bus = buses.get_indexer(pd.Index(seen.hourly(column)))
        wrong = np.where(bus < 0, ~quiet, _differ(nodal[rows, bus], worst))
        yield from seen.where(wrong, f"{column} is not the worst bus")
    for column, quantity in _WORST.items():
        named, worst = _named(seen, column), getattr(found, quantity)
        expected = getattr(found, column.replace("event", "tripped"))
        wrong = named != np.array([*rules.numbered.names, ""])[expected]
        for row in np.flatnonzero(wrong):
            if (k := _number(rules, hours[row], named[row])) is not None:
                size_mw = rules.numbered.size_mw(hours[row])[[k]]
                alone = rules.response.effects(hours[row], np.array([k]), size_mw)
                wrong[row] = _differ(_extreme(alone, quantity, seen), worst[[row]])[0]
        yield from seen.where(wrong, f"{_OF_UNITS.get(column, column)} is not the worst trip")
        if column in _OF_UNITS:
            is_unit = np.isin(named, [*seen.unit_names, ""]) & (expected < rules.numbered.first)
            wrong = is_unit & (_named(seen, _OF_UNITS[column]) != named)
            yield from seen.where(wrong, f"{_OF_UNITS[column]} is not the worst trip")
    names = [*seen.unit_names, *(event.name for event in seen.run.job.run.events), ""]
    sizes_mw = np.hstack([seen.p_mw, event_sizes_mw(seen)[1], np.zeros((len(rows), 1))])
    places = {name: at for at, name in enumerate(names)}
    stated_mw = sizes_mw[rows, [places.get(name, -1) for name in _named(seen, "event")]]
    yield from seen.over(abs(seen.hourly("trip_mw") - stated_mw), "trip_mw is off by {}")


def _named(seen: Evidence, column: str) -> NDArray[np.str_]:
    """A column that names contingencies, empty for none. An older run names only units."""
    hourly = seen.run["hourly"]
    names = hourly.get(column, hourly.get(_OF_UNITS.get(column, column)))
    return np.full(len(hourly), "") if names is None else names.fillna("").to_numpy(dtype=str)


def _number(rules: RuleChecker, hour: Hours, name: str) -> int | None:
    """That of the hour's contingency of this name."""
    return next(
        (int(k) for k in rules.contingencies(hour) if rules.numbered.names[k] == name), None
    )


def _extreme(alone: Effects, quantity: str, seen: Evidence) -> Floats:
    hz = seen.run.job.dynamics.nominal_hz
    if quantity == "nadir_hz":
        return np.asarray(hz - np.nanmax(alone.dip_hz, axis=1))
    highest = hz + alone.rise_hz if quantity == "zenith_hz" else alone.rocof_hz_s
    return np.asarray(np.nanmax(highest, axis=1))


def _hours(seen: Evidence) -> Hours:
    """With the rooms as the audit works them out."""
    held_mw = np.hstack([headroom_mw(seen), _footroom_mw(seen), seen.service_mw])
    return Hours(seen.online, seen.p_mw, seen.charge_mw, held_mw, seen.load_mw, seen.link_mw)


def stepped(seen: Evidence) -> Faults:
    """Time stepping confirms the stored figures of the worst hours."""
    job, hours, hourly = seen.run.job, _hours(seen), seen.run["hourly"]
    rules, dynamics = RuleChecker(Checker(seen.case, job.dynamics), job.run), job.dynamics
    responds = seen.online & seen.by_unit(lambda unit: dynamics.device(unit) is not None)
    few = dynamics.linear or responds.sum(axis=1).max() > _SMALL_GRID or seen.offers
    for column, quantity in _WORST.items():
        if quantity not in hourly:
            continue
        named, left = _named(seen, column), _STEPPED_HOURS if few else _HELD_HOURS
        severity = seen.hourly(quantity) * (-1 if quantity == "nadir_hz" else 1)
        for row in np.argsort(-severity, kind="stable")[: np.count_nonzero(~np.isnan(severity))]:
            k = (
                _number(rules, hours[row], named[row])
                if np.isfinite(seen.p_mw[row]).all()
                else None
            )
            if k is None or not np.delete(responds[row], rules.numbered.leaving(k)).any():
                continue
            # This integrator limits units on one side only: that on which the grid is unbalanced.
            side = {"nadir_hz": 1, "zenith_hz": -1}.get(quantity, rules.numbered.sign(k) or 1)
            if dynamics.headroom and side != rules.numbered.sign(k):
                continue
            columns = (quantity, "coi_nadir_hz")[: 1 + (quantity == "nadir_hz")]
            yield from _confirm(seen, partial(_step, seen, rules, hours[row], row, k), row, columns)
            if not (left := left - 1):
                break


def _confirm(
    seen: Evidence, step: Callable[[float], Stepped], row: int, columns: tuple[str, ...]
) -> Faults:
    dynamics, hour, hourly = seen.run.job.dynamics, seen.run.hours[row], seen.run["hourly"]
    outcome = hourly["outcome"].iloc[row] if "outcome" in hourly else None
    to_the_end = outcome == "settles" and "rocof_hz_s" not in columns
    whole = any(unit and unit.governor for unit in declare(seen.case, dynamics))
    span_s = max(dynamics.duration_s, _HUNTING_S * (whole and to_the_end))
    ending = [o.service.duration_s or 0.0 for o in seen.offers if not o.service.lasts]
    if ending:  # the dip that follows may come late
        span_s = 2 * (span_s + max(ending))
    if "rocof_hz_s" in columns and dynamics.rocof_method == "from_trip":
        span_s = dynamics.rocof_window_s
    found = step(span_s)
    while to_the_end and found.still_falls and span_s < _LONGEST_S:
        found = step(span_s := 2 * span_s)
    if to_the_end and whole and found.swings_grow:
        yield f"hour {hour}: the trip is said to settle, but its swings grow by time stepping"
    # The lowest settled frequency of the hour, which `headroom` confirms, bounds its nadir.
    settled_hz = seen.hourly("settled_hz")[row] if outcome else np.inf
    for column in columns:
        stored, value = seen.hourly(column)[row], getattr(found, column)
        size = value if column == "rocof_hz_s" else abs(dynamics.nominal_hz - value)
        error = 0.002 + 0.002 * size * (10 if outcome == "unstable" else 1)  # the samples' own
        low = high = value
        if column == "zenith_hz":
            low = max(value, seen.hourly("settled_max_hz")[row])
            high = np.inf if outcome == "collapse" else low
        elif column != "rocof_hz_s":
            low = -np.inf if outcome == "collapse" else min(value, settled_hz)
            high = value if column == "coi_nadir_hz" else min(value, settled_hz)
        if not low - error <= stored <= high + error:
            yield f"hour {hour}: {column} is {stored:.4f}, and {high:.4f} by time stepping"


def _step(
    seen: Evidence, rules: RuleChecker, hour: Hours, row: int, k: int, span_s: float
) -> Stepped:
    case, response = seen.case, rules.response
    dynamics = seen.run.job.dynamics.model_copy(update={"duration_s": span_s})
    own_models = any(unit and unit.own_model for unit in declare(case, dynamics))
    if response.is_plain(k) and dynamics.linear and not own_models:
        return step_trip(case, dynamics, hour.online, k, hour.p_mw[k])
    from nodaluc.audit.held import _step_contingency  # numba is slow to import

    if event := rules.numbered.event(k):
        contingency = disturbances(seen, event, row)
    else:
        contingency = (Disturbance(int(case.unit_bus[k]), hour.p_mw[k], units=(k,)),)
    point, units = response.point(hour, k), len(case.units)
    point.headroom_mw[:units] = np.where(dynamics.headroom, hour.headroom_mw, np.inf)
    if dynamics.headroom and rules.numbered.sign(k) < 0:
        point = replace(point, footroom_mw=np.append(hour.footroom_mw, point.headroom_mw[units:]))
    return _step_contingency(case, dynamics, point, contingency, response.injections)


def _differ(stored: Floats, found: Floats) -> Bools:
    return ~np.isclose(stored, found, rtol=0, atol=_SAME_HZ, equal_nan=True)


def _assess(seen: Evidence, hours: Hours, processes: int) -> Assessment:
    job = seen.run.job
    processes = min(processes, len(hours) // HOURS_PER_DAY)
    if processes == 1 or not can_fork():  # a spawned process would run the caller's script again
        return _part(seen.case, job, hours)
    peak_mw = seen.case.load_mw.max(axis=0, keepdims=True)
    grid = replace(seen.case, load_mw=peak_mw, available_mw=seen.available_mw[:1])
    with ProcessPoolExecutor(processes, multiprocessing.get_context("fork")) as pool:
        futures = [
            pool.submit(_part, grid, job, hours[at])
            for at in np.array_split(np.arange(len(hours)), processes)
        ]
        parts = [future.result() for future in futures]
    names = [field.name for field in fields(Assessment)]
    return Assessment(**{n: np.concatenate([getattr(part, n) for part in parts]) for n in names})


def _part(case: Case, job: Job, hours: Hours) -> Assessment:
    return RuleChecker(Checker(case, job.dynamics), job.run).assess(hours)
