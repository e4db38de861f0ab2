"""Reserve products, from a recipe or from reserves.csv."""

import re
from collections.abc import Mapping, Sequence

import numpy as np

from nodaluc.case.recipe import Product
from nodaluc.formats.rts_gmlc.folder import Folder, rows_of, unique
from nodaluc.formats.rts_gmlc.network import Buses
from nodaluc.formats.rts_gmlc.series import Series
from nodaluc.formats.source import Requirement
from nodaluc.formats.source import check_providers as check_providers
from nodaluc.text import fold, identifier, listing

_MAX_PRODUCTS = 1_000


def _unknown_areas(areas: Sequence[object], buses: Buses | None) -> list[object]:
    known = set(map(fold, buses.areas)) if buses else set()
    return [area for area in areas if buses and fold(identifier(area)) not in known]


def declared_requirements(
    products: Mapping[str, Product], folder: Folder, buses: Buses | None, series: Series
) -> list[Requirement]:
    """The products of a recipe."""
    series.unused = {
        key: pointer
        for key, pointer in series.unused.items()
        if key[0] != "reserve" or key[1] in map(fold, products)
    }
    if path := folder.path("reserves"):
        folder.opened[path] = None
        folder.notes.append("The recipe's reserve products replace those of reserves.csv.")
    found = []
    for name, product in products.items():
        for area in _unknown_areas(product.areas or (), buses):
            folder.faults.add(f"recipe, key reserves.{name}.areas: no bus is in area {area!r}")
        if product.requirement_mw is not None:
            found.append(Requirement(name, product.scale * product.requirement_mw, product))
        elif pointer := series.pointer("Reserve", name, "Requirement"):
            found.append(Requirement(name, product.scale * series.values(pointer), product))
        elif series.table is not None:
            cause = f"{series.table.name} has no series of that name; give requirement_mw"
            folder.faults.add(f"recipe, key reserves.{name}: {cause}")
    return found


def read_requirements(folder: Folder, buses: Buses | None, series: Series) -> list[Requirement]:
    """The upward products of reserves.csv, if there is one."""
    table = folder.table("reserves", ["Reserve Product"], _MAX_PRODUCTS, optional=True)
    if table is None:
        return []
    kept = folder.in_service(table, "Reserve Product")
    for name in rows_of(table, ~kept).text("Reserve Product", ""):
        series.pass_over("Reserve", name)
    table = rows_of(table, kept)
    constant_mw = table.numbers("Requirement (MW)", np.inf)
    regions = table.text("Eligible Regions", "")
    categories = table.text("Eligible Device SubCategories", "")
    directions = table.text("Direction", None if table.has("Direction") else "Up")
    found, downward = [], []
    for row, name in enumerate(unique(table, "Reserve Product", "product")):
        pointer = series.pointer("Reserve", name, "Requirement")
        if fold(directions[row]) == "down":
            downward.append(name)
            series.pass_over("Reserve", name)
            continue
        if fold(directions[row]) not in ("up", ""):
            table.fault(row, "Direction", f"{directions[row]!r} is neither Up nor Down")
        if not pointer and (constant_mw[row] < 0 or np.isinf(constant_mw[row])):
            table.fault(row, "Requirement (MW)", "needs a number from zero up, or else a series")
        areas, eligible = _items(regions[row]), frozenset(map(fold, _items(categories[row])))
        for area in _unknown_areas(areas, buses):
            table.fault(row, "Eligible Regions", f"no bus is in area {area!r}")
        product = Product(providers=() if eligible else ("thermal",), areas=areas)
        base_mw = float(constant_mw[row])
        mw = series.values(pointer, base_mw=base_mw) if pointer else base_mw
        found.append(Requirement(name, mw, product, eligible))
    if downward:
        folder.notes.append(f"Downward reserves are not modelled: {listing(downward)}.")
    if table.has("Timeframe (sec)"):
        folder.notes.append("A unit's reserve is limited by its headroom, not by the timeframe.")
    return found


def _items(cell: str) -> tuple[str, ...]:
    """The members of a list such as `(Gas CT,Coal)`."""
    return tuple(filter(None, map(str.strip, re.split("[,;]", cell.strip("()")))))
