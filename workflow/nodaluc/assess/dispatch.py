"""A dispatch, long or wide, as arrays in the order of a case's units."""

import difflib
import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from nodaluc.assess.sources import Sheet, Source, open_sheets
from nodaluc.assess.times import TIME_COLUMNS, Clock
from nodaluc.case.model import Bools, Case, Floats, Ints
from nodaluc.errors import Faults, InputError
from nodaluc.formats.dates import DateOrder
from nodaluc.formats.tabular import Table
from nodaluc.frequency.check import PRODUCING_MW
from nodaluc.text import fold

_UNIT = ("unit", "generator", "gen uid", "storage_unit", "name", "variable")
_POWER = ("p_mw", "dispatch", "output", "p", "mw", "power", "value", "0")
_STATUS = ("online", "unit state", "status", "committed")
_STATES = {
    **dict.fromkeys(("1", "1.0", "1,0", "true", "yes", "on", "y", "t"), 1.0),
    **dict.fromkeys(("0", "0.0", "0,0", "-0.0", "false", "no", "off", "n", "f"), 0.0),
    "": np.nan,
}
_ROUNDING_MW = 0.5
"""How far outside a unit's range an output may be, as it is when written in whole MW."""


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


@dataclass(frozen=True)
class _Entries:
    """Outputs, each with the row that it stands in."""

    table: Table
    column: str
    minutes: Ints
    units: Ints
    """-1 for a name that the case lacks."""
    p_mw: Floats
    status: Floats

    def fault(self, wrong: Bools, case: Case, cause: str) -> None:
        for row in np.flatnonzero(wrong & (self.units >= 0)).tolist():
            unit = case.units[self.units[row]]
            self.table.fault(row, self.column, cause.format(unit=unit, mw=self.p_mw[row]))


def read_dispatch(
    case: Case, dispatch: Source | Sequence[Source], dates: DateOrder | None = None
) -> Dispatch:
    """Read and join the parts of a dispatch. One `InputError` lists their faults."""
    faults, clock = Faults(), Clock(case, dates)
    sheets = open_sheets(dispatch, faults)
    filled = [sheet for sheet in sheets if len(sheet.table)]
    if not filled:
        raise InputError(f"{sheets[0].table.name}: has no rows")
    parts = _entries(case, filled, clock)
    minutes = np.unique(np.concatenate([part.minutes for part in parts]))
    p_mw, status = np.full((2, len(minutes), len(case.units)), np.nan)
    given = np.zeros(p_mw.shape, dtype=bool)
    for part in parts:
        _check_values(case, part)
        times, known = np.searchsorted(minutes, part.minutes), part.units >= 0
        repeated = pd.Index(times * len(case.units) + part.units).duplicated() & known
        cause = "{unit.name} already has an output at this time"
        part.fault(repeated | given[times, part.units], case, cause)
        cells = times[known], part.units[known]
        given[cells], p_mw[cells], status[cells] = True, part.p_mw[known], part.status[known]
    listed = np.asarray(given.any(axis=0))
    for unit in np.flatnonzero(listed & ~given.all(axis=0)):
        name = next(part.table.name for part in parts if unit in part.units)
        lacking = minutes[~given[:, unit]]
        faults.add(
            f"{name}: {case.units[unit].name} has no output at {len(lacking)} of the "
            f"{len(minutes)} times, first at {clock.time(lacking[0])}; write 0 where it is off",
            group="gaps",
        )
    faults.raise_any()
    p_mw = np.where(listed, np.maximum(p_mw, 0.0), 0.0)
    return Dispatch(minutes, p_mw, status, listed, tuple(dict.fromkeys(clock.notes)))


def _long_columns(case: Case, table: Table) -> tuple[str, str] | None:
    """The columns of the unit and its output, or None in a wide table."""
    unit, power = _column(table, _UNIT), _column(table, _POWER)
    if unit is not None and power is not None:
        return unit, power
    if unit is not None and fold(unit) != "name" and unit not in case.unit_index:
        raise InputError(
            f"{table.name}: has the column {unit!r}, but none of its output in MW "
            f"({', '.join(_POWER[:-1])})"
        )
    return None


def _entries(case: Case, sheets: Sequence[Sheet], clock: Clock) -> list[_Entries]:
    """All times are read first: a fault there ends the reading, while other faults gather."""
    layouts = [_long_columns(case, sheet.table) for sheet in sheets]
    pairs = list(zip(sheets, layouts, strict=True))
    times = [clock.minutes(sheet, long[0] if long else None) for sheet, long in pairs]
    parts = []
    for (sheet, long), minutes in zip(pairs, times, strict=True):
        table = sheet.table
        parts += [_long(case, table, minutes, *long)] if long else _wide(case, table, minutes)
    if not parts:
        sheets[0].table.faults.raise_any()
    return parts


def _long(case: Case, table: Table, minutes: Ints, unit: str, power: str) -> _Entries:
    names = table.text(unit)
    codes, distinct = pd.factorize(np.array(names, dtype=object))
    indices = _find_units(case, distinct.tolist())
    for name in filter(None, distinct[indices < 0]):
        table.fault(names.index(name), unit, _unknown(case, name))
    units, status = indices[codes], np.full(len(table), np.nan)
    if (column := _column(table, _STATUS)) is not None:
        cells = table.text(column, default="")
        status = np.array([_STATES.get(cell.lower(), -1.0) for cell in cells])
        for row in np.flatnonzero(status < 0).tolist():
            table.fault(row, column, f"{cells[row][:40]!r} is neither true nor false")
        if fold(column) != "online":  # a commitment says nothing of the other units
            status[~np.isin(units, case.with_mode("committed"))] = np.nan
    return _Entries(table, power, minutes, units, table.numbers(power), status)


def _wide(case: Case, table: Table, minutes: Ints) -> list[_Entries]:
    names = [c for c in table.columns if c in case.unit_index or fold(c) not in TIME_COLUMNS]
    if not names:
        raise InputError(f"{table.name}: has times, but no column for a unit")
    parts, unstated = [], np.full(len(table), np.nan)
    names = list(dict.fromkeys(names))  # the table reports a repeated column when it is read
    for name, unit in zip(names, _find_units(case, names), strict=True):
        if unit < 0:
            table.faults.add(f"{table.name}, column {name!r}: {_unknown(case, name)}", "units")
        else:
            units = np.full(len(table), unit)
            parts.append(_Entries(table, name, minutes, units, table.numbers(name), unstated))
    return parts


def _column(table: Table, names: Sequence[str]) -> str | None:
    """The first of these that the table has, also with spaces for underscores or "(MW)" after."""

    def bare(name: str) -> str:
        return re.sub(r"(?<=.)[(\[]mw[)\]]$|[ _]", "", fold(name))

    return next((c for name in names for c in table.columns if bare(c) == bare(name)), None)


def _find_units(case: Case, names: Sequence[str]) -> Ints:
    """Each name's unit, in any letter case if that leaves one choice, or else -1."""
    folded: dict[str, int] = {}
    for name, index in case.unit_index.items():
        folded[fold(name)] = -1 if fold(name) in folded else index
    found = [case.unit_index.get(name, folded.get(fold(name), -1)) for name in names]
    return np.array(found, dtype=np.int64)


def _unknown(case: Case, name: str) -> str:
    close = difflib.get_close_matches(name[:80], case.unit_index, n=1, cutoff=0.8)
    hint = f"; the nearest is {close[0]!r}" if close else ""
    return f"case {case.name} has no unit {name[:80]!r}{hint}"


def _check_values(case: Case, part: _Entries) -> None:
    most_mw = np.array([unit.p_max_mw for unit in case.units])[part.units]
    most_mw = np.maximum(most_mw, case.available_mw[part.minutes // 60, part.units])
    stores = np.isin(part.units, case.with_mode("storage"))
    cause = "{mw:g} MW is above the {unit.p_max_mw:g} MW that {unit.name} can give"
    part.fault(part.p_mw > most_mw + _ROUNDING_MW, case, cause)
    cause = "{mw:g} MW is below zero, and {unit.name} is no battery"
    part.fault((part.p_mw < -_ROUNDING_MW) & ~stores, case, cause)
    cause = "{unit.name} gives {mw:g} MW, but is marked as off"
    part.fault((part.status == 0) & (part.p_mw > PRODUCING_MW), case, cause)
