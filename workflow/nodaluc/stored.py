"""A finished run, read back from its folder."""

import json
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from nodaluc.case.model import HOURS_PER_DAY, Case, Ints
from nodaluc.errors import InputError
from nodaluc.settings._operator.services import offers_of
from nodaluc.settings.dynamics import Limits
from nodaluc.settings.run import Job

FORMAT_VERSION = 1

TABLES = (
    "dispatch",
    "hourly",
    "days",
    "cuts",
    "prices",
    "bus_frequency",
    "reserves",
    "slack",
    "links",
)
_OPTIONAL_TABLES = {
    "services": ("hour", "service", "provider", "mw", "price_usd_per_mw_h", "cost_usd")
}
"""With their columns. A run that is older than one of them has it empty."""
_EVERY_TABLE = (*TABLES, *_OPTIONAL_TABLES)
META_FILE = "run.json"
AUDIT_FILE = "audit.json"
RUN_FILES = (*(f"{name}.parquet" for name in _EVERY_TABLE), META_FILE)
"""What stitching a run writes."""


@dataclass(frozen=True, eq=False)
class StoredRun:
    """`run["hourly"]` is hourly.parquet, read on first use and shared: copy it to change it."""

    folder: Path
    meta: dict[str, Any]
    """The content of run.json."""
    _tables: dict[str, pd.DataFrame] = field(default_factory=dict, repr=False)

    def __getitem__(self, name: str) -> pd.DataFrame:
        if name not in _EVERY_TABLE:
            raise KeyError(f"a run has no table {name!r}, only {', '.join(_EVERY_TABLE)}")
        if name not in self._tables:
            path = self.folder / f"{name}.parquet"
            if name in _OPTIONAL_TABLES and not (path.exists() or self.job.run.services):
                return pd.DataFrame(columns=list(_OPTIONAL_TABLES[name]))
            try:
                self._tables[name] = pd.read_parquet(path)
            except (OSError, ValueError) as error:
                raise InputError(f"{path}: cannot be read: {error}") from None
        return self._tables[name]

    @cached_property
    def job(self) -> Job:
        """The settings that the run was solved with."""
        return Job.model_validate(self.meta["settings"])

    @property
    def name(self) -> str:
        """The run's name."""
        return self.job.name

    @cached_property
    def limits(self) -> Limits:
        """What `secure` is judged against: the run's own limits, or else the study's reference."""
        own = self.job.run.limits
        return own if own.any else Limits.model_validate(self.meta["reference_limits"])

    @cached_property
    def hours(self) -> Ints:
        """The hours of the run, counted from 1. `hours - 1` are rows of the case's series."""
        run = self.job.run
        return np.arange(run.days * HOURS_PER_DAY) + (run.first_day - 1) * HOURS_PER_DAY + 1

    def by_unit(self, case: Case, column: str) -> NDArray[Any]:
        """A column of dispatch.parquet by [hour, unit], in the case's order."""
        return self.grid("dispatch", column, "unit", [unit.name for unit in case.units])

    def headroom_mw(self, case: Case) -> NDArray[Any] | None:
        """Each unit's headroom by [hour, unit], unless the run is older than that column."""
        return self.by_unit(case, "headroom_mw") if "headroom_mw" in self["dispatch"] else None

    def by_offer(self, case: Case, column: str = "mw") -> NDArray[Any]:
        """A column of services.parquet by [hour, offer], for each service's providers in turn."""
        offers = offers_of(case, self.job.run.services)
        if not offers:
            return np.zeros((len(self.hours), 0))
        names = [f"{offer.service.name} from {offer.provider(case)}" for offer in offers]
        frame = self["services"]
        frame = frame.assign(offer=frame["service"] + " from " + frame["provider"])
        return replace(self, _tables={"services": frame}).grid("services", column, "offer", names)

    def by_bus(self, case: Case, table: str, column: str) -> NDArray[Any]:
        """A column of prices or bus_frequency by [hour, bus]. NaN where there is no row."""
        return self.grid(table, column, "bus", case.buses, missing=np.nan)

    def grid(
        self, table: str, column: str, key: str, names: Sequence[Any], missing: float | None = None
    ) -> NDArray[Any]:
        """A long table's column by [hour, name]. Without `missing`, each cell must have a row."""
        frame, path = self[table], self.folder / f"{table}.parquet"
        rows = pd.Index(self.hours).get_indexer(pd.Index(frame["hour"]))
        places = pd.Index(list(names)).get_indexer(pd.Index(frame[key]))
        if (strange := (rows < 0) | (places < 0)).any():
            hour, name = frame[["hour", key]].to_numpy(dtype=object)[strange.argmax()]
            raise InputError(f"{path}: hour {hour}, {key} {name} is not of this run and case")
        shape = len(self.hours), len(names)
        counts = np.bincount(rows * shape[1] + places, minlength=shape[0] * shape[1]).reshape(shape)
        for row, place in np.argwhere(counts != 1 if missing is None else counts > 1)[:1]:
            where = f"hour {self.hours[row]}, {key} {names[place]}"
            raise InputError(f"{path}: {where} has {counts[row, place]} rows, not one")
        values = frame[column].to_numpy()
        grid = np.empty(shape, values.dtype) if missing is None else np.full(shape, missing)
        grid[rows, places] = values
        return grid


def read_run(folder: Path | str) -> StoredRun:
    """Open a run's folder. Only run.json is read at once."""
    path = Path(folder) / META_FILE
    try:
        meta = json.loads(path.read_text(encoding="utf-8"))
    except (OSError, ValueError) as error:
        raise InputError(f"{path}: cannot be read: {error}") from None
    version = meta.get("format_version") if isinstance(meta, dict) else None
    if version != FORMAT_VERSION:
        raise InputError(
            f"{path}: has format version {version}, and this nodaluc reads {FORMAT_VERSION}"
        )
    return StoredRun(path.parent, meta)
