"""Fast frequency response that a schedule may buy, and under-frequency load shedding."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Literal, Self

import numpy as np
from pydantic import Field, model_validator

from nodaluc.case.model import Case, Unit
from nodaluc.case.plant import KINDS
from nodaluc.settings._operator.events import Names, find_bus
from nodaluc.settings.base import Settings
from nodaluc.settings.dynamics import Dynamics
from nodaluc.text import fold, hint

LASTING_S = 900.0
"""A service that lasts this long counts towards the settled frequency: slower reserves take over
within a quarter of an hour."""
_OF_PROPORTIONAL = ("dead_band_hz", "full_deviation_hz", "knee_deviation_hz", "knee_share")


class Shape(Settings):
    """How a service follows the frequency."""

    name: str = Field(min_length=1)
    """Names it in the results."""
    kind: Literal["proportional", "step", "load_shedding"]
    """Output follows the deviation, or steps at a trigger. Load shedding is a step."""
    direction: Literal["up", "down"] = "up"
    """`up` adds power when the frequency falls, and `down` removes power when it rises."""
    trigger_hz: float | None = Field(default=None, gt=0)
    """The frequency that sets off a step."""
    dead_band_hz: float = Field(default=0.0, ge=0)
    """The deviation at which a proportional service begins."""
    full_deviation_hz: float | None = Field(default=None, gt=0)
    """The deviation at which a proportional service gives all its output."""
    knee_deviation_hz: float | None = Field(default=None, gt=0)
    """A deviation between those two, at which the slope changes."""
    knee_share: float | None = Field(default=None, ge=0, le=1)
    """The share of its output that the service gives at the knee."""
    delay_s: float = Field(default=0.0, ge=0)
    """The time until the output begins to move."""
    full_output_s: float | None = Field(default=None, ge=0)
    """The time to full output, including the delay. By default it equals the delay."""
    duration_s: float | None = Field(default=None, gt=0)
    """How long the output lasts. By default it stays, and a battery holds an hour's energy."""

    @model_validator(mode="after")
    def _has_the_keys_of_its_kind(self) -> Self:
        steps = self.kind != "proportional"
        needed = "trigger_hz" if steps else "full_deviation_hz"
        unused = _OF_PROPORTIONAL if steps else ("trigger_hz",)
        if getattr(self, needed) is None:
            raise ValueError(f"a {self.kind} service needs {needed}")
        if extra := [key for key in unused if getattr(self, key)]:
            raise ValueError(f"a {self.kind} service has no {extra[0]}")
        if self.kind == "load_shedding" and self.direction == "down":
            raise ValueError("load shedding raises the frequency, so its direction is up")
        if (self.knee_deviation_hz is None) != (self.knee_share is None):
            raise ValueError("give both knee_deviation_hz and knee_share, or neither")
        if (np.diff([hz for hz, _ in self.curve]) <= 0).any():
            raise ValueError("dead_band_hz, any knee_deviation_hz and full_deviation_hz must rise")
        if self.ramp_s < 0:
            raise ValueError("full_output_s includes delay_s, so it cannot be shorter")
        if self.duration_s is not None and self.duration_s <= self.delay_s + self.ramp_s:
            raise ValueError("duration_s ends before the service reaches its full output")
        return self

    @property
    def sign(self) -> int:
        """1 for a service that adds power, and -1 for one that removes it."""
        return 1 if self.direction == "up" else -1

    @property
    def ramp_s(self) -> float:
        """The time from no output to all of it."""
        return 0.0 if self.full_output_s is None else self.full_output_s - self.delay_s

    @property
    def curve(self) -> tuple[tuple[float, float], ...]:
        """A proportional service's corners, as deviation in Hz and share of output."""
        if self.full_deviation_hz is None:
            return ()
        knee = [(self.knee_deviation_hz, self.knee_share or 0.0)] if self.knee_deviation_hz else []
        return (self.dead_band_hz, 0.0), *knee, (self.full_deviation_hz, 1.0)

    @property
    def lasts(self) -> bool:
        """Whether it counts towards the settled frequency."""
        return self.duration_s is None or self.duration_s >= LASTING_S

    def lasting_share(self, deviation_hz: float) -> float:
        """The share of its output that it can keep up at this deviation, on its own side."""
        if not self.lasts:
            return 0.0
        return float(np.interp(deviation_hz, *np.transpose(self.curve))) if self.curve else 1.0

    @property
    def duration_h(self) -> float:
        """The MWh that each MW of it delivers."""
        return 1.0 if self.duration_s is None else self.duration_s / 3600

    def misfits_of_shape(self, dynamics: Dynamics) -> Iterator[str]:
        """Each `key: cause` that keeps it from ever acting under these dynamics."""
        nominal_hz, until = dynamics.nominal_hz, f"the simulated time, {dynamics.duration_s:g} s"
        if self.delay_s >= dynamics.duration_s:
            yield f"delay_s: {self.delay_s:g} s is beyond {until} (dynamics.duration_s)"
        elif self.delay_s + self.ramp_s > dynamics.duration_s:
            yield f"full_output_s: {self.full_output_s:g} s is beyond {until} (dynamics.duration_s)"
        if self.trigger_hz and not 0 < self.sign * (nominal_hz - self.trigger_hz) <= 5:
            side = "below" if self.sign > 0 else "above"
            yield (
                f"trigger_hz: should be a frequency at most 5 Hz {side} the nominal "
                f"{nominal_hz:g} Hz, but is {self.trigger_hz:g}"
            )
        if (self.full_deviation_hz or 0) > 5:
            yield (
                "full_deviation_hz: should be a distance from the nominal frequency, such as 0.5, "
                f"but is {self.full_deviation_hz:g}"
            )


class Service(Shape):
    """Fast frequency response. Give `units`, or `bus` and `max_mw` for a block of load."""

    units: Names = ()
    """The batteries and curtailable inverters that offer it, by name, kind or fuel."""
    bus: int | str | None = None
    """The bus of a block of load that offers it."""
    max_mw: float | None = Field(default=None, ge=0)
    """The most that can be bought in an hour, from all providers together."""
    price_usd_per_mw_h: float = Field(default=0.0, ge=0)
    """What holding 1 MW for an hour costs."""
    counts_as_secure: bool = False
    """Whether the security check may count on this load shedding."""

    @model_validator(mode="after")
    def _has_one_kind_of_provider(self) -> Self:
        if bool(self.units) == (self.bus is not None):
            raise ValueError("give either units, or the bus of a block of load")
        if self.bus is not None and self.max_mw is None:
            raise ValueError("a block of load needs max_mw")
        if self.kind == "load_shedding" and self.units:
            raise ValueError("load shedding needs a bus, not units")
        if self.counts_as_secure and self.kind != "load_shedding":
            raise ValueError("counts_as_secure is for load shedding; other services always count")
        return self

    @property
    def counts(self) -> bool:
        """Whether schedules buy it, and the security check sees it."""
        return self.max_mw != 0 and (self.kind != "load_shedding" or self.counts_as_secure)

    def providers(self, case: Case) -> list[int]:
        """The positions of the units that offer it."""
        wanted = set(map(fold, self.units))
        return [g for g, unit in enumerate(case.units) if _able(unit) and wanted & _words(unit)]

    def misfits(self, case: Case) -> Iterator[str]:
        """Each `key: cause` that keeps it from acting in this case."""
        if self.bus is not None and (bus := find_bus(case, self.bus)) is None:
            yield f"bus: case {case.name} has no bus {self.bus}"
        elif self.bus is not None and self.sign > 0 and case.load_mw[:, bus].max() <= 0:
            yield f"bus: bus {self.bus} has no load to disconnect"
        for at, word in enumerate(self.units):
            picked = [unit for unit in case.units if fold(word) in _words(unit)]
            if not picked and fold(word) not in KINDS:
                close = hint(word, [*case.unit_index, *KINDS])
                yield f"units.{at}: case {case.name} has no unit, kind or fuel {word}{close}"
            elif picked and not any(map(_able, picked)):
                yield f"units.{at}: {word} is neither a battery nor a curtailable inverter"


@dataclass(frozen=True)
class Offer:
    """One provider of one service. `unit` and `bus` are positions; a block of load has unit -1."""

    service: Service
    unit: int
    bus: int

    def provider(self, case: Case) -> str:
        """The provider's name in the results."""
        return case.units[self.unit].name if self.unit >= 0 else f"load at {case.buses[self.bus]}"


def offers_of(case: Case, services: Sequence[Service]) -> tuple[Offer, ...]:
    """What a schedule may buy, in the order of every array by offer."""
    found = []
    for service in (service for service in services if service.counts):
        if (bus := find_bus(case, service.bus)) is not None:
            found.append(Offer(service, -1, bus))
        found += [Offer(service, g, int(case.unit_bus[g])) for g in service.providers(case)]
    return tuple(found)


def _able(unit: Unit) -> bool:
    return unit.interface != "sg" and unit.mode in ("storage", "curtailable")


def _words(unit: Unit) -> set[str]:
    return {unit.kind, fold(unit.fuel), fold(unit.name)}
