"""From a file's generators to plants, with typical values for what the file lacks."""

import math
from collections import Counter
from dataclasses import replace
from functools import reduce
from typing import TypeVar

import numpy as np

from nodaluc.case.model import OwnDynamics, Storage, Thermal, Unit
from nodaluc.case.plant import Origin, Plant
from nodaluc.case.recipe import Recipe
from nodaluc.formats.grid._assumptions import (
    COMMITMENT,
    DYNAMICS,
    idle_keys,
    outlets_mw,
    within_the_data,
)
from nodaluc.formats.grid._classify import classify as classify
from nodaluc.formats.grid._classify import is_machine
from nodaluc.formats.grid._classify import selectors as selectors
from nodaluc.formats.grid.costs import convex_curve
from nodaluc.formats.grid.records import Cost, Generator, Grid
from nodaluc.formats.grid.typical import Typical, typical_values

T = TypeVar("T")

_NOMINAL_USD_PER_MWH = 1.0
"""A lower price on wind or PV only sets the order of curtailment."""


def maximum_mw(unit: Generator) -> float:
    """The file's maximum. Without one, the most of the unit's base, minimum and output."""
    if unit.p_max_mw is not None:
        return unit.p_max_mw
    return max(unit.base_mva or 0.0, unit.p_min_mw or 0.0, unit.output_mw or 0.0)


def plants(grid: Grid, recipe: Recipe) -> tuple[Plant, ...]:
    """A plant for each generator."""
    table = typical_values(recipe)
    counts = Counter(unit.technology or "other" for unit in grid.generators)
    grid.note("Technologies: " + ", ".join(f"{name} ({n:,})" for name, n in counts.most_common()))
    outlet_mw = outlets_mw(grid)
    found = tuple(
        _Filler(unit, table[unit.technology or "other"], recipe, grid, outlet_mw[unit.bus]).plant()
        for unit in grid.generators
    )
    if idle := idle_keys(grid, found, recipe):
        grid.note("Warning: keys of the recipe have no effect, as no unit lacks that value", *idle)
    return found


def _price_usd_per_mwh(cost: Cost | None, high_mw: float) -> float:
    """The largest size of the cost, for each MW of the maximum."""
    if cost is None or not high_mw:
        return 0.0
    at_full = reduce(lambda usd, term: usd * high_mw + abs(term), cost.coefficients, 0.0)
    return max([at_full, *(abs(usd) for _, usd in cost.points)]) / high_mw


def _binding(limit_mw: float | None, low_mw: float, high_mw: float) -> float | None:
    return None if limit_mw is None or limit_mw >= high_mw else max(limit_mw, low_mw)


class _Filler:
    """Completes one unit, and records where each value came from."""

    def __init__(
        self, row: Generator, typical: Typical, recipe: Recipe, grid: Grid, outlet_mw: float
    ) -> None:
        self.row, self.typical, self.recipe, self.grid = row, typical, recipe, grid
        self.outlet_mw = outlet_mw
        self.origins: dict[str, Origin] = {}
        self.notes: list[str] = []

    def take(self, value: str, read: T | None, assumed: T) -> T:
        self.origins[value] = "assumed" if read is None else "read"
        return assumed if read is None else read

    def plant(self) -> Plant:
        row, typical, kind = self.row, self.typical, self.typical.kind
        if row.technology is None:
            what = "of a fuel with no typical values" if row.fuel else "that no file describes"
            self.notes.append(f"Units {what} are taken as thermal, `other`")
        high = 0.0 if kind == "condenser" else self.take("maximum", row.p_max_mw, maximum_mw(row))
        price = _price_usd_per_mwh(row.cost, high)
        if kind == "hydro" and (price or row.min_up_h) and row.curtailable:
            kind = "thermal"
            self.notes.append("Hydro that has a cost or minimum times is committed as thermal")
        elif price and kind != "thermal":
            lead = "Warning: only" if price >= _NOMINAL_USD_PER_MWH else "Only"
            self.notes.append(f"{lead} thermal units have a cost, so that of these is not used")
        if kind == "condenser":
            usual_mva = min(row.q_mvar or math.inf, row.base_mva or maximum_mw(row))
        else:
            usual_mva = typical.mva_per_mw * high
        interface = row.interface or ("sg" if is_machine(row) else "gfl")
        fuel = row.fuel or row.technology or "other"
        unit = Unit(row.name, row.bus, kind, interface, "curtailable", 0.0, 0.0, high, fuel)
        unit = self._responding(unit)
        unit = replace(unit, rating_mva=self.take("MVA", row.rating_mva, usual_mva))
        series_mw = row.series_mw
        if kind == "thermal":
            unit = self._committed(unit)
        elif kind == "storage":
            unit, series_mw = replace(unit, mode="storage", storage=self._storage(high)), None
        elif kind == "condenser":
            unit, series_mw = replace(unit, mode="fixed"), None
            self.notes.append("Condensers produce nothing, and give inertia alone")
        else:
            unit = unit if row.curtailable else replace(unit, mode="fixed")
            if row.min_series_mw is not None and row.curtailable:
                least_mw = np.broadcast_to(row.min_series_mw, self.grid.hours or 1)
                unit = replace(unit, min_series_mw=tuple(least_mw.tolist()))
            elif row.p_min_mw and row.curtailable:
                self.notes.append("PMin is not used, as only thermal units are committed")
            if series_mw is None:
                self.notes.append("Wind, PV and hydro with no series have their maximum all day")
        if series_mw is not None and (series_mw > high * (1 + 1e-9)).any():
            self.notes.append("The series is capped at PMax")
        return Plant(
            unit,
            None if series_mw is None else np.minimum(series_mw, high),
            notes=tuple(self.notes),
            origins=self.origins,
            snapshot_mw=row.output_mw if row.in_service else None,
            technology=row.technology or "other",
        )

    def _responding(self, unit: Unit) -> Unit:
        """The unit with its dynamics. Those of a machine are no inverter's."""
        wanted = [unit.interface, *Plant(unit).entries(self.recipe.interfaces)]
        if len(wanted) == 1 and not self.row.interface and unit.interface == "gfl":
            self.notes.append("Inverters are taken as grid-following, and so do not respond")
        if unit.interface != "sg":
            return replace(unit, dynamics=self.row.dynamics)
        if wanted[-1] != "sg":
            return unit
        own, changes = self._machine(), self.recipe.typical
        if self.row.baseload in (1, 2):
            own, self.origins["governor"] = replace(own, governor_gain=0.0), "read"
            self.notes.append("Warning: base-load units (BASLOD 1 or 2) give inertia alone")
        elif self.row.baseload:
            self.notes.append("Warning: a BASLOD that only stops output from falling is not used")
        changed = {
            key
            for name in changes.keys() & {"all", self.row.technology or "other"}
            for key in changes[name].model_dump(exclude_none=True)
        }
        assumed = tuple(
            key.replace("inertia_s", "momentum_s")
            for key, value in DYNAMICS.items()
            if self.origins.get(value) == "assumed" and key not in changed
        )
        inertia_s = own.momentum_s and own.momentum_s / 2
        return replace(unit, inertia_s=inertia_s, dynamics=own, assumed=assumed)

    def _machine(self) -> OwnDynamics:
        own, typical = self.row.dynamics, self.typical
        if "dynamics" not in self.recipe.assume or typical.inertia_s is None:
            read = {"inertia": own.momentum_s, "governor": own.governor_gain}
            self.origins |= {value: "read" for value in read if read[value] is not None}
            return own
        momentum_s = self.take("inertia", own.momentum_s, 2 * typical.inertia_s)
        reactance_pu = self.take("reactance", own.reactance_pu, typical.reactance_pu)
        own = replace(own, momentum_s=momentum_s, reactance_pu=reactance_pu)
        if typical.kind == "condenser":
            return own
        self.take("governor", own.governor_gain, 1.0)
        if own.governor_gain is not None:
            return own
        return replace(own, droop_pu=typical.droop_pu, governor_time_s=typical.governor_time_s)

    def _committed(self, unit: Unit) -> Unit:
        row, high = self.row, unit.p_max_mw
        if not high > 0:
            self.grid.fault(row.place, "the unit has no maximum, and no base or output to give one")
            return unit
        typical = self.typical if "commitment" in self.recipe.assume else Typical("thermal")
        usual = within_the_data(typical, row, high, self.outlet_mw)
        low = self.take("minimum", row.p_min_mw, usual.min_share * high)
        if row.p_min_mw is None and usual.min_share < typical.min_share:
            low = math.floor(low * 1e6) / 1e6  # so that rounding leaves it under the series
        if low > high:
            self.grid.fault(row.place, f"the minimum, {low:g}, is above the maximum, {high:g}")
            return unit
        if low < 0:
            low = 0.0
            self.notes.append("Warning: a negative minimum is taken as 0, so these cannot consume")
        cost = self.take("cost", row.cost, Cost((self.typical.cost_usd_per_mwh, 0.0)))
        with np.errstate(all="ignore"):
            curve = convex_curve(cost, low, high, self.recipe.cost_segments)
        if not np.isfinite([curve.no_load_usd_per_h, *curve.fuel_usd_per_h]).all():
            self.grid.fault(row.place, "the cost is not finite between the unit's limits")
        self.notes += curve.notes
        online = row.in_service and row.initial_online is not False
        before = [mw for mw in (row.initial_mw, row.output_mw) if mw is not None]
        first_mw = high if row.series_mw is None else float(row.series_mw[0])
        usual_mw = min((low + high) / 2, first_mw)
        initial_mw = self.take("initial output", before[0] if before else None, usual_mw)
        ramp_mw_per_h = self.take("ramp", row.ramp_mw_per_h, usual.ramp_share_per_h * high)
        thermal = Thermal(
            ramp_mw_per_h=min(ramp_mw_per_h, 60 * high),
            min_up_h=self.take("minimum up time", row.min_up_h, usual.min_up_h),
            min_down_h=self.take("minimum down time", row.min_down_h, usual.min_down_h),
            curve_mw=curve.mw,
            curve_fuel_usd_per_h=curve.fuel_usd_per_h,
            no_load_usd_per_h=curve.no_load_usd_per_h,
            start_usd=self.take("start cost", row.start_usd, usual.start_usd_per_mw * high),
            stop_usd=row.stop_usd,
            must_run=row.must_run,
            initial_online=online,
            initial_mw=min(max(initial_mw, low), high) if online else 0.0,
            initial_held_h=row.initial_held_h,
            ramp_down_mw_per_h=row.ramp_down_mw_per_h and min(row.ramp_down_mw_per_h, 60 * high),
            start_limit_mw=_binding(row.start_limit_mw, low, high),
            stop_limit_mw=_binding(row.stop_limit_mw, low, high),
        )
        if any(
            getattr(usual, key) != getattr(typical, key) and self.origins[value] == "assumed"
            for key, value in COMMITMENT.items()
        ):
            self.notes.append(
                "A typical minimum, ramp or time is eased, so as to allow the output that the "
                "data allow"
            )
        if row.series_mw is not None and ((row.series_mw > 0) & (row.series_mw < low)).any():
            self.notes.append("Warning: units are out while their series is under their minimum")
        return replace(unit, mode="committed", p_min_mw=low, thermal=thermal)

    def _storage(self, power_mw: float) -> Storage:
        most_mwh, low = self.typical.storage_h * power_mw, self.row.p_min_mw or 0.0
        charge_mw = -low if low < 0 else power_mw
        if self.row.storage is None and low >= 0:
            self.notes.append(
                "Stores with no negative minimum are taken to charge at their maximum"
            )
        usual = Storage(charge_mw, 0.0, most_mwh, most_mwh / 2, self.typical.round_trip)
        return self.take("stored energy and losses", self.row.storage, usual)
