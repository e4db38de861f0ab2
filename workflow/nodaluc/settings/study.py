"""A study: the whole of one config file."""

import re
from functools import cached_property
from typing import Annotated, Any, Self

from pydantic import AfterValidator, BeforeValidator, Field, field_validator, model_validator

from nodaluc.settings._operator.fit import faults_without_case
from nodaluc.settings._operator.presets import under_the_study
from nodaluc.settings._scenarios import OWN_CASE, Scenario, Sweep, Variant, variants_of
from nodaluc.settings.base import Settings
from nodaluc.settings.dynamics import Dynamics, Limits
from nodaluc.settings.report import Report
from nodaluc.settings.robustness import Robustness
from nodaluc.settings.run import Chunks, Job, Run
from nodaluc.settings.solve import Formulation

NAME_PATTERN = r"[A-Za-z0-9][A-Za-z0-9_-]{0,63}"


def _number_as_text(name: object) -> object:
    return str(name) if type(name) is int else name


def _safe(name: str) -> str:
    if not re.fullmatch(NAME_PATTERN, name):
        raise ValueError(
            f"{name!r} cannot name a folder: use up to 64 letters, digits, '_' and '-', "
            "beginning with a letter or digit"
        )
    return name


Name = Annotated[str, BeforeValidator(_number_as_text), AfterValidator(_safe)]
"""Text that is safe as one part of a path, and in a shell."""


class Study(Settings):
    """One case, the runs made on it, and what is reported of them."""

    study: Name
    """Names the folders `results/<study>` and `figures/<study>`."""
    case: str | dict[str, Any] = "rts_paper"
    """`rts_paper`, `rts_stock` or `wecc9`, a data folder, a recipe file, or a recipe itself."""
    formulation: Formulation = Formulation()
    """The unit commitment model."""
    dynamics: Dynamics = Dynamics()
    """The frequency model."""
    chunks: Chunks = Chunks()
    """How each run is split into parallel jobs."""
    reference_limits: Limits = Field(
        default_factory=lambda given: Limits(nadir_hz=given["dynamics"].nominal_hz - 2)
    )
    """What `secure` means in a run without limits. By default, a nadir 2 Hz below nominal."""
    runs: dict[Name, Run] = Field(min_length=1)
    """The runs, by name. Each is written to `results/<study>/runs/<name>`."""
    scenarios: dict[Name, Scenario] = Field(default_factory=dict)
    """Variants of the case or the settings, by name. They are compared in the report."""
    sweeps: dict[Name, Sweep] = Field(default_factory=dict)
    """Settings that each take a list of values, by name. They are drawn as curves."""
    report: Report = Report()
    """What the figures show."""
    robustness: Robustness = Robustness()
    """What the target `robustness` varies."""

    @cached_property
    def variants(self) -> dict[str, Variant]:
        """The runs that the scenarios and sweeps add, by name."""
        return variants_of(self)

    @property
    def all_runs(self) -> dict[str, Run]:
        """The runs, their variants, and their repeats with other seeds or dynamics."""
        varied = {name: variant.study.runs[name] for name, variant in self.variants.items()}
        return self.runs | varied | self.robustness.other_runs(self.runs)

    def case_folder(self, run: str) -> str:
        """The folder, in the study's results, of the case that this run is made on."""
        return self.variants[run].case_folder if run in self.variants else OWN_CASE

    def job(self, name: str) -> Job:
        """All that the schedule of this run depends on, but for the case."""
        if name in self.variants:
            return self.variants[name].study.job(name)
        return Job(
            name=name,
            run=self.all_runs[name],
            formulation=self.formulation,
            dynamics=self.robustness.dynamics_of(name, self.runs, self.dynamics),
            chunks=self.chunks,
        )

    def limits(self) -> dict[str, Limits]:
        """Every set of limits in the study, by its key."""
        of_runs = {f"runs.{name}.limits": run.limits for name, run in self.runs.items()}
        return {"reference_limits": self.reference_limits, **of_runs}

    @field_validator("case", mode="before")
    @classmethod
    def _case_has_a_known_form(cls, case: object) -> object:
        if not case or not isinstance(case, str | dict):
            raise ValueError(f"give a name, a path or a recipe, not {case!r}")
        return case

    @model_validator(mode="before")
    @classmethod
    def _presets_yield_to_the_study(cls, keys: object) -> object:
        if not (isinstance(keys, dict) and isinstance(runs := keys.get("runs"), dict)):
            return keys
        dynamics = keys.get("dynamics")
        return keys | {"runs": {name: under_the_study(run, dynamics) for name, run in runs.items()}}

    @model_validator(mode="after")
    def _rules_fit_the_dynamics(self) -> Self:
        faults = [
            f"runs.{name}.{fault}"
            for name, run in self.runs.items()
            for fault in faults_without_case(run, run.dynamics.applied_to(self.dynamics))
        ]
        if faults:
            raise ValueError("\n".join(faults))
        return self

    @model_validator(mode="after")
    def _runs_have_their_own_folders(self) -> Self:
        seen: dict[str, str] = {}
        for name in self.runs:
            if (other := seen.setdefault(name.lower(), name)) != name:
                raise ValueError(
                    f"runs.{name}: differs from {other} only in letter case, "
                    "so on some disks the two would share a folder"
                )
        self.robustness.check(self.runs, self.dynamics)
        _ = self.variants  # which checks them
        return self
