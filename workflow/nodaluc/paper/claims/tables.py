"""The findings as tables, and the job that writes them."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from nodaluc.case.store import read_case
from nodaluc.paper.claims.catalogue import Tolerance, load_catalogue
from nodaluc.paper.claims.evidence import Evidence
from nodaluc.paper.claims.verdicts import Finding, Trials, judge
from nodaluc.report.labels import counted
from nodaluc.report.table import Cell, Column, Table, write_table
from nodaluc.stored import read_run

_DATA = ("claim", "paper", "ours", "tolerance", "verdict", "unit", "section", "statement", "note")
_SPREAD = ("seed_low", "seed_high", "noise", "firm", "changes_with", "tried", "low", "high")


def write_claims(
    catalogue: Path,
    case_folder: Path,
    run_folders: Mapping[str, Sequence[Path]],
    rocof_windows_s: Sequence[float],
    stem: Path,
    seeds: bool = False,
    trials: Trials | None = None,
) -> None:
    """Write `stem`.csv, .md and .html. `run_folders` gives each run, and then any repeats."""
    case = read_case(case_folder)
    runs = {
        name: [Evidence(case, read_run(folder), rocof_windows_s) for folder in folders]
        for name, folders in run_folders.items()
    }
    findings = judge(load_catalogue(catalogue), case, runs, trials)
    write_table(_data(findings, seeds), stem, ["csv"])
    write_table(_shown(findings, seeds), stem, ["md", "html"])


def tally(verdicts: Mapping[Any, int], firm: Mapping[Any, int] | None = None) -> str:
    """How many claims have each verdict, and how many of those have it in every trial."""
    parts = [
        f"{verdicts.get(key, 0)} {word}"
        + ("" if firm is None else f" ({firm.get(key, 0)} robustly)")
        for key, word in (("reproduced", "reproduced"), ("differs", "different"))
    ]
    return ", ".join([*parts, f"{verdicts.get('not comparable', 0)} not comparable"])


def number(value: float) -> str:
    """A value to read: whole if it is whole or large, and else to two or three decimals."""
    if math.isnan(value):
        return ""
    if value.is_integer() or abs(value) >= 100:
        return f"{value:.0f}"
    return f"{value:.2f}" if abs(value) >= 3 else f"{value:.3f}"


def _data(findings: Sequence[Finding], seeds: bool) -> Table:
    rows: list[dict[str, Cell]] = [
        {
            "claim": finding.key,
            "paper": finding.claim.paper,
            "ours": finding.ours,
            "tolerance": str(finding.tolerance),
            "verdict": finding.verdict,
            "unit": finding.claim.unit,
            "section": finding.claim.section,
            "statement": finding.claim.statement,
            "note": finding.obstacle,
            "seed_low": min(finding.over_seeds, default=None),
            "seed_high": max(finding.over_seeds, default=None),
            "noise": finding.noise,
            "firm": {True: "yes", False: "no", None: ""}[finding.firm],
            "changes_with": ", ".join(finding.changes_with),
            "tried": _tried(finding),
            "low": min(_values(finding)),
            "high": max(_values(finding)),
            "cause": finding.cause,
            **{f"under_{label}": value for label, value in _reruns(finding).items()},
            **{
                f"verdict_under_{label}": "" if finding.obstacle else finding.verdict_on(value)
                for label, value in _reruns(finding).items()
            },
        }
        for finding in findings
    ]
    reruns = (f"{kind}_{n}" for n in _rerun_labels(findings) for kind in ("under", "verdict_under"))
    keys = (*_DATA, *(_SPREAD if seeds else ()), "cause", *reruns)
    return Table("", [Column(key, key) for key in keys], rows)


def _values(finding: Finding) -> list[float]:
    return [finding.ours, *(each.value for each in finding.trials)]


def _reruns(finding: Finding) -> dict[str, float]:
    return {each.label: each.value for each in finding.tried if each.kind == "rerun"}


def _rerun_labels(findings: Sequence[Finding]) -> list[str]:
    return list(dict.fromkeys(label for finding in findings for label in _reruns(finding)))


def _tried(finding: Finding) -> str:
    kinds = Counter(each.kind for each in finding.trials)
    return ", ".join(counted(count, kind) for kind, count in kinds.items())


def _firmness(finding: Finding) -> str:
    if finding.firm is None:
        return "" if finding.obstacle else "not tried"
    return "yes" if finding.firm else f"no: {', '.join(finding.changes_with)}"


def _shown(findings: Sequence[Finding], seeds: bool) -> Table:
    reasons = list(dict.fromkeys(finding.tolerance.reason for finding in findings))
    columns = [
        Column("claim", "Claim"),
        Column("section", "Where"),
        Column("paper", "Paper", "g"),
        Column("ours", "Ours", "g"),
        *([Column("spread", "Over seeds")] if seeds else []),
        *(Column(f"under_{label}", f"Under {label}", "g") for label in _rerun_labels(findings)),
        Column("tolerance", "Tolerance"),
        Column("verdict", "Verdict"),
        *([Column("firm", "Robust"), Column("tried", "Other trials")] if seeds else []),
        *([Column("cause", "Cause")] if any(finding.cause for finding in findings) else []),
    ]
    rows: list[dict[str, Cell]] = [
        {
            "claim": f"{f.claim.statement} ({f.claim.unit})",
            "section": f.claim.section,
            "paper": f.claim.paper,
            "ours": number(f.ours),
            "spread": _spread(f),
            "tolerance": _with_note(f.tolerance, reasons),
            "verdict": f"{f.verdict}: {f.obstacle}" if f.obstacle else f.verdict,
            "firm": _firmness(f),
            "tried": _tried(f),
            "cause": f.cause,
            **{f"under_{label}": number(value) for label, value in _reruns(f).items()},
        }
        for f in findings
    ]
    counts = Counter(finding.verdict for finding in findings)
    firm = Counter(finding.verdict for finding in findings if finding.firm)
    title = f"Of the paper's {len(findings)} claims: {tally(counts, firm if seeds else None)}"
    return Table(title, columns, rows, [f"({n}) {why}" for n, why in enumerate(reasons, 1)])


def _with_note(tolerance: Tolerance, reasons: Sequence[str]) -> str:
    return f"{tolerance} ({reasons.index(tolerance.reason) + 1})"


def _spread(finding: Finding) -> str:
    if not finding.over_seeds:
        return ""
    ends = dict.fromkeys(number(end(finding.over_seeds)) for end in (min, max))
    remark = finding.noise.removeprefix("verdict holds").removeprefix("; ")
    return " to ".join(ends) + (f" ({remark})" if remark else "")
