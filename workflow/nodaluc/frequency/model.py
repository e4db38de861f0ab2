"""The response of a case to one disturbance, and a bounded memory of the trips seen so far."""

from dataclasses import dataclass
from functools import cache, lru_cache

import numpy as np
from threadpoolctl import ThreadpoolController

from nodaluc.case import limits
from nodaluc.case.model import Bools, Case, Floats, Ints
from nodaluc.frequency.curves import Curves
from nodaluc.frequency.fleet import Fleet, Nodes
from nodaluc.frequency.modes import Losses, responses
from nodaluc.frequency.network import Reduction, _Network
from nodaluc.frequency.response import step_response
from nodaluc.frequency.state_space import state_space
from nodaluc.settings.dynamics import Dynamics

CACHE_BYTES = 64_000_000
"""About the most that each of the two caches holds."""
_ENDS = np.array([0.75, 1.0])
_LONGEST_S = 300.0


@dataclass(frozen=True)
class Disturbance:
    """A step in demand at a bus, with the loss of one unit of a group unless that is -1."""

    counts: bytes
    """The number of units of each group that are online before it."""
    bus: int
    group: int = -1


@dataclass(frozen=True)
class Severity:
    """What each MW of a disturbance does. NaN at a bus without a node, infinite in a blackout."""

    dip_hz: Floats
    """[bus]"""
    rocof_hz_s: Floats
    """[bus]"""
    coi_dip_hz: float


def can_trip(case: Case) -> Bools:
    """Every unit but rooftop PV, which is many small plants that do not fail as one."""
    return np.array([unit.kind != "rooftop_pv" for unit in case.units], dtype=bool)


class Model:
    """The caches hold pure functions of their keys, so they cannot change a result."""

    def __init__(self, case: Case, dynamics: Dynamics) -> None:
        self._case, self._dynamics = case, dynamics
        self._fleet = Fleet(case, dynamics)
        self._network = _Network(case)
        followers = (self._fleet.group < 0) & can_trip(case)
        self._follower_buses = np.unique(case.unit_bus[followers]).tolist()
        entry_bytes = 16 * len(case.buses) + 2 * len(case.units) + 1000
        entries = CACHE_BYTES // entry_bytes
        self._stepped = lru_cache(entries)(self._step)
        self._shared = lru_cache(max(2, entries // max(1, len(case.units))))(self._share)
        self._terminals = lru_cache(2)(self._reduce)

    def trips(self, online: Bools, units: list[int]) -> list[Disturbance]:
        """The loss of each of these units. Units that are alike give equal disturbances."""
        counts, group = self._counts(online), np.where(online, self._fleet.group, -1)
        return [Disturbance(counts, int(self._case.unit_bus[u]), int(group[u])) for u in units]

    def load_step(self, online: Bools, bus: int) -> Disturbance:
        """A rise in demand at the bus with this index."""
        return Disturbance(self._counts(online), bus)

    def severities(self, trips: list[Disturbance], together: bool) -> list[Severity]:
        """What each of some trips from one set of online units does.

        `together` solves all that set's trips at once, which pays if many are wanted. The two
        ways agree to the tolerance of the search, and each gives the same bits every time.
        """
        together &= len(self._case.units) > limits._TINY_UNITS
        with _blas().limit(limits=1):
            shared = self._shared(trips[0].counts) if together else {}
            return [shared.get(trip) or self._stepped(trip) for trip in trips]

    def _lumps_exactly(self, online: Bools) -> bool:
        """Whether the units of each node are scaled copies of each other."""
        return bool(np.isfinite(self._fleet.fractions(self._fleet.count(online))[1]).all())

    def nodes(self, disturbance: Disturbance) -> Nodes:
        """The devices that are left."""
        counts = np.frombuffer(disturbance.counts, dtype=np.uint16).astype(np.int64)
        if disturbance.group >= 0:
            counts[disturbance.group] -= 1
        return self._fleet.nodes(counts)

    def network(self, disturbance: Disturbance, nodes: Nodes) -> tuple[Floats, Floats]:
        """B_r between the devices that are left, and their shares of the disturbance."""
        return self._network.onto(self._terminals(disturbance.counts), nodes, disturbance.bus)

    def response(self, disturbance: Disturbance, nodes: Nodes, duration_s: float) -> Curves:
        """The change in frequency at each node, and then their mean, in Hz per MW."""
        system = state_space(nodes, *self.network(disturbance, nodes), self._dynamics.nominal_hz)
        return step_response(system, duration_s)

    def _counts(self, online: Bools) -> bytes:
        return self._fleet.count(online).astype(np.uint16).tobytes()

    def _reduce(self, counts: bytes) -> Reduction:
        with _blas().limit(limits=1):
            return self._network.terminals(self.nodes(Disturbance(counts, 0)).bus)

    def _step(self, disturbance: Disturbance) -> Severity:
        nodes = self.nodes(disturbance)
        if not len(nodes.bus):
            everywhere = np.full(len(self._case.buses), np.inf)
            return Severity(everywhere, everywhere, np.inf)
        span_s = self._dynamics.duration_s
        while True:
            curves = self.response(disturbance, nodes, span_s)
            lowest, ends = curves.lowest(), curves.at(span_s * _ENDS).values[:, -1]
            if span_s >= _LONGEST_S or not _still_falls(lowest[-1], ends):
                break
            span_s *= 2
        rates = curves.rate(self._dynamics.rocof_window_s, self._dynamics.rocof_method == "sliding")
        return self._by_bus(nodes.bus, lowest, rates)

    def _share(self, counts: bytes) -> dict[Disturbance, Severity]:
        """Every trip from one set of online units that its eigendecomposition can give."""
        nodes, dynamics = self.nodes(Disturbance(counts, 0)), self._dynamics
        if len(nodes.bus) < 2:
            return {}
        numbers = np.frombuffer(counts, dtype=np.uint16).astype(np.int64)
        node, fraction = self._fleet.fractions(numbers)
        alike = np.isfinite(fraction)
        groups = np.flatnonzero(numbers)[alike]
        trips = [Disturbance(counts, int(self._fleet.bus[g]), int(g)) for g in groups]
        trips += [Disturbance(counts, bus) for bus in self._follower_buses]
        if not trips:
            return {}
        buses = np.array([trip.bus for trip in trips])
        laplacian_pu, shares = self._network.onto(self._terminals(counts), nodes, buses)
        padding = (0, len(self._follower_buses))
        losses = Losses(shares.T, np.pad(node[alike], padding), np.pad(fraction[alike], padding))
        window = dynamics.rocof_window_s, dynamics.rocof_method == "sliding", dynamics.duration_s
        found = {}
        for at, sums in enumerate(responses(nodes, laplacian_pu, losses, dynamics.nominal_hz)):
            if sums is not None:
                lowest, rates = sums.lowest(dynamics.duration_s), sums.rate(*window)
                waves = np.exp(dynamics.duration_s * _ENDS[:, None] * sums.poles)
                if not _still_falls(
                    lowest[-1], sums.final[-1] + (waves @ sums.residues[:, -1]).real
                ):
                    found[trips[at]] = self._by_bus(nodes.bus[losses.left(at)], lowest, rates)
        return found

    def _by_bus(self, buses: Ints, lowest: Floats, rates: Floats) -> Severity:
        """A bus with two nodes gets the worse of them."""
        dip_hz, rocof_hz_s = np.full((2, len(self._case.buses)), np.nan)
        np.fmax.at(dip_hz, buses, np.abs(lowest[:-1]))
        np.fmax.at(rocof_hz_s, buses, rates[:-1])
        return Severity(dip_hz, rocof_hz_s, abs(float(lowest[-1])))


def _still_falls(lowest: float, ends: Floats) -> bool:
    """Whether the mean is at its lowest at the end of the time, and on its way down."""
    return bool(ends[1] <= lowest * (1 - 1e-4) and ends[0] - ends[1] > -1e-3 * lowest)


@cache
def _blas() -> ThreadpoolController:
    """Results that are kept use one thread, so their bits do not depend on the cores at hand."""
    return ThreadpoolController()
