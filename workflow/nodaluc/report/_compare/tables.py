"""A comparison as tables: one of security and cost, and one of operation."""

import re
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from nodaluc.report._compare.runs import Compared
from nodaluc.report.table import Column, Table, to_text
from nodaluc.report.tables.notes import model_note, reference_note
from nodaluc.text import listing

UNCERTAIN = "≈"
"""Marks a change that is smaller than the solver's uncertainty."""

_RUN = Column("run", "Run")
_SECURITY = (
    Column("limits", "Limits"),
    Column("insecure_hours", "Insecure (hours)", ",.0f"),
    Column("nadir_hz", "Nadir (Hz)", ".3f"),
    Column("rocof_hz_s", "RoCoF (Hz/s)", ".3f"),
    Column("cost_usd", "Cost ($)", ",.0f"),
    Column("against", "Against"),
    Column("change_usd", "Change ($)", "+,.0f"),
    Column("change_low_usd", "At least ($)", "+,.0f"),
    Column("change_high_usd", "At most ($)", "+,.0f"),
    Column("mark", ""),
)
_OPERATION = (
    Column("starts", "Starts", ",.0f"),
    Column("curtailed_mwh", "Curtailed (MWh)", ",.0f"),
    Column("unserved_mwh", "Unserved (MWh)", ",.0f"),
)


def rows(compared: Compared) -> list[dict[str, Any]]:
    """Every quantity of each run. A technology that a run's grid lacks gives it no energy."""
    return [
        entry.values | {key: entry.energy_mwh.get(name, 0.0) for name, key in _energy(compared)}
        for entry in compared.entries
    ]


def security(compared: Compared) -> Table:
    """The worst frequency of each run, its cost, and the change in cost with its range."""
    found = [row | {"mark": UNCERTAIN * bool(row["within_uncertainty"])} for row in rows(compared)]
    days = [Column("days", "Days", ".0f")] * (len({row["days"] for row in found}) > 1)
    columns = [_RUN, *days, *_SECURITY]
    return Table("Scenarios compared", columns, found, [*_notes(compared)])


def operation(compared: Compared) -> Table:
    """Starts, curtailment, unserved load, and the energy of each technology."""
    energy = [Column(key, f"{name} (MWh)", ",.0f") for name, key in _energy(compared)]
    stores = any(name == "Storage" for name, _ in _energy(compared))
    notes = ["The energy of storage is its discharge."] * stores
    return Table("Starts and energy", [_RUN, *_OPERATION, *energy], rows(compared), notes)


def whole(compared: Compared) -> Table:
    """Both tables in one, for a spreadsheet."""
    first, second = security(compared), operation(compared)
    mark = Column("within_uncertainty", "Within uncertainty")
    found = [
        {**row, mark.key: None if row[mark.key] is None else str(row[mark.key]).lower()}
        for row in first.rows
    ]
    return replace(first, columns=[*first.columns[:-1], mark, *second.columns[1:]], rows=found)


def text(compared: Compared) -> str:
    """Both tables, for a terminal."""
    return "\n".join(to_text(table(compared)) for table in (security, operation)).rstrip()


def _energy(compared: Compared) -> list[tuple[str, str]]:
    """Each technology, and the key of its column."""
    names = dict.fromkeys(name for entry in compared.entries for name in entry.energy_mwh)
    return [(name, "energy_{}_mwh".format(re.sub(r"\W+", "_", name.lower()))) for name in names]


def _notes(compared: Compared) -> Iterator[str]:
    entries = compared.entries
    if any(entry.change for entry in entries):
        yield (
            "Change is how much more a run costs than the one under Against. So that like is "
            "compared with like, it also counts stored energy, the last day's look-ahead, and the "
            "penalties on unserved load and missing reserve. No schedule is proved to be the "
            "cheapest, so the true change lies between At least and At most."
        )
    if any(entry.values["within_uncertainty"] for entry in entries):
        yield f"{UNCERTAIN} marks a change that is smaller than this uncertainty."
    if len({entry.run.hours.tobytes() for entry in entries}) > 1:
        yield "The runs cover different days. Each is set only against a run of the same days."
    if short := [entry.label for entry in entries if entry.values["unserved_mwh"] > 1e-3]:
        yield f"Load is left unserved in {listing(short)}. The column Cost does not count that."
    runs = [entry.run for entry in entries]
    if len({run.limits.model_dump_json() for run in runs if not run.job.run.limits.any}) > 1:
        yield "Each run without limits is judged against the reference limits of its own study."
    else:
        yield from reference_note(runs)
    yield from model_note(runs)
