"""What one column of a dispatch says, and how its names are matched to a case's units."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from fnmatch import fnmatchcase

import numpy as np

from nodaluc.assess.times import TIME_COLUMNS
from nodaluc.case.model import Bools, Case, Floats, Ints
from nodaluc.errors import WARNING
from nodaluc.formats.tabular import Table
from nodaluc.frequency.check import PRODUCING_MW
from nodaluc.text import fold, hint, identifier, listing

UNIT = ("unit", "generator", "gen uid", "storage_unit", "name", "variable")
STATUS = ("online", "unit state", "status", "committed")


@dataclass(frozen=True)
class Entries:
    """Outputs, each with the row that it stands in, and what else is known there, or NaN."""

    table: Table
    column: str
    minutes: Ints
    units: Ints
    """-1 for a name that is not read."""
    p_mw: Floats
    """Negative while a battery charges."""
    status: Floats | float = np.nan
    available_mw: Floats | float = np.nan
    charge_mw: Floats | float = np.nan
    soc_mwh: Floats | float = np.nan

    def fault(self, wrong: Bools, case: Case, cause: str) -> None:
        """Record a fault in some rows. `cause` may hold `{unit}` and `{mw}`."""
        for row in np.flatnonzero(wrong & (self.units >= 0)).tolist():
            worded = cause.format(unit=case.units[self.units[row]], mw=self.p_mw[row])
            self.table.fault(row, self.column, worded, kind=cause)


@dataclass
class Names:
    """Finds each name's unit, and keeps account of the names that have none."""

    case: Case
    ignore: Sequence[str] = ()
    """Names, or patterns such as `* load shedding`."""
    _ignored: dict[str, None] = field(default_factory=dict)
    _idle: dict[str, None] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self._folded: dict[str, int] = {}
        for name, index in self.case.unit_index.items():
            self._folded[fold(name)] = -1 if fold(name) in self._folded else index

    def ignores(self, name: str) -> bool:
        """Whether the user leaves this name out."""
        if any(_matches(name, pattern) for pattern in self.ignore):
            self._ignored[name] = None
        return name in self._ignored

    def unit(self, name: str) -> int:
        """The unit, in any letter case if that leaves one choice. -1 if none, or if ignored."""
        if self.ignores(name):
            return -1
        return self.case.unit_index.get(name, self._folded.get(fold(identifier(name)), -1))

    def unknown(self, name: str, p_mw: Floats) -> str | None:
        """The fault of a name without a unit. It is none if that never produces, or is ignored."""
        if self.ignores(name):
            return None
        if (abs(p_mw) <= PRODUCING_MW).all():
            self._idle[name] = None
            return None
        cause = f"case {self.case.name} has no unit {name[:80]!r}{hint(name, self.case.unit_index)}"
        return f"{cause}; leave out what is no unit with --ignore NAME, or a pattern with *"

    def notes(self) -> list[str]:
        """What was left out, and any pattern that left nothing out."""
        vain = [p for p in self.ignore if not any(_matches(name, p) for name in self._ignored)]
        lists = {
            "Ignored, as asked": list(self._ignored),
            "Not in the case, and left out as they never produce": list(self._idle),
            f"{WARNING}--ignore matches nothing in the dispatch": vain,
        }
        return [f"{what}: {listing(names)}." for what, names in lists.items() if names]


def _matches(name: str, pattern: str) -> bool:
    return fold(name) == fold(pattern) or fnmatchcase(fold(name), fold(pattern))


def find_column(table: Table, names: Sequence[str]) -> str | None:
    """The first of these that the table has, also with spaces for underscores or "(MW)" after."""

    def bare(name: str) -> str:
        return re.sub(r"(?<=.)[(\[]mw[)\]]$|[ _]", "", fold(name))

    return next((c for name in names for c in table.columns if bare(c) == bare(name)), None)


def unit_columns(case: Case, table: Table) -> list[str]:
    """A wide table's columns but for the time's. The table reports a repeated one when read."""
    columns = (c for c in table.columns if c in case.unit_index or fold(c) not in TIME_COLUMNS)
    return list(dict.fromkeys(columns))


def column_fault(table: Table, name: str, cause: str) -> None:
    """Record that a wide table's column is no unit's."""
    table.faults.add_place(
        f"{table.name}, column {name!r}: {cause}", table.name, "unit", repr(name)
    )


def read_flags(table: Table, column: str) -> Floats:
    """A column of statuses: 1, 0 or NaN, with a fault for each cell that is something else."""
    status = table.flags(column)
    if (status < 0).any():
        cells = table.text(column, "")
        for row in np.flatnonzero(status < 0).tolist():
            table.fault(row, column, f"{cells[row][:40]!r} is neither true nor false")
    return np.where(status < 0, np.nan, status)
