"""A folder in RTS-GMLC's format, as a `Source`."""

from dataclasses import replace
from pathlib import Path

from nodaluc.case.limits import check_size
from nodaluc.case.model import Link
from nodaluc.case.recipe import Recipe
from nodaluc.formats.rts_gmlc.folder import TABLES, Folder
from nodaluc.formats.rts_gmlc.generators import read_plants
from nodaluc.formats.rts_gmlc.loads import read_loads, share
from nodaluc.formats.rts_gmlc.network import (
    Buses,
    _frequency_of,
    read_branches,
    read_buses,
    read_links,
)
from nodaluc.formats.rts_gmlc.plausible import doubt_source
from nodaluc.formats.rts_gmlc.pointers import pointers_path
from nodaluc.formats.rts_gmlc.reserves import declared_requirements, read_requirements
from nodaluc.formats.rts_gmlc.series import Series
from nodaluc.formats.rts_gmlc.unused import note_unused
from nodaluc.formats.source import Source


def read(recipe: Recipe) -> Source:
    """The recipe's data. One `InputError` lists all their faults."""
    folder = Folder(recipe.source)
    buses = read_buses(folder)
    branches, links = read_branches(folder, buses), _links(folder, buses, recipe)
    series = Series(folder)
    with_series = {name for category, name, _ in series.pointers if category == "generator"}
    series.sizes = len(buses.names) if buses else 0, len(with_series)
    loads = read_loads(folder, buses, series) if buses else []
    plants = read_plants(folder, buses, series, recipe.drop, recipe.warm_starts)
    if recipe.reserves is None:
        requirements = read_requirements(folder, buses, series)
    else:
        requirements = declared_requirements(recipe.reserves, folder, buses, series)
    start, hours = series.span()
    nominal_hz = _frequency_of(buses.table) if buses else None
    strict = bool(buses and (folder.flags(buses.table, "Strict Balance") == 1).any())
    folder.faults.raise_any()
    check_size(series.sizes[0], len(plants), hours)
    assert buses is not None
    source = Source(
        buses=buses.names,
        areas=buses.areas,
        branches=branches,
        plants=tuple(plants),
        start=start,
        load_mw=share(loads, len(buses.names), hours),
        links=links,
        requirements=tuple(requirements),
        bus_xy=buses.xy,
        checksums=folder.checksums(_files(folder, series)),
        nominal_hz=nominal_hz,
        strict=strict,
    )
    if recipe.warm_starts and not any(
        p.unit.thermal and p.unit.thermal.warm_start_h for p in plants
    ):
        folder.warn(
            "The recipe's warm_starts has no effect: no unit may restart before it is cold."
        )
    note_unused(folder, series, [plant.unit.name for plant in plants])
    doubt_source(folder, source, recipe)
    return replace(source, notes=tuple(dict.fromkeys(folder.notes)))


def files(recipe: Recipe) -> list[Path]:
    """The tables and day-ahead series of the recipe's data."""
    folder = Folder(recipe.source)
    return _files(folder, Series(folder))


def _links(folder: Folder, buses: Buses | None, recipe: Recipe) -> tuple[Link, ...]:
    """The faults of links that the recipe drops do not count."""
    return read_links(folder if recipe.dc_links else folder.forgiving(), buses)


def _files(folder: Folder, series: Series) -> list[Path]:
    paths = [*map(folder.path, TABLES), pointers_path(folder)]
    paths += [pointer.path for pointer in series.pointers.values()]
    return sorted({path for path in paths if path and path.is_file()})
