"""Released names of the stepper for the paper's two devices, served by the general one."""

from typing import NamedTuple

import numpy as np

from nodaluc._devices.blocks import DIP, UNLIMITED, Device, dead_band
from nodaluc._devices.diagram import diagram
from nodaluc._devices.inverter import inverter
from nodaluc._devices.machine import machine, one_lag
from nodaluc.case.model import BASE_MVA, Floats, Ints
from nodaluc.frequency._core.contingency import Disturbance
from nodaluc.frequency._core.declared import banks
from nodaluc.frequency._stepping import kernel
from nodaluc.frequency._stepping.grid import Grid
from nodaluc.frequency._stepping.kernel import IMPLICIT, compiled
from nodaluc.frequency._stepping.program import Program
from nodaluc.frequency._stepping.run import Run
from nodaluc.frequency._stepping.samples import extreme, sample

__all__ = ["IMPLICIT", "System", "compiled", "deepest", "follow", "sample"]


class System(NamedTuple):
    """Devices, per unit on the system's base, the SGs first. Pairs are an SG's and a GFM's."""

    node: Ints
    machines: int
    momentum: Floats
    """M, or Tc."""
    damping: Floats
    """D, or kp."""
    gain: Floats
    """K/R, or 1/R."""
    rate: Floats
    """1/T, or ki."""
    dead_band: float
    steps_s: Floats
    slopes: Floats
    inverses: Floats
    doubt: float


def follow(
    system: System,
    room: Floats,
    gone: int,
    step: Floats,
    duration_s: float,
    tolerance: float,
    times_s: Floats,
    dips: Floats,
) -> tuple[int, bool]:
    """Fill `times_s` and `dips` [time, node], after `step` [node] and the loss of a device or none.

    Returns how many times there are, or 0 if they do not fit, and whether any limit was reached.
    """
    program = Program(banks(diagram(_device(system, i)) for i in range(len(room))))
    order, count, spare = program.devices, len(step), -len(step) % 4
    kappa, is_gfm = IMPLICIT * system.steps_s[:, None], np.arange(len(room)) >= system.machines
    slopes, momentum = system.slopes, system.momentum
    of_power = np.where(is_gfm, slopes / (momentum + kappa), (slopes - momentum) / kappa)
    general = kernel.System(
        *(program.each_pass, program.each_rung, program.moving, False, system.node[order]),
        *(np.zeros(count + spare), system.steps_s),
        np.ascontiguousarray(np.stack([slopes, of_power], axis=1)[..., order]),
        *(np.pad(system.inverses, [(0, 0), (0, spare), (0, spare)]), system.doubt),
    )
    nodes, ones, none = np.arange(count), np.ones(len(room)), np.zeros(0, dtype=np.int64)
    grid = Grid(program, general, nodes, nodes, ones, 0 * ones, np.eye(count), step[:, None], none)
    registers = program.registers((0 * ones, room, UNLIMITED * ones))
    run = Run(grid, registers, (Disturbance(0, BASE_MVA, units=(gone,)),), tolerance, UNLIMITED)
    run.advance(duration_s)
    if (samples := len(run.times_s)) > len(times_s):
        return 0, run.reached
    times_s[:samples], dips[:samples] = run.times_s, run.dips[:, :count]
    return samples, run.reached


def deepest(times_s: Floats, dips: Floats, until_s: float) -> tuple[Floats, Floats]:
    """Each curve's highest value up to this time, between the samples too, and about when."""
    return extreme(times_s, dips, float(until_s), 1.0)


def _device(system: System, i: int) -> Device:
    momentum, damping, gain, rate = (float(values[i]) for values in system[2:6])
    if i >= system.machines:
        return inverter(1.0, 1 / gain, momentum, damping, rate)
    return machine(
        1.0, momentum, damping, one_lag(gain, 1 / rate, dead_band(DIP, system.dead_band))
    )
