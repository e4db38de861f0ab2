"""From a unit and the study's settings to its block diagram."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any

import numpy as np

from nodaluc._devices.blocks import DIP, Device, dead_band
from nodaluc._devices.diagram import Diagram, Wiring, diagram
from nodaluc._devices.governors import Governor, from_text
from nodaluc._devices.inverter import inverter
from nodaluc._devices.linear import Matrices, matrices
from nodaluc._devices.machine import machine, one_lag, whole_governor
from nodaluc.case.limits import MAX_UNITS
from nodaluc.case.model import BASE_MVA, Case, Floats, Ints, Unit
from nodaluc.errors import InputError
from nodaluc.settings.dynamics import Dynamics, GridFormingInverter, SynchronousMachine

_CLASSICAL = "GENCLS"
_SWINGS_HZ = 0.2, 2.0


@dataclass(frozen=True, eq=False)
class Declared:
    """An SG or a GFM, per unit on the system's base."""

    device: Device
    parameters: SynchronousMachine | GridFormingInverter
    size: float
    """Its rating."""
    susceptance_pu: float
    """Between it and its bus. Infinite where it sits at the bus."""
    governor: Governor | None
    """Its whole governor, if it has one."""
    machine_model: str | None

    @property
    def own_model(self) -> bool:
        """Whether its machine or its governor has a dynamic model of its own."""
        return bool(self.governor or self.machine_model)

    @cached_property
    def diagram(self) -> Diagram:
        """For the stepper, and for the settled frequency."""
        return diagram(self.device)

    @property
    def as_one_lag(self) -> "Declared":
        """With the paper's governor in place of a whole one."""
        return _declared(self.parameters, self.size, 0.0, None, None, None)

    @cached_property
    def matrices(self) -> Matrices:
        """For the linear solution. The outputs are the power, the damping and the momentum."""
        return matrices([self.device.power, self.device.damping, self.device.momentum])


def declare(case: Case, dynamics: Dynamics) -> list[Declared | None]:
    """Each unit, or None if it does not respond to frequency."""
    dynamics, band = dynamics._for(case), dynamics.dead_band_hz / dynamics.nominal_hz
    found: list[Declared | None] = []
    for unit in case.units:
        if (parameters := dynamics.device(unit)) is None:
            found.append(None)
            continue
        governor = _governor(unit, dynamics, parameters)
        model = unit.dynamics.machine_model if unit.interface == "sg" else None
        # A water column or a fuel pump does the most harm at full output.
        linear_at = unit.p_max_mw / BASE_MVA if governor and not dynamics.headroom else None
        size = unit.rating_mva / BASE_MVA
        found.append(_declared(parameters, size, band, governor, linear_at, model))
    return found


def swing_damping(dynamics: Dynamics, unit: Declared | None) -> tuple[float, float]:
    """Rayleigh's two coefficients, τ in s and α in 1/s, for a machine with a model of its own.

    A swing of ω rad/s gets the damping ratio (τ·ω + α/ω)/2, which is the setting's at both ends of
    the band of electromechanical swings and less within it. τ stands for the damper windings. A
    classical machine has none, and its D is all that its data allow for them.
    """
    if not (unit and unit.own_model):
        return 0.0, 0.0
    low, high = (2 * np.pi * hz for hz in _SWINGS_HZ)
    damper_s = 2 * dynamics.swing_damping_ratio / (low + high)
    return damper_s * (unit.machine_model != _CLASSICAL), damper_s * low * high


def _governor(
    unit: Unit, dynamics: Dynamics, parameters: SynchronousMachine | GridFormingInverter
) -> Governor | None:
    """A unit's own, unless a `governor_time_s` for it asks for one lag."""
    own = unit.dynamics
    if not own.governor or own.governor_time_s or "governor_time_s" in dynamics._overrides(unit):
        return None
    if not isinstance(parameters, SynchronousMachine) or not parameters.governor_gain:
        return None
    try:
        return from_text(own.governor, unit.rating_mva)
    except ValueError as error:
        raise InputError(f"the governor of unit {unit.name}: {error}") from None


@lru_cache(MAX_UNITS)
def _declared(
    given: SynchronousMachine | GridFormingInverter,
    size: float,
    band: float,
    governor: Governor | None,
    linear_at: float | None,
    machine_model: str | None,
) -> Declared:
    if isinstance(given, GridFormingInverter):
        overload = given.overload_gain_pu, given.overload_integral_per_s
        device = inverter(size, given.droop_pu, given.filter_time_s, *overload)
    else:
        error = dead_band(DIP, band)
        if governor:  # a droop or gain that differs from the governor's own scales its input
            error = given.governor_gain * governor.droop_pu / given.droop_pu * error
            turbine = whole_governor(governor, size, given.damping_pu, error, linear_at)
        else:
            gain = size / given.droop_pu * given.governor_gain
            turbine = one_lag(gain, given.governor_time_s, error)
        device = machine(size, given.momentum_s, given.damping_pu, turbine)
    tie = size / given.reactance_pu if given.reactance_pu else np.inf
    return Declared(device, given, size, tie, governor, machine_model)


@dataclass(frozen=True, eq=False)
class Bank:
    """Devices of one wiring, which are computed together."""

    wiring: Wiring
    devices: Ints
    constants: Floats
    """[constant, device]"""

    def among(self, wanted: Any) -> "Bank":
        """Those that a mask over all devices picks."""
        kept = wanted[self.devices]
        return Bank(self.wiring, self.devices[kept], self.constants[:, kept])

    def at_rest(self, dip: Any, point: Sequence[Floats], triggered: Any = False) -> list[Any]:
        """Every signal under a lasting dip, given all devices' output, headroom and footroom."""
        inputs = dip, 0.0, *(values[self.devices] for values in point)
        return self.wiring.at_rest(self.constants, inputs, triggered)


def banks(diagrams: Iterable[Diagram | None]) -> list[Bank]:
    """These devices, sorted by their wiring."""
    alike: dict[Wiring, dict[int, tuple[float, ...]]] = {}
    for device, each in enumerate(diagrams):
        if each:
            alike.setdefault(each.wiring, {})[device] = each.constants
    return [
        Bank(wiring, np.array(list(members)), np.array(list(members.values())).T)
        for wiring, members in alike.items()
    ]
