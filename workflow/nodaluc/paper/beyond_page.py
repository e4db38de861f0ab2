"""Refresh docs/beyond.md and its figures from the studies `headroom` and `beyond`."""

import shutil
from pathlib import Path

import pandas as pd

from nodaluc.errors import InputError
from nodaluc.paper.claims.blocks import filled, refresh_from_arguments
from nodaluc.report.all_trips import read_all_trips
from nodaluc.report.measures import breaches
from nodaluc.report.table import Column, Table, to_markdown
from nodaluc.stored import read_run

FIGURES = {
    "headroom": ("headroom_traces", "headroom_hours", "headroom_holders"),
    "beyond": ("missed_hours", "security_cost"),
}
_SECURED = (
    Column("run", "Run"),
    Column("insecure_hours", "Insecure hours", ",.0f"),
    Column("extra_cost_percent", "Cost above its base (%)", "+.3f"),
    Column("cpu_ratio", "CPU (× base)", ".1f"),
    Column("binding_cuts", "Binding cuts", ",.0f"),
    Column("mean_shadow_usd_per_mwh", "Their mean price ($/MWh)", ",.0f"),
)


def refresh(project: Path, workdir: Path) -> None:
    """Rewrite the marked blocks and copy the figures. On any fault, nothing is changed."""
    held, beyond = (workdir / "results" / study for study in FIGURES)
    figures = [workdir / "figures" / s / f"{name}.png" for s in FIGURES for name in FIGURES[s]]
    for path in (held / "tables/headroom.md", beyond / "tables/beyond.csv", *figures):
        if not path.is_file():
            raise InputError(f"{path}: is missing; `make docs` makes it")
    runs = pd.read_csv(beyond / "tables/beyond.csv").dropna(subset="extra_cost_percent")
    rows = [{str(key): cell for key, cell in row.items()} for row in runs.to_dict("records")]
    blocks = {
        "headroom": (held / "tables/headroom.md").read_text(encoding="utf-8").partition("\n\n")[2],
        "missed": _missed(beyond),
        "secured": to_markdown(Table("", _SECURED, rows)),
    }
    page = project / "docs" / "beyond.md"
    page.write_text(filled(page, blocks), encoding="utf-8")
    for figure in figures:
        shutil.copyfile(figure, project / "docs" / "figures" / figure.name)


def _missed(results: Path) -> str:
    run, trips = read_run(results / "runs" / "year_i"), read_all_trips(results, "year_i")
    largest, worst = run["hourly"], trips.hourly
    insecure = breaches(trips.bus_frequency, run.limits)["hour"].nunique()
    worse = (worst["nadir_hz"] < largest["nadir_hz"] - 1e-3).sum()
    return (
        f"The base year breaks {run.limits.nadir_hz:g} Hz in {(~largest['secure']).sum():,} hours "
        f"when the largest unit trips, and in {insecure:,} when any unit may.\nA smaller unit's "
        f"trip is the worse one in {worse:,} of the {len(worst):,} hours."
    )


def main() -> None:
    """Run in the project's root."""
    refresh_from_arguments(refresh, __doc__)


if __name__ == "__main__":
    main()
