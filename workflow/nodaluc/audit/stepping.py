"""A trip followed by the trapezoidal rule, with none of the frequency package's code."""

from dataclasses import dataclass

import numpy as np

from nodaluc.audit.network import susceptance_pu
from nodaluc.case.model import BASE_MVA, Bools, Case, Floats
from nodaluc.settings.dynamics import Dynamics, GridFormingInverter

_SAMPLE_RAD = 0.1
"""How far the fastest swing turns between samples: they miss at most 0.13 % of its height."""
_STEPS_PER_SAMPLE = 256
_BLOCK = 1024
_FALLING_HZ_S = 1e-3


@dataclass(frozen=True)
class Stepped:
    """The extremes of one trip."""

    nadir_hz: float
    coi_nadir_hz: float
    rocof_hz_s: float
    zenith_hz: float = np.nan
    """NaN from the linear model."""
    still_falls: bool = False
    """Whether the mean frequency ends at its extreme, and on its way further."""
    swings_grow: bool = False
    """Whether it swings more in the last third of the time than in the third before."""


def _ending(mean_hz: Floats, step_s: float) -> tuple[bool, bool]:
    """`still_falls` and `swings_grow`, from even samples of the change in the mean frequency."""
    falls = mean_hz[-1] <= mean_hz.min() and mean_hz[-2] - mean_hz[-1] > _FALLING_HZ_S * step_s
    swings = []
    for part in np.array_split(mean_hz, 3)[1:]:
        rises, drops = part - np.minimum.accumulate(part), np.maximum.accumulate(part) - part
        swings.append(min(rises.max(initial=0), drops.max(initial=0)))
    return bool(falls), bool(swings[1] > swings[0] > 0.05 * abs(mean_hz).max())


def step_trip(
    case: Case, dynamics: Dynamics, online: Bools, tripped: int, trip_mw: float
) -> Stepped:
    """Follow a trip that leaves at least one SG or GFM online."""
    rates, nodes, fastest_rad_s = _equations(case, dynamics._for(case), online, tripped, trip_mw)
    window = int(np.ceil(dynamics.rocof_window_s * fastest_rad_s / _SAMPLE_RAD))
    sample_s = dynamics.rocof_window_s / window
    last = round(dynamics.duration_s / sample_s)
    last_window = last - window if dynamics.rocof_method == "sliding" else 0

    identity, half = np.eye(len(rates)), rates * sample_s / _STEPS_PER_SAMPLE / 2
    step = np.linalg.solve(identity - half, identity + half)
    leap = np.linalg.matrix_power(step, _STEPS_PER_SAMPLE)
    over_window = (np.linalg.matrix_power(leap, window) - identity)[:nodes]
    states = identity[:, -1:]
    while states.shape[1] < _BLOCK:
        states, leap = np.hstack([states, leap @ states]), leap @ leap

    lowest, change, means = 0.0, 0.0, []
    for first in range(0, last + 1, _BLOCK):
        speeds = states[:nodes, : last + 1 - first]
        lowest = min(lowest, speeds.min())
        means.append(speeds.mean(axis=0))
        if first <= last_window:
            change = max(change, abs(over_window @ states[:, : last_window + 1 - first]).max())
        states = leap @ states
    hz, mean = dynamics.nominal_hz, np.concatenate(means)
    extremes = hz * (1 + lowest), hz * (1 + mean.min()), hz * change / dynamics.rocof_window_s
    return Stepped(*extremes, still_falls=_ending(hz * mean, sample_s)[0])


def _equations(
    case: Case, dynamics: Dynamics, online: Bools, tripped: int, trip_mw: float
) -> tuple[Floats, int, float]:
    """dx/dt = rates @ x, for x = (speeds, angles, governors, 1); the nodes; the fastest pole."""
    groups: dict[tuple[int, str], list[tuple[float, ...]]] = {}
    for g, unit in enumerate(case.units):
        if online[g] and g != tripped and (device := dynamics.device(unit)):
            size = unit.rating_mva / BASE_MVA
            tie = size / device.reactance_pu if device.reactance_pu else np.inf
            gain = size / device.droop_pu
            if isinstance(device, GridFormingInverter):  # (4), divided by αR
                row = gain * device.filter_time_s, gain, 0.0, 0.0, tie
            else:  # (5)
                gain *= device.governor_gain
                lag = gain * device.governor_time_s
                row = size * device.momentum_s, size * device.damping_pu, gain, lag, tie
            groups.setdefault((case.bus_index[unit.bus], unit.interface), []).append(row)
    momentum, damping, gain, lag, ties = np.array([np.sum(r, axis=0) for r in groups.values()]).T
    governor_time_s = np.divide(lag, gain, out=np.ones_like(lag), where=gain > 0)

    # The whole network, for the bus angles and the nodes' outputs: each bus balances, and each
    # node leads its bus by its output times its reactance.
    buses, n = len(case.buses), len(groups)
    feeds = np.eye(buses)[:, [bus for bus, _ in groups]]
    network = np.block([[susceptance_pu(case).toarray(), -feeds], [feeds.T, np.diag(1 / ties)]])
    causes = np.zeros((buses + n, n + 1))
    causes[buses:, :n] = np.eye(n)
    causes[case.unit_bus[tripped], n] = -trip_mw / BASE_MVA
    output = np.linalg.solve(network, causes)[buses:] / momentum[:, None]

    speed, angle, governor = np.arange(3 * n).reshape(3, n)
    rates = np.zeros((3 * n + 1, 3 * n + 1))
    rates[:n, [*angle, -1]] = -output
    rates[speed, speed], rates[speed, governor] = -damping / momentum, 1 / momentum
    rates[angle, speed] = 2 * np.pi * dynamics.nominal_hz
    rates[governor, governor], rates[governor, speed] = (
        -1 / governor_time_s,
        -gain / governor_time_s,
    )
    return rates, n, max(float(abs(np.linalg.eigvals(rates)).max()), 10.0)
