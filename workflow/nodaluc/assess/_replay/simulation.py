"""A sequence of losses, on one bus with one machine that holds all the inertia."""

from datetime import datetime

import numpy as np

from nodaluc._devices.blocks import DIP, HEADROOM, Device, maximum, minimum, ramp, timer
from nodaluc.assess._replay.sequence import Loss, Sequence
from nodaluc.case.model import Case, Floats, Unit
from nodaluc.frequency._core.contingency import Disturbance, Injection, OperatingPoint
from nodaluc.frequency._operator import devices
from nodaluc.settings.dynamics import Dynamics, SynchronousMachine


def simulate(sequence: Sequence, damping_per_hz: float, times_s: Floats) -> Floats:
    """The frequency at these times. All response is that of the services and of the load."""
    from nodaluc.frequency._core.simulator import Simulator  # numba is slow to import

    hz, load_mw, until_s = sequence.nominal_hz, sequence.load_mw, sequence.duration_s
    momentum_s = 2 * sequence.inertia_mws / load_mw
    machine = SynchronousMachine(momentum_s=momentum_s, damping_pu=0, governor_gain=0)
    dynamics = Dynamics(nominal_hz=hz, sg=machine, duration_s=until_s)
    timed = tuple(Disturbance(0, e.mw, e.time_s) for e in sequence.losses if not e.trigger_hz)
    first_s = min(each.time_s for each in timed)
    injected = [
        (devices.load_damping(0, damping_per_hz, hz), load_mw),
        *((devices.service(0, each, hz, until_s), each.mw) for each in sequence.services),
        *((_triggered(e, hz, first_s), abs(e.mw)) for e in sequence.losses if e.trigger_hz),
    ]
    amounts_mw = np.array([0.0, *(mw for _, mw in injected)])
    point = OperatingPoint(np.ones(len(amounts_mw), dtype=bool), amounts_mw)
    simulator = Simulator(_one_bus(load_mw), dynamics, [each for each, _ in injected])
    return simulator.traces(point, timed, times_s).coi_hz


def _triggered(loss: Loss, nominal_hz: float, first_s: float) -> Injection:
    """A loss that is armed from its time, and happens once the frequency is beyond its trigger."""
    dip = 1 - (loss.trigger_hz or 0.0) / nominal_hz
    clock_s = first_s + timer(maximum(DIP, -DIP))  # it starts when the frequency first moves
    beyond = minimum(float(np.sign(dip)) * (DIP - dip), clock_s - loss.time_s)
    return Injection(0, Device(-float(np.sign(loss.mw)) * ramp(timer(beyond), 0, 0) * HEADROOM))


def _one_bus(load_mw: float) -> Case:
    machines = Unit("machines", 1, "condenser", "sg", "fixed", load_mw, 0.0, 0.0)
    load, none = np.full((1, 1), load_mw), np.zeros((1, 1))
    return Case("replay", datetime.min, (1,), (), (machines,), load, none, (), none[:, :0])
