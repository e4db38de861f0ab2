"""What solving a day returns."""

from dataclasses import dataclass
from typing import Literal

from nodaluc.frequency.check import Assessment
from nodaluc.schedule.state import Schedule


@dataclass(frozen=True)
class Cut:
    """One cut, as it was added."""

    round: int
    hour: int
    """Of the data, from 1."""
    kind: Literal["thermal", "critical", "exact", "headroom", "response", "status", "order"]
    unit: str
    """The unit whose trip was insecure."""
    limit_mw: float
    """The least thermal output, or the most that the unit may produce as the others stood."""
    fallback: bool = False
    """Whether this kind stands in for the run's own, which was impossible."""
    active: bool = True
    """Whether the final schedule was held to it."""
    shadow_usd_per_mwh: float = 0.0
    """What relaxing it by 1 MW would save, with the commitment fixed."""


@dataclass(frozen=True, eq=False)
class DayResult:
    """A day's final schedule, and the frequency check of its kept hours."""

    schedule: Schedule
    assessment: Assessment
    cuts: tuple[Cut, ...] = ()
    rounds: int = 0
    """How many times cuts were added."""
    mip_gap: float | None = None
    """The gap that a MILP method proved for its last solve, cuts included."""
    events: tuple[str, ...] = ()
    """What a user should know: a time limit met, or why an hour is insecure."""
    secure_bound_usd: float | None = None
    """No secure schedule has a lower objective. None stands for the schedule's own bound."""
    solver: str = "dive"
    """Who chose the final commitment: the dive, or the MILP solver of this name."""
