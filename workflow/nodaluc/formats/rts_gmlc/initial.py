"""Thermal units' state before the first hour, from gen.csv and Prescient's initial_status.csv."""

import math
from collections.abc import Collection, Sequence
from dataclasses import replace

import numpy as np

from nodaluc.case.limits import MAX_UNITS
from nodaluc.case.model import Thermal
from nodaluc.case.plant import Plant
from nodaluc.errors import WARNING, InputError
from nodaluc.formats.rts_gmlc.folder import Folder, at_least_zero
from nodaluc.formats.tabular import Table
from nodaluc.text import fold, hint, identifier, listing

_ROWS = 3
"""The hours on, or off if negative; the MW; and the MVAR."""


def with_states(
    folder: Folder, gen: Table, plants: Sequence[Plant], others: Collection[str]
) -> list[Plant]:
    """Thermal plants, given their rows of gen.csv. `others` are the other units' folded names."""
    names = [plant.unit.name for plant in plants]
    online, must_run = folder.flags(gen, "Initially Online"), folder.flags(gen, "Must Run") == 1
    held_h = at_least_zero(gen, "Initial Held Hr", gen.numbers("Initial Held Hr", 0))
    stated = _read(folder, names, others)
    found, clipped = [], np.zeros(len(plants), dtype=bool)
    for row, plant in enumerate(plants):
        unit, thermal = plant.unit, plant.unit.thermal
        assert thermal is not None
        on = thermal.initial_online if np.isnan(online[row]) else bool(online[row])
        mw, held = thermal.initial_mw, held_h[row]
        if unit.name in stated:
            hours, stated_mw = stated[unit.name]
            on, mw = hours > 0, unit.p_min_mw if math.isnan(stated_mw) else stated_mw
            held = (thermal.min_up_h if on else thermal.min_down_h) - abs(hours) if hours else 0
            lowest, highest = (unit.p_min_mw, unit.p_max_mw) if on else (0, 0)
            clipped[row] = stated_mw < lowest - 0.5 or stated_mw > highest + 0.5
            if hours < 0 and thermal.warm_start_h:
                thermal = replace(thermal, initial_off_h=math.ceil(min(-hours, 1e6)))
        thermal = replace(
            thermal,
            must_run=bool(must_run[row]),
            initial_online=on,
            initial_mw=min(max(mw, unit.p_min_mw), unit.p_max_mw) if on else 0.0,
            initial_held_h=math.ceil(min(held, 1e6)) if held > 0 else 0,
        )
        found.append(replace(plant, unit=replace(unit, thermal=_feasible(thermal, plant))))
    what = "the initial MW is outside what the status allows, and is moved within it"
    folder.note_on(f"{WARNING}initial_status.csv: {what}", names, clipped)
    if not any(plant.unit.thermal and plant.unit.thermal.initial_online for plant in found):
        folder.notes.append("By the data, every thermal unit is off before the first hour.")
    return found


def _feasible(thermal: Thermal, plant: Plant) -> Thermal:
    """An outage ends a minimum up time, and a unit that must run is not held off."""
    if not thermal.initial_online:
        return replace(thermal, initial_held_h=0) if thermal.must_run else thermal
    held_mw = np.zeros(0) if plant.series_mw is None else plant.series_mw[: thermal.initial_held_h]
    out = np.flatnonzero((held_mw <= 0) | (held_mw < plant.unit.p_min_mw))
    return replace(thermal, initial_held_h=int(out[0])) if len(out) else thermal


def _read(
    folder: Folder, names: Sequence[str], others: Collection[str]
) -> dict[str, tuple[float, float]]:
    """The signed hours, and the MW or NaN, of each thermal unit that the file has."""
    if (path := folder.path("initial_status")) is None:
        return {}
    trial = folder.forgiving()
    table = trial.read(path, [], MAX_UNITS)
    try:
        trial.faults.raise_any()
    except InputError as error:
        folder.opened[path] = None
        folder.warn(f"{' '.join(str(error).split())}. The file is not used.")
        return {}
    assert table is not None
    table = replace(table, alike=True, loose=False, faults=folder.faults)
    table.used.update(range(len(table.columns)))  # each gets its word here
    known = {fold(name): name for name in names}
    columns = {column: fold(identifier(column)) for column in table.columns if column}
    if not 0 < len(table) <= _ROWS or not known.keys() & columns.values():
        folder.warn(
            f"{table.name} is not used: it needs thermal units' names as its header, a row of "
            "the hours that each has been on (or off, if negative), and may have a row of MW."
        )
        return {}
    if unknown := [c for c, name in columns.items() if name not in known and name not in others]:
        named = [f"{column!r}{hint(column, names)}" for column in unknown[:8]] + unknown[8:]
        folder.warn(f"{table.name}: columns are not used, as no unit has them: {listing(named)}.")
    if spare := [column for column, name in columns.items() if name in others]:
        folder.notes.append(f"{table.name}: only thermal units have a status: {listing(spare)}.")
    stated = {}
    for column in (column for column, name in columns.items() if name in known):
        hours, mw = map(float, np.append(table.numbers(column, np.nan), np.nan)[:2])
        if not math.isnan(hours):
            stated[known[columns[column]]] = hours, mw
    folder.notes.append(f"{table.name} sets the status before the first hour, in place of MW Inj.")
    absent = np.array([name not in stated for name in names])
    folder.note_on(f"Not in {table.name}, and so started by gen.csv", names, absent)
    zero = np.array([name in stated and stated[name][0] == 0 for name in names])
    what = "0 hours is neither on nor off, and is taken as off and free to start"
    folder.note_on(f"{WARNING}{table.name}: {what}", names, zero)
    return stated
