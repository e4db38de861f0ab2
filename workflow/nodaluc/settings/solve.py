"""Settings that decide how one day is scheduled."""

from typing import Annotated, Literal

from pydantic import AfterValidator, BeforeValidator, Field

from nodaluc.settings._operator.events import Event, repeated
from nodaluc.settings._operator.services import Service
from nodaluc.settings.base import Settings
from nodaluc.settings.dynamics import Contingencies, Limits


def _names_a_function(name: str) -> str:
    file, _, function = name.rpartition(":")
    if not (file.endswith(".py") and function.isidentifier()):
        raise ValueError(f"{name!r} should be a file and a function, as in mine.py:cap")
    return name


def _line_names(given: object) -> object:
    if given == "all":
        return given
    if isinstance(given, list | tuple) and all(type(name) in (str, int) for name in given):
        return tuple(map(str, given))
    raise ValueError(f"should be all, or a list of the names of lines, but is {given!r}")


def _named_once(items: tuple[Event | Service, ...]) -> tuple[Event | Service, ...]:
    if twice := repeated([item.name for item in items]):
        raise ValueError(f"two entries are named {twice}")
    return items


class Formulation(Settings):
    """The unit commitment model."""

    look_ahead_h: int = Field(default=24, ge=0, le=144)
    """Hours solved beyond the 24 that are kept."""
    balance_slack_usd_per_mwh: float = Field(default=10_000.0, gt=0)
    """The price of unserved load, and of surplus output."""
    reserve_slack_usd_per_mwh: float = Field(default=1_000.0, gt=0)
    """The price of missing reserve."""
    max_angle_rad: float | None = Field(default=None, gt=0)
    """Equation (12d): the largest angle between any bus and the first."""
    tie_break_usd_per_mwh: float = Field(default=0.001, ge=0)
    """The largest of the seeded costs that order equally cheap units. It is never reported."""
    quick_start: bool = False
    """Solve a grid of up to 10 units with HiGHS, which is slower but needs no compiling first."""
    constraints: tuple[Annotated[str, AfterValidator(_names_a_function)], ...] = ()
    """Your own, as `file.py:function`. Each receives the Pyomo model and adds constraints."""
    line_outages: Annotated[Literal["all"] | tuple[str, ...], BeforeValidator(_line_names)] = ()
    """`all`, or names of lines. Flows keep their emergency ratings after the loss of any one."""

    @property
    def headroom_slack_usd_per_mwh(self) -> float:
        """The price of missing headroom. It is too low for load to be shed to make headroom."""
        return 0.4 * self.balance_slack_usd_per_mwh


class Security(Settings):
    """Which trips a schedule must survive, and how an insecure one is cut away."""

    limits: Limits = Limits()
    """The frequency limits. Without any, this is the base case."""
    contingencies: Contingencies = "largest"
    """Trip the unit with the largest output, every producing unit in turn, or none but events."""
    events: Annotated[tuple[Event, ...], AfterValidator(_named_once)] = ()
    """Further disturbances to secure, such as a reference loss."""
    services: Annotated[tuple[Service, ...], AfterValidator(_named_once)] = ()
    """Fast frequency response that the schedule may buy."""
    cut: Literal["thermal", "critical", "exact"] = "critical"
    """Equation (14), equation (15), or a cap at the largest safe output."""
    thermal_factor: float = Field(default=1.05, gt=1)
    """The factor of equation (14)."""
    critical_factor: float = Field(default=0.9, gt=0, lt=1)
    """The factor of equation (15)."""
    exact_margin: float = Field(default=0.002, gt=0, lt=1)
    """The share of the largest safe output that the exact cut leaves unused."""
    improve: bool = True
    """Look for a cheaper secure schedule when the cuts may have overshot."""
    max_rounds: int = Field(default=100, ge=1)
    """The most rounds of cuts in one day. Below 100, it also ends the search for a schedule."""
    on_insecure: Literal["fail", "mark"] = "fail"
    """When a day cannot be secured: fail the run, or go on with its hours marked insecure."""
