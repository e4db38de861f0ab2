"""A contingency with every unit held to its limits, by explicit steps and with code of its own.

Where the frequency package solves for each node's frequency, this follows each node's stored
momentum or filtered power, on the unreduced network, and reads the frequency off that. The paper's
devices are written out again here. Whole governors and injections follow their declared blocks.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from nodaluc._devices.blocks import UNLIMITED
from nodaluc._devices.diagram import diagram
from nodaluc._jit import njit
from nodaluc.audit._blocks import Blocks, assemble, move
from nodaluc.audit.network import susceptance_pu
from nodaluc.audit.stepping import Stepped, _ending
from nodaluc.case.model import BASE_MVA, Bools, Case, Floats, Ints
from nodaluc.frequency._core.contingency import Contingency, Disturbance, Injection, OperatingPoint
from nodaluc.frequency._core.declared import declare, swing_damping
from nodaluc.settings.dynamics import Dynamics, GridFormingInverter

_STEP_RAD = 0.25
"""How far the fastest swing turns in one step."""
_LONGEST_STEP_S = 0.001


class _Model(NamedTuple):
    """Powers and speeds count in the direction of a loss of generation, times `sign`."""

    table: Floats
    """[unit]: whether a GFM, size, room, droop, D or kp, K or ki, M or Tc, and T_SG."""
    node: Ints
    coupling: Floats
    first_output: Floats
    dead_band: float
    damper_s: Floats
    drag: Floats
    sign: float
    driven: Ints
    """[device with blocks]: a machine's node, or beyond the nodes an injection's row of `sense`."""
    share: Floats
    """[device with blocks]: of its node's inertia."""
    sense: Floats
    """[injection, node]"""


def step_held_trip(
    case: Case,
    dynamics: Dynamics,
    online: Bools,
    room_mw: Floats,
    tripped: int,
    trip_mw: float,
    p_mw: Floats | None = None,
) -> Stepped:
    """Follow a trip that leaves at least one SG or GFM online. `p_mw` is every unit's output."""
    trip = Disturbance(int(case.unit_bus[tripped]), trip_mw, units=(tripped,))
    return _step_contingency(case, dynamics, OperatingPoint(online, room_mw, p_mw), (trip,))


def _step_contingency(
    case: Case,
    dynamics: Dynamics,
    point: OperatingPoint,
    contingency: Contingency,
    injections: Sequence[Injection] = (),
) -> Stepped:
    """All of its disturbances are taken to come at once."""
    sign = -1.0 if sum(each.mw for each in contingency) < 0 else 1.0
    left = np.array(point.online)
    left[[g for each in contingency for g in each.units]] = False
    down_mw = np.full(len(left), np.inf) if point.footroom_mw is None else point.footroom_mw
    up, down = (np.minimum(mw / BASE_MVA, UNLIMITED) for mw in (point.headroom_mw, down_mw))
    nodes: dict[tuple[int, str, int], float] = {}
    rows: list[tuple[float, ...]] = []
    of_unit, damping, whole, governed = [], [], [], []
    for g, (unit, declared) in enumerate(zip(case.units, declare(case, dynamics), strict=True)):
        if not (left[g] and declared):
            continue
        d, size = declared.parameters, unit.rating_mva / BASE_MVA
        key = case.bus_index[unit.bus], unit.interface, g if d.reactance_pu else -1
        nodes[key], room = d.reactance_pu / size, (up if sign > 0 else down)[g] / size
        if isinstance(d, GridFormingInverter):
            control = d.overload_gain_pu, d.overload_integral_per_s, d.filter_time_s, 0.0
        elif declared.governor:
            control = 0.0, 0.0, d.momentum_s, 1.0
            most = min(unit.p_max_mw / BASE_MVA, declared.governor.ceiling_pu * size)
            output = most - up[g] if point.output_mw is None else point.output_mw[g] / BASE_MVA
            whole.append((declared.diagram, (max(output, 0.0), up[g], down[g])))
            governed.append(len(rows))
        else:
            control = d.damping_pu, d.governor_gain, d.momentum_s, d.governor_time_s
        rows.append((isinstance(d, GridFormingInverter), size, room, d.droop_pu, *control))
        of_unit.append(key)
        damping.append(swing_damping(dynamics, declared))
    places = {key: place for place, key in enumerate(nodes)}
    node, table = np.array([places[key] for key in of_unit]), np.array(rows, dtype=float)
    added = [(g, each) for g, each in enumerate(injections, len(case.units)) if left[g]]
    whole += [(diagram(each.device), (0.0, up[g], down[g])) for g, each in added]

    n, loaded = len(nodes), [each.bus for each in contingency] + [each.bus for _, each in added]
    output = _outputs(case, nodes, loaded)
    coupling = 2 * np.pi * dynamics.nominal_hz * output[:, :n]
    first_output = output[:, n : n + len(contingency)] @ [e.mw / BASE_MVA for e in contingency]

    is_gfm, size, _, droop, kp, _, time_s, lag_s = table.T
    inertia, damper_s = size * time_s / np.where(is_gfm, droop, 1.0), np.zeros(n)
    mass = np.bincount(node, inertia)
    np.maximum.at(damper_s, node, [each for each, _ in damping])
    least = np.bincount(node, size * time_s / np.where(is_gfm, droop + kp, 1.0))
    fastest_rad_s = np.sqrt(abs(np.linalg.eigvals(coupling / least[:, None])).max())
    fastest_rad_s += 0.2 * damper_s.max() * fastest_rad_s**2
    fastest_rad_s += 1 / float(np.min(np.where(is_gfm > 0, time_s, lag_s)))
    window = int(np.ceil(dynamics.rocof_window_s / min(_STEP_RAD / fastest_rad_s, _LONGEST_STEP_S)))
    step_s = dynamics.rocof_window_s / window
    steps = round(dynamics.duration_s / step_s)

    lumps = np.unique([2 * bus + (kind == "gfm") for bus, kind, _ in nodes], return_inverse=True)[1]
    weights = mass / np.bincount(lumps, mass)[lumps] / (lumps.max() + 1)
    model = _Model(
        table,
        node,
        coupling,
        sign * first_output,
        dynamics.dead_band_hz / dynamics.nominal_hz,
        damper_s,
        np.bincount(node, inertia * [each for _, each in damping]).astype(np.float64),
        sign,
        driven=np.concatenate([node[governed], n + np.arange(len(added))]).astype(np.int64),
        share=np.pad((inertia / mass[node])[governed], (0, len(added))),
        sense=output[:, n + len(contingency) :].T.copy(),
    )
    last_window = steps if dynamics.rocof_method == "sliding" else window
    means = np.zeros(steps + 1)
    given = model, assemble(whole, step_s), weights, step_s, window, last_window, means
    lowest, highest, change = _run(*given)
    lowest, highest = sorted((sign * lowest, sign * highest))
    hz = dynamics.nominal_hz
    return Stepped(
        *(hz * (1 + lowest), hz * (1 + (sign * means).min())),
        *(hz * change / dynamics.rocof_window_s, hz * (1 + highest)),
        *_ending(hz * means, step_s),
    )


def _outputs(case: Case, nodes: dict[tuple[int, str, int], float], loaded: list[int]) -> Floats:
    """[node, cause]: its output for an angle at each node, and then for a load at each bus."""
    buses, n = len(case.buses), len(nodes)
    feeds = np.zeros((buses, n))
    feeds[[bus for bus, _, _ in nodes], np.arange(n)] = 1
    ties = np.diag(list(nodes.values()))
    network = np.block([[susceptance_pu(case).toarray(), -feeds], [feeds.T, ties]])
    causes = np.zeros((buses + n, n + len(loaded)))
    causes[buses:, :n] = np.eye(n)
    causes[loaded, n + np.arange(len(loaded))] = -1
    return np.asarray(np.linalg.solve(network, causes)[buses:], dtype=np.float64)


@njit(cache=True, error_model="numpy")
def _run(
    model: _Model, blocks: Blocks, weights: Floats,
    step_s: float, window: int, last_window: int, means: Floats,
) -> tuple[float, float, float]:  # fmt: skip
    """Runge and Kutta's rule, on each node's ∫ω and stored term, and each unit's Δpm or z."""
    table, n = model.table, len(weights)
    size = 2 * n + len(table)
    state, trial, total = np.zeros(size), np.zeros(size), np.zeros(size)
    rates, speeds, past = np.zeros(size), np.zeros(n), np.zeros((window, n))
    lowest = highest = change = 0.0
    supplied = np.zeros(n)
    for k in range(len(means)):
        for stage in range(4):
            lead_s = 0.0 if stage == 0 else step_s if stage == 3 else step_s / 2
            for i in range(size):
                trial[i] = state[i] + lead_s * rates[i]
            _rates(model, trial, speeds, rates)
            if stage == 0:
                for j in range(n):
                    lowest, highest = min(lowest, speeds[j]), max(highest, speeds[j])
                    means[k] += weights[j] * speeds[j]
                    if window <= k <= last_window:
                        change = max(change, abs(speeds[j] - past[k % window, j]))
                    past[k % window, j] = speeds[j]
                if len(model.driven):
                    _drive(model, blocks, speeds, rates, supplied, k, step_s)
            for j in range(n):
                rates[n + j] -= supplied[j]
            for i in range(size):
                total[i] += rates[i] * step_s / (3 if stage in (1, 2) else 6)
        for i in range(size):
            state[i], total[i] = state[i] + total[i], 0.0
        for i in range(len(table)):
            state[2 * n + i] = min(state[2 * n + i], 0.0 if table[i, 0] else table[i, 2])
    return lowest, highest, change


@njit(cache=True, error_model="numpy")
def _drive(
    model: _Model, blocks: Blocks, speeds: Floats, rates: Floats, supplied: Floats,
    k: int, step_s: float,
) -> None:  # fmt: skip
    """Move the declared blocks on by a step, and sum what they give at each node."""
    n, sign, values, sense = len(speeds), model.sign, blocks.values, model.sense
    for i, at in enumerate(model.driven):
        dip = 0.0
        if at < n:
            dip, slowing = -speeds[at], rates[n + at] - supplied[at]
            values[blocks.firsts[i] + 1] = (
                values[blocks.totals[i]] + sign * model.share[i] * slowing
            )
        else:
            for j in range(n):
                dip -= sense[at - n, j] * speeds[j]
        values[blocks.firsts[i]] = sign * dip
    move(values, blocks.table, k, step_s)
    for j in range(n):
        supplied[j] = 0.0
    for i, at in enumerate(model.driven):
        power = sign * values[blocks.totals[i]]
        if at < n:
            supplied[at] += power
        else:
            for j in range(n):
                supplied[j] += sense[at - n, j] * power


@njit(cache=True, error_model="numpy", fastmath=True)
def _rates(model: _Model, state: Floats, speeds: Floats, rates: Floats) -> None:
    """A node stores Σ MVA·M·(−Δω), or Σ MVA·Tc·Pf. Its speed is found by Newton's method."""
    table, node, coupling, first_output, dead_band, damper_s, drag = model[:7]
    n = len(speeds)
    for _ in range(len(table) + 2):  # each pass settles which side of its limit one more is on
        for j in range(n):
            rates[j], rates[n + j] = 0.0, state[n + j]
        for i in range(len(table)):
            j, slope, offset = node[i], 1.0, 0.0
            if table[i, 0]:
                z = min(state[2 * n + i], 0.0)
                slope, offset = _filtered(table[i, 2], table[i, 3], table[i, 4], z, speeds[j])
            rates[j] += table[i, 1] * table[i, 6] * slope
            rates[n + j] -= table[i, 1] * table[i, 6] * offset
        moved = 0.0
        for j in range(n):
            speed = -rates[n + j] / rates[j]
            moved, speeds[j] = max(moved, abs(speed - speeds[j])), speed
        if moved < 1e-12:
            break
    dragged = dragging = 0.0
    for j in range(n):
        dragged, dragging = dragged + drag[j] * speeds[j], dragging + drag[j]
    for j in range(n):
        rates[j], output = speeds[j], first_output[j]
        if drag[j]:
            output += drag[j] * (speeds[j] - dragged / dragging)
        for m in range(n):
            output += coupling[j, m] * (state[m] + damper_s[j] * speeds[m])
        rates[n + j] = output
    for i in range(len(table)):
        speed, own, room = speeds[node[i]], state[2 * n + i], table[i, 2]
        if table[i, 0]:
            slope, offset = _filtered(room, table[i, 3], table[i, 4], min(own, 0.0), speed)
            power = offset - slope * speed
            rate, at_limit = table[i, 5] * (room - power), own >= 0
        else:
            power = min(own, room) - table[i, 4] * speed
            beyond = np.sign(speed) * max(abs(speed) - dead_band, 0.0)
            rate = (-table[i, 5] / table[i, 3] * beyond - min(own, room)) / table[i, 7]
            at_limit = own >= room
        rates[n + node[i]] -= table[i, 1] * power
        rates[2 * n + i] = min(rate, 0.0) if at_limit else rate


@njit(cache=True, error_model="numpy")
def _filtered(room: float, droop: float, kp: float, z: float, speed: float) -> tuple[float, float]:
    """Pf = offset − slope·Δω, from Δω = −R·Pf + min(0, kp·(headroom − Pf) + z)."""
    if kp * (room + speed / droop) + z >= 0:
        return 1 / droop, 0.0
    return 1 / (droop + kp), (kp * room + z) / (droop + kp)
