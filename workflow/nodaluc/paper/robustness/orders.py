"""A stored run under seeded orders of curtailment, and both meanings of "online"."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from nodaluc.case.model import Case
from nodaluc.errors import InputError
from nodaluc.paper.claims.evidence import share_percentile
from nodaluc.paper.robustness.recount import Recounter, gfm_only_buses
from nodaluc.report.table import Cell, Column, Table
from nodaluc.stored import StoredRun

MEANINGS = ("available", "producing")


def recount_orders(
    case: Case, run: StoredRun, orders: Sequence[int], hours: Sequence[int] | None = None
) -> pd.DataFrame:
    """A recount for each `order` and meaning of `online`: of all hours, or of those the run has."""
    from nodaluc.paper.robustness.curtailment import Curtailment  # Pyomo is slow to import

    rows = np.flatnonzero(np.isin(run.hours, run.hours if hours is None else hours))
    curtailment, dynamics = Curtailment(case, run), run.job.dynamics
    recounters = {
        online: Recounter(case, run, dynamics.model_copy(update={"online": online}))
        for online in MEANINGS
    }
    frames = []
    for order in orders:
        p_mw = curtailment.reshared(order, rows)
        frames += [
            recounter.hours(rows, p_mw).assign(order=order, online=online)
            for online, recounter in recounters.items()
        ]
    return pd.concat(frames, ignore_index=True)


def orders_table(
    case: Case,
    run: StoredRun,
    recounts: Sequence[pd.DataFrame],
    shown_hours: Sequence[int] = (),
    paper_hours: float | None = None,
) -> Table:
    """For each meaning, the range over the orders. Some `recounts` may be of `shown_hours` only."""
    shown = [hour for hour in shown_hours if hour in run.hours]
    gfm_buses, rows = gfm_only_buses(case), list[dict[str, Cell]]()
    if not recounts:
        raise InputError("robustness.orders: is 0, so there is no order of curtailment to show")
    for online, hours in pd.concat(recounts).groupby("online"):
        whole = [each for _, each in hours.groupby("order") if len(each) == len(run.hours)]
        insecure = [each[~each["secure"]] for each in whole]
        counts = [len(each) for each in insecure]
        row: dict[str, Cell] = {
            "online": str(online),
            "orders": len(whole),
            "insecure_hours": _span(counts),
            "median_hours": float(np.median(counts)) if counts else None,
            "elsewhere": _span([(~each["nadir_bus"].isin(gfm_buses)).sum() for each in insecure]),
            "seen_by_coi": _span(
                [(each["coi_nadir_hz"] < (run.limits.nadir_hz or 0)).sum() for each in insecure]
            ),
            "gfm_share": _span([share_percentile(each, ~each["secure"]) for each in whole]),
        }
        if paper_hours is not None and counts:
            row["paper_inside"] = "yes" if min(counts) <= paper_hours <= max(counts) else "no"
        for hour in shown:
            secure = hours.loc[hours["hour"] == hour, "secure"]
            row[f"hour_{hour}"] = f"{(~secure).sum()} of {len(secure)}"
        rows.append(row)
    columns = [
        Column("online", "Online when"),
        Column("orders", "Orders", ".0f"),
        Column("insecure_hours", "Insecure hours"),
        Column("median_hours", "Median", "g"),
        *([Column("paper_inside", f"The paper's {paper_hours:g} inside")] if paper_hours else []),
        Column("elsewhere", "Not lowest at a GFM bus"),
        Column("seen_by_coi", "Seen by the COI"),
        Column("gfm_share", "Median GFM share (percentile)"),
        *(Column(f"hour_{hour}", f"Hour {hour} insecure") for hour in shown),
    ]
    note = (
        f"The stored schedule of {run.name}, with each hour's curtailment shared out again by a "
        "seeded order of priority, within the line limits and at the same cost."
    )
    return Table("Insecure hours under other orders of curtailment", columns, rows, [note])


def _span(values: Sequence[float]) -> str:
    known = [value for value in values if not np.isnan(value)]
    return " to ".join(dict.fromkeys(f"{end(known):.0f}" for end in (min, max))) if known else ""
