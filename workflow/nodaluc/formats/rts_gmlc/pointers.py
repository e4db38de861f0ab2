"""The rows of timeseries_pointers.csv, in RTS-GMLC's words or in Sienna's."""

import json
import re
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from nodaluc.case.limits import MAX_UNITS
from nodaluc.errors import InputError
from nodaluc.files import decode
from nodaluc.formats.rts_gmlc.folder import Folder, find
from nodaluc.formats.tabular import Table
from nodaluc.text import fold, hint, identifier, listing, squash

Key = tuple[str, str, str]
"""A series' category, object and parameter, folded."""

_COLUMNS: dict[str, tuple[str, ...]] = {
    "Category": (),
    "Object": ("component_name",),
    "Parameter": ("name", "label"),
    "Data File": (),
}
"""Each required column, and Sienna's other names for it."""
_FACTORS = ("Scaling Factor", "normalization_factor")
_CATEGORIES = {
    "area": "area|region|loadzone",
    "bus": "(ac)?bus|(electric|power|standard)load",
    "generator": "generator|(thermal|renewable|hydro).*",
    "reserve": "(variable|constant|static)?reserve.*",
}
_PARAMETERS = {
    "pmax mw": "pmaxmw|(get)?(maxactivepower|rating|activepowerlimitsmax)",
    "pmin mw": "pminmw|(get)?(minactivepower|activepowerlimitsmin)",
    "natural_inflow": "naturalinflow",
    "requirement": "(get)?requirement",
}
_MAX_JSON_BYTES = 64 * 2**20
_LOADS = ("mwload", "maxactivepower", "getmaxactivepower")


@dataclass(frozen=True)
class Pointer:
    """A day-ahead row of timeseries_pointers.csv. `category` and `parameter` are folded."""

    row: int
    category: str
    name: str
    parameter: str
    path: Path | None
    scaling_factor: float
    """NaN for Sienna's `Max`: the series' own peak."""
    relative: bool = False
    """Whether, as in Sienna, the series over its factor is a share of its object's size."""


def pointers_path(folder: Folder) -> Path | None:
    """The pointers' file: CSV, or else Sienna's JSON."""
    return folder.path("timeseries_pointers") or find(folder.tables, "timeseries_pointers.json")


def open_pointers(folder: Folder) -> Table | None:
    """The pointers under RTS-GMLC's header. None if unreadable, with the fault recorded."""
    path = pointers_path(folder)
    if path and path.suffix.lower() == ".json":
        table = _of_json(folder, path)
    else:
        table = folder.table("timeseries_pointers", ["Category"], 20 * MAX_UNITS)
    if table is None or path is None:
        return None
    renamed = {
        theirs: ours
        for ours, names in _COLUMNS.items()
        for theirs in [name for name in names if table.has(name) and not table.has(ours)][:1]
    }
    table = replace(table, columns=tuple(renamed.get(fold(c), c) for c in table.columns), asked={})
    if absent := [column for column in _COLUMNS if not table.has(column)]:
        lacking = ", ".join(f"{column!r}{hint(column, table.columns)}" for column in absent)
        folder.faults.add(f"{table.name}: the header lacks the column {lacking}")
        return None
    folder.opened[path] = table
    return table


def _of_json(folder: Folder, path: Path) -> Table | None:
    name = folder.label(path)
    try:
        if path.stat().st_size > _MAX_JSON_BYTES:
            raise InputError(f"{name}: larger than the limit of {_MAX_JSON_BYTES >> 20} MB")
        records = json.loads(decode(path.read_bytes(), name))
        columns = tuple(dict.fromkeys(key for record in records for key in record))
        if len(records) > 20 * MAX_UNITS or len(columns) > 100:
            raise InputError(
                f"{name}: more than the limit of {20 * MAX_UNITS:,} pointers or 100 keys"
            )
        cells = [[record.get(key) for key in columns] for record in records]
    except InputError as error:
        folder.faults.add(str(error))
    except (OSError, ValueError, TypeError, AttributeError, RecursionError) as error:
        folder.faults.add(f"{name}: is not a JSON list of pointers: {error}")
    else:
        rows = [["" if cell is None else str(cell).strip() for cell in row] for row in cells]
        return Table(
            name, columns, rows, list(range(1, len(rows) + 1)), ".", folder.faults, loose=True
        )
    return None


def day_ahead(folder: Folder, table: Table) -> Table:
    """The rows of the day-ahead simulation, or of the only one."""
    simulations = table.text("Simulation", None if table.has("Simulation") else "DAY_AHEAD")
    names = set(map(squash, simulations))
    wanted = names if len(names) == 1 else {"dayahead", "da"}
    if others := sorted({name for name in simulations if name and squash(name) not in wanted}):
        what = f"{table.name}: only DAY_AHEAD rows are used, and not those of {listing(others)}."
        (folder.notes.append if set(map(squash, others)) == {"realtime"} else folder.warn)(what)
    return table.subset([row for row, name in enumerate(simulations) if squash(name) in wanted])


def read_pointers(folder: Folder, table: Table) -> dict[Key, Pointer]:
    """Each row's pointer, with a fault for each that repeats another."""
    columns = [table.text(column) for column in _COLUMNS]
    factors, multipliers = _factors(table), table.text("scaling_factor_multiplier", "")
    paths = {file: find(folder.tables, file) for file in set(columns[-1])}
    pointers: dict[Key, Pointer] = {}
    given = {(fold(name), fold(word)) for name, word in zip(*columns[1:3], strict=True)}
    for row, (category, name, word, file) in enumerate(zip(*columns, strict=True)):
        category = _ours(category, _CATEGORIES)
        is_load = category in ("area", "bus") and squash(word) in _LOADS
        parameter = "mw load" if is_load else _ours(word, _PARAMETERS)
        if (fold(name), parameter) in given:  # a synonym yields to the format's own word
            parameter = fold(word)
        name, relative = identifier(name), bool(multipliers[row])
        pointer = Pointer(row, category, name, parameter, paths[file], factors[row], relative)
        if relative and factors[row] <= 0:
            table.fault(row, "normalization_factor", "must be above zero, or Max")
        earlier = pointers.setdefault((category, fold(name), parameter), pointer)
        if earlier is not pointer:
            cause = f"duplicate series for {name!r}, as in row {table.lines[earlier.row]}"
            table.fault(row, "Object", cause, kind="duplicate")
    if "loadzone" in map(squash, columns[0]):
        folder.notes.append(f"{table.name}: a LoadZone is taken as the Area of that name.")
    if any(pointer.relative for pointer in pointers.values()):
        folder.notes.append(
            "A series with a scaling_factor_multiplier is divided by its normalization_factor, "
            "and multiplied by its object's PMax, MW Load or requirement."
        )
    if any(not p.relative and p.scaling_factor != 1 for p in pointers.values()):
        folder.notes.append(f"{table.name}: series are taken as MW; no scaling factor is applied.")
    return pointers


def _ours(word: str, patterns: dict[str, str]) -> str:
    found = (ours for ours, pattern in patterns.items() if re.fullmatch(pattern, squash(word)))
    return next(found, fold(word))


def _factors(table: Table) -> list[float]:
    column = next(filter(table.has, _FACTORS), _FACTORS[0])
    given = [row for row, cell in enumerate(table.text(column, "")) if fold(cell) != "max"]
    factors = np.full(len(table), np.nan)
    factors[given] = table.subset(given).numbers(column, 1)
    return [float(factor) for factor in factors]
