"""From a file's generators to plants, with typical values for what the file lacks."""

import math
from collections import Counter
from collections.abc import Iterable
from dataclasses import replace
from typing import TypeVar

import numpy as np

from nodaluc.case.model import OwnDynamics, Storage, Thermal, Unit
from nodaluc.case.plant import Origin, Plant
from nodaluc.case.recipe import Recipe
from nodaluc.formats.grid.costs import convex_curve
from nodaluc.formats.grid.records import Cost, Generator, Grid
from nodaluc.formats.grid.typical import TYPICAL, Typical, typical_values
from nodaluc.text import fold

T = TypeVar("T")


def selectors(unit: Generator) -> list[str]:
    """The words that pick a unit of a grid file, from the widest to the narrowest."""
    technology = unit.technology or "other"
    words = ("all", TYPICAL[technology].kind, technology, fold(unit.fuel), fold(unit.name))
    return [word for word in words if word]


def _check_selectors(grid: Grid, given: Iterable[str], key: str) -> None:
    known = {word for unit in grid.generators for word in selectors(unit)}
    for word in given:
        if fold(word) not in known:
            grid.fault(f"recipe, key {key}", f"{word!r} selects no unit of {grid.label}")


def classify(grid: Grid, recipe: Recipe) -> None:
    """Settle what each generator is and its maximum. Leave only those that can be scheduled."""
    _check_selectors(grid, recipe.technologies, "technologies")
    given = {fold(word): technology for word, technology in recipe.technologies.items()}
    for unit in grid.generators:
        if chosen := [given[word] for word in selectors(unit) if word in given]:
            unit.technology = chosen[-1]
    _check_selectors(grid, recipe.in_service, "in_service")
    wanted, nodes = set(map(fold, recipe.in_service)), {node.name: node for node in grid.nodes}
    kept = []
    for unit in grid.generators:
        output_mw = unit.output_mw or 0.0
        if not unit.in_service and wanted.isdisjoint(selectors(unit)):
            grid.note(
                "Units out of service are left out, unless `in_service` picks them", unit.name
            )
        elif unit.p_max_mw is None or unit.p_max_mw > 0:
            kept.append(unit)
        elif output_mw > 0:
            unit.p_min_mw, unit.p_max_mw = None, output_mw
            grid.note("Warning: units that produce with no maximum above 0 stop there", unit.name)
            kept.append(unit)
        elif output_mw or (unit.p_min_mw or 0) < 0:
            nodes[unit.bus].constant_mw -= output_mw * unit.in_service
            grid.note("Units with no maximum above 0 become a load, at their output", unit.name)
        elif unit.q_mvar and TYPICAL[unit.technology or "other"].inertia_s:
            unit.technology = "condenser"
            kept.append(unit)
        else:
            grid.note("Units with a maximum of 0 are left out", unit.name)
    grid.generators = kept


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
    return tuple(
        _Filler(unit, table[unit.technology or "other"], recipe, grid).plant()
        for unit in grid.generators
    )


class _Filler:
    """Completes one unit, and records where each value came from."""

    def __init__(self, row: Generator, typical: Typical, recipe: Recipe, grid: Grid) -> None:
        self.row, self.typical, self.recipe, self.grid = row, typical, recipe, grid
        self.origins: dict[str, Origin] = {}
        self.notes: list[str] = []

    def take(self, value: str, read: T | None, assumed: T) -> T:
        self.origins[value] = "assumed" if read is None else "read"
        return assumed if read is None else read

    def plant(self) -> Plant:
        row, typical, kind = self.row, self.typical, self.typical.kind
        if row.technology is None:
            self.notes.append("Units that the files do not describe are taken as thermal, `other`")
        priced = row.cost is not None and any(
            [*row.cost.coefficients, *(usd for _, usd in row.cost.points)]
        )
        if kind == "hydro" and priced and row.curtailable:
            kind = "thermal"
            self.notes.append("Hydro that has a cost is committed as a thermal unit")
        elif priced and kind != "thermal":
            self.notes.append("Only thermal units have a cost, so that of these is not used")
        high = 0.0 if kind == "condenser" else self.take("maximum", row.p_max_mw, maximum_mw(row))
        machine = TYPICAL[row.technology or "other"].inertia_s is not None
        interface = row.interface or ("sg" if machine else "gfl")
        if not row.interface and not machine:
            self.notes.append("Inverters are taken as grid-following, and so do not respond")
        if kind == "condenser":
            usual_mva = min(row.q_mvar or math.inf, row.base_mva or maximum_mw(row))
        else:
            usual_mva = typical.mva_per_mw * high
        dynamics = self._machine() if interface == "sg" else row.dynamics
        unit = Unit(
            row.name, row.bus, kind, interface, "curtailable",
            self.take("MVA", row.rating_mva, usual_mva), 0.0, high,
            fuel=row.fuel or row.technology or "other",
            inertia_s=dynamics.momentum_s and dynamics.momentum_s / 2,
            dynamics=dynamics,
        )  # fmt: skip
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
            if row.p_min_mw and row.curtailable:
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
        )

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
        usual = self.typical if "commitment" in self.recipe.assume else Typical("thermal")
        low = self.take("minimum", row.p_min_mw, usual.min_share * high)
        if low > high:
            self.grid.fault(row.place, f"the minimum, {low:g}, is above the maximum, {high:g}")
            return unit
        if low < 0:
            low = 0.0
            self.notes.append("Warning: a negative minimum is taken as 0, so these cannot consume")
        cost = self.take("cost", row.cost, Cost((self.typical.cost_usd_per_mwh, 0.0)))
        curve = convex_curve(cost, low, high, self.recipe.cost_segments)
        self.notes += curve.notes
        online = row.in_service and row.initial_online is not False
        before = [mw for mw in (row.initial_mw, row.output_mw) if mw is not None]
        initial_mw = self.take("initial output", before[0] if before else None, (low + high) / 2)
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
        )
        return replace(unit, mode="committed", p_min_mw=low, thermal=thermal)

    def _storage(self, power_mw: float) -> Storage:
        most_mwh, low = self.typical.storage_h * power_mw, self.row.p_min_mw or 0.0
        charge_mw = -low if low < 0 else power_mw
        usual = Storage(charge_mw, 0.0, most_mwh, most_mwh / 2, self.typical.round_trip)
        return self.take("stored energy and losses", self.row.storage, usual)
