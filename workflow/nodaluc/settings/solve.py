"""Settings that decide how one day is scheduled."""

from typing import Literal, Self

from pydantic import Field, model_validator

from nodaluc.settings.base import Settings
from nodaluc.settings.dynamics import Contingencies, Limits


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


class Solver(Settings):
    """How a window is solved."""

    method: Literal["dive", "milp", "branch_and_cut"] = "dive"
    """The LP dive, a MILP to `gap` in each round, or lazy cuts inside Gurobi's search."""
    name: Literal["highs", "gurobi"] | None = None
    """Who solves the MILP. By default HiGHS, and Gurobi for `branch_and_cut`."""
    gap: float = Field(default=0.01, ge=0, lt=1)
    """The relative gap at which a MILP stops."""
    time_limit_s: float | None = Field(default=None, gt=0)
    """The time allowed for one MILP."""
    options: dict[str, bool | int | float | str] = Field(default={})
    """Passed to the MILP solver under its own names."""

    @property
    def uses_gurobi(self) -> bool:
        """Whether a Gurobi licence is needed."""
        return self.name == "gurobi" or self.method == "branch_and_cut"

    @model_validator(mode="after")
    def _fits_the_method(self) -> Self:
        if self.method == "branch_and_cut" and self.name == "highs":
            raise ValueError("branch_and_cut needs Gurobi: HiGHS has no lazy constraints")
        if self.method == "dive" and (self.uses_gurobi or self.options or self.time_limit_s):
            raise ValueError(
                "method dive solves no MILP, so it takes no Gurobi, options or time limit; "
                "choose method milp or branch_and_cut"
            )
        return self


class Security(Settings):
    """Which trips a schedule must survive, and how an insecure one is cut away."""

    limits: Limits = Limits()
    """The frequency limits. Without any, this is the base case."""
    contingencies: Contingencies = "largest"
    """Trip the unit with the largest output, or every producing unit in turn."""
    cut: Literal["thermal", "critical", "exact"] = "critical"
    """Equation (14), equation (15), or a cap at the largest safe output."""
    thermal_factor: float = Field(default=1.05, gt=1)
    """The factor of equation (14)."""
    critical_factor: float = Field(default=0.9, gt=0, lt=1)
    """The factor of equation (15)."""
    exact_margin: float = Field(default=0.002, gt=0, lt=1)
    """The share of the largest safe output that the exact cut leaves unused."""
    max_rounds: int = Field(default=100, ge=1)
    """The most rounds of cuts in one day."""
    on_insecure: Literal["fail", "mark"] = "fail"
    """When no cut helps: fail the run, or go on with those hours marked insecure."""
