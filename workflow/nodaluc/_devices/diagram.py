"""A device's blocks as a list, and where they come to rest."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from nodaluc._devices.blocks import INPUTS, UNLIMITED, Block, Device, Signal, Value


class Node(NamedTuple):
    """A block, and the places in the list of its inputs. A constant has its own number instead."""

    block: Block
    inputs: tuple[int, ...]

    @property
    def in_time(self) -> tuple[int, ...]:
        """The inputs that it follows in time, without the one that says where it rests."""
        if self.block in (Block.INTEGRATOR, Block.RESTING):
            return self.inputs[:-1]
        if self.block == Block.FEEDBACK:
            return self.inputs[1:]
        return () if self.block == Block.CONSTANT else self.inputs


@dataclass(frozen=True)
class Wiring:
    """A device but for its constants. Devices of one wiring are computed together.

    `INPUTS` come first, and only a feedback refers to a later node.
    """

    nodes: tuple[Node, ...]
    power: int
    damping: int
    total: int
    momentum: int

    def has(self, block: Block) -> bool:
        """Whether the device has such a block."""
        return any(node.block == block for node in self.nodes)

    @cached_property
    def moving(self) -> tuple[int, ...]:
        """The blocks that change in time and that bear on what the device delivers, in order."""
        moves = [True, True, *[False] * (len(INPUTS) - 2)]
        for node in self.nodes[len(INPUTS) :]:
            own = node.block in (Block.FEEDBACK, Block.INTEGRATOR, Block.TIMER)
            moves.append(own or any(moves[at] for at in node.in_time))
        needed, waiting = set(), [self.total, self.momentum]
        while waiting:
            if (at := waiting.pop()) not in needed:
                needed.add(at)
                waiting += self.nodes[at].in_time
        return tuple(at for at in sorted(needed) if moves[at] and at >= len(INPUTS))

    def at_rest(self, constants: Any, inputs: Sequence[Any], triggered: Any = False) -> list[Any]:
        """Every node's value under lasting inputs. Constants and inputs may be arrays."""
        values = list(inputs)
        for block, places in self.nodes[len(INPUTS) :]:
            if block == Block.CONSTANT:
                values.append(constants[places[0]])
            else:
                given = [values[at] for at in places if at < len(values)]
                values.append(_at_rest(block, given, triggered))
        return values


@dataclass(frozen=True)
class Diagram:
    """One device."""

    wiring: Wiring
    constants: tuple[float, ...]


def listed(*outputs: Value) -> tuple[list[Value], list[Node], list[int]]:
    """All that these signals depend on, in order and as nodes, and the places of the signals."""
    values: list[Value] = list(INPUTS)
    nodes = [Node(Block.INPUT, ())] * len(INPUTS)
    places = {signal: at for at, signal in enumerate(INPUTS)}
    loops: list[Signal] = []
    constants = 0

    def place(value: Value) -> int:
        nonlocal constants
        if not isinstance(value, Signal):
            node, constants = Node(Block.CONSTANT, (constants,)), constants + 1
        elif value in places:
            return places[value]
        else:
            looped = value.block == Block.FEEDBACK
            node = Node(value.block, tuple(map(place, value.inputs[: 1 if looped else None])))
            places[value] = len(nodes)
            loops.extend([value] * looped)
        values.append(value)
        nodes.append(node)
        return len(nodes) - 1

    found = list(map(place, outputs))
    for loop in loops:  # closing one may find another
        source, at = place(loop.inputs[1]), places[loop]
        nodes[at] = Node(Block.FEEDBACK, (nodes[at].inputs[0], source))
    return values, nodes, found


def diagram(device: Device) -> Diagram:
    """A declaration, in the form that is computed with."""
    outputs = device.power, device.damping, device.damping + device.power, device.momentum
    values, nodes, places = listed(*outputs)
    constants = tuple(float(value) for value in values if not isinstance(value, Signal))
    return Diagram(Wiring(tuple(nodes), *places), constants)


def at_rest(outputs: Sequence[Value], inputs: Sequence[float]) -> dict[Value, float]:
    """These signals, and all that they depend on, under lasting `INPUTS`."""
    values, nodes, _ = listed(*outputs)
    constants = [value for value in values if not isinstance(value, Signal)]
    found = Wiring(tuple(nodes), 0, 0, 0, 0).at_rest(constants, inputs)
    return dict(zip(values, map(float, found), strict=True))


def _at_rest(block: Block, x: list[Any], triggered: Any) -> Any:
    match block:
        case Block.MULTIPLY_ADD:
            return x[0] * x[1] + x[2]
        case Block.DIVIDE:
            return x[0] / x[1]
        case Block.MINIMUM:
            return np.minimum(x[0], x[1])
        case Block.MAXIMUM:
            return np.maximum(x[0], x[1])
        case Block.LIMIT | Block.SOFT_LIMIT:
            return _clip(x[0], x[1], x[2])
        case Block.DEAD_BAND:
            return x[0] - _clip(x[0], -x[1], x[1])
        case Block.LAG:
            return _clip(x[0], x[2], x[3])
        case Block.INTEGRATOR:
            return _clip(x[6], x[2], x[3])
        case Block.TIMER:
            return UNLIMITED * ((x[0] > 0) | triggered)
        case Block.RESTING:
            return x[1]
        case _:  # a delay, or a feedback
            return x[0]


def _clip(x: Any, low: Any, high: Any) -> Any:
    return np.minimum(np.maximum(x, low), high)
