"""Is a dispatch secure? The one entry to the frequency model."""

from functools import cached_property, lru_cache
from typing import TYPE_CHECKING

import numpy as np

from nodaluc.case.model import Bools, Bus, Case, Floats, Interface, Ints
from nodaluc.errors import InputError
from nodaluc.frequency._core import contingency as _contingency
from nodaluc.frequency._core import verdict as _verdict
from nodaluc.frequency._core.twins import Twins
from nodaluc.frequency._core.worst import no_contingency, record_worst
from nodaluc.frequency.fleet import Nodes
from nodaluc.frequency.headroom import Responders
from nodaluc.frequency.judge import Judge
from nodaluc.frequency.model import CACHE_BYTES, Disturbance, Model, can_trip
from nodaluc.frequency.results import (
    _SETTLES,
    Assessment,
    Effects,
    ReducedNetwork,
    Traces,
    Violation,
    _joined,
)
from nodaluc.settings._operator.simple_rules import inertia_by_unit_mws
from nodaluc.settings.dynamics import Contingencies, Dynamics, Limits, check_against_case

if TYPE_CHECKING:
    from nodaluc.frequency.saturating import Saturating

__all__ = ["PRODUCING_MW", "Assessment", "Checker", "ReducedNetwork", "Traces", "Violation"]

PRODUCING_MW = 1e-3
"""Output above this is not a solver's rounding."""
_HOURS_KEPT = 72
_TYPICAL_DIP_HZ = 0.5
"""A linear response that is stepped is taken from a trip that settles about here."""


class Checker:
    """The frequency of one case under one set of dynamics. Units are given by their index.

    Under `dynamics.headroom`, whatever follows a trip needs `headroom_mw`, from the method of that
    name. Otherwise it is optional, and is only reported. Some whole governors also depend on their
    unit's output. Where `p_mw` is optional, it is by default the maximum less the headroom.
    """

    def __init__(self, case: Case, dynamics: Dynamics) -> None:
        check_against_case(case, dynamics)
        self.case, self.dynamics = case, dynamics
        self._model = Model(case, dynamics)
        self.responders = Responders(case, dynamics)
        self.own_models = any(unit and unit.own_model for unit in self.responders.declared)
        """Whether any machine has a dynamic model of its own. No two machines are then lumped."""
        self._stepped_per_mw = lru_cache(max(CACHE_BYTES // (32 * len(case.buses)), 1))(self._scale)
        self._stepped = lru_cache(_HOURS_KEPT)(self._step)
        self._mode = np.array([unit.mode for unit in case.units])
        self._condenser = np.array([unit.kind == "condenser" for unit in case.units])
        self._can_trip = can_trip(case)

    def online(
        self, committed: Bools, p_mw: Floats, available_mw: Floats, soc_mwh: Floats | None = None
    ) -> Bools:
        """Who is connected to the grid, for arrays [..., unit]."""
        online = (p_mw > PRODUCING_MW) | self._condenser
        if self.dynamics.online == "available":
            online |= (available_mw > 0) & (self._mode != "storage")
        if self.dynamics.storage_online:
            online |= (self.responders.backed_mw(soc_mwh) > PRODUCING_MW) & (
                self._mode == "storage"
            )
        return np.where(self._mode == "committed", np.asarray(committed, dtype=bool), online)

    def headroom_mw(
        self,
        online: Bools,
        p_mw: Floats,
        available_mw: Floats,
        charge_mw: Floats | None = None,
        soc_mwh: Floats | None = None,
    ) -> Floats:
        """What each unit could add, for arrays [..., unit]. None, if it has no droop or is offline.

        Without `soc_mwh`, or where that is NaN, a battery is taken to have the energy.
        """
        room_mw = available_mw - p_mw + (0.0 if charge_mw is None else charge_mw)
        room_mw = np.minimum(room_mw, self.responders.ceiling_mw - p_mw)
        room_mw = room_mw.clip(0.0, self.responders.backed_mw(soc_mwh))
        return np.where(online & (self.responders.droop_mw_per_hz > 0), room_mw, 0.0)

    def contingencies(self, p_mw: Floats, contingencies: Contingencies) -> Ints:
        """The units that are tripped in an hour: all that produce, or the first of the largest."""
        if not np.isfinite(p_mw).all():
            name = self.case.units[int(np.argmin(np.isfinite(p_mw)))].name
            raise InputError(f"the output of unit {name} is not a finite number")
        units = np.flatnonzero((p_mw > PRODUCING_MW) & self._can_trip)
        if contingencies == "none":
            return units[:0]
        if contingencies == "largest" and len(units):
            return units[[np.argmax(p_mw[units])]]
        return units

    def assess(
        self,
        online: Bools,
        p_mw: Floats,
        contingencies: Contingencies,
        headroom_mw: Floats | None = None,
    ) -> Assessment:
        """The worst nadir and RoCoF of each hour and bus, for arrays [hour, unit]."""
        result = no_contingency(self, online, headroom_mw)
        for hour in range(len(p_mw)):
            units = self.contingencies(p_mw[hour], contingencies)
            if not len(units):
                continue
            room_mw = None if headroom_mw is None else headroom_mw[hour]
            given, lost_mw = (result.online[hour], self.limits_mw(room_mw)), p_mw[hour, units]
            found = self.effects(*given, units, lost_mw, contingencies, p_mw[hour])
            record_worst(result, hour, found, units, self.case.unit_bus[units], lost_mw)
            if room_mw is not None:
                trip = int(np.argmax(lost_mw + room_mw[units]))
                result.headroom_mw[hour] = np.delete(room_mw, units[trip]).sum()
                result.headroom_short_mw[hour] = max(lost_mw[trip] - result.headroom_mw[hour], 0.0)
        return result

    def secure(self, assessment: Assessment, limits: Limits) -> Bools:
        """Whether each hour's trips come to rest, and keep every limit at every bus."""
        return self._criteria(limits).of_hours(assessment).secure

    def safe_mw(
        self,
        online: Bools,
        tripped: int,
        limits: Limits,
        headroom_mw: Floats | None = None,
        p_mw: Floats | None = None,
    ) -> float:
        """The largest output at which this unit's trip keeps the limits. Infinite if none binds."""
        return Judge(self, online, self.limits_mw(headroom_mw), limits, p_mw).safe_mw(tripped)

    def violations(
        self,
        online: Bools,
        p_mw: Floats,
        limits: Limits,
        contingencies: Contingencies,
        headroom_mw: Floats | None = None,
    ) -> list[Violation]:
        """One entry for each unit whose trip is insecure, the furthest over its cap first."""
        units = self.contingencies(p_mw, contingencies)
        if not len(units) or not limits.any:
            return []
        judge = Judge(self, online, self.limits_mw(headroom_mw), limits, p_mw)
        found = judge.violations(units, p_mw[units], contingencies)
        return sorted(found, key=lambda violation: violation.safe_mw / violation.p_mw)

    def traces(
        self,
        online: Bools,
        tripped: int,
        trip_mw: float,
        times_s: Floats,
        headroom_mw: Floats | None = None,
        p_mw: Floats | None = None,
    ) -> Traces:
        """The frequency at every node, at these times after a trip."""
        trip, room_mw = self._trip(online, tripped), self.limits_mw(headroom_mw)
        if self._solves_exactly:
            return self._traces(trip, trip_mw, times_s)
        self._survivors(trip)
        times_s = np.maximum(np.asarray(times_s, dtype=np.float64), 0.0)
        given = np.asarray(online, bool), room_mw, tripped, trip_mw, times_s, p_mw
        return self.saturating.traces(*given)

    def load_step_traces(self, online: Bools, bus: Bus, step_mw: float, times_s: Floats) -> Traces:
        """The frequency at every node, at these times after demand rises at the named bus.

        It is that of the linear model, whatever the dynamics say of limits.
        """
        step = self._model.load_step(online, _verdict.bus_index(self.case, bus))
        if not self.own_models:
            return self._traces(step, step_mw, times_s)
        from nodaluc.frequency._core.simulator import Simulator  # numba is slow to import

        self._survivors(step)
        linear = self.dynamics.model_copy(update={"headroom": False, "dead_band_hz": 0.0})
        point = _contingency.OperatingPoint(np.asarray(online, bool), np.full(len(online), np.inf))
        times_s = np.maximum(np.asarray(times_s, dtype=np.float64), 0.0)
        disturbance = _contingency.Disturbance(step.bus, step_mw)
        return Simulator(self.case, linear).traces(point, (disturbance,), times_s)

    def network(self, online: Bools, tripped: int) -> ReducedNetwork:
        """The reduced network after a trip."""
        return self._network(self._trip(online, tripped))

    def load_step_network(self, online: Bools, bus: Bus) -> ReducedNetwork:
        """The reduced network for a load step at the named bus."""
        return self._network(self._model.load_step(online, _verdict.bus_index(self.case, bus)))

    def rocof(
        self,
        online: Bools,
        tripped: int,
        trip_mw: float,
        window_s: float,
        headroom_mw: Floats | None = None,
        p_mw: Floats | None = None,
    ) -> float:
        """The highest RoCoF at any node after a trip, over a window of any length."""
        if tripped < 0:
            return 0.0
        trip = self._trip(online, tripped)
        nodes = self._model.nodes(trip)
        if not len(nodes.bus):
            return np.inf
        sliding = self.dynamics.rocof_method == "sliding"
        span_s = max(window_s, self.dynamics.duration_s) if sliding else window_s
        if not self._solves_exactly:
            given = np.asarray(online, bool), self.limits_mw(headroom_mw), np.array([tripped])
            found = self.saturating.follow(*given, np.array([trip_mw]), span_s, window_s, p_mw)
            return float(np.nanmax(found.effects.rocof_hz_s))
        rates = self._model.response(trip, nodes, span_s).rate(window_s, sliding)
        return float(trip_mw * rates[:-1].max())

    def limits_mw(self, headroom_mw: Floats | None) -> Floats:
        """Where the model stops each unit's response: at its headroom, or nowhere."""
        if not self.dynamics.headroom:
            return np.full(len(self.case.units), np.inf)
        if headroom_mw is None:
            raise InputError("dynamics.headroom is on, so the check needs each unit's headroom_mw")
        return np.asarray(headroom_mw, dtype=np.float64)

    def effects(
        self,
        online: Bools,
        limits_mw: Floats,
        units: Ints,
        lost_mw: Floats,
        contingencies: Contingencies = "largest",
        p_mw: Floats | None = None,
    ) -> Effects:
        """What each of these trips does."""
        if self.dynamics.linear:
            found = self.effects_per_mw(online, units, contingencies).scaled(lost_mw)
            return _verdict.settling(found, found.settled_dip_hz, self.dynamics.nominal_hz)
        given = np.asarray(online, bool), limits_mw, units.astype(np.int64), lost_mw.astype(float)
        outputs = p_mw.astype(float).tobytes() if p_mw is not None and self.own_models else None
        return self._stepped(*(array.tobytes() for array in given), contingencies, outputs)

    def effects_per_mw(
        self, online: Bools, units: Ints, contingencies: Contingencies = "largest"
    ) -> Effects:
        """What each MW of these trips does in the linear model."""
        online = np.asarray(online, dtype=bool)
        if self.own_models:
            return _joined([self._stepped_per_mw(online.tobytes(), g) for g in units.tolist()])
        trips = self._model.trips(online, units.tolist())
        found = self._model.severities(trips, together=contingencies == "all")
        swings = Effects(
            np.array([severity.dip_hz for severity in found]),
            np.array([severity.rocof_hz_s for severity in found]),
            np.array([severity.coi_dip_hz for severity in found]),
        )
        return _verdict.settling(swings, self.responders._settled_per_mw(online, units), np.inf)

    def bus_limits(self, limits: Limits) -> tuple[Floats, Floats]:
        """Each bus's lowest nadir and highest RoCoF."""
        criteria = self._criteria(limits)
        return criteria.floor_hz, criteria.ceiling_hz_s

    @cached_property
    def saturating(self) -> "Saturating":
        """The model with limits."""
        from nodaluc.frequency.saturating import Saturating  # numba is slow to import

        return Saturating(self.case, self.dynamics)

    @cached_property
    def _unlimited(self) -> "Saturating":
        from nodaluc.frequency.saturating import Saturating

        linear = self.dynamics.model_copy(update={"headroom": False, "dead_band_hz": 0.0})
        return self.saturating if self.dynamics.linear else Saturating(self.case, linear)

    @cached_property
    def _inertia_mws(self) -> Floats:
        return inertia_by_unit_mws(self.case, self.dynamics)

    @property
    def _solves_exactly(self) -> bool:
        """Whether the paper's linear solution, which lumps each bus's units, is the answer."""
        return self.dynamics.linear and not self.own_models

    def _criteria(self, limits: Limits) -> _verdict.Criteria:
        return _verdict.Criteria(self.case, self.dynamics.nominal_hz, limits)

    def _step(
        self,
        online: bytes,
        limits_mw: bytes,
        trips: bytes,
        lost: bytes,
        which: Contingencies,
        outputs: bytes | None,
    ) -> Effects:
        on, units = np.frombuffer(online, bool), np.frombuffer(trips, np.int64)
        lost_mw, p_mw = np.frombuffer(lost), None if outputs is None else np.frombuffer(outputs)
        room_mw = np.frombuffer(limits_mw)
        first, twin = self._twins.distinct(on, room_mw, p_mw, units, lost_mw)
        units, lost_mw = units[first], lost_mw[first]
        found = self.saturating.follow(on, room_mw, units, lost_mw, p_mw=p_mw)
        free = ~found.reached & (found.effects.outcome == _SETTLES)
        linear = free.any() and not (self.dynamics.dead_band_hz or self.own_models)
        if linear and self._model._lumps_exactly(on):
            exact = self.effects_per_mw(on, units[free], which).scaled(lost_mw[free])
            settled_hz = np.maximum(exact.settled_dip_hz, found.effects.settled_dip_hz[free])
            exact = _verdict.settling(exact, settled_hz, self.dynamics.nominal_hz)
            for name in ("dip_hz", "rocof_hz_s", "coi_dip_hz", "settled_dip_hz"):
                getattr(found.effects, name)[free] = getattr(exact, name)
        return Effects(*(values[twin] for values in vars(found.effects).values()))

    @cached_property
    def _twins(self) -> Twins:
        return Twins(self.case, self.dynamics)

    def _scale(self, online: bytes, unit: int) -> Effects:
        """One MW of a trip in the linear model, with a node for each machine."""
        on, units = np.frombuffer(online, bool), np.array([unit])
        per_mw = self.responders._settled_per_mw(on, units)
        lost_mw = np.where(np.isinf(per_mw), 1.0, _TYPICAL_DIP_HZ / per_mw)
        found = self._unlimited.follow(on, np.full(len(on), np.inf), units, lost_mw)
        return found.effects.scaled(1 / lost_mw)

    def _trip(self, online: Bools, unit: int) -> Disturbance:
        return self._model.trips(np.asarray(online, dtype=bool), [unit])[0]

    def _load_step_per_mw(self, online: Bools, bus: int) -> Effects:
        """What each MW of a fixed loss at the bus with this index does in the linear model."""
        (found,) = self._model.severities([self._model.load_step(online, bus)], together=False)
        swings = Effects(found.dip_hz[None], found.rocof_hz_s[None], np.array([found.coi_dip_hz]))
        point = _contingency.OperatingPoint(online, np.full(len(online), np.inf))
        settled_hz = self.responders.settle(point, [(_contingency.Disturbance(bus, 1.0),)])
        return _verdict.settling(swings, settled_hz, np.inf)

    def _survivors(self, disturbance: Disturbance) -> Nodes:
        nodes = self._model.nodes(disturbance)
        if not len(nodes.bus):
            bus = self.case.buses[disturbance.bus]
            raise InputError(f"no SG or GFM is online after the disturbance at bus {bus}")
        return nodes

    def _labels(self, nodes: Nodes) -> tuple[tuple[Bus, ...], tuple[Interface, ...]]:
        buses = tuple(self.case.buses[bus] for bus in nodes.bus)
        return buses, tuple("gfm" if is_gfm else "sg" for is_gfm in nodes.is_gfm)

    def _network(self, disturbance: Disturbance) -> ReducedNetwork:
        nodes = self._survivors(disturbance)
        return ReducedNetwork(*self._labels(nodes), *self._model.network(disturbance, nodes))

    def _traces(self, disturbance: Disturbance, step_mw: float, times_s: Floats) -> Traces:
        nodes = self._survivors(disturbance)
        times_s = np.maximum(np.asarray(times_s, dtype=np.float64), 0.0)
        curves = self._model.response(
            disturbance, nodes, float(times_s.max(initial=self.dynamics.duration_s))
        )
        hz = self.dynamics.nominal_hz + step_mw * curves.at(times_s).values
        return Traces(*self._labels(nodes), hz[:, :-1], hz[:, -1])
