"""A run as an Excel workbook: a sheet for each table, with units in the headers."""

import math
from collections.abc import Iterator, Mapping
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd
import xlsxwriter

from nodaluc.report._headings import heading
from nodaluc.report.answer import answer
from nodaluc.stored import TABLES

if TYPE_CHECKING:
    from nodaluc.api.result import Result

SHEET_ROWS = 1_048_575
"""What Excel holds under a header. A longer table goes on in `<name> 2`."""


def write(result: "Result", path: Path) -> None:
    """Text is always stored as text, so a name is never run as a formula."""
    with path.open("wb") as file, xlsxwriter.Workbook(file, {"constant_memory": True}) as book:
        bold = book.add_format({"bold": True})
        time = book.add_format({"num_format": "yyyy-mm-dd hh:mm"})
        for name, frame in _sheets(result):
            for part, start in enumerate(range(0, max(len(frame), 1), SHEET_ROWS), start=1):
                sheet = book.add_worksheet(name if part == 1 else f"{name} {part}")
                _fill(sheet, frame.iloc[start : start + SHEET_ROWS], bold, time)


def _sheets(result: "Result") -> Iterator[tuple[str, pd.DataFrame]]:
    run, grid = result.stored, result.grid
    table = answer([result.base, run] if result.base else [run])
    summary = {c.heading: [row.get(c.key) for row in table.rows] for c in table.columns}
    yield "summary", pd.DataFrame(summary)
    tables = (*TABLES, "services") if len(run["services"]) else TABLES
    for name in sorted(tables, key=lambda name: name != "hourly"):
        yield name, run[name]
    for name, frame in {"units": grid.units, "buses": grid.buses, "lines": grid.lines}.items():
        yield name, frame.reset_index()
    yield "dc_links", grid.links.reset_index()
    yield "settings", pd.DataFrame(_leaves(run.meta["settings"]), columns=["setting", "value"])
    notes = [*(f"Warning: {each}" for each in result.warnings), *table.notes, *grid.notes]
    yield "notes", pd.DataFrame({"note": list(dict.fromkeys(notes))})


def _leaves(settings: Mapping[str, Any], above: str = "") -> Iterator[tuple[str, Any]]:
    for key, value in settings.items():
        if isinstance(value, Mapping):
            yield from _leaves(value, f"{above}{key}.")
        elif value is not None:
            yield f"{above}{key}", value


def _fill(sheet: Any, frame: pd.DataFrame, bold: Any, time: Any) -> None:
    sheet.freeze_panes(1, 0)
    for column, name in enumerate(frame.columns):
        longest = max((len(cell) for cell in frame[name][:200] if isinstance(cell, str)), default=0)
        sheet.set_column(column, column, min(max(len(heading(name)), longest, 14) + 2, 120))
        sheet.write_string(0, column, heading(name), bold)
    cells = (frame[name].astype(object).where(frame[name].notna(), None) for name in frame)
    for row, values in enumerate(zip(*cells, strict=True), start=1):
        for column, value in enumerate(values):
            if isinstance(value, bool):
                sheet.write_boolean(row, column, value)
            elif isinstance(value, int | float) and math.isfinite(value):
                sheet.write_number(row, column, value)
            elif isinstance(value, datetime):
                sheet.write_datetime(row, column, value, time)
            elif isinstance(value, tuple | list):
                sheet.write_string(row, column, ", ".join(map(str, value)))
            elif value is not None:
                sheet.write_string(row, column, str(value))
