"""The findings as tables, and the job that writes them."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from pathlib import Path

from nodaluc.case.store import read_case
from nodaluc.paper.claims.catalogue import Tolerance, load_catalogue
from nodaluc.paper.claims.evidence import Evidence
from nodaluc.paper.claims.verdicts import Finding, judge
from nodaluc.report.table import Cell, Column, Table, write_table
from nodaluc.stored import read_run

_DATA = ("claim", "paper", "ours", "tolerance", "verdict", "unit", "section", "statement", "note")
_SPREAD = ("seed_low", "seed_high", "noise")


def write_claims(
    catalogue: Path,
    case_folder: Path,
    run_folders: Mapping[str, Sequence[Path]],
    rocof_windows_s: Sequence[float],
    stem: Path,
    seeds: bool = False,
) -> None:
    """Write `stem`.csv, .md and .html. `run_folders` gives each run, and then any repeats."""
    case = read_case(case_folder)
    runs = {
        name: [Evidence(case, read_run(folder), rocof_windows_s) for folder in folders]
        for name, folders in run_folders.items()
    }
    findings = judge(load_catalogue(catalogue), case, runs)
    write_table(_data(findings, seeds), stem, ["csv"])
    write_table(_shown(findings, seeds), stem, ["md", "html"])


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
        }
        for finding in findings
    ]
    return Table("", [Column(key, key) for key in (*_DATA, *(_SPREAD if seeds else ()))], rows)


def _shown(findings: Sequence[Finding], seeds: bool) -> Table:
    reasons = list(dict.fromkeys(finding.tolerance.reason for finding in findings))
    columns = [
        Column("claim", "Claim"),
        Column("section", "Where"),
        Column("paper", "Paper", "g"),
        Column("ours", "Ours", "g"),
        *([Column("spread", "Over seeds")] if seeds else []),
        Column("tolerance", "Tolerance"),
        Column("verdict", "Verdict"),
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
        }
        for f in findings
    ]
    counts = Counter(finding.verdict for finding in findings)
    title = (
        f"Of the paper's {len(findings)} claims: {counts['reproduced']} reproduced, "
        f"{counts['differs']} different, {counts['not comparable']} not comparable"
    )
    return Table(title, columns, rows, [f"({n}) {why}" for n, why in enumerate(reasons, 1)])


def _with_note(tolerance: Tolerance, reasons: Sequence[str]) -> str:
    return f"{tolerance} ({reasons.index(tolerance.reason) + 1})"


def _spread(finding: Finding) -> str:
    if not finding.over_seeds:
        return ""
    ends = dict.fromkeys(number(end(finding.over_seeds)) for end in (min, max))
    remark = finding.noise.removeprefix("verdict holds").removeprefix("; ")
    return " to ".join(ends) + (f" ({remark})" if remark else "")
