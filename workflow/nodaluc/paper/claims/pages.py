"""Refresh README.md and docs/reproduction.md from the results of the study `paper`."""

import shutil
from pathlib import Path

import pandas as pd

from nodaluc.errors import InputError
from nodaluc.paper.claims.blocks import filled, refresh_from_arguments
from nodaluc.paper.claims.causes import cuts_table, trips_table
from nodaluc.paper.claims.tables import number, tally
from nodaluc.report.table import Cell, Column, Table, to_markdown
from nodaluc.stored import read_run

HEADLINE = (
    "table_2.i.sg_gw",
    "table_2.i.gfm_gw",
    "table_2.i.cost_musd",
    "base.insecure_hours",
    "base.at_gfm_nodes",
    "base.seen_by_coi",
    "ii.cost_change",
    "iii.cost_change",
    "rocof.insecure_hours",
    "iv.cost_change",
    "v.cost_change",
)
CUT_RUNS = (
    "year_ii",
    "year_ii_producing",
    "year_iii",
    "five_day_iv",
    "five_day_v",
    "five_day_59",
    "five_day_59p5",
)
FIGURES = ("fig_05", "assumptions")
"""Copied to docs/figures."""
SLOW = "turbine_5s"
"""The entry of `robustness.reruns` that stands beside our values."""
_COLUMNS = {
    column.key: column
    for column in (
        Column("claim", "Claim"),
        Column("paper", "Paper", "g"),
        Column("ours", "Ours", "g"),
        Column("slow", "With 5 s", "g"),
        Column("range", "Range"),
        Column("fails_with", "Fails with another"),
        Column("holds_with", "Holds with another"),
        Column("verdict", "Verdict"),
        Column("firm", "Robust"),
        Column("cause", "Cause"),
    )
}


def refresh(project: Path, workdir: Path) -> None:
    """Rewrite the marked blocks and copy the figures. On any fault, no page is changed.

    The block of the study `branch_and_cut` is left as it is if that study has no results.
    """
    tables, runs = (workdir / "results" / "paper" / name for name in ("tables", "runs"))
    figures = [workdir / "figures" / "paper" / f"{name}.png" for name in FIGURES]
    shown = {name: tables / f"{name}.md" for name in ("assumptions", "orders")}
    for path in (tables / "claims_seeds.csv", *shown.values(), *figures):
        if not path.is_file():
            raise InputError(f"{path}: is missing; `make docs` makes it")
    searched = workdir / "results" / "branch_and_cut" / "tables" / "branch_and_cut.md"
    shown |= {"branch_and_cut": searched} if searched.is_file() else {}
    claims = pd.read_csv(tables / "claims_seeds.csv", index_col="claim", dtype={"paper": str})
    blocks = {
        project / "README.md": {"headline": _headline(claims)},
        project / "docs" / "reproduction.md": {
            **_claim_blocks(claims),
            "trips": to_markdown(trips_table(read_run(runs / f"year_i_{SLOW}")["hourly"])),
            "cuts": to_markdown(cuts_table([read_run(runs / name) for name in CUT_RUNS])),
            **{name: path.read_text(encoding="utf-8") for name, path in shown.items()},
        },
    }
    for page, text in {page: filled(page, own) for page, own in blocks.items()}.items():
        page.write_text(text, encoding="utf-8")
    (project / "docs" / "figures").mkdir(exist_ok=True)
    for figure in figures:
        shutil.copyfile(figure, project / "docs" / "figures" / figure.name)


def _headline(claims: pd.DataFrame) -> str:
    table = _table(claims.loc[list(HEADLINE)], "verdict", "firm")
    return f"{table}\nOf [all {len(claims)} claims](docs/reproduction.md): {_tally(claims)}."


def _claim_blocks(claims: pd.DataFrame) -> dict[str, str]:
    verdict, firm = claims["verdict"], claims["firm"] == "yes"
    reproduced = verdict == "reproduced"
    of_case = claims.index.str.startswith(("case.", "table_1."))
    untried = claims["firm"].isna() & reproduced
    claims = claims.assign(changes_with=claims["changes_with"].mask(untried, "(not tried)"))
    return {
        "tally": f"Of the {len(claims)} claims: **{_tally(claims)}**.",
        "firm": _table(claims[reproduced & firm & ~of_case], "slow", "range"),
        "fragile": _table(claims[reproduced & ~firm], "slow", "range", "fails_with"),
        "differing": _table(claims[verdict == "differs"], "slow", "range", "holds_with", "cause"),
    }


def _tally(claims: pd.DataFrame) -> str:
    verdicts, firm = claims["verdict"], claims.loc[claims["firm"] == "yes", "verdict"]
    return tally(verdicts.value_counts().to_dict(), firm.value_counts().to_dict())


def _table(claims: pd.DataFrame, *more: str) -> str:
    rows: list[dict[str, Cell]] = []
    for claim in claims.to_dict("records"):
        ends = dict.fromkeys(number(float(claim[end])) for end in ("low", "high"))
        rows.append(
            {
                "claim": f"{claim['statement']} ({claim['unit']})",
                "paper": claim["paper"],
                "ours": number(float(claim["ours"])),
                "slow": number(float(claim[f"under_{SLOW}"])),
                "range": " to ".join(ends) if len(ends) > 1 else "",
                **dict.fromkeys(("fails_with", "holds_with"), claim["changes_with"]),
                "firm": claim["firm"] if claim["firm"] in ("yes", "no") else "not tried",
                **{key: claim[key] for key in ("verdict", "cause")},
            }
        )
    columns = [_COLUMNS[key] for key in ("claim", "paper", "ours", *more)]
    return to_markdown(Table("", columns, rows))


def main() -> None:
    """Run in the project's root."""
    refresh_from_arguments(refresh, __doc__)


if __name__ == "__main__":
    main()
