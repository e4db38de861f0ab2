"""Notes on the files, columns and series that nothing has read."""

import re
from collections.abc import Collection
from pathlib import Path

from nodaluc.formats._accounts import unknown, warnings_on
from nodaluc.formats.rts_gmlc.folder import TABLES, Folder
from nodaluc.formats.rts_gmlc.series import Series
from nodaluc.formats.tabular import Table
from nodaluc.text import fold, hint, listing, nearest

_DATA = (".csv", ".tsv", ".txt", ".dat", ".json", ".xls", ".xlsx", ".ods", ".parquet", ".h5")
_PROSE = ("readme", "license", "licence", "notice", ".", "~")
_STANDARD = re.compile(
    r"bus (name|type|lat|long)|basekv|mvar (load|inj|shunt b)|v (mag|angle|setpoint).*|sub area"
    r"|zone|r|b|tr ratio|(perm|tran) outrate|duration|length|[ls]te rating"
    r"|gen id|unit group|base mva|(transformer|unit) x p u|damping ratio|for|mtt[fr] .*"
    r"|start (time \w+ hr|heat \w+ mbtu)|scheduled maint weeks|fuel sulfur.*|emissions .*"
    r"|control mode|r (line|compound)|margin|metered end|line (for|outage) .*"
    r"|(from|to) (station|switching|series|max|min|[rx] commutating|basekv|tr|tap).*"
    r"|eligible device categories|timeframe sec|inflow limit gwh|start energy|rating mva"
    r"|scaling factor multiplier module|module|type|resolution"
    r"|owner|name|comments?|notes?|description|source"
)
"""The format's own columns, and labels, that have no bearing on this model."""
_FOR_SOME_UNITS = re.compile(
    r"pump load mw|storage roundtrip efficiency|(max|min|initial) volume gwh|fuel price mmbtu"
    r"|ramp rate mw min|min (up|down) time hr|non fuel (start|shutdown) cost|mw inj|hr avg 0"
)
"""Those that are read wherever there is a unit of their kind."""
_OF_OTHER_TOOLS = r".*real_?time.*|simulation_objects\.csv|notes\.txt|assessment.*|.*descriptors.*"
_ALL = 500


def note_unused(folder: Folder, series: Series, units: Collection[str]) -> None:
    """Name each once. All but what is known not to matter gets a warning."""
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
    plain, strange = list[str](), list[str]()
    for at, column in enumerate(table.columns):
        if at in table.used or (objects is not None and fold(column) in objects):
            continue  # the pointer to such a series has a note
        words = " ".join(re.findall(r"[^\W_]+", column.casefold()))
        known = objects is None and (_STANDARD.fullmatch(words) or _FOR_SOME_UNITS.fullmatch(words))
        if (
            objects is None
            and not known
            and len(strange) < _ALL
            and (meant := nearest(column, absent))
        ):
            folder.warn(f"{table.name}: column {column!r} is not used; is {meant!r} meant?")
        elif known or not any(row[at] not in ("", "0", "0.0", "NA") for row in table.rows):
            plain.append(column or "one with no name")
        elif not column and [row[at] for row in table.rows] == list(map(str, range(len(table)))):
            plain.append("the numbers of the rows")
        else:
            strange.append(column or "one with no name")
    if plain:
        folder.notes.append(f"Columns of {table.name} that are not used: {listing(plain, _ALL)}.")
    folder.notes += [f"{text}." for text in warnings_on(f"columns of {table.name}", strange)]


def _note_series(folder: Folder, series: Series, units: Collection[str]) -> None:
    known = set(map(fold, units))
    unused: dict[str, list[str]] = {}
    strays: list[str] = []
    for pointer in series.unused.values():
        if pointer.category == "generator" and fold(pointer.name) not in known:
            strays.append(pointer.name)
        else:
            unused.setdefault(f"{pointer.category} {pointer.parameter}", []).append(pointer.name)
    read = ("generator pmax mw", "generator pmin mw", "area mw load", "reserve requirement")
    for what, names in unused.items():
        if what not in read and (meant := nearest(what, read)):
            folder.warn(f"Series not used, of {what} (is {meant!r} meant?): {listing(names)}.")
        else:
            folder.warn(f"Series not used, of {what}: {listing(names)}.")
    if strays := list(dict.fromkeys(strays)):
        named = [f"{name!r}{hint(name, units)}" for name in strays[:8]] + strays[8:]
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
    strange = unknown(plain, _OF_OTHER_TOOLS)
    if harmless := [name for name in plain if name not in strange]:
        folder.notes.append(f"Files that are not used: {listing(harmless, _ALL)}.")
    folder.notes += [f"{text}." for text in warnings_on("files", strange)]
