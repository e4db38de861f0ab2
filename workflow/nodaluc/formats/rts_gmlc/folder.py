"""The files of a folder in RTS-GMLC's format, found whatever their letter case."""

import hashlib
import os
import re
from collections.abc import Iterable, Sequence
from copy import copy
from importlib.resources import files
from pathlib import Path
from typing import Self

import numpy as np

from nodaluc.case.model import Bools, Floats
from nodaluc.errors import Faults, Findings, InputError
from nodaluc.formats.tabular import Table, read_table
from nodaluc.paths import shipped
from nodaluc.text import fold, identifier, listing, squash

TABLES = (
    "bus",
    "branch",
    "dc_branch",
    "gen",
    "storage",
    "reserves",
    "timeseries_pointers",
    "initial_status",
)
_IN_SERVICE = ("In Service", "Status", "Gen Status", "BR Status", "Available", "Active")


def find(base: Path, relative: str) -> Path | None:
    """Follow a path as people type it: either slash, any letter case, stray spaces."""
    path = Path("/") if relative.startswith("/") else base
    for part in filter(None, map(str.strip, re.split(r"[/\\]", relative))):
        if not os.path.isdir(path):  # noqa: PTH112, unlike Path's it survives a name too long
            return None
        if os.path.exists(path / part):  # noqa: PTH110
            path = path / part
            continue
        matches = sorted(child for child in path.iterdir() if fold(child.name) == fold(part))
        if len(matches) > 1:
            names = " or ".join(repr(match.name) for match in matches)
            raise InputError(f"{relative!r} is ambiguous: it could mean {names}")
        if not matches:
            return None
        path = matches[0]
    return Path(os.path.normpath(path))


class Folder(Findings):
    """A data folder being read, with the faults found and the simplifications made so far."""

    def __init__(self, source: str | Path) -> None:
        """`source` is a recipe's: the tables' folder, the one above it, or a named source."""
        if source == "rts_gmlc":
            root = Path(str(files("dispatches_data.packages.rts_gmlc")))
        else:
            root = shipped("resources") / "wecc9" if source == "wecc9" else Path(source)
        root = root.expanduser().resolve()
        if not root.is_dir():
            raise InputError(f"{source}: there is no such folder")
        for inner in ("", "SourceData", "RTS_Data/SourceData"):
            tables = find(root, inner)
            if tables and any(find(tables, f"{name}.csv") for name in TABLES):
                break
        else:
            raise InputError(f"{source}: there is no bus.csv in it, or in a SourceData inside it")
        self.tables: Path = tables
        self.opened: dict[Path, Table | None] = {}
        """Each file that was read, and its table if it had one."""
        super().__init__()

    def forgiving(self) -> Self:
        """The same folder, for reading something whose faults do not count."""
        other = copy(self)
        other.faults = Faults()
        return other

    def path(self, table: str) -> Path | None:
        """Where one of `TABLES` is, if the folder has it."""
        return find(self.tables, f"{table}.csv")

    def label(self, path: Path) -> str:
        """A file's name in messages and checksums: its path from the tables' folder."""
        return Path(os.path.relpath(path, self.tables)).as_posix()

    def table(
        self, table: str, required: Sequence[str], max_rows: int, optional: bool = False
    ) -> Table | None:
        """One of `TABLES`. None if it is absent or unreadable, with the fault recorded."""
        path = self.path(table)
        if path is None and not optional:
            self.faults.add(f"{table}.csv: there is no such file")
        return self.read(path, required, max_rows) if path else None

    def read(self, path: Path, required: Sequence[str], max_rows: int) -> Table | None:
        """A file whose columns are keywords. None if unreadable, with the fault recorded."""
        name = self.label(path)
        try:
            table = read_table(
                path, required, name=name, faults=self.faults, max_rows=max_rows, loose=True
            )
        except InputError as error:
            self.faults.add(str(error))
            table = None
        self.opened[path] = table
        return table

    def flags(self, table: Table, column: str) -> Floats:
        """1, 0 or NaN for each row. A column that holds other words is not used, with a warning."""
        flags, cells = table.flags(column), table.text(column, "")
        if odd := list(dict.fromkeys(repr(cells[row]) for row in np.flatnonzero(flags < 0))):
            self.warn(
                f"{table.name}, column {column!r} is not used, as it holds more than 1 and 0, or "
                f"true and false: {listing(odd)}."
            )
            flags[:] = np.nan
        return flags

    def in_service(self, table: Table, key: str) -> Bools:
        """Which rows no column such as `Status` takes out. A note names the others by `key`."""
        kept, names = np.ones(len(table), dtype=bool), table.text(key, "")
        table.asked.update(dict.fromkeys(_IN_SERVICE))
        for column in table.columns:
            if squash(column) in map(squash, _IN_SERVICE):
                out = self.flags(table, column) == 0
                what = f"Out of service by {table.name}'s column {column!r}, and so left out"
                self.note_on(what, names, out)
                kept &= ~out
        return kept

    def note_on(
        self, what: str, names: Sequence[str], rows: Bools, values: Floats | None = None
    ) -> None:
        """One note on some rows, if there are any, by their names and with their values."""
        if found := np.flatnonzero(rows).tolist():
            named = [names[r] if values is None else f"{names[r]} ({values[r]:g})" for r in found]
            self.notes.append(f"{what}{' See' if what.endswith('?') else ':'} {listing(named)}.")

    def filled(self, table: Table, key: str, column: str, default: float, words: str) -> Floats:
        """A column's numbers, with a note of what its blank cells are taken as."""
        if table.has(column):
            what = f"{table.name}: a blank {column!r} is taken as {words}"
            self.note_on(what, table.text(key, ""), table.blank(column))
        return table.numbers(column, default)

    def checksums(self, paths: Iterable[Path]) -> tuple[tuple[str, str], ...]:
        """Each file's label and SHA-256."""
        return tuple((self.label(p), hashlib.sha256(p.read_bytes()).hexdigest()) for p in paths)


def unique(table: Table, column: str, what: str) -> list[str]:
    """A column of names, with a fault for each that repeats an earlier one."""
    names = [identifier(cell) for cell in table.text(column)]
    first: dict[str, int] = {}
    for row, name in enumerate(names):
        if re.search(r"[\x00-\x1f]", name):
            table.fault(row, column, f"{name!r} holds a line break or a control character")
        if name and (earlier := first.setdefault(fold(name), row)) != row:
            table.fault(row, column, f"duplicate {what} {name!r}, as in row {table.lines[earlier]}")
    return names


def rows_of(table: Table, kept: Bools) -> Table:
    """The rows that are marked."""
    return table.subset(np.flatnonzero(kept).tolist())


def at_least_zero(table: Table, column: str, values: Floats) -> Floats:
    """A column's values, with a fault for each that is negative."""
    for row in np.flatnonzero(values < 0).tolist():
        table.fault(row, column, f"{values[row]:g} is negative")
    return values
