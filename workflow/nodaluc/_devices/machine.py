"""The synchronous machine of equation (5), with the paper's governor or with a whole one.

`size` is the machine's rating over the system's base, and the parameters are on that rating.
"""

from nodaluc._devices.blocks import (
    DIP,
    ELECTRICAL,
    FOOTROOM,
    HEADROOM,
    OUTPUT,
    Device,
    Value,
    lag,
)
from nodaluc._devices.governors import Governor
from nodaluc._devices.governors.turbine import Shaft
from nodaluc._devices.linear import linearised


def machine(size: float, momentum_s: float, damping_pu: float, turbine: Device) -> Device:
    """A rotor, driven by a turbine."""
    damping = size * damping_pu * DIP + turbine.damping
    return Device(turbine.power, damping, size * momentum_s * DIP)


def one_lag(gain: float, time_s: float, error: Value) -> Device:
    """The paper's governor and turbine, with a gain K/R on the system's base."""
    return Device(lag(gain * error, time_s, -FOOTROOM, HEADROOM) if gain else 0.0)


def whole_governor(
    governor: Governor, size: float, damping_pu: float, error: Value, linear_at: float | None
) -> Device:
    """A governor and turbine with all their limits, or else linearised at an output."""
    base = size * governor.rating_pu
    output = OUTPUT / base if linear_at is None else linear_at / base
    highest, lowest = output + HEADROOM / base, output - FOOTROOM / base
    shaft = Shaft(error, DIP, ELECTRICAL / base, output, lowest, highest, damping_pu * size / base)
    turbine = governor.declare(shaft)
    parts = [base * (turbine.power - output), base * turbine.damping]
    return Device(*(parts if linear_at is None else linearised(parts, error)))
