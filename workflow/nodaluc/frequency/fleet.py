"""From units to the single devices that stand for a bus's SGs and for its GFMs."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from nodaluc.case.limits import MAX_UNITS
from nodaluc.case.model import Bools, Case, Floats, Ints
from nodaluc.frequency._core.declared import Declared, declare
from nodaluc.settings.dynamics import Dynamics


@dataclass(frozen=True)
class Nodes:
    """Equivalent devices by bus, an SG before a GFM, per unit on the system's base.

    Equation (4) divided by αR is equation (5) with M = Tc/R, D = 1/R and no governor, so both
    kinds have the same parameters here.
    """

    bus: Ints
    is_gfm: Bools
    momentum_s: Floats
    damping_pu: Floats
    governor_pu: Floats
    """K/R_SG."""
    governor_time_s: Floats
    susceptance_pu: Floats
    """Between the node and its bus. Infinite where the node is the bus."""


class Fleet:
    """A case's SGs and GFMs. Units that are alike and at one bus form a group.

    The dynamics depend only on how many units of each group are online.
    """

    def __init__(self, case: Case, dynamics: Dynamics) -> None:
        groups: dict[tuple[int, tuple[float, ...]], int] = {}
        self.group = np.full(len(case.units), -1)
        """Each unit's group, or -1 if it does not respond to frequency."""
        for index, (unit, device) in enumerate(
            zip(case.units, declare(case, dynamics), strict=True)
        ):
            if device:
                place = 2 * case.bus_index[unit.bus] + (unit.interface == "gfm")
                key = (place, _additive(device))
                self.group[index] = groups.setdefault(key, len(groups))
        self._places, node = np.unique([place for place, _ in groups], return_inverse=True)
        self._node = node
        self.bus: Ints = self._places[node].astype(np.int64) // 2
        """Each group's bus."""
        self._member = (np.arange(len(self._places))[:, None] == node).astype(np.float64)
        self._parameters = np.array([values for _, values in groups]).reshape(-1, 6)

    def count(self, online: Bools) -> Ints:
        """How many units of each group are online."""
        return np.bincount(self.group[online] + 1, minlength=len(self._parameters) + 1)[1:]

    def nodes(self, counts: Ints) -> Nodes:
        """The equivalent devices of so many units of each group."""
        sums = self._member @ (counts[:, None] * self._parameters)
        present = sums[:, 0] > 0
        momentum, damping, governor, lag, susceptance, direct = sums[present].T
        places = self._places[present].astype(np.int64)
        return Nodes(
            bus=places // 2,
            is_gfm=places % 2 == 1,
            momentum_s=momentum,
            damping_pu=damping,
            governor_pu=governor,
            governor_time_s=lag / np.where(governor > 0, governor, 1.0),
            susceptance_pu=np.where(direct > 0, np.inf, susceptance),
        )

    def fractions(self, counts: Ints) -> tuple[Ints, Floats]:
        """For each group that is online: its place in `nodes`, and one unit's share of that node.

        The share is NaN unless the unit is a scaled copy of the node.
        """
        sums = self._member @ (counts[:, None] * self._parameters)
        node = (np.cumsum(sums[:, 0] > 0) - 1)[self._node[counts > 0]]
        whole, part = sums[self._node[counts > 0]], self._parameters[counts > 0]
        fraction = part[:, 0] / whole[:, 0]
        alike = np.isclose(part[:, :5], fraction[:, None] * whole[:, :5], rtol=1e-10, atol=0)
        return node, np.where(alike.all(axis=1), fraction, np.nan)


@lru_cache(MAX_UNITS)
def _additive(unit: Declared) -> tuple[float, ...]:
    """What adds up in parallel: M, D, K/R, T·K/R, 1/X, and the count of units without an X."""
    tie = (0.0, 1.0) if np.isinf(unit.susceptance_pu) else (unit.susceptance_pu, 0.0)
    linear = unit.as_one_lag.matrices
    power, damping, momentum = linear.outputs[:, 0].tolist()
    gains = linear.outputs[0, 2:] * linear.rates[:, 0]
    return momentum, damping + power, float(gains.sum()), float(gains @ linear.time_s), *tie
