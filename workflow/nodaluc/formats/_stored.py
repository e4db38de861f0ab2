"""A stored case as the source of a recipe, so that it can be changed and studied again."""

import hashlib
import json
from contextlib import suppress
from pathlib import Path

import numpy as np

from nodaluc.case.plant import Plant
from nodaluc.case.recipe import Product, Recipe
from nodaluc.case.store import CASE_FILES, read_case
from nodaluc.errors import InputError
from nodaluc.formats.source import Requirement, Source


def holds_case(folder: Path) -> bool:
    """Whether `write_case` could have written the folder."""
    return (folder / "case.json").is_file()


def frequency_hz(folder: Path) -> float | None:
    """What the case states. A damaged one is reported when it is read."""
    with suppress(OSError, ValueError, TypeError, KeyError):
        return float(json.loads((folder / "case.json").read_bytes())["nominal_hz"])
    return None


def files(recipe: Recipe) -> list[Path]:
    """All that `read` opens."""
    return [Path(recipe.source).expanduser() / name for name in CASE_FILES]


def read(recipe: Recipe) -> Source:
    """The case. It has no areas, and its reserves keep their providers by name."""
    case = read_case(Path(recipe.source).expanduser())
    products = {r.name: Product(providers=r.providers) for r in case.reserves}
    stored_mw = dict(zip(products, case.reserve_mw.T, strict=True))
    requirements = []
    for name, product in (products if recipe.reserves is None else recipe.reserves).items():
        mw = stored_mw.get(name) if product.requirement_mw is None else product.requirement_mw
        if mw is None or product.areas:
            cause = "a stored case has no areas, and a new product needs requirement_mw"
            raise InputError(f"recipe, key reserves.{name}: {cause}")
        requirements.append(Requirement(name, product.scale * mw, product))
    return Source(
        buses=case.buses,
        areas=("1",) * len(case.buses),
        branches=case.branches,
        plants=tuple(
            Plant(unit, None if np.all(mw == unit.p_max_mw) else mw)
            for unit, mw in zip(case.units, case.available_mw.T, strict=True)
        ),
        start=case.start,
        load_mw=case.load_mw,
        links=case.links,
        requirements=tuple(requirements),
        bus_xy=case.bus_xy,
        notes=case.notes,
        checksums=tuple(
            (file.name, hashlib.sha256(file.read_bytes()).hexdigest()) for file in files(recipe)
        ),
        nominal_hz=case.nominal_hz,
    )
