"""What the frequency check returns."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np

from nodaluc.case.model import Bools, Bus, Floats, Interface, Ints

OUTCOMES = ("settles", "collapse", "unstable")
"""How a contingency ends. An `outcome` is a position in this."""
_SETTLES, _COLLAPSE, _UNSTABLE = range(3)
_Quantity = Literal["nadir", "rocof", "zenith", "settled", "settled_max", "collapse", "unstable"]


def _no_hours() -> Any:
    return np.zeros(0)


@dataclass(frozen=True)
class Effects:
    """What each of several trips does. NaN at a bus without a node, infinite in a blackout."""

    dip_hz: Floats
    """[trip, bus]"""
    rocof_hz_s: Floats
    """[trip, bus]"""
    coi_dip_hz: Floats
    """[trip]"""
    rise_hz: Floats = field(default_factory=_no_hours)
    """[trip, bus]: how far the zenith is above nominal. The paper's linear solution gives zero."""
    settled_dip_hz: Floats = field(default_factory=_no_hours)
    """[trip]: negative where it settles above nominal, and infinite where it never does."""
    unstable: Bools = field(default_factory=_no_hours)
    """[trip]: whether its swings grow or last. Its extremes are then those of `duration_s`."""

    def __post_init__(self) -> None:
        trips = len(self.coi_dip_hz)
        if len(self.rise_hz) != trips:
            object.__setattr__(self, "rise_hz", np.where(np.isnan(self.dip_hz), np.nan, 0.0))
        for name, kind in ("settled_dip_hz", float), ("unstable", bool):
            if len(getattr(self, name)) != trips:
                object.__setattr__(self, name, np.zeros(trips, kind))

    @property
    def outcome(self) -> Ints:
        """[trip]: its position in `OUTCOMES`. A blackout is a collapse."""
        collapses = np.isinf(self.coi_dip_hz) | np.isinf(self.rise_hz).any(axis=1)
        return np.where(collapses, _COLLAPSE, np.where(self.unstable, _UNSTABLE, _SETTLES))

    def scaled(self, factors: Floats) -> "Effects":
        """Each trip's, times its factor."""
        by_bus = factors[:, None]
        swings = by_bus * self.dip_hz, by_bus * self.rocof_hz_s, factors * self.coi_dip_hz
        return Effects(*swings, by_bus * self.rise_hz, factors * self.settled_dip_hz, self.unstable)


def _joined(parts: Sequence[Effects]) -> Effects:
    """The trips of all of these."""
    return Effects(
        *(np.concatenate([vars(part)[name] for part in parts]) for name in vars(parts[0]))
    )


@dataclass(frozen=True)
class Assessment:
    """The worst trips of some hours. Units and buses are indices, -1 where nothing can trip."""

    online: Bools
    """[hour, unit]"""
    tripped: Ints
    """The trip with the lowest nadir. The next four fields describe it."""
    trip_mw: Floats
    nadir_hz: Floats
    nadir_bus: Ints
    coi_nadir_hz: Floats
    rocof_hz_s: Floats
    """The highest RoCoF of any trip. The next two fields describe it."""
    rocof_bus: Ints
    rocof_tripped: Ints
    bus_nadir_hz: Floats
    """[hour, bus]: the worst over the trips, and NaN at a bus that is a node after none."""
    bus_rocof_hz_s: Floats
    """[hour, bus]: likewise."""
    settled_hz: Floats = field(default_factory=_no_hours)
    """The lowest at which any trip settles."""
    headroom_mw: Floats = field(default_factory=_no_hours)
    """What the other units hold, at the trip that leaves the least to spare. NaN if not known."""
    headroom_short_mw: Floats = field(default_factory=_no_hours)
    """By how much that trip exceeds it."""
    outcome: Ints = field(default_factory=_no_hours)
    """A position in `OUTCOMES`: that of `tripped`, or of any trip that does not settle."""
    zenith_hz: Floats = field(default_factory=_no_hours)
    """The highest frequency at any bus, or NaN if it was not sought. The next two describe it."""
    zenith_bus: Ints = field(default_factory=_no_hours)
    zenith_tripped: Ints = field(default_factory=_no_hours)
    settled_max_hz: Floats = field(default_factory=_no_hours)
    """The highest at which any contingency settles, or NaN likewise."""
    footroom_short_mw: Floats = field(default_factory=_no_hours)
    """By how much a loss of load exceeds the units' downward room."""
    inertia_mws: Floats = field(default_factory=_no_hours)
    """Of the synchronous machines that are online before any contingency."""
    non_synchronous_share: Floats = field(default_factory=_no_hours)
    """The inverters' share of load and charging. NaN where the load is not known."""


@dataclass(frozen=True)
class Violation:
    """A unit whose trip breaks a limit, and the limit that binds it most. `bus` is an index."""

    unit: int
    p_mw: float
    safe_mw: float
    bus: int
    quantity: _Quantity
    value: float
    limit: float


@dataclass(frozen=True)
class Traces:
    """The frequency at each node. A bus with an SG and a GFM has two nodes."""

    buses: tuple[Bus, ...]
    interfaces: tuple[Interface, ...]
    hz: Floats
    """[time, node]"""
    coi_hz: Floats
    """[time]"""


@dataclass(frozen=True)
class ReducedNetwork:
    """The nodes that respond to a disturbance, and the equivalent lines between them."""

    buses: tuple[Bus, ...]
    interfaces: tuple[Interface, ...]
    laplacian_pu: Floats
    """[node, node]: B_r."""
    shares: Floats
    """[node]: the part of the disturbance that each takes at first."""

    @property
    def edges(self) -> list[tuple[int, int, float]]:
        """Each pair of nodes that is joined, with its susceptance in per unit."""
        joined = np.abs(self.laplacian_pu) > 1e-9 * np.abs(self.laplacian_pu).max()
        pairs = np.argwhere(np.triu(joined, 1)).tolist()
        return [(a, b, -float(self.laplacian_pu[a, b])) for a, b in pairs]
