"""The response of a case to a trip when each unit is held to its headroom.

Nothing is lumped that could hide a limit. Every unit has its own governor or overload control, and
one behind a reactance has its own node. Units that sit at a bus itself share its frequency exactly.
"""

from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from nodaluc.case.model import BASE_MVA, Bools, Case, Floats, Ints
from nodaluc.frequency.curves import check_samples
from nodaluc.frequency.network import for_kron, kron, onto_nodes
from nodaluc.frequency.results import Effects, Traces
from nodaluc.frequency.stepping import IMPLICIT, System, deepest, follow, sample
from nodaluc.settings.dynamics import Dynamics, SynchronousMachine

TOLERANCE_HZ = 2e-4
"""On the third difference of any node's frequency, from step to step."""
_TRACE_TOLERANCE_HZ = TOLERANCE_HZ / 50
"""A trace must also keep the phase of a lasting swing, which a nadir hardly depends on."""
_SHALLOW_HZ = 0.25
"""Where even the worst dip is less, the tolerance is for each Hz of that dip."""
_LONGEST_STEP_S = 0.25
_FIRST_STEP_RAD = 0.15
_NO_LIMIT_PU = 1e6


@dataclass(frozen=True, eq=False)
class _Grid:
    """One set of online units, ready for any trip."""

    units: Ints
    """[device]"""
    bus: Ints
    """[node]"""
    lump: Ints
    """[node]: twice its bus, and one more for GFMs."""
    inertia: Floats
    """[device]"""
    system: System
    laplacian_pu: Floats
    shares: Floats
    """[node, bus]"""


@dataclass(frozen=True)
class _Places:
    bus: Ints
    susceptance_pu: Floats


@dataclass(frozen=True)
class Followed:
    """Some trips, stepped."""

    effects: Effects
    reached: Bools
    """[trip]: whether any unit met its limit."""
    when_s: Floats
    """[trip, bus]: about when the dip is deepest."""


class Saturating:
    """A result depends on the arguments alone. Units are given by their index."""

    def __init__(self, case: Case, dynamics: Dynamics) -> None:
        self._case, self._dynamics, self._laplacian = case, dynamics, case.laplacian()
        self._network = for_kron(self._laplacian)
        rows = np.zeros((len(case.units), 6))
        for g, unit in enumerate(case.units):
            if device := dynamics.device(unit):
                size = unit.rating_mva / BASE_MVA
                tie, gain = size / (device.reactance_pu or np.nan), size / device.droop_pu
                if isinstance(device, SynchronousMachine):
                    swing = size * device.momentum_s, size * device.damping_pu
                    rows[g] = (
                        1,
                        *swing,
                        gain * device.governor_gain,
                        1 / device.governor_time_s,
                        tie,
                    )
                else:
                    kp, ki = device.overload_gain_pu / size, device.overload_integral_per_s / size
                    rows[g] = 2, device.filter_time_s, kp, gain, ki, tie
        self._kind, self._parameters = rows[:, 0], rows[:, 1:5]
        self._tie = np.nan_to_num(rows[:, 5], nan=np.inf, posinf=np.inf)
        self._grid = lru_cache(2)(self._prepare)
        self._buffer = np.empty(0)

    @cached_property
    def distance_pu(self) -> Floats:
        """[bus, bus]: the reactance between two buses, over all paths."""
        inverse = np.linalg.inv(self._laplacian + 1)
        distance: Floats = inverse.diagonal() + inverse.diagonal()[:, None] - 2 * inverse
        return distance

    def follow(
        self,
        online: Bools,
        room_mw: Floats,
        units: Ints,
        lost_mw: Floats,
        until_s: float | None = None,
        window_s: float | None = None,
    ) -> Followed:
        """Each of these trips on its own. `room_mw` is by unit, or by [trip, unit]."""
        given = online, room_mw, units, lost_mw, until_s, window_s
        found = self._follow(*given, TOLERANCE_HZ)
        worst_hz = float(np.nanmax(found.effects.dip_hz, initial=0.0))
        if worst_hz >= _SHALLOW_HZ:
            return found
        return self._follow(*given, max(TOLERANCE_HZ * worst_hz, _TRACE_TOLERANCE_HZ))

    def _follow(
        self,
        online: Bools,
        room_mw: Floats,
        units: Ints,
        lost_mw: Floats,
        until_s: float | None,
        window_s: float | None,
        tolerance_hz: float,
    ) -> Followed:
        dynamics, buses = self._dynamics, len(self._laplacian)
        until_s = until_s or dynamics.duration_s
        dip, rocof, when_s = np.full((3, len(units), buses), np.inf)
        coi, reached = np.full(len(units), np.inf), np.ones(len(units), dtype=bool)
        grid = self._grid(online.tobytes())
        window_s = min(window_s or dynamics.rocof_window_s, until_s)
        rooms_mw = np.broadcast_to(room_mw, (len(units), len(online)))
        for trip, unit in enumerate(units.tolist()):
            if grid is None or grid.units.tolist() == [unit]:
                continue
            times_s, dips, reached[trip] = self._step(
                grid, rooms_mw[trip], unit, lost_mw[trip], until_s, tolerance_hz
            )
            live, weights = self._weights(grid, unit)
            peak, at_s = deepest(times_s, dips, until_s)
            coi[trip] = deepest(times_s, dips @ weights[:, None], until_s)[0][0]
            starts_s = times_s[:1]
            if dynamics.rocof_method == "sliding":
                starts_s = np.append(times_s[times_s < until_s - window_s], until_s - window_s)
            change = sample(times_s, dips, starts_s + window_s) - sample(times_s, dips, starts_s)
            dip[trip] = rocof[trip] = np.nan
            np.fmax.at(dip[trip], grid.bus[live], peak[live])
            np.fmax.at(rocof[trip], grid.bus[live], np.abs(change).max(axis=0)[live] / window_s)
            order = np.argsort(peak)
            when_s[trip, grid.bus[order]] = at_s[order]
        hz = dynamics.nominal_hz
        return Followed(Effects(hz * dip, hz * rocof, hz * coi), reached, when_s)

    def traces(
        self, online: Bools, room_mw: Floats, unit: int, lost_mw: float, at_s: Floats
    ) -> Traces:
        """After a trip that some unit outlasts. Each bus's SGs, and its GFMs, show their lowest."""
        grid, hz = self._grid(online.tobytes()), self._dynamics.nominal_hz
        assert grid is not None
        until_s = float(at_s.max(initial=self._dynamics.duration_s))
        times_s, dips, _ = self._step(grid, room_mw, unit, lost_mw, until_s, _TRACE_TOLERANCE_HZ)
        node_hz = hz * (1 - sample(times_s, dips, at_s))
        live, weights = self._weights(grid, unit)
        lumps = np.unique(grid.lump[live]).tolist()
        return Traces(
            tuple(self._case.buses[lump // 2] for lump in lumps),
            tuple("gfm" if lump % 2 else "sg" for lump in lumps),
            np.column_stack([node_hz[:, live & (grid.lump == k)].min(axis=1) for k in lumps]),
            node_hz @ weights,
        )

    def _weights(self, grid: _Grid, unit: int) -> tuple[Bools, Floats]:
        """The nodes that outlast a trip, and their weights in the mean over buses' SGs and GFMs."""
        inertia = np.bincount(grid.system.node, grid.inertia * (grid.units != unit))
        of_lump = np.bincount(grid.lump, inertia)
        return inertia > 0, inertia / of_lump[grid.lump].clip(min=1e-300) / (of_lump > 0).sum()

    def _step(
        self,
        grid: _Grid,
        room_mw: Floats,
        unit: int,
        lost_mw: float,
        until_s: float,
        tolerance_hz: float,
    ) -> tuple[Floats, Floats, bool]:
        """Times and dips [time, node], which hold until the next call."""
        step, gone = grid.shares[:, self._case.unit_bus[unit]], -1
        if len(found := np.flatnonzero(grid.units == unit)):
            gone = int(found[0])
            node = grid.system.node[gone]
            if np.count_nonzero(grid.system.node == node) == 1:  # its node is eliminated
                step = step - grid.laplacian_pu[node] * (step[node] / grid.laplacian_pu[node, node])
                step[node] = 0.0
        room = np.minimum(room_mw[grid.units] / BASE_MVA, _NO_LIMIT_PU)
        given = grid.system, room, gone, step * (lost_mw / BASE_MVA), float(until_s)
        tolerance, width, rows = tolerance_hz / self._dynamics.nominal_hz, len(step), 4096
        while True:
            if len(self._buffer) < rows * width:
                self._buffer = np.empty(rows * width)
            times_s, dips = np.empty(rows), self._buffer[: rows * width].reshape(rows, width)
            count, reached = follow(*given, tolerance, times_s, dips)
            if count:
                return times_s[:count], dips[:count], reached
            check_samples(rows := 4 * rows)

    def _prepare(self, key: bytes) -> _Grid | None:
        online = np.frombuffer(key, dtype=bool)
        sgs, gfms = (np.flatnonzero(online & (self._kind == kind)) for kind in (1, 2))
        if not len(units := np.concatenate([sgs, gfms])):
            return None
        is_gfm, tie = self._kind[units] == 2, self._tie[units]
        lump = 2 * self._case.unit_bus[units] + is_gfm
        keys = lump * (len(units) + 1) + np.where(np.isinf(tie), 0, 1 + np.arange(len(units)))
        _, first, node = np.unique(keys, return_index=True, return_inverse=True)
        places = _Places(lump[first] // 2, tie[first])
        terminals = kron(self._network, np.unique(places.bus))
        laplacian_pu, shares = onto_nodes(terminals, places, np.arange(len(self._laplacian)))
        stiffness = 2 * np.pi * self._dynamics.nominal_hz * laplacian_pu

        momentum, damping, gain, rate = self._parameters[units].T.copy()
        inertia = np.where(is_gfm, momentum * gain, momentum)
        fastest_rad_s = max(
            np.sqrt((2 * np.abs(stiffness.diagonal())[node] / inertia).max()),
            np.where(is_gfm, 1 / momentum, rate).max(),
            100.0,
        )
        rungs = int(np.ceil(np.log2(_LONGEST_STEP_S * fastest_rad_s / _FIRST_STEP_RAD)))
        steps_s = _LONGEST_STEP_S * 2.0 ** np.arange(-rungs, 1)
        h, kappa = steps_s[:, None], IMPLICIT * steps_s[:, None]
        # Each slope lies halfway between that of a free device and that of one at its limit.
        lag = gain * (1 + np.expm1(-h * rate) / (h * rate))
        free = np.where(is_gfm, (momentum + kappa) * gain, momentum + kappa * (damping + lag))
        pulled = free / (1 + gain * (damping + h * rate / 2))
        held = np.where(is_gfm, pulled, momentum + kappa * damping)
        slopes, spread = (free + held) / 2, float(((free - held) / (free + held)).max())
        matrices = kappa[:, :, None] ** 2 * stiffness
        for matrix, of_devices in zip(matrices, slopes, strict=True):
            matrix += np.diag(np.bincount(node, of_devices))
        system = System(
            *(node, len(sgs), momentum, damping, gain, rate),
            dead_band=self._dynamics.dead_band_hz / self._dynamics.nominal_hz,
            steps_s=steps_s,
            slopes=slopes,
            inverses=np.asarray(np.linalg.inv(matrices), dtype=np.float64),
            doubt=spread / (1 - spread),
        )
        return _Grid(units, places.bus, lump[first], inertia, system, laplacian_pu, shares)
