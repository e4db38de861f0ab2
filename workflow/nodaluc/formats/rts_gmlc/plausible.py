"""Warnings on values that can be read, but are likely in another unit or make no sense."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from nodaluc.case.model import Bools, Floats, Unit
from nodaluc.case.plant import Plant
from nodaluc.case.recipe import Recipe
from nodaluc.errors import WARNING
from nodaluc.formats.rts_gmlc.folder import Folder
from nodaluc.formats.source import Source
from nodaluc.formats.tabular import Table

_BTU_PER_KWH = 3412
"""The heat rate at an efficiency of 100 %."""
_NO_LIMIT = 999
"""A ramp from this up stands for none."""


def doubt_costs(folder: Folder, gen: Table, units: Sequence[Unit]) -> None:
    """Thermal units' heat rates, prices, costs, ramps and times, given their rows of gen.csv."""
    names, thermals = [unit.name for unit in units], [u.thermal for u in units if u.thermal]

    def doubt(what: str, rows: Bools, values: Floats | None = None) -> None:
        folder.note_on(f"{WARNING}{gen.name}: {what}", names, rows, values)

    p_max = np.array([unit.p_max_mw for unit in units])
    price, vom = gen.numbers("Fuel Price $/MMBTU"), gen.numbers("VOM", 0)
    usd_per_mwh = np.array([t.no_load_usd_per_h + t.curve_fuel_usd_per_h[-1] for t in thermals])
    usd_per_mwh /= p_max
    burns = (price > 0) & (price != 1)  # at a price of 1, the heat rates stand for costs
    rate = 1000 * (usd_per_mwh - vom) / np.where(burns, price, np.nan)
    first, step = gen.numbers("HR_avg_0"), gen.numbers("HR_incr_1", 0)
    low = (rate < _BTU_PER_KWH) | ((first > 0) & (first < _BTU_PER_KWH / 10))
    low = burns & (low | ((step > 0) & (step < _BTU_PER_KWH / 10)))
    high, dear, cheap = rate > 10 * _BTU_PER_KWH, price > 100, burns & (price < 0.05)
    at_full = "The $/MWh at full output that follow"
    what = "a heat rate (HR_avg_0, HR_incr) is under 3,412 BTU/kWh, or over 100 % efficient"
    doubt(f"{what}; is it in MMBTU/MWh? {at_full}", low, usd_per_mwh)
    what = "the heat rate (HR_avg_0, HR_incr) is over 34,120 BTU/kWh, or under 10 % efficient"
    doubt(f"{what}; is it in BTU/MWh, or a cost? {at_full}", high, usd_per_mwh)
    doubt("'Fuel Price $/MMBTU' is over 100; is it per tonne, or in cents?", dear, price)
    doubt("'Fuel Price $/MMBTU' is under 0.05; is it per kWh, or in k$?", cheap, price)
    doubt("'VOM' is beyond 200 $/MWh; is it a cost per hour or per year?", abs(vom) > 200, vom)
    explained = low | high | dear | cheap | (abs(vom) > 200)
    odd = ~explained & ((usd_per_mwh < 0.5) | (usd_per_mwh > 1000))
    what = "fuel price, heat rates and VOM give under 0.5 or over 1,000 $/MWh at full output"
    doubt(what, odd, usd_per_mwh)
    switch_usd = np.array([max(t.start_usd, t.stop_usd) for t in thermals])
    what = "a start or stop costs over 2,000 $ a MW; start heat is in MMBTU, despite its name. In $"
    doubt(what, switch_usd > 2000 * p_max, switch_usd)

    ramp = np.array([thermal.ramp_mw_per_h / 60 for thermal in thermals])
    fast = (ramp > p_max / 4) & ~np.isclose(ramp, p_max) & (ramp < _NO_LIMIT)
    doubt("'Ramp Rate MW/Min' is over a quarter of PMax; is it in MW an hour?", fast, ramp)
    what = "'Ramp Rate MW/Min' gives under 5 % of PMax an hour; is it a share of PMax?"
    doubt(what, 60 * ramp < 0.05 * p_max, ramp)
    hours = np.array([max(t.min_up_h, t.min_down_h) for t in thermals], dtype=np.float64)
    doubt("a minimum up or down time is over a week; is it in minutes?", hours > 168, hours)
    p_min = np.array([unit.p_min_mw for unit in units])
    what = "'PMin MW' is under 1 MW and under 2 % of PMax; is it a share of PMax?"
    doubt(what, (p_min > 0) & (p_min < np.minimum(1, 0.02 * p_max)), p_min)


def doubt_source(folder: Folder, source: Source, recipe: Recipe) -> None:
    """Ratings, reactances, load and reserves."""
    plants = [plant for plant in source.plants if not plant.picked_by(recipe.drop)]
    _doubt_units(folder, [plant.unit for plant in plants])
    names = [branch.name for branch in source.branches]
    x_pu = np.array([branch.x_pu for branch in source.branches])
    what = f"{WARNING}branch.csv: 'X' is over 1 per unit on 100 MVA; is it in ohms or percent?"
    folder.note_on(what, names, abs(x_pu) > 1, x_pu)
    what = f"{WARNING}branch.csv: 'X' is under 1e-6 per unit on 100 MVA; is it on another base?"
    folder.note_on(what, names, abs(x_pu) < 1e-6, x_pu)

    peak_mw = source.load_mw.sum(axis=1).max()
    capacity_mw = sum(plant.unit.p_max_mw for plant in plants)
    as_read = plants and not (recipe.scale or recipe.copies or recipe.batteries)
    if as_read and not capacity_mw / 50 < peak_mw <= capacity_mw:
        folder.warn(
            f"The load peaks at {peak_mw:,.6g} MW, and the data's units have {capacity_mw:,.6g} MW "
            "in all; are both in MW? A load series is not multiplied by bus.csv's 'MW Load'."
        )
    elif as_read:
        _doubt_supply(folder, source if recipe.dc_links else replace(source, links=()), plants)
    names = [requirement.name for requirement in source.requirements]
    most_mw = np.array([np.max(requirement.mw) for requirement in source.requirements])
    what = f"{WARNING}A reserve requirement is over the peak load, or under 1 MW like a share"
    tiny = (most_mw > 0) & (most_mw < min(1, peak_mw / 100))
    folder.note_on(what, names, tiny | (most_mw > peak_mw), most_mw)


def _doubt_units(folder: Folder, units: Sequence[Unit]) -> None:
    names = [unit.name for unit in units]

    def doubt(what: str, values: list[float], least: float, most: float) -> None:
        array = np.array(values, dtype=np.float64)
        folder.note_on(WARNING + what, names, (array < least) | (array > most), array)

    doubt(
        "gen.csv: the MVA, which scales inertia and droop, is not 0.5 to 3 times PMax; is "
        "'QMax MVAR' a placeholder? Give 'Rating MVA'. The multiples",
        [unit.rating_mva / unit.p_max_mw if unit.p_max_mw else np.nan for unit in units], 0.5, 3,
    )  # fmt: skip
    doubt(
        "gen.csv: 'Inertia MJ/MW' is outside 0.5 to 15 s; is it in MW s, or on another base?",
        [unit.inertia_s or np.nan for unit in units], 0.5, 15,
    )  # fmt: skip
    doubt(
        "gen.csv: 'Droop pu' is outside 0.005 to 1; is it in percent, or a gain?",
        [unit.dynamics.droop_pu or np.nan for unit in units], 0.005, 1,
    )  # fmt: skip
    doubt(
        "storage.csv: 'Max Volume GWh' lasts under 0.05 or over 200 h; is it in GWh? The hours",
        [u.storage.soc_max_mwh / u.p_max_mw if u.storage else np.nan for u in units], 0.05, 200,
    )  # fmt: skip


def _doubt_supply(folder: Folder, source: Source, plants: Sequence[Plant]) -> None:
    """A bus cannot be served if its own units and all its branches together fall short."""
    reach_mw = dict.fromkeys(source.buses, 0.0)
    for plant in plants:
        reach_mw[plant.unit.bus] += plant.unit.p_max_mw
    for branch in source.branches:
        reach_mw[branch.from_bus] += branch.limit_mw
        reach_mw[branch.to_bus] += branch.limit_mw
    for link in source.links:
        reach_mw[link.from_bus] -= link.range_mw[0]
        reach_mw[link.to_bus] += link.range_mw[1]
    short_mw = source.load_mw.max(axis=0) - np.array(list(reach_mw.values()))
    what = (
        f"{WARNING}A bus's peak load is more than its units and branches can bring; is "
        "'Cont Rating' in MW? The MW short"
    )
    folder.note_on(what, list(map(str, source.buses)), short_mw > 0, short_mw)
