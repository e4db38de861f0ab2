"""A grid and its hourly series, as every other part sees them."""

from dataclasses import dataclass, field
from datetime import datetime
from functools import cached_property
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from nodaluc.case.limits import _check_solvable

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]

Bus = int | str
"""A case's buses are all numbers, or all text."""

Interface = Literal["sg", "gfm", "gfl"]

Mode = Literal["committed", "curtailable", "fixed", "storage"]
"""How a unit is scheduled: on or off, up to its series, exactly at its series, or as a store."""

BASE_MVA = 100.0
HOURS_PER_DAY = 24


def optional(default: Any) -> Any:
    """A field that a stored case may lack. It is stored only where some item departs from it."""
    return field(default=default, metadata={"optional": True})


@dataclass(frozen=True)
class Thermal:
    """What a committed unit has beyond its limits."""

    ramp_mw_per_h: float
    min_up_h: int
    min_down_h: int
    curve_mw: tuple[float, ...]
    """Rising outputs, from the unit's minimum to its maximum."""
    curve_fuel_usd_per_h: tuple[float, ...]
    """The convex fuel cost at those outputs, without the no-load cost."""
    no_load_usd_per_h: float = 0.0
    start_usd: float = 0.0
    stop_usd: float = 0.0
    must_run: bool = False
    initial_online: bool = False
    """The status before a run's first hour."""
    initial_mw: float = 0.0
    initial_held_h: int = optional(0)
    """For how many of a run's first hours a minimum time still keeps that status."""
    ramp_down_mw_per_h: float | None = optional(None)
    """Where it differs from `ramp_mw_per_h`, which is then the upward ramp alone."""
    start_limit_mw: float | None = optional(None)
    """The most output in the first hour on. The ramp from the minimum applies as well."""
    stop_limit_mw: float | None = optional(None)
    """The most output in the last hour on. The ramp to the minimum applies as well."""
    warm_start_h: tuple[int, ...] = optional(())
    """Rising times. A start after fewer hours off than one of them is not a cold start."""
    warm_start_usd: tuple[float, ...] = optional(())
    """The cost of a start within each of those times. It rises to `start_usd`, a cold start's."""
    initial_off_h: int | None = optional(None)
    """For how long a unit that is off has been so before a run. By default, it is cold."""
    reserve_within_ramp: bool = optional(False)
    """Whether output plus reserve must keep the upward ramp and the start and stop limits."""

    @property
    def ramps_mw_per_h(self) -> tuple[float, float]:
        """Up and down."""
        down = self.ramp_down_mw_per_h
        return self.ramp_mw_per_h, self.ramp_mw_per_h if down is None else down

    @property
    def reach_mw(self) -> tuple[float, float]:
        """The most output above the minimum in the first hour on, and in the last."""
        (up, down), least_mw = self.ramps_mw_per_h, self.curve_mw[0]
        start, stop = self.start_limit_mw, self.stop_limit_mw
        return (
            up if start is None else min(up, start - least_mw),
            down if stop is None else min(down, stop - least_mw),
        )


@dataclass(frozen=True)
class Storage:
    """What a battery has beyond its discharge limit."""

    charge_max_mw: float
    soc_min_mwh: float
    soc_max_mwh: float
    soc_initial_mwh: float
    charge_efficiency: float = 1.0
    discharge_efficiency: float = 1.0
    self_discharge_per_h: float = 0.0


@dataclass(frozen=True)
class OwnDynamics:
    """What a unit's own dynamic model says, per unit on its rating. See `Override`."""

    momentum_s: float | None = optional(None)
    damping_pu: float | None = optional(None)
    governor_gain: float | None = optional(None)
    governor_time_s: float | None = optional(None)
    filter_time_s: float | None = optional(None)
    droop_pu: float | None = optional(None)
    reactance_pu: float | None = optional(None)
    governor: str | None = optional(None)
    """A whole governor, such as `TGOV1 R=0.05 T1=0.5 …`. A `governor_time_s` replaces it."""
    machine_model: str | None = optional(None)
    """The name of the machine's own dynamic model, such as GENROU."""


@dataclass(frozen=True)
class Unit:
    """A generator, condenser or battery. `thermal` and `storage` are set as `mode` says."""

    name: str
    bus: Bus
    kind: str
    """thermal, pv, wind, storage, hydro, rooftop_pv, csp or condenser."""
    interface: Interface
    mode: Mode
    rating_mva: float
    p_min_mw: float
    p_max_mw: float
    fuel: str = ""
    inertia_s: float | None = None
    """The data's inertia constant H, on `rating_mva`."""
    thermal: Thermal | None = None
    storage: Storage | None = None
    dynamics: OwnDynamics = OwnDynamics()
    """It replaces the config's `sg` and `gfm`, and yields to its `by_kind` and `by_unit`."""
    min_series_mw: tuple[float, ...] = optional(())
    """By hour, the output below which a curtailable unit may not be curtailed. By default none."""
    assumed: tuple[str, ...] = optional(())
    """The keys of `dynamics` that hold typical values, which yield to what a study's `sg` sets."""


@dataclass(frozen=True)
class Branch:
    """An AC line or transformer."""

    name: str
    from_bus: Bus
    to_bus: Bus
    x_pu: float
    limit_mw: float
    emergency_mw: float | None = optional(None)
    """The limit after the loss of another branch. By default, `limit_mw`."""


@dataclass(frozen=True)
class Link:
    """A lossless DC link. Its flow is chosen freely and does not respond to frequency."""

    name: str
    from_bus: Bus
    to_bus: Bus
    limit_mw: float
    reverse_mw: float | None = optional(None)
    """The limit from `to_bus` to `from_bus`, where that differs."""

    @property
    def range_mw(self) -> tuple[float, float]:
        """The least and the most flow."""
        return -(self.limit_mw if self.reverse_mw is None else self.reverse_mw), self.limit_mw


@dataclass(frozen=True)
class Reserve:
    """An upward reserve product, and the names of the units that may serve it."""

    name: str
    providers: tuple[str, ...]


@dataclass(frozen=True, eq=False)
class Case:
    """Row 0 of each series is hour 1, which begins at `start`."""

    name: str
    start: datetime
    buses: tuple[Bus, ...]
    branches: tuple[Branch, ...]
    units: tuple[Unit, ...]
    load_mw: Floats
    """[hour, bus]"""
    available_mw: Floats
    """[hour, unit]: the series of a curtailable or fixed unit, and `p_max_mw` for the others.

    A committed unit may have less: it is derated, or out where that is zero or under its minimum.
    """
    reserves: tuple[Reserve, ...]
    reserve_mw: Floats
    """[hour, product]"""
    links: tuple[Link, ...] = ()
    bus_xy: Floats | None = None
    """[bus, 2]: longitude and latitude, or any position, for drawing."""
    notes: tuple[str, ...] = ()
    """Whatever was dropped or simplified on the way from the data."""
    checksums: tuple[tuple[str, str], ...] = ()
    """Each input file's relative name and SHA-256."""
    nominal_hz: float | None = None
    """The grid's frequency, where the data state it."""
    strict: bool = False
    """Whether load and reserves must be met in full, with no slack at any price."""

    @property
    def hours(self) -> int:
        """The length of the series."""
        return len(self.load_mw)

    @cached_property
    def bus_index(self) -> dict[Bus, int]:
        """Each bus's position in `buses`."""
        return {bus: index for index, bus in enumerate(self.buses)}

    @cached_property
    def unit_index(self) -> dict[str, int]:
        """Each unit's position in `units`, by name."""
        return {unit.name: index for index, unit in enumerate(self.units)}

    @cached_property
    def unit_bus(self) -> Ints:
        """The position of each unit's bus."""
        return np.array([self.bus_index[unit.bus] for unit in self.units], dtype=np.int64)

    @cached_property
    def minimum_mw(self) -> Floats:
        """[hour, unit]: the least output of a fixed or curtailable unit. Zero for the others."""
        least_mw: Floats = self.available_mw * [unit.mode == "fixed" for unit in self.units]
        for g, unit in enumerate(self.units):
            if unit.min_series_mw and unit.mode == "curtailable":
                least_mw[:, g] = np.minimum(
                    unit.min_series_mw[: self.hours], self.available_mw[:, g]
                )
        return least_mw

    def laplacian(self) -> Floats:
        """The susceptance matrix B of all buses."""
        _check_solvable(self)
        matrix = np.zeros((len(self.buses), len(self.buses)))
        for branch in self.branches:
            ends = self.bus_index[branch.from_bus], self.bus_index[branch.to_bus]
            for here, there in (ends, ends[::-1]):
                matrix[here, here] += 1 / branch.x_pu
                matrix[here, there] -= 1 / branch.x_pu
        return matrix

    def with_mode(self, *modes: Mode) -> Ints:
        """The positions of the units that are scheduled in one of these ways."""
        return np.flatnonzero([unit.mode in modes for unit in self.units])
