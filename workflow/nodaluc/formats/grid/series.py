"""The hourly series that a recipe attaches to a grid file."""

from collections import Counter
from datetime import datetime, time, timedelta
from pathlib import Path

import numpy as np

from nodaluc.case.limits import MAX_HOURS, check_size
from nodaluc.case.model import HOURS_PER_DAY, Floats
from nodaluc.case.recipe import Attached, Recipe
from nodaluc.errors import InputError
from nodaluc.formats.dates import Unreadable, _leap_warning, _without_leap_days, read_dates
from nodaluc.formats.grid.files import locate
from nodaluc.formats.grid.records import Grid
from nodaluc.formats.grid.typical import TYPICAL
from nodaluc.formats.grid.units import maximum_mw, selectors
from nodaluc.formats.matpower.changes import read_area_loads
from nodaluc.formats.rts_gmlc import reader as rts_gmlc
from nodaluc.formats.tabular import Table, read_table
from nodaluc.text import fold, hint

DEFAULT_START = datetime(2020, 1, 1)
_TIME_COLUMNS = ("time", "datetime", "timestamp", "snapshot", "date")
_HOUR = timedelta(hours=1)


def series_files(series: Attached) -> list[Path]:
    """The files that `attach` reads."""
    named = [
        locate(name) for name in (series.load, series.available_mw, series.available_pu) if name
    ]
    return named + (rts_gmlc.files(Recipe(source=series.shapes)) if series.shapes else [])


def attach(grid: Grid, series: Attached) -> None:
    """Give the grid a start, hours and an hourly load. With no series, the snapshot lasts a day."""
    if series.start:
        start = datetime.combine(series.start, time())
        if grid.start not in (None, start):
            raise InputError(f"recipe, key series.start: {grid.label} starts at {grid.start}")
        grid.start = start
    if series.load:
        _attach_load(grid, locate(series.load))
    for name, per_unit in ((series.available_pu, True), (series.available_mw, False)):
        if name:
            _attach_available(grid, locate(name), per_unit)
    grid.start, grid.hours = grid.start or DEFAULT_START, grid.hours or HOURS_PER_DAY
    if grid.load_mw is None:
        grid.note("There is no load series, so every hour has the load of the file")
        grid.load_mw = np.tile([node.load_mw for node in grid.nodes], (grid.hours, 1))
    if drawing := [node.name for node in grid.nodes if node.constant_mw]:
        grid.note("Shunts and units that draw power are a constant load, at buses", *drawing)
    grid.load_mw = grid.load_mw + [node.constant_mw for node in grid.nodes]
    if series.shapes:
        _lend_shapes(grid, series.shapes, grid.start, grid.hours)


def _set_span(grid: Grid, name: str, start: datetime | None, hours: int) -> None:
    if not hours or hours % HOURS_PER_DAY:
        raise InputError(f"{name}: has {hours:,} hours, but a series needs whole days")
    if grid.hours not in (None, hours):
        raise InputError(f"{name}: has {hours:,} hours, but the other series have {grid.hours:,}")
    if start and grid.start not in (None, start):
        raise InputError(f"{name}: starts at {start}, but the case at {grid.start}")
    check_size(len(grid.nodes), len(grid.generators), hours)
    grid.start, grid.hours = grid.start or start, hours


def _read_columns(grid: Grid, path: Path) -> tuple[Table, dict[str, Floats]]:
    """A file with a row an hour, which may have a column of times."""
    table = read_table(path, name=path.name, faults=grid.faults, max_rows=MAX_HOURS)
    clock = next((c for c in table.columns if fold(c) in (*_TIME_COLUMNS, "")), None)
    start = None
    counts = [[str(first + row) for row in range(len(table))] for first in (0, 1)]
    if clock is not None and len(table) and table.text(clock) not in counts:
        texts = table.text(clock)
        grid.faults.raise_any()
        try:
            times = read_dates(texts)
        except Unreadable as error:
            row = table.lines[texts.index(error.text)]
            cause = str(error).partition(", or give --dates")[0]
            raise InputError(f"{table.name}, row {row}, column {clock!r}: {cause}") from None
        times, dropped = _without_leap_days(times)
        if dropped:
            grid.note(_leap_warning(table.name, dropped))
        for row in range(1, len(times)):
            if times[row] - times[row - 1] != _HOUR:
                table.fault(row, clock, f"{texts[row]!r} is not one hour after the row before")
        start = times[0]
    columns = {column: table.numbers(column) for column in table.columns if column != clock}
    if not columns:
        grid.fault(table.name, "has no column of values")
    if twice := [name for name, count in Counter(map(fold, columns)).items() if count > 1]:
        grid.fault(table.name, f"has more than one column for {twice[0]!r}")
    grid.faults.raise_any()
    _set_span(grid, table.name, start, len(table))
    return table, columns


def _attach_load(grid: Grid, path: Path) -> None:
    groups: dict[str, list[int]] = {}
    for row, node in enumerate(grid.nodes):
        for word in ("total", f"area {node.area}", f"zone {node.zone}") * node.in_service:
            groups.setdefault(fold(word), []).append(row)
    for row, node in enumerate(grid.nodes):
        groups[fold(f"bus {node.name}")] = groups[fold(str(node.name))] = [row]
    if path.suffix.lower() == ".m":
        by_label = read_area_loads(path)
        _set_span(grid, path.name, None, len(next(iter(by_label.values()))))
        by = "area"
        if not {f"area {n}" for n in by_label} <= set(groups) >= {f"zone {n}" for n in by_label}:
            by = "zone"
            grid.note(f"The areas of {path.name} are not the case's, so they are read as its zones")
        columns = {f"{by} {label}": mw for label, mw in by_label.items()}
    else:
        _, columns = _read_columns(grid, path)
    assert grid.hours
    if grid.load_mw is None:
        grid.load_mw = np.tile([node.load_mw for node in grid.nodes], (grid.hours, 1))
    weights, covered = grid.load_mw.mean(axis=0), np.zeros(len(grid.nodes), dtype=bool)
    for column, mw in columns.items():
        rows, place = groups.get(fold(column), []), f"{path.name}, column {column!r}"
        if not rows:
            grid.fault(place, f"is not `total`, `area N`, `zone N` or a bus of {grid.label}")
        elif covered[rows].any():
            grid.fault(place, "an earlier column gives the load of one of its buses")
        elif len(rows) > 1 and weights[rows].sum() <= 0:
            grid.fault(place, f"{grid.label} has no load there to share it by")
        else:
            shares = weights[rows] / weights[rows].sum() if len(rows) > 1 else np.ones(1)
            grid.load_mw[:, rows], covered[rows] = np.outer(mw, shares), True
    for node, rest in zip(grid.nodes, ~covered & (weights != 0), strict=True):
        if rest and node.in_service:
            grid.note(f"Warning: buses that {path.name} leaves out keep the file's load", node.name)


def _attach_available(grid: Grid, path: Path, per_unit: bool) -> None:
    table, columns = _read_columns(grid, path)
    folded = {fold(column): column for column in columns}
    unused = dict(folded)
    for unit in grid.generators:
        words = [w for w in (selectors(unit) if per_unit else [fold(unit.name)]) if w in folded]
        for word in words:
            unused.pop(word, None)
        if words and TYPICAL[unit.technology or "other"].kind in ("storage", "condenser"):
            lead = "Stores" if words == ["all"] else "Warning: stores"
            grid.note(f"{lead} and condensers take no series, so theirs is left out", unit.name)
        elif words:
            unit.series_mw = columns[folded[words[-1]]] * (maximum_mw(unit) if per_unit else 1)
    names = [unit.name for unit in grid.generators]
    for column in unused.values():
        grid.fault(
            f"{table.name}, column {column!r}",
            f"is no unit in service in {grid.label}{hint(column, names)}",
        )
    for column, values in columns.items():
        for row in np.flatnonzero((values < 0) | (per_unit & (values > 1 + 1e-6))).tolist():
            cause = "is no share from 0 to 1" if per_unit else "MW is negative"
            table.fault(row, column, f"{values[row]:g} {cause}")


def _lend_shapes(grid: Grid, source: str, start: datetime, hours: int) -> None:
    """Each kind's shapes are dealt in turn, and set at the same hour of the year."""
    lender = rts_gmlc.read(Recipe(source=source, reserves={}))

    def into_year(moment: datetime) -> int:
        return (moment - datetime(moment.year, 1, 1)) // _HOUR

    rows = (into_year(start) - into_year(lender.start) + np.arange(hours)) % len(lender.load_mw)
    if len(lender.load_mw) < 365 * HOURS_PER_DAY:
        grid.note("Warning: the shapes are shorter than a year, and repeat whatever the season")
    lent = False
    for kind in ("wind", "pv", "hydro"):
        shapes = [
            plant.series_mw[rows] / plant.unit.p_max_mw
            for plant in lender.plants
            if plant.unit.kind == kind and plant.series_mw is not None
        ]
        takers = [
            unit
            for unit in grid.generators
            if shapes and unit.series_mw is None
            if TYPICAL[unit.technology or "other"].kind == kind
        ]
        for turn, unit in enumerate(takers):
            unit.series_mw = maximum_mw(unit) * shapes[turn % len(shapes)]
            text = f"The {len(shapes)} {kind} shapes of {Path(source).name} are dealt in turn to"
            grid.note(text, unit.name)
            lent = True
    if not lent:
        grid.note("Warning: the recipe's series.shapes has no effect, as no unit takes a shape")
