"""A network's generators and storage units."""

import math
import re
from collections.abc import Callable, Iterator

import numpy as np

from nodaluc.case.model import Floats, Storage
from nodaluc.case.recipe import Technology
from nodaluc.formats.grid.records import Cost, Generator, Grid
from nodaluc.formats.grid.typical import TYPICAL, _named_technologies, technology_of
from nodaluc.formats.pypsa.clock import Clock
from nodaluc.formats.pypsa.tables import Component
from nodaluc.text import fold

Row = dict[str, float]

_COSTS = ("marginal_cost_quadratic", "marginal_cost", "stand_by_cost")
_RAMPS = ("ramp_limit_up", "ramp_limit_down")
_STEADY: dict[str, tuple[str, Callable[[Floats], np.floating]]] = {
    **dict.fromkeys((*_COSTS, "start_up_cost", "shut_down_cost"), ("mean", np.mean)),
    **dict.fromkeys(("efficiency_store", "efficiency_dispatch"), ("mean", np.mean)),
    **dict.fromkeys(("standing_loss", "phase_shift"), ("mean", np.mean)),
    **dict.fromkeys((*_RAMPS, "s_max_pu", "p_max_pu"), ("least", np.min)),
    "p_min_pu": ("greatest", np.max),
}
"""How a series becomes the one value that the model has: a limit is taken at its tightest."""
_PUMPED = re.compile(r"(?i)(?<![a-z])(pumped|phs|reservoir)(?![a-z])")
_FREE_USD_PER_MWH = 5.0
"""Wind and PV cost no more."""


def capacities(component: Component, column: str, grid: Grid) -> list[float]:
    """Nothing is built here, so an extendable component has its solved size, or else its own."""
    sizes, solved = component.numbers(column, 0), component.numbers(f"{column}_opt", 0)
    least, fixed = (component.numbers(f"{column}_{key}", 0) for key in ("min", "set"))
    is_solved = any(solved)
    for row in np.flatnonzero(component.flags(f"{column}_extendable", False)).tolist():
        sizes[row] = solved[row] if is_solved else fixed[row] or max(sizes[row], least[row])
        text = f"are fixed at {column}_opt"
        if not is_solved and sizes[row]:
            text = f"are fixed at {column}, or at {column}_set or {column}_min"
        elif not is_solved:
            text = (
                f"have a {column} of 0, as the network was not solved, and nothing is built here. "
                f"Solve the network first, or set {column} for"
            )
        grid.note(f"Warning: extendable components {text}", component.names[row])
    for row in (row for row, size in enumerate(sizes) if size < 0):
        grid.fault(component.place(row), f"{column} is negative")
    return sizes


def _steady_rows(
    component: Component, grid: Grid, hourly: tuple[str, ...] = (), **defaults: float
) -> list[Row]:
    """Each row's numbers. A series replaces the column, unless the caller takes it `hourly`."""
    rows = component.rows(**defaults)
    for attribute in (key for key in defaults if key in _STEADY and key not in hourly):
        series, (word, steady) = component.varying(attribute), _STEADY[attribute]
        for name, row in zip(component.names, rows, strict=True):
            if name in series:
                values = np.where(np.isnan(series[name]), row[attribute], series[name])
                row[attribute] = float(steady(values))
                if (values != values[0]).any():
                    text = f"Warning: {attribute} changes with time, and is taken at its {word}"
                    grid.note(text, name)
    return rows


def _units(
    component: Component, grid: Grid, hourly: tuple[str, ...], **defaults: float
) -> Iterator[tuple[Generator, Row]]:
    table, active = component.table, component.flags("active", True)
    buses = table.text("bus") if len(table) else []
    carriers, sizes = table.text("carrier", ""), capacities(component, "p_nom", grid)
    rows = _steady_rows(component, grid, hourly, sign=1, **defaults)
    committable = (
        component.flags("committable", False) if "p_max_pu" in hourly else ~np.ones_like(active)
    )
    for at, (name, row) in enumerate(zip(component.names, rows, strict=True)):
        sheds = fold(carriers[at].replace("_", " ")) in ("load", "load shedding")
        signs = (1, -1) if "p_max_pu" in hourly else (1,)
        if row["sign"] not in signs or math.isinf(sizes[at]) or sheds:
            text = "units that shed load, or of another sign or no size limit, are left out"
            grid.note(f"Warning: {text}", name)
            continue
        unit = Generator(name, component.place(at), buses[at], fuel=carriers[at])
        unit.in_service, unit.technology = bool(active[at]), technology_of(carriers[at])
        unit.p_max_mw = sizes[at]
        yield unit, row | {"p_nom": sizes[at], "committable": committable[at]}


def _varying(component: Component, unit: Generator, row: Row, attribute: str) -> Floats:
    return component.varying(attribute).get(unit.name, np.array([row[attribute]]))


def read_generators(component: Component, clock: Clock, grid: Grid) -> None:
    """Only a committable generator states a minimum output, minimum times and start costs of 0."""
    curves = component.piecewise.get("marginal_cost", {})
    priced = curves or any(any(component.numbers(c, 0)) or component.varying(c) for c in _COSTS)
    zeros = (*_COSTS, "p_min_pu", "start_up_cost", "shut_down_cost", "min_up_time", "min_down_time")
    unset = (*_RAMPS, "ramp_limit_start_up", "ramp_limit_shut_down", "p_init")
    defaults = dict.fromkeys((*zeros, "down_time_before"), 0.0) | dict.fromkeys(unset, math.inf)
    shares, column = ("p_min_pu", "p_max_pu"), {node.name: at for at, node in enumerate(grid.nodes)}
    for unit, row in _units(component, grid, shares, p_max_pu=1, up_time_before=1, **defaults):
        least, most = (_varying(component, unit, row, key) for key in shares)
        least, most = (least, most) if row["sign"] > 0 else (-most, -least)
        if not np.isfinite([*least[:1], *most[:1], *(row[key] for key in zeros)]).all():
            grid.fault(unit.place, "p_min_pu, p_max_pu, costs and minimum times must be finite")
            continue
        if unit.in_service and unit.bus in column and most.min() < 0:
            _add_load(unit, -row["p_nom"] * most.clip(max=0), column[unit.bus], clock, grid)
        if most.max() <= 0 and least.min() < 0 and unit.bus in column:
            if (least < most).any():
                text = "Warning: what units may consume, and need not, is left out"
                grid.note(text, unit.name)
            continue
        grid.generators.append(unit)
        idle_usd = row["stand_by_cost"] * row["committable"]
        if unit.name in curves and row["p_nom"]:
            unit.cost = _piecewise(unit, curves[unit.name], row["p_nom"], idle_usd, grid)
        elif priced:
            unit.cost = Cost((row["marginal_cost_quadratic"], row["marginal_cost"], idle_usd))
        _identify(unit, row, bool(np.ptp(most)), grid)
        _limit(unit, row, least, most, clock, grid)
        _commitment(unit, row, clock, grid)


def _add_load(unit: Generator, mw: Floats, column: int, clock: Clock, grid: Grid) -> None:
    grid.note("Units that must consume become a load", unit.name)
    if grid.load_mw is None or not np.ptp(mw):
        grid.nodes[column].constant_mw += float(mw[0])
    else:
        grid.load_mw[:, column] += clock.hourly(mw)


def _identify(unit: Generator, row: Row, varies: bool, grid: Grid) -> None:
    """A name counts only without a carrier, and only where the unit's values agree with it."""
    price = row["marginal_cost"] + row["marginal_cost_quadratic"] * row["p_nom"]
    price = math.inf if unit.cost and unit.cost.points else price
    if unit.technology in ("battery", "pumped_hydro", "condenser") and row["p_nom"]:
        unit.interface = "gfl" if unit.technology == "battery" else None
        unit.technology = "hydro" if unit.technology == "pumped_hydro" else "other"
        grid.note("Generators with a store's or a condenser's carrier stay generators", unit.name)
    if not unit.fuel:
        like_weather = not row["committable"] and (varies or price <= _FREE_USD_PER_MWH)
        named: list[Technology] = [
            name
            for name in _named_technologies(unit.name)
            if like_weather or name not in ("wind", "solar")
        ]
        if named:
            unit.technology = named[0]
            grid.note("Technologies are guessed from the names of units with no carrier", unit.name)
    if unit.technology is None and varies and not row["committable"] and not price:
        unit.technology = "wind"
        grid.note("Free units of unknown carrier that have a series are taken as wind", unit.name)


def _limit(
    unit: Generator, row: Row, least: Floats, most: Floats, clock: Clock, grid: Grid
) -> None:
    """Its maximum, its minimum and their series."""
    size_mw, states = row["p_nom"], bool(row["committable"])
    thermal = TYPICAL[unit.technology or "other"].kind == "thermal"
    unit.p_max_mw = size_mw * float(max(most.max(), not thermal))
    if (size_mw * most != unit.p_max_mw).any() or (len(most) > 1 and not thermal):
        series = np.broadcast_to(size_mw * most.clip(min=0), clock.count)
        unit.series_mw = clock.hourly(series)
        if clock.count == 1:
            unit.series_mw, unit.p_max_mw = None, float(series[0])
    unit.curtailable = thermal or states or not (least.any() and (least == most).all())
    if states or least.any():
        unit.p_min_mw, unit.must_run = size_mw * float(least.min()), not states and least.min() > 0
    costly = unit.cost is not None and any([*unit.cost.coefficients, *unit.cost.points])
    if thermal or (unit.technology == "hydro" and (costly or states)):
        if np.ptp(least) and unit.curtailable:
            grid.note("Warning: a minimum that changes with time is taken at its least", unit.name)
    elif least.max() > 0 and not states:
        least_mw = size_mw * least.clip(min=0)
        unit.min_series_mw = clock.hourly(least_mw) if np.ptp(least) else least_mw[:1]
    elif states:
        grid.note("Warning: wind and PV are never committed, so these have no minimum", unit.name)
        unit.p_min_mw = None
    if thermal and not states:
        grid.note(
            "Thermal units that are not committable are committed all the same, with typical "
            "values unless the recipe's `assume` leaves out `commitment`",
            unit.name,
        )


def _piecewise(unit: Generator, curve: Floats, size_mw: float, idle_usd: float, grid: Grid) -> Cost:
    """Each breakpoint has the price of the segment that ends there."""
    share, price = curve[~np.isnan(curve).any(axis=1)].T
    if len(share) < 2 or (np.diff(share) <= 0).any():
        grid.fault(unit.place, "a piecewise cost needs two or more breakpoints that rise")
    mw = size_mw * share
    usd = idle_usd + np.cumsum(np.diff(mw, prepend=mw[:1]) * price)
    return Cost(points=tuple(zip(mw.tolist(), usd.tolist(), strict=True)))


def _commitment(unit: Generator, row: Row, clock: Clock, grid: Grid) -> None:
    """Its ramps, start costs and minimum times, and its state before the first hour."""
    states, size_mw = row["committable"], row["p_nom"]
    up_mw, down_mw = (size_mw * row[key] / clock.step_h for key in _RAMPS)
    if min(up_mw, down_mw, row["start_up_cost"], row["shut_down_cost"]) < 0:
        grid.fault(unit.place, "a ramp, or the cost of a start or a stop, is negative")
    if states or min(up_mw, down_mw) < math.inf:
        unit.ramp_mw_per_h, unit.ramp_down_mw_per_h = up_mw, None if down_mw == up_mw else down_mw
    if (
        min(up_mw, down_mw) < size_mw
        and unit.technology in ("wind", "solar", "hydro")
        and not states
    ):
        grid.note("Warning: only committed units have a ramp, so check those of", unit.name)
    if states or row["start_up_cost"]:
        unit.start_usd = row["start_up_cost"]
    unit.stop_usd = row["shut_down_cost"]
    unit.min_up_h, unit.min_down_h = (
        max(1, clock.whole_hours(row[key])) if states or row[key] else None
        for key in ("min_up_time", "min_down_time")
    )
    unit.initial_mw = row["p_init"] if row["p_init"] < math.inf else None
    if not states:
        return
    limits = [size_mw * row[key] for key in ("ramp_limit_start_up", "ramp_limit_shut_down")]
    unit.start_limit_mw, unit.stop_limit_mw = limits
    for limit_mw, ramp_mw in zip(limits, (up_mw, down_mw), strict=True):
        if (unit.p_min_mw or 0) + ramp_mw < min(limit_mw, unit.p_max_mw or 0):
            grid.note("Ramps also hold from and to the minimum, at a start and a stop", unit.name)
            break
    unit.initial_online = row["up_time_before"] > 0
    state = "up" if unit.initial_online else "down"
    if before := row[f"{state}_time_before"]:
        unit.initial_held_h = clock.whole_hours(row[f"min_{state}_time"] - before)


def read_storage_units(component: Component, clock: Clock, grid: Grid) -> None:
    """One that cannot charge passes its inflow, or else gives what it holds at the start."""
    cyclic = dict(
        zip(component.names, component.flags("cyclic_state_of_charge", False), strict=True)
    )
    ones = dict.fromkeys(("p_max_pu", "max_hours", "efficiency_store", "efficiency_dispatch"), 1.0)
    zeros = dict.fromkeys(("state_of_charge_initial", "standing_loss", "inflow"), 0.0)
    for unit, row in _units(component, grid, (), p_min_pu=-1, **ones, **zeros):
        size_mw, inflow_mw = row["p_nom"], _varying(component, unit, row, "inflow")
        into, out, leak = row["efficiency_store"], row["efficiency_dispatch"], row["standing_loss"]
        unit.p_max_mw = size_mw * row["p_max_pu"]
        charge_mw = max(-size_mw * row["p_min_pu"], 0.0) if into else 0.0
        for key, usable in (
            ("efficiency_store", 0 <= into <= 1),
            ("efficiency_dispatch", 0 <= out <= 1),
            ("standing_loss", 0 <= leak < 1),
        ):
            if not usable:
                grid.fault(unit.place, f"{key} is {row[key]:g}, and must lie between 0 and 1")
        if row["p_min_pu"] > 0:
            grid.note("Warning: a store's p_min_pu above 0 is taken as 0", unit.name)
        if inflow_mw.any() and not charge_mw:
            passed_mw = (inflow_mw * out).clip(0, max(unit.p_max_mw, 0))
            unit.technology = "hydro"
            unit.series_mw = clock.hourly(np.broadcast_to(passed_mw, clock.count))
            grid.hours = grid.hours or clock.hours
            text = "reservoirs give up to each hour's inflow, and neither store it nor start full"
            grid.note(f"Warning: {text}", unit.name)
            grid.generators.append(unit)
            continue
        wet = {unit.technology} if unit.fuel else set(_named_technologies(unit.name))
        pumped = wet & {"hydro", "pumped_hydro"} or (not unit.fuel and _PUMPED.search(unit.name))
        unit.technology = "pumped_hydro" if pumped else "battery"
        initial_mwh, most_mwh = row["state_of_charge_initial"], size_mw * row["max_hours"]
        if not charge_mw:  # it can only empty
            initial_mwh = 0.0 if cyclic[unit.name] else initial_mwh
            most_mwh = initial_mwh if math.isinf(most_mwh) else most_mwh
        elif cyclic[unit.name]:
            initial_mwh = most_mwh / 2
            grid.note("Cyclic stores start half full, and need not end so", unit.name)
        if size_mw and not (out and most_mwh and unit.p_max_mw > 0 and (charge_mw or initial_mwh)):
            grid.note("Warning: storage units that can deliver nothing are left out", unit.name)
            continue
        if not charge_mw and size_mw:
            grid.note("Stores that cannot charge give only what they start with", unit.name)
        if inflow_mw.any():
            grid.note("Warning: the inflow of a store that can charge is not used", unit.name)
        if size_mw and not 0 <= initial_mwh <= most_mwh < math.inf:
            cause = f"state_of_charge_initial is {initial_mwh:g} MWh, and must lie within a finite"
            grid.fault(unit.place, f"{cause} p_nom times max_hours, which is {most_mwh:g} MWh")
        unit.storage = Storage(charge_mw, 0.0, most_mwh, initial_mwh, into or 1.0, out, leak)
        grid.generators.append(unit)
