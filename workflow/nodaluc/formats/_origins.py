"""Where each unit's values came from, as `nodaluc check` shows it."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any

from nodaluc.case.model import Unit
from nodaluc.case.plant import Plant
from nodaluc.settings.dynamics import Dynamics
from nodaluc.text import listing

_VALUES: dict[str, tuple[Callable[[Unit], Any], str]] = {
    "maximum": (lambda u: u.p_max_mw or None, " MW"),
    "minimum": (lambda u: u.thermal and u.p_min_mw, " MW"),
    "MVA": (lambda u: u.rating_mva, ""),
    "cost": (lambda u: u.thermal and _full_usd_per_h(u) / u.p_max_mw, " $/MWh"),
    "start cost": (lambda u: u.thermal and u.thermal.start_usd, " $"),
    "ramp": (lambda u: u.thermal and u.thermal.ramp_mw_per_h, " MW/h"),
    "minimum up time": (lambda u: u.thermal and u.thermal.min_up_h, " h"),
    "minimum down time": (lambda u: u.thermal and u.thermal.min_down_h, " h"),
    "initial output": (lambda u: u.thermal and u.thermal.initial_mw, " MW"),
    "stored energy and losses": (lambda u: u.storage and u.storage.soc_max_mwh, " MWh"),
}
_DYNAMICS = {
    "inertia": ("momentum_s", 0.5, " s"),
    "reactance": ("reactance_pu", 1, " pu"),
    "governor": ("droop_pu", 100, " % droop"),
}
_ORIGINS = ("read", "assumed", "recipe", "study")
_GROUPS = 8


def origin_lines(
    plants: Sequence[Plant], read: Sequence[Plant], dynamics: Dynamics, each: bool
) -> list[str]:
    """A line for each group of units with the same origins, or for `each` unit with its values.

    `read` are the plants before the recipe changed them.
    """
    before = {plant.unit.name: plant.unit for plant in read}
    groups: dict[str, list[str]] = {}
    lines = []
    for plant in plants:
        by_origin: dict[str, list[str]] = {origin: [] for origin in _ORIGINS}
        for name, value, origin in _values(plant, before.get(plant.unit.name), dynamics):
            by_origin[origin].append(f"{name} {value}" if each else name)
        told = "".join(f"\n    {o + ':':<9}{', '.join(v)}" for o, v in by_origin.items() if v)
        groups.setdefault(told, []).append(plant.unit.name)
        lines.append(f"- {plant.unit.name} ({plant.unit.kind}, {plant.unit.interface}){told}")
    if each:
        return lines
    largest = sorted(groups.items(), key=lambda group: -len(group[1]))
    lines = [f"- {listing(names, most=6)}{told}" for told, names in largest[:_GROUPS]]
    rest = sum(len(names) for _, names in largest[_GROUPS:])
    return [*lines, *[f"- {rest:,} more units, which --units shows"] * bool(rest)]


def _values(plant: Plant, old: Unit | None, dynamics: Dynamics) -> Iterator[tuple[str, str, str]]:
    unit, device = plant.unit, dynamics.device(plant.unit)
    for name, (of, symbol) in _VALUES.items():
        if (value := of(unit)) is not None:
            same = old is not None and of(old) == value
            origin = plant.origins.get(name, "read") if same else "recipe"
            yield name, f"{value:,.6g}{symbol}", origin
    for name, (key, factor, symbol) in _DYNAMICS.items():
        value, own = getattr(device, key, None), getattr(unit.dynamics, key)
        if value is None or (name == "governor" and unit.kind == "condenser"):
            continue
        if name == "inertia" and own is None and dynamics.inertia_from_data and unit.inertia_s:
            own = 2 * unit.inertia_s
        elif own is not None and (old is None or getattr(old.dynamics, key) != own):
            yield name, f"{factor * value:.4g}{symbol}", "recipe" if value == own else "study"
            continue
        by_study = value != own or (key in unit.assumed and dynamics._states(key))
        if name == "governor" and not getattr(device, "governor_gain", 1):
            yield name, "none", "read" if unit.dynamics.governor_gain == 0 else "study"
        else:
            origin = plant.origins.get(name, "assumed" if key in unit.assumed else "read")
            yield name, f"{factor * value:.4g}{symbol}", "study" if by_study else origin


def _full_usd_per_h(unit: Unit) -> float:
    assert unit.thermal
    return unit.thermal.no_load_usd_per_h + unit.thermal.curve_fuel_usd_per_h[-1]
