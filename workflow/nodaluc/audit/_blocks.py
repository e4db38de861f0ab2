"""Block diagrams in short explicit steps, one signal at a time, with none of the stepper's code."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from nodaluc._devices.blocks import Block
from nodaluc._devices.diagram import Diagram
from nodaluc._jit import njit
from nodaluc.case.model import Floats, Ints

_PRODUCT, _DIVIDE, _LESSER, _GREATER, _LIMIT, _BAND, _LAG, _SUM, _DELAY, _TIMER, _COPY = range(11)
_CODES = {
    Block.MULTIPLY_ADD: _PRODUCT,
    Block.DIVIDE: _DIVIDE,
    Block.MINIMUM: _LESSER,
    Block.MAXIMUM: _GREATER,
    Block.LIMIT: _LIMIT,
    Block.DEAD_BAND: _BAND,
    Block.LAG: _LAG,
    Block.INTEGRATOR: _SUM,
    Block.DELAY: _DELAY,
    Block.TIMER: _TIMER,
    Block.FEEDBACK: _COPY,
    Block.RESTING: _COPY,
}


class Blocks(NamedTuple):
    """Some devices. Each one's dip and electrical output are its first two values."""

    values: Floats
    table: Ints
    """[block, (code, output, memory, inputs…)], of places among the values."""
    firsts: Ints
    """[device]: the place of its dip."""
    totals: Ints
    """[device]: the place of its power."""


def assemble(devices: Sequence[tuple[Diagram, Sequence[float]]], step_s: float) -> Blocks:
    """The devices at rest, each given with its output, headroom and footroom."""
    values: list[float] = []
    table, firsts, totals = [], [], []
    for each, point in devices:
        first, wiring = len(values), each.wiring
        values += map(float, wiring.at_rest(each.constants, (0.0, 0.0, *point)))
        for at in wiring.moving:
            inputs = [first + place for place in wiring.nodes[at].in_time]
            code = _CODES[wiring.nodes[at].block]
            table.append([code, first + at, len(values), *inputs, *[0] * (6 - len(inputs))])
            if code == _DELAY:
                values += [values[inputs[0]]] * (round(values[inputs[1]] / step_s) + 1)
            elif code == _SUM:
                values.append(values[inputs[1]])
        firsts.append(first)
        totals.append(first + wiring.total)
    numbers = (np.array(each, dtype=np.int64) for each in (firsts, totals))
    return Blocks(np.array(values, float), np.array(table, np.int64).reshape(-1, 9), *numbers)


@njit(cache=True, error_model="numpy")
def move(v: Floats, table: Ints, k: int, step_s: float) -> None:
    """Take every block through step k."""
    for row in range(len(table)):
        code, y, memory = table[row, 0], table[row, 1], table[row, 2]
        a, b, c = v[table[row, 3]], v[table[row, 4]], v[table[row, 5]]
        if code == _PRODUCT:
            v[y] = a * b + c
        elif code in (_LAG, _SUM):
            if code == _LAG:
                rise = (a - v[y]) * min(step_s / (b + step_s / 2), 1.0)
            else:
                rise, v[memory] = a * step_s + b - v[memory], b
            rise = min(max(rise, step_s * v[table[row, 7]]), step_s * v[table[row, 8]])
            v[y] = min(max(v[y] + rise, c), v[table[row, 6]])
        elif code == _DIVIDE:
            v[y] = a / b
        elif code == _LESSER:
            v[y] = min(a, b)
        elif code == _GREATER:
            v[y] = max(a, b)
        elif code == _LIMIT:
            v[y] = min(max(a, b), c)
        elif code == _BAND:
            v[y] = max(a - b, 0.0) + min(a + b, 0.0)
        elif code == _DELAY:
            length = round(b / step_s) + 1
            v[memory + k % length] = a
            v[y] = v[memory + (k + 1) % length]
        elif code == _TIMER:
            v[y] += step_s if v[y] > 0 or a > 0 else 0.0
        else:
            v[y] = a
