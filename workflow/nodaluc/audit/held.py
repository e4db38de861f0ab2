"""A trip with every unit held to its headroom, by explicit steps and with code of its own.

Where the frequency package solves for each node's frequency, this follows each node's stored
momentum or filtered power, on the unreduced network, and reads the frequency off that.
"""

import numpy as np
from numba import njit

from nodaluc.audit.network import susceptance_pu
from nodaluc.audit.stepping import Stepped
from nodaluc.case.model import BASE_MVA, Bools, Case, Floats, Ints
from nodaluc.settings.dynamics import Dynamics, GridFormingInverter

_STEP_RAD = 0.25
"""How far the fastest swing turns in one step."""
_LONGEST_STEP_S = 0.001


def step_held_trip(
    case: Case, dynamics: Dynamics, online: Bools, room_mw: Floats, tripped: int, trip_mw: float
) -> Stepped:
    """Follow a trip that leaves at least one SG or GFM online."""
    nodes: dict[tuple[int, str, int], float] = {}
    rows, of_unit = [], []
    for g, unit in enumerate(case.units):
        if online[g] and g != tripped and (d := dynamics.device(unit)):
            size, room = unit.rating_mva / BASE_MVA, min(room_mw[g] / unit.rating_mva, 1e9)
            key = case.bus_index[unit.bus], unit.interface, g if d.reactance_pu else -1
            nodes[key] = d.reactance_pu / size
            of_unit.append(key)
            if isinstance(d, GridFormingInverter):
                control = d.overload_gain_pu, d.overload_integral_per_s, d.filter_time_s
                rows.append((1, size, room, d.droop_pu, *control, 0.0))
            else:
                machine = d.damping_pu, d.governor_gain, d.momentum_s, d.governor_time_s
                rows.append((0, size, room, d.droop_pu, *machine))
    places = {key: place for place, key in enumerate(nodes)}
    node, table = np.array([places[key] for key in of_unit]), np.array(rows, dtype=float)

    buses, n = len(case.buses), len(nodes)
    feeds = np.zeros((buses, n))
    feeds[[bus for bus, _, _ in nodes], np.arange(n)] = 1
    ties = np.diag(list(nodes.values()))
    network = np.block([[susceptance_pu(case).toarray(), -feeds], [feeds.T, ties]])
    causes = np.zeros((buses + n, n + 1))
    causes[buses:, :n] = np.eye(n)
    causes[case.unit_bus[tripped], n] = -trip_mw / BASE_MVA
    output = np.linalg.solve(network, causes)[buses:]
    coupling = 2 * np.pi * dynamics.nominal_hz * output[:, :n]

    is_gfm, size, _, droop, kp, _, time_s, lag_s = table.T
    mass = np.bincount(node, size * time_s / np.where(is_gfm, droop, 1.0))
    least = np.bincount(node, size * time_s / np.where(is_gfm, droop + kp, 1.0))
    fastest_rad_s = np.sqrt(abs(np.linalg.eigvals(coupling / least[:, None])).max())
    fastest_rad_s += 1 / float(np.min(np.where(is_gfm > 0, time_s, lag_s)))
    window = int(np.ceil(dynamics.rocof_window_s / min(_STEP_RAD / fastest_rad_s, _LONGEST_STEP_S)))
    step_s = dynamics.rocof_window_s / window
    steps = round(dynamics.duration_s / step_s)

    lumps = np.unique([2 * bus + (kind == "gfm") for bus, kind, _ in nodes], return_inverse=True)[1]
    weights = mass / np.bincount(lumps, mass)[lumps] / (lumps.max() + 1)
    lowest, lowest_mean, change = _run(
        (table, node, coupling, output[:, n].copy(), dynamics.dead_band_hz / dynamics.nominal_hz),
        weights,
        step_s,
        steps,
        window,
        steps if dynamics.rocof_method == "sliding" else window,
    )
    hz = dynamics.nominal_hz
    return Stepped(hz * (1 + lowest), hz * (1 + lowest_mean), hz * change / dynamics.rocof_window_s)


_Model = tuple[Floats, Ints, Floats, Floats, float]


@njit(cache=True)
def _run(
    model: _Model, weights: Floats, step_s: float, steps: int, window: int, last_window: int
) -> tuple[float, float, float]:
    """Runge and Kutta's rule, on each node's ∫ω and stored term, and each unit's Δpm or z."""
    table, n = model[0], len(weights)
    size = 2 * n + len(table)
    state, trial, total = np.zeros(size), np.zeros(size), np.zeros(size)
    rates, speeds, past = np.zeros(size), np.zeros(n), np.zeros((window, n))
    lowest = lowest_mean = change = 0.0
    for k in range(steps + 1):
        for stage in range(4):
            lead_s = 0.0 if stage == 0 else step_s if stage == 3 else step_s / 2
            for i in range(size):
                trial[i] = state[i] + lead_s * rates[i]
            _rates(model, trial, speeds, rates)
            if stage == 0:
                mean = 0.0
                for j in range(n):
                    lowest, mean = min(lowest, speeds[j]), mean + weights[j] * speeds[j]
                    if window <= k <= last_window:
                        change = max(change, abs(speeds[j] - past[k % window, j]))
                    past[k % window, j] = speeds[j]
                lowest_mean = min(lowest_mean, mean)
            for i in range(size):
                total[i] += rates[i] * step_s / (3 if stage in (1, 2) else 6)
        for i in range(size):
            state[i], total[i] = state[i] + total[i], 0.0
        for i in range(len(table)):
            state[2 * n + i] = min(state[2 * n + i], 0.0 if table[i, 0] else table[i, 2])
    return lowest, lowest_mean, change


@njit(cache=True)
def _rates(model: _Model, state: Floats, speeds: Floats, rates: Floats) -> None:
    """A node stores Σ MVA·M·(−Δω), or Σ MVA·Tc·Pf. Its speed is found by Newton's method."""
    table, node, coupling, first_output, dead_band = model
    n = len(speeds)
    for _ in range(len(table) + 2):  # each pass settles which side of its limit one more is on
        for j in range(n):
            rates[j], rates[n + j] = 0.0, state[n + j]
        for i in range(len(table)):
            j, slope, offset = node[i], 1.0, 0.0
            if table[i, 0]:
                slope, offset = _filtered(table, i, min(state[2 * n + i], 0.0), speeds[j])
            rates[j] += table[i, 1] * table[i, 6] * slope
            rates[n + j] -= table[i, 1] * table[i, 6] * offset
        moved = 0.0
        for j in range(n):
            speed = -rates[n + j] / rates[j]
            moved, speeds[j] = max(moved, abs(speed - speeds[j])), speed
        if moved < 1e-12:
            break
    for j in range(n):
        rates[j], output = speeds[j], first_output[j]
        for m in range(n):
            output += coupling[j, m] * state[m]
        rates[n + j] = output
    for i in range(len(table)):
        speed, own, room = speeds[node[i]], state[2 * n + i], table[i, 2]
        if table[i, 0]:
            slope, offset = _filtered(table, i, min(own, 0.0), speed)
            power = offset - slope * speed
            rate, at_limit = table[i, 5] * (room - power), own >= 0
        else:
            power = min(own, room) - table[i, 4] * speed
            beyond = np.sign(speed) * max(abs(speed) - dead_band, 0.0)
            rate = (-table[i, 5] / table[i, 3] * beyond - min(own, room)) / table[i, 7]
            at_limit = own >= room
        rates[n + node[i]] -= table[i, 1] * power
        rates[2 * n + i] = min(rate, 0.0) if at_limit else rate


@njit(cache=True, inline="always")
def _filtered(table: Floats, i: int, z: float, speed: float) -> tuple[float, float]:
    """Pf = offset − slope·Δω, from Δω = −R·Pf + min(0, kp·(headroom − Pf) + z)."""
    room, droop, kp = table[i, 2], table[i, 3], table[i, 4]
    if kp * (room + speed / droop) + z >= 0:
        return 1 / droop, 0.0
    return 1 / (droop + kp), (kp * room + z) / (droop + kp)
