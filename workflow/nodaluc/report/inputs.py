"""What one table or figure is made from."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

from nodaluc.case.model import Case
from nodaluc.case.store import read_case
from nodaluc.settings.report import Report
from nodaluc.stored import StoredRun, read_run


@dataclass(frozen=True, eq=False)
class Inputs:
    """Stored results, read on first use. `catalogue` says which each table and figure gets."""

    results: Path
    """The study's folder."""
    run_names: Sequence[str] = ()
    settings: Report = field(default_factory=Report)
    paper_file: Path | None = None
    """The paper's claims, if the study is on the paper's case."""
    details: Mapping[str, Any] = field(default_factory=dict)
    """The item's own."""

    @cached_property
    def case(self) -> Case:
        """The study's case."""
        return read_case(self.results / "case")

    @cached_property
    def runs(self) -> list[StoredRun]:
        """The runs, in the order of their names."""
        return [read_run(self.results / "runs" / name) for name in self.run_names]

    def run(self, name: str) -> StoredRun:
        """One of the runs."""
        return self.runs[self.run_names.index(name)]
