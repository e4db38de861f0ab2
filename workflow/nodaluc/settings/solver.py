"""Which method and solver a day is given to."""

from typing import Literal, Self

from pydantic import Field, model_validator

from nodaluc.settings.base import Settings

SOLVER_NAMES = {"highs": "HiGHS", "gurobi": "Gurobi", "scip": "SCIP"}


class Solver(Settings):
    """How a window is solved."""

    method: Literal["dive", "milp", "branch_and_cut"] = "dive"
    """The LP dive, a MILP to `gap` in each round, or lazy cuts inside the solver's search."""
    name: Literal["highs", "gurobi", "scip"] | None = None
    """By default HiGHS. `branch_and_cut` takes Gurobi if its licence suffices, and else SCIP."""
    gap: float = Field(default=0.01, ge=0, lt=1)
    """The relative gap at which a MILP stops."""
    time_limit_s: float | None = Field(default=None, gt=0)
    """The time allowed for one MILP."""
    options: dict[str, bool | int | float | str] = Field(default={})
    """Passed to the MILP solver under its own names."""
    start_from_dive: bool = False
    """Give `branch_and_cut` the dive's secure schedule as its first. The paper gives it none."""

    @property
    def likely_name(self) -> str:
        """The solver that is named, or else the first that is tried."""
        return self.name or ("gurobi" if self.method == "branch_and_cut" else "highs")

    @property
    def uses_gurobi(self) -> bool:
        """Whether a Gurobi licence is needed, or would be used."""
        return self.likely_name == "gurobi"

    @model_validator(mode="after")
    def _fits_the_method(self) -> Self:
        if self.method == "branch_and_cut" and self.name == "highs":
            raise ValueError("branch_and_cut needs Gurobi or SCIP: HiGHS has no lazy constraints")
        if self.start_from_dive and self.method != "branch_and_cut":
            raise ValueError(f"start_from_dive is for branch_and_cut, not for {self.method}")
        for_a_milp = self.likely_name != "highs" or self.options or self.time_limit_s
        if self.method == "dive" and for_a_milp:
            raise ValueError(
                "method dive solves no MILP, so it takes no Gurobi, SCIP, options or time limit; "
                "choose method milp or branch_and_cut"
            )
        return self
