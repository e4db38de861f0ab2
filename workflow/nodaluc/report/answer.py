"""What a user asks of a study first: is each run secure, and at what cost?"""

import math
from collections.abc import Iterator, Sequence

import pandas as pd

from nodaluc.report.cost_range import _range_label
from nodaluc.report.labels import counted, limits_label
from nodaluc.report.measures import base_of, extra_cost_percent, measure
from nodaluc.report.table import Cell, Column, Table
from nodaluc.report.tables.notes import (
    _damping_note,
    _nodal_note,
    _range_note,
    model_note,
    reference_note,
    shortfall_note,
)
from nodaluc.stored import StoredRun
from nodaluc.text import listing

WARNING = "Warning: "
"""Leads a note on a case that is shown at the end of a run."""

_COLUMNS = (
    Column("run", "Run"),
    Column("limits", "Limits"),
    Column("insecure", "Insecure (hours)", "s"),
    Column("nadir_hz", "Lowest nadir (Hz)", ".3f"),
    Column("rocof_hz_s", "Highest RoCoF (Hz/s)", ".3f"),
    Column("total_usd", "Cost ($)", ",.0f"),
    Column("extra_cost_percent", "Above base (%)", "+.2f"),
    Column("security_cost_range", "Range (%)", "s"),
)


def answer(runs: Sequence[StoredRun]) -> Table:
    """A row for each run, and notes on what "secure" means in it."""
    rows: list[dict[str, Cell]] = []
    for run in runs:
        measures, base = measure(run), base_of(run, runs)
        rows.append(
            {
                "run": run.name,
                "limits": limits_label(run.job.run.limits),
                "insecure": f"{measures.insecure_hours:,} of {len(run.hours):,}",
                "nadir_hz": measures.nadir_hz,
                "rocof_hz_s": measures.rocof_hz_s,
                "total_usd": float(run["hourly"]["total_cost_usd"].sum()),
                "extra_cost_percent": None if base is run else extra_cost_percent(run, base),
                "security_cost_range": _range_label(run, base),
            }
        )
    notes = [*reference_note(runs), *_nodal_note(runs), *model_note(runs), *_damping_note(runs)]
    ranged = any(row["security_cost_range"] for row in rows)
    return Table("", _COLUMNS if ranged else _COLUMNS[:-1], rows, [*notes, *_range_note(runs)])


def warnings_of(runs: Sequence[StoredRun]) -> list[str]:
    """What should make a user doubt the answer."""
    return [*(line for run in runs for line in _of_run(run)), *shortfall_note(runs)]


def case_warnings(notes: Sequence[str]) -> list[str]:
    """Those of a case's notes that are warnings."""
    return [note.removeprefix(WARNING) for note in notes if note.startswith(WARNING)]


def _of_run(run: StoredRun) -> Iterator[str]:
    insecure = run["hourly"].loc[~run["hourly"]["secure"], "hour"].tolist()
    if insecure and run.job.run.limits.any:
        hours = f"{counted(len(insecure), 'hour')}: {listing(insecure)}"
        yield f"run {run.name} breaks its limits in {hours}."
    if blackouts := int((run["hourly"]["nadir_hz"] == -math.inf).sum()):
        hours = counted(blackouts, "hour")
        yield f"in {hours} of run {run.name}, a trip leaves no SG or GFM online: a nadir of -inf."
    kinds = {"unserved": "unserved load", "surplus": "surplus output", "reserve": "missing reserve"}
    slack = run["slack"].groupby("kind")["mw"].sum()
    if used := [f"{mwh:,.6g} MWh of {kinds.get(str(kind), kind)}" for kind, mwh in slack.items()]:
        yield f"run {run.name} has {', '.join(used)}, not counted in its cost. See slack.parquet."
    for kind in ("unserved", "surplus"):
        if len(rows := run["slack"][run["slack"]["kind"] == kind]):
            yield f"the {kinds[kind]} of run {run.name} is {_where(rows)}."
    days = run["days"][run["days"]["events"] != ""]
    if len(days):
        day, events = days.iloc[0][["day", "events"]]
        more = f" days.parquet has such events for {len(days):,} days." if len(days) > 1 else ""
        yield f"run {run.name}, day {day}: {events.partition('; ')[0].rstrip('.')}.{more}"


def _where(slack: pd.DataFrame) -> str:
    """Buses and lines with the most energy come first."""

    def by_energy(rows: pd.DataFrame, key: str) -> list[str]:
        return list(rows.groupby(key)["mw"].sum().sort_values(ascending=False, kind="stable").index)

    buses, hours = by_energy(slack, "place"), sorted(set(slack["hour"]))
    where = f"at {'bus' if len(buses) == 1 else 'buses'} {listing(buses)}"
    where += f", in {'hour' if len(hours) == 1 else 'hours'} {listing(hours)}"
    if "lines" not in slack:
        return where
    named = slack[slack["lines"] != ""]
    lines = by_energy(named.assign(line=named["lines"].str.split("; ")).explode("line"), "line")
    if not lines:
        return f"{where}. No line is at fault: the units are at their limits"
    return f"{where}. The full lines at fault: {listing(lines)}"
