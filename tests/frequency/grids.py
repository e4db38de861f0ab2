"""Small grids for the frequency tests, and the printed equations stepped through time."""

from datetime import datetime

import numpy as np
from nodaluc.case.model import Branch, Case, Unit
from scipy.integrate import solve_ivp


def unit(name, bus, interface="sg", mva=200.0, **more):
    fields = {"kind": "thermal" if interface == "sg" else "pv", "mode": "curtailable", **more}
    return Unit(name, bus, interface=interface, rating_mva=mva, p_min_mw=0, p_max_mw=mva, **fields)


def grid(units, lines=((1, 2, 0.1),)):
    buses = tuple(sorted({bus for line in lines for bus in line[:2]}))
    return Case(
        name="grid",
        start=datetime(2020, 1, 1),
        buses=buses,
        branches=tuple(Branch(f"L{n}", *line, 1000.0) for n, line in enumerate(lines)),
        units=tuple(units),
        load_mw=np.zeros((1, len(buses))),
        available_mw=np.array([[each.p_max_mw for each in units]]),
        reserves=(),
        reserve_mw=np.zeros((1, 0)),
    )


def random_grid(seed, mixed=False, buses=6):
    """A meshed grid with twins, buses without units and a grid-following unit."""
    rng = np.random.default_rng(seed)
    ends = [(int(rng.integers(bus)), bus) for bus in range(1, buses)] + [(0, buses - 1)]
    units = [unit("follower", int(rng.integers(buses)), "gfl")]
    for bus in rng.choice(buses, buses - 2, replace=False).tolist():
        kinds = rng.choice(["sg", "gfm"], 2).tolist()
        sizes = rng.choice([50.0, 150.0, 400.0], 2).tolist()
        for n in range(rng.integers(1, 3)):
            units.append(unit(f"{bus}_{n}", bus, kinds[n if mixed else 0], sizes[n]))
    return grid(units, [(*pair, rng.uniform(0.03, 0.3)) for pair in ends])


def everyone(case):
    return np.ones(len(case.units), dtype=bool)


def stepped(case, dynamics, online, bus, mw, times_s):
    """{(bus, interface): Hz} by Runge-Kutta, solving the whole network instead of reducing it."""
    mva = {}
    for each, on in zip(case.units, online, strict=True):
        if on and each.interface != "gfl":
            key = (each.bus, each.interface)
            mva[key] = mva.get(key, 0.0) + each.rating_mva
    sg, gfm = dynamics.sg, dynamics.gfm
    lines = [(line.from_bus, line.to_bus, line.x_pu) for line in case.branches]
    points, driven = list(case.buses), []
    for key, size in mva.items():
        x_pu = (sg if key[1] == "sg" else gfm).reactance_pu * 100 / size
        if x_pu:
            points.append(key)
            lines.append((key, key[0], x_pu))
        driven.append(points.index(key if x_pu else key[0]))
    incidence = np.array([[(p == a) - (p == b) for p in points] for a, b, _ in lines])
    network = incidence.T @ (incidence / np.array([[x_pu] for *_, x_pu in lines]))
    demand = np.array([mw / 100 * (point == bus) for point in points])
    equations = network.copy()
    equations[driven] = np.eye(len(points))[driven]
    inverse = np.linalg.inv(equations)
    alpha = 100 / np.array(list(mva.values()))
    is_sg = np.array([interface == "sg" for _, interface in mva])

    def slope(_, state):
        theta, omega, pm = state.reshape(3, -1)
        known = -demand
        known[driven] = theta
        p = (network @ (inverse @ known) + demand)[driven]
        machine = (-sg.damping_pu * omega + pm - alpha * p) / sg.momentum_s
        inverter = (-omega - alpha * gfm.droop_pu * p) / gfm.filter_time_s
        governor = (-pm - sg.governor_gain / sg.droop_pu * omega) / sg.governor_time_s
        turn = 2 * np.pi * dynamics.nominal_hz * omega
        return np.concatenate([turn, np.where(is_sg, machine, inverter), governor])

    start = np.zeros(3 * len(mva))
    path = solve_ivp(slope, (0, times_s[-1]), start, "DOP853", times_s, rtol=1e-8, atol=1e-10).y
    return dict(zip(mva, dynamics.nominal_hz * (1 + path[len(mva) : 2 * len(mva)]), strict=True))
