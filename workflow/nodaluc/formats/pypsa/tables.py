"""A network's tables, whether from netCDF or from CSV files."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any

import numpy as np

from nodaluc.case.limits import MAX_HOURS
from nodaluc.case.model import Bools, Floats
from nodaluc.errors import Faults, InputError
from nodaluc.formats.dates import Unreadable, read_dates
from nodaluc.formats.tabular import Table, read_table

COMPONENTS = (
    "buses", "lines", "transformers", "links", "loads", "generators", "storage_units", "stores",
    "shunt_impedances", "global_constraints", "line_types", "transformer_types", "processes",
)  # fmt: skip
_SECONDS = {"days": 86400, "hours": 3600, "minutes": 60, "seconds": 1, "nanoseconds": 1e-9}
_FLAGS = {"true": True, "1": True, "1.0": True, "false": False, "0": False, "0.0": False}


@dataclass
class Component:
    """One kind of component. PyPSA leaves out a column in which all have the default."""

    table: Table
    series: dict[str, dict[str, Floats]] = field(default_factory=dict)
    """By attribute, and then by name."""
    piecewise: dict[str, dict[str, Floats]] = field(default_factory=dict)
    """Likewise: [breakpoint, x and y], padded with NaN."""

    @property
    def names(self) -> list[str]:
        """The first column."""
        return [row[0] for row in self.table.rows]

    def place(self, row: int) -> str:
        """A row, for messages."""
        return f"{self.table.name}, row {self.table.lines[row]}"

    def numbers(self, column: str, default: float) -> list[float]:
        """A column, in which `inf` is a number."""
        cells = self.table.text(column, "")
        values = [float(cell) if cell.lstrip("-") == "inf" else 0.0 for cell in cells]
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


def is_network_folder(path: Path) -> bool:
    """Whether PyPSA's `export_to_csv_folder` could have written it."""
    return (path / "buses.csv").is_file() and not (path / "bus.csv").exists()


def read_network(path: Path, faults: Faults) -> Network:
    """Every kind of component, with an empty table for those that the network lacks."""
    network = _from_folder(path, faults) if path.is_dir() else _from_netcdf(path, faults)
    if network.snapshots.has("period"):
        raise InputError(f"{path.name}: has investment periods; export one of them on its own")
    for kind in COMPONENTS:
        component = network.components.setdefault(kind, Component(_table(kind, {}, faults)))
        for attribute, columns in component.series.items():
            for name, values in columns.items():
                if len(values) != max(1, len(network.snapshots)):
                    cause = f"{len(values):,} values, for {len(network.snapshots):,} snapshots"
                    faults.add(f"{path.name}: the series {attribute} of {kind} has {cause}")
                elif attribute in ("p_max_pu", "p_min_pu", "inflow") and np.isnan(values).any():
                    faults.add(f"{path.name}: the series {attribute} of {name!r} has a gap", kind)
    faults.raise_any()
    return network


def _table(name: str, columns: Mapping[str, list[str]], faults: Faults) -> Table:
    rows = [list(row) for row in zip(*columns.values(), strict=True)]
    return Table(name, tuple(columns), rows, list(range(1, len(rows) + 1)), ".", faults)


def _from_folder(folder: Path, faults: Faults) -> Network:
    def read(path: Path) -> Table:
        return read_table(path, name=path.name, faults=faults, max_rows=10 * MAX_HOURS)

    if (folder / "scenarios.csv").is_file():
        raise InputError(f"{folder.name}: has scenarios; export one of them on its own")
    components = {}
    for kind in COMPONENTS:
        if (folder / f"{kind}.csv").is_file():
            component = components[kind] = Component(read(folder / f"{kind}.csv"))
            for path in sorted(folder.glob(f"{kind}-*.csv")):
                table, attribute = read(path), path.stem.removeprefix(f"{kind}-")
                if attribute.endswith("-pw"):
                    component.piecewise[attribute.removesuffix("-pw")] = _curves(table)
                else:
                    columns = {name: table.numbers(name, np.nan) for name in table.columns[1:]}
                    component.series[attribute] = columns
    path = folder / "snapshots.csv"
    snapshots = read(path) if path.is_file() else _table(path.name, {}, faults)
    column = next((c for c in ("snapshot", "name") if snapshots.has(c)), None)
    labels = snapshots.text(column, "") if column else [row[0] for row in snapshots.rows]
    if not any("-" in label[1:] or "/" in label or ":" in label for label in labels):
        return Network(components, snapshots, None)
    try:
        return Network(components, snapshots, read_dates(labels))
    except Unreadable as error:
        row = snapshots.lines[labels.index(error.text)]
        raise InputError(f"{path.name}, row {row}: {error}".partition(", or give")[0]) from None


def _curves(table: Table) -> dict[str, Floats]:
    """Each name heads two columns, and two more rows of headings follow."""
    points = replace(table, columns=tuple(map(str, range(len(table.columns)))))
    points = points.subset(range(2, len(table)))
    return {
        name: np.column_stack([points.numbers(str(at + step), np.nan) for step in (0, 1)])
        for at, name in list(enumerate(table.columns))[1::2]
    }


def _from_netcdf(path: Path, faults: Faults) -> Network:
    import h5py  # type: ignore[import-untyped, unused-ignore]  # netCDF 4 is HDF5

    try:
        with h5py.File(path, "r") as file:
            arrays = {name: item[()] for name, item in file.items() if hasattr(item, "shape")}
            clock = "snapshots_snapshot" if "snapshots_snapshot" in arrays else "snapshots"
            units = _text(file[clock].attrs.get("units", "")) if clock in arrays else ""
    except (OSError, KeyError, RuntimeError) as error:
        raise InputError(f"{path.name}: is no whole netCDF 4 file: {error}") from None
    if "buses_i" not in arrays:
        raise InputError(f"{path.name}: has no buses_i, so it is not a PyPSA network")
    if "scenario" in arrays:
        raise InputError(f"{path.name}: has scenarios; export one of them on its own")

    def static(kind: str, index: str) -> Table:
        columns = {"name": arrays.get(index, ())} | {
            name.removeprefix(f"{kind}_"): values
            for name, values in arrays.items()
            if name.startswith(f"{kind}_") and not name.startswith(f"{kind}_t_")
            if name != index and values.shape == np.shape(arrays.get(index, ()))
        }
        cells = {column: list(map(_text, values)) for column, values in columns.items()}
        return replace(_table(kind, cells, faults), name=f"{path.name}, {kind}")

    components = {kind: Component(static(kind, f"{kind}_i")) for kind in COMPONENTS}
    for kind, component in components.items():
        for name, values in arrays.items():
            if name.startswith(f"{kind}_") and values.ndim > 1:
                names = map(_text, arrays.get(f"{name}_i", ()))
                attribute = name.removeprefix(f"{kind}_").removeprefix("t_")
                found = component.piecewise if attribute.startswith("pw_") else component.series
                by_name = zip(names, np.moveaxis(values, 1, 0), strict=False)
                found[attribute.removeprefix("pw_")] = dict(by_name)
    unit, _, since = units.partition(" since ")
    times = None
    if since:
        if unit not in _SECONDS:
            raise InputError(f"{path.name}: the snapshots are counted in {unit!r}")
        start = datetime.fromisoformat(since)
        times = [start + timedelta(seconds=float(n) * _SECONDS[unit]) for n in arrays[clock]]
    return Network(components, static("snapshots", "snapshots"), times)


def _text(value: Any) -> str:
    return value.decode(errors="replace") if isinstance(value, bytes) else str(value)
