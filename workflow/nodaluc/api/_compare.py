"""Runs side by side."""

import html
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

import pandas as pd

from nodaluc.api._studies import check_current, origin_named, run_folder
from nodaluc.api.grid import Grid
from nodaluc.api.result import Result, _folder
from nodaluc.case.model import Case
from nodaluc.errors import InputError
from nodaluc.report._compare import tables
from nodaluc.report._compare.runs import Compared, case_of, compared
from nodaluc.report.answer import warnings_of
from nodaluc.report.table import html_fragment, write_table
from nodaluc.runtime import leftovers
from nodaluc.settings._scenarios import described
from nodaluc.stored import META_FILE, read_run

AnyRun = Result | str | Path


@dataclass(frozen=True, eq=False, repr=False)
class Comparison:
    """Several runs side by side. It prints as two tables."""

    results: dict[str, Result]
    """The runs, by the names that the table gives them."""
    _compared: Compared

    def __getitem__(self, name: str) -> Result:
        return self.results[name]

    @property
    def table(self) -> pd.DataFrame:
        """A row for each run: security, cost, its change and range, starts and energy."""
        frame = pd.DataFrame(tables.rows(self._compared)).set_index("run")
        for curve in self._compared.curves:
            values = pd.Series({entry.label: value for value, entry in curve.points})
            before = frame.get(curve.setting)
            frame[curve.setting] = values if before is None else values.combine_first(before)
        return frame.astype({"within_uncertainty": "boolean"})

    @property
    def warnings(self) -> list[str]:
        """What should make you doubt any of the runs."""
        return warnings_of([result.stored for result in self.results.values()])

    def plot(
        self,
        quantity: str | None = None,
        ax: Any = None,
        kind: Literal["bars", "curves"] | None = None,
    ) -> Any:
        """A sweep as curves, and any other runs as bars. `quantity` picks one panel.

        It returns a new figure, or else draws on `ax` and returns that.
        """
        from nodaluc.report._compare import figures  # Matplotlib is slow to import
        from nodaluc.report.figures._canvas import listed

        if kind not in (None, "bars", "curves"):
            raise InputError(f"kind is 'bars' or 'curves', not {kind!r}")
        swept = kind == "curves" or (kind is None and self._compared.curves)
        figure = (figures.curves if swept else figures.bars)(
            self._compared, quantity, axes=listed(ax)
        )
        return figure if ax is None else ax

    def save(self, folder: str | Path) -> list[Path]:
        """Write the table as CSV, the figures as PNG, and a page with both. Returns the files."""
        from nodaluc.report._sheet import write_sheet

        stem = Path(folder).expanduser() / "comparison"
        figures = {stem.with_suffix(".png"): self.plot(kind="bars")}
        if self._compared.curves:
            figures[stem.with_name("sweep.png")] = self.plot(kind="curves")
        write_table(tables.whole(self._compared), stem, ["csv"])
        page = write_sheet(stem.with_suffix(".html"), "Runs compared", self._repr_html_(), figures)
        return [stem.with_suffix(".csv"), *figures, page]

    def __repr__(self) -> str:
        doubts = "".join(f"\nWarning: {warning}" for warning in self.warnings)
        return tables.text(self._compared) + doubts

    def _repr_html_(self) -> str:
        parts = [
            html_fragment(each(self._compared)) for each in (tables.security, tables.operation)
        ]
        doubts = (f"<p><b>Warning:</b> {html.escape(warning)}</p>" for warning in self.warnings)
        return "".join([*parts, *doubts])


def compare(*runs: AnyRun | Iterable[AnyRun] | Mapping[str, AnyRun]) -> Comparison:
    """Set runs side by side, on any grids. Each one's cost is measured from the first's.

    A run is a result, or anything that `open_run` takes. A dictionary gives them names. A study
    alone, as its config file or its name, stands for all its runs, scenarios and sweeps.
    """
    if len(runs) == 1 and isinstance(runs[0], str | Path) and (whole := _of_study(runs[0])):
        return whole
    given: list[tuple[str | None, AnyRun]] = []
    for each in runs:
        if isinstance(each, Mapping):
            given += [(str(name), run) for name, run in each.items()]
        else:
            several = isinstance(each, Iterable) and not isinstance(each, str)
            given += [(None, run) for run in (each if several else [each])]  # type: ignore[union-attr, misc]
    cases: dict[str, Case] = {}
    results = [_result(run, cases) for _, run in given]
    if len(results) < 2:
        raise InputError("a comparison needs two runs or more, or a study")
    named = dict(zip(_labels([name for name, _ in given], results), results, strict=True))
    return comparison_of(named, _recorded(named), by_origin=False)


def comparison_of(
    results: Mapping[str, Result], varied: Mapping[str, Mapping[str, Any]], by_origin: bool = True
) -> Comparison:
    """`varied` and `by_origin` are those of `compared`."""
    runs = {name: (result.grid.case, result.stored) for name, result in results.items()}
    return Comparison(dict(results), compared(runs, varied, by_origin))


def _of_study(name: str | Path) -> Comparison | None:
    if (origin := origin_named(name)) is None:
        return None
    runs, cases = [*origin.study.runs, *origin.study.variants], dict[str, Case]()
    check_current(origin, runs)
    results = {run: _result(run_folder(origin, run), cases) for run in runs}
    return comparison_of(results, described(origin.study))


def _result(run: object, cases: dict[str, Case]) -> Result:
    if isinstance(run, Result):
        return run
    if not isinstance(run, str | Path):
        raise InputError(f"compare takes results or the names of runs, not {type(run).__name__}")
    stored = read_run(_folder(run))
    return Result(Grid(case_of(stored, cases)), stored)


def _study_of(result: Result) -> str | None:
    folder = result.stored.folder
    return folder.resolve().parents[1].name if (folder / META_FILE).is_file() else None


def _labels(given: list[str | None], results: list[Result]) -> list[str]:
    """A run's own name; where two have the same, with its study's, and then with a number."""
    twice = {name for name, count in Counter(r.name for r in results).items() if count > 1}
    labels, seen = [], Counter[str]()
    for label, result in zip(given, results, strict=True):
        study = _study_of(result) if result.name in twice else None
        label = label or (f"{study}/{result.name}" if study else result.name)
        seen[label] += 1
        labels.append(label if seen[label] == 1 else f"{label} #{seen[label]}")
    return labels


def _recorded(results: Mapping[str, Result]) -> dict[str, Mapping[str, Any]]:
    """How those runs were varied that a study's sweep has made."""
    origins = {s: leftovers.recorded(s) for s in {*map(_study_of, results.values())} if s}
    return {
        label: described(origin.study)[result.name]
        for label, result in results.items()
        if (origin := origins.get(_study_of(result) or "")) and len(origins) == 1
        if result.name in origin.study.variants and leftovers.is_current(origin, result.name)
    }
