"""Every contingency of a run, by number.

The units' trips come first. Each event then has two numbers: one for the hours in which it loses
generation, and one for those in which it loses load. A link's are its two directions. So every
size is at least zero, and is a linear expression of the schedule.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy import sparse

from nodaluc.case.model import Case, Floats, Ints
from nodaluc.frequency._core.contingency import Contingency, Disturbance
from nodaluc.frequency._operator.hours import Hours
from nodaluc.frequency.check import PRODUCING_MW
from nodaluc.frequency.model import can_trip
from nodaluc.settings._operator.events import Event


class Contingencies:
    """An event's size is `fixed_mw + of_units @ (output - charge) + of_links @ flow`."""

    def __init__(self, case: Case, events: Sequence[Event]) -> None:
        self._case, self.events, self.first = case, tuple(events), len(case.units)
        self.names = [unit.name for unit in case.units] + [e.name for e in events for _ in "+-"]
        self.bus: Ints = np.append(case.unit_bus, np.zeros(2 * len(events), dtype=np.int64))
        """Where each is reported to happen."""
        self.possible = np.append(can_trip(case), np.zeros(2 * len(events), dtype=bool))
        of_units, of_links = (np.zeros((len(events), len(n))) for n in (case.units, case.links))
        for e, event in enumerate(events):
            both = [self.first + 2 * e, self.first + 2 * e + 1]
            self.possible[both] = (
                event.fixed_mw > 0 or not event.fixed_mw,
                event.may_lose_load(case),
            )
            self.possible[both] &= event.happens
            if event.link:
                link, ends = event.link_in(case)
                of_links[e, link], self.bus[both] = next(iter(ends.values())), [*ends, *ends][:2]
            elif units := self.leaving(both[0]):
                of_units[e, units], self.bus[both] = 1.0, case.unit_bus[units[0]]
            else:
                self.bus[both] = event.bus_in(case) or 0
        sides = np.array([[1.0], [-1.0]])
        self.fixed_mw: Floats = np.kron([event.fixed_mw for event in events], sides[:, 0])
        self.of_units, self.of_links = (
            sparse.csr_array(np.kron(a, sides)) for a in (of_units, of_links)
        )

    def event(self, k: int) -> Event | None:
        """None for a unit's trip."""
        return self.events[(k - self.first) // 2] if k >= self.first else None

    def leaving(self, k: int) -> list[int]:
        """The units that go with it."""
        event = self.event(k)
        return [self._case.unit_index[name] for name in event.units] if event else [k]

    def sign(self, k: int) -> int:
        """1 if the grid lacks power after it, -1 if it has too much, and 0 if neither."""
        if not (event := self.event(k)):
            return 1
        return 0 if event.link and event.bus is None else 1 - 2 * ((k - self.first) % 2)

    def size_mw(self, hour: Hours) -> Floats:
        """[contingency]. It is below zero for the side of an event that the hour does not have."""
        moving_mw = self.of_units @ (hour.p_mw - hour.charge_mw) + self.of_links @ hour.link_mw
        return np.concatenate([hour.p_mw, self.fixed_mw + moving_mw])

    def largest_mw(self, available_mw: Floats) -> Floats:
        """[contingency]: no schedule makes it larger, given what each unit can produce."""
        intake_mw = [u.storage.charge_max_mw if u.storage else 0.0 for u in self._case.units]
        low_mw, high_mw = np.reshape([link.range_mw for link in self._case.links], (-1, 2)).T
        of_units, of_links = self.of_units, self.of_links
        most_mw = of_units.maximum(0) @ available_mw - of_units.minimum(0) @ np.array(intake_mw)
        most_mw += of_links.maximum(0) @ high_mw + of_links.minimum(0) @ low_mw
        return np.concatenate([available_mw, (self.fixed_mw + most_mw).clip(min=0)])

    def events_in(self, hour: Hours) -> Ints:
        """The events that have something to lose in this hour."""
        return self.first + np.flatnonzero(self.size_mw(hour)[self.first :] > PRODUCING_MW)

    def disturbances(self, hour: Hours, k: int, size_mw: float) -> Contingency:
        """A contingency at any size. Units that trip together keep their shares of it."""
        event, bus = self.event(k), int(self.bus[k])
        if not event:
            return (Disturbance(bus, size_mw, units=(k,)),)
        if event.link and event.bus is None:
            other = int(self.bus[self.first + ((k - self.first) ^ 1)])
            return Disturbance(bus, size_mw), Disturbance(other, -size_mw)
        lost = Disturbance(bus, self.sign(k) * size_mw)
        if not (units := self.leaving(k)):
            return (lost,)
        each_mw = (hour.p_mw - hour.charge_mw)[units]
        shares = each_mw / each_mw.sum() if each_mw.sum() else np.full(len(units), 1 / len(units))
        return tuple(
            replace(lost, bus=int(self._case.unit_bus[g]), mw=float(share * lost.mw), units=(g,))
            for g, share in zip(units, shares, strict=True)
        )
