"""Services and load damping, built from blocks. The amount of each is its `HEADROOM`."""

from itertools import pairwise

from nodaluc._devices.blocks import (
    DIP,
    HEADROOM,
    Device,
    Value,
    delay,
    maximum,
    minimum,
    ramp,
    rate_limit,
    timer,
)
from nodaluc.frequency._core.contingency import Injection
from nodaluc.settings._operator.services import Shape


def load_damping(bus: int, per_hz: float, nominal_hz: float) -> Injection:
    """A bus's load, which falls with the frequency there."""
    return Injection(bus, Device(damping=per_hz * nominal_hz * DIP * HEADROOM), may_hunt=False)


def service(bus: int, shape: Shape, nominal_hz: float, until_s: float) -> Injection:
    """A service at a bus. One that outlasts `until_s`, and counts as lasting, never ends."""
    deviation_hz = shape.sign * nominal_hz * DIP
    if shape.trigger_hz:
        seconds = timer(deviation_hz - abs(nominal_hz - shape.trigger_hz))
        share = ramp(seconds, shape.delay_s, shape.ramp_s)
    else:
        seconds = timer(deviation_hz - shape.dead_band_hz)
        share = delay(_along(shape.curve, deviation_hz), shape.delay_s)
        if shape.ramp_s:
            share = rate_limit(share, -1 / shape.ramp_s, 1 / shape.ramp_s)
    if shape.duration_s and (shape.duration_s < until_s or not shape.lasts):
        share = share * (1 - ramp(seconds, shape.duration_s, 0.0))
    # A step acts once, so only a proportional service can feed a swing.
    return Injection(bus, Device(shape.sign * share * HEADROOM), may_hunt=not shape.trigger_hz)


def _along(curve: tuple[tuple[float, float], ...], x: Value) -> Value:
    """Straight between the corners, and level beyond them."""
    found: Value = 0.0
    for (left, low), (right, high) in pairwise(curve):
        found = found + (high - low) / (right - left) * (minimum(maximum(x, left), right) - left)
    return found
