"""The kinds of device that can be sited, each as the keys of a recipe that put it at a bus."""

from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np

from nodaluc.case.model import Bus, Case, Unit
from nodaluc.errors import InputError
from nodaluc.text import fold

KINDS = ("battery", "condenser", "conversion")


class Device(Protocol):
    """Its size is one number."""

    @property
    def noun(self) -> str:
        """What messages call it."""

    @property
    def unit(self) -> str:
        """Of its size."""

    def buses(self) -> list[Bus]:
        """Where it can go."""

    def steps(self, bus: Bus) -> list[float] | None:
        """The rising sizes that it can have there. None if it can have any."""

    def keys(self, bus: Bus, size: float) -> dict[str, Any]:
        """Those of a recipe."""


@dataclass(frozen=True)
class _New:
    case: Case
    noun: str
    unit: str
    size_key: str
    values: dict[str, Any]

    def buses(self) -> list[Bus]:
        return list(self.case.buses)

    def steps(self, bus: Bus) -> None:
        return None

    def keys(self, bus: Bus, size: float) -> dict[str, Any]:
        name, taken = f"new_{self.values['technology']}", {*map(fold, self.case.unit_index)}
        while name in taken:
            name += "_2"
        return {"add": {name: {**self.values, "bus": bus, self.size_key: size}}}


@dataclass(frozen=True)
class _Conversion:
    """An inverter is converted whole. At each bus, the largest goes first."""

    case: Case
    noun = "conversion to grid-forming control"
    unit = "MVA"

    def buses(self) -> list[Bus]:
        return [bus for bus in self.case.buses if self._inverters(bus)]

    def steps(self, bus: Bus) -> list[float]:
        return list(np.cumsum([unit.rating_mva for unit in self._inverters(bus)]).tolist())

    def keys(self, bus: Bus, size: float) -> dict[str, Any]:
        """As many as it takes to reach the size, or else all that the bus has."""
        count = 1 + int(np.searchsorted(self.steps(bus), size * (1 - 1e-9)))
        return {"alter": {unit.name: {"interface": "gfm"} for unit in self._inverters(bus)[:count]}}

    def _inverters(self, bus: Bus) -> list[Unit]:
        here = [
            u for u in self.case.units if u.bus == bus and u.interface == "gfl" and u.rating_mva
        ]
        return sorted(here, key=lambda unit: -unit.rating_mva)


def device_of(kind: str, case: Case, hours: float) -> Device:
    """`hours` is a battery's duration."""
    if kind == "battery":
        noun, values = f"{hours:g}-hour grid-forming battery", {"technology": kind, "hours": hours}
        return _New(case, noun, "MW", "power_mw", values)
    if kind == "condenser":
        return _New(case, "synchronous condenser", "MVA", "rating_mva", {"technology": kind})
    if kind != "conversion":
        raise InputError(f"there is no device {kind!r}, only {', '.join(KINDS)}")
    if not _Conversion(case).buses():
        raise InputError(f"case {case.name} has no grid-following inverter to convert")
    return _Conversion(case)
