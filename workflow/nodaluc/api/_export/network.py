"""A run as a solved PyPSA network."""

import logging
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from scipy.sparse.linalg import splu

from nodaluc.audit.network import susceptance_pu
from nodaluc.case.model import BASE_MVA, Case, Floats, Unit
from nodaluc.errors import NodalucError

if TYPE_CHECKING:
    from nodaluc.api.result import Result

_CARRIERS = {"pv": "solar", "rooftop_pv": "solar rooftop", "ng": "gas"}
_SLACKS = {"unserved": ("load shedding", 1), "surplus": ("surplus", -1)}
"""The carrier and the direction of the generators that stand for slack."""


def write(result: "Result", path: Path) -> None:
    """As netCDF."""
    with _quiet():
        network_of(result).export_to_netcdf(path)


def network_of(result: "Result") -> Any:
    """The grid, with the run's dispatch, statuses, storage, flows and prices."""
    with _quiet():
        try:
            import pypsa
        except ImportError:
            raise NodalucError(
                "exporting a network needs PyPSA: pip install 'nodaluc[pypsa]'"
            ) from None
        builder = _Builder(pypsa.Network(name=result.name), result)
        builder.buses()
        builder.generators()
        builder.storage_units()
        builder.links()
        builder.slack()
        builder.lines()
        network = builder.network
        carriers = {*network.generators.carrier, *network.storage_units.carrier, "AC", "DC"}
        network.add("Carrier", sorted(carriers))
    return network


@contextmanager
def _quiet() -> Iterator[None]:
    """PyPSA logs each step, and warns of its own future defaults."""
    logger = logging.getLogger("pypsa")
    level = logger.level
    logger.setLevel(logging.WARNING)
    try:
        with warnings.catch_warnings(action="ignore", category=FutureWarning):
            yield
    finally:
        logger.setLevel(level)


class _Builder:
    """Adds one kind of component at a time, and sums up what each puts into the AC network."""

    def __init__(self, network: Any, result: "Result") -> None:
        self.network, self.case, self.run = network, result.grid.case, result.stored
        self.rows = self.run.hours - 1
        self.bus_names = [str(bus) for bus in self.case.buses]
        self.injection_mw = -self.case.load_mw[self.rows]
        network.set_snapshots(pd.DatetimeIndex(self.run["hourly"]["time"]).as_unit("ns"))
        network.meta = {
            "nodaluc": {"settings": self.run.meta["settings"], "notes": self.case.notes}
        }

    def add(self, kind: str, rows: dict[str, dict[str, Any]], **series: Floats) -> None:
        """Components by name, and their series by [hour, component]."""
        if not rows:
            return
        static = pd.DataFrame.from_dict(rows, orient="index")
        self.network.add(kind, static.index, **static)
        for name, values in series.items():
            frame = pd.DataFrame(values, self.network.snapshots, static.index.rename("name"))
            dynamic = self.network.components[kind].dynamic
            if name in dynamic and not dynamic[name].empty:
                frame = pd.concat([dynamic[name], frame], axis=1)
            dynamic[name] = frame

    def buses(self) -> None:
        case, run = self.case, self.run
        xy = np.zeros((len(case.buses), 2)) if case.bus_xy is None else np.nan_to_num(case.bus_xy)
        self.add(
            "Bus",
            {name: {"x": x, "y": y} for name, (x, y) in zip(self.bus_names, xy, strict=True)},
            marginal_price=run.by_bus(case, "prices", "usd_per_mwh"),
            nadir_hz=run.by_bus(case, "bus_frequency", "nadir_hz"),
            rocof_hz_s=run.by_bus(case, "bus_frequency", "rocof_hz_s"),
        )
        loaded = np.flatnonzero(case.load_mw.any(axis=0))
        load_mw = case.load_mw[self.rows][:, loaded]
        loads = {self.bus_names[b]: {"bus": self.bus_names[b]} for b in loaded}
        self.add("Load", loads, p_set=load_mw, p=load_mw)

    def generators(self) -> None:
        case, p_mw = self.case, self.run.by_unit(self.case, "p_mw")
        on = self.run.by_unit(case, "committed").astype(float)
        initial = [bool(unit.thermal and unit.thermal.initial_online) for unit in case.units]
        change = np.diff(on, axis=0, prepend=[initial])
        size_mw = np.array([unit.p_max_mw or 1.0 for unit in case.units])
        most_pu, least_pu = case.available_mw[self.rows], case.minimum_mw[self.rows]
        most_pu, least_pu = most_pu / size_mw, least_pu / size_mw
        thermal, others = case.with_mode("committed"), case.with_mode("curtailable", "fixed")
        self.add(
            "Generator",
            {case.units[g].name: _thermal(case.units[g]) for g in thermal},
            p=p_mw[:, thermal],
            status=on[:, thermal],
            start_up=change[:, thermal].clip(min=0),
            shut_down=(-change[:, thermal]).clip(min=0),
            p_max_pu=most_pu[:, thermal],
        )
        self.add(
            "Generator",
            {case.units[g].name: _common(case.units[g]) for g in others},
            p=p_mw[:, others],
            p_max_pu=most_pu[:, others],
            p_min_pu=least_pu[:, others],
        )
        np.add.at(self.injection_mw.T, case.unit_bus, p_mw.T)

    def storage_units(self) -> None:
        case, stores = self.case, self.case.with_mode("storage")
        out_mw, in_mw, soc_mwh = (
            self.run.by_unit(case, column)[:, stores] for column in ("p_mw", "charge_mw", "soc_mwh")
        )
        self.add(
            "StorageUnit",
            {case.units[g].name: _storage(case.units[g]) for g in stores},
            p=out_mw - in_mw,
            p_dispatch=out_mw,
            p_store=in_mw,
            state_of_charge=soc_mwh,
        )
        np.add.at(self.injection_mw.T, case.unit_bus[stores], -in_mw.T)

    def links(self) -> None:
        case, rows = self.case, {}
        mw = self.run.grid("links", "mw", "link", [link.name for link in case.links])
        for link, flow_mw in zip(case.links, mw.T, strict=True):
            least_mw, most_mw = link.range_mw
            size_mw = max(most_mw, -least_mw)
            limits = (least_mw / size_mw, most_mw / size_mw) if 0 < size_mw < np.inf else (-1, 1)
            rows[link.name] = {
                "bus0": str(link.from_bus),
                "bus1": str(link.to_bus),
                "carrier": "DC",
                "p_nom": size_mw,
                **dict(zip(("p_min_pu", "p_max_pu"), map(float, limits), strict=True)),
            }
            self.injection_mw[:, case.bus_index[link.from_bus]] -= flow_mw
            self.injection_mw[:, case.bus_index[link.to_bus]] += flow_mw
        self.add("Link", rows, p0=mw, p1=-mw)

    def slack(self) -> None:
        """Unserved load and surplus output, where there is any, so that every bus balances."""
        price = self.run.job.formulation.balance_slack_usd_per_mwh
        for (kind, bus), used in self.run["slack"].groupby(["kind", "place"]):
            if kind in _SLACKS:
                carrier, sign = _SLACKS[str(kind)]
                mw = np.zeros(len(self.rows))
                mw[used["hour"] - self.run.hours[0]] = sign * used["mw"]
                row = {"bus": bus, "carrier": carrier, "p_nom": used["mw"].max()}
                row |= {"p_min_pu": min(sign, 0), "p_max_pu": max(sign, 0)}
                row |= {"marginal_cost": sign * price}
                self.add("Generator", {f"{carrier} {bus}": row}, p=mw[:, None])
                self.injection_mw[:, self.bus_names.index(str(bus))] += mw

    def lines(self) -> None:
        """Every bus has PyPSA's default of 1 kV, at which an ohm is a per unit on 1 MVA."""
        rows = {
            branch.name: {
                "bus0": str(branch.from_bus),
                "bus1": str(branch.to_bus),
                "carrier": "AC",
                "x": branch.x_pu / BASE_MVA,
                "s_nom": branch.limit_mw,
            }
            for branch in self.case.branches
        }
        flow_mw = _flows_mw(self.case, self.injection_mw)
        self.add("Line", rows, p0=flow_mw, p1=-flow_mw)


def _flows_mw(case: Case, injection_mw: Floats) -> Floats:
    angles = np.zeros_like(injection_mw)
    if case.branches:
        angles[:, 1:] = splu(susceptance_pu(case)[1:, 1:]).solve(injection_mw[:, 1:].T).T
    starts = [case.bus_index[branch.from_bus] for branch in case.branches]
    ends = [case.bus_index[branch.to_bus] for branch in case.branches]
    x_pu = np.array([branch.x_pu for branch in case.branches])
    return np.asarray((angles[:, starts] - angles[:, ends]) / x_pu)


def _common(unit: Unit) -> dict[str, Any]:
    """With some columns of our own, which PyPSA keeps and does not use."""
    name = (unit.fuel if unit.kind == "thermal" and unit.fuel else unit.kind).casefold()
    if unit.storage:
        name = "PHS" if unit.interface == "sg" else "battery"
    return {
        "bus": str(unit.bus),
        "carrier": _CARRIERS.get(name, name),
        "p_nom": unit.p_max_mw,
        "p_nom_opt": unit.p_max_mw,
        "interface": unit.interface,
        "rating_mva": unit.rating_mva,
    }


def _thermal(unit: Unit) -> dict[str, Any]:
    """The cost is the straight line through the two ends of the unit's curve."""
    thermal, size_mw = unit.thermal, unit.p_max_mw or 1.0
    assert thermal
    mw, usd = thermal.curve_mw, thermal.curve_fuel_usd_per_h
    slope = (usd[-1] - usd[0]) / (mw[-1] - mw[0]) if mw[-1] > mw[0] else usd[0] / size_mw
    up_mw, down_mw = thermal.ramps_mw_per_h
    start_mw = min(unit.p_min_mw + up_mw, thermal.start_limit_mw or np.inf)
    stop_mw = min(unit.p_min_mw + down_mw, thermal.stop_limit_mw or np.inf)
    least_h = thermal.min_up_h if thermal.initial_online else thermal.min_down_h
    before_h = max(least_h - thermal.initial_held_h, 1)
    return _common(unit) | {
        "committable": not thermal.must_run,
        "p_min_pu": unit.p_min_mw / size_mw,
        "marginal_cost": slope,
        "stand_by_cost": thermal.no_load_usd_per_h + usd[0] - slope * mw[0],
        "start_up_cost": thermal.start_usd,
        "shut_down_cost": thermal.stop_usd,
        "min_up_time": thermal.min_up_h,
        "min_down_time": thermal.min_down_h,
        "up_time_before": before_h * thermal.initial_online,
        "down_time_before": before_h * (not thermal.initial_online),
        "p_init": thermal.initial_mw if thermal.initial_online else np.nan,
        "ramp_limit_up": min(up_mw / size_mw, 1.0),
        "ramp_limit_down": min(down_mw / size_mw, 1.0),
        "ramp_limit_start_up": min(start_mw / size_mw, 1.0),
        "ramp_limit_shut_down": min(stop_mw / size_mw, 1.0),
    }


def _storage(unit: Unit) -> dict[str, Any]:
    store, size_mw = unit.storage, unit.p_max_mw or 1.0
    assert store
    return _common(unit) | {
        "p_min_pu": -store.charge_max_mw / size_mw,
        "max_hours": store.soc_max_mwh / size_mw,
        "state_of_charge_initial": store.soc_initial_mwh,
        "efficiency_store": store.charge_efficiency,
        "efficiency_dispatch": store.discharge_efficiency,
        "standing_loss": store.self_discharge_per_h,
        "soc_min_mwh": store.soc_min_mwh,
    }
