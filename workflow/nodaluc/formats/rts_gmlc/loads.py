"""Each bus's load: its share of its area's series, and any series of its own."""

from dataclasses import dataclass

import numpy as np

from nodaluc.case.model import Floats, Ints
from nodaluc.formats.rts_gmlc.folder import Folder
from nodaluc.formats.rts_gmlc.network import Buses
from nodaluc.formats.rts_gmlc.series import Series
from nodaluc.text import fold, hint


@dataclass(frozen=True, eq=False)
class Load:
    """A series, and the buses that share it."""

    series_mw: Floats
    rows: Ints
    weights: Floats


def read_loads(folder: Folder, buses: Buses, series: Series) -> list[Load]:
    """The load series. One that has no bus, and an area that has none, are faults."""
    loads, own = [], np.zeros(len(buses.names), dtype=bool)
    for row, bus in enumerate(buses.names):
        if pointer := series.pointer("Bus", str(bus), "MW Load"):
            series_mw = series.values(pointer, signed=True, base_mw=buses.load_mw[row])
            loads.append(Load(series_mw, np.array([row]), np.ones(1)))
            own[row] = True
    areas, shared = np.array([fold(area) for area in buses.areas]), np.zeros_like(own)
    for area in dict.fromkeys(areas.tolist()):
        rows = np.flatnonzero(areas == area)
        name, weights = buses.areas[rows[0]], buses.load_mw[rows]
        if pointer := series.pointer("Area", area, "MW Load"):
            series_mw = series.values(pointer, signed=True, base_mw=weights.sum())
            loads.append(Load(series_mw, rows, weights))
            shared[rows] = weights != 0
            if weights.sum() <= 0 and series_mw.any():
                cause = f"area {name!r} has a load series, but no MW Load to share it by"
                buses.table.fault(rows[0], "MW Load", cause, kind="no weights")
        elif area and weights[~own[rows]].any() and series.table is not None:
            cause = f"{series.table.name} has no DAY_AHEAD 'MW Load' series for area {name!r}"
            buses.table.fault(rows[0], "Area", cause, kind="no series")
    what = "A bus's own load series is added to its share of its area's"
    folder.note_on(what, list(map(str, buses.names)), own & shared)
    _check_leftovers(buses, series)
    if not loads and not folder.faults:
        folder.faults.add(f"{buses.table.name}, column 'MW Load': no bus has any load")
    return loads


def _check_leftovers(buses: Buses, series: Series) -> None:
    for category, names in ("Bus", buses.out), ("Area", buses.out_areas):
        for name in names:
            series.pass_over(category, name)
    for pointer in series.unused.values():
        if pointer.parameter == "mw load" and series.table is not None:
            if pointer.category == "area":
                cause = f"no bus is in area {pointer.name!r}{hint(pointer.name, buses.areas)}"
            else:
                cause = f"unknown bus {pointer.name!r}: it is not in {buses.table.name}"
            series.table.fault(pointer.row, "Object", cause, kind=pointer.category)


def share(loads: list[Load], buses: int, hours: int) -> Floats:
    """[hour, bus]"""
    load_mw = np.zeros((hours, buses))
    for load in loads:
        if load.series_mw.any():
            load_mw[:, load.rows] += np.outer(load.series_mw, load.weights / load.weights.sum())
    return load_mw
