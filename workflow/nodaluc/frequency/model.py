"""The response of a case to one disturbance, and a bounded memory of the trips seen so far."""

from dataclasses import dataclass
from functools import cache, lru_cache

import numpy as np
from threadpoolctl import ThreadpoolController

from nodaluc.case.model import Bools, Case, Floats
from nodaluc.frequency.curves import Curves
from nodaluc.frequency.fleet import Fleet, Nodes
from nodaluc.frequency.network import Reduction, kron, laplacian, onto_nodes
from nodaluc.frequency.response import step_response
from nodaluc.frequency.state_space import state_space
from nodaluc.settings.dynamics import Dynamics

CACHE_BYTES = 100_000_000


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


class Model:
    """Each result is a function of its `Disturbance` alone, so the caches cannot change it."""

    def __init__(self, case: Case, dynamics: Dynamics) -> None:
        self._case, self._dynamics = case, dynamics
        self._fleet = Fleet(case, dynamics)
        self._laplacian = laplacian(case)
        entry_bytes = 16 * len(case.buses) + 2 * len(case.units) + 1000
        self.severity = lru_cache(CACHE_BYTES // entry_bytes)(self._severity)
        self._terminals = lru_cache(2)(self._reduce)

    def trips(self, online: Bools, units: list[int]) -> list[Disturbance]:
        """The loss of each of these units. Units that are alike give equal disturbances."""
        counts, group = self._counts(online), np.where(online, self._fleet.group, -1)
        return [Disturbance(counts, int(self._case.unit_bus[u]), int(group[u])) for u in units]

    def load_step(self, online: Bools, bus: int) -> Disturbance:
        """A rise in demand at the bus with this index."""
        return Disturbance(self._counts(online), bus)

    def nodes(self, disturbance: Disturbance) -> Nodes:
        """The devices that are left."""
        counts = np.frombuffer(disturbance.counts, dtype=np.uint16).astype(np.int64)
        if disturbance.group >= 0:
            counts[disturbance.group] -= 1
        return self._fleet.nodes(counts)

    def network(self, disturbance: Disturbance, nodes: Nodes) -> tuple[Floats, Floats]:
        """B_r between the devices that are left, and their shares of the disturbance."""
        with _blas().limit(limits=1):
            return onto_nodes(self._terminals(disturbance.counts), nodes, disturbance.bus)

    def response(self, disturbance: Disturbance, nodes: Nodes, duration_s: float) -> Curves:
        """The change in frequency at each node, and then their mean, in Hz per MW."""
        system = state_space(nodes, *self.network(disturbance, nodes), self._dynamics.nominal_hz)
        with _blas().limit(limits=1):
            return step_response(system, duration_s)

    def _counts(self, online: Bools) -> bytes:
        return self._fleet.count(online).astype(np.uint16).tobytes()

    def _reduce(self, counts: bytes) -> Reduction:
        return kron(self._laplacian, np.unique(self.nodes(Disturbance(counts, 0)).bus))

    def _severity(self, disturbance: Disturbance) -> Severity:
        nodes, dynamics = self.nodes(disturbance), self._dynamics
        dip_hz, rocof_hz_s = np.full((2, len(self._laplacian)), np.nan)
        if not len(nodes.bus):
            dip_hz[:] = rocof_hz_s[:] = np.inf
            return Severity(dip_hz, rocof_hz_s, np.inf)
        curves = self.response(disturbance, nodes, dynamics.duration_s)
        dips = np.abs(curves.lowest())
        rates = curves.rate(dynamics.rocof_window_s, dynamics.rocof_method == "sliding")
        np.fmax.at(dip_hz, nodes.bus, dips[:-1])
        np.fmax.at(rocof_hz_s, nodes.bus, rates[:-1])
        return Severity(dip_hz, rocof_hz_s, float(dips[-1]))


@cache
def _blas() -> ThreadpoolController:
    """One thread is the fastest at these sizes, and gives the same bits on any number of cores."""
    return ThreadpoolController()
