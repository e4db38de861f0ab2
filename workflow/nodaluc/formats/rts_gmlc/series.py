"""Hourly series, from the files that timeseries_pointers.csv names."""

from dataclasses import replace
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np

from nodaluc.case.limits import MAX_HOURS, MAX_SERIES_VALUES, check_size
from nodaluc.case.model import HOURS_PER_DAY, Floats
from nodaluc.errors import InputError
from nodaluc.formats.dates import _leap_warning
from nodaluc.formats.rts_gmlc.folder import Folder
from nodaluc.formats.rts_gmlc.pointers import Key, day_ahead, open_pointers, read_pointers
from nodaluc.formats.rts_gmlc.pointers import Pointer as Pointer
from nodaluc.formats.rts_gmlc.timing import DATE, PERIODS, STAMPS, Timed, index, moment
from nodaluc.formats.tabular import Table, read_table
from nodaluc.text import fold, hint, identifier

_NOISE = 0.01
"""The share of its peak by which a metered output may be below zero, as PV's is at night."""


class Series:
    """Hands out series by what they describe, reading each file once."""

    def __init__(self, folder: Folder) -> None:
        self._folder = folder
        self._files: dict[Path, Timed | None] = {}
        table = open_pointers(folder)
        self.table = None if table is None else day_ahead(folder, table)
        self.pointers: dict[Key, Pointer] = {}
        if self.table is not None:
            self.pointers = read_pointers(folder, self.table)
        self.unused = dict(self.pointers)
        """The pointers that nothing has asked for."""
        self.sizes = 0, 0
        """The buses, and the units with a series. With a file's hours they must keep the limits."""
        self._handed_out = 0
        self.lifted: dict[str, None] = {}
        """The series that were just below zero in places."""
        self.per_unit: dict[str, None] = {}
        """The series that look like shares of a size."""

    def pointer(self, category: str, name: str, parameter: str) -> Pointer | None:
        """The pointer to a series, if there is one. It then counts as used."""
        key = (fold(category), fold(name), fold(parameter))
        self.unused.pop(key, None)
        return self.pointers.get(key)

    def pass_over(self, category: str, name: str) -> None:
        """An object is left out, so its series need no word of their own."""
        for parameter in ("PMax MW", "PMin MW", "Natural_Inflow", "MW Load", "Requirement"):
            self.pointer(category, name, parameter)

    def has(self, pointer: Pointer) -> bool:
        """Whether the pointer leads to a file, and to a column if that file can be read."""
        if pointer.path is None:
            return False
        file = self.file(pointer)
        return file is None or file.wide or file.table.has(pointer.name)

    def values(
        self, pointer: Pointer, alias: str = "", signed: bool = False, base_mw: float = np.nan
    ) -> Floats:
        """A series in MW, from the column named for its object or `alias`. Empty after a fault.

        `base_mw` is the object's size, which a relative series is a share of.
        """
        file = self.file(pointer)
        if file is None:
            return np.zeros(0)
        table, hours = file.table, len(file.order) * (HOURS_PER_DAY if file.wide else 1)
        check_size(*self.sizes, hours)
        self._handed_out += hours
        if self._handed_out > MAX_SERIES_VALUES:
            cause = f"the series have more than the limit of {MAX_SERIES_VALUES:,} values"
            raise InputError(f"{table.name}: {cause}")
        name = alias if alias and not table.has(pointer.name) else pointer.name
        columns = PERIODS if file.wide else [name]
        values = np.column_stack([table.numbers(column) for column in columns])
        if not signed and (values < 0).any():
            for row, column in np.argwhere(values < -_NOISE * np.nanmax(values)).tolist():
                table.fault(row, columns[column], f"{values[row, column]:g} MW is negative")
            self.lifted[name], values = None, np.maximum(values, 0)
        if pointer.relative:
            values *= self._scale(pointer, base_mw, values.max())
        elif 0 < values.max() <= 1 < np.fmax(base_mw, pointer.scaling_factor) / 2:
            self.per_unit[name] = None
        return values[file.order].ravel()

    def _scale(self, pointer: Pointer, base_mw: float, peak: float) -> float:
        assert self.table is not None
        if not np.isfinite(base_mw):
            cause = "the series is a share, but the object has no size in MW to multiply it by"
            self.table.fault(pointer.row, "scaling_factor_multiplier", cause)
        factor = peak if np.isnan(pointer.scaling_factor) else pointer.scaling_factor
        return base_mw / factor if factor > 0 and np.isfinite(base_mw) else 1.0

    def file(self, pointer: Pointer) -> Timed | None:
        """The pointer's file, read and checked for gaps."""
        if pointer.path is None:
            assert self.table is not None
            missing = self.table.text("Data File")[pointer.row]
            beside = [path.name for path in self._folder.tables.iterdir()]
            cause = f"there is no file {missing!r}{hint(missing, sorted(beside))}"
            self.table.fault(pointer.row, "Data File", cause)
            return None
        if pointer.path not in self._files:
            table = self._read(pointer.path)
            if table is not None:
                table = replace(table, columns=tuple(map(identifier, table.columns)), alike=True)
            self._files[pointer.path] = None if table is None else index(table)
        return self._files[pointer.path]

    def _read(self, path: Path) -> Table | None:
        """A file that is dated as in RTS-GMLC, or else as in Sienna."""
        folder, failures = self._folder, []
        folder.opened[path] = None
        for required in (DATE, *([stamp] for stamp in STAMPS)):
            try:
                folder.opened[path] = read_table(
                    path,
                    required,
                    name=folder.label(path),
                    faults=folder.faults,
                    max_rows=MAX_HOURS,
                )
                return folder.opened[path]
            except InputError as error:
                failures.append(str(error))
        folder.faults.add(next((f for f in failures if "header lacks" not in f), failures[0]))
        return None

    def span(self) -> tuple[datetime, int]:
        """The start and hours of the files read so far, with a fault for each that falls short."""
        files = [file for file in self._files.values() if file]
        if not files:
            return datetime.min, 0
        earliest, latest = min(files, key=lambda f: f.first), max(files, key=lambda f: f.last)
        for file in files:
            if file.first > earliest.first:
                cause = f"a short series: it starts on {moment(file.first)}, "
                cause += f"but {earliest.table.name} on {moment(earliest.first)}"
                file.table.fault(file.order[0], file.day_column, cause)
            if file.last < latest.last:
                cause = f"a short series: it ends on {moment(file.last)}, "
                cause += f"but {latest.table.name} on {moment(latest.last)}"
                file.table.fault(file.order[-1], file.day_column, cause)
        if earliest.first % HOURS_PER_DAY:
            cause = f"it starts on {moment(earliest.first)}: the first day must start at period 1"
            earliest.table.fault(earliest.order[0], _hour_column(earliest), cause)
        if (latest.last + 1) % HOURS_PER_DAY:
            cause = f"a short series: it ends on {moment(latest.last)}, and not at period 24"
            latest.table.fault(latest.order[-1], _hour_column(latest), cause)
        if len({file.leap_days for file in files}) > 1 and not self._folder.faults:
            short, whole = (pick(files, key=lambda f: len(f.leap_days)) for pick in (max, min))
            cause = f"lacks the leap day {short.leap_days[0]}, which {whole.table.name} has"
            raise InputError(f"{short.table.name}: {cause}; give it in every series, or in none")
        if earliest.leap_days:
            self._folder.notes.append(f"{_leap_warning('the series', earliest.leap_days)}.")
        start = datetime.min + timedelta(hours=earliest.first - HOURS_PER_DAY)
        return start, latest.last - earliest.first + 1 - HOURS_PER_DAY * len(earliest.leap_days)


def _hour_column(file: Timed) -> str:
    return "Period" if file.day_column == "Day" else file.day_column
