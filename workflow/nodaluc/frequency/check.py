"""Is a dispatch secure? The one entry to the frequency model."""

from dataclasses import dataclass

import numpy as np

from nodaluc.case.model import Bools, Bus, Case, Floats, Interface, Ints
from nodaluc.errors import InputError
from nodaluc.frequency.fleet import Nodes
from nodaluc.frequency.model import Disturbance, Model, can_trip
from nodaluc.frequency.results import Assessment, ReducedNetwork, Traces, Violation
from nodaluc.settings.dynamics import Contingencies, Dynamics, Limits, check_against_case

__all__ = ["PRODUCING_MW", "Assessment", "Checker", "ReducedNetwork", "Traces", "Violation"]

PRODUCING_MW = 1e-3
"""Output above this is not a solver's rounding."""


@dataclass(frozen=True)
class _Trips:
    """What each MW of several trips does: [trip, bus], and [trip] for the COI."""

    dip_hz: Floats
    rocof_hz_s: Floats
    coi_dip_hz: Floats


class Checker:
    """The frequency of one case under one set of dynamics. Units are given by their index."""

    def __init__(self, case: Case, dynamics: Dynamics) -> None:
        check_against_case(case, dynamics)
        self.case, self.dynamics = case, dynamics
        self._model = Model(case, dynamics)
        self._mode = np.array([unit.mode for unit in case.units])
        self._condenser = np.array([unit.kind == "condenser" for unit in case.units])
        self._can_trip = can_trip(case)
        self._bus_named = {str(bus): index for index, bus in enumerate(case.buses)}

    def online(self, committed: Bools, p_mw: Floats, available_mw: Floats) -> Bools:
        """Who is connected to the grid, for arrays [..., unit]."""
        online = (p_mw > PRODUCING_MW) | self._condenser
        if self.dynamics.online == "available":
            online |= (available_mw > 0) & (self._mode != "storage")
        return np.where(self._mode == "committed", np.asarray(committed, dtype=bool), online)

    def contingencies(self, p_mw: Floats, contingencies: Contingencies) -> Ints:
        """The units that are tripped in an hour: all that produce, or the first of the largest."""
        if not np.isfinite(p_mw).all():
            name = self.case.units[int(np.argmin(np.isfinite(p_mw)))].name
            raise InputError(f"the output of unit {name} is not a finite number")
        units = np.flatnonzero((p_mw > PRODUCING_MW) & self._can_trip)
        if contingencies == "largest" and len(units):
            return units[[np.argmax(p_mw[units])]]
        return units

    def assess(self, online: Bools, p_mw: Floats, contingencies: Contingencies) -> Assessment:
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
        )
        for hour in range(hours):
            units = self.contingencies(p_mw[hour], contingencies)
            if not len(units):
                continue
            trips, lost_mw = (
                self._trips(result.online[hour], units, contingencies),
                p_mw[hour, units],
            )
            dip_hz = lost_mw[:, None] * trips.dip_hz
            trip, result.nadir_bus[hour] = self._worst(dip_hz, units)
            result.tripped[hour], result.trip_mw[hour] = units[trip], lost_mw[trip]
            result.nadir_hz[hour] -= dip_hz[trip, result.nadir_bus[hour]]
            result.coi_nadir_hz[hour] -= lost_mw[trip] * trips.coi_dip_hz[trip]
            result.bus_nadir_hz[hour] = nominal_hz - np.fmax.reduce(dip_hz)
            rocof_hz_s = lost_mw[:, None] * trips.rocof_hz_s
            trip, result.rocof_bus[hour] = self._worst(rocof_hz_s, units)
            result.rocof_tripped[hour] = units[trip]
            result.rocof_hz_s[hour] = rocof_hz_s[trip, result.rocof_bus[hour]]
            result.bus_rocof_hz_s[hour] = np.fmax.reduce(rocof_hz_s)
        return result

    def secure(self, assessment: Assessment, limits: Limits) -> Bools:
        """Whether each hour keeps every limit at every bus."""
        floor_hz, ceiling_hz_s = self._bus_limits(limits)
        broken = (assessment.bus_nadir_hz < floor_hz) | (assessment.bus_rocof_hz_s > ceiling_hz_s)
        return np.asarray(~broken.any(axis=1))

    def safe_mw(self, online: Bools, tripped: int, limits: Limits) -> float:
        """The largest output at which this unit's trip keeps the limits. Infinite if none binds."""
        return float(self._caps_mw(self._trips(online, np.array([tripped])), limits).min())

    def violations(
        self, online: Bools, p_mw: Floats, limits: Limits, contingencies: Contingencies
    ) -> list[Violation]:
        """One entry for each unit whose trip is insecure, the furthest over its cap first."""
        units = self.contingencies(p_mw, contingencies)
        if not len(units) or not limits.any:
            return []
        trips, lost_mw = self._trips(online, units, contingencies), p_mw[units, None]
        bounds = floor_hz, ceiling_hz_s = self._bus_limits(limits)
        values = self.dynamics.nominal_hz - lost_mw * trips.dip_hz, lost_mw * trips.rocof_hz_s
        broken = (values[0] < floor_hz) | (values[1] > ceiling_hz_s)
        caps_mw = self._caps_mw(trips, limits)
        found = []
        for trip in np.flatnonzero(broken.any(axis=1)):
            which, bus = divmod(int(caps_mw[trip].argmin()), len(floor_hz))
            found.append(
                Violation(
                    unit=int(units[trip]),
                    p_mw=float(lost_mw[trip, 0]),
                    safe_mw=float(caps_mw[trip, which, bus]),
                    bus=bus,
                    quantity="rocof" if which else "nadir",
                    value=float(values[which][trip, bus]),
                    limit=float(bounds[which][bus]),
                )
            )
        return sorted(found, key=lambda violation: violation.safe_mw / violation.p_mw)

    def traces(self, online: Bools, tripped: int, trip_mw: float, times_s: Floats) -> Traces:
        """The frequency at every node, at these times after a trip."""
        return self._traces(self._trip(online, tripped), trip_mw, times_s)

    def load_step_traces(self, online: Bools, bus: Bus, step_mw: float, times_s: Floats) -> Traces:
        """The frequency at every node, at these times after demand rises at the named bus."""
        return self._traces(self._model.load_step(online, self._index(bus)), step_mw, times_s)

    def network(self, online: Bools, tripped: int) -> ReducedNetwork:
        """The reduced network after a trip."""
        return self._network(self._trip(online, tripped))

    def load_step_network(self, online: Bools, bus: Bus) -> ReducedNetwork:
        """The reduced network for a load step at the named bus."""
        return self._network(self._model.load_step(online, self._index(bus)))

    def rocof(self, online: Bools, tripped: int, trip_mw: float, window_s: float) -> float:
        """The highest RoCoF at any node after a trip, over a window of any length."""
        if tripped < 0:
            return 0.0
        trip = self._trip(online, tripped)
        nodes = self._model.nodes(trip)
        if not len(nodes.bus):
            return np.inf
        sliding = self.dynamics.rocof_method == "sliding"
        span_s = max(window_s, self.dynamics.duration_s) if sliding else window_s
        rates = self._model.response(trip, nodes, span_s).rate(window_s, sliding)
        return float(trip_mw * rates[:-1].max())

    def _trip(self, online: Bools, unit: int) -> Disturbance:
        return self._model.trips(np.asarray(online, dtype=bool), [unit])[0]

    def _trips(
        self, online: Bools, units: Ints, contingencies: Contingencies = "largest"
    ) -> _Trips:
        trips = self._model.trips(np.asarray(online, dtype=bool), units.tolist())
        found = self._model.severities(trips, together=contingencies == "all")
        return _Trips(
            np.array([severity.dip_hz for severity in found]),
            np.array([severity.rocof_hz_s for severity in found]),
            np.array([severity.coi_dip_hz for severity in found]),
        )

    def _worst(self, values: Floats, units: Ints) -> tuple[int, int]:
        """The trip and the bus of the highest value. A blackout is put at the trip's own bus."""
        trip, bus = divmod(int(np.nanargmax(values)), values.shape[1])
        return trip, int(self.case.unit_bus[units[trip]]) if np.isinf(values[trip, bus]) else bus

    def _index(self, bus: Bus) -> int:
        if str(bus) not in self._bus_named:
            raise InputError(f"case {self.case.name} has no bus {bus}")
        return self._bus_named[str(bus)]

    def _bus_limits(self, limits: Limits) -> tuple[Floats, Floats]:
        floor_hz = np.full(len(self.case.buses), limits.nadir_hz or -np.inf)
        ceiling_hz_s = np.full(len(self.case.buses), limits.rocof_hz_s or np.inf)
        for array, given in (floor_hz, limits.bus_nadir_hz), (ceiling_hz_s, limits.bus_rocof_hz_s):
            for bus, limit in given.items():
                array[self._index(bus)] = limit
        return floor_hz, ceiling_hz_s

    def _caps_mw(self, trips: _Trips, limits: Limits) -> Floats:
        """[trip, nadir or RoCoF, bus]: the output that just meets each limit, rounded down."""
        floor_hz, ceiling_hz_s = self._bus_limits(limits)
        allowed = np.array([np.maximum(self.dynamics.nominal_hz - floor_hz, 0.0), ceiling_hz_s])
        with np.errstate(divide="ignore", invalid="ignore"):
            caps_mw = allowed / np.stack([trips.dip_hz, trips.rocof_hz_s], axis=1)
        return np.where(np.isnan(caps_mw), np.inf, caps_mw * (1 - 1e-12))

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
