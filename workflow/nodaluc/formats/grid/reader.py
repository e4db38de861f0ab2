"""From a grid file and its recipe to a source: the steps that every such format shares."""

import hashlib
import re
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from nodaluc.case.recipe import GRID_SUFFIXES, Recipe
from nodaluc.errors import WARNING, InputError
from nodaluc.formats.grid import topology, units
from nodaluc.formats.grid.files import locate
from nodaluc.formats.grid.records import Grid
from nodaluc.formats.grid.series import attach, series_files
from nodaluc.formats.psse.dyr import apply_dyr
from nodaluc.formats.source import Requirement, Source, _AcBranch, _AcBus
from nodaluc.text import fold, identifier

GRID_KEYS = (
    "dyr", "in_service", "island", "technologies", "assume", "typical", "cost_segments", "series",
)  # fmt: skip
"""The keys of a recipe that only these formats take."""
_WHY_NO_UNIT = re.compile(r"[uU]nits .*(left out|go with|become a load)|extendable|fields|meant\?")


@dataclass(frozen=True)
class GridReader:
    """A format, given the function that parses it."""

    parse: Callable[[Path], Grid]
    has_snapshot: bool = True

    def files(self, recipe: Recipe) -> list[Path]:
        """All that `read` opens."""
        path, dyr = locate(recipe.source), _dyr(recipe)
        own = sorted(path.glob("*.[cC][sS][vV]")) if path.is_dir() else [path]
        return list(dict.fromkeys([*own, *([dyr] if dyr else []), *series_files(recipe.series)]))

    @np.errstate(over="ignore", invalid="ignore")  # what is not finite becomes a fault
    def read(self, recipe: Recipe) -> Source:
        """Read, complete and check."""
        if not (path := locate(recipe.source)).exists():
            raise InputError(f"{recipe.source}: there is no such file")
        grid = self.parse(path)
        topology.check_rows(grid)
        if dyr := _dyr(recipe):
            apply_dyr(grid, dyr)
        elif recipe.dyr is None and (spare := _spare_dyrs(path)):
            text = f"Warning: dynamics files beside {path.name} have another name, and are left out"
            grid.note(f"{text}. Name one with --dyr, or a recipe's `dyr`", *spare)
        units.classify(grid, recipe)
        attach(grid, recipe.series)
        topology.keep_one_island(grid, recipe.island)
        assert grid.start and grid.load_mw is not None
        if not grid.generators:
            why = [n.removeprefix(WARNING) for n in grid.notes if _WHY_NO_UNIT.search(n)]
            why = [sentence[0].upper() + sentence[1:] for sentence in why]
            raise InputError(
                " ".join([f"{grid.label}: has no unit to schedule.", *(why or ["It lists none."])])
            )
        for node, low_mw in zip(grid.nodes, grid.load_mw.min(axis=0), strict=True):
            if low_mw < 0:
                grid.note("Negative loads are kept, and never trip, at buses", node.name)
        if not np.isfinite(grid.load_mw.sum()):
            grid.fault(grid.label, "the load is not finite")
        if not grid.nominal_hz:
            grid.note("The file states no frequency, so the study's dynamics.nominal_hz holds")
        branches, links = topology.branches(grid), topology.links(grid)
        plants, requirements = units.plants(grid, recipe), _requirements(grid, recipe)
        for unit, plant in zip(grid.generators, plants, strict=True):
            if not np.isfinite(plant.unit.rating_mva + plant.unit.p_max_mw):
                grid.fault(unit.place, "the unit's size is not finite")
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
            checksums=tuple((file.name, _checksum(file)) for file in self.files(recipe)),
            nominal_hz=grid.nominal_hz,
            resistance_pu={line.name: line.r_pu for line in grid.lines},
            link_mw={k.name: k.flow_mw if k.max_mw > 0 else -k.flow_mw for k in grid.dc_lines},
            ac_buses={
                node.name: _AcBus(node.volts_pu, node.angle_deg, node.load_mvar, node.shunt_mvar)
                for node in grid.nodes
            },
            ac_branches={
                line.name: _AcBranch(line.tap or 1, line.shift_deg, line.shunts_pu)
                for line in grid.lines
            },
        )


def _dyr(recipe: Recipe) -> Path | None:
    if recipe.dyr is not None:
        return locate(recipe.dyr) if recipe.dyr else None
    path = locate(recipe.source)
    found = [file for file in _beside(path, ".dyr") if fold(file.stem) == fold(path.stem)]
    found = [file for file in found if file.stem == path.stem][-1:] or found
    if len(found) > 1:
        names = " or ".join(file.name for file in found)
        raise InputError(
            f"{path.name}: its dynamics could be {names}; name one with --dyr or `dyr`"
        )
    return found[0] if found else None


def _beside(path: Path, *suffixes: str) -> list[Path]:
    files = path.parent.glob("*") if path.is_file() else ()
    return sorted(file for file in files if file.suffix.lower() in suffixes and file.is_file())


def _spare_dyrs(path: Path) -> list[str]:
    """Those beside the file that belong to no other grid."""
    stems = {fold(file.stem) for file in _beside(path, *GRID_SUFFIXES)}
    return [
        file.name
        for file in _beside(path, ".dyr")
        if fold(file.stem) not in stems
        if path.suffix.lower() == ".raw" or fold(path.stem).removeprefix("case_") in fold(file.stem)
    ]


def _checksum(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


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
