"""A case as Parquet files, and back to the bit."""

import hashlib
import json
from collections.abc import Sequence
from dataclasses import asdict, fields
from datetime import datetime
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from nodaluc.case.limits import MAX_BRANCHES, MAX_SERIES_VALUES, check_size
from nodaluc.case.model import (
    Branch,
    Case,
    Floats,
    Link,
    OwnDynamics,
    Reserve,
    Storage,
    Thermal,
    Unit,
)
from nodaluc.errors import InputError

FORMAT_VERSION = 1
CASE_FILES = (
    "case.json",
    "units.parquet",
    "buses.parquet",
    "branches.parquet",
    "links.parquet",
    "load.parquet",
    "availability.parquet",
    "reserves.parquet",
)
_ARROW_TYPES: dict[object, Any] = {
    str: pa.string(),
    int: pa.int64(),
    bool: pa.bool_(),
    float: pa.float64(),
    int | None: pa.int64(),
    str | None: pa.string(),
    tuple[str, ...]: pa.list_(pa.string()),
    tuple[int, ...]: pa.list_(pa.int64()),
    tuple[float, ...]: pa.list_(pa.float64()),
}
_PARTS = ("thermal", "storage", "dynamics")
_UNIT_LISTS = ("min_series_mw", "assumed")
_UNIT_FIELDS = [f.name for f in fields(Unit) if f.name not in ("name", *_UNIT_LISTS, *_PARTS)]


def write_case(case: Case, folder: Path) -> None:
    """Write `CASE_FILES` into a folder."""
    folder.mkdir(parents=True, exist_ok=True)
    buses = pa.array(case.buses)
    xy = np.full((len(buses), 2), np.nan) if case.bus_xy is None else case.bus_xy
    units = pa.array([unit.name for unit in case.units], pa.string())
    products = pa.array([product.name for product in case.reserves], pa.string())
    tables = {
        **_static_tables(case),
        "buses": pa.table({"bus": buses, "x": xy[:, 0], "y": xy[:, 1]}),
        "load": _long(case.load_mw, "bus", buses),
        "availability": _long(case.available_mw, "unit", units),
        "reserves": _long(case.reserve_mw, "product", products),
    }
    for name, table in tables.items():
        pq.write_table(table, folder / f"{name}.parquet", compression="zstd")
    meta = {
        "format_version": FORMAT_VERSION,
        "name": case.name,
        "start": case.start.isoformat(),
        "hours": case.hours,
        "reserves": {product.name: product.providers for product in case.reserves},
        "notes": case.notes,
        "checksums": dict(case.checksums),
    }
    if case.nominal_hz:
        meta["nominal_hz"] = case.nominal_hz
    if case.strict:
        meta["strict"] = True
    (folder / "case.json").write_text(json.dumps(meta, indent=2) + "\n", encoding="utf-8")


def read_case(folder: Path) -> Case:
    """The case that `write_case` stored."""
    try:
        meta = json.loads((folder / "case.json").read_text(encoding="utf-8"))
        if meta["format_version"] != FORMAT_VERSION:
            raise InputError(
                f"{folder / 'case.json'}: format version {meta['format_version']}, but this "
                f"nodaluc reads version {FORMAT_VERSION}; build the case again"
            )
        return _read(folder, meta)
    except (OSError, ValueError, KeyError, TypeError) as error:
        raise InputError(f"{folder}: is not a whole stored case: {error}") from error


def case_digest(case: Case) -> str:
    """A SHA-256 of all that a schedule depends on: not the name, notes, checksums or positions."""
    static = {name: table.to_pylist() for name, table in _static_tables(case).items()}
    reserves = [asdict(product) for product in case.reserves]
    described = [case.start.isoformat(), case.hours, case.buses, static, reserves]
    described += ["strict"] * case.strict
    digest = hashlib.sha256(json.dumps(described).encode())
    for series in (case.load_mw, case.available_mw, case.reserve_mw):
        digest.update(np.ascontiguousarray(series, dtype="<f8").tobytes())
    return digest.hexdigest()


def _static_tables(case: Case) -> dict[str, Any]:
    bus = pa.array(case.buses[:1]).type
    text, number = pa.string(), pa.float64()
    types = {"bus": bus, "from_bus": bus, "to_bus": bus, "interface": text, "mode": text}

    def columns(kind: Any, items: Sequence[Any], name: str = "") -> dict[str, Any]:
        return {
            name if field.name == "name" else field.name: pa.array(
                [item and getattr(item, field.name) for item in items],
                types.get(field.name) or _ARROW_TYPES.get(field.type, number),
            )
            for field in fields(kind)
            if field.name not in _PARTS
            if not field.metadata.get("optional")
            or any(item and getattr(item, field.name) != field.default for item in items)
        }

    units = (
        columns(Unit, case.units, "unit")
        | columns(Thermal, [unit.thermal for unit in case.units])
        | columns(Storage, [unit.storage for unit in case.units])
        | columns(OwnDynamics, [unit.dynamics for unit in case.units])
    )
    return {
        "units": pa.table(units),
        "branches": pa.table(columns(Branch, case.branches, "branch")),
        "links": pa.table(columns(Link, case.links, "link")),
    }


def _long(series: Floats, key: str, names: Any) -> Any:
    hours, width = series.shape
    return pa.table(
        {
            "hour": np.repeat(np.arange(1, hours + 1), width),
            key: names.take(np.tile(np.arange(width), hours)),
            "mw": series.astype(np.float64).ravel(),
        }
    )


def _read(folder: Path, meta: dict[str, Any]) -> Case:
    def rows(name: str) -> Any:
        return pq.ParquetFile(folder / f"{name}.parquet").read().to_pylist()

    def series(name: str, width: int) -> Floats:
        column = pq.ParquetFile(folder / f"{name}.parquet").read(["mw"])["mw"]
        return np.array(column, dtype=np.float64).reshape(meta["hours"], width)

    counts = {
        name.removesuffix(".parquet"): pq.read_metadata(folder / name).num_rows
        for name in CASE_FILES[1:]
    }
    check_size(counts["buses"], counts["units"], int(meta["hours"]))
    for name, count in counts.items():
        most = MAX_SERIES_VALUES if name in ("load", "availability", "reserves") else MAX_BRANCHES
        if count > most:
            raise InputError(f"{folder / name}.parquet: has {count:,} rows; the limit is {most:,}")
    buses, units = rows("buses"), tuple(map(_unit, rows("units")))
    xy = np.array([[bus["x"], bus["y"]] for bus in buses], dtype=np.float64)
    return Case(
        name=meta["name"],
        start=datetime.fromisoformat(meta["start"]),
        buses=tuple(bus["bus"] for bus in buses),
        branches=tuple(Branch(row.pop("branch"), **row) for row in rows("branches")),
        units=units,
        load_mw=series("load", len(buses)),
        available_mw=series("availability", len(units)),
        reserves=tuple(Reserve(name, tuple(units)) for name, units in meta["reserves"].items()),
        reserve_mw=series("reserves", len(meta["reserves"])),
        links=tuple(Link(row.pop("link"), **row) for row in rows("links")),
        bus_xy=None if np.isnan(xy).all() else xy,
        notes=tuple(meta["notes"]),
        checksums=tuple(meta["checksums"].items()),
        nominal_hz=meta.get("nominal_hz"),
        strict=meta.get("strict", False),
    )


def _unit(row: dict[str, Any]) -> Unit:
    def part(kind: Any) -> Any:
        values = {
            field.name: tuple(value) if isinstance(value := row[field.name], list) else value
            for field in fields(kind)
            if field.name in row or not field.metadata.get("optional")
        }
        return kind(**values) if any(value is not None for value in values.values()) else None

    own = {name: row[name] for name in _UNIT_FIELDS}
    own |= {name: tuple(row.get(name, ())) for name in _UNIT_LISTS}
    own |= {"thermal": part(Thermal), "storage": part(Storage)}
    return Unit(row["unit"], **own, dynamics=part(OwnDynamics) or OwnDynamics())
