"""A declaration for small changes: as a diagram without limits, and as matrices."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from nodaluc._devices import blocks
from nodaluc._devices.blocks import DIP, ELECTRICAL, INPUTS, UNLIMITED, Block, Signal, Value
from nodaluc._devices.diagram import at_rest, listed

_AT_START = (0.0, 0.0, 0.0, UNLIMITED, UNLIMITED)
_PASSED_ON = (Block.LIMIT, Block.SOFT_LIMIT, Block.DEAD_BAND)


def linearised(outputs: Sequence[Value], kept: Value = DIP) -> list[Value]:
    """The changes in these signals, to first order, without any limit or dead band.

    All that lies ahead of `kept`, a signal that starts at zero, stays as it is.
    """
    start = at_rest(outputs, _AT_START)
    changes: dict[Value, Value] = {DIP: DIP, ELECTRICAL: ELECTRICAL, kept: kept}

    def change(x: Value) -> Value:
        if not isinstance(x, Signal):
            return 0.0
        if x not in changes:
            if x.block == Block.FEEDBACK:
                changes[x] = loop = blocks.feedback(change(x.inputs[0]))
                loops.append((loop, x.inputs[1]))
            else:
                given = [start[each] for each in x.inputs], list(map(change, x.inputs))
                changes[x] = _change(x.block, *given)
        return changes[x]

    loops: list[tuple[Signal, Value]] = []
    found = list(map(change, outputs))
    for loop, source in loops:  # closing one may find another
        blocks.close(loop, change(source))
    return found


def _change(block: Block, x: list[float], dx: list[Value]) -> Value:
    match block:
        case Block.MULTIPLY_ADD:
            return x[0] * dx[1] + x[1] * dx[0] + dx[2]
        case Block.DIVIDE:
            return (dx[0] - x[0] / x[1] * dx[1]) / x[1]
        case Block.MINIMUM | Block.MAXIMUM:
            return dx[(x[1] < x[0]) if block == Block.MINIMUM else (x[1] > x[0])]
        case Block.LAG:
            return blocks.lag(dx[0], x[1]) if dx[0] != 0 else 0.0
        case Block.INTEGRATOR:
            return blocks.integrator(dx[0], dx[6], plus=dx[1])
        case Block.DELAY:
            return blocks.delay(dx[0], x[1])
        case Block.RESTING:
            return blocks.resting(*dx)
        case _:
            return dx[0] if block in _PASSED_ON else 0.0


@dataclass(frozen=True)
class Matrices:
    """`time_s`·dx/dt = `rates` @ z and y = `outputs` @ z, for z = (DIP, ELECTRICAL, *x).

    A delay is taken as a lag of the same time.
    """

    time_s: NDArray[Any]
    rates: NDArray[Any]
    outputs: NDArray[Any]


def matrices(outputs: Sequence[Value]) -> Matrices:
    """The state space of these signals' small changes."""
    values, nodes, places = listed(*linearised(outputs))
    kinds = Block.LAG, Block.DELAY, Block.INTEGRATOR
    states = [at for at, node in enumerate(nodes) if node.block in kinds]
    loops = [at for at, node in enumerate(nodes) if node.block == Block.FEEDBACK]
    rows = np.zeros((len(nodes), 2 + len(states) + len(loops)))
    rows[[0, 1, *states, *loops]] = np.eye(rows.shape[1])
    number = [0.0 if isinstance(value, Signal) else value for value in values]
    for at, (block, inputs) in enumerate(nodes[len(INPUTS) :], len(INPUTS)):
        if block == Block.MULTIPLY_ADD:
            a, b, c = inputs
            rows[at] = number[a] * rows[b] + number[b] * rows[a] + rows[c]
        elif block in (Block.INTEGRATOR, Block.RESTING):
            rows[at] += rows[inputs[block == Block.INTEGRATOR]]
    rows, fed = rows[:, : 2 + len(states)], rows[:, 2 + len(states) :]
    if sources := [nodes[at].inputs[1] for at in loops]:
        rows = rows + fed @ np.linalg.solve(np.eye(len(loops)) - fed[sources], rows[sources])
    lags = np.array([nodes[at].block != Block.INTEGRATOR for at in states], dtype=bool)
    rates = rows[[nodes[at].inputs[0] for at in states]] - lags[:, None] * rows[states]
    time_s = np.where(lags, [number[nodes[at].inputs[1]] for at in states], 1.0)
    return Matrices(time_s, rates, rows[places])
