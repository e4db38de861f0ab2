"""Units that a recipe adds, alters or retires, once the rest of its case is built."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from nodaluc.case.changes import _INVERTER_REACTANCE_PU, _changed_thermal
from nodaluc.case.model import Bus, Floats, OwnDynamics, Storage, Thermal, Unit
from nodaluc.case.plant import Plant
from nodaluc.case.recipe import Alteration, NewUnit, Recipe, Technology
from nodaluc.errors import Faults
from nodaluc.text import fold, hint, listing

if TYPE_CHECKING:
    from nodaluc.formats.grid.typical import Typical

# A technology's fuel and reserve category, as RTS-GMLC names them.
_NAMES: dict[Technology, tuple[str, str]] = {
    "coal": ("Coal", "Coal"),
    "gas_cc": ("NG", "Gas CC"),
    "gas_ct": ("NG", "Gas CT"),
    "oil": ("Oil", "Oil CT"),
    "nuclear": ("Nuclear", "Nuclear"),
    "hydro": ("Hydro", "Hydro"),
    "wind": ("Wind", "Wind"),
    "solar": ("Solar", "Solar PV"),
    "battery": ("Storage", "Storage"),
    "pumped_hydro": ("Hydro", "Storage"),
    "condenser": ("Sync_Cond", "Sync_Cond"),
}
_OF_THERMAL = (
    "min_mw", "ramp_mw_per_min", "must_run", "initial_online", "stop_cost_share", "min_up_h",
    "min_down_h", "start_usd", "cost_usd_per_mwh",
)  # fmt: skip
_NEEDS: dict[str, tuple[str, Callable[[Unit], bool]]] = {
    **dict.fromkeys(_OF_THERMAL, ("a thermal unit", lambda unit: unit.thermal is not None)),
    **dict.fromkeys(("hours", "round_trip"), ("storage", lambda unit: unit.storage is not None)),
    "power_mw": ("a unit with output; give a condenser rating_mva", lambda unit: unit.p_max_mw > 0),
    "profile": ("wind, solar or hydro", lambda unit: _follows_a_series(unit)),
    "inertia_s": ("a synchronous machine", lambda unit: unit.interface == "sg"),
    "governor_time_s": ("a synchronous generator", lambda unit: _governed(unit, "sg")),
    "droop_pu": ("a governor or a grid-forming inverter", lambda u: _governed(u, "sg", "gfm")),
    "reactance_pu": ("a machine or a grid-forming inverter", lambda u: u.interface != "gfl"),
}
"""What a unit must be for a key to mean something."""


def _follows_a_series(unit: Unit) -> bool:
    return unit.mode in ("curtailable", "fixed") and unit.kind != "condenser"


def _governed(unit: Unit, *interfaces: str) -> bool:
    return unit.interface in interfaces and unit.kind != "condenser"


@dataclass(frozen=True)
class Amender:
    """Changes the units of one case. Each fault is recorded, and each assumption is noted."""

    existing: Sequence[Plant]
    typical: Mapping[Technology, "Typical"]
    bus_named: Callable[[Bus, str], Bus | None]
    """The case's bus of this name. If there is none, a fault of the given key is recorded."""
    nearest: Callable[[Bus, Sequence[Plant]], Plant]
    faults: Faults
    notes: list[str]

    def plants(self, recipe: Recipe) -> list[Plant]:
        """The units that are left, and after them the new ones."""
        new, taken = [], {fold(plant.unit.name) for plant in self.existing}
        for name, given in recipe.add.items():
            if fold(name) in taken:
                self._fault(f"add.{name}", "that name is taken; `alter` changes an existing unit")
            elif plant := self._new(name, given):
                new.append(plant)
            taken.add(fold(name))
        plants = [*self.existing, *new]
        # The widest selector goes first, so that the narrowest wins.
        for selector in sorted(recipe.alter, key=lambda word: _narrowness(word, plants)):
            plants = self._alter(plants, selector, recipe.alter[selector])
        going = set[Plant]()
        for selector in recipe.retire:
            picked = [
                plant
                for at, plant in enumerate(plants)
                if plant.picked_by([selector])
                if at < len(self.existing) or fold(plant.unit.name) == fold(selector)
            ]
            if picked:
                self.notes.append(f"Retired: {listing([_sized(plant.unit) for plant in picked])}.")
            elif fold(selector) not in taken:
                self._no_unit("retire", selector)
            going.update(picked)
        if len(going) == len(plants):
            self._fault("retire", "no unit is left")
        return [plant for plant in plants if plant not in going]

    def _fault(self, key: str, cause: str) -> None:
        self.faults.add(f"recipe, key {key}: {cause}")

    def _no_unit(self, key: str, selector: str) -> None:
        known = [w for p in self.existing for w in (p.unit.name, p.unit.fuel, p.unit.kind) if w]
        self._fault(key, f"{selector!r} selects no unit{hint(selector, known)}")

    def _named(self, name: str, key: str) -> Plant | None:
        found = [plant for plant in self.existing if fold(plant.unit.name) == fold(name)]
        if not found:
            names = [plant.unit.name for plant in self.existing]
            self._fault(key, f"there is no unit {name!r}{hint(name, names)}")
        return next(iter(found), None)

    def _alter(self, plants: list[Plant], selector: str, change: Alteration) -> list[Plant]:
        picked = [plant for plant in plants if plant.picked_by([selector])]
        if not picked:
            self._no_unit("alter", selector)
        altered = {plant: self._altered(plant, change, f"alter.{selector}") for plant in picked}
        given = change.model_dump(exclude_none=True)
        if tied := [old for old, new in altered.items() if _tied(new) and not _tied(old)]:
            given.setdefault("reactance_pu", f"{_INVERTER_REACTANCE_PU:g} (typical)")
        if picked and (given or tied):
            names = listing([plant.unit.name for plant in picked])
            self.notes.append(f"Altered {names}: {_values(given)}.")
        return [altered.get(plant, plant) for plant in plants]

    def _new(self, name: str, given: NewUnit) -> Plant | None:
        key = f"add.{name}"
        if (bus := self.bus_named(given.bus, f"{key}.bus")) is None:
            return None
        if given.like is not None:
            model, assumed = self._named(given.like, f"{key}.like"), dict[str, Any]()
            if model is None:
                return None
            unit, source = replace(model.unit, name=name), f"like {model.unit.name}"
            plant = replace(model, unit=unit, notes=(), origins={}, snapshot_mw=None)
        else:
            assert given.technology
            plant, source = _blank(name, given, self.typical[given.technology]), given.technology
            assumed = self._assumed(plant.unit, bus, given, key)
        plant = self._altered(plant, given.model_copy(update=assumed), key)
        if _tied(plant) and given.reactance_pu is None and given.like is None:
            assumed["reactance_pu"] = _INVERTER_REACTANCE_PU
        if plant.unit.mode != "committed":  # connected in a power flow file's own dispatch too
            plant = replace(plant, snapshot_mw=0.0)
        told = f" Typical values: {_values(assumed)}." if assumed else ""
        self.notes.append(f"Added {_sized(plant.unit)} at bus {bus}, {source}.{told}")
        return plant

    def _assumed(self, unit: Unit, bus: Bus, given: NewUnit, key: str) -> dict[str, Any]:
        """The typical values that stand in for the keys that are not given."""
        assert given.technology
        usual, power_mw = self.typical[given.technology], unit.p_max_mw
        values: dict[str, Any] = {"rating_mva": usual.mva_per_mw * power_mw}
        if usual.inertia_s is None:
            values["interface"] = unit.interface
        elif unit.interface == "sg":
            values |= {"inertia_s": usual.inertia_s, "reactance_pu": usual.reactance_pu}
            if unit.kind != "condenser":
                values |= {"droop_pu": usual.droop_pu, "governor_time_s": usual.governor_time_s}
        if unit.thermal:
            values |= {
                "min_mw": usual.min_share * power_mw,
                "ramp_mw_per_min": usual.ramp_share_per_h * power_mw / 60,
                "min_up_h": usual.min_up_h,
                "min_down_h": usual.min_down_h,
                "start_usd": usual.start_usd_per_mw * power_mw,
                "cost_usd_per_mwh": usual.cost_usd_per_mwh,
                "initial_online": False,
            }
        elif unit.storage:
            values |= {"hours": usual.storage_h, "round_trip": usual.round_trip}
        elif _follows_a_series(unit) and given.profile is None:
            alike = [p for p in self.existing if p.unit.kind == unit.kind and p.unit.p_max_mw > 0]
            if alike:
                values["profile"] = self.nearest(bus, alike).unit.name
            else:
                cause = f"the grid has no {unit.kind} unit to lend one: name a unit, or give `flat`"
                self._fault(f"{key}.profile", cause)
        return {name: value for name, value in values.items() if getattr(given, name) is None}

    def _altered(self, plant: Plant, change: Alteration, key: str) -> Plant:
        before = plant.unit
        unit = replace(before, interface=change.interface or before.interface)
        for name, (needed, fits) in _NEEDS.items():
            if getattr(change, name) is not None and not fits(unit):
                self._fault(f"{key}.{name}", f"does not apply to {unit.name}: it is for {needed}")
                return plant
        if unit.interface != before.interface and "sg" in (unit.interface, before.interface):
            unit = replace(unit, inertia_s=None, dynamics=OwnDynamics(), assumed=())
        plant = replace(plant, unit=unit)
        if change.power_mw is not None:
            plant = plant.scaled(change.power_mw / unit.p_max_mw)
        if change.profile is not None:
            shape = self._shape(change.profile, f"{key}.profile")
            plant = replace(
                plant,
                unit=replace(plant.unit, min_series_mw=()),
                series_mw=None if shape is None else plant.unit.p_max_mw * shape,
            )
        unit = _with_dynamics(plant.unit, change, was=before.interface)
        if change.bus is not None and (bus := self.bus_named(change.bus, f"{key}.bus")) is not None:
            unit = replace(unit, bus=bus)
        if unit.storage:
            unit = replace(unit, storage=_with_storage(unit.storage, unit.p_max_mw, change))
        if change.min_mw is not None and change.min_mw > unit.p_max_mw:
            self._fault(f"{key}.min_mw", f"is above the {unit.p_max_mw:g} MW of {unit.name}")
        elif unit.thermal:
            low_mw = unit.p_min_mw if change.min_mw is None else change.min_mw
            thermal = unit.thermal if change.min_mw is None else _from_minimum(unit, low_mw)
            unit = replace(unit, p_min_mw=low_mw, thermal=_changed_thermal(thermal, low_mw, change))
        return replace(plant, unit=unit)

    def _shape(self, name: str, key: str) -> Floats | None:
        """The share of its maximum that the named unit has in each hour. None is all of it."""
        is_unit = any(fold(plant.unit.name) == fold(name) for plant in self.existing)
        if (fold(name) == "flat" and not is_unit) or not (lender := self._named(name, key)):
            return None
        if not _follows_a_series(lender.unit) or lender.unit.p_max_mw <= 0:
            self._fault(key, f"{lender.unit.name} has none: name a wind, solar or hydro unit")
            return None
        return None if lender.series_mw is None else lender.series_mw / lender.unit.p_max_mw


def _narrowness(selector: str, plants: Sequence[Plant]) -> int:
    word = fold(selector)
    return max((p.selectors.index(word) for p in plants if word in p.selectors), default=0)


def _tied(plant: Plant) -> bool:
    """Whether it is a grid-forming inverter with a reactance of its own."""
    return plant.unit.interface == "gfm" and plant.unit.dynamics.reactance_pu is not None


def _blank(name: str, given: NewUnit, usual: "Typical") -> Plant:
    """A unit of the right kind and size, whose other values are yet to be set."""
    assert given.technology
    power_mw, kind = given.power_mw or 0.0, usual.kind
    fuel, category = _NAMES.get(given.technology, (given.technology, ""))
    interface = given.interface or (
        "sg" if usual.inertia_s else "gfm" if kind == "storage" else "gfl"
    )
    unit = Unit(name, given.bus, kind, interface, "curtailable", power_mw, 0.0, power_mw, fuel)
    if interface == "gfm":
        unit = replace(unit, dynamics=OwnDynamics(reactance_pu=_INVERTER_REACTANCE_PU))
    if kind == "thermal":
        thermal = Thermal(power_mw, 1, 1, (0.0, power_mw), (0.0, 0.0))
        unit = replace(unit, mode="committed", thermal=thermal)
    elif kind == "storage":
        unit = replace(unit, mode="storage", storage=Storage(power_mw, 0.0, power_mw, power_mw / 2))
    elif kind == "condenser":
        unit = replace(unit, mode="fixed")
    return Plant(unit, category=category)


def _with_dynamics(unit: Unit, change: Alteration, was: str) -> Unit:
    own = change.model_dump(
        include={"droop_pu", "governor_time_s", "reactance_pu"}, exclude_none=True
    )
    if change.inertia_s is not None:
        own["momentum_s"] = 2 * change.inertia_s
    if unit.interface == "gfm" != was and unit.dynamics.reactance_pu is None:
        own.setdefault("reactance_pu", _INVERTER_REACTANCE_PU)
    return replace(
        unit,
        dynamics=replace(unit.dynamics, **own),
        assumed=tuple(key for key in unit.assumed if key not in own),
        **change.model_dump(include={"rating_mva", "inertia_s"}, exclude_none=True),
    )


def _with_storage(storage: Storage, power_mw: float, change: Alteration) -> Storage:
    if change.round_trip is not None:
        storage = replace(storage, charge_efficiency=change.round_trip, discharge_efficiency=1.0)
    if change.hours is None:
        return storage
    factor = change.hours * power_mw / (storage.soc_max_mwh or 1.0)
    return replace(
        storage,
        soc_min_mwh=factor * storage.soc_min_mwh,
        soc_max_mwh=change.hours * power_mw,
        soc_initial_mwh=min(factor * storage.soc_initial_mwh, change.hours * power_mw),
    )


def _from_minimum(unit: Unit, low_mw: float) -> Thermal:
    """The cost curve cut at a higher minimum, or with its first segment drawn on to a lower one."""
    thermal = unit.thermal
    assert thermal
    mw, usd = thermal.curve_mw, thermal.curve_fuel_usd_per_h
    slope = (usd[1] - usd[0]) / (mw[1] - mw[0]) if len(mw) > 1 else usd[0] / (mw[0] or 1.0)
    low_usd = float(np.interp(low_mw, mw, usd)) - slope * max(mw[0] - low_mw, 0.0)
    kept = [at for at, point in enumerate(mw) if point > low_mw + 1e-9]
    kept = kept[1:] if len(kept) == len(mw) > 1 else kept
    return replace(
        thermal,
        curve_mw=(low_mw, *(mw[at] for at in kept)),
        curve_fuel_usd_per_h=(low_usd, *(usd[at] for at in kept)),
        initial_mw=max(thermal.initial_mw, low_mw) if thermal.initial_online else 0.0,
        start_limit_mw=thermal.start_limit_mw and max(thermal.start_limit_mw, low_mw),
        stop_limit_mw=thermal.stop_limit_mw and max(thermal.stop_limit_mw, low_mw),
    )


def _sized(unit: Unit) -> str:
    size = f"{unit.p_max_mw:,.5g} MW" if unit.p_max_mw else f"{unit.rating_mva:,.5g} MVA"
    return f"{unit.name} ({size})"


def _values(values: Mapping[str, Any]) -> str:
    def shown(value: object) -> str:
        if isinstance(value, bool):
            return str(value).lower()
        return f"{value:.6g}" if isinstance(value, float) else str(value)

    return ", ".join(f"{key} {shown(value)}" for key, value in values.items())
