"""From a recipe to a case."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from nodaluc.case.changes import change_plants, make_pure
from nodaluc.case.limits import check_size
from nodaluc.case.model import Case, Floats
from nodaluc.case.plant import Plant
from nodaluc.case.recipe import Recipe, load_recipe
from nodaluc.errors import Faults, Findings
from nodaluc.formats.rts_gmlc import reader
from nodaluc.formats.source import check_providers
from nodaluc.text import listing


def shipped_case(name: str) -> Case:
    """The case of a shipped recipe: `rts_paper`, `rts_stock` or `wecc9`."""
    return build_case(load_recipe(name))


def build_case(recipe: Recipe) -> Case:
    """Read the recipe's data and change them. One `InputError` lists all the data's faults."""
    source = reader.read(recipe)
    plants, links, requirements = list(source.plants), source.links, source.requirements
    faults, notes, hours = Faults(), list(source.notes), len(source.load_mw)

    added = sum(map(len, recipe.copies.values())) + len(recipe.batteries)
    check_size(len(source.buses), len(plants) + added, hours)
    changed = change_plants(plants, recipe, source, faults, notes)
    check_providers(requirements, plants + changed, Findings(faults, notes))
    faults.raise_any()
    plants = make_pure(changed, recipe.protect, notes) if recipe.pure_buses else changed
    if links:
        fate = "are lossless and ignore frequency" if recipe.dc_links else "are dropped"
        notes.append(f"DC links {fate}: {listing([link.name for link in links])}.")
    reserves = tuple(requirement.reserve(plants, source) for requirement in requirements)
    notes += [f"No unit may serve reserve {r.name}." for r in reserves if not r.providers]
    available = [p.unit.p_max_mw if p.series_mw is None else p.series_mw for p in plants]
    return Case(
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
        notes=(*notes, *_plant_notes(plants)),
        checksums=source.checksums,
    )


def input_files(recipe: Recipe) -> list[Path]:
    """The tables and day-ahead series of the recipe's data."""
    return reader.files(recipe)


def _plant_notes(plants: Sequence[Plant]) -> list[str]:
    names: dict[str, list[str]] = {}
    for plant in plants:
        for note in plant.notes:
            names.setdefault(note, []).append(plant.unit.name)
    return [f"{note}: {listing(units, most=4)}." for note, units in names.items()]


def _columns(series: Sequence[Floats | float], hours: int) -> Floats:
    array = np.empty((hours, len(series)))
    for column, values in enumerate(series):
        array[:, column] = values
    return array
