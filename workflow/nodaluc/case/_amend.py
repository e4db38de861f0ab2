"""A recipe's last steps: `add`, `alter`, `retire`, `lines` and `loads`.

They act on a finished case, so that a what-if changes what it names and nothing else.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from statistics import median
from typing import TYPE_CHECKING

import numpy as np

from nodaluc.case._amend_units import Amender
from nodaluc.case.limits import check_size
from nodaluc.case.model import Branch, Bus, Case, Floats, Link, Reserve, Unit
from nodaluc.case.plant import Plant
from nodaluc.case.recipe import LineChange, LoadChange, Recipe, Technology
from nodaluc.errors import Faults
from nodaluc.text import fold, hint, identifier, listing

if TYPE_CHECKING:
    from nodaluc.formats.grid.typical import Typical

KEYS = ("add", "alter", "retire", "lines", "loads")


def amend(
    case: Case,
    recipe: Recipe,
    typical: Mapping[Technology, "Typical"],
    plants: Sequence[Plant] | None = None,
    reserves_of: Callable[[Sequence[Plant]], tuple[Reserve, ...]] | None = None,
) -> tuple[Case, list[Plant]]:
    """The changed case and its plants.

    Without the `plants` and the rules for reserves that the case was built from, a new unit serves
    the reserves of the nearest unit of its kind.
    """
    if plants is None:
        plants = [Plant(unit, mw) for unit, mw in zip(case.units, case.available_mw.T, strict=True)]
    if not any(getattr(recipe, key) for key in KEYS):
        return case, list(plants)
    check_size(len(case.buses), len(plants) + len(recipe.add), case.hours)
    work = _Work(case)
    units = Amender(plants, typical, work.bus, work.nearest, work.faults, work.notes)
    changed = units.plants(recipe)
    branches, links = work.lines(recipe.lines)
    load_mw = work.load_mw(recipe.loads)
    work.faults.raise_any()
    reserves = reserves_of(changed) if reserves_of else work.reserves(plants, changed)
    for name in (plant.unit.name for plant in changed if plant.unit.name in recipe.add):
        if served := [reserve.name for reserve in reserves if name in reserve.providers]:
            work.notes.append(f"{name} may serve the reserves {listing(served)}.")
    available_mw = np.empty((case.hours, len(changed)))
    for g, plant in enumerate(changed):
        available_mw[:, g] = plant.unit.p_max_mw if plant.series_mw is None else plant.series_mw
    return replace(
        case,
        units=tuple(plant.unit for plant in changed),
        available_mw=available_mw,
        reserves=reserves,
        branches=branches,
        links=links,
        load_mw=load_mw,
        notes=(*case.notes, *work.notes),
    ), changed


def placeholders(recipe: Recipe) -> list[Plant]:
    """Stand for the units that are yet to be added, so that an earlier key may name them."""
    return [Plant(Unit(name, 0, "", "gfl", "fixed", 0.0, 0.0, 0.0)) for name in recipe.add]


class _Work:
    """The changes to one case's network and load, and what was found on the way."""

    def __init__(self, case: Case) -> None:
        self.case, self.faults, self.notes = case, Faults(), list[str]()
        self._buses = {fold(str(bus)): bus for bus in case.buses}

    def bus(self, name: Bus, key: str) -> Bus | None:
        if (bus := self._buses.get(fold(identifier(name)))) is None:
            self._fault(key, f"unknown bus {name!r}")
        return bus

    def nearest(self, bus: Bus, plants: Sequence[Plant]) -> Plant:
        """The plant that is the fewest branches away; of several, the first."""
        hops = _hops(bus, self.case.branches)
        return min(plants, key=lambda plant: hops.get(plant.unit.bus, len(hops)))

    def reserves(self, before: Sequence[Plant], after: Sequence[Plant]) -> tuple[Reserve, ...]:
        stands_for = {plant.unit.name: plant.unit.name for plant in before}
        for plant in (plant for plant in after if plant.unit.name not in stands_for):
            alike = [other for other in before if other.unit.kind == plant.unit.kind]
            alike = [other for other in alike if other.unit.fuel == plant.unit.fuel] or alike
            if alike and plant.unit.mode != "fixed":
                stands_for[plant.unit.name] = self.nearest(plant.unit.bus, alike).unit.name
        names = [plant.unit.name for plant in after]
        return tuple(
            replace(each, providers=tuple(n for n in names if stands_for.get(n) in each.providers))
            for each in self.case.reserves
        )

    def lines(
        self, changes: Mapping[str, LineChange]
    ) -> tuple[tuple[Branch, ...], tuple[Link, ...]]:
        old: list[Branch | Link] = [*self.case.branches, *self.case.links]
        lines: list[Branch | Link | None] = list(old)
        places = {fold(line.name): at for at, line in enumerate(old)}
        for name, change in changes.items():
            if (at := places.get(fold(name))) is not None:
                lines[at] = self._line(old[at], change, "Altered")
            elif new := self._new_line(name, change, old):
                lines.append(self._line(new, change, "Added"))
        branches = tuple(line for line in lines if isinstance(line, Branch))
        if changes and (cut_off := _cut_off(self.case.buses, branches)):
            buses = f"{'bus' if len(cut_off) == 1 else 'buses'} {listing(cut_off)}"
            self._fault("lines", f"no AC line is left between {buses} and the rest of the grid")
        return branches, tuple(line for line in lines if isinstance(line, Link))

    def _new_line(
        self, name: str, change: LineChange, old: Sequence[Branch | Link]
    ) -> Branch | Link | None:
        key, names = f"lines.{name}", [line.name for line in old]
        if change.like is not None:
            for line in old:
                if fold(line.name) == fold(change.like):
                    return replace(line, name=name)
            self._fault(f"{key}.like", f"there is no such line{hint(change.like, names)}")
            return None
        if change.from_bus is None or change.to_bus is None:
            how = "A new one needs from_bus and to_bus, or `like`"
            self._fault(key, f"there is no such line{hint(name, names)}. {how}")
            return None
        if change.dc:
            if change.limit_mw is None:
                self._fault(f"{key}.limit_mw", "a new DC link needs it")
            return Link(name, change.from_bus, change.to_bus, change.limit_mw or 0.0)
        ends = {fold(identifier(end)) for end in (change.from_bus, change.to_bus)}
        branches = self.case.branches
        beside = [b for b in branches if {fold(str(b.from_bus)), fold(str(b.to_bus))} == ends]
        values, assumed = {}, []
        for value in ("x_pu", "limit_mw"):
            usual = [getattr(branch, value) for branch in beside or branches] or [1.0]
            values[value] = median(usual)
            assumed += [f"{value} {values[value]:.6g}"] * (getattr(change, value) is None)
        if assumed:
            source = "the lines beside it" if beside else "the grid's lines"
            self.notes.append(f"Typical values of {name}, from {source}: {', '.join(assumed)}.")
        return Branch(name, change.from_bus, change.to_bus, values["x_pu"], values["limit_mw"])

    def _line(self, line: Branch | Link, change: LineChange, verb: str) -> Branch | Link | None:
        key = f"lines.{line.name}"
        if not change.in_service:
            self.notes.append(f"Retired line {line.name}.")
            return None
        if verb == "Altered" and change.like is not None:
            self._fault(key, "that name is taken, so it cannot be a new line `like` another")
        if change.dc is not None and change.dc != isinstance(line, Link):
            self._fault(f"{key}.dc", "cannot be changed: retire the line, and add another")
        ends = {
            end: bus
            for end in ("from_bus", "to_bus")
            if (name := getattr(change, end)) is not None
            if (bus := self.bus(name, f"{key}.{end}")) is not None
        }
        limit_mw = change.limit_mw or line.limit_mw
        factor = limit_mw / line.limit_mw if 0 < line.limit_mw < np.inf else 1.0
        if isinstance(line, Link):
            if change.x_pu is not None:
                self._fault(f"{key}.x_pu", "a DC link has no reactance")
            line = replace(line, reverse_mw=line.reverse_mw and factor * line.reverse_mw)
        else:
            emergency_mw = line.emergency_mw and factor * line.emergency_mw
            line = replace(line, x_pu=change.x_pu or line.x_pu, emergency_mw=emergency_mw)
        line = replace(line, limit_mw=limit_mw, **ends)  # type: ignore[arg-type]
        if line.from_bus == line.to_bus:
            self._fault(key, f"both ends are at bus {line.to_bus}")
        kind = f"x_pu {line.x_pu:.6g}" if isinstance(line, Branch) else "DC"
        self.notes.append(
            f"{verb} line {line.name}: bus {line.from_bus} to bus {line.to_bus}, {kind}, "
            f"limit_mw {limit_mw:.6g}."
        )
        return line

    def load_mw(self, changes: Mapping[str, LoadChange]) -> Floats:
        """Every factor applies before any load is added."""
        before = self.case.load_mw
        scaled, added = before.copy(), np.zeros_like(before)
        for name, change in changes.items():
            key, columns = f"loads.{name}", list(range(len(self.case.buses)))
            if everywhere := fold(name) == "all" and "all" not in self._buses:
                if change.add_mw:
                    self._fault(f"{key}.add_mw", "needs a bus; `all` takes only scale")
            elif (bus := self.bus(name, key)) is None:
                continue
            else:
                columns = [self.case.bus_index[bus]]
            if change.scale != 1 and not before[:, columns].any():
                self._fault(f"{key}.scale", f"bus {name} has no load to scale; use add_mw")
            scaled[:, columns] *= change.scale
            total_mw = before.sum(axis=1, keepdims=True)
            shape = 1.0 if change.shape == "flat" else total_mw / (total_mw.max() or 1.0)
            added[:, columns] += change.add_mw * shape
            told = [f"times {change.scale:g}"] * (change.scale != 1)
            how = "in every hour" if change.shape == "flat" else "at the system's peak"
            told += [f"{change.add_mw:+,g} MW {how}"] * bool(change.add_mw)
            where = "every bus" if everywhere else f"bus {name}"
            self.notes += [f"The load at {where}: {', then '.join(told)}."] * bool(told)
        return scaled + added

    def _fault(self, key: str, cause: str) -> None:
        self.faults.add(f"recipe, key {key}: {cause}")


def _hops(start: Bus, branches: Sequence[Branch]) -> dict[Bus, int]:
    """The fewest branches from a bus to each that it is joined to."""
    beside: dict[Bus, list[Bus]] = {}
    for branch in branches:
        beside.setdefault(branch.from_bus, []).append(branch.to_bus)
        beside.setdefault(branch.to_bus, []).append(branch.from_bus)
    hops, reached = {start: 0}, [start]
    for here in reached:
        for there in beside.get(here, ()):
            if there not in hops:
                hops[there] = hops[here] + 1
                reached.append(there)
    return hops


def _cut_off(buses: Sequence[Bus], branches: Sequence[Branch]) -> list[Bus]:
    """The smaller side of a network that has fallen apart."""
    joined = _hops(buses[0], branches)
    return min(([bus for bus in buses if (bus in joined) == side] for side in (0, 1)), key=len)
