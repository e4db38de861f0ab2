"""Settings of one run: which days, solved how."""

from pydantic import Field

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


class Job(Settings):
    """Everything but the case that a run's schedule depends on."""

    name: str
    run: Run
    formulation: Formulation = Formulation()
    dynamics: Dynamics = Dynamics()
    chunks: Chunks = Chunks()
