"""Is a dispatch secure? The one entry to the frequency model."""

from functools import cached_property, lru_cache
from typing import TYPE_CHECKING

import numpy as np

from nodaluc.case.model import Bools, Bus, Case, Floats, Interface, Ints
from nodaluc.errors import InputError
from nodaluc.frequency.fleet import Nodes
from nodaluc.frequency.headroom import Responders
from nodaluc.frequency.judge import Judge
from nodaluc.frequency.model import Disturbance, Model, can_trip
from nodaluc.frequency.results import Assessment, Effects, ReducedNetwork, Traces, Violation
from nodaluc.settings.dynamics import Contingencies, Dynamics, Limits, check_against_case

if TYPE_CHECKING:
    from nodaluc.frequency.saturating import Saturating

__all__ = ["PRODUCING_MW", "Assessment", "Checker", "ReducedNetwork", "Traces", "Violation"]

PRODUCING_MW = 1e-3
"""Output above this is not a solver's rounding."""
_HOURS_KEPT = 72


class Checker:
    """The frequency of one case under one set of dynamics. Units are given by their index.

    Under `dynamics.headroom`, whatever follows a trip needs `headroom_mw`, from the method of that
    name. Otherwise it is optional, and is only reported.
    """

    def __init__(self, case: Case, dynamics: Dynamics) -> None:
        check_against_case(case, dynamics)
        self.case, self.dynamics = case, dynamics
        self._model = Model(case, dynamics)
        self.responders = Responders(case, dynamics)
        self._stepped = lru_cache(_HOURS_KEPT)(self._step)
        self._mode = np.array([unit.mode for unit in case.units])
        self._condenser = np.array([unit.kind == "condenser" for unit in case.units])
        self._can_trip = can_trip(case)
        self._bus_named = {str(bus): index for index, bus in enumerate(case.buses)}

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
        room_mw = room_mw.clip(0.0, self.responders.backed_mw(soc_mwh))
        return np.where(online & (self.responders.droop_mw_per_hz > 0), room_mw, 0.0)

    def contingencies(self, p_mw: Floats, contingencies: Contingencies) -> Ints:
        """The units that are tripped in an hour: all that produce, or the first of the largest."""
        if not np.isfinite(p_mw).all():
            name = self.case.units[int(np.argmin(np.isfinite(p_mw)))].name
            raise InputError(f"the output of unit {name} is not a finite number")
        units = np.flatnonzero((p_mw > PRODUCING_MW) & self._can_trip)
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
        hours, nominal_hz = len(p_mw), self.dynamics.nominal_hz
        result = Assessment(
            online=np.array(online, dtype=bool),
            tripped=np.full(hours, -1),
            trip_mw=np.zeros(hours),
            nadir_hz=np.full(hours, nominal_hz),
            nadir_bus=np.full(hours, -1),
            coi_nadir_hz=np.full(hours, nominal_hz),
            rocof_hz_s=np.zeros(hours),
            rocof_bus=np.full(hours, -1),
            rocof_tripped=np.full(hours, -1),
            bus_nadir_hz=np.full((hours, len(self.case.buses)), np.nan),
            bus_rocof_hz_s=np.full((hours, len(self.case.buses)), np.nan),
            settled_hz=np.full(hours, nominal_hz),
            headroom_mw=np.full(hours, np.nan) if headroom_mw is None else headroom_mw.sum(axis=1),
            headroom_short_mw=np.full(hours, np.nan if headroom_mw is None else 0.0),
        )
        for hour in range(hours):
            units = self.contingencies(p_mw[hour], contingencies)
            if not len(units):
                continue
            room_mw = None if headroom_mw is None else headroom_mw[hour]
            given, lost_mw = (
                (result.online[hour], self.limits_mw(room_mw), units),
                p_mw[hour, units],
            )
            found = self.effects(*given, lost_mw, contingencies)
            trip, result.nadir_bus[hour] = self._worst(found.dip_hz, units)
            result.tripped[hour], result.trip_mw[hour] = units[trip], lost_mw[trip]
            result.nadir_hz[hour] -= found.dip_hz[trip, result.nadir_bus[hour]]
            result.coi_nadir_hz[hour] -= found.coi_dip_hz[trip]
            result.bus_nadir_hz[hour] = nominal_hz - np.fmax.reduce(found.dip_hz)
            trip, result.rocof_bus[hour] = self._worst(found.rocof_hz_s, units)
            result.rocof_tripped[hour] = units[trip]
            result.rocof_hz_s[hour] = found.rocof_hz_s[trip, result.rocof_bus[hour]]
            result.bus_rocof_hz_s[hour] = np.fmax.reduce(found.rocof_hz_s)
            result.settled_hz[hour] -= self.responders.settled_dip_hz(*given, lost_mw).max()
            if room_mw is not None:
                trip = int(np.argmax(lost_mw + room_mw[units]))
                result.headroom_mw[hour] = np.delete(room_mw, units[trip]).sum()
                result.headroom_short_mw[hour] = max(lost_mw[trip] - result.headroom_mw[hour], 0.0)
        return result

    def secure(self, assessment: Assessment, limits: Limits) -> Bools:
        """Whether each hour keeps every limit at every bus."""
        floor_hz, ceiling_hz_s = self.bus_limits(limits)
        broken = (assessment.bus_nadir_hz < floor_hz) | (assessment.bus_rocof_hz_s > ceiling_hz_s)
        settles = assessment.settled_hz >= limits.settled_hz if limits.settled_hz else True
        return np.asarray(~broken.any(axis=1) & settles)

    def safe_mw(
        self, online: Bools, tripped: int, limits: Limits, headroom_mw: Floats | None = None
    ) -> float:
        """The largest output at which this unit's trip keeps the limits. Infinite if none binds."""
        return Judge(self, online, self.limits_mw(headroom_mw), limits).safe_mw(tripped)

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
        judge = Judge(self, online, self.limits_mw(headroom_mw), limits)
        found = judge.violations(units, p_mw[units], contingencies)
        return sorted(found, key=lambda violation: violation.safe_mw / violation.p_mw)

    def traces(
        self,
        online: Bools,
        tripped: int,
        trip_mw: float,
        times_s: Floats,
        headroom_mw: Floats | None = None,
    ) -> Traces:
        """The frequency at every node, at these times after a trip."""
        trip, room_mw = self._trip(online, tripped), self.limits_mw(headroom_mw)
        if self.dynamics.linear:
            return self._traces(trip, trip_mw, times_s)
        self._survivors(trip)
        times_s = np.maximum(np.asarray(times_s, dtype=np.float64), 0.0)
        return self.saturating.traces(np.asarray(online, bool), room_mw, tripped, trip_mw, times_s)

    def load_step_traces(self, online: Bools, bus: Bus, step_mw: float, times_s: Floats) -> Traces:
        """The frequency at every node, at these times after demand rises at the named bus.

        It is that of the linear model, whatever the dynamics say of limits.
        """
        return self._traces(self._model.load_step(online, self._index(bus)), step_mw, times_s)

    def network(self, online: Bools, tripped: int) -> ReducedNetwork:
        """The reduced network after a trip."""
        return self._network(self._trip(online, tripped))

    def load_step_network(self, online: Bools, bus: Bus) -> ReducedNetwork:
        """The reduced network for a load step at the named bus."""
        return self._network(self._model.load_step(online, self._index(bus)))

    def rocof(
        self,
        online: Bools,
        tripped: int,
        trip_mw: float,
        window_s: float,
        headroom_mw: Floats | None = None,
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
        if not self.dynamics.linear:
            given = np.asarray(online, bool), self.limits_mw(headroom_mw), np.array([tripped])
            found = self.saturating.follow(*given, np.array([trip_mw]), span_s, window_s)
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
    ) -> Effects:
        """What each of these trips does."""
        if self.dynamics.linear:
            return self.effects_per_mw(online, units, contingencies).scaled(lost_mw)
        given = np.asarray(online, bool), limits_mw, units.astype(np.int64), lost_mw.astype(float)
        return self._stepped(*(array.tobytes() for array in given), contingencies)

    def effects_per_mw(
        self, online: Bools, units: Ints, contingencies: Contingencies = "largest"
    ) -> Effects:
        """What each MW of these trips does in the linear model."""
        trips = self._model.trips(np.asarray(online, dtype=bool), units.tolist())
        found = self._model.severities(trips, together=contingencies == "all")
        return Effects(
            np.array([severity.dip_hz for severity in found]),
            np.array([severity.rocof_hz_s for severity in found]),
            np.array([severity.coi_dip_hz for severity in found]),
        )

    def bus_limits(self, limits: Limits) -> tuple[Floats, Floats]:
        """Each bus's lowest nadir and highest RoCoF."""
        floor_hz = np.full(len(self.case.buses), limits.nadir_hz or -np.inf)
        ceiling_hz_s = np.full(len(self.case.buses), limits.rocof_hz_s or np.inf)
        for array, given in (floor_hz, limits.bus_nadir_hz), (ceiling_hz_s, limits.bus_rocof_hz_s):
            for bus, limit in given.items():
                array[self._index(bus)] = limit
        return floor_hz, ceiling_hz_s

    @cached_property
    def saturating(self) -> "Saturating":
        """The model with limits."""
        from nodaluc.frequency.saturating import Saturating  # numba is slow to import

        return Saturating(self.case, self.dynamics)

    def _step(
        self, online: bytes, limits_mw: bytes, trips: bytes, lost: bytes, which: Contingencies
    ) -> Effects:
        on, units = np.frombuffer(online, bool), np.frombuffer(trips, np.int64)
        lost_mw = np.frombuffer(lost).copy()
        found = self.saturating.follow(on, np.frombuffer(limits_mw), units, lost_mw)
        if (free := ~found.reached).any() and not self.dynamics.dead_band_hz:
            exact = self.effects_per_mw(on, units[free], which).scaled(lost_mw[free])
            for name, values in vars(exact).items():
                getattr(found.effects, name)[free] = values
        return found.effects

    def _trip(self, online: Bools, unit: int) -> Disturbance:
        return self._model.trips(np.asarray(online, dtype=bool), [unit])[0]

    def _worst(self, values: Floats, units: Ints) -> tuple[int, int]:
        """The trip and the bus of the highest value. A blackout is put at the trip's own bus."""
        trip, bus = divmod(int(np.nanargmax(values)), values.shape[1])
        return trip, int(self.case.unit_bus[units[trip]]) if np.isinf(values[trip, bus]) else bus

    def _index(self, bus: Bus) -> int:
        if str(bus) not in self._bus_named:
            raise InputError(f"case {self.case.name} has no bus {bus}")
        return self._bus_named[str(bus)]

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
