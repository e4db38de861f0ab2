"""What happens to the grid, and the state in which it finds the grid."""

from dataclasses import dataclass
from typing import TypeAlias

from nodaluc._devices.blocks import Device
from nodaluc.case.model import Bools, Floats


@dataclass(frozen=True)
class Disturbance:
    """A step in the balance of power at a bus. Buses and devices are given by their index."""

    bus: int
    mw: float
    """Generation that is lost. Load or export that is lost is negative."""
    time_s: float = 0.0
    units: tuple[int, ...] = ()
    """The units and injections that leave with it, and take their inertia and response along."""


Contingency: TypeAlias = tuple[Disturbance, ...]
"""All that happens in one simulation."""


@dataclass(frozen=True, eq=False)
class Injection:
    """A device without inertia, such as a service or load, driven by the frequency of its bus."""

    bus: int
    device: Device
    may_hunt: bool = True
    """Whether it could feed a swing, so that a contingency must be watched for longer."""


@dataclass(frozen=True, eq=False)
class OperatingPoint:
    """The grid before a contingency. Each array runs over the units, and then any injections."""

    online: Bools
    headroom_mw: Floats
    """Infinite where nothing limits the response."""
    output_mw: Floats | None = None
    """By default, a unit's maximum less its headroom."""
    footroom_mw: Floats | None = None
    """How far each may lower its output. By default, without limit."""


def lost_mw(contingency: Contingency) -> float:
    """The balance that is missing once all has happened."""
    return sum(disturbance.mw for disturbance in contingency)


def leaving(contingency: Contingency) -> list[int]:
    """The units and injections that are gone by then."""
    return sorted({unit for disturbance in contingency for unit in disturbance.units})
