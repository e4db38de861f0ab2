"""The recounts, and the runs under other seeds, as tables."""

from collections.abc import Mapping, Sequence

import pandas as pd

from nodaluc.case.model import Case
from nodaluc.paper.robustness.recount import gfm_only_buses
from nodaluc.paper.robustness.variations import AS_RUN, Variation
from nodaluc.report.measures import measure
from nodaluc.report.table import Cell, Column, Table
from nodaluc.stored import StoredRun


def assumptions_table(
    case: Case,
    run: StoredRun,
    recounts: Sequence[tuple[Variation, pd.DataFrame]],
    shown_hours: Sequence[int] = (),
) -> Table:
    """A row for each assumed value, with the nadir of those `shown_hours` that the run has."""
    shown = [hour for hour in shown_hours if hour in run.hours]
    gfm_buses = gfm_only_buses(case)
    rows: list[dict[str, Cell]] = []
    notes = [f"The stored schedule of {run.name}, checked again with one value changed at a time."]
    for variation, hours in recounts:
        row: dict[str, Cell] = {
            "parameter": variation.parameter,
            "value": variation.value,
            "as_run": "yes" if variation.name == AS_RUN else "",
        }
        if hours.empty:
            notes.append(f"{variation.parameter} {variation.value}: {hours.attrs['note']}.")
        else:
            insecure = hours[~hours["secure"]]
            nadir_hz = hours.set_index("hour")["nadir_hz"]
            row |= {
                "insecure_hours": len(insecure),
                "at_gfm_bus": int(insecure["nadir_bus"].isin(gfm_buses).sum()),
                "seen_by_coi": int((insecure["coi_nadir_hz"] < (run.limits.nadir_hz or 0)).sum()),
                "lowest_nadir_hz": nadir_hz.min(),
                **{f"hour_{hour}_hz": nadir_hz[hour] for hour in shown},
            }
        rows.append(row)
    columns = [
        Column("parameter", "Setting"),
        Column("value", "Value", "g"),
        Column("as_run", "As run"),
        Column("insecure_hours", "Insecure hours", ".0f"),
        Column("at_gfm_bus", "of them lowest at a GFM bus", ".0f"),
        Column("seen_by_coi", "of them seen by the COI", ".0f"),
        Column("lowest_nadir_hz", "Lowest nadir (Hz)", ".2f"),
        *(Column(f"hour_{hour}_hz", f"Hour {hour} (Hz)", ".2f") for hour in shown),
    ]
    return Table("Insecure hours under other assumed values", columns, rows, notes)


def seeds_table(runs: Mapping[str, Sequence[StoredRun]]) -> Table:
    """A row for each run and each repeat of it."""
    rows: list[dict[str, Cell]] = []
    for name, repeats in runs.items():
        for run in repeats:
            measures = measure(run)
            rows.append(
                {
                    "run": name,
                    "seed": run.job.run.seed,
                    "sg_gw": measures.sg_gw,
                    "sgs_online": run["hourly"]["sg_online"].mean(),
                    "fuel_musd_per_day": measures.fuel_musd_per_day,
                    "total_musd_per_day": measures.total_musd_per_day,
                    "insecure_hours": int((~run["hourly"]["secure"]).sum()),
                }
            )
    columns = [
        Column("run", "Run"),
        Column("seed", "Seed", ".0f"),
        Column("sg_gw", "SG dispatch (GW)", ".3f"),
        Column("sgs_online", "SGs online", ".2f"),
        Column("fuel_musd_per_day", "Production cost (M$/day)", ".4f"),
        Column("total_musd_per_day", "Total cost (M$/day)", ".4f"),
        Column("insecure_hours", "Insecure hours", ".0f"),
    ]
    note = "Insecure hours are by the run's own limits, or else by the study's reference limits."
    return Table("The same runs under other tie-break seeds", columns, rows, [note])
