"""From a file's buses and branches to one connected AC network."""

import math
from collections import Counter
from collections.abc import Sequence

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from nodaluc.case.limits import MAX_BRANCHES, check_size
from nodaluc.case.model import Branch, Bus, Link
from nodaluc.errors import InputError
from nodaluc.formats.grid.records import DcLine, Generator, Grid, Line
from nodaluc.text import fold, hint, identifier

JUMPER_X_PU = 1e-4
"""Stands in for a reactance of zero. It is where PSS/E, by default, takes a line for a jumper."""


def check_rows(grid: Grid) -> None:
    """Raise every row that repeats a bus or names one that is not there. Make names unique."""
    grid.faults.raise_any()
    check_size(len(grid.nodes), len(grid.generators), grid.hours or 1)
    if len(grid.lines) > MAX_BRANCHES:
        raise InputError(
            f"the case has {len(grid.lines):,} branches; the limit is {MAX_BRANCHES:,}"
        )
    if not grid.nodes:
        raise InputError(f"{grid.label}: has no bus")
    known: dict[Bus, str] = {}
    for node in grid.nodes:
        if isinstance(node.name, int) and abs(node.name) >= 10**15:
            grid.fault(node.place, f"{node.name:g} is too large for a bus's number")
        if node.name in known:
            grid.fault(node.place, f"duplicate bus {node.name}, as in {known[node.name]}")
        known.setdefault(node.name, node.place)
    rows: list[Line | DcLine | Generator] = [*grid.lines, *grid.dc_lines, *grid.generators]
    for row in rows:
        for bus in (row.bus,) if isinstance(row, Generator) else row.ends:
            if bus not in known:
                close = isinstance(bus, str) and len(grid.faults) < 8 and hint(bus, map(str, known))
                grid.fault(row.place, f"unknown bus {bus!r}{close or ''}")
    grid.faults.raise_any()
    for group in (grid.lines, grid.dc_lines, grid.generators):
        _number_repeats(group)


def _number_repeats(rows: Sequence[Line | DcLine | Generator]) -> None:
    seen: Counter[str] = Counter()
    for row in rows:
        while count := seen[fold(row.name)]:
            seen[fold(row.name)] += 1
            row.name = f"{row.name}_{count + 1}"
        seen[fold(row.name)] = 1


def keep_one_island(grid: Grid, chosen: Bus | None) -> None:
    """Leave out what is out of service, and every AC island but one. The load must be hourly."""
    assert grid.load_mw is not None
    row_of = {node.name: row for row, node in enumerate(grid.nodes)}
    live = np.array([node.in_service for node in grid.nodes])
    for what, rows in (("Branches", grid.lines), ("DC links", grid.dc_lines)):
        for row in rows:
            row.in_service &= all(live[row_of[bus]] for bus in row.ends)
            if not row.in_service:
                grid.note(f"{what} out of service are left out", row.name)
            elif row.ends[0] == row.ends[1]:
                row.in_service = False
                grid.note(f"{what} with both ends at one bus are left out", row.name)
    ends = [[row_of[bus] for bus in line.ends] for line in grid.lines if line.in_service]
    pairs = tuple(np.array(ends, dtype=np.int64).reshape(-1, 2).T)
    graph = sparse.coo_array((np.ones(len(ends)), pairs), shape=(len(live), len(live)))
    _, island = connected_components(graph, directed=False)
    mean_mw = grid.load_mw.mean(axis=0) * live
    if chosen is None:
        main = np.lexsort((np.bincount(island, live), np.bincount(island, mean_mw)))[-1]
    else:
        named = [fold(str(node.name)) == fold(identifier(chosen)) for node in grid.nodes]
        if not (live & named).any():
            raise InputError(f"recipe, key island: {grid.label} has no bus {chosen!r} in service")
        main = island[np.argmax(named)]
    kept = live & (island == main)
    if not kept.any():
        raise InputError(f"{grid.label}: has no bus in service")
    _name_the_rest(grid, [grid.nodes[row].name for row in np.flatnonzero(~live)], "are isolated")
    cut_off = [grid.nodes[row].name for row in np.flatnonzero(live & ~kept)]
    _name_the_rest(grid, cut_off, "have no AC path to the island that is kept")

    for link in grid.dc_lines:
        inside = [bool(kept[row_of[bus]]) for bus in link.ends]
        if link.in_service and inside[0] != inside[1]:
            export_mw = link.flow_mw if inside[0] else -link.flow_mw
            grid.load_mw[:, row_of[link.ends[inside[1]]]] += export_mw
            text = "Warning: DC links that leave the island become a constant load, at their flow"
            if export_mw:
                grid.note(text, f"{link.name} ({export_mw:g} MW)")
            else:
                grid.note("Warning: links to buses that are left out go with them", link.name)
        link.in_service &= all(inside)
    grid.lines = [line for line in grid.lines if line.in_service and kept[row_of[line.ends[0]]]]
    grid.dc_lines = [link for link in grid.dc_lines if link.in_service]
    grid.generators = [unit for unit in grid.generators if kept[row_of[unit.bus]]]
    grid.nodes = [node for node, keep in zip(grid.nodes, kept, strict=True) if keep]
    grid.load_mw = grid.load_mw[:, kept]


def _name_the_rest(grid: Grid, buses: list[Bus], why: str) -> None:
    assert grid.load_mw is not None
    gone = set(buses)
    load_mw = grid.load_mw[:, [node.name in gone for node in grid.nodes]].sum(axis=1).mean()
    units = [unit.name for unit in grid.generators if unit.bus in gone]
    if load_mw or units:
        grid.note(f"Warning: buses that {why} are left out, with {load_mw:g} MW of load", *buses)
    elif buses:
        grid.note(f"Buses that {why} are left out", *buses)
    if units:
        grid.note("Warning: units at buses that are left out go with them", *units)


def branches(grid: Grid) -> tuple[Branch, ...]:
    """The AC branches, as the DC power flow takes them."""
    grid.note("Branches are lossless: resistance and charging are not used")
    for line in grid.lines:
        if (least_mw := min(line.limit_mw, line.emergency_mw)) < 0:
            grid.fault(line.place, f"the rating, {least_mw:g}, is negative")
        if not (math.isfinite(line.x_pu) and math.isfinite(1 / (line.x_pu or 1))):
            grid.fault(line.place, "the reactance, or its inverse, is not finite")
        for applies, text in (
            (line.limit_mw == 0, "Branches with a rating of 0 have no limit"),
            (line.x_pu < 0, "Negative reactances are kept"),
            (line.x_pu == 0, f"Reactances of 0 are taken as {JUMPER_X_PU:g} per unit"),
            (line.shift_deg, "Warning: phase shifts are taken as 0, which changes the flows"),
        ):
            if applies:
                grid.note(text, line.name)
    return tuple(
        Branch(
            line.name, *line.ends, line.x_pu or JUMPER_X_PU, line.limit_mw or math.inf,
            None if line.emergency_mw in (0, line.limit_mw) else line.emergency_mw,
        )
        for line in grid.lines
    )  # fmt: skip


def links(grid: Grid) -> tuple[Link, ...]:
    """The DC links. Each runs the way that its larger limit does."""
    found = []
    for link in grid.dc_lines:
        (start, end), low, high = link.ends, link.min_mw, link.max_mw
        if low > high:
            grid.fault(link.place, f"the least flow, {low:g}, is above the most, {high:g}")
        elif low == high == 0:
            grid.note("DC links that can carry nothing are left out", link.name)
        else:
            if high <= 0:
                start, end, low, high = end, start, -high, -low
            found.append(Link(link.name, start, end, high, None if low == -high else 0.0 - low))
    return tuple(found)
