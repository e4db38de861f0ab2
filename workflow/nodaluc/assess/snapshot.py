"""Every trip from the one dispatch that a power flow file holds."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from nodaluc.assess import _rules
from nodaluc.assess._losses import added_losses_mw
from nodaluc.assess.grid import Name, open_grid
from nodaluc.errors import WARNING, InputError
from nodaluc.formats._studies import recipe_named, study_of_case
from nodaluc.formats.build import Snapshot, build_snapshot
from nodaluc.frequency._core.notes import ENDINGS, model_notes
from nodaluc.frequency._operator.check import RuleChecker
from nodaluc.frequency.check import PRODUCING_MW, Checker
from nodaluc.frequency.results import OUTCOMES
from nodaluc.settings.dynamics import Dynamics, Limits, check_against_case
from nodaluc.settings.faults import validate
from nodaluc.settings.run import Run
from nodaluc.text import listing

_SHOWN = 5
_KEYS = {
    "inertia": ("momentum_s",),
    "reactance": ("reactance_pu",),
    "governor": ("droop_pu", "governor_time_s"),
}
"""The keys of `dynamics.sg` that replace each typical value."""
_IMBALANCE = 0.1
"""Output that misses the load by more than this share is no solved power flow."""


@dataclass(frozen=True, eq=False)
class SnapshotAssessment:
    """Both tables start with the lowest nadir."""

    trips: pd.DataFrame
    """A row for each unit that produces, and for each event, whose name is its `tripped_unit`."""
    buses: pd.DataFrame
    """A row for each bus with an SG or GFM, with the worst that any trip does there."""
    limits: Limits
    dynamics: Dynamics
    notes: tuple[str, ...]

    @property
    def secure(self) -> bool:
        """Whether every trip keeps every limit."""
        return bool(self.trips["secure"].all())


def assess_snapshot(
    case: Name,
    *,
    dyr: Name | None = None,
    nadir_hz: float | None = None,
    rocof_hz_s: float | None = None,
    settled_hz: float | None = None,
    headroom: bool | None = None,
    dynamics: Name | Mapping[str, Any] | None = None,
    rules: _rules.Rules | None = None,
) -> SnapshotAssessment:
    """Trip each unit of a MATPOWER or PSS/E file, or of a recipe for one, from its output there.

    `dyr` replaces the `.dyr` beside the file. The other options are those of `assess`.
    """
    asked = {"nadir_hz": nadir_hz, "rocof_hz_s": rocof_hz_s, "settled_hz": settled_hz}
    given = {key: limit for key, limit in asked.items() if limit is not None}
    validate(Limits, given, subject="an option")
    warnings: list[str] = []
    recipe, study = recipe_named(case), study_of_case(case, warnings)
    if dyr is not None:
        recipe = recipe.model_copy(update={"dyr": str(Path(dyr).expanduser().absolute())})
    snapshot = build_snapshot(recipe)
    if study and dynamics is None:
        chosen, limits = study.dynamics, study.reference_limits
    else:
        _, chosen, limits = open_grid(snapshot.case, dynamics, warnings)
        if study and study.dynamics.nominal_hz == chosen.nominal_hz:
            limits = study.reference_limits
    ruled = _rules.read_rules(rules, case, chosen)
    chosen, limits = (
        ruled.run.dynamics.applied_to(chosen),
        ruled.run.limits if ruled.run.limits.any else limits,
    )
    if headroom is not None:
        chosen = chosen.model_copy(update={"headroom": headroom})
    run = ruled.run.model_copy(update={"limits": limits.model_copy(update=given)})
    warnings += replace(ruled, run=run).check(snapshot.case, chosen)
    found = check_snapshot(snapshot, chosen, run.limits, run)
    return replace(found, notes=(*found.notes, *(f"{WARNING}{each}." for each in warnings)))


def check_snapshot(
    snapshot: Snapshot, dynamics: Dynamics, limits: Limits, run: Run | None = None
) -> SnapshotAssessment:
    """The same, once all is opened. A unit's headroom is its maximum less its output."""
    case, online, p_mw = snapshot.case, snapshot.online, snapshot.p_mw
    check_against_case(case, dynamics, limits)
    checker, nominal_hz = Checker(case, dynamics), dynamics.nominal_hz
    units = checker.contingencies(p_mw, "all")
    if not len(units):
        raise InputError(f"{case.name}: no unit has any output, so nothing can be tripped")
    room_mw = checker.headroom_mw(online, p_mw, np.array([unit.p_max_mw for unit in case.units]))
    added_mw = np.zeros(len(units))
    run, notes = run or Run(days=1), list[str]()
    if dynamics.network_losses and run.contingencies != "none":
        added_mw = added_losses_mw(snapshot, checker, room_mw, units, notes)
    trips_too, which = run.contingencies != "none", "all" if dynamics.linear else "largest"
    checked = RuleChecker(
        checker, run.model_copy(update={"limits": limits, "contingencies": which})
    )
    hours = _rules.snapshot_hour(checked, run, snapshot, notes)
    numbered, hour = checked.numbered, hours[0]
    events = numbered.events_in(hour)
    ks = np.append(units[: len(units) * trips_too], events)
    if not len(ks):
        raise InputError(f"{case.name}: no event has anything to lose")
    size_mw, added_mw = (
        numbered.size_mw(hour)[ks],
        np.append(added_mw[: len(units) * trips_too], 0 * events),
    )
    found = checked.response.effects(hour, ks, size_mw + added_mw)
    simple_rules = _rules.keeps_simple_rules_in(checked, hours, limits, notes)
    nadir_hz, rocof_hz_s = nominal_hz - found.dip_hz, found.rocof_hz_s
    verdict = checker._criteria(limits).of_effects(found)
    blackout = np.isinf(rocof_hz_s).any(axis=1)
    buses, names = np.array(case.buses), np.take(numbered.names, ks)
    own_bus = buses[numbered.bus[ks]]
    trips = pd.DataFrame(
        {
            "tripped_unit": names,
            "trip_bus": own_bus,
            "trip_mw": size_mw * np.array([numbered.sign(k) or 1 for k in ks.tolist()]),
            "nadir_hz": np.nanmin(nadir_hz, axis=1),
            "nadir_bus": np.where(blackout, own_bus, buses[np.nanargmin(nadir_hz, axis=1)]),
            "coi_nadir_hz": nominal_hz - found.coi_dip_hz,
            "rocof_hz_s": np.nanmax(rocof_hz_s, axis=1),
            "rocof_bus": np.where(blackout, own_bus, buses[np.nanargmax(rocof_hz_s, axis=1)]),
            "settled_hz": nominal_hz - found.settled_dip_hz,
            "headroom_mw": [checked.room_mw(hour, k) for k in ks.tolist()],
            "secure": verdict.secure & simple_rules,
            "outcome": np.array(OUTCOMES)[found.outcome],
            "added_loss_mw": added_mw,
        }
    )
    if checked.sees_rises:
        trips["zenith_hz"] = nominal_hz + np.nanmax(found.rise_hz, axis=1)
    nodes = np.isfinite(rocof_hz_s).any(axis=0)
    broken = verdict.at_bus | (verdict.never_settles[:, None] & ~np.isnan(nadir_hz))
    by_bus = pd.DataFrame(
        {
            "bus": buses[nodes],
            "nadir_hz": np.nanmin(nadir_hz[:, nodes], axis=0),
            "tripped_unit": names[np.nanargmin(nadir_hz[:, nodes], axis=0)],
            "rocof_hz_s": np.nanmax(rocof_hz_s[:, nodes], axis=0),
            "rocof_tripped_unit": names[np.nanargmax(rocof_hz_s[:, nodes], axis=0)],
            "secure": ~broken[:, nodes].any(axis=0),
        }
    )
    trips, by_bus = (
        table.sort_values("nadir_hz", kind="stable", ignore_index=True) for table in (trips, by_bus)
    )
    notes += [*_notes(snapshot, dynamics), *model_notes(checker)]
    if added_mw.any():
        notes += (
            f"The rise in network losses after a unit's trip, at most {added_mw.max():,.1f} MW, "
            "is added to the lost power; events get none. dynamics.network_losses turns that off.",
        )
    return SnapshotAssessment(trips, by_bus, limits, dynamics, tuple(notes))


def _notes(snapshot: Snapshot, dynamics: Dynamics) -> Iterator[str]:
    case, p_mw = snapshot.case, snapshot.p_mw
    stated = tuple(value for value, keys in _KEYS.items() if all(map(dynamics._states, keys)))
    if assumed := [each for each in snapshot.assumed if not each.startswith(stated)]:
        yield f"Typical values stand in, for so many units: {', '.join(assumed)}."
    yield from (note for note in case.notes if note.startswith(WARNING))
    load_mw = case.load_mw.sum(axis=1)
    if not np.ptp(load_mw) and abs(p_mw.sum() - load_mw[0]) > _IMBALANCE * abs(load_mw[0]):
        yield (
            f"Warning: the units give {p_mw.sum():,.1f} MW to a load of {load_mw[0]:,.1f} MW. "
            "Was the power flow solved before it was saved?"
        )
    outputs = zip(case.units, p_mw, strict=True)
    if over := [unit.name for unit, mw in outputs if mw > unit.p_max_mw + PRODUCING_MW]:
        yield f"Warning: units are above their maximum, and trip from there: {listing(over)}."


def summary(found: SnapshotAssessment) -> Iterator[str]:
    """The lines that `nodaluc assess` prints."""
    trips, limits = found.trips, found.limits.model_dump(exclude_defaults=True)
    held = ", ".join(f"{key} {limit}" for key, limit in limits.items())
    yield f"{(~trips['secure']).sum()} of {len(trips)} trips insecure. Limits: {held}."
    if not found.dynamics.headroom:
        yield "The linear model gives each unit all the headroom it asks for; see --headroom."
    if short := trips["tripped_unit"][trips["headroom_mw"] < trips["trip_mw"]].tolist():
        yield f"The others' headroom is less than the trip of: {listing(short)}."
    dark = np.isinf(trips["rocof_hz_s"])
    if names := trips["tripped_unit"][dark].tolist():
        yield f"Blackout: no SG or GFM is left after the trip of {listing(names)}."
    for outcome, text in ENDINGS.items():
        if names := trips["tripped_unit"][~dark & (trips["outcome"] == outcome)].tolist():
            yield f"{text} after the trip of {listing(names)}."
    columns = ["tripped_unit", "trip_mw", "nadir_hz", "nadir_bus", "rocof_hz_s", "settled_hz"]
    columns += ["zenith_hz"] * ("zenith_hz" in trips)
    for heading, table in (("trips", trips[[*columns, "secure"]]), ("buses", found.buses)):
        if len(table):
            yield f"\nWorst {heading}:"
            yield table.head(_SHOWN).to_string(index=False, float_format="{:.3f}".format)
    yield ""
    yield from (note if note.startswith(WARNING) else f"Note: {note}" for note in found.notes)
