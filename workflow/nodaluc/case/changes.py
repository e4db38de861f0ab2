"""The changes that a recipe makes to the data's units."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import replace
from typing import Protocol, TypeVar

from nodaluc.case._governors import choose_governors
from nodaluc.case.model import Bus, OwnDynamics, Storage, Thermal, Unit
from nodaluc.case.plant import Plant, check_selectors
from nodaluc.case.recipe import Battery, Recipe, ThermalChange, UnitChange
from nodaluc.errors import Faults
from nodaluc.text import fold, listing

S = TypeVar("S", ThermalChange, UnitChange)

_INVERTER_REACTANCE_PU = 0.15
"""The filter reactance of the droop-controlled converter in Dynawo's grid-forming examples."""

_VALUES = {
    "rating_mva": "MVA",
    "inertia_s": "inertia",
    "ramp_mw_per_min": "ramp",
    "min_up_h": "minimum up time",
    "min_down_h": "minimum down time",
    "start_usd": "start cost",
    "cost_usd_per_mwh": "cost",
}
"""Each key's name among a plant's origins."""


class Buses(Protocol):
    """A reader's buses."""

    def get(self, name: object) -> Bus | None:
        """The bus that a recipe means, if there is one."""


def change_plants(
    plants: list[Plant], recipe: Recipe, buses: Buses, faults: Faults, notes: list[str]
) -> list[Plant]:
    """Apply every step of a recipe up to its governors."""
    later = _added_names(recipe)
    _check(
        [name for name in recipe.drop if fold(name) not in later], plants, "drop", recipe, faults
    )
    dropped = [plant for plant in plants if plant.picked_by(recipe.drop)]
    _check(recipe.scale, plants, "scale", recipe, faults)
    for selector in recipe.drop:
        if names := [plant.unit.name for plant in plants if plant.picked_by([selector])]:
            notes.append(f"The recipe drops {selector}: {listing(names)}.")
    plants = [
        plant.scaled([1.0, *plant.entries(recipe.scale)][-1])
        for plant in plants
        if not plant.picked_by(recipe.drop)
    ]
    plants += _copies(plants, recipe, buses, faults)
    for name, battery in recipe.batteries.items():
        bus = _bus(battery.bus, buses, f"batteries.{name}.bus", faults)
        plants.append(Plant(_battery(name, bus, battery), category="Storage"))
        if battery.hours:
            notes.append(
                f"Battery {name} holds {battery.soc_max_mwh:,g} MWh, starts with "
                f"{battery.soc_initial_mwh:,g} MWh, has a round-trip efficiency of "
                f"{battery.charge_efficiency * battery.discharge_efficiency:g}, and is "
                f"grid-forming behind {_INVERTER_REACTANCE_PU:g} pu."
            )
    # One of these that takes the name of a dropped unit replaces it.
    going = later.intersection(map(fold, recipe.drop)) - {fold(p.unit.name) for p in dropped}
    if added := [plant for plant in plants if fold(plant.unit.name) in going]:
        notes.append(f"The recipe drops {listing([plant.unit.name for plant in added])}.")
        plants, dropped = [plant for plant in plants if plant not in added], dropped + added
    for name, count in Counter(fold(plant.unit.name) for plant in plants).items():
        if count > 1:
            faults.add(f"recipe: it adds a unit {name!r}, but that name is taken")
    if not plants:
        faults.add("recipe, key drop: no unit is left")
    for key in ("thermal", "units", "interfaces", "protect"):
        _check(getattr(recipe, key), plants + dropped, key, recipe, faults)
    for selector in recipe.thermal:
        picked = [plant.unit for plant in plants if plant.picked_by([selector])]
        if picked and not any(unit.thermal for unit in picked):
            faults.add(f"recipe, key thermal: {selector!r} selects no thermal unit")
    return choose_governors([_changed(p, recipe) for p in plants], recipe.governors, faults)


def _check(
    selectors: Iterable[str], plants: list[Plant], key: str, recipe: Recipe, faults: Faults
) -> None:
    added = {*map(fold, recipe.add)} - {fold(plant.unit.name) for plant in plants}
    for selector in selectors:
        if fold(selector) in added:
            cause = f"{selector!r} is added after this step, so use `alter` or `retire` on it"
            faults.add(f"recipe, key {key}: {cause}")
        else:
            check_selectors([selector], plants, key, faults)


def _bus(name: Bus, buses: Buses, key: str, faults: Faults) -> Bus:
    bus = buses.get(name)
    if bus is None:
        faults.add(f"recipe, key {key}: unknown bus {name!r}")
    return name if bus is None else bus


def _added_names(recipe: Recipe) -> set[str]:
    """Of the copies and the batteries, folded."""
    copies = [f"{name}_CP{n + 1}" for name, to in recipe.copies.items() for n in range(len(to))]
    return {*map(fold, (*copies, *recipe.batteries))}


def _copies(plants: list[Plant], recipe: Recipe, buses: Buses, faults: Faults) -> list[Plant]:
    by_name = {fold(plant.unit.name): plant for plant in plants}
    copies = []
    for name, places in recipe.copies.items():
        if (plant := by_name.get(fold(name))) is None:
            faults.add(f"recipe, key copies: there is no unit {name!r}")
            continue
        for number, place in enumerate(places, start=1):
            bus = _bus(place, buses, f"copies.{name}", faults)
            unit = replace(plant.unit, name=f"{plant.unit.name}_CP{number}", bus=bus)
            copies.append(replace(plant, unit=unit))
    return copies


def _battery(name: str, bus: Bus, battery: Battery) -> Unit:
    power_mw = battery.power_mw
    storage = Storage(power_mw, **battery.model_dump(exclude={"bus", "power_mw", "hours"}))
    unit = Unit(name, bus, "storage", "gfm", "storage", power_mw, 0.0, power_mw, storage=storage)
    own = OwnDynamics(reactance_pu=_INVERTER_REACTANCE_PU if battery.hours else None)
    return replace(unit, dynamics=own)


def _changed(plant: Plant, recipe: Recipe) -> Plant:
    unit = plant.unit
    unit = replace(unit, interface=[unit.interface, *plant.entries(recipe.interfaces)][-1])
    own = _merged(UnitChange(), plant.entries(recipe.units))
    unit = replace(unit, **own.model_dump(exclude_none=True))
    if own.inertia_s is not None:
        unit = replace(unit, dynamics=replace(unit.dynamics, momentum_s=2 * own.inertia_s))
        unit = replace(unit, assumed=tuple(key for key in unit.assumed if key != "momentum_s"))
    change = _merged(ThermalChange(), plant.entries(recipe.thermal))
    if unit.thermal:
        unit = replace(unit, thermal=_changed_thermal(unit.thermal, unit.p_min_mw, change))
    keys = own.model_dump(exclude_none=True) | change.model_dump(exclude_none=True)
    replaced = {_VALUES.get(key) for key in keys}
    origins = {
        value: "recipe" if value in replaced else origin for value, origin in plant.origins.items()
    }
    return replace(plant, unit=unit, origins=origins)


def _merged(change: S, entries: list[S]) -> S:
    for entry in entries:
        change = change.model_copy(update=entry.model_dump(exclude_none=True))
    return change


def _changed_thermal(thermal: Thermal, p_min_mw: float, change: ThermalChange) -> Thermal:
    same = {"must_run", "min_up_h", "min_down_h", "start_usd"}
    thermal = replace(thermal, **change.model_dump(include=same, exclude_none=True))
    if change.ramp_mw_per_min is not None:
        ramp_mw_per_h = 60 * change.ramp_mw_per_min
        thermal = replace(thermal, ramp_mw_per_h=ramp_mw_per_h, ramp_down_mw_per_h=None)
    if change.start_usd is not None:
        thermal = replace(thermal, warm_start_h=(), warm_start_usd=())
    if change.stop_cost_share is not None:
        thermal = replace(thermal, stop_usd=change.stop_cost_share * thermal.start_usd)
    if change.cost_usd_per_mwh is not None:
        mw = tuple(sorted({thermal.curve_mw[0], thermal.curve_mw[-1]}))
        usd = tuple(change.cost_usd_per_mwh * point for point in mw)
        thermal = replace(thermal, curve_mw=mw, curve_fuel_usd_per_h=usd, no_load_usd_per_h=0.0)
    if (online := change.initial_online) is not None:
        initial_mw = max(thermal.initial_mw, p_min_mw) if online else 0.0
        thermal = replace(thermal, initial_online=online, initial_mw=initial_mw)
    if online is not None or change.must_run:
        thermal = replace(thermal, initial_held_h=0)
    return thermal


def make_pure(plants: list[Plant], protect: tuple[str, ...], notes: list[str]) -> list[Plant]:
    """Leave each bus with SGs or GFMs alone, at the MVA of both. SGs win a tie.

    Batteries and grid-following units take no part.
    """
    sides: dict[Bus, dict[str, list[Plant]]] = {}
    for plant in plants:
        if plant.unit.interface != "gfl" and plant.unit.mode != "storage":
            sides.setdefault(plant.unit.bus, {}).setdefault(plant.unit.interface, []).append(plant)
    factors: dict[Plant, float] = {}
    for bus, side in sides.items():
        if len(side) < 2:
            continue
        mva = {name: sum(plant.unit.rating_mva for plant in side[name]) for name in side}
        protected = {name: any(plant.picked_by(protect) for plant in side[name]) for name in side}
        lost, kept = sorted(("gfm", "sg"), key=lambda name: (protected[name], mva[name]))
        factor = 1.0 if protected[kept] else 1 + mva[lost] / mva[kept]
        factors |= dict.fromkeys(side[kept], factor) | dict.fromkeys(side[lost], 0.0)
        names = listing([plant.unit.name for plant in side[lost]])
        notes.append(
            f"Bus {bus} is made pure: {names} removed, its {kept.upper()}s scaled by {factor:.3f}."
        )
    return [plant.scaled(factor) for plant in plants if (factor := factors.get(plant, 1.0))]
