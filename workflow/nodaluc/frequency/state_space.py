"""The linear system of equations (4)-(6), for a step of one MW."""

from dataclasses import dataclass

import numpy as np

from nodaluc.case.model import BASE_MVA, Floats
from nodaluc.frequency.fleet import Nodes


@dataclass(frozen=True)
class StateSpace:
    """dx/dt = x @ `matrix`, for a row x that starts as (0, …, 0, 1).

    The states are the nodes' angles and frequencies, the governors' outputs, and the step itself,
    which stays at one. Each is scaled so that no entry is much above `fastest_rad_s`.
    """

    matrix: Floats
    output: Floats
    """[state, node + 1]: to each node's change of frequency, and then their mean, in Hz per MW."""
    fastest_rad_s: float
    """An upper estimate of the size of every pole."""


def state_space(
    nodes: Nodes, laplacian_pu: Floats, shares: Floats, nominal_hz: float
) -> StateSpace:
    """Join the devices to their reduced network."""
    count = len(nodes.bus)
    governed = np.flatnonzero(nodes.governor_pu)
    angle = np.arange(count)
    speed = count + angle
    power = 2 * count + np.arange(len(governed))
    momentum, lag_s = nodes.momentum_s, nodes.governor_time_s[governed]

    stiffness = laplacian_pu * (2 * np.pi * nominal_hz / momentum)
    decay = nodes.damping_pu / momentum
    governing = nodes.governor_pu[governed] / (momentum[governed] * lag_s)
    swing = np.abs(stiffness).sum(axis=0).max() + governing.max(initial=0.0)
    fastest = float(max(np.sqrt(swing), decay.max(), 1 / lag_s.min(initial=1.0)))

    matrix = np.zeros((2 * count + len(governed) + 1,) * 2)
    matrix[speed, angle] = fastest
    matrix[:count, count : 2 * count] = stiffness / -fastest
    matrix[speed, speed] = -decay
    matrix[power, speed[governed]] = 1.0
    matrix[speed[governed], power] = -governing
    matrix[power, power] = -1 / lag_s
    push = shares / momentum
    scale = np.abs(push).max()
    matrix[-1, speed] = push / -scale

    output = np.zeros((len(matrix), count + 1))
    output[speed, angle] = scale * nominal_hz / BASE_MVA
    output[speed, count] = scale * nominal_hz / BASE_MVA / count
    return StateSpace(matrix, output, fastest)
