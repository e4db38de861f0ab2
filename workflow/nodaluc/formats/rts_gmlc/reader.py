"""A folder in RTS-GMLC's format, as a `Source`."""

from pathlib import Path

import numpy as np

from nodaluc.case.limits import check_size
from nodaluc.case.model import Floats
from nodaluc.case.recipe import Recipe
from nodaluc.errors import InputError
from nodaluc.formats.rts_gmlc.folder import TABLES, Folder
from nodaluc.formats.rts_gmlc.generators import read_plants
from nodaluc.formats.rts_gmlc.network import Buses, read_branches, read_buses, read_links
from nodaluc.formats.rts_gmlc.reserves import declared_requirements, read_requirements
from nodaluc.formats.rts_gmlc.series import Series
from nodaluc.formats.source import Source
from nodaluc.text import fold, listing


def read(recipe: Recipe) -> Source:
    """The recipe's data. One `InputError` lists all their faults."""
    folder = Folder(recipe.source)
    faults, notes = folder.faults, folder.notes
    buses = read_buses(folder)
    branches, links = read_branches(folder, buses), read_links(folder, buses)
    series = Series(folder)
    area_mw = _area_loads(buses, series) if buses else {}
    with_series = {name for category, name, _ in series.pointers if category == "generator"}
    load_hours = max(map(len, area_mw.values()), default=0)
    check_size(len(buses.names) if buses else 0, len(with_series), load_hours)
    plants = read_plants(folder, buses, series)
    if recipe.reserves is None:
        requirements = read_requirements(folder, buses, series)
    else:
        requirements = declared_requirements(recipe.reserves, folder, buses, series)
    _account_for_unused(series, buses, notes)
    start, hours = series.span()
    faults.raise_any()
    assert buses is not None
    return Source(
        buses=buses.names,
        areas=buses.areas,
        branches=branches,
        plants=tuple(plants),
        start=start,
        load_mw=_share_load(area_mw, buses, hours),
        links=links,
        requirements=tuple(requirements),
        bus_xy=buses.xy,
        notes=tuple(notes),
        checksums=folder.checksums(_files(folder, series)),
    )


def files(recipe: Recipe) -> list[Path]:
    """The tables and day-ahead series of the recipe's data."""
    folder = Folder(recipe.source)
    return _files(folder, Series(folder))


def _files(folder: Folder, series: Series) -> list[Path]:
    paths = [*map(folder.path, TABLES), *(pointer.path for pointer in series.pointers.values())]
    return sorted({path for path in paths if path and path.is_file()})


def _area_loads(buses: Buses, series: Series) -> dict[str, Floats]:
    """The load series of each area that has one, by folded name."""
    area_mw = {}
    areas = np.array([fold(area) for area in buses.areas])
    for area in dict.fromkeys(areas.tolist()):
        rows = np.flatnonzero(areas == area)
        name, weights = buses.areas[rows[0]], buses.load_mw[rows]
        if pointer := series.pointer("Area", area, "MW Load"):
            area_mw[area] = series.values(pointer, signed=True)
            if weights.sum() <= 0 and area_mw[area].any():
                cause = f"area {name!r} has a load series, but no MW Load to share it by"
                buses.table.fault(rows[0], "MW Load", cause)
        elif area and weights.any() and series.table is not None:
            cause = f"{series.table.name} has no DAY_AHEAD 'MW Load' series for area {name!r}"
            buses.table.fault(rows[0], "Area", cause)
    if not area_mw and not buses.table.faults:
        raise InputError(f"{buses.table.name}, column 'MW Load': no bus has any load")
    return area_mw


def _share_load(area_mw: dict[str, Floats], buses: Buses, hours: int) -> Floats:
    load_mw = np.zeros((hours, len(buses.names)))
    areas = np.array([fold(area) for area in buses.areas])
    for area, series_mw in area_mw.items():
        weights = buses.load_mw[areas == area]
        if series_mw.any():
            load_mw[:, areas == area] = np.outer(series_mw, weights / weights.sum())
    return load_mw


def _account_for_unused(series: Series, buses: Buses | None, notes: list[str]) -> None:
    """A load series without buses is a fault. Any other that is not used gets a note."""
    unused: dict[str, list[str]] = {}
    for pointer in series.unused.values():
        if pointer.category == "area" and pointer.parameter == "mw load":
            if buses and series.table is not None:
                series.table.fault(pointer.row, "Object", f"no bus is in area {pointer.name!r}")
        else:
            unused.setdefault(f"{pointer.category} {pointer.parameter}", []).append(pointer.name)
    notes += [f"Series not used, of {what}: {listing(names)}." for what, names in unused.items()]
