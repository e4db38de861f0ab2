"""A dispatch's files, or a DataFrame, as tables whose faults name their place."""

import os
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from nodaluc.case.model import Floats
from nodaluc.errors import Faults, InputError
from nodaluc.formats.tabular import Table, read_table
from nodaluc.text import fold

Source = str | os.PathLike[str] | pd.DataFrame

_IN_FOLDER = (
    "dispatch.parquet",
    "generators-p.csv",
    "storage_units-p.csv",
    "stores-p.csv",
    "links-p1.csv",
    "thermal_detail.csv",
    "renewables_detail.csv",
)
"""What a run of ours, a PyPSA export and a Prescient simulation hold."""


@dataclass(frozen=True, eq=False)
class Sheet:
    """A table, and the file that it came from."""

    table: Table
    path: Path | None = None
    in_folder: bool = False
    """Whether its folder was given, and not the file itself."""


def open_sheets(dispatch: Source | Sequence[Source], faults: Faults) -> list[Sheet]:
    """The table of each file, each known file of a folder, and each DataFrame."""
    sheets = []
    single = isinstance(dispatch, str | os.PathLike | pd.DataFrame)
    for source in [dispatch] if single else dispatch:  # type: ignore[union-attr]
        if isinstance(source, pd.DataFrame):
            sheets.append(Sheet(_of_frame(source, "the dispatch", faults)))
        else:
            given = Path(source)  # type: ignore[arg-type]
            sheets += [Sheet(_of_file(path, faults), path, path != given) for path in _files(given)]
    if not sheets:
        raise InputError("no dispatch was given")
    return sheets


def _files(path: Path) -> list[Path]:
    if not path.is_dir():
        return [path]
    found = sorted(file for file in path.iterdir() if fold(file.name) in _IN_FOLDER)
    if not found:
        raise InputError(f"{path}: is a folder with none of {', '.join(_IN_FOLDER)}")
    return found


def _of_file(path: Path, faults: Faults) -> Table:
    if path.suffix.lower() in (".nc", ".h5"):
        raise InputError(f"{path}: give a PyPSA dispatch as export_to_csv_folder writes it")
    if not _is_parquet(path):
        return read_table(path, faults=faults)
    try:
        return _of_frame(pd.read_parquet(path), str(path), faults)
    except (OSError, ValueError) as error:
        raise InputError(f"{path}: cannot be read as Parquet: {error}") from None


def _is_parquet(path: Path) -> bool:
    try:
        if path.is_file():
            with path.open("rb") as file:
                return file.read(4) == b"PAR1" or path.suffix.lower() == ".parquet"
    except OSError:
        pass  # the CSV reader names the cause
    return False


@dataclass(frozen=True, eq=False)
class _FrameTable(Table):
    """Columns become text only when asked for, and columns of finite numbers never do."""

    frame: pd.DataFrame

    def __len__(self) -> int:
        return len(self.frame)

    def text(self, column: str, default: str | None = None) -> list[str]:
        return self._alone(column).text(column, default)

    def numbers(self, column: str, default: float | None = None) -> Floats:
        series = self._series(column)
        if pd.api.types.is_numeric_dtype(series):
            values = series.to_numpy(dtype=np.float64, na_value=np.nan)
            if np.isfinite(values).all():
                return values
            if default is not None and not np.isinf(values).any():
                return np.where(np.isnan(values), default, values)
        return self._alone(column).numbers(column, default)

    def _series(self, column: str) -> pd.Series:
        return self.frame.iloc[:, self._position(column, required=True) or 0]

    def _alone(self, column: str) -> Table:
        codes, values = pd.factorize(self._series(column))
        cells = [*([str(value).strip()] for value in values), [""]]  # code -1 is a missing value
        rows = [cells[code] for code in codes.tolist()]
        return Table(self.name, (column,), rows, self.lines, ".", self.faults, alike=self.alike)


def _of_frame(frame: pd.DataFrame, name: str, faults: Faults) -> Table:
    if any(frame.index.names) or not pd.api.types.is_integer_dtype(frame.index):
        levels = [level or "" for level in frame.index.names]
        frame = frame.reset_index(names=levels, allow_duplicates=True)
    columns = tuple(str(column).strip() for column in frame.columns)
    return _FrameTable(name, columns, [], list(range(1, len(frame) + 1)), ".", faults, frame)
