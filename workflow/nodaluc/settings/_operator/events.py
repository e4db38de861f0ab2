"""Disturbances that a run secures beside the trips of single units."""

from collections.abc import Iterator, Sequence
from typing import Annotated, Self

import numpy as np
from pydantic import BeforeValidator, Field, model_validator

from nodaluc.case.model import Bus, Case
from nodaluc.settings.base import Settings
from nodaluc.text import hint

LARGEST = "largest"


def _as_names(names: object) -> object:
    listed = [names] if isinstance(names, str | int) else names
    if not isinstance(listed, list | tuple):
        return listed
    return tuple(str(name) if type(name) is int else name for name in listed)


Names = Annotated[tuple[str, ...], BeforeValidator(_as_names)]
"""One name, or a list of them."""


class Event(Settings):
    """A disturbance. Give one of `loss_mw`, `load_loss_mw`, `units` and `link`."""

    name: str = Field(min_length=1)
    """Names it in the results."""
    bus: int | str | None = None
    """Where a fixed loss happens. `largest` is the bus of the largest unit, or the largest load."""
    loss_mw: float | None = Field(default=None, ge=0)
    """A fixed loss of generation or import."""
    load_loss_mw: float | None = Field(default=None, ge=0)
    """A fixed loss of load or export."""
    units: Names = ()
    """Units that trip together, with their scheduled output, inertia and response."""
    link: str | None = None
    """A DC link that trips with its scheduled flow: at both ends, or at `bus` alone if given."""

    @model_validator(mode="after")
    def _is_one_kind(self) -> Self:
        kinds = ("loss_mw", "load_loss_mw", "units", "link")
        given = [key for key in kinds if getattr(self, key) not in (None, ())]
        if len(given) != 1:
            found = f"it has {' and '.join(given)}" if given else "it has none"
            raise ValueError(f"an event needs exactly one of {', '.join(kinds)}, but {found}")
        if self.bus is None and given[0].endswith("_mw"):
            raise ValueError(f"{given[0]} needs a bus")
        if self.bus is not None and self.units:
            raise ValueError("units trip at their own buses, so leave out bus")
        if twice := repeated(self.units):
            raise ValueError(f"units lists {twice} twice")
        return self

    @property
    def fixed_mw(self) -> float:
        """The part that does not follow the schedule. A loss of load is negative."""
        return (self.loss_mw or 0.0) - (self.load_loss_mw or 0.0)

    @property
    def happens(self) -> bool:
        """A fixed size of zero switches an event off, such as one of a preset."""
        return bool(self.fixed_mw or self.units or self.link)

    def may_lose_load(self, case: Case) -> bool:
        """Whether it can raise the frequency at a bus: a battery may be charging when it trips."""
        charging = any(case.units[case.unit_index[name]].storage for name in self.units)
        return bool(self.load_loss_mw or self.link or charging)

    def bus_in(self, case: Case) -> int | None:
        """The position of its bus, if it has one that the case knows."""
        found = find_bus(case, self.bus)
        if found is not None or self.bus != LARGEST or self.link:
            return found
        if self.loss_mw is None:
            return int(case.load_mw.max(axis=0).argmax())
        return int(case.unit_bus[np.argmax([unit.p_max_mw for unit in case.units])])

    def link_in(self, case: Case) -> tuple[int, dict[int, float]]:
        """Its link's position, and the MW that each of its buses loses for each MW of flow."""
        k = [link.name for link in case.links].index(self.link or "")
        link, only = case.links[k], self.bus_in(case)
        ends = {case.bus_index[link.to_bus]: 1.0, case.bus_index[link.from_bus]: -1.0}
        return k, ends if only is None else {only: ends[only]}

    def misfits(self, case: Case) -> Iterator[str]:
        """Each `key: cause` that keeps it from happening in this case."""
        links = {link.name: link for link in case.links}
        bus = self.bus_in(case)
        if self.bus is not None and bus is None:
            yield f"bus: case {case.name} has no bus {self.bus}"
        for at, name in enumerate(self.units):
            if name not in case.unit_index:
                close = hint(name, case.unit_index)
                yield f"units.{at}: case {case.name} has no unit {name}{close}"
        if self.link is not None and self.link not in links:
            yield f"link: case {case.name} has no DC link {self.link}{hint(self.link, links)}"
        elif self.link is not None and bus is not None:
            ends = links[self.link].from_bus, links[self.link].to_bus
            if case.buses[bus] not in ends:
                yield f"bus: link {self.link} joins buses {ends[0]} and {ends[1]}, not {self.bus}"
        peak_mw = float(case.load_mw.sum(axis=1).max())
        if 0 < peak_mw < abs(self.fixed_mw):
            yield (
                f"{'loss_mw' if self.loss_mw else 'load_loss_mw'}: the event {self.name} loses "
                f"{abs(self.fixed_mw):g} MW, which is more than the peak load of case {case.name}, "
                f"{peak_mw:.0f} MW. Give a size that fits this grid"
            )
        if self.name in case.unit_index and self.units != (self.name,):
            yield f"name: {self.name} is also a unit, so the results could not tell the two apart"


def find_bus(case: Case, bus: Bus | None) -> int | None:
    """The position of a bus, whether it is given as a number or as text."""
    return None if bus is None else {str(b): at for at, b in enumerate(case.buses)}.get(str(bus))


def repeated(names: Sequence[str]) -> str | None:
    """The first name that is there twice."""
    return next((name for at, name in enumerate(names) if name in names[:at]), None)
