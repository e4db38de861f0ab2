"""From stored runs to a verdict on each claim, and whether it holds under all that is tried."""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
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
_FREE |= {"improve"}
"""Settings that change how the paper's problem is solved, and not what it is."""


@dataclass(frozen=True)
class Trial:
    """Some of the runs under one other assumption or order of curtailment."""

    kind: Literal["assumption", "order", "rerun"]
    label: str
    """What was changed."""
    runs: Mapping[str, Evidence]

    def value(self, method: Method) -> float:
        """Our value for a claim. NaN if this trial does not hold all that the claim rests on."""
        given = [self.runs.get(name) for name in method.runs]
        if not given or not all(each and _suffices(each, method) for each in given):
            return math.nan
        return float(method.value(*given))


Trials = Callable[[Mapping[str, Evidence]], Iterable[Trial]]
"""Given those of a study's runs that are the paper's, their trials."""


def _suffices(evidence: Evidence, method: Method) -> bool:
    if evidence.recount is None:
        return True
    whole = len(evidence.recount) == len(evidence.run.hours)
    return method.recountable and (whole or method.hour in evidence.hourly.index)


@dataclass(frozen=True)
class Tried:
    """Our value in one trial."""

    kind: str
    label: str
    value: float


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
    tried: tuple[Tried, ...] = ()
    cause: str = ""
    """Why it differs, if it does."""
    all_varied: bool = False
    """Whether each run that it rests on was varied in some trial."""

    @property
    def verdict(self) -> Verdict:
        """The verdict, for the study's own seeds."""
        if self.obstacle:
            return "not comparable"
        return self.verdict_on(self.ours)

    def verdict_on(self, value: float) -> Verdict:
        """The verdict, if this were our value."""
        return "reproduced" if self._admits(value) else "differs"

    @property
    def trials(self) -> list[Tried]:
        """Our value under each other seed, order and assumption."""
        seeds = [Tried("seed", "seed", value) for value in self.over_seeds[1:]]
        return [] if self.obstacle else [*seeds, *self.tried]

    @property
    def changes_with(self) -> list[str]:
        """What gives the other verdict."""
        other = (each for each in self.trials if self.verdict_on(each.value) != self.verdict)
        return list(dict.fromkeys(each.label for each in other))

    @property
    def firm(self) -> bool | None:
        """Whether every trial gives the same verdict. None if too little was tried to say."""
        if self.changes_with:
            return False
        return True if self.all_varied and not self.obstacle else None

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
    catalogue: Catalogue,
    case: Case,
    runs: Mapping[str, Sequence[Evidence]],
    trials: Trials | None = None,
) -> list[Finding]:
    """Judge each claim. `runs` gives each run of the study, followed by any repeats of it."""
    same_case = is_papers_case(catalogue, case)
    papers = {
        name: group[0]
        for name, group in runs.items()
        if same_case and name in catalogue.runs
        if not unlike_papers_run(catalogue, name, group[0].run.job.run)
    }
    others_tried = list(trials(papers)) if trials else []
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
            *(gap for name in method.runs for gap in _other_model(catalogue, runs[name][0])),
            *(["other hardware and method"] if tolerance.test == "none" else []),
            *(["the results leave it undefined"] if math.isnan(ours) else []),
        ]
        over_seeds = tuple(v for v in (ours, *others) if not math.isnan(v)) if others else ()
        values = (Tried(each.kind, each.label, each.value(method)) for each in others_tried)
        tried = tuple(each for each in values if not math.isnan(each.value))
        finding = Finding(key, claim, tolerance, ours, next(iter(obstacles), ""), over_seeds, tried)
        # A trial has a value only if it varies every run of the claim.
        all_varied = bool(tried) or all(len(runs[name]) > 1 for name in method.runs)
        finding = replace(finding, all_varied=all_varied)
        if finding.verdict == "differs":
            finding = replace(finding, cause=catalogue.causes.get(claim.cause or "", "unexplained"))
        findings.append(finding)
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


def _other_model(catalogue: Catalogue, evidence: Evidence) -> Iterator[str]:
    job = evidence.run.job
    if keys := min(
        (_differing(job.dynamics, d) for d in (catalogue.dynamics, Dynamics())), key=len
    ):
        yield f"dynamics differs from the paper's study in {keys}"
    if keys := _differing(job.formulation, Formulation()):
        yield f"formulation differs from the default in {keys}"


def _differing(given: Settings, wanted: Settings) -> str:
    ours, theirs = given.model_dump(exclude=_FREE), wanted.model_dump(exclude=_FREE)
    return ", ".join(key for key in theirs if ours[key] != theirs[key])
