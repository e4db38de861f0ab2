"""From a grid file and its recipe to a source: the steps that every such format shares."""

import hashlib
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from nodaluc.case.recipe import Recipe
from nodaluc.errors import InputError
from nodaluc.formats.grid import topology, units
from nodaluc.formats.grid.files import locate
from nodaluc.formats.grid.records import Grid
from nodaluc.formats.grid.series import attach, series_files
from nodaluc.formats.psse.dyr import apply_dyr
from nodaluc.formats.source import Requirement, Source
from nodaluc.text import fold, identifier

GRID_KEYS = (
    "dyr", "in_service", "island", "technologies", "assume", "typical", "cost_segments", "series",
)  # fmt: skip
"""The keys of a recipe that only these formats take."""


@dataclass(frozen=True)
class GridReader:
    """A format, given the function that parses it."""

    parse: Callable[[Path], Grid]
    has_snapshot: bool = True

    def files(self, recipe: Recipe) -> list[Path]:
        """All that `read` opens."""
        path, dyr = locate(recipe.source), _dyr(recipe)
        own = sorted(path.glob("*.csv")) if path.is_dir() else [path]
        return list(dict.fromkeys([*own, *([dyr] if dyr else []), *series_files(recipe.series)]))

    def read(self, recipe: Recipe) -> Source:
        """Read, complete and check."""
        if not (path := locate(recipe.source)).exists():
            raise InputError(f"{recipe.source}: there is no such file")
        grid = self.parse(path)
        topology.check_rows(grid)
        if dyr := _dyr(recipe):
            apply_dyr(grid, dyr)
        units.classify(grid, recipe)
        attach(grid, recipe.series)
        topology.keep_one_island(grid, recipe.island)
        assert grid.start and grid.load_mw is not None
        if not grid.generators:
            grid.fault(grid.label, "has no unit in service in the island that is kept")
        for node, low_mw in zip(grid.nodes, grid.load_mw.min(axis=0), strict=True):
            if low_mw < 0:
                grid.note("Negative loads are kept, and never trip, at buses", node.name)
        branches, links = topology.branches(grid), topology.links(grid)
        plants, requirements = units.plants(grid, recipe), _requirements(grid, recipe)
        grid.faults.raise_any()
        xy = [node.xy for node in grid.nodes if node.xy]
        return Source(
            buses=tuple(node.name for node in grid.nodes),
            areas=tuple(node.area for node in grid.nodes),
            branches=branches,
            plants=plants,
            start=grid.start,
            load_mw=grid.load_mw,
            links=links,
            requirements=requirements,
            bus_xy=np.array(xy) if len(xy) == len(grid.nodes) else None,
            notes=tuple(grid.notes),
            checksums=tuple(
                (file.name, hashlib.sha256(file.read_bytes()).hexdigest())
                for file in self.files(recipe)
            ),
            nominal_hz=grid.nominal_hz,
        )


def _dyr(recipe: Recipe) -> Path | None:
    if recipe.dyr is not None:
        return locate(recipe.dyr) if recipe.dyr else None
    path = locate(recipe.source)
    beside = (path.with_suffix(suffix) for suffix in (".dyr", ".DYR"))
    return next((file for file in beside if path.is_file() and file.is_file()), None)


def _requirements(grid: Grid, recipe: Recipe) -> tuple[Requirement, ...]:
    areas, found = {fold(node.area) for node in grid.nodes}, []
    for name, product in (recipe.reserves or {}).items():
        for area in product.areas or ():
            if fold(identifier(area)) not in areas:
                grid.fault(f"recipe, key reserves.{name}.areas", f"no bus is in area {area!r}")
        if product.requirement_mw is None:
            grid.fault(f"recipe, key reserves.{name}", "a grid file needs requirement_mw")
        else:
            found.append(Requirement(name, product.scale * product.requirement_mw, product))
    return tuple(found)
