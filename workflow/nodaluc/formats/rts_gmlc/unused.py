"""Notes on the files, columns and series that nothing has read."""

import re
from collections.abc import Collection
from pathlib import Path

from nodaluc.formats.rts_gmlc.folder import TABLES, Folder
from nodaluc.formats.rts_gmlc.series import Series
from nodaluc.formats.tabular import Table
from nodaluc.text import fold, hint, listing, nearest

_DATA = (".csv", ".tsv", ".txt", ".dat", ".json", ".xls", ".xlsx", ".ods", ".parquet", ".h5")
_PROSE = ("readme", "license", "licence", "notice", ".", "~")
_STANDARD = re.compile(
    r"bus (name|type)|mvar (load|inj)|sub area|[ls]te rating|gen id|unit group|base mva"
    r"|start time \w+ hr|damping ratio|fuel sulfur.*|eligible device categories|inflow limit gwh"
    r"|scheduled maint weeks|scaling_factor_multiplier_module"
)
"""The format's own columns that resemble ones that are read, and are no slips."""
_ALL = 500


def note_unused(folder: Folder, series: Series, units: Collection[str]) -> None:
    """Name each once. What looks like a slip for something that is read gets a warning."""
    pointed: dict[Path | None, set[str]] = {}
    for pointer in series.pointers.values():
        pointed.setdefault(pointer.path, set()).add(fold(pointer.name))
    for path, table in sorted(folder.opened.items(), key=lambda item: fold(str(item[0]))):
        if table is not None:
            _note_columns(folder, table, pointed.get(path))
    _note_series(folder, series, units)
    _note_files(folder, {path for path in (*folder.opened, *pointed) if path})


def _note_columns(folder: Folder, table: Table, objects: set[str] | None) -> None:
    """`objects` are what the pointers look for in the file, if it holds series."""
    absent = [column for column in list(table.asked) if not table.has(column)]
    plain = []
    for column in dict.fromkeys(table.unused()):
        if objects is not None and fold(column) in objects:
            continue  # its pointer has a note
        may_slip = objects is None and not _STANDARD.fullmatch(fold(column))
        if may_slip and (meant := nearest(column, absent)):
            folder.warn(f"{table.name}: column {column!r} is not used; is {meant!r} meant?")
        else:
            plain.append(column or "one with no name")
    if plain:
        folder.notes.append(f"Columns of {table.name} that are not used: {listing(plain, _ALL)}.")


def _note_series(folder: Folder, series: Series, units: Collection[str]) -> None:
    known = set(map(fold, units))
    unused: dict[str, list[str]] = {}
    unknown: list[str] = []
    for pointer in series.unused.values():
        if pointer.category == "generator" and fold(pointer.name) not in known:
            unknown.append(pointer.name)
        else:
            unused.setdefault(f"{pointer.category} {pointer.parameter}", []).append(pointer.name)
    read = ("generator pmax mw", "generator pmin mw", "area mw load", "reserve requirement")
    for what, names in unused.items():
        if what not in read and (meant := nearest(what, read)):
            folder.warn(f"Series not used, of {what} (is {meant!r} meant?): {listing(names)}.")
        else:
            folder.notes.append(f"Series not used, of {what}: {listing(names)}.")
    if unknown := list(dict.fromkeys(unknown)):
        named = [f"{name!r}{hint(name, units)}" for name in unknown[:8]] + unknown[8:]
        folder.warn(f"Series not used, as gen.csv has no such unit: {listing(named)}.")
    if series.per_unit:
        names = list(series.per_unit)
        folder.warn(f"The series of {listing(names)} never exceeds 1, but is read as MW.")
    if series.lifted:
        what = "Values of a series that are below zero by under 1 % of its peak are taken as 0"
        folder.notes.append(f"{what}: {listing(list(series.lifted))}.")


def _note_files(folder: Folder, accounted: set[Path]) -> None:
    """The data files beside the tables, and beside any series that is pointed to."""
    absent = [table for table in TABLES if not folder.path(table)]
    plain = []
    for place in sorted({folder.tables, *(path.parent for path in accounted)}):
        for path in sorted(place.iterdir()):
            if path in accounted or path.suffix.lower() not in _DATA or not path.is_file():
                continue
            if fold(path.name).startswith(_PROSE):
                continue
            if place == folder.tables and (meant := nearest(path.stem, absent)):
                folder.warn(f"{folder.label(path)} is not used; is '{meant}.csv' meant?")
            else:
                plain.append(folder.label(path))
    if plain:
        folder.notes.append(f"Files that are not used: {listing(plain, _ALL)}.")
