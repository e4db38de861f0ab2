"""Which method and solver a day is given to."""

from typing import Literal, Self

from pydantic import Field, model_validator

from nodaluc.settings.base import Settings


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
