"""A run's tables, answer and figures, whether it was just solved or was stored."""

import html
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from nodaluc.api import _export
from nodaluc.api.grid import Grid
from nodaluc.case.store import case_digest
from nodaluc.errors import InputError
from nodaluc.report._compare.runs import case_of
from nodaluc.report.answer import answer, case_warnings, warnings_of
from nodaluc.report.cost_range import CostRange, security_cost
from nodaluc.report.explain import Explanation, explain
from nodaluc.report.measures import base_of
from nodaluc.report.table import html_fragment, to_text
from nodaluc.report.trips import trip_of
from nodaluc.stored import META_FILE, StoredRun, read_run
from nodaluc.text import listing

if TYPE_CHECKING:
    from nodaluc.api.plots import Plots


class _Table:
    """The run's table of the attribute's name, as a DataFrame that the caller may change."""

    def __set_name__(self, owner: type, name: str) -> None:
        self._name = name

    def __get__(self, result: "Result | None", owner: type) -> pd.DataFrame:
        return self if result is None else result.stored[self._name].copy()  # type: ignore[return-value]


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """One run. Its tables have the columns of the run's Parquet files."""

    grid: Grid
    stored: StoredRun
    base: StoredRun | None = None
    """The run without limits that the summary and the figures compare it with."""

    hourly = _Table()
    dispatch = _Table()
    days = _Table()
    cuts = _Table()
    prices = _Table()
    bus_frequency = _Table()
    reserves = _Table()
    slack = _Table()
    links = _Table()
    services = _Table()

    @property
    def name(self) -> str:
        """The run's name."""
        return self.stored.name

    @property
    def secure(self) -> bool:
        """Whether every hour keeps the run's limits, or else the reference limits."""
        return bool(self.stored["hourly"]["secure"].all())

    @property
    def cost_usd(self) -> float:
        """Fuel, no-load, start and stop costs, over the whole run."""
        return float(self.stored["hourly"]["total_cost_usd"].sum())

    @property
    def security_cost(self) -> CostRange:
        """What the limits add to the base's cost, like for like, and the range the bounds allow."""
        if self.base is None:
            raise InputError("the cost of security needs a base: use result.against(base)")
        if not self.secure:
            raise InputError(f"run {self.name} has insecure hours, and so no cost of security")
        return security_cost(self.stored, self.base)

    @property
    def warnings(self) -> list[str]:
        """What should make you doubt the results."""
        return [*case_warnings(self.grid.notes), *warnings_of(self._runs)]

    @property
    def plot(self) -> "Plots":
        """The figures, such as `result.plot.nadir()`."""
        from nodaluc.api.plots import Plots  # Matplotlib is slow to import

        return Plots(self.grid.case, self.stored, self.base)

    def by_unit(self, column: str = "p_mw") -> pd.DataFrame:
        """A column of `dispatch`, by time and unit."""
        case, times = self.grid.case, pd.Index(self.stored["hourly"]["time"])
        units = pd.Index(list(case.unit_index), name="unit")
        return pd.DataFrame(self.stored.by_unit(case, column), times, units)

    def against(self, base: "Result") -> "Result":
        """The same result, compared with a run that has no limits, on the same days."""
        if base.stored.job.run.limits.any or not np.array_equal(
            base.stored.hours, self.stored.hours
        ):
            raise InputError("a base is a run without limits, on the same days")
        if base.stored.job.run.seed != self.stored.job.run.seed:
            raise InputError("a base needs the run's own seed")
        if case_digest(base.grid.case) != case_digest(self.grid.case):
            raise InputError("a base is a run on the same grid; for any other, use nodaluc.compare")
        return replace(self, base=base.stored)

    def explain(self, hour: int | None = None, trip: str | None = None) -> Explanation:
        """Why an hour, by default the worst, is as it is. `trip` names a unit or an event."""
        case = self.grid.case
        return explain(case, self.stored, trip_of(case, self.stored, hour, trip))

    def export(self, file: str | Path) -> Path:
        """Write the run as a PyPSA network (`.nc`) or as an Excel workbook (`.xlsx`)."""
        return _export.write(self, file)

    def to_pypsa(self) -> Any:
        """The run as a `pypsa.Network`, with its dispatch, statuses, storage, flows and prices."""
        from nodaluc.api._export.network import network_of

        return network_of(self)

    @property
    def _runs(self) -> list[StoredRun]:
        return [self.base, self.stored] if self.base else [self.stored]

    def __repr__(self) -> str:
        doubts = (f"Warning: {warning}" for warning in self.warnings)
        return "\n".join([to_text(answer(self._runs)).rstrip(), *doubts])

    def _repr_html_(self) -> str:
        doubts = (f"<p><b>Warning:</b> {html.escape(warning)}</p>" for warning in self.warnings)
        return html_fragment(answer(self._runs)) + "".join(doubts)


def open_run(run: str | Path) -> Result:
    """A stored run: its folder, or `study/run`, or its name if one study under results/ has it."""
    folder = _folder(run)
    stored, study = read_run(folder), folder.resolve().parents[1]
    case, digest = case_of(stored), stored.meta["case_digest"]
    others = []
    for path in sorted(study.glob(f"runs/*/{META_FILE}")):
        try:
            other = read_run(path.parent)
            alike = other.job.formulation == stored.job.formulation
            others += [other] * (alike and other.meta["case_digest"] == digest)
        except (InputError, KeyError, ValueError):
            continue  # a damaged neighbour is no base
    return Result(
        Grid(case), stored, base_of(stored, others) if stored.job.run.limits.any else None
    )


def export(run: Result | str | Path, file: str | Path) -> Path:
    """Write a result or a stored run as a PyPSA network (`.nc`) or a workbook (`.xlsx`)."""
    _export.checked(file)
    return (run if isinstance(run, Result) else open_run(run)).export(file)


def _folder(run: str | Path) -> Path:
    if Path(run, META_FILE).is_file():
        return Path(run)
    known = {
        f"{meta.parts[1]}/{meta.parts[3]}": meta.parent
        for meta in sorted(Path("results").glob(f"*/runs/*/{META_FILE}"))
    }
    found = [name for name in known if str(run) in (name, name.partition("/")[2])]
    if len(found) == 1:
        return known[found[0]]
    if found:
        raise InputError(f"several studies have a run {run}: name one of {listing(found, 20)}")
    here = f"results/ has {listing(list(known), 20)}" if known else "there is none under results/"
    raise InputError(f"{run} is no finished run: {here}")
