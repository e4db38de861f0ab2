"""What a replay is given: the system, what it lost and when, and what responded."""

import os
from collections.abc import Mapping
from datetime import datetime
from pathlib import Path
from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Field, model_validator

from nodaluc.errors import InputError
from nodaluc.paths import shipped
from nodaluc.settings._operator.services import Shape
from nodaluc.settings.base import Settings
from nodaluc.settings.dynamics import Dynamics
from nodaluc.settings.faults import validate
from nodaluc.settings.yaml_file import Document, locating, read_yaml

Damping = Annotated[float, Field(ge=0, le=0.5)]


class Loss(Settings):
    """Give `loss_mw` for generation or import, or `load_loss_mw` for load or export."""

    name: str = ""
    time_s: float = Field(default=0.0, ge=0)
    loss_mw: float | None = Field(default=None, gt=0)
    load_loss_mw: float | None = Field(default=None, gt=0)
    trigger_hz: float | None = Field(default=None, gt=0)
    """If given, the loss waits from `time_s` until the frequency is beyond this."""

    @model_validator(mode="after")
    def _has_one_size(self) -> Self:
        if (self.loss_mw is None) == (self.load_loss_mw is None):
            raise ValueError("give either loss_mw or load_loss_mw")
        return self

    @property
    def mw(self) -> float:
        """A loss of load is negative."""
        return (self.loss_mw or 0.0) - (self.load_loss_mw or 0.0)


class Delivered(Shape):
    """A service with the amount that was delivered. Load shedding always acts in a replay."""

    mw: float = Field(gt=0)


class Sequence(Settings):
    """One event on a system that is seen as one bus."""

    title: str = ""
    start: datetime | None = None
    """The clock time of 0 s, on the measured trace's clock."""
    nominal_hz: float = Field(gt=0)
    load_mw: float = Field(gt=0)
    inertia_mws: float = Field(gt=0)
    load_damping_per_hz: Annotated[
        tuple[Damping, ...],
        BeforeValidator(lambda given: given if isinstance(given, list | tuple) else [given]),
    ] = Field(default=(0.0,), min_length=1)
    """One value, or several to show a range."""
    duration_s: float = Field(default=60.0, ge=1, le=1800)
    losses: tuple[Loss, ...] = Field(min_length=1)
    services: tuple[Delivered, ...] = ()

    @model_validator(mode="after")
    def _all_can_happen(self) -> Self:
        dynamics = Dynamics(nominal_hz=self.nominal_hz, duration_s=self.duration_s)
        faults = [
            f"services.{at}.{fault.removesuffix(' (dynamics.duration_s)')}"
            for at, service in enumerate(self.services)
            for fault in service.misfits_of_shape(dynamics)
        ]
        for at, loss in enumerate(self.losses):
            if loss.time_s >= self.duration_s:
                faults.append(f"losses.{at}.time_s: is beyond duration_s, {self.duration_s:g} s")
            if loss.trigger_hz and not 0 < abs(loss.trigger_hz - self.nominal_hz) <= 5:
                faults.append(f"losses.{at}.trigger_hz: should lie within 5 Hz of nominal_hz")
            if abs(loss.mw) > self.load_mw:
                faults.append(f"losses.{at}: is larger than load_mw, {self.load_mw:g} MW")
        if all(loss.trigger_hz for loss in self.losses):
            faults.append("losses: each waits for a trigger, so nothing would start the event")
        if self.inertia_mws < self.load_mw / 100:
            faults.append("inertia_mws: is far too small for this load; the unit is MW·s, not GW·s")
        if faults:
            raise ValueError("\n".join(faults))
        return self


def shipped_sequences() -> dict[str, Path]:
    """The file of each event that comes with the package."""
    return {file.stem: file for file in sorted(shipped("resources").glob("replays/*.yaml"))}


def read_sequence(source: str | os.PathLike[str] | Mapping[str, Any]) -> Sequence:
    """A shipped event's name, a YAML file, or its keys."""
    if isinstance(source, Mapping):
        document = Document("the sequence", dict(source))
    elif (path := shipped_sequences().get(str(source), Path(source))).is_file():
        document = read_yaml(path)
    else:
        known = ", ".join(shipped_sequences())
        raise InputError(f"{source}: is no file, and no shipped event ({known})")
    with locating(document):
        return validate(Sequence, document.values, subject=document.name)
