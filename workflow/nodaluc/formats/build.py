"""From a recipe to a case."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Protocol

import numpy as np

from nodaluc.case._amend import amend, placeholders
from nodaluc.case.changes import _added_names, change_plants, make_pure
from nodaluc.case.limits import check_size
from nodaluc.case.model import Bools, Bus, Case, Floats, Reserve
from nodaluc.case.plant import Plant
from nodaluc.case.recipe import MATPOWER_PREFIX, NAMED_SOURCES, Recipe, load_recipe, shipped_recipes
from nodaluc.case.store import read_case
from nodaluc.errors import Faults, Findings, InputError
from nodaluc.formats import _pglib, _stored
from nodaluc.formats._accounts import in_order
from nodaluc.formats._studies import recipe_named
from nodaluc.formats.grid.reader import GRID_KEYS, GridReader
from nodaluc.formats.grid.typical import typical_values
from nodaluc.formats.matpower.case import read_m, read_mat
from nodaluc.formats.psse.raw import read_raw
from nodaluc.formats.pypsa.network import read_pypsa
from nodaluc.formats.pypsa.tables import is_network_folder
from nodaluc.formats.rts_gmlc import reader as rts_gmlc
from nodaluc.formats.source import Source, _AcBranch, _AcBus, check_providers
from nodaluc.text import fold, listing


class Reader(Protocol):
    """A format."""

    def read(self, recipe: Recipe) -> Source:
        """The recipe's data, or one `InputError` with their faults."""

    def files(self, recipe: Recipe) -> list[Path]:
        """Every file that `read` opens."""


READERS = {
    ".m": GridReader(read_m),
    ".mat": GridReader(read_mat),
    ".raw": GridReader(read_raw),
    ".nc": GridReader(read_pypsa, has_snapshot=False),
}
"""For each of `GRID_SUFFIXES`. A folder is PyPSA's, or else in RTS-GMLC's format."""

_ORIGINS = {
    "read": "Read from the files",
    "assumed": "Assumed",
    "recipe": "Set by the recipe",
}
_OF_A_TRIP = ("maximum", "MVA", "inertia", "reactance", "governor")


@dataclass(frozen=True, eq=False)
class Snapshot:
    """A case with the one dispatch that its power flow file holds."""

    case: Case
    online: Bools
    p_mw: Floats
    assumed: tuple[str, ...]
    """What was assumed, of all that bears on a trip."""
    resistance_pu: Floats | None = None
    """Of each of the case's branches, on 100 MVA."""
    link_mw: Floats | None = None
    """The file's flow on each of the case's links."""
    ac_buses: Mapping[Bus, _AcBus] = field(default_factory=dict)
    ac_branches: Mapping[str, _AcBranch] = field(default_factory=dict)


def _reader(source: str) -> Reader:
    path = Path(source).expanduser()
    if source.startswith(MATPOWER_PREFIX):
        return READERS[".m"]
    if source not in NAMED_SOURCES and _stored.holds_case(path):
        return _stored
    if source in NAMED_SOURCES or path.is_dir():
        return (
            READERS[".nc"] if source not in NAMED_SOURCES and is_network_folder(path) else rts_gmlc
        )
    if path.suffix.lower() == ".json":
        return _pglib
    if path.is_file() and path.suffix.lower() not in READERS:
        raise InputError(f"{source}: is neither a folder nor a grid file ({', '.join(READERS)})")
    return READERS.get(path.suffix.lower(), rts_gmlc)


def has_snapshot(recipe: Recipe) -> bool:
    """Whether the recipe's source holds a dispatch of its own."""
    reader = _reader(recipe.source)
    return isinstance(reader, GridReader) and reader.has_snapshot


def shipped_case(name: str) -> Case:
    """The case of a shipped recipe: `rts_paper`, `rts_stock` or `wecc9`."""
    return build_case(load_recipe(name))


def open_case(name_or_path: str | Path) -> Case:
    """The case of a shipped recipe, recipe file, grid file, data folder, stored case or study."""
    shipped = isinstance(name_or_path, str) and name_or_path in shipped_recipes()
    if not shipped and ((path := Path(name_or_path).expanduser()) / "case.json").is_file():
        return read_case(path)
    return build_case(recipe_named(name_or_path))


def build_case(recipe: Recipe) -> Case:
    """Read the recipe's data and change them. One `InputError` lists all the data's faults."""
    return _build(recipe)[0]


def build_snapshot(recipe: Recipe) -> Snapshot:
    """The case, and the output of each unit that its file has in service."""
    if not has_snapshot(recipe):
        raise InputError(f"{recipe.name}: holds no dispatch; only MATPOWER and PSS/E files do")
    case, plants, source = _build(recipe)
    online = np.array([plant.snapshot_mw is not None for plant in plants])
    p_mw = np.array([plant.snapshot_mw or 0.0 for plant in plants])
    origins = (item for plant in plants for item in plant.origins.items())
    assumed = Counter(value for value, origin in origins if origin == "assumed")
    told = tuple(f"{value} ({assumed[value]:,})" for value in _OF_A_TRIP if assumed[value])
    r_pu = np.array([source.resistance_pu.get(branch.name, 0.0) for branch in case.branches])
    link_mw = np.array([source.link_mw.get(link.name, 0.0) for link in case.links])
    return Snapshot(case, online, p_mw, told, r_pu, link_mw, source.ac_buses, source.ac_branches)


def _build(recipe: Recipe) -> tuple[Case, list[Plant], Source]:
    reader, plain = _reader(recipe.source), Recipe(source=recipe.source)
    for key in () if isinstance(reader, GridReader) else GRID_KEYS:
        if getattr(recipe, key) != getattr(plain, key):
            raise InputError(f"recipe, key {key}: is only for a MATPOWER, PSS/E or PyPSA source")
    try:
        source = reader.read(recipe)
    except MemoryError:
        cause = "is within the limits on size, but needs more memory than this process may have"
        raise InputError(f"{recipe.source}: {cause}") from None
    plants, links, requirements = list(source.plants), source.links, source.requirements
    faults, notes, hours = Faults(), list(source.notes), len(source.load_mw)

    added = sum(map(len, recipe.copies.values())) + len(recipe.batteries)
    check_size(len(source.buses), len(plants) + added, hours)
    changed = change_plants(plants, recipe, source, faults, notes)
    check_providers(requirements, plants + changed + placeholders(recipe), Findings(faults, notes))
    faults.raise_any()
    notes += _idle_notes(recipe, plants, changed)
    plants = make_pure(changed, recipe.protect, notes) if recipe.pure_buses else changed
    if links:
        fate = "are lossless and ignore frequency" if recipe.dc_links else "are dropped"
        notes.append(f"DC links {fate}: {listing([link.name for link in links])}.")

    def reserves_of(units: Sequence[Plant]) -> tuple[Reserve, ...]:
        return tuple(requirement.reserve(units, source) for requirement in requirements)

    reserves = reserves_of(plants)
    notes += [f"No unit may serve reserve {r.name}." for r in reserves if not r.providers]
    available = [p.unit.p_max_mw if p.series_mw is None else p.series_mw for p in plants]
    origins = _origin_notes(plants) if isinstance(reader, GridReader) else []
    case = Case(
        name=recipe.name,
        start=source.start,
        buses=source.buses,
        branches=source.branches,
        units=tuple(plant.unit for plant in plants),
        load_mw=source.load_mw,
        available_mw=_columns(available, hours),
        reserves=reserves,
        reserve_mw=_columns([requirement.mw for requirement in requirements], hours),
        links=links if recipe.dc_links else (),
        bus_xy=source.bus_xy,
        notes=in_order([*notes, *_plant_notes(plants), *origins]),
        checksums=source.checksums,
        nominal_hz=source.nominal_hz,
        strict=source.strict,
    )
    by_name = reader is _stored and recipe.reserves is None  # so they could admit no new unit
    rules = None if by_name else reserves_of
    return *amend(case, recipe, typical_values(recipe), plants, rules), source


def input_files(recipe: Recipe) -> list[Path]:
    """Every file that the recipe's case is read from."""
    return _reader(recipe.source).files(recipe)


def _idle_notes(recipe: Recipe, read: Sequence[Plant], changed: Sequence[Plant]) -> list[str]:
    """A selector may be a kind that the case has none of, and a change may not suit a unit."""
    idle = [
        f"{key}.{word}"
        for key in ("drop", "scale", "thermal", "units", "interfaces", "protect")
        for word in getattr(recipe, key)
        if key != "drop" or fold(word) not in _added_names(recipe)
        if not any(plant.picked_by([word]) for plant in (*read, *changed))
        or (key == "protect" and not recipe.pure_buses)
    ]
    idle += [
        f"units.{word}.inertia_s"
        for word, change in recipe.units.items()
        if change.inertia_s and f"units.{word}" not in idle
        if not any(plant.picked_by([word]) and plant.unit.interface == "sg" for plant in changed)
    ]
    return [f"Warning: keys of the recipe have no effect on any unit: {listing(idle)}."] * bool(
        idle
    )


def _plant_notes(plants: Sequence[Plant]) -> list[str]:
    names: dict[str, list[str]] = {}
    for plant in plants:
        for note in plant.notes:
            names.setdefault(note, []).append(plant.unit.name)
    return [f"{note}: {listing(units, most=4)}." for note, units in names.items()]


def _origin_notes(plants: Sequence[Plant]) -> list[str]:
    notes = []
    for origin, heading in _ORIGINS.items():
        counts = Counter(v for plant in plants for v in plant.origins if plant.origins[v] == origin)
        if counts:
            values = ", ".join(f"{value} ({count:,})" for value, count in counts.items())
            notes.append(f"{heading}, for so many units: {values}.")
    return notes


def _columns(series: Sequence[Floats | float], hours: int) -> Floats:
    array = np.empty((hours, len(series)))
    for column, values in enumerate(series):
        array[:, column] = values
    return array
