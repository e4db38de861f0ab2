"""Equation (7): the exact step response, sampled as finely as its fastest live swing needs.

Samples come from powers of one matrix exponential. That takes only matrix products, and no
eigenvectors, so repeated poles are no special case.
"""

import math

import numpy as np
from scipy.linalg import expm

from nodaluc.case.model import Floats
from nodaluc.frequency.curves import TOLERANCE, Curves, check_samples
from nodaluc.frequency.state_space import StateSpace

_FIRST_STEP_RAD = 0.4
"""A cubic misses a swing by at most step⁴/384 of its amplitude."""
_BLOCK = 64


def step_response(system: StateSpace, duration_s: float) -> Curves:
    """The system's outputs from the step to `duration_s`.

    One product moves a whole block of samples on in time. When every second sample of two blocks
    predicts the others, those samples become one block, and the step doubles.
    """
    needed = duration_s * system.fastest_rad_s / (_FIRST_STEP_RAD * _BLOCK)
    blocks = 2 ** max(1, math.ceil(math.log2(needed)))
    step_s = duration_s / (blocks * _BLOCK)
    to_slope = system.matrix @ system.output

    states, jump = _first_block(expm(system.matrix * step_s))
    pair = np.empty((2 * _BLOCK, len(jump)))
    pair[:_BLOCK] = states
    values, slopes = [system.output[-1:]], [to_slope[-1:]]
    times_s = [np.zeros(1)]
    done, fresh, deepest = 0, 0, 0.0
    while True:
        np.matmul(pair[:_BLOCK], jump, out=pair[_BLOCK:])
        values.append(pair[fresh:] @ system.output)
        slopes.append(pair[fresh:] @ to_slope)
        times_s.append(step_s * np.arange(done * _BLOCK + fresh + 1, (done + 2) * _BLOCK + 1))
        done += 2
        if done == blocks:
            return Curves(np.concatenate(times_s), np.concatenate(values), np.concatenate(slopes))
        check_samples(len(times_s) * 2 * _BLOCK)
        deepest = max(deepest, -values[-1].min())
        if _error_at_double_step(values[-1], slopes[-1], step_s) <= TOLERANCE * deepest:
            if done % 4 == 0:
                # Blocks go in pairs, and the last pair must end at `duration_s`.
                jump = jump @ jump
                pair[:_BLOCK] = pair[1::2] @ jump
                done, blocks, step_s, fresh = done // 2, blocks // 2, 2 * step_s, 0
                continue
            jump = jump @ jump
            pair[:_BLOCK] = pair[1::2].copy()
            done, blocks, step_s, fresh = done // 2 - 1, blocks // 2, 2 * step_s, _BLOCK
        else:
            np.matmul(pair[_BLOCK:], jump, out=pair[:_BLOCK])
            fresh = 0


def _first_block(step: Floats) -> tuple[Floats, Floats]:
    """The states after 1, 2, … `_BLOCK` steps, and the matrix that moves on by all of them."""
    states = np.empty((_BLOCK, len(step)))
    states[0], filled = step[-1], 1
    while filled < _BLOCK:
        np.matmul(states[:filled], step, out=states[filled : 2 * filled])
        step, filled = step @ step, 2 * filled
    return states, step


def _error_at_double_step(values: Floats, slopes: Floats, step_s: float) -> float:
    """How far cubics through every second sample miss the latest samples between them."""
    values, slopes = values[-_BLOCK:], slopes[-_BLOCK:]
    middle = (values[:-2:2] + values[2::2]) / 2 + (slopes[:-2:2] - slopes[2::2]) * (step_s / 4)
    return float(np.abs(middle - values[1:-1:2]).max())
