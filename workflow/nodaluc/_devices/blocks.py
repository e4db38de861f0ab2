"""The named blocks from which devices are built. Signals combine with + - * and /.

A device starts at rest. Each block also says where it comes to rest under a lasting change in
frequency, so one declaration gives the initial state, the response and the settled frequency.
"""

from dataclasses import dataclass
from enum import IntEnum, auto
from typing import TypeAlias

UNLIMITED = 1e6
"""Stands for infinity, which compiled arithmetic may not see."""
_INSTANT_S = 1e-3


class Block(IntEnum):
    """What makes a signal. The function of the same name gives the order of its inputs."""

    INPUT = auto()
    CONSTANT = auto()
    MULTIPLY_ADD = auto()
    DIVIDE = auto()
    MINIMUM = auto()
    MAXIMUM = auto()
    LIMIT = auto()
    DEAD_BAND = auto()
    LAG = auto()
    INTEGRATOR = auto()
    SOFT_LIMIT = auto()
    DELAY = auto()
    TIMER = auto()
    FEEDBACK = auto()
    RESTING = auto()


Value: TypeAlias = "Signal | float"


@dataclass(eq=False)
class Signal:
    """The output of a block."""

    block: Block
    inputs: tuple[Value, ...] = ()

    def __add__(self, other: Value) -> Value:
        for product, term in (self, other), (other, self):
            if _is_product(product):
                assert isinstance(product, Signal)
                return multiply_add(product.inputs[0], product.inputs[1], term)
        return multiply_add(self, 1.0, other)

    def __mul__(self, other: Value) -> Value:
        return multiply_add(self, other, 0.0)

    def __neg__(self) -> Value:
        return self * -1.0

    def __sub__(self, other: Value) -> Value:
        return multiply_add(other, -1.0, self)

    def __rsub__(self, other: float) -> Value:
        return multiply_add(self, -1.0, other)

    def __truediv__(self, other: Value) -> Value:
        return Signal(Block.DIVIDE, (self, other)) if _varies(other) else self * (1 / other)

    def __rtruediv__(self, other: float) -> Value:
        return Signal(Block.DIVIDE, (other, self))

    __radd__ = __add__
    __rmul__ = __mul__


# What a device can sense. Powers are per unit on the system's base.
DIP = Signal(Block.INPUT)
"""How far the local frequency is below nominal, per unit."""
ELECTRICAL = Signal(Block.INPUT)
"""The rise in the device's electrical output."""
OUTPUT = Signal(Block.INPUT)
"""Its output before the disturbance."""
HEADROOM = Signal(Block.INPUT)
"""How much it may add."""
FOOTROOM = Signal(Block.INPUT)
"""How much it may give up."""
INPUTS = (DIP, ELECTRICAL, OUTPUT, HEADROOM, FOOTROOM)


@dataclass(frozen=True)
class Device:
    """It delivers `power` + `damping` + d`momentum`/dt more than before the disturbance."""

    power: Value = 0.0
    damping: Value = 0.0
    """What it gives without a control that asks for it, and so without using headroom."""
    momentum: Value = 0.0
    """Zero for a device that follows the grid."""


def multiply_add(a: Value, b: Value, c: Value) -> Value:
    """a·b + c."""
    if a == 0 or b == 0:
        return c
    if not isinstance(a, Signal) and not isinstance(b, Signal):
        return a * b + c
    if c == 0 and 1 in (a, b):
        return b if a == 1 else a
    return Signal(Block.MULTIPLY_ADD, (a, b, c))


def minimum(a: Value, b: Value) -> Value:
    """The lesser."""
    if isinstance(a, Signal) or isinstance(b, Signal):
        return Signal(Block.MINIMUM, (a, b))
    return min(a, b)


def maximum(a: Value, b: Value) -> Value:
    """The greater."""
    if isinstance(a, Signal) or isinstance(b, Signal):
        return Signal(Block.MAXIMUM, (a, b))
    return max(a, b)


def limit(x: Value, low: Value = -UNLIMITED, high: Value = UNLIMITED) -> Value:
    """x, held between two bounds. The linear model leaves out this and every other limit."""
    return x if (low, high) == (-UNLIMITED, UNLIMITED) else Signal(Block.LIMIT, (x, low, high))


def dead_band(x: Value, width: float) -> Value:
    """The part of x that lies more than `width` from zero."""
    return Signal(Block.DEAD_BAND, (x, abs(width))) if width else x


def lag(
    x: Value,
    time_s: Value,
    low: Value = -UNLIMITED,
    high: Value = UNLIMITED,
    down_per_s: Value = -UNLIMITED,
    up_per_s: Value = UNLIMITED,
) -> Value:
    """1/(1 + sT), with limits on its position and its rate, and no wind-up."""
    _check(time_s, down_per_s, up_per_s)
    if time_s == 0:
        if (down_per_s, up_per_s) == (-UNLIMITED, UNLIMITED):
            return limit(x, low, high)
        time_s = _INSTANT_S
    return Signal(Block.LAG, (x, time_s, low, high, down_per_s, up_per_s))


def lead_lag(x: Value, lead_s: float, lag_s: float) -> Value:
    """(1 + s·lead)/(1 + s·lag). Without a lag it passes x on unchanged."""
    if lag_s in (0, lead_s):
        return x
    return lead_s / lag_s * x + (1 - lead_s / lag_s) * lag(x, lag_s)


def washout(x: Value, time_s: float) -> Value:
    """s/(1 + sT): the rate of change of x, filtered."""
    time_s = time_s or _INSTANT_S
    return (x - lag(x, time_s)) / time_s


def rate_limit(x: Value, down_per_s: Value, up_per_s: Value) -> Value:
    """Follows x, but no faster than this."""
    return lag(x, 0.0, down_per_s=down_per_s, up_per_s=up_per_s)


def integrator(
    rate: Value,
    rest: Value,
    low: Value = -UNLIMITED,
    high: Value = UNLIMITED,
    down_per_s: Value = -UNLIMITED,
    up_per_s: Value = UNLIMITED,
    plus: Value = 0.0,
) -> Value:
    """∫rate + `plus`, with limits on that sum and on its rate, and no wind-up.

    `rest` is where the loop around it brings it to rest, before its limits.
    """
    _check(0.0, down_per_s, up_per_s)
    return Signal(Block.INTEGRATOR, (rate, plus, low, high, down_per_s, up_per_s, rest))


def soft_limit(x: Value, low: Value, high: Value, gain: float, integral_per_s: float) -> Value:
    """x, pulled back between two bounds by a PI control on the excess."""
    return Signal(Block.SOFT_LIMIT, (x, low, high, gain, integral_per_s))


def delay(x: Value, time_s: float) -> Value:
    """x as it was so long ago."""
    _check(time_s)
    return Signal(Block.DELAY, (x, time_s)) if time_s else x


def timer(x: Value) -> Value:
    """A latched trigger: the seconds since x first rose above zero."""
    return Signal(Block.TIMER, (x,))


def ramp(seconds: Value, start_s: float, length_s: float) -> Value:
    """Zero until a timer shows `start_s`, and one from `length_s` later."""
    return minimum(maximum((seconds - start_s) / max(length_s, _INSTANT_S), 0.0), 1.0)


def resting(x: Value, rest: Value) -> Value:
    """x, of which it is known that the loop around it brings it to rest at `rest`."""
    return Signal(Block.RESTING, (x, rest))


def feedback(rest: Value) -> Signal:
    """A signal that is used before `close` says what it is. `rest` is where it comes to rest."""
    return Signal(Block.FEEDBACK, (rest,))


def close(loop: Signal, x: Value) -> None:
    """Say what a `feedback` is. The loop must pass through a lag or an integrator."""
    loop.inputs = (loop.inputs[0], x)


def _varies(x: Value) -> bool:
    return isinstance(x, Signal)


def _is_product(x: Value) -> bool:
    return isinstance(x, Signal) and x.block == Block.MULTIPLY_ADD and x.inputs[2] == 0


def _check(time_s: Value, down_per_s: Value = -1.0, up_per_s: Value = 1.0) -> None:
    if not isinstance(time_s, Signal) and time_s < 0:
        raise ValueError("a time constant is negative")
    if any(not isinstance(x, Signal) and x <= 0 for x in (-down_per_s, up_per_s)):
        raise ValueError("a rate limit allows no movement")
