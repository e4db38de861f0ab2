"""A dispatch, long or wide, as arrays in the order of a case's units."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd

from nodaluc.assess.entries import (
    STATUS,
    UNIT,
    Entries,
    Names,
    column_fault,
    find_column,
    read_flags,
    unit_columns,
)
from nodaluc.assess.pypsa import OUTPUTS, Export
from nodaluc.assess.sources import Sheet, Source, open_sheets
from nodaluc.assess.status import read_status
from nodaluc.assess.times import TIME_COLUMNS, Clock
from nodaluc.case.model import Bools, Case, Floats, Ints
from nodaluc.errors import WARNING, Faults, InputError
from nodaluc.formats.dates import DateOrder
from nodaluc.formats.tabular import Table
from nodaluc.frequency.check import PRODUCING_MW
from nodaluc.text import fold, listing

_POWER = ("p_mw", "dispatch", "output", "p", "mw", "power", "value", "0")
_KNOWN = ("p_mw", "status", "available_mw", "charge_mw", "soc_mwh")
_ROUNDING_MW = 0.5
"""How far outside a unit's range an output may be, as it is when written in whole MW."""
_BEYOND_SERIES = 10
"""A PMax may be only a forecast's peak, so a unit with a series may give this many times more."""


@dataclass(frozen=True)
class Dispatch:
    """Arrays are [time, unit]."""

    minutes: Ints
    """Each time, from the start of the case."""
    p_mw: Floats
    """Zero while a battery charges."""
    status: Floats
    """1 or 0 where the dispatch says whether a unit is online, and else NaN."""
    listed: Bools
    """[unit]: whether the dispatch has the unit at all."""
    notes: tuple[str, ...]
    available_mw: Floats | float = np.nan
    """The most that a unit could give, where the dispatch says so, and else NaN."""
    charge_mw: Floats | float = 0.0
    soc_mwh: Floats | float = np.nan


def read_dispatch(
    case: Case,
    dispatch: Source | Sequence[Source],
    dates: DateOrder | None = None,
    *,
    status: Source | None = None,
    ignore: Sequence[str] = (),
) -> Dispatch:
    """Read and join the parts of a dispatch. One `InputError` lists their faults."""
    faults, clock, names = Faults(), Clock(case, dates), Names(case, ignore)
    sheets = open_sheets(dispatch, faults)
    if not any(len(sheet.table) for sheet in sheets):
        raise InputError(f"{sheets[0].table.name}: has no rows")
    parts = _entries(sheets, names, clock)
    if not any((part.units >= 0).any() for part in parts):
        faults.raise_any()
        raise InputError(f"{sheets[0].table.name}: has no output of a unit of case {case.name}")
    _refuse_statuses(case, parts)
    minutes = np.unique(np.concatenate([part.minutes for part in parts]))
    known, listed = _join(case, parts, minutes, clock)
    signed_mw = np.where(listed, known["p_mw"], 0.0)
    if status is not None:
        faults.raise_any()
        for sheet in open_sheets(_status_table(status), faults):
            if not len(sheet.table):
                raise InputError(f"{sheet.table.name}: has no rows")
            stated = read_status(sheet, names, clock, minutes, signed_mw)
            known["status"] = np.where(np.isnan(stated) | ~listed, known["status"], stated)
    faults.raise_any()
    p_mw, stores = np.maximum(signed_mw, 0.0), [unit.mode == "storage" for unit in case.units]
    charge_mw = (p_mw - signed_mw + abs(np.nan_to_num(known["charge_mw"]))) * stores
    notes = (*clock.notes, *names.notes(), *_beyond(case, p_mw))
    return Dispatch(
        minutes, p_mw, known["status"], listed, tuple(dict.fromkeys(notes)),
        known["available_mw"], charge_mw, known["soc_mwh"],
    )  # fmt: skip


def _status_table(status: Source) -> Source:
    if not isinstance(status, pd.DataFrame) and Path(status).is_dir():
        raise InputError(f"{status}: is a folder; --status takes a file")
    return status


def _join(
    case: Case, parts: Sequence[Entries], minutes: Ints, clock: Clock
) -> tuple[dict[str, Floats], Bools]:
    """Each of `_KNOWN` as [time, unit], and which units are there, with faults for their gaps."""
    given = np.zeros((len(minutes), len(case.units)), dtype=bool)
    known = {key: np.full(given.shape, np.nan) for key in _KNOWN}
    for part in parts:
        _check_values(case, part)
        times, read = np.searchsorted(minutes, part.minutes), part.units >= 0
        repeated = pd.Index(times * len(case.units) + part.units).duplicated()
        cause = "{unit.name} already has an output at this time"
        part.fault((repeated | given[times, part.units]) & read, case, cause)
        cells = times[read], part.units[read]
        given[cells] = True
        for key, array in known.items():
            array[cells] = np.broadcast_to(getattr(part, key), read.shape)[read]
    listed = np.asarray(given.any(axis=0))
    for unit in np.flatnonzero(listed & ~given.all(axis=0)):
        table = next(part.table for part in parts if unit in part.units)
        name, lacking = case.units[unit].name, minutes[~given[:, unit]]
        message = (
            f"{table.name}: {name} has no output at {len(lacking)} of the {len(minutes)} times, "
            f"first at {clock.time(lacking[0])}; write 0 where it is off"
        )
        table.faults.add_place(message, table.name, "gaps", name)
    return known, listed


def _long_columns(case: Case, table: Table) -> tuple[str, str] | None:
    """The columns of the unit and its output, or None in a wide table."""
    unit, power = find_column(table, UNIT), find_column(table, _POWER)
    if unit is not None and power is not None:
        return unit, power
    if unit is not None and fold(unit) != "name" and unit not in case.unit_index:
        raise InputError(
            f"{table.name}: has the column {unit!r}, but none of its output in MW "
            f"({', '.join(_POWER[:-1])})"
            + "; give a table of statuses with --status"
            * bool(find_column(table, STATUS))
        )
    if unit is None and (power := find_column(table, _POWER[:3])) and power not in case.unit_index:
        raise InputError(
            f"{table.name}: has the column {power!r}, but none of its unit ({', '.join(UNIT)})"
        )
    return None


def _entries(sheets: Sequence[Sheet], names: Names, clock: Clock) -> list[Entries]:
    """All times are read first: a fault there ends the reading, while other faults gather."""
    exported: dict[Path, list[Sheet]] = {}
    plain = []
    for sheet in (sheet for sheet in sheets if len(sheet.table)):
        long = _long_columns(names.case, sheet.table)
        if not long and sheet.path and fold(sheet.path.name) in OUTPUTS:
            exported.setdefault(sheet.path.parent, []).append(sheet)
        else:
            plain.append((sheet, long, clock.minutes(sheet, long[0] if long else None)))
    exports = [Export(group, names, clock) for group in exported.values()]
    parts: list[Entries] = []
    read = {sheet.path for sheet in sheets}
    for export in exports:
        parts += export.entries()
        clock.notes.extend(export.notes)
        read.update(export.read)
    for sheet, long, minutes in plain:
        if long:
            parts.append(_long(names, sheet.table, minutes, *long))
            if unused := [c for c in sheet.table.unused() if fold(c) not in TIME_COLUMNS]:
                clock.notes.append(
                    f"Columns of {sheet.table.name} not used: {listing(unused, 50)}."
                )
        else:
            parts += _wide(names, replace(sheet.table, alike=True), minutes)
    for folder in dict.fromkeys(s.path.parent for s in sheets if s.path and s.in_folder):
        tables = [path for path in folder.iterdir() if path.suffix.lower() in (".csv", ".parquet")]
        tables = [path for path in tables if path.name not in ("links.parquet", "services.parquet")]
        if unused := sorted(path.name for path in tables if path not in read):
            clock.notes.append(f"Files of {folder} not used: {listing(unused, 50)}.")
    return parts


def _long(names: Names, table: Table, minutes: Ints, unit: str, power: str) -> Entries:
    case, cells, p_mw = names.case, table.text(unit), table.numbers(power)
    codes, distinct = pd.factorize(np.array(cells, dtype=object))
    indices = np.array([names.unit(name) for name in distinct.tolist()], dtype=np.int64)
    for code in np.flatnonzero(indices < 0).tolist():
        if distinct[code] and (cause := names.unknown(distinct[code], p_mw[codes == code])):
            table.fault(cells.index(distinct[code]), unit, cause, kind="unit")
    units, status = indices[codes], np.full(len(table), np.nan)
    if (column := find_column(table, STATUS)) is not None:
        status = read_flags(table, column)
        if fold(column) != "online":  # a commitment says nothing of the other units
            status[~np.isin(units, case.with_mode("committed"))] = np.nan
    if all(map(table.has, ("online", "committed", "soc_mwh"))):
        # A run of ours, whose idle batteries were offline only by its own dynamics.
        status[np.isin(units, case.with_mode("storage"))] = np.nan
        table.used.update(range(len(table.columns)))  # the rest follows from what is read

    def optional(*columns: str) -> Floats | float:
        found = find_column(table, columns)
        return np.nan if found is None else table.numbers(found, np.nan)

    resource_mw = p_mw + np.maximum(optional("curtailment", "curtailment_mw"), 0)
    available_mw = np.where(np.isnan(resource_mw), optional("available_mw"), resource_mw)
    stored = optional("charge_mw"), optional("soc_mwh", "state_of_charge")
    return Entries(table, power, minutes, units, p_mw, status, available_mw, *stored)


def _wide(names: Names, table: Table, minutes: Ints) -> Iterator[Entries]:
    columns = unit_columns(names.case, table)
    if not columns:
        raise InputError(f"{table.name}: has times, but no column for a unit")
    for name in (name for name in columns if not names.ignores(name)):
        if (unit := names.unit(name)) >= 0:
            yield Entries(table, name, minutes, np.full(len(table), unit), table.numbers(name))
        elif cause := names.unknown(name, replace(table, faults=Faults()).numbers(name, 0)):
            column_fault(table, name, cause)


def _refuse_statuses(case: Case, parts: Sequence[Entries]) -> None:
    """A table of only 0 and 1 holds no outputs, if it repeats others' or the load is not met."""
    load_mwh = case.load_mw[np.unique(parts[0].minutes) // 60].sum()
    short = sum(np.nansum(part.p_mw) for part in parts) < load_mwh / 2
    for name in dict.fromkeys(part.table.name for part in parts):
        own = [part for part in parts if part.table.name == name]
        if not all(np.isin(np.round(np.nan_to_num(part.p_mw), 4), (0, 1)).all() for part in own):
            continue
        flags = np.concatenate([part.table.flags(part.column) for part in own])
        units = {unit for part in own for unit in part.units.tolist()} - {-1}
        others = {g for part in parts if part.table.name != name for g in np.unique(part.units)}
        if (flags >= 0).all() and flags.any() and (short or units & others):
            raise InputError(
                f"{name}: every value is 0 or 1, so it holds statuses, and not outputs in MW. "
                "Give the outputs as the dispatch, and this file with --status"
            )


def _check_values(case: Case, part: Entries) -> None:
    most_mw = np.array([unit.p_max_mw for unit in case.units])[part.units]
    most_mw = np.maximum(most_mw, case.available_mw[part.minutes // 60, part.units])
    most_mw[np.isin(part.units, case.with_mode("curtailable", "fixed"))] *= _BEYOND_SERIES
    stores = np.isin(part.units, case.with_mode("storage"))
    cause = "{mw:g} MW is above the {unit.p_max_mw:g} MW that {unit.name} can give"
    part.fault(part.p_mw > most_mw + _ROUNDING_MW, case, cause)
    cause = "{mw:g} MW is below zero, and {unit.name} is no battery"
    part.fault((part.p_mw < -_ROUNDING_MW) & ~stores, case, cause)
    cause = "{unit.name} gives {mw:g} MW, but is marked as off"
    part.fault(np.equal(part.status, 0) & (part.p_mw > PRODUCING_MW), case, cause)


def _beyond(case: Case, p_mw: Floats) -> Iterator[str]:
    most_mw = np.maximum([unit.p_max_mw for unit in case.units], case.available_mw.max(axis=0))
    peaks = zip(case.units, p_mw.max(axis=0), most_mw + _ROUNDING_MW, strict=True)
    if over := [f"{u.name} ({mw:g} of {u.p_max_mw:g} MW)" for u, mw, most in peaks if mw > most]:
        yield f"{WARNING}Output is above the case's PMax, whose MVA rating stays: {listing(over)}."
