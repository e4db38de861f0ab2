"""From stored runs to a verdict on each claim, and its spread over seeds."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import product
from typing import Literal

from nodaluc.case.model import Case
from nodaluc.case.store import case_digest
from nodaluc.formats.build import shipped_case
from nodaluc.paper.claims.catalogue import Catalogue, Claim, Tolerance
from nodaluc.paper.claims.evidence import Evidence
from nodaluc.paper.claims.ours import METHODS, Method
from nodaluc.settings.base import Settings
from nodaluc.settings.dynamics import Dynamics
from nodaluc.settings.run import Run
from nodaluc.settings.solve import Formulation

Verdict = Literal["reproduced", "differs", "not comparable"]

_FREE = {"seed", "solver", "max_rounds", "on_insecure", "exact_margin", "tie_break_usd_per_mwh"}
"""Settings that change how the paper's problem is solved, and not what it is."""


@dataclass(frozen=True)
class Finding:
    """A claim and what we found."""

    key: str
    claim: Claim
    tolerance: Tolerance
    ours: float = math.nan
    obstacle: str = ""
    """Why the claim is not comparable, if it is not."""
    over_seeds: tuple[float, ...] = ()
    """Our value for every choice of seed in each run that it rests on, if there is a choice."""

    @property
    def verdict(self) -> Verdict:
        """The verdict, for the study's own seeds."""
        if self.obstacle:
            return "not comparable"
        return "reproduced" if self._admits(self.ours) else "differs"

    @property
    def noise(self) -> str:
        """What the other seeds do to the finding."""
        if self.obstacle or not self.over_seeds:
            return ""
        if len(set(map(self._admits, self.over_seeds))) > 1:
            said = "verdict changes"
        else:
            said = "verdict holds"
        if (none := METHODS[self.key].no_effect) is not None:
            # Two seeds seldom straddle zero, so an effect must clear it by their whole spread.
            low, high = min(self.over_seeds), max(self.over_seeds)
            if abs(self.ours - none) <= high - low:
                said += "; effect within noise"
        return said

    def _admits(self, value: float) -> bool:
        return self.tolerance.admits(value, self.claim.paper)


def judge(
    catalogue: Catalogue, case: Case, runs: Mapping[str, Sequence[Evidence]]
) -> list[Finding]:
    """Judge each claim. `runs` gives each run of the study, followed by any repeats of it."""
    same_case = is_papers_case(catalogue, case)
    findings = []
    for key, claim in catalogue.claims.items():
        method, tolerance = METHODS[key], catalogue.tolerances[claim.tolerance]
        gaps = (
            _gaps(catalogue, method, runs) if same_case else [f"the case is not {catalogue.case}"]
        )
        if gap := next(iter(gaps), ""):
            findings.append(Finding(key, claim, tolerance, obstacle=gap))
            continue
        choices = product(*(runs[name] for name in method.runs)) if method.runs else [(case,)]
        ours, *others = (float(method.value(*choice)) for choice in choices)
        obstacles = [
            *(gap for name in method.runs for gap in _other_model(runs[name][0])),
            *(["other hardware and method"] if tolerance.test == "none" else []),
            *(["the results leave it undefined"] if math.isnan(ours) else []),
        ]
        over_seeds = tuple(v for v in (ours, *others) if not math.isnan(v)) if others else ()
        findings.append(Finding(key, claim, tolerance, ours, next(iter(obstacles), ""), over_seeds))
    return findings


def is_papers_case(catalogue: Catalogue, case: Case) -> bool:
    """Whether a case, under whatever name, has the units, network and series of the paper's."""
    return case_digest(case) == case_digest(shipped_case(catalogue.case))


def unlike_papers_run(catalogue: Catalogue, name: str, run: Run) -> str:
    """The keys in which a run differs from the paper's run of this name."""
    return _differing(run, catalogue.runs[name])


def _gaps(
    catalogue: Catalogue, method: Method, runs: Mapping[str, Sequence[Evidence]]
) -> Iterator[str]:
    for name in method.runs:
        if name not in runs:
            yield f"the study has no run {name}"
        elif keys := unlike_papers_run(catalogue, name, runs[name][0].run.job.run):
            yield f"{name} differs from the paper's run in {keys}"


def _other_model(evidence: Evidence) -> Iterator[str]:
    job = evidence.run.job
    if keys := _differing(job.dynamics, Dynamics()):
        yield f"dynamics differs from the default in {keys}"
    if keys := _differing(job.formulation, Formulation()):
        yield f"formulation differs from the default in {keys}"


def _differing(given: Settings, wanted: Settings) -> str:
    ours, theirs = given.model_dump(exclude=_FREE), wanted.model_dump(exclude=_FREE)
    return ", ".join(key for key in theirs if ours[key] != theirs[key])
