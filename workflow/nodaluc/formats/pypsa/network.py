"""A PyPSA network as a grid."""

import math
import re
from collections import Counter
from pathlib import Path

import numpy as np

from nodaluc.case.limits import check_size
from nodaluc.case.model import BASE_MVA
from nodaluc.formats.grid.records import DcLine, Grid, Line, Node
from nodaluc.formats.pypsa._attributes import account
from nodaluc.formats.pypsa.clock import Clock
from nodaluc.formats.pypsa.tables import Component, read_network
from nodaluc.formats.pypsa.types import standard_types
from nodaluc.formats.pypsa.units import (
    _steady_rows,
    capacities,
    read_generators,
    read_storage_units,
)
from nodaluc.text import fold


def read_pypsa(path: Path) -> Grid:
    """A netCDF file or a folder of CSV files."""
    grid = Grid(path.name)
    network = read_network(path, grid.faults, results=False)
    clock, parts = Clock(network, grid), network.components
    sizes = {kind: len(component.table) for kind, component in parts.items()}
    check_size(sizes["buses"], sizes["generators"] + sizes["storage_units"], clock.hours)
    kv = _read_buses(parts["buses"], grid)
    _read_loads(parts["loads"], clock, grid)
    for kind in ("line", "transformer"):
        _read_branches(kind, parts[f"{kind}s"], parts[f"{kind}_types"], kv, grid)
    _read_links(parts["links"], grid)
    read_generators(parts["generators"], clock, grid)
    read_storage_units(parts["storage_units"], clock, grid)
    for kind, component in parts.items():
        account(kind, component, grid)
        if twice := [name for name, count in Counter(component.names).items() if count > 1]:
            grid.note(f"Warning: {kind} share a name, which PyPSA forbids. All are kept", *twice)
    units = {fold(name) for name in parts["generators"].names}
    if both := [name for name in parts["storage_units"].names if fold(name) in units]:
        grid.note("Storage units that have a generator's name get _2 after it", *both)
    for warning in network.warnings:
        grid.note(warning)
    return grid


def _read_buses(buses: Component, grid: Grid) -> dict[str, float]:
    """Returns each bus's voltage."""
    rows, carriers = buses.rows(v_nom=1, x=0, y=0), buses.table.text("carrier", "AC")
    countries, placed = buses.table.text("country", "1"), any(r["x"] or r["y"] for r in rows)
    electric = {"ac"} if "ac" in map(fold, carriers) else {"electricity", *map(fold, carriers[:1])}
    for at, (name, row) in enumerate(zip(buses.names, rows, strict=True)):
        live = fold(carriers[at]) in electric | {"electricity"}
        xy = (row["x"], row["y"]) if placed else None
        grid.nodes.append(Node(name, buses.place(at), countries[at], in_service=live, xy=xy))
        if not live:
            grid.note("Warning: buses whose carrier is not AC count as isolated", name)
        if not 0 < row["v_nom"] < math.inf:
            grid.fault(buses.place(at), "v_nom must be above zero")
    grid.faults.raise_any()
    return {name: row["v_nom"] for name, row in zip(buses.names, rows, strict=True)}


def _read_loads(loads: Component, clock: Clock, grid: Grid) -> None:
    column = {node.name: at for at, node in enumerate(grid.nodes)}
    load_mw, active = np.zeros((clock.hours, len(grid.nodes))), loads.flags("active", True)
    buses, series = loads.table.text("bus") if loads.names else [], loads.varying("p_set")
    for at, (name, row) in enumerate(zip(loads.names, loads.rows(p_set=0, sign=-1), strict=True)):
        mw = -row["sign"] * series.get(name, np.array([row["p_set"]]))
        if buses[at] not in column:
            grid.fault(loads.place(at), f"unknown bus {buses[at]!r}")
        elif not np.isfinite(mw).all():
            grid.fault(loads.place(at), f"the p_set of {name!r} is not finite")
        elif active[at]:
            load_mw[:, column[buses[at]]] += clock.hourly(mw) if name in series else mw
        else:
            grid.note("Loads out of service are left out", name)
    if not load_mw.any():
        grid.note("Warning: no load has a p_set; was its column or series left out?")
    for node, mean_mw in zip(grid.nodes, load_mw.mean(axis=0).tolist(), strict=True):
        node.load_mw = mean_mw
    grid.load_mw = load_mw if clock.count > 1 else None


def _ends(component: Component) -> list[tuple[str, str]]:
    columns = (component.table.text(end) if component.names else [] for end in ("bus0", "bus1"))
    return list(zip(*columns, strict=True))


def _read_branches(
    kind: str, branches: Component, own_types: Component, kv: dict[str, float], grid: Grid
) -> None:
    kinds, active = branches.table.text("type", ""), branches.flags("active", True)
    types = standard_types(f"{kind}_types", own_types) if any(kinds) else {}
    sizes = capacities(branches, "s_nom", grid)
    taps = {"phase_shift": 0.0, "tap_position": 0.0, "tap_ratio": 1.0}
    own = taps if kind == "transformer" else {}
    rows = _steady_rows(branches, grid, (), x=0, length=0, s_max_pu=1, num_parallel=1, **own)
    rows = [taps | row for row in rows]
    unbuilt = branches.flags("s_nom_extendable", False) & any(branches.numbers("s_nom_opt", 0))
    for at, (name, ends, row) in enumerate(zip(branches.names, _ends(branches), rows, strict=True)):
        place, size_mva, standard = branches.place(at), sizes[at], types.get(kinds[at])
        if kinds[at] and standard is None:
            cause = f"unknown type {kinds[at]!r}; for PyPSA's standard types: pip install pypsa"
            grid.fault(place, cause)
            continue
        if standard and kind == "line":
            row["x"] = standard["x_per_length"] * row["length"]
        elif standard:
            row["x"] = math.sqrt(max(standard["vsc"] ** 2 - standard["vscr"] ** 2, 0)) / 100
            steps = row["tap_position"] - standard["tap_neutral"]
            row["tap_ratio"] = 1 + steps * standard["tap_step"] / 100
            size_mva, row["phase_shift"] = standard["s_nom"], standard["phase_shift"]
        circuits = row["num_parallel"] if standard else 1
        base = kv.get(ends[0], 1) * kv.get(ends[0], 1) if kind == "line" else size_mva
        live = bool(active[at]) and circuits > 0
        if live and (not row["s_max_pu"] or (unbuilt[at] and not size_mva)):
            grid.note("Warning: branches that may carry nothing are left out", name)
            live = False
        if live and not 0 < base < math.inf:
            grid.fault(place, "a transformer needs an s_nom, the base of its reactance")
        x_pu = row["x"] * row["tap_ratio"] * BASE_MVA / (base * circuits) if live and base else 0.0
        limit_mw = size_mva * row["s_max_pu"] if live else 0.0
        if live and not limit_mw:
            grid.note(
                "Warning: PyPSA lets nothing flow where s_nom is 0, but we set no limit", name
            )
        name = name if kind == "line" else f"transformer {name}"
        grid.lines.append(Line(name, place, ends, x_pu, limit_mw, live, row["phase_shift"]))


def _read_links(links: Component, grid: Grid) -> None:
    active, sizes = links.flags("active", True), capacities(links, "p_nom", grid)
    rows = _steady_rows(links, grid, p_min_pu=0, p_max_pu=1)
    more = [links.table.text(c, "") for c in links.table.columns if re.fullmatch(r"bus[2-9]", c)]
    for at, (name, ends, row) in enumerate(zip(links.names, _ends(links), rows, strict=True)):
        low, high = (sizes[at] * row[key] if row[key] else 0.0 for key in ("p_min_pu", "p_max_pu"))
        if low > high and any(name in links.varying(key) for key in ("p_min_pu", "p_max_pu")):
            low, high = high, low
        grid.dc_lines.append(DcLine(name, links.place(at), ends, low, high, 0.0, bool(active[at])))
        if any(port[at] not in ("", "nan") for port in more):
            grid.note("Warning: only bus0 and bus1 of a link are used", name)
