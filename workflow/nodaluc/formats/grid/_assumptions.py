"""Keeps typical values from overruling the files, and finds those of a recipe that do nothing."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from nodaluc.case.model import Bus
from nodaluc.case.plant import Plant
from nodaluc.case.recipe import Recipe
from nodaluc.formats.grid.records import Generator, Grid
from nodaluc.formats.grid.typical import Typical

COMMITMENT = {
    "min_share": "minimum",
    "ramp_share_per_h": "ramp",
    "min_up_h": "minimum up time",
    "min_down_h": "minimum down time",
    "start_usd_per_mw": "start cost",
}
DYNAMICS = {
    "inertia_s": "inertia",
    "reactance_pu": "reactance",
    "droop_pu": "governor",
    "governor_time_s": "governor",
}
_STANDS_FOR = {
    **COMMITMENT,
    **DYNAMICS,
    "cost_usd_per_mwh": "cost",
    "mva_per_mw": "MVA",
    **dict.fromkeys(("storage_h", "round_trip"), "stored energy and losses"),
}
"""Each typical value's name among a plant's origins."""


def outlets_mw(grid: Grid) -> dict[Bus, float]:
    """The most that each bus could deliver in the hour with the least load."""
    assert grid.load_mw is not None
    reach = {node.name: 0.0 for node in grid.nodes}
    for ends, mw in (
        *((line.ends, line.limit_mw or math.inf) for line in grid.lines),
        *((link.ends, max(link.max_mw, -link.min_mw)) for link in grid.dc_lines),
    ):
        for bus in ends:
            reach[bus] += mw
    total_mw = float(grid.load_mw.sum(axis=1).min())
    least = zip(grid.nodes, grid.load_mw.min(axis=0).tolist(), strict=True)
    return {node.name: min(total_mw, mw + reach[node.name]) for node, mw in least}


def within_the_data(usual: Typical, unit: Generator, high_mw: float, outlet_mw: float) -> Typical:
    """The typical commitment values, eased so that the unit can give all that its data allow."""
    if unit.p_min_mw is None:
        levels = unit.output_mw, unit.initial_mw, outlet_mw
        shares = [mw / high_mw for mw in levels if mw and mw > 0]
        usual = replace(usual, min_share=min([usual.min_share, *shares]))
    if unit.series_mw is None:
        return usual
    mw = np.minimum(unit.series_mw, high_mw)
    on = (mw > 0) & (mw >= (unit.p_min_mw or 0))
    changes = np.flatnonzero(np.diff(on)) + 1
    spells, is_on = np.diff(changes), on[changes[:-1]]
    step_mw = np.abs(np.diff(mw * on)).max(initial=0)
    return replace(
        usual,
        min_share=min(usual.min_share, float(mw[mw > 0].min(initial=high_mw)) / high_mw),
        ramp_share_per_h=max(usual.ramp_share_per_h, float(step_mw) / high_mw),
        min_up_h=int(spells[is_on].min(initial=usual.min_up_h)),
        min_down_h=int(spells[~is_on].min(initial=usual.min_down_h)),
    )


def idle_keys(grid: Grid, plants: Sequence[Plant], recipe: Recipe) -> list[str]:
    """The keys of the recipe that no unit of the grid has any use for."""
    assumed = {
        (technology, value)
        for unit, plant in zip(grid.generators, plants, strict=True)
        for value, origin in plant.origins.items()
        for technology in ("all", unit.technology or "other")
        if origin == "assumed"
    }
    idle = [
        f"typical.{technology}.{key}"
        for technology, change in recipe.typical.items()
        for key in change.model_dump(exclude_none=True)
        if (technology, _STANDS_FOR.get(key)) not in assumed
        or (key in COMMITMENT and "commitment" not in recipe.assume)
    ]
    curved = any(unit.cost and any(unit.cost.coefficients[:-2]) for unit in grid.generators)
    if not curved and recipe.cost_segments != Recipe.model_fields["cost_segments"].default:
        idle.append("cost_segments")
    return idle
