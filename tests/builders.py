"""Small cases for tests: made by hand, or drawn from a seed."""

from datetime import datetime
from itertools import pairwise

import numpy as np
from nodaluc.case.model import Branch, Case, Link, Reserve, Storage, Thermal, Unit


def thermal(name, bus=1, p_min=20.0, p_max=100.0, usd_per_mwh=20.0, rating=None, **changes):
    """An SG. A list of prices gives equal segments; `changes` are fields of `Thermal`."""
    prices = np.atleast_1d(usd_per_mwh).astype(float)
    mw = np.linspace(p_min, p_max, len(prices) + 1)
    usd = prices[0] * p_min + np.concatenate([[0], np.cumsum(prices * np.diff(mw))])
    values = {"ramp_mw_per_h": float(p_max), "min_up_h": 1, "min_down_h": 1}
    if changes.get("initial_online"):
        values["initial_mw"] = float(p_min)
    details = Thermal(
        curve_mw=tuple(mw.tolist()), curve_fuel_usd_per_h=tuple(usd.tolist()), **values | changes
    )
    sizes = float(rating or p_max), float(p_min), float(p_max)
    return Unit(name, bus, "thermal", "sg", "committed", *sizes, thermal=details)


def renewable(name, bus=1, p_max=100.0, kind="wind", interface="gfm", mode="curtailable"):
    """A unit with a series, which `make_case` takes in `available`."""
    return Unit(name, bus, kind, interface, mode, float(p_max), 0.0, float(p_max))


def battery(name="battery", bus=1, p_max=50.0, energy=200.0, **changes):
    """A GFM battery, half full. `changes` are fields of `Storage`."""
    values = {
        "charge_max_mw": float(p_max),
        "soc_min_mwh": 0.0,
        "soc_max_mwh": float(energy),
        "soc_initial_mwh": energy / 2,
    }
    sizes = float(p_max), 0.0, float(p_max)
    return Unit(name, bus, "storage", "gfm", "storage", *sizes, storage=Storage(**values | changes))


def line(from_bus, to_bus, x_pu=0.1, limit_mw=1000.0):
    return Branch(f"{from_bus}-{to_bus}", from_bus, to_bus, float(x_pu), float(limit_mw))


def make_case(units, load, branches=None, available=None, reserves=None, links=(), hours=48):
    """A case from its parts. Each series is a number, or a list that repeats to fill `hours`.

    `load` is {bus: series}, `available` is {unit: series} and `reserves` is
    {product: (providers, series)}. Without `branches`, the buses are joined in a chain.
    """
    ends = [bus for branch in branches or () for bus in (branch.from_bus, branch.to_bus)]
    buses = tuple(sorted({*load, *(unit.bus for unit in units), *ends}))
    available, reserves = available or {}, reserves or {}

    def columns(series):
        filled = [np.resize(np.asarray(values, dtype=float), hours) for values in series]
        return np.column_stack(filled) if filled else np.zeros((hours, 0))

    return Case(
        name="test",
        start=datetime(2020, 1, 1),
        buses=buses,
        branches=tuple(branches or (line(a, b) for a, b in pairwise(buses))),
        units=tuple(units),
        load_mw=columns([load.get(bus, 0.0) for bus in buses]),
        available_mw=columns([available.get(unit.name, unit.p_max_mw) for unit in units]),
        reserves=tuple(Reserve(name, tuple(names)) for name, (names, _) in reserves.items()),
        reserve_mw=columns([series for _, series in reserves.values()]),
        links=tuple(links),
    )


def three_bus_case(days=3):
    """A triangle: two SGs at bus 1, one at bus 2, and wind and a battery at bus 3."""
    hour = np.arange(24 * days)
    load_mw = 170 - 50 * np.cos(2 * np.pi * (hour - 3) / 24)
    slow = {"ramp_mw_per_h": 40.0, "min_up_h": 6, "min_down_h": 4, "initial_online": True}
    units = [
        thermal("base", 1, 40, 150, [15, 18], no_load_usd_per_h=200.0, start_usd=2000.0, **slow),
        thermal("mid", 1, 20, 80, [25, 28], no_load_usd_per_h=100.0, start_usd=300.0, min_up_h=3),
        thermal("peak", 2, 10, 80, 45, no_load_usd_per_h=50.0, start_usd=50.0),
        renewable("wind", 3, 120),
        battery("battery", 3, 30, 90, charge_efficiency=0.9),
    ]
    return make_case(
        units,
        load={2: 0.6 * load_mw, 3: 0.4 * load_mw},
        branches=[line(1, 2, 0.1, 120), line(2, 3, 0.15, 120), line(1, 3, 0.2, 120)],
        available={"wind": 60 + 50 * np.sin(2 * np.pi * hour / 31)},
        reserves={"spin": (["base", "mid", "peak", "battery"], 15.0)},
        hours=24 * days,
    )


def random_case(seed, days=3, buses=None, batteries=None, reserves=None, link=None):
    """A connected case of 2 to 6 pure buses. The seed decides whatever is left as None.

    Its thermal units can carry the peak load, though ramps and lines may still call for slack.
    """
    rng = np.random.default_rng(seed)
    drawn = rng.integers(2, 7), rng.integers(0, 3), rng.random() < 0.6, rng.random() < 0.3
    count, batteries, reserves, link = (
        int(draw if given is None else given)
        for given, draw in zip((buses, batteries, reserves, link), drawn, strict=True)
    )
    names, hours = list(range(1, count + 1)), 24 * days
    split = int(rng.integers(1, count))
    sg_buses, gfm_buses = names[:split], names[split:]

    def pick(options):
        return options[rng.integers(len(options))]

    units = [_random_thermal(rng, f"g{i}", pick(sg_buses), i == 0) for i in range(pick([3, 4, 5]))]
    thermal_mw = sum(unit.p_max_mw for unit in units)
    available = {}
    for i in range(pick([1, 2, 3])):
        kind, p_max = pick(["pv", "wind"]), rng.uniform(0.1, 0.3) * thermal_mw
        units.append(renewable(f"{kind}{i}", pick(gfm_buses), p_max, kind))
        sun = np.sin(2 * np.pi * (np.arange(hours) - 6) / 24) * rng.uniform(0.6, 1, hours)
        wind = 0.5 + np.cumsum(rng.normal(0, 0.08, hours))
        available[units[-1].name] = p_max * (sun if kind == "pv" else wind).clip(0, 1).round(3)
    for i in range(batteries):
        p_max = rng.uniform(10, 40)
        energy = p_max * rng.uniform(2, 4)
        details = {
            "soc_min_mwh": 0.1 * energy,
            "charge_efficiency": rng.uniform(0.8, 1),
            "discharge_efficiency": rng.uniform(0.9, 1),
            "self_discharge_per_h": pick([0.0, 0.002]),
        }
        units.append(battery(f"battery{i}", pick(gfm_buses), p_max, energy, **details))

    pairs = {(pick(names[: bus - 1]), bus) for bus in names[1:]}
    pairs |= {pair for pair in pairwise(names) if rng.random() < 0.4}
    branches = [
        line(a, b, rng.uniform(0.03, 0.25), rng.uniform(0.4, 0.9) * thermal_mw)
        for a, b in sorted(pairs)
    ]
    shape = 0.5 - 0.12 * np.cos(2 * np.pi * (np.arange(hours) - 3) / 24)
    total_mw = thermal_mw * shape * rng.uniform(0.95, 1.05, hours)
    shares = rng.dirichlet(np.full(count, 3.0))
    products = {
        "spin": ([unit.name for unit in units if unit.thermal], 0.03 * total_mw),
        "regulation": ([unit.name for unit in units[1:]], 0.02 * thermal_mw),
    }
    return make_case(
        units,
        load={bus: share * total_mw for bus, share in zip(names, shares, strict=True)},
        branches=branches,
        available=available,
        reserves=products if reserves else None,
        links=[Link("dc", names[0], names[-1], rng.uniform(10, 40))] if link else [],
        hours=hours,
    )


def _random_thermal(rng, name, bus, online):
    p_max = rng.uniform(60, 160)
    p_min = p_max * rng.uniform(0.15, 0.4)
    prices = rng.uniform(12, 40) + np.cumsum(rng.uniform(0.5, 4, rng.integers(1, 4)))
    return thermal(
        name,
        bus,
        p_min,
        p_max,
        prices,
        rating=1.1 * p_max,
        ramp_mw_per_h=p_max * rng.uniform(0.2, 1),
        min_up_h=int(rng.integers(1, 9)),
        min_down_h=int(rng.integers(1, 9)),
        no_load_usd_per_h=rng.uniform(20, 300),
        start_usd=rng.uniform(50, 2000),
        stop_usd=rng.uniform(0, 200),
        initial_online=bool(rng.random() < 0.7 or online),
    )
