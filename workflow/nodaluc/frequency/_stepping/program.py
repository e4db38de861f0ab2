"""From block diagrams to the table of operations that the compiled steps carry out.

Each signal of a bank of devices is a run of registers, one for each device.
"""

from collections.abc import Sequence

import numpy as np

from nodaluc._devices.blocks import INPUTS, UNLIMITED, Block
from nodaluc.case.model import Bools, Floats
from nodaluc.frequency._core.declared import Bank
from nodaluc.frequency._stepping import kernel

_WITH_SCRATCH = (Block.LAG, Block.SOFT_LIMIT, Block.FEEDBACK)
_PROBE = 1e-7
"""A dip that reaches no limit."""


class Program:
    """The operations for some banks. `devices` gives the order in which it holds their devices."""

    def __init__(self, banks: Sequence[Bank]) -> None:
        self.banks = [bank for bank in banks if len(bank.devices)]
        self.devices = np.concatenate([bank.devices for bank in self.banks])
        self.senses_power, self.delays = False, 0
        self.has_timers = any(bank.wiring.has(Block.TIMER) for bank in self.banks)
        self._size = 4 * len(self.devices)
        firsts = np.cumsum([0, *(len(bank.devices) for bank in self.banks)]).tolist()
        self._places = [self._place(*pair) for pair in zip(self.banks, firsts, strict=False)]
        self._each_pass: list[list[int]] = []
        self._each_rung: list[list[int]] = []
        scratches = [self._scratch(bank) for bank in self.banks]
        self.moving = self._size
        for given in zip(self.banks, self._places, scratches, firsts, strict=False):
            self._write(*given)
        self.each_pass, self.each_rung = (
            np.array([row + [0] * (10 - len(row)) for row in rows], dtype=np.int64).reshape(-1, 10)
            for rows in (self._each_pass, self._each_rung)
        )

    def registers(self, point: Sequence[Floats]) -> Floats:
        """Every signal at rest, given all devices' output, headroom and footroom."""
        registers = np.zeros(self._size)
        for bank, places in zip(self.banks, self._places, strict=True):
            values, count = bank.at_rest(0.0, point), len(bank.devices)
            for at, place in places.items():
                registers[place : place + count] = values[at]
        return registers

    def triggered(self, registers: Floats, devices: int) -> Bools:
        """Which of all devices have a timer that runs."""
        found = np.zeros(devices, dtype=bool)
        for bank, places in zip(self.banks, self._places, strict=True):
            for at in bank.wiring.moving:
                if bank.wiring.nodes[at].block == Block.TIMER:
                    found[bank.devices] |= registers[places[at] :][: len(bank.devices)] > 0
        return found

    def slopes(self, steps_s: Floats, output: Floats, headroom: float) -> Floats:
        """[step, power or momentum, device]: how that rises with the dip over a first step."""
        unlimited, count = np.full(len(output), UNLIMITED), len(self.devices)
        last = self.registers((output, np.full(len(output), headroom), unlimited))
        found = np.empty((len(steps_s), 2, count))
        for rung, h in enumerate(steps_s.tolist()):
            now = last.copy()
            now[:count] = _PROBE
            given = now, last, np.array([0.0, h]), np.zeros((2, self.delays)), 0, h, True
            kernel.operate(self.each_rung, *given)
            kernel.operate(self.each_pass, *given)
            found[rung] = (now - last)[2 * count : 4 * count].reshape(2, count) / _PROBE
        return found

    def _take(self, count: int) -> int:
        self._size += count
        return self._size - count

    def _place(self, bank: Bank, first: int) -> dict[int, int]:
        """The registers of the signals that move."""
        wiring, all_devices = bank.wiring, len(self.devices)
        places = {0: first, 1: all_devices + first}
        outputs = {wiring.total: 2 * all_devices + first, wiring.momentum: 3 * all_devices + first}
        for at in wiring.moving:
            if wiring.nodes[at].block != Block.RESTING:
                places[at] = outputs[at] if at in outputs else self._take(len(bank.devices))
        return places

    def _scratch(self, bank: Bank) -> dict[int, int]:
        found, count = {}, len(bank.devices)
        for at in bank.wiring.moving:
            if bank.wiring.nodes[at].block in _WITH_SCRATCH:
                found[at] = self._take(2 * count)
            elif bank.wiring.nodes[at].block == Block.DELAY:
                found[at], self.delays = self.delays, self.delays + count
        return found

    def _write(
        self, bank: Bank, places: dict[int, int], scratch: dict[int, int], first: int
    ) -> None:
        wiring, count, closing = bank.wiring, len(bank.devices), []

        def place(at: int) -> int:
            while wiring.nodes[at].block == Block.RESTING:
                at = wiring.nodes[at].inputs[0]
            if at not in places:
                places[at] = self._take(count)
            self.senses_power |= at == 1
            return places[at]

        for at in wiring.moving:
            node = wiring.nodes[at]
            if node.block == Block.RESTING:
                continue
            row = [count, places[at], scratch.get(at, 0), *map(place, node.in_time)]
            if node.block == Block.LAG:
                varies = node.inputs[1] in wiring.moving or node.inputs[1] < len(INPUTS)
                (self._each_pass if varies else self._each_rung).append([kernel.DECAY, *row])
            self._each_pass.append([getattr(kernel, node.block.name), *row])
            closing += [[kernel.CLOSE, *row]] * (node.block == Block.FEEDBACK)
        for which, at in (2, wiring.total), (3, wiring.momentum):
            output = which * len(self.devices) + first
            if wiring.nodes[at].block != Block.CONSTANT and (source := place(at)) != output:
                self._each_pass.append([kernel.MAXIMUM, count, output, 0, source, source])
        self._each_pass += closing
