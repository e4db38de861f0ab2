"""A network's generators and storage units."""

import math
from collections.abc import Iterator

import numpy as np

from nodaluc.case.model import Floats, Storage
from nodaluc.formats.grid.records import Cost, Generator, Grid
from nodaluc.formats.grid.typical import TYPICAL, technology_of
from nodaluc.formats.pypsa.clock import Clock
from nodaluc.formats.pypsa.tables import Component
from nodaluc.text import fold

Row = dict[str, float]


def capacities(component: Component, column: str, grid: Grid) -> list[float]:
    """Nothing is built here, so an extendable component has its solved size, or else its own."""
    sizes, solved = component.numbers(column, 0), component.numbers(f"{column}_opt", 0)
    for row in np.flatnonzero(component.flags(f"{column}_extendable", False)).tolist():
        sizes[row] = solved[row] if any(solved) else sizes[row]
        source = f"{column}_opt" if any(solved) else column
        grid.note(f"Warning: extendable components are fixed at {source}", component.names[row])
    return sizes


def _units(component: Component, grid: Grid, **defaults: float) -> Iterator[tuple[Generator, Row]]:
    table, active = component.table, component.flags("active", True)
    buses = table.text("bus") if len(table) else []
    carriers, sizes = table.text("carrier", ""), capacities(component, "p_nom", grid)
    for at, (name, row) in enumerate(
        zip(component.names, component.rows(sign=1, **defaults), strict=True)
    ):
        if (
            row["sign"] != 1
            or math.isinf(sizes[at])
            or fold(carriers[at]) in ("load", "load shedding")
        ):
            text = (
                "Warning: units that shed load, or of another sign or no size limit, are left out"
            )
            grid.note(text, name)
            continue
        unit = Generator(name, component.place(at), buses[at], fuel=carriers[at])
        unit.in_service, unit.technology = bool(active[at]), technology_of(carriers[at] or name)
        unit.p_max_mw = sizes[at]
        yield unit, row | {"p_nom": sizes[at]}


def _varying(component: Component, unit: Generator, row: Row, attribute: str) -> Floats:
    return component.series.get(attribute, {}).get(unit.name, np.array([row[attribute]]))


def read_generators(component: Component, clock: Clock, grid: Grid) -> None:
    """Only a committable generator states a minimum output, minimum times and start costs."""
    committable = dict(zip(component.names, component.flags("committable", False), strict=True))
    costs = ("marginal_cost_quadratic", "marginal_cost", "stand_by_cost")
    priced = any(any(component.numbers(c, 0)) or component.series.get(c) for c in costs)
    curves = component.piecewise.get("marginal_cost", {})
    zeros = (*costs, "p_min_pu", "start_up_cost", "shut_down_cost", "min_up_time", "min_down_time")
    unset = dict.fromkeys(("ramp_limit_up", "ramp_limit_down", "p_init"), math.inf)
    defaults = dict.fromkeys((*zeros, "down_time_before"), 0.0) | unset
    for unit, row in _units(component, grid, p_max_pu=1, up_time_before=1, **defaults):
        grid.generators.append(unit)
        size_mw, states = row["p_nom"], committable[unit.name]
        most, least = (_varying(component, unit, row, key) for key in ("p_max_pu", "p_min_pu"))
        prices = [_varying(component, unit, row, key) for key in costs]
        if any(np.ptp(price) for price in prices):
            grid.note("Warning: a cost that changes with time is taken at its mean", unit.name)
        quadratic, linear, stand_by = (float(np.nanmean(price)) for price in prices)
        unit.cost = Cost((quadratic, linear, stand_by * states)) if priced or curves else None
        if unit.name in curves and size_mw:
            unit.cost = _piecewise(unit, curves[unit.name], size_mw, stand_by * states, grid)
        if unit.technology is None and np.ptp(most) and not states and not linear:
            unit.technology = "wind"
            grid.note(
                "Free units of unknown carrier that have a series are taken as wind", unit.name
            )
        thermal = TYPICAL[unit.technology or "other"].kind == "thermal"
        unit.p_max_mw = size_mw * float(max(most.max(), not thermal))
        if (size_mw * most != unit.p_max_mw).any() or (len(most) > 1 and not thermal):
            series = np.broadcast_to(size_mw * most.clip(min=0), clock.count)
            unit.series_mw = clock.hourly(series)
            if clock.count == 1:
                unit.series_mw, unit.p_max_mw = None, float(series[0])
        unit.curtailable = thermal or not (least.any() and (least == most).all())
        if np.ptp(least) and unit.curtailable:
            grid.note("Warning: a minimum that changes with time is taken at its least", unit.name)
        if states or least.any():
            unit.p_min_mw, unit.must_run = (
                size_mw * float(least.min()),
                not states and least.min() > 0,
            )
        ramps = row["ramp_limit_up"], row["ramp_limit_down"]
        if thermal and (states or min(ramps) < math.inf):
            unit.ramp_mw_per_h = size_mw * min(ramps) / clock.step_h
        if ramps[0] != ramps[1]:
            grid.note("Warning: of two ramps that differ, the slower holds both ways", unit.name)
        if states:
            _commitment(unit, row, clock)
        unit.initial_mw = row["p_init"] if row["p_init"] < math.inf else None


def _piecewise(unit: Generator, curve: Floats, size_mw: float, idle_usd: float, grid: Grid) -> Cost:
    """Each breakpoint has the price of the segment that ends there."""
    share, price = curve[~np.isnan(curve).any(axis=1)].T
    if len(share) < 2 or (np.diff(share) <= 0).any():
        grid.fault(unit.place, "a piecewise cost needs two or more breakpoints that rise")
    mw = size_mw * share
    usd = idle_usd + np.cumsum(np.diff(mw, prepend=mw[:1]) * price)
    return Cost(points=tuple(zip(mw.tolist(), usd.tolist(), strict=True)))


def _commitment(unit: Generator, row: Row, clock: Clock) -> None:
    unit.start_usd, unit.stop_usd = row["start_up_cost"], row["shut_down_cost"]
    unit.min_up_h = max(1, clock.whole_hours(row["min_up_time"]))
    unit.min_down_h = max(1, clock.whole_hours(row["min_down_time"]))
    unit.initial_online = row["up_time_before"] > 0
    state = "up" if unit.initial_online else "down"
    if before := row[f"{state}_time_before"]:
        unit.initial_held_h = clock.whole_hours(max(row[f"min_{state}_time"] - before, 0))


def read_storage_units(component: Component, clock: Clock, grid: Grid) -> None:
    """One that cannot charge is a hydro plant that may pass its inflow."""
    cyclic = dict(
        zip(component.names, component.flags("cyclic_state_of_charge", False), strict=True)
    )
    ones = dict.fromkeys(("p_max_pu", "max_hours", "efficiency_store", "efficiency_dispatch"), 1.0)
    zeros = dict.fromkeys(("state_of_charge_initial", "standing_loss", "inflow"), 0.0)
    for unit, row in _units(component, grid, p_min_pu=-1, **ones, **zeros):
        grid.generators.append(unit)
        size_mw, inflow_mw = row["p_nom"], _varying(component, unit, row, "inflow")
        unit.p_max_mw, charge_mw = size_mw * row["p_max_pu"], -size_mw * row["p_min_pu"]
        losses = row["efficiency_store"], row["efficiency_dispatch"], row["standing_loss"]
        if inflow_mw.any() and not charge_mw * losses[0] > 0:
            passed_mw = (inflow_mw * losses[1]).clip(0, unit.p_max_mw)
            unit.technology = "hydro"
            unit.series_mw = clock.hourly(np.broadcast_to(passed_mw, clock.count))
            grid.hours = grid.hours or clock.hours
            grid.note(
                "Warning: reservoirs give up to each hour's inflow, and store none", unit.name
            )
            continue
        unit.technology = (
            "pumped_hydro" if unit.technology in ("hydro", "pumped_hydro") else "battery"
        )
        most_mwh = size_mw * row["max_hours"]
        initial_mwh = most_mwh / 2 if cyclic[unit.name] else row["state_of_charge_initial"]
        if cyclic[unit.name]:
            grid.note("Cyclic stores start half full, and need not end so", unit.name)
        if inflow_mw.any():
            grid.note("Warning: the inflow of a store that can charge is not used", unit.name)
        if size_mw and not (0 <= initial_mwh <= most_mwh < math.inf and charge_mw >= 0):
            grid.fault(unit.place, "needs p_min_pu up to 0, and a first charge within max_hours")
        if not (0 < losses[0] <= 1 and 0 < losses[1] <= 1 and 0 <= losses[2] < 1):
            grid.fault(unit.place, "efficiencies and standing_loss must lie between 0 and 1")
        unit.storage = Storage(charge_mw, 0.0, most_mwh, initial_mwh, *losses)
