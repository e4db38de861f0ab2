"""Hourly series, from the files that timeseries_pointers.csv names."""

from dataclasses import dataclass
from datetime import date, datetime, timedelta
from pathlib import Path

import numpy as np

from nodaluc.case.limits import MAX_HOURS, MAX_UNITS
from nodaluc.case.model import HOURS_PER_DAY, Floats, Ints
from nodaluc.formats.rts_gmlc.folder import Folder, find
from nodaluc.formats.tabular import Table
from nodaluc.text import fold, identifier

_PERIODS = [str(period) for period in range(1, HOURS_PER_DAY + 1)]


@dataclass(frozen=True)
class Pointer:
    """A day-ahead row of timeseries_pointers.csv. `category` and `parameter` are folded."""

    row: int
    category: str
    name: str
    parameter: str
    path: Path | None
    scaling_factor: float


@dataclass(frozen=True, eq=False)
class _File:
    """A long file has a row an hour and a column a series. A wide one has a row a day."""

    table: Table
    wide: bool
    order: Ints
    """The rows, in order of time."""
    first: int
    last: int
    """Hours since the calendar began."""


def _moment(hour: int) -> str:
    day, period = divmod(int(hour), HOURS_PER_DAY)
    return f"{date.fromordinal(day)} period {period + 1}"


class Series:
    """Hands out series by what they describe, reading each file once."""

    def __init__(self, folder: Folder) -> None:
        self._folder = folder
        self._files: dict[Path, _File | None] = {}
        self.unused: dict[tuple[str, str, str], Pointer] = {}
        """The pointers that nothing has asked for."""
        columns = ["Category", "Object", "Parameter", "Data File"]
        self.table = folder.table("timeseries_pointers", columns, 20 * MAX_UNITS)
        if self.table is not None:
            self._read_pointers(self.table, [self.table.text(column) for column in columns])
        self.pointers = dict(self.unused)

    def _read_pointers(self, table: Table, columns: list[list[str]]) -> None:
        simulations = table.text("Simulation", None if table.has("Simulation") else "DAY_AHEAD")
        factors = table.numbers("Scaling Factor", 1).tolist()
        paths = {file: find(self._folder.tables, file) for file in set(columns[-1])}
        for row, (category, name, parameter, file) in enumerate(zip(*columns, strict=True)):
            if fold(simulations[row]).replace(" ", "_") != "day_ahead":
                continue
            category = "area" if fold(category) == "region" else fold(category)
            pointer = Pointer(
                row, category, identifier(name), fold(parameter), paths[file], factors[row]
            )
            earlier = self.unused.setdefault(
                (category, fold(pointer.name), fold(parameter)), pointer
            )
            if earlier is not pointer:
                cause = f"duplicate series for {name!r}, as in row {table.lines[earlier.row]}"
                table.fault(row, "Object", cause)

    def pointer(self, category: str, name: str, parameter: str) -> Pointer | None:
        """The pointer to a series, if there is one. It then counts as used."""
        key = (fold(category), fold(name), fold(parameter))
        self.unused.pop(key, None)
        return self.pointers.get(key)

    def values(self, pointer: Pointer, alias: str = "", signed: bool = False) -> Floats:
        """A series in MW, from the column named for its object or `alias`. Empty after a fault."""
        file = self.file(pointer)
        if file is None:
            return np.zeros(0)
        table = file.table
        name = alias if alias and not table.has(pointer.name) else pointer.name
        columns = _PERIODS if file.wide else [name]
        values = np.column_stack([table.numbers(column) for column in columns])
        for row, column in np.argwhere((values < 0) & (not signed)).tolist():
            table.fault(row, columns[column], f"{values[row, column]:g} MW is negative")
        if 0 < values.max() <= 1 < pointer.scaling_factor / 2:
            self._folder.notes.append(
                f"The series of {name} never exceeds 1, but is read as MW: the Scaling Factor "
                f"of {pointer.scaling_factor:g} is not applied."
            )
        return values[file.order].ravel()

    def file(self, pointer: Pointer) -> _File | None:
        """The pointer's file, read and checked for gaps."""
        if pointer.path is None:
            assert self.table is not None
            missing = self.table.text("Data File")[pointer.row]
            self.table.fault(pointer.row, "Data File", f"there is no file {missing!r}")
            return None
        if pointer.path not in self._files:
            table = self._folder.read(pointer.path, ["Year", "Month", "Day"], MAX_HOURS)
            self._files[pointer.path] = None if table is None else _index(table)
        return self._files[pointer.path]

    def span(self) -> tuple[datetime, int]:
        """The start and hours of the files read so far, with a fault for each that falls short."""
        files = [file for file in self._files.values() if file]
        if not files:
            return datetime.min, 0
        earliest, latest = min(files, key=lambda f: f.first), max(files, key=lambda f: f.last)
        for file in files:
            if file.first > earliest.first:
                cause = f"a short series: it starts on {_moment(file.first)}, "
                cause += f"but {earliest.table.name} on {_moment(earliest.first)}"
                file.table.fault(file.order[0], "Day", cause)
            if file.last < latest.last:
                cause = f"a short series: it ends on {_moment(file.last)}, "
                cause += f"but {latest.table.name} on {_moment(latest.last)}"
                file.table.fault(file.order[-1], "Day", cause)
        if earliest.first % HOURS_PER_DAY:
            earliest.table.fault(
                earliest.order[0], "Period", "the first day must start at period 1"
            )
        if (latest.last + 1) % HOURS_PER_DAY:
            cause = "a short series: the last day must end at period 24"
            latest.table.fault(latest.order[-1], "Period", cause)
        start = datetime.min + timedelta(hours=earliest.first - HOURS_PER_DAY)
        return start, latest.last - earliest.first + 1


def _index(table: Table) -> _File | None:
    wide = not table.has("Period")
    if wide and (not all(map(table.has, _PERIODS)) or table.has("25")):
        table.faults.add(f"{table.name}: needs a column 'Period', or the hourly columns 1 to 24")
        return None
    if not len(table):
        table.faults.add(f"{table.name}: there is no row under the header")
        return None
    if wide and len(table) * HOURS_PER_DAY > MAX_HOURS:
        table.faults.add(f"{table.name}: more than the limit of {MAX_HOURS:,} hours")
        return None
    periods = np.ones(len(table)) if wide else table.numbers("Period")
    odd = ~np.isin(periods, range(1, HOURS_PER_DAY + 1))
    for row in np.flatnonzero(odd & ~np.isnan(periods)).tolist():
        table.fault(row, "Period", f"{periods[row]:g} is not an hour of the day, from 1 to 24")
    hours = _days(table) * HOURS_PER_DAY + periods - 1
    if odd.any() or np.isnan(hours).any():
        return None
    order = np.argsort(hours, kind="stable")
    hours, step = hours[order], HOURS_PER_DAY if wide else 1
    for before in np.flatnonzero(np.diff(hours) != step).tolist():
        missing = int(hours[before + 1] - hours[before]) - step
        if missing < 0:
            cause = f"{_moment(hours[before])} repeats row {table.lines[order[before]]}"
        else:
            cause = f"a gap of {missing} h before this row, from {_moment(hours[before] + step)}"
        table.fault(order[before + 1], "Day" if wide else "Period", cause)
    return _File(table, wide, order, int(hours[0]), int(hours[-1]) + step - 1)


def _days(table: Table) -> Floats:
    """Each row's day, as an ordinal. NaN after a fault."""
    parts = np.column_stack([table.numbers(column) for column in ("Year", "Month", "Day")])
    days = np.full(len(table), np.nan)
    for row, (year, month, day) in enumerate(parts.tolist()):
        try:
            if not (year % 1 or month % 1 or day % 1):
                days[row] = date(int(year), int(month), int(day)).toordinal()
        except (ValueError, OverflowError):
            continue
    for row in np.flatnonzero(np.isnan(days) & ~np.isnan(parts).any(axis=1)).tolist():
        table.fault(row, "Day", "year {:g}, month {:g}, day {:g} is no date".format(*parts[row]))
    return days
