"""What any contingency does in an hour, by the cheapest method that is exact for it."""

from dataclasses import replace
from functools import cached_property, lru_cache
from typing import TYPE_CHECKING

import numpy as np

from nodaluc.case.model import Floats, Ints
from nodaluc.frequency import _verdict
from nodaluc.frequency._contingency import Contingency, Disturbance, Injection, OperatingPoint
from nodaluc.frequency._operator import devices
from nodaluc.frequency._operator.events import Contingencies
from nodaluc.frequency._operator.hours import Hours
from nodaluc.frequency.check import PRODUCING_MW, Checker
from nodaluc.frequency.results import Effects, Traces, _joined
from nodaluc.settings._services import offers_of
from nodaluc.settings.solve import Security

if TYPE_CHECKING:
    from nodaluc.frequency._simulator import Simulator

_RESULTS_KEPT = 200
_ANY_MW = 1e6
"""The trip of a link within the grid leaves it in balance, whatever the flow."""


class Response:
    """The frequency of one case under a run's events and services."""

    def __init__(self, checker: Checker, security: Security) -> None:
        case, dynamics, limits = checker.case, checker.dynamics, security.limits
        self.checker, self.which = checker, security.contingencies
        self.numbered = Contingencies(case, security.events)
        self.offers = offers_of(case, security.services)
        damped = dynamics.load_damping_per_hz * case.load_mw.max(axis=0) > 0
        self._damped_buses, self._upper = (
            np.flatnonzero(damped),
            limits.zenith_hz or limits.settled_max_hz,
        )
        self.steps_trips = bool(self.offers or damped.any() or self._upper)
        """Whether even a unit's trip depends on more than `Checker` knows of."""
        self._stepped = lru_cache(_RESULTS_KEPT)(self._step)

    @cached_property
    def injections(self) -> list[Injection]:
        """Each offer's service, and then the damping of each bus with load."""
        dynamics = self.checker.dynamics
        hz, per_hz = dynamics.nominal_hz, dynamics.load_damping_per_hz
        return [
            *(devices.service(o.bus, o.service, hz, dynamics.duration_s) for o in self.offers),
            *(devices.load_damping(bus, per_hz, hz) for bus in self._damped_buses.tolist()),
        ]

    @cached_property
    def simulator(self) -> "Simulator":
        """The stepper, with those injections."""
        from nodaluc.frequency._simulator import Simulator  # numba is slow to import

        return Simulator(self.checker.case, self.checker.dynamics, self.injections)

    def point(self, hour: Hours, k: int) -> OperatingPoint:
        """The hour as the stepper takes it, for one contingency.

        Downward room counts after a loss of load, and wherever over-frequency is limited.
        """
        amounts_mw = np.append(hour.service_mw, hour.load_mw[self._damped_buses])
        gone = np.isin([offer.unit for offer in self.offers], self.numbered.leaving(k))
        amounts_mw[: len(gone)] *= ~gone
        limited = self.checker.dynamics.headroom and (self._upper or self.numbered.sign(k) <= 0)
        return OperatingPoint(
            online=np.append(hour.online, amounts_mw > PRODUCING_MW),
            headroom_mw=np.append(self.checker.limits_mw(hour.headroom_mw), amounts_mw),
            output_mw=np.append(hour.p_mw, 0 * amounts_mw),
            footroom_mw=np.append(hour.footroom_mw, amounts_mw) if limited else None,
        )

    def effects(self, hour: Hours, ks: Ints, size_mw: Floats) -> Effects:
        """What each of these contingencies does at these sizes. Trips must come first."""
        trips = 0 if self.steps_trips else int((ks < self.numbered.first).sum())
        parts = []
        if trips:
            given = hour.online, self.checker.limits_mw(hour.headroom_mw), ks[:trips]
            parts.append(self.checker.effects(*given, size_mw[:trips], self.which, hour.p_mw))
        others = zip(ks[trips:].tolist(), size_mw[trips:].tolist(), strict=True)
        return _joined([*parts, *(self._of(hour, k, mw) for k, mw in others)])

    def traces(self, hour: Hours, k: int, size_mw: float, times_s: Floats) -> Traces:
        """The frequency at every node, at these times after a contingency that is no blackout."""
        if k < self.numbered.first and not self.steps_trips:
            given = hour.online, k, size_mw, times_s, hour.headroom_mw, hour.p_mw
            return self.checker.traces(*given)
        contingency = self.numbered.disturbances(hour, k, size_mw)
        return self.simulator.traces(self.point(hour, k), contingency, np.maximum(times_s, 0.0))

    def made_up_mw(self, hour: Hours, k: int, deviation_hz: float) -> float:
        """No larger size of a contingency settles within this deviation, on its own side."""
        sign, point = self.numbered.sign(k), self.point(hour, k)
        own = [offer.service.sign == sign for offer in self.offers]
        set_off = np.pad(own, (len(hour.online), len(self._damped_buses))).astype(bool)
        each_mw = sign * self.simulator.responders.lasting_mw(point, sign * deviation_hz, set_off)
        return float(np.delete(each_mw, self.numbered.leaving(k)).sum()) if sign else _ANY_MW

    def ends_s(self, hour: Hours) -> float:
        """When the last service that does not last is withdrawn. That is a second disturbance."""
        held = zip(self.offers, hour.service_mw, strict=True)
        services = [offer.service for offer, mw in held if mw > PRODUCING_MW]
        return max((each.duration_s or 0.0 for each in services if not each.lasts), default=0.0)

    def _of(self, hour: Hours, k: int, size_mw: float) -> Effects:
        checker, contingency = self.checker, self.numbered.disturbances(hour, k, size_mw)
        plain_step = self.numbered.sign(k) > 0 and not self.numbered.leaving(k)
        if plain_step and checker._solves_exactly and not self.steps_trips:
            found = checker._load_step_per_mw(hour.online, contingency[0].bus)
            found = found.scaled(np.array([size_mw]))
            return _verdict.settling(found, found.settled_dip_hz, checker.dynamics.nominal_hz)
        if ends_s := self.ends_s(hour):  # a step of nothing makes the stepper go on past then
            contingency += (Disturbance(contingency[0].bus, 0.0, ends_s),)
        point = self.point(hour, k)
        point = point if checker.own_models else replace(point, output_mw=None)
        arrays = (None if array is None else array.tobytes() for array in vars(point).values())
        return self._stepped(contingency, *arrays)

    def _step(self, contingency: Contingency, online: bytes, *arrays: bytes | None) -> Effects:
        headroom_mw, *rest = (None if each is None else np.frombuffer(each) for each in arrays)
        assert headroom_mw is not None
        point = OperatingPoint(np.frombuffer(online, bool), headroom_mw, *rest)
        return self.simulator.effects(point, [contingency]).effects
