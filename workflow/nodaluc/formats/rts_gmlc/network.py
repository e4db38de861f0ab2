"""Buses, branches and DC links, from bus.csv, branch.csv and dc_branch.csv."""

import re
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from nodaluc.case.limits import MAX_BRANCHES, MAX_BUSES
from nodaluc.case.model import Branch, Bus, Floats, Link
from nodaluc.formats.rts_gmlc.folder import Folder, unique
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


def read_buses(folder: Folder) -> Buses | None:
    """The buses: numbers if all their names are, and text otherwise."""
    table = folder.table("bus", ["Bus ID", "MW Load"], MAX_BUSES)
    if table is None:
        return None
    if not len(table):
        folder.faults.add(f"{table.name}: there is no bus under the header")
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
        load_mw=table.numbers("MW Load"),
        xy=None if np.isnan(xy).any() else xy,
    )


def read_branches(folder: Folder, buses: Buses | None) -> tuple[Branch, ...]:
    """The AC branches, which must join all the buses."""
    columns = ["UID", "From Bus", "To Bus", "X", "Cont Rating"]
    table = folder.table("branch", columns, MAX_BRANCHES)
    if table is None:
        return ()
    x_pu, limit_mw = _positive(table, "X", "reactance"), _positive(table, "Cont Rating", "rating")
    branches = tuple(
        map(Branch, unique(table, "UID", "branch"), *_ends(table, buses), x_pu, limit_mw)
    )
    if any(table.has(column) for column in ("R", "B", "Tr Ratio")):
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
    limit_mw = _positive(table, "MW Load", "rating")
    return tuple(map(Link, unique(table, "UID", "link"), *_ends(table, buses), limit_mw))


def _positive(table: Table, column: str, what: str) -> list[float]:
    values = table.numbers(column)
    for row in np.flatnonzero(values <= 0).tolist():
        sign = "zero" if values[row] == 0 else "negative"
        table.fault(row, column, f"{sign} {what}: it must be above zero")
    return [float(value) for value in values]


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
        buses.table.fault(rows[members[0]], "Bus ID", cause)
