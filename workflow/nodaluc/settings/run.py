"""Settings of one run: which days, solved how."""

from typing import Literal

from pydantic import Field, ValidationInfo, field_validator, model_validator

from nodaluc.settings._operator.presets import Preset, with_preset
from nodaluc.settings.base import Settings
from nodaluc.settings.dynamics import Dynamics
from nodaluc.settings.solve import Formulation, Security
from nodaluc.settings.solver import Solver


class Chunks(Settings):
    """How a run is split into parallel jobs."""

    days: int = Field(default=28, ge=1)
    """The length of a chunk."""
    warm_up_days: int = Field(default=1, ge=0)
    """Days solved before a chunk's first, to guess the state in which it starts."""


class RunDynamics(Settings):
    """Keys of `dynamics` that one run sets for itself, so that a study can compare models."""

    headroom: bool | None = None
    """Replaces `dynamics.headroom`."""
    storage_online: bool | None = None
    """Replaces `dynamics.storage_online`."""
    dead_band_hz: float | None = Field(default=None, ge=0)
    """Replaces `dynamics.dead_band_hz`."""
    load_damping_per_hz: float | None = Field(default=None, ge=0, le=0.5)
    """Replaces `dynamics.load_damping_per_hz`."""
    headroom_alone: bool | None = None
    """Replaces `dynamics.headroom_alone`."""
    rocof_window_s: float | None = Field(default=None, gt=0)
    """Replaces `dynamics.rocof_window_s`."""
    rocof_method: Literal["from_trip", "sliding"] | None = None
    """Replaces `dynamics.rocof_method`."""

    def applied_to(self, dynamics: Dynamics) -> Dynamics:
        """The study's dynamics with these keys in place."""
        return dynamics.model_copy(update=self.model_dump(exclude_none=True))


class Run(Security):
    """An entry under `runs`."""

    first_day: int = Field(default=1, ge=1)
    """Day 1 is the first day of the data."""
    days: int = Field(ge=1)
    """How many days are scheduled."""
    seed: int = Field(default=0, ge=0)
    """Seeds the tie-break costs."""
    solver: Solver = Solver()
    """How each window is solved."""
    dynamics: RunDynamics = RunDynamics()
    """Where this run's frequency model departs from the study's."""
    preset: Preset | None = None
    """A system operator's limits, events and services. The run's own keys replace its values."""

    @model_validator(mode="before")
    @classmethod
    def _with_its_preset(cls, keys: object) -> object:
        return with_preset(keys)


class Job(Settings):
    """Everything but the case that a run's schedule depends on."""

    name: str
    run: Run
    formulation: Formulation = Formulation()
    dynamics: Dynamics = Field(default=Dynamics(), validate_default=True)
    """With the run's own keys in place."""
    chunks: Chunks = Chunks()

    @field_validator("dynamics")
    @classmethod
    def _with_the_runs_own(cls, dynamics: Dynamics, info: ValidationInfo) -> Dynamics:
        own = info.data["run"].dynamics if "run" in info.data else RunDynamics()
        return own.applied_to(dynamics)
