"""Buses, branches and DC links, from bus.csv, branch.csv and dc_branch.csv."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from nodaluc.case.limits import MAX_BRANCHES, MAX_BUSES
from nodaluc.case.model import Bools, Branch, Bus, Floats, Link
from nodaluc.errors import WARNING
from nodaluc.formats.rts_gmlc.folder import Folder, at_least_zero, rows_of, unique
from nodaluc.formats.tabular import Table
from nodaluc.text import fold, identifier, listing


@dataclass(frozen=True, eq=False)
class Buses:
    """What bus.csv says, row by row."""

    table: Table
    names: tuple[Bus, ...]
    areas: tuple[str, ...]
    load_mw: Floats
    """The weights by which an area's load is shared."""
    xy: Floats | None
    out: frozenset[str] = frozenset()
    """The folded names of the buses that are out of service, which are in no other field."""
    out_areas: frozenset[str] = frozenset()

    @cached_property
    def _by_folded_name(self) -> dict[str, Bus]:
        return {fold(str(name)): name for name in self.names}

    def get(self, name: object) -> Bus | None:
        """The bus that a cell or a recipe means, if there is one."""
        return self._by_folded_name.get(fold(identifier(name)))


def buses_in(table: Table, column: str, buses: Buses | None) -> list[Bus]:
    """A column of buses, with a fault for each that bus.csv lacks."""
    found: list[Bus] = []
    for row, cell in enumerate(table.text(column)):
        bus = buses.get(cell) if buses else None
        if buses and cell and bus is None:
            table.fault(row, column, f"unknown bus {cell!r}: it is not in {buses.table.name}")
        found.append(cell if bus is None else bus)
    return found


def at_live_buses(
    folder: Folder, table: Table, key: str, columns: Sequence[str], buses: Buses | None
) -> Bools:
    """Which rows are in service, and at buses that are."""
    kept, out = folder.in_service(table, key), np.zeros(len(table), dtype=bool)
    for column in columns:
        names = [fold(identifier(cell)) for cell in table.text(column, "")]
        out |= np.isin(names, list(buses.out if buses else ()))
    what = f"Left out of {table.name}, for a bus that is out of service"
    folder.note_on(what, table.text(key, ""), kept & out)
    return kept & ~out


def read_buses(folder: Folder) -> Buses | None:
    """The buses: numbers if all their names are, and text otherwise."""
    table = folder.table("bus", ["Bus ID", "MW Load"], MAX_BUSES)
    if table is None:
        return None
    kept = folder.in_service(table, "Bus ID")
    table, out = rows_of(table, kept), rows_of(table, ~kept)
    if not len(table):
        folder.faults.add(f"{table.name}: there is no bus in service under the header")
        return None
    names = unique(table, "Bus ID", "bus")
    numbered = all(re.fullmatch(r"0|[1-9][0-9]{0,17}", name) for name in names)
    xy = np.column_stack([table.numbers("lng", np.nan), table.numbers("lat", np.nan)])
    if np.isnan(xy).any() and not np.isnan(xy).all():
        folder.notes.append("Some buses have no lat and lng, so no bus's position is used.")
    return Buses(
        table,
        names=tuple(map(int, names)) if numbered else tuple(names),
        areas=tuple(map(identifier, table.text("Area", None if table.has("Area") else "1"))),
        load_mw=folder.filled(table, "Bus ID", "MW Load", 0, "no load"),
        xy=None if np.isnan(xy).any() else xy,
        out=frozenset(fold(identifier(name)) for name in out.text("Bus ID", "")),
        out_areas=frozenset(fold(identifier(area)) for area in out.text("Area", "1")),
    )


def _frequency_of(buses: Table) -> float | None:
    """What the column 'Frequency Hz' states, in any of its rows."""
    hz = buses.numbers("Frequency Hz", np.nan)
    rows = np.flatnonzero(~np.isnan(hz)).tolist()
    for row in rows:
        if hz[row] <= 0 or hz[row] != hz[rows[0]]:
            buses.fault(row, "Frequency Hz", "must be above zero, and the same at every bus")
    return float(hz[rows[0]]) if rows else None


def read_branches(folder: Folder, buses: Buses | None) -> tuple[Branch, ...]:
    """The AC branches, which must join all the buses."""
    columns = ["UID", "From Bus", "To Bus", "X", "Cont Rating"]
    alone = buses is not None and len(buses.names) == 1
    table = folder.table("branch", columns, MAX_BRANCHES, optional=alone)
    if table is None:
        return ()
    table = rows_of(table, at_live_buses(folder, table, "UID", columns[1:3], buses))
    names, x_pu = unique(table, "UID", "branch"), table.numbers("X")
    for row in np.flatnonzero(x_pu == 0).tolist():
        table.fault(row, "X", "zero reactance: merge the two buses, or give a small one")
    what = f"{WARNING}{table.name}: a negative 'X' is taken as a series capacitor"
    folder.note_on(what, names, x_pu < 0, x_pu)
    limit_mw = at_least_zero(table, "Cont Rating", table.numbers("Cont Rating", np.inf))
    unrated = (limit_mw == 0) | table.blank("Cont Rating")
    what = f"{table.name}: a 'Cont Rating' that is blank or 0 is taken as no limit"
    folder.note_on(what, names, unrated)
    limit_mw[unrated] = np.inf
    short_mw, long_mw = (
        np.nan_to_num(table.numbers(column, np.inf), posinf=0)
        for column in ("STE Rating", "LTE Rating")
    )
    emergency = [
        None if mw <= 0 or mw == usual_mw else mw
        for mw, usual_mw in zip(
            np.where(short_mw, short_mw, long_mw).tolist(), limit_mw, strict=True
        )
    ]
    values = x_pu.tolist(), limit_mw.tolist(), emergency
    branches = tuple(map(Branch, names, *_ends(table, buses), *values))
    if {"r", "b", "tr ratio"} & set(map(fold, table.columns)):
        folder.notes.append("Branches are lossless: resistance, charging and taps are not used.")
    if buses:
        _check_connected(buses, branches)
    return branches


def read_links(folder: Folder, buses: Buses | None) -> tuple[Link, ...]:
    """The DC links, if there are any."""
    columns = ["UID", "From Bus", "To Bus", "MW Load"]
    table = folder.table("dc_branch", columns, MAX_BRANCHES, optional=True)
    if table is None:
        return ()
    table = rows_of(table, at_live_buses(folder, table, "UID", columns[1:3], buses))
    names = unique(table, "UID", "link")
    limit_mw = at_least_zero(table, "MW Load", table.numbers("MW Load"))
    reverse_mw = table.numbers("Reverse MW", np.nan)
    for row in np.flatnonzero(-reverse_mw > limit_mw).tolist():
        table.fault(row, "Reverse MW", "makes the least flow more than the most, 'MW Load'")
    idle = (limit_mw == 0) & ~(reverse_mw > 0)
    folder.note_on("DC links of 0 MW are left out", names, idle)
    reverse = [None if np.isnan(mw) else mw for mw in reverse_mw.tolist()]
    links = map(Link, names, *_ends(table, buses), limit_mw.tolist(), reverse)
    return tuple(link for link, is_idle in zip(links, idle, strict=True) if not is_idle)


def _ends(table: Table, buses: Buses | None) -> tuple[list[Bus], list[Bus]]:
    starts, ends = buses_in(table, "From Bus", buses), buses_in(table, "To Bus", buses)
    for row, (start, end) in enumerate(zip(starts, ends, strict=True)):
        if start == end != "":
            table.fault(row, "To Bus", f"both ends are at bus {end}")
    return starts, ends


def _check_connected(buses: Buses, branches: tuple[Branch, ...]) -> None:
    rows = {bus: row for row, bus in enumerate(buses.names)}
    graph = sparse.dok_array((len(buses.names),) * 2)
    for branch in branches:
        if branch.from_bus in rows and branch.to_bus in rows:
            graph[rows[branch.from_bus], rows[branch.to_bus]] = 1
    _, island = connected_components(graph, directed=False)
    main = np.bincount(island).argmax()
    cut_off: dict[int, list[Bus]] = {}
    for bus, row in rows.items():
        if island[row] != main and bus != "":
            cut_off.setdefault(island[row], []).append(bus)
    for members in cut_off.values():
        cause = f"an island: no AC branch joins bus {listing(members)} to the rest of the grid"
        buses.table.fault(rows[members[0]], "Bus ID", cause, kind=cause)
