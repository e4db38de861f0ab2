"""A larger case made of copies of a smaller one, to measure how the work grows."""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from nodaluc.case.limits import check_size
from nodaluc.case.model import Branch, Bus, Case, Reserve, Unit
from nodaluc.errors import InputError

COST_SPREAD = 0.05
TIES = 3


def tile(case: Case, copies: int, seed: int = 0) -> Case:
    """`copies` of a case in a row, each tied to the next by up to three lines.

    The first copy is the case itself. In the others, names end in `_T<n>`, bus numbers move up by
    a power of ten, and each thermal unit's costs change by a seeded factor within ±5 %. Each copy
    keeps its own reserve products.
    """
    if copies < 1:
        raise InputError(f"a tiled case needs at least one copy, not {copies}")
    check_size(copies * len(case.buses), copies * len(case.units), case.hours)
    rng, tiles = np.random.default_rng(seed), range(copies)
    stride = 10 ** max(len(str(bus)) for bus in case.buses)

    def name(original: str, n: int) -> str:
        return f"{original}_T{n + 1}" if n else original

    def bus(original: Bus, n: int) -> Bus:
        return original + n * stride if isinstance(original, int) else name(original, n)

    def unit(original: Unit, n: int) -> Unit:
        moved = replace(original, name=name(original.name, n), bus=bus(original.bus, n))
        return _dearer(moved, 1 + rng.uniform(-COST_SPREAD, COST_SPREAD)) if n else moved

    branches = [
        replace(b, name=name(b.name, n), from_bus=bus(b.from_bus, n), to_bus=bus(b.to_bus, n))
        for n in tiles
        for b in case.branches
    ]
    x_pu = float(np.median([b.x_pu for b in case.branches] or [0.1]))
    limit_mw = max((b.limit_mw for b in case.branches), default=float(case.load_mw.max()))
    branches += [
        Branch(f"tie_{end}_T{right + 1}", bus(end, left), bus(end, right), x_pu, limit_mw)
        for left, right in pairwise(tiles)
        for end in _tie_buses(case)
    ]
    xy = case.bus_xy
    if xy is not None:
        step = np.array([1.2 * np.ptp(xy[:, 0]), 0.0])
        xy = np.vstack([xy + n * step for n in tiles])
    return replace(
        case,
        name=f"{case.name}_x{copies}",
        buses=tuple(bus(b, n) for n in tiles for b in case.buses),
        branches=tuple(branches),
        units=tuple(unit(u, n) for n in tiles for u in case.units),
        load_mw=np.tile(case.load_mw, copies),
        available_mw=np.tile(case.available_mw, copies),
        reserves=tuple(
            Reserve(name(product.name, n), tuple(name(u, n) for u in product.providers))
            for n in tiles
            for product in case.reserves
        ),
        reserve_mw=np.tile(case.reserve_mw, copies),
        links=tuple(
            replace(k, name=name(k.name, n), from_bus=bus(k.from_bus, n), to_bus=bus(k.to_bus, n))
            for n in tiles
            for k in case.links
        ),
        bus_xy=xy,
        notes=(*case.notes, f"Tiled {copies} times, with costs perturbed by seed {seed}."),
    )


def _tie_buses(case: Case) -> list[Bus]:
    """The bus with the most line capacity in each third of the list: in RTS, in each area."""
    capacity_mw = np.zeros(len(case.buses))
    for branch in case.branches:
        for end in (branch.from_bus, branch.to_bus):
            capacity_mw[case.bus_index[end]] += branch.limit_mw
    parts = np.array_split(np.arange(len(case.buses)), min(TIES, len(case.buses)))
    return [case.buses[part[capacity_mw[part].argmax()]] for part in parts]


def _dearer(unit: Unit, factor: float) -> Unit:
    if (thermal := unit.thermal) is None:
        return unit
    thermal = replace(
        thermal,
        curve_fuel_usd_per_h=tuple(factor * usd for usd in thermal.curve_fuel_usd_per_h),
        no_load_usd_per_h=factor * thermal.no_load_usd_per_h,
        start_usd=factor * thermal.start_usd,
        stop_usd=factor * thermal.stop_usd,
        warm_start_usd=tuple(factor * usd for usd in thermal.warm_start_usd),
    )
    return replace(unit, thermal=thermal)
