"""One kind of a network's components, with its columns and series."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import datetime
from functools import cached_property

import numpy as np

from nodaluc.case.limits import MAX_BRANCHES
from nodaluc.case.model import Bools, Floats
from nodaluc.errors import Faults
from nodaluc.formats.tabular import Table
from nodaluc.text import fold

COMPONENTS = (
    "buses", "lines", "transformers", "links", "loads", "generators", "storage_units", "stores",
    "shunt_impedances", "global_constraints", "line_types", "transformer_types", "processes",
)  # fmt: skip
MAX_ROWS = MAX_BRANCHES
"""Of one kind of component."""
OTHER_PARTS = (
    r"(network|meta|crs|snapshots|carriers|sub_networks|shapes|breakpoint|investment_periods)"
    r"([-_.].*)?"
)
"""The files or variables that hold no component with a bearing on the dispatch."""
_FLAGS = {"true": True, "1": True, "1.0": True, "false": False, "0": False, "0.0": False}
_FLAGS |= {"yes": True, "no": False, "1,0": True, "0,0": False}


@dataclass
class Component:
    """One kind of component. PyPSA leaves out a column in which all have the default."""

    table: Table
    series: dict[str, dict[str, Floats]] = field(default_factory=dict)
    """By attribute, and then by name."""
    piecewise: dict[str, dict[str, Floats]] = field(default_factory=dict)
    """Likewise: [breakpoint, x and y], padded with NaN."""
    asked: dict[str, None] = field(default_factory=dict)
    """The attributes whose series were looked for."""

    @property
    def name_at(self) -> int:
        """The position of the column `name`, or else of the first."""
        return next((at for at, c in enumerate(self.table.columns) if fold(c) == "name"), 0)

    @cached_property
    def names(self) -> list[str]:
        """Each row's name."""
        at = self.name_at
        return [row[at] for row in self.table.rows]

    def varying(self, attribute: str) -> dict[str, Floats]:
        """The attribute's series, by name. They then count as used."""
        self.asked[attribute] = None
        return self.series.get(attribute, {})

    def place(self, row: int) -> str:
        """A row, for messages."""
        return f"{self.table.name}, row {self.table.lines[row]}"

    def numbers(self, column: str, default: float) -> list[float]:
        """A column, in which `inf` is a number."""
        cells = self.table.text(column, "")
        values = [float(cell) if cell.lower() in ("inf", "-inf") else 0.0 for cell in cells]
        finite = [row for row, value in enumerate(values) if not value]
        for row, value in zip(
            finite, self.table.subset(finite).numbers(column, default), strict=True
        ):
            values[row] = float(value)
        return values

    def flags(self, column: str, default: bool) -> Bools:
        """A column of True and False."""
        cells = self.table.text(column, str(default))
        for row, cell in enumerate(cells):
            if cell.casefold() not in _FLAGS:
                self.table.fault(row, column, f"{cell[:40]!r} is neither True nor False")
        return np.array([_FLAGS.get(cell.casefold(), default) for cell in cells], dtype=bool)

    def rows(self, **defaults: float) -> list[dict[str, float]]:
        """Each row's numbers in these columns."""
        columns = [self.numbers(column, default) for column, default in defaults.items()]
        self.table.faults.raise_any()
        return [dict(zip(defaults, row, strict=True)) for row in zip(*columns, strict=True)]


@dataclass(frozen=True)
class Network:
    """All the tables."""

    components: dict[str, Component]
    snapshots: Table
    times: list[datetime] | None
    """None where the snapshots are only labels."""
    warnings: list[str] = field(default_factory=list)
    """On what the files hold beyond those."""


def table_of(name: str, columns: Mapping[str, list[str]], faults: Faults) -> Table:
    """A table of these columns."""
    rows = [list(row) for row in zip(*columns.values(), strict=True)]
    return Table(name, tuple(columns), rows, list(range(1, len(rows) + 1)), ".", faults)
