"""The evidence that docs/reproduction.md gives for the differences."""

from collections.abc import Sequence

import pandas as pd

from nodaluc.paper.claims.evidence import NADIR_LIMIT_HZ
from nodaluc.report.table import Cell, Column, Table
from nodaluc.stored import StoredRun


def trips_table(hourly: pd.DataFrame) -> Table:
    """The hours under the paper's limit, by the unit that trips."""
    low = hourly[hourly["nadir_hz"] < NADIR_LIMIT_HZ]
    rows: list[dict[str, Cell]] = [
        {
            "unit": str(unit),
            "hours": len(hours),
            "mw": f"{hours['trip_mw'].min():.0f} to {hours['trip_mw'].max():.0f}",
            "buses": ", ".join(map(str, hours["nadir_bus"].value_counts().index)),
            "nadir": hours["nadir_hz"].min(),
            "coi": hours["coi_nadir_hz"].min(),
        }
        for unit, hours in low.groupby("tripped_unit")
    ]
    columns = [
        Column("unit", "Trip of"),
        Column("hours", "Hours", ".0f"),
        Column("mw", "Output (MW)"),
        Column("buses", "Lowest at bus"),
        Column("nadir", "Lowest nadir (Hz)", ".2f"),
        Column("coi", "Lowest COI (Hz)", ".2f"),
    ]
    near = (NADIR_LIMIT_HZ - 0.1, NADIR_LIMIT_HZ + 0.1)
    counts = (f"{(hourly['nadir_hz'] < hz).sum()} under {hz:g} Hz" for hz in near)
    return Table("", columns, rows, [f"Hours of the same year: {', and '.join(counts)}."])


def cuts_table(runs: Sequence[StoredRun]) -> Table:
    """How much cutting each run took."""
    rows: list[dict[str, Cell]] = [
        {
            "run": run.name,
            "hours": run["cuts"]["hour"].nunique(),
            "cuts": len(run["cuts"]),
            "fallbacks": int(run["cuts"]["fallback"].sum()),
        }
        for run in runs
    ]
    columns = [
        Column("run", "Run"),
        Column("hours", "Hours with a cut", ".0f"),
        Column("cuts", "Cuts", ".0f"),
        Column("fallbacks", "of them fallbacks to the other cut", ".0f"),
    ]
    return Table("", columns, rows)
