"""What every reader returns: a grid as its files have it, before a recipe changes it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from functools import cached_property
from typing import Protocol

from nodaluc.case.model import Branch, Bus, Floats, Link, Reserve
from nodaluc.case.plant import Plant, check_selectors
from nodaluc.case.recipe import Product
from nodaluc.errors import Findings
from nodaluc.text import fold, identifier, listing


class Areas(Protocol):
    """Buses, and the area of each."""

    @property
    def names(self) -> tuple[Bus, ...]: ...

    @property
    def areas(self) -> tuple[str, ...]: ...


@dataclass(frozen=True)
class _AcBus:
    """What an AC power flow needs of a bus, beyond what a case holds."""

    volts_pu: float = 1.0
    angle_deg: float = 0.0
    load_mvar: float = 0.0
    shunt_mvar: float = 0.0


@dataclass(frozen=True)
class _AcBranch:
    """The same of a branch, whose impedance already includes its taps."""

    tap: float = 1.0
    shift_deg: float = 0.0
    shunts_pu: tuple[complex, complex] = (0j, 0j)


@dataclass(frozen=True, eq=False)
class Requirement:
    """A product whose providers are yet to be found among the final units."""

    name: str
    mw: Floats | float
    product: Product
    categories: frozenset[str] = frozenset()
    """The values of gen.csv's `Category` that may serve it, besides the product's providers."""

    def reserve(self, plants: Sequence[Plant], buses: Areas) -> Reserve:
        """The product, with the units that may serve it."""
        product = self.product
        area_of = dict(zip(buses.names, map(fold, buses.areas), strict=True))
        areas = {fold(identifier(area)) for area in product.areas or buses.areas}

        def serves(plant: Plant) -> bool:
            if plant.unit.mode == "fixed" or plant.picked_by(product.exclude):
                return False
            local = plant.picked_by(product.providers) or fold(plant.category) in self.categories
            return plant.picked_by(product.anywhere) or (local and area_of[plant.unit.bus] in areas)

        return Reserve(self.name, tuple(plant.unit.name for plant in plants if serves(plant)))


@dataclass(frozen=True, eq=False)
class Source:
    """Sound data: a reader raises their faults. Row 0 of each series begins at `start`."""

    buses: tuple[Bus, ...]
    areas: tuple[str, ...]
    """Each bus's area."""
    branches: tuple[Branch, ...]
    plants: tuple[Plant, ...]
    start: datetime
    load_mw: Floats
    """[hour, bus]"""
    links: tuple[Link, ...] = ()
    requirements: tuple[Requirement, ...] = ()
    """The recipe's products if it has any, and else the data's."""
    bus_xy: Floats | None = None
    notes: tuple[str, ...] = ()
    checksums: tuple[tuple[str, str], ...] = ()
    nominal_hz: float | None = None
    strict: bool = False
    resistance_pu: Mapping[str, float] = field(default_factory=dict)
    """Of a power flow file's branches, by name, on 100 MVA."""
    link_mw: Mapping[str, float] = field(default_factory=dict)
    """The flow that such a file has on each link, by name."""
    ac_buses: Mapping[Bus, _AcBus] = field(default_factory=dict)
    ac_branches: Mapping[str, _AcBranch] = field(default_factory=dict)

    @property
    def names(self) -> tuple[Bus, ...]:
        """The buses."""
        return self.buses

    @cached_property
    def _by_folded_name(self) -> dict[str, Bus]:
        return {fold(str(name)): name for name in self.buses}

    def get(self, name: object) -> Bus | None:
        """The bus that a recipe means, if there is one."""
        return self._by_folded_name.get(fold(identifier(name)))


def check_providers(
    requirements: Sequence[Requirement], plants: Sequence[Plant], folder: Findings
) -> None:
    """Record a fault for each selector of a product that picks nothing; a note, for a category."""
    categories = {fold(plant.category) for plant in plants}
    for requirement in requirements:
        if absent := sorted(requirement.categories - categories):
            note = f"Reserve {requirement.name} admits categories that no unit has"
            folder.notes.append(f"{note}: {listing(absent)}.")
        for key in ("providers", "anywhere", "exclude"):
            selectors = getattr(requirement.product, key)
            check_selectors(selectors, plants, f"reserves.{requirement.name}.{key}", folder.faults)
