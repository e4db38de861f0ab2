"""What every reader returns: a grid as its files have it, before a recipe changes it."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from functools import cached_property

from nodaluc.case.model import Branch, Bus, Floats, Link, Reserve
from nodaluc.case.plant import Plant
from nodaluc.case.recipe import Product
from nodaluc.formats.rts_gmlc.folder import identifier
from nodaluc.text import fold


@dataclass(frozen=True, eq=False)
class Requirement:
    """A product whose providers are yet to be found among the final units."""

    name: str
    mw: Floats | float
    product: Product
    categories: frozenset[str] = frozenset()
    """The values of gen.csv's `Category` that may serve it, besides the product's providers."""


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

    @cached_property
    def _by_folded_name(self) -> dict[str, Bus]:
        return {fold(str(name)): name for name in self.buses}

    def get(self, name: object) -> Bus | None:
        """The bus that a recipe means, if there is one."""
        return self._by_folded_name.get(fold(identifier(name)))

    def reserve(self, requirement: Requirement, plants: Sequence[Plant]) -> Reserve:
        """A product, with those of the final plants that may serve it."""
        product = requirement.product
        area_of = dict(zip(self.buses, map(fold, self.areas), strict=True))
        areas = {fold(identifier(area)) for area in product.areas or self.areas}

        def serves(plant: Plant) -> bool:
            if plant.unit.mode == "fixed" or plant.picked_by(product.exclude):
                return False
            admitted = fold(plant.category) in requirement.categories
            local = admitted or plant.picked_by(product.providers)
            return plant.picked_by(product.anywhere) or (local and area_of[plant.unit.bus] in areas)

        return Reserve(requirement.name, tuple(p.unit.name for p in plants if serves(p)))
