"""What every governor model is given and returns, per unit on its turbine's rating."""

from collections.abc import Callable
from dataclasses import dataclass
from types import SimpleNamespace
from typing import TypeAlias

from nodaluc._devices.blocks import Value, lag, maximum, minimum

Parameters: TypeAlias = SimpleNamespace


@dataclass(frozen=True)
class Shaft:
    """What a governor senses of its machine."""

    error: Value
    """The fall in speed that the governor acts on, after the study's dead band and gain."""
    dip: Value
    """The fall in speed itself."""
    electrical: Value
    """The rise in electrical output."""
    output: Value
    """The output before the disturbance."""
    lowest: Value
    """The least output that the schedule allows."""
    highest: Value
    """The output plus the headroom."""
    damping_pu: float = 0.0
    """The machine's own."""

    def travel(
        self, low: float, high: float, position: Callable[[Value], Value] = lambda power: power
    ) -> tuple[Value, Value]:
        """How far a valve may move: within its own limits, and within the unit's headroom.

        `position` is the opening that gives a lasting power. A valve that starts beyond a limit
        stays where it is.
        """
        start = position(self.output)
        return (
            minimum(maximum(low, position(self.lowest)), start),
            maximum(minimum(high, position(self.highest)), start),
        )


@dataclass(frozen=True)
class Turbine:
    """A governor and its turbine."""

    power: Value
    """Mechanical power."""
    gain: float
    """Its rise for each per unit of a lasting error: one over the droop."""
    damping: Value = 0.0
    """More power, which the turbine gives by running slower."""


def stages(steam: Value, *each: tuple[float, float]) -> Value:
    """Lags in a row, as (time, share), each followed by its share of the power."""
    power: Value = 0.0
    for time_s, share in each:
        steam = lag(steam, time_s)
        power = share * steam + power
    return power
