"""Every trip from the one dispatch that a power flow file holds."""

import os
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from nodaluc.assess.grid import Name, open_grid
from nodaluc.case.recipe import load_recipe
from nodaluc.errors import WARNING, InputError
from nodaluc.formats.build import Snapshot, build_snapshot
from nodaluc.frequency.check import PRODUCING_MW, Checker
from nodaluc.settings.dynamics import Dynamics, Limits, check_against_case
from nodaluc.settings.faults import validate
from nodaluc.text import listing

_SHOWN = 5
_IMBALANCE = 0.1
"""Output that misses the load by more than this share is no solved power flow."""


@dataclass(frozen=True, eq=False)
class SnapshotAssessment:
    """Both tables start with the lowest nadir."""

    trips: pd.DataFrame
    """A row for each unit that produces."""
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
) -> SnapshotAssessment:
    """Trip each unit of a MATPOWER or PSS/E file, or of a recipe for one, from its output there.

    `dyr` replaces the `.dyr` beside the file. The other options are those of `assess`.
    """
    asked = {"nadir_hz": nadir_hz, "rocof_hz_s": rocof_hz_s, "settled_hz": settled_hz}
    given = {key: limit for key, limit in asked.items() if limit is not None}
    validate(Limits, given, subject="an option")
    recipe = load_recipe(os.fspath(case))
    if dyr is not None:
        recipe = recipe.model_copy(update={"dyr": str(Path(dyr).expanduser().absolute())})
    snapshot = build_snapshot(recipe)
    _, chosen, limits = open_grid(snapshot.case, dynamics)
    if headroom is not None:
        chosen = chosen.model_copy(update={"headroom": headroom})
    return check_snapshot(snapshot, chosen, limits.model_copy(update=given))


def check_snapshot(snapshot: Snapshot, dynamics: Dynamics, limits: Limits) -> SnapshotAssessment:
    """The same, once all is opened. A unit's headroom is its maximum less its output."""
    case, online, p_mw = snapshot.case, snapshot.online, snapshot.p_mw
    check_against_case(case, dynamics, limits)
    checker, nominal_hz = Checker(case, dynamics), dynamics.nominal_hz
    units = checker.contingencies(p_mw, "all")
    if not len(units):
        raise InputError(f"{case.name}: no unit has any output, so nothing can be tripped")
    room_mw = checker.headroom_mw(online, p_mw, np.array([unit.p_max_mw for unit in case.units]))
    given = online, checker.limits_mw(room_mw), units, p_mw[units]
    found = checker.effects(*given, "all" if dynamics.linear else "largest")
    nadir_hz, rocof_hz_s = nominal_hz - found.dip_hz, found.rocof_hz_s
    settled_hz = nominal_hz - checker.responders.settled_dip_hz(*given)
    floor_hz, ceiling_hz_s = checker.bus_limits(limits)
    broken = (nadir_hz < floor_hz) | (rocof_hz_s > ceiling_hz_s)
    blackout = np.isinf(found.coi_dip_hz)
    buses, names = np.array(case.buses), np.array([case.units[unit].name for unit in units])
    own_bus = buses[case.unit_bus[units]]
    trips = pd.DataFrame(
        {
            "tripped_unit": names,
            "trip_bus": own_bus,
            "trip_mw": p_mw[units],
            "nadir_hz": np.nanmin(nadir_hz, axis=1),
            "nadir_bus": np.where(blackout, own_bus, buses[np.nanargmin(nadir_hz, axis=1)]),
            "coi_nadir_hz": nominal_hz - found.coi_dip_hz,
            "rocof_hz_s": np.nanmax(rocof_hz_s, axis=1),
            "rocof_bus": np.where(blackout, own_bus, buses[np.nanargmax(rocof_hz_s, axis=1)]),
            "settled_hz": settled_hz,
            "headroom_mw": room_mw.sum() - room_mw[units],
            "secure": ~broken.any(axis=1) & (settled_hz >= (limits.settled_hz or -np.inf)),
        }
    )
    nodes = np.isfinite(nadir_hz).any(axis=0)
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
    return SnapshotAssessment(trips, by_bus, limits, dynamics, tuple(_notes(snapshot)))


def _notes(snapshot: Snapshot) -> Iterator[str]:
    case, p_mw = snapshot.case, snapshot.p_mw
    if snapshot.assumed:
        yield f"Typical values stand in, for so many units: {', '.join(snapshot.assumed)}."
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
    if dark := trips["tripped_unit"][np.isinf(trips["coi_nadir_hz"])].tolist():
        yield f"Blackout: no SG or GFM is left after the trip of {listing(dark)}."
    columns = ["tripped_unit", "trip_mw", "nadir_hz", "nadir_bus", "rocof_hz_s", "settled_hz"]
    for heading, table in (("trips", trips[[*columns, "secure"]]), ("buses", found.buses)):
        if len(table):
            yield f"\nWorst {heading}:"
            yield table.head(_SHOWN).to_string(index=False, float_format="{:.3f}".format)
    yield ""
    yield from (note if note.startswith(WARNING) else f"Note: {note}" for note in found.notes)
