"""What any contingency does in an hour, by the cheapest method that is exact for it."""

from collections.abc import Hashable
from dataclasses import replace
from functools import cached_property, lru_cache
from itertools import groupby
from typing import TYPE_CHECKING

import numpy as np

from nodaluc.case.model import Floats, Ints
from nodaluc.errors import InputError
from nodaluc.frequency._core import verdict as _verdict
from nodaluc.frequency._core.contingency import Contingency, Disturbance, Injection, OperatingPoint
from nodaluc.frequency._operator import devices
from nodaluc.frequency._operator.events import Contingencies
from nodaluc.frequency._operator.hours import Hours
from nodaluc.frequency.check import PRODUCING_MW, Checker
from nodaluc.frequency.results import Effects, Traces, _joined
from nodaluc.settings._operator.services import offers_of
from nodaluc.settings.solve import Security

if TYPE_CHECKING:
    from nodaluc.frequency._core.simulator import Simulator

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
        self._providers = {offer.unit for offer in self.offers}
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
        from nodaluc.frequency._core.simulator import Simulator  # numba is slow to import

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
        """What each of these contingencies does at these sizes."""
        parts = []
        for method, run in groupby(range(len(ks)), lambda at: self._method(int(ks[at]))):
            these = list(run)
            parts.append(self._effects(hour, method, ks[these], size_mw[these]))
        return parts[0] if len(parts) == 1 else _joined(parts)

    def is_plain(self, k: int) -> bool:
        """Whether it is a unit's trip that `Checker` alone can judge."""
        return k < self.numbered.first and not self.steps_trips

    def traces(self, hour: Hours, k: int, size_mw: float, times_s: Floats) -> Traces:
        """The frequency at every node, at these times after a contingency that is no blackout."""
        if self.is_plain(k):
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

    def _method(self, k: int) -> Hashable:
        """Equal for contingencies that can be worked out together."""
        if self.is_plain(k):
            return "trips"
        sign, gone = self.numbered.sign(k), self.numbered.leaving(k)
        if sign > 0 and not gone and self.checker._solves_exactly and not self.steps_trips:
            return "fixed losses"
        return sign, tuple(g for g in gone if g in self._providers)

    def _effects(self, hour: Hours, method: Hashable, ks: Ints, size_mw: Floats) -> Effects:
        checker = self.checker
        if method == "trips":
            given = hour.online, checker.limits_mw(hour.headroom_mw), ks, size_mw
            return checker.effects(*given, self.which, hour.p_mw)
        if method == "fixed losses":
            per_mw = [checker._load_step_per_mw(hour.online, bus) for bus in self.numbered.bus[ks]]
            found = _joined(per_mw).scaled(size_mw)
            return _verdict.settling(found, found.settled_dip_hz, checker.dynamics.nominal_hz)
        # A step of nothing makes the stepper go on past the end of a service.
        later = (Disturbance(0, 0.0, ends_s),) if (ends_s := self.ends_s(hour)) else ()
        sized = zip(ks.tolist(), size_mw.tolist(), strict=True)
        contingencies = tuple(self.numbered.disturbances(hour, k, mw) + later for k, mw in sized)
        point = self.point(hour, int(ks[0]))
        point = point if checker.own_models else replace(point, output_mw=None)
        arrays = (None if array is None else array.tobytes() for array in vars(point).values())
        return self._stepped(contingencies, *arrays)

    def _step(
        self, contingencies: tuple[Contingency, ...], online: bytes, *arrays: bytes | None
    ) -> Effects:
        headroom_mw, *rest = (None if each is None else np.frombuffer(each) for each in arrays)
        assert headroom_mw is not None
        point = OperatingPoint(np.frombuffer(online, bool), headroom_mw, *rest)
        try:
            return self.simulator.effects(point, contingencies).effects
        except InputError:  # a swing that outlasts the stepper's memory
            added = zip(self.injections, point.online[self.numbered.first :], strict=True)
            if not any(each.may_hunt and online for each, online in added):
                raise
        if len(contingencies) > 1:
            return _joined([self._step((each,), online, *arrays) for each in contingencies])
        first = self.simulator.effects(point, contingencies, self.checker.dynamics.duration_s)
        settled_hz = self.simulator.responders.settle(point, contingencies)
        hunting = replace(first.effects, unstable=np.ones(1, dtype=bool))
        return _verdict.settling(hunting, settled_hz, self.checker.dynamics.nominal_hz)
