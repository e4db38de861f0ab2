"""A network from netCDF. No array is read before the shapes that the file declares are checked."""

import math
import re
from dataclasses import replace
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any

import numpy as np

from nodaluc.case.limits import MAX_HOURS, MAX_SERIES_VALUES, check_size
from nodaluc.errors import Faults, InputError
from nodaluc.formats._accounts import unknown, warnings_on
from nodaluc.formats.pypsa._attributes import harmless
from nodaluc.formats.pypsa._component import (
    COMPONENTS,
    MAX_ROWS,
    OTHER_PARTS,
    Component,
    Network,
    table_of,
)
from nodaluc.formats.tabular import Table

_SECONDS = {"days": 86400, "hours": 3600, "minutes": 60, "seconds": 1, "milliseconds": 1e-3}
_SECONDS |= {"microseconds": 1e-6, "nanoseconds": 1e-9}
_MAX_CELLS = 10_000_000
"""In all the columns of components and snapshots, which are held as text."""
_VARIABLE = re.compile(rf"({'|'.join(COMPONENTS)}|snapshots)(?:_(t_|pw_)?(.+))?")


def from_netcdf(path: Path, faults: Faults, results: bool) -> Network:
    """The tables and series of a file that `export_to_netcdf` wrote."""
    arrays, units, unread = _read_arrays(path, results)
    left = set(arrays)

    def static(kind: str, index: str) -> Table:
        shape = np.shape(arrays.get(index, ()))
        found = {
            name: match[3] or "name"
            for name in arrays
            if (match := _VARIABLE.fullmatch(name)) and match[1] == kind and not match[2]
            if arrays[name].shape == shape and len(shape) == 1
        }
        left.difference_update(found)
        columns = {"name": arrays[index] if index in found else ()}
        columns |= {column: arrays[name] for name, column in found.items() if name != index}
        cells = {column: list(map(_text, values)) for column, values in columns.items()}
        return replace(table_of(kind, cells, faults), name=f"{path.name}, {kind}")

    components = {kind: Component(static(kind, f"{kind}_i")) for kind in COMPONENTS}
    snapshots = static("snapshots", "snapshots")
    for name, values in arrays.items():
        match = _VARIABLE.fullmatch(name)
        if match and match[2] and match[1] in components and values.ndim == 2 + (match[2] == "pw_"):
            names = list(map(_text, np.ravel(arrays.get(f"{name}_i", ()))))
            if len(names) != values.shape[1] or values.dtype.kind not in "biuf":
                raise InputError(f"{path.name}: {name} needs numbers, under the names in {name}_i")
            part, columns = components[match[1]], np.moveaxis(np.asarray(values, float), 1, 0)
            found = part.piecewise if match[2] == "pw_" else part.series
            found[match[3]] = dict(zip(names, columns, strict=True))
            axes = [other for other in left if other.startswith(f"{name}_")]
            left -= {name, *(axis for axis in axes if arrays[axis].ndim == 1)}
    strange = unknown([*sorted(left), *unread], OTHER_PARTS)
    times = _times(path, arrays.get(_clock(arrays), ()), units)
    return Network(components, snapshots, times, warnings_on("variables", strange))


def _clock(variables: Any) -> str:
    return "snapshots_snapshot" if "snapshots_snapshot" in variables else "snapshots"


def _read_arrays(path: Path, results: bool) -> tuple[dict[str, Any], str, list[str]]:
    """The arrays of components, the unit of the snapshots, and the names of all other variables."""
    import h5py  # type: ignore[import-untyped, unused-ignore]  # netCDF 4 is HDF5

    try:
        with h5py.File(path, "r") as file:
            if "buses_i" not in file:
                raise InputError(f"{path.name}: has no buses_i, so it is not a PyPSA network")
            if "scenario" in file:
                raise InputError(f"{path.name}: has scenarios; export one of them on its own")
            wanted, unread = {}, []
            for name in file:
                match = _VARIABLE.fullmatch(name)
                own = isinstance(file.get(name, getlink=True), h5py.HardLink)
                if not (match and own and isinstance(file[name], h5py.Dataset)):
                    unread.append(name)
                elif results or not _is_harmless_series(match):
                    wanted[name] = file[name]
            _check_shapes(path, wanted)
            clock = wanted.get(_clock(wanted))
            units = "" if clock is None else _text(clock.attrs.get("units", ""))
            return {name: np.asarray(item[()]) for name, item in wanted.items()}, units, unread
    except (OSError, KeyError, RuntimeError, TypeError, ValueError) as error:
        with path.open("rb") as raw:
            if raw.read(3) == b"CDF":
                cause = "is netCDF 3; install netCDF4 beside PyPSA, and export the network again"
                raise InputError(f"{path.name}: {cause}") from None
        raise InputError(f"{path.name}: is no whole netCDF 4 file: {error}") from None


def _is_harmless_series(name: re.Match[str]) -> bool:
    return bool(name[2] and re.fullmatch(harmless(name[1]), name[3].removesuffix("_i")))


def _check_shapes(path: Path, variables: dict[str, Any]) -> None:
    totals = {"values in its series": 0, "cells in its tables": 0}
    for name, item in variables.items():
        if item.is_virtual or item.external:
            raise InputError(f"{path.name}: {name} is stored in another file")
        shape = item.shape or ()
        count = max(math.prod(shape), math.prod(item.chunks or ()), *shape, 0)
        what, limit = list(zip(totals, (MAX_SERIES_VALUES, _MAX_CELLS), strict=True))[
            len(shape) < 2
        ]
        totals[what] += count * math.ceil(item.dtype.itemsize / (8 if len(shape) > 1 else 128))
        declared = f"{path.name}: {name} has {' x '.join(f'{n:,}' for n in shape)} values"
        if totals[what] > limit:
            raise InputError(f"{declared}, which takes the file past the limit of {limit:,} {what}")
        most = 10 * MAX_HOURS if name.startswith("snapshots") else MAX_ROWS
        if len(shape) == 1 and max(shape) > most:
            raise InputError(f"{declared}; the limit is {most:,}")
    rows = {kind: getattr(variables.get(f"{kind}_i"), "size", 0) or 0 for kind in COMPONENTS}
    check_size(rows["buses"], rows["generators"] + rows["storage_units"], 1)


def _times(path: Path, counts: Any, units: str) -> list[datetime] | None:
    unit, _, since = units.partition(" since ")
    if not since:
        return None
    try:
        start = datetime.fromisoformat(since).replace(tzinfo=None)
        return [start + timedelta(seconds=float(n) * _SECONDS[unit]) for n in counts]
    except (KeyError, ValueError, OverflowError, TypeError):
        raise InputError(f"{path.name}: the snapshots, in {units[:60]!r}, are no times") from None


def _text(value: Any) -> str:
    return value.decode(errors="replace") if isinstance(value, bytes) else str(value)
