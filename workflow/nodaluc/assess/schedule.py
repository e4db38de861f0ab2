"""The frequency check, applied to a dispatch from anywhere."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from nodaluc.assess import _rules
from nodaluc.assess.dispatch import Dispatch, read_dispatch
from nodaluc.assess.grid import Name, open_grid
from nodaluc.assess.sources import Source
from nodaluc.case.model import Case, Floats, Ints, Mode
from nodaluc.errors import WARNING, InputError
from nodaluc.formats.dates import DateOrder
from nodaluc.frequency._core.notes import model_notes
from nodaluc.frequency._operator.check import RuleChecker
from nodaluc.frequency._operator.hours import Hours
from nodaluc.frequency.check import PRODUCING_MW, Checker
from nodaluc.frequency.results import OUTCOMES
from nodaluc.settings.doubts import dynamics_warnings, limit_warnings, yes_no_warnings
from nodaluc.settings.dynamics import Contingencies, Limits, check_against_case
from nodaluc.settings.faults import validate
from nodaluc.settings.run import Run
from nodaluc.text import listing

_SHORT_SHARE = 0.9
"""Output under this share of the load suggests a missing file, or another unit than MW."""
_TELLING = re.compile(f"^{WARNING}|^Assumed|the MVA")
"""Finds the case's notes that bear on frequency: warnings, and what was assumed."""


class _Options(Limits):
    contingencies: Contingencies
    dates: DateOrder | None
    headroom: bool | None


def assess(
    case: Name | Case,
    dispatch: Source | Sequence[Source],
    *,
    nadir_hz: float | None = None,
    rocof_hz_s: float | None = None,
    contingencies: Contingencies = "largest",
    dynamics: Name | Mapping[str, Any] | None = None,
    dates: DateOrder | None = None,
    status: Source | None = None,
    ignore: str | Sequence[str] = (),
    headroom: bool | None = None,
    settled_hz: float | None = None,
    dyr: Name | None = None,
    rules: _rules.Rules | None = None,
) -> pd.DataFrame:
    """Each hour's worst trip, nadir, bus and RoCoF, and whether the hour is `secure`.

    `case` is a study, a stored case's folder, or whatever `nodaluc check` takes. `dispatch` is a
    CSV or Parquet file, a folder of results, a DataFrame, or a list of these. `status` is a table
    of which thermal units are on. `ignore` holds names in either, or patterns with `*`, that are
    left out. `dates` says how to read 01/02/2020.

    `nadir_hz`, `rocof_hz_s` and `settled_hz` replace the study's reference limits, or else the
    default nadir of 2 Hz under nominal. `dynamics` holds the keys of a config's `dynamics`, or
    names a file or study that does. `headroom` replaces its key of that name, and `dyr` the
    dynamic data beside a MATPOWER or PSS/E file.

    `rules` brings limits, events and services: a preset's name, the name of a run of the study, or
    the keys of a run, in a mapping or a YAML file.

    The result's `attrs` hold the `limits` applied, whether `headroom` was, and `notes` on what was
    taken as given. Bad input raises `nodaluc.errors.InputError`.
    """
    asked = {"nadir_hz": nadir_hz, "rocof_hz_s": rocof_hz_s, "settled_hz": settled_hz}
    given = {key: limit for key, limit in asked.items() if limit is not None}
    options = {"contingencies": contingencies, "dates": dates, "headroom": headroom}
    valid = validate(_Options, given | options, subject="an option")
    warnings = yes_no_warnings(given, valid)
    built, chosen, limits = open_grid(case, dynamics, warnings, dyr)
    ruled = _rules.read_rules(rules, case, chosen)
    run, chosen = ruled.run, ruled.run.dynamics.applied_to(chosen)
    contingencies = run.contingencies if contingencies == "largest" else contingencies
    limits = run.limits if run.limits.any else limits
    limits = limits.model_copy(update={key: getattr(valid, key) for key in given})
    if valid.headroom is not None:
        chosen = chosen.model_copy(update={"headroom": valid.headroom})
    if not limits.any:
        raise InputError(f"{case}: sets no reference limit, so give a nadir or RoCoF limit")
    run = run.model_copy(update={"limits": limits, "contingencies": contingencies})
    warnings += replace(ruled, run=run).check(built, chosen)
    try:
        check_against_case(built, chosen, limits)
    except InputError as error:
        hint = "\n(name a study as the case, or give --dynamics)" * ("dynamics" in str(error))
        raise InputError(f"{error}{hint}") from None
    warnings += [*limit_warnings(limits, chosen), *dynamics_warnings(chosen)]

    patterns = [ignore] if isinstance(ignore, str) else ignore
    schedule = read_dispatch(built, dispatch, dates, status=status, ignore=patterns)
    checker = Checker(built, chosen)
    checked, notes = RuleChecker(checker, run), list[str]()
    hours = _hours(checked, run, schedule, dispatch, notes)
    found, names = checked.assess(hours), checked.numbered.names
    units, tripped = names[: len(built.units)], (found.tripped, found.rocof_tripped)
    tripped_unit, rocof_unit = (_named(units, np.where(k < len(units), k, -1)) for k in tripped)
    result = pd.DataFrame(
        {
            "hour": schedule.minutes // 60 + 1,
            "time": pd.Timestamp(built.start) + pd.to_timedelta(schedule.minutes, unit="min"),
            "tripped_unit": tripped_unit,
            "trip_mw": found.trip_mw,
            "nadir_hz": found.nadir_hz,
            "nadir_bus": _named(built.buses, found.nadir_bus),
            "coi_nadir_hz": found.coi_nadir_hz,
            "rocof_hz_s": found.rocof_hz_s,
            "rocof_bus": _named(built.buses, found.rocof_bus),
            "rocof_tripped_unit": rocof_unit,
            "secure": checker.secure(found, limits),
            "settled_hz": found.settled_hz,
            "headroom_mw": found.headroom_mw,
            "headroom_short_mw": found.headroom_short_mw,
            "outcome": np.array(OUTCOMES)[found.outcome],
            "event": _named(names, found.tripped),
            "rocof_event": _named(names, found.rocof_tripped),
            "zenith_event": _named(names, found.zenith_tripped),
            "zenith_bus": _named(built.buses, found.zenith_bus),
            "zenith_hz": found.zenith_hz,
            "settled_max_hz": found.settled_max_hz,
            "footroom_short_mw": found.footroom_short_mw,
            "inertia_mws": found.inertia_mws,
            "non_synchronous_share": found.non_synchronous_share,
            "service_mw": hours.service_mw.sum(axis=1),
        }
    )
    result.attrs["limits"] = limits.model_dump(exclude_defaults=True)
    result.attrs["headroom"] = chosen.headroom
    result.attrs["contingencies"] = contingencies
    result.attrs["events"] = [event.name for event in run.events if event.happens]
    result.attrs["notes"] = [
        *notes,
        *schedule.notes,
        *_notes(built, schedule),
        *_assumed(checker, schedule, bool(checked.offers)),
        *model_notes(checker),
        *(note for note in built.notes if _TELLING.search(note)),
        *(f"{WARNING}{warning}." for warning in warnings),
    ]
    return result


def _hours(
    checked: RuleChecker,
    run: Run,
    schedule: Dispatch,
    dispatch: Source | Sequence[Source],
    notes: list[str],
) -> Hours:
    """Who is online, and what it holds. A unit that is left out, or marked as off, is not."""
    checker, rows = checked.checker, schedule.minutes // 60
    case, p_mw = checker.case, schedule.p_mw
    if not (p_mw > PRODUCING_MW).any():
        raise InputError("the dispatch has no output in any hour, so nothing can be tripped")
    stated_mw = np.minimum(schedule.available_mw, [unit.p_max_mw for unit in case.units])
    stated_mw = np.where(stated_mw <= PRODUCING_MW, 0.0, stated_mw)
    series_mw = case.available_mw[rows]
    available_mw = np.where(np.isnan(stated_mw), series_mw, stated_mw)
    soc_mwh = np.broadcast_to(schedule.soc_mwh, p_mw.shape)
    committed = (schedule.status == 1) | (p_mw > PRODUCING_MW)
    there = schedule.listed | [unit.kind == "condenser" for unit in case.units]
    online = checker.online(committed, p_mw, available_mw, soc_mwh) & there & (schedule.status != 0)
    charge_mw = np.broadcast_to(schedule.charge_mw, p_mw.shape)
    connected = there & (schedule.status != 0)
    free = _rules.rooms(case, p_mw - charge_mw, available_mw, soc_mwh, connected)
    service_mw = _rules.services_mw(case, checked.offers, dispatch, rows, *free, notes)
    link_mw = _rules.link_flows_mw(case, run, dispatch, rows)
    return checked.hours(rows, online, p_mw, charge_mw, soc_mwh, link_mw, service_mw, available_mw)


def _assumed(checker: Checker, schedule: Dispatch, services: bool) -> Iterator[str]:
    """What the dynamics need, and the dispatch does not say."""
    case, dynamics = checker.case, checker.dynamics

    def unstated(values: Floats | float, mode: Mode) -> list[str]:
        lacking = np.isnan(np.broadcast_to(values, schedule.p_mw.shape)).any(axis=0)
        return [case.units[g].name for g in case.with_mode(mode) if (lacking & schedule.listed)[g]]

    held = dynamics.headroom or services
    if held and (names := unstated(schedule.available_mw, "curtailable")):
        yield f"With no resource given, the case's series sets the headroom: {listing(names)}."
    if (held or dynamics.storage_online) and (names := unstated(schedule.soc_mwh, "storage")):
        yield f"With no state of charge, a battery is taken to have the energy: {listing(names)}."


def _named(names: Sequence[int | str], indices: Ints) -> Any:
    kind = "string" if isinstance(names[0], str) else "Int64"
    return pd.Series(names, dtype=kind).array.take(indices, allow_fill=True)


def _notes(case: Case, schedule: Dispatch) -> Iterator[str]:
    units = zip(case.units, schedule.listed, strict=True)
    if absent := [unit.name for unit, listed in units if not listed and unit.kind != "condenser"]:
        yield f"Not in the dispatch, and so taken as offline: {listing(absent)}."
    load_mw = case.load_mw[schedule.minutes // 60].sum(axis=1)
    if short := int((schedule.p_mw.sum(axis=1) < _SHORT_SHARE * load_mw).sum()):
        yield (
            f"{WARNING}Output is under {_SHORT_SHARE:.0%} of the case's load at {short} of "
            f"{len(load_mw)} times. Is a file missing, or are the values not in MW?"
        )
