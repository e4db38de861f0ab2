"""The paper's claims and their tolerances, as resources/claims.yaml lists them."""

from pathlib import Path
from typing import Literal, Self

import yaml
from pydantic import Field, ValidationError, model_validator

from nodaluc.errors import InputError
from nodaluc.settings.base import Settings
from nodaluc.settings.dynamics import Dynamics
from nodaluc.settings.run import Run


class Tolerance(Settings):
    """The test that our value must pass, and why it is that one."""

    test: Literal["within", "within_percent", "at_least", "above", "below", "none"]
    value: float = 0.0
    reason: str

    def admits(self, ours: float, paper: float | str) -> bool:
        """Whether our value passes."""
        match self.test:
            case "within":
                return abs(ours - float(paper)) <= self.value
            case "within_percent":
                return abs(ours - float(paper)) <= abs(float(paper)) * self.value / 100
            case "at_least":
                return ours >= self.value
            case "above":
                return ours > self.value
            case "below":
                return ours < self.value
            case "none":
                raise ValueError("a claim without a test is never judged")

    def __str__(self) -> str:
        return {
            "within": f"±{self.value:g}" if self.value else "exact",
            "within_percent": f"±{self.value:g} % of it",
            "at_least": f"at least {self.value:g}",
            "above": f"above {self.value:g}",
            "below": f"below {self.value:g}",
            "none": "none",
        }[self.test]


class Claim(Settings):
    """One thing that the paper says, as a number or in a word or two."""

    statement: str
    section: str
    paper: float | str
    unit: str = ""
    tolerance: str
    cause: str | None = None
    """The key of what a test showed to be the cause, should our value differ."""


class Catalogue(Settings):
    """The claims by their ids, and the case and runs that they are about."""

    format_version: Literal[1]
    case: str
    runs: dict[str, Run]
    tolerances: dict[str, Tolerance]
    claims: dict[str, Claim]
    dynamics: Dynamics = Dynamics()
    """What the paper's study assumes. A claim is judged under these, or under the defaults."""
    causes: dict[str, str] = Field(default_factory=dict)

    @model_validator(mode="after")
    def _each_claim_can_be_tested(self) -> Self:
        for key, claim in self.claims.items():
            tolerance = self.tolerances.get(claim.tolerance)
            if tolerance is None:
                raise ValueError(f"claims.{key}: there is no tolerance {claim.tolerance!r}")
            if claim.cause is not None and claim.cause not in self.causes:
                raise ValueError(f"claims.{key}: there is no cause {claim.cause!r}")
            if tolerance.test.startswith("within") and isinstance(claim.paper, str):
                raise ValueError(f"claims.{key}: test {tolerance.test} needs a number as `paper`")
        return self


def load_catalogue(path: Path | str) -> Catalogue:
    """Read and validate a file of claims."""
    try:
        return Catalogue.model_validate(yaml.safe_load(Path(path).read_text(encoding="utf-8")))
    except (OSError, yaml.YAMLError, ValidationError) as error:
        raise InputError(f"{path}: {error}") from None


def paper_values(path: Path | str) -> dict[str, float]:
    """The paper's value of each claim that has a number, by the claim's id."""
    claims = load_catalogue(path).claims
    return {key: claim.paper for key, claim in claims.items() if not isinstance(claim.paper, str)}
