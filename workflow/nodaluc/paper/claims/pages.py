"""Refresh README.md and docs/reproduction.md from the results of the study `paper`."""

import argparse
import shutil
import sys
from pathlib import Path

import pandas as pd

from nodaluc.errors import InputError
from nodaluc.paper.claims.blocks import filled
from nodaluc.paper.claims.causes import cuts_table, trips_table
from nodaluc.paper.claims.tables import number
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
CUT_RUNS = ("year_ii", "year_iii", "five_day_iv", "five_day_v", "five_day_59", "five_day_59p5")
FIGURES = ("fig_05", "assumptions")
"""Copied to docs/figures."""


def refresh(project: Path, workdir: Path) -> None:
    """Rewrite the marked blocks and copy the figures. On any fault, no page is changed."""
    tables, runs = (workdir / "results" / "paper" / name for name in ("tables", "runs"))
    figures = [workdir / "figures" / "paper" / f"{name}.png" for name in FIGURES]
    shown = {name: tables / f"{name}.md" for name in ("claims_seeds", "seeds", "assumptions")}
    for path in (tables / "claims_seeds.csv", *shown.values(), *figures):
        if not path.is_file():
            raise InputError(f"{path}: is missing; `make docs` makes it")
    claims = pd.read_csv(tables / "claims_seeds.csv", index_col="claim", dtype={"paper": str})
    blocks = {
        project / "README.md": {"headline": _headline(claims)},
        project / "docs" / "reproduction.md": {
            "trips": to_markdown(trips_table(read_run(runs / "year_i")["hourly"])),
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
    counts = claims["verdict"].value_counts()
    return (
        f"{_short(claims.loc[list(HEADLINE)])}\n"
        f"Of [all {len(claims)} claims](docs/reproduction.md): {counts.get('reproduced', 0)} "
        f"reproduced, {counts.get('differs', 0)} different, "
        f"{counts.get('not comparable', 0)} not comparable."
    )


def _short(claims: pd.DataFrame) -> str:
    rows: list[dict[str, Cell]] = [
        {
            "claim": f"{claim['statement']} ({claim['unit']})",
            "paper": claim["paper"],
            "ours": number(float(claim["ours"])),
            "verdict": claim["verdict"],
        }
        for claim in claims.to_dict("records")
    ]
    columns = [Column("claim", "Claim"), Column("paper", "Paper", "g"), Column("ours", "Ours", "g")]
    return to_markdown(Table("", [*columns, Column("verdict", "Verdict")], rows))


def main() -> None:
    """Run in the project's root."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("workdir", nargs="?", type=Path, default=Path(), help="holds results/")
    try:
        refresh(Path(), parser.parse_args().workdir)
    except (InputError, OSError) as error:
        sys.exit(f"Error: {error}")


if __name__ == "__main__":
    main()
