"""A network's tables, whether from netCDF or from CSV files."""

import re
from collections.abc import Hashable, Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import datetime
from pathlib import Path

import numpy as np

from nodaluc.case.limits import MAX_HOURS
from nodaluc.case.model import Floats
from nodaluc.errors import Faults, InputError
from nodaluc.formats._accounts import unknown, warnings_on
from nodaluc.formats.dates import Unreadable, read_dates
from nodaluc.formats.pypsa._attributes import harmless
from nodaluc.formats.pypsa._component import COMPONENTS as COMPONENTS
from nodaluc.formats.pypsa._component import MAX_ROWS, OTHER_PARTS, table_of
from nodaluc.formats.pypsa._component import Component as Component
from nodaluc.formats.pypsa._component import Network as Network
from nodaluc.formats.pypsa._netcdf import from_netcdf
from nodaluc.formats.tabular import Table, read_table
from nodaluc.text import fold, identifier

_DATA = (".csv", ".tsv", ".xls", ".xlsx", ".parquet", ".gz")
_WITHOUT_GAPS = ("p_max_pu", "p_min_pu", "s_max_pu", "inflow")


def is_network_folder(path: Path) -> bool:
    """Whether PyPSA's `export_to_csv_folder` could have written it."""
    names = {fold(file.name) for file in path.glob("*")}
    return "bus.csv" not in names and not names.isdisjoint(("buses.csv", "generators.csv"))


def read_network(path: Path, faults: Faults, results: bool = True) -> Network:
    """Every kind of component, with an empty table for those that the network lacks.

    Without `results`, the series that have no bearing on a dispatch are not read.
    """
    network = (_from_folder if path.is_dir() else from_netcdf)(path, faults, results)
    if network.snapshots.has("period"):
        raise InputError(f"{path.name}: has investment periods; export one of them on its own")
    count = len(network.snapshots)
    for kind in COMPONENTS:
        component = network.components.setdefault(kind, Component(table_of(kind, {}, faults)))
        for attribute, columns in component.series.items():
            for name, values in columns.items():
                if len(values) != max(1, count):
                    cause = f"{len(values):,} values, for {count:,} snapshots"
                    faults.add(f"{path.name}: the series {attribute} of {kind} has {cause}")
                elif (
                    attribute in _WITHOUT_GAPS or (kind, attribute) == ("loads", "p_set")
                ) and not np.isfinite(values).all():
                    cause = f"has a gap, at snapshot {np.isfinite(values).argmin() + 1:,}"
                    faults.add(f"{path.name}: the series {attribute} of {name!r} {cause}", kind)
    faults.raise_any()
    return network


def _from_folder(folder: Path, faults: Faults, results: bool) -> Network:
    left: dict[str, Path] = {}
    for path in sorted(file for file in folder.iterdir() if file.suffix.lower() in _DATA):
        if (other := left.setdefault(fold(path.name), path)) != path:
            raise InputError(f"{folder.name}: holds both {other.name} and {path.name}; keep one")

    def read(name: str) -> Table:
        path, static = left.pop(name), name.removesuffix(".csv") in COMPONENTS
        most = MAX_ROWS if static else 10 * MAX_HOURS
        return read_table(path, name=path.name, faults=faults, max_rows=most, loose=static)

    if "scenarios.csv" in left:
        raise InputError(f"{folder.name}: has scenarios; export one of them on its own")
    if "buses.csv" not in left:
        raise InputError(f"{folder.name}: has no buses.csv (PyPSA) and no bus.csv (RTS-GMLC)")
    absent = [f"{kind}.csv" for kind in ("snapshots", *COMPONENTS) if f"{kind}.csv" not in left]
    snapshots = read("snapshots.csv") if "snapshots.csv" in left else table_of("", {}, faults)
    network = Network({}, snapshots, _times(snapshots))
    for kind in (kind for kind in COMPONENTS if f"{kind}.csv" in left):
        component = network.components[kind] = Component(read(f"{kind}.csv"))
        for name in list(left):
            if not (found := re.fullmatch(rf"{kind}-(\w+)(-pw)?\.csv", name)):
                continue
            if not results and re.fullmatch(harmless(kind), found[1]):
                del left[name]
            elif found[2]:
                component.piecewise[found[1]] = _curves(read(name))
            else:
                component.series[found[1]] = _series(read(name), component, network)
    expected = absent + [f"{kind}-attribute.csv" for kind in network.components]
    strange = unknown((path.name for path in left.values()), rf"{OTHER_PARTS}|[.~].*", expected)
    network.warnings.extend(warnings_on("files", strange))
    return network


def _labels(snapshots: Table) -> list[str]:
    column = next((c for c in ("snapshot", "name") if snapshots.has(c)), None)
    return snapshots.text(column, "") if column else [row[0] for row in snapshots.rows]


def _times(snapshots: Table) -> list[datetime] | None:
    labels = _labels(snapshots)
    if snapshots.has("period") or not any(re.search(r"\d[-/:]\w|\d\.\d+\.\d", x) for x in labels):
        return None
    try:
        return read_dates(labels)
    except Unreadable as error:
        message = f"{snapshots.name}, row {snapshots.lines[labels.index(error.text)]}: {error}"
        raise InputError(message.partition(", or give")[0]) from None


def _series(table: Table, component: Component, network: Network) -> dict[str, Floats]:
    """In the order of the snapshots, which the first column names unless it is a series too."""
    snapshots, order = network.snapshots, None
    known = {fold(name): name for name in component.names}
    indexed = fold(table.columns[0]) not in known
    if not table.columns[indexed:]:
        network.warnings.append(f"Warning: {table.name} has no series, so it has no effect")
    if not len(snapshots) and len(table) > 1:
        table.faults.add(
            f"{table.name}: has {len(table):,} rows, but snapshots.csv is absent or empty"
        )
        return {}
    if indexed and len(table) == len(snapshots) > 1:
        given = [identifier(row[0]) for row in table.rows]
        order = _order(given, [identifier(row[0]) for row in snapshots.rows])
        order = order or _order(given, _labels(snapshots))
        order = order or _order(given, list(map(str, range(len(table)))))
        with suppress(Unreadable):
            order = order or _order(read_dates(given), network.times or [])
        if not order:
            network.warnings.append(
                f"Warning: the first column of {table.name}, from {given[0][:30]!r}, does not name "
                "the snapshots. It is not used, and the rows are taken in their order"
            )
    table = table.subset(order) if order else table
    exact = {*component.names}
    spelt = {c: known[fold(c)] for c in table.columns if c not in exact and fold(c) in known}
    spelt = {column: name for column, name in spelt.items() if name not in table.columns}
    return {spelt.get(c, c): table.numbers(c, np.nan) for c in table.columns[indexed:]}


def _order(given: Sequence[Hashable], wanted: Sequence[Hashable]) -> list[int]:
    """The rows that hold each wanted label, or none if the labels are not the same."""
    row_of = {label: row for row, label in enumerate(given)}
    same = len(row_of) == len(wanted) and row_of.keys() == set(wanted)
    return [row_of[label] for label in wanted] if same else []


def _curves(table: Table) -> dict[str, Floats]:
    """Each name heads two columns, and two more rows of headings follow."""
    points = replace(table, columns=tuple(map(str, range(len(table.columns)))))
    points = points.subset(range(2, len(table)))
    return {
        name: np.column_stack([points.numbers(str(at + step), np.nan) for step in (0, 1)])
        for at, name in list(enumerate(table.columns))[1::2]
    }
