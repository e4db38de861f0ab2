"""One set of online devices on their network, made ready for any contingency.

Nothing is lumped that could hide a limit. Every unit has its own blocks, and one behind a reactance
has its own node. Units that sit at a bus itself share its frequency exactly.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from nodaluc._devices.blocks import UNLIMITED
from nodaluc._devices.diagram import diagram
from nodaluc.case.model import BASE_MVA, Bools, Case, Floats, Ints
from nodaluc.frequency._core.contingency import Injection
from nodaluc.frequency._core.declared import Declared, banks, swing_damping
from nodaluc.frequency._stepping.kernel import IMPLICIT, System
from nodaluc.frequency._stepping.program import Program
from nodaluc.frequency.network import _Network
from nodaluc.settings.dynamics import Dynamics

_STEPS_S = 0.25 * 2.0 ** np.arange(-30, 1)
_FIRST_STEP_RAD = 0.15
_DOUBT = 0.25
"""The least that is allowed for, where a slope depends on the output or is not known."""


@dataclass(frozen=True, eq=False)
class Grid:
    """Arrays by device are in the program's order."""

    program: Program
    system: System
    bus: Ints
    """[node]"""
    lump: Ints
    """[node]: twice its bus, and one more for GFMs."""
    inertia: Floats
    """[device]"""
    drag: Floats
    """[device]: its power for each per unit that it runs below the other damped machines."""
    laplacian_pu: Floats
    shares: Floats
    """[node, bus]"""
    sites: Ints
    """The buses with injections."""

    @cached_property
    def position(self) -> dict[int, int]:
        """The place in the program of each unit and injection that is in it."""
        return {device: at for at, device in enumerate(self.program.devices.tolist())}


@dataclass(frozen=True)
class _Places:
    bus: Ints
    susceptance_pu: Floats


class Grids:
    """Prepares the sets of online devices of one case. Arrays are by unit, and then injection."""

    def __init__(
        self,
        case: Case,
        dynamics: Dynamics,
        units: Sequence[Declared | None],
        injections: Sequence[Injection],
    ) -> None:
        self._network, self._hz = _Network(case), dynamics.nominal_hz
        diagrams = [unit.diagram if unit else None for unit in units]
        self._banks = banks([*diagrams, *(diagram(each.device) for each in injections)])
        self._bus = np.array([*case.unit_bus, *(each.bus for each in injections)], dtype=np.int64)

        def column(values: Sequence[object], kind: type) -> Floats:
            return np.pad(np.array(values, dtype=kind), (0, len(injections)))

        self._forms = column([unit is not None for unit in units], bool).astype(bool)
        self._lump = 2 * self._bus + column([u.interface == "gfm" for u in case.units], bool)
        self._tie = column([unit.susceptance_pu if unit else 0 for unit in units], float)
        damping = zip(*(swing_damping(dynamics, unit) for unit in units), strict=True)
        self._damper_s, self._drag_per_s = (column(values, float) for values in damping)
        self._whole = column([bool(unit and unit.governor) for unit in units], bool)
        self._half_output = column([unit.p_max_mw / 2 / BASE_MVA for unit in case.units], float)

    @cached_property
    def _slopes(self) -> Floats:
        """[free or held, step, power or momentum, device]. The stepper knows no injection's."""
        program = Program([bank.among(self._forms) for bank in self._banks])
        found = np.zeros((2, len(_STEPS_S), 2, len(self._bus)))
        for slopes, headroom in zip(found, (UNLIMITED, 0.0), strict=True):
            slopes[..., program.devices] = program.slopes(_STEPS_S, self._half_output, headroom)
        return found

    def prepare(self, online: Bools) -> Grid | None:
        """None if no SG or GFM is online."""
        if not (online & self._forms).any():
            return None
        program = Program([bank.among(online) for bank in self._banks])
        forms = self._forms[program.devices]
        units = program.devices[forms]
        tie, lump = self._tie[units], self._lump[units]
        keys = lump * (len(online) + 1) + np.where(np.isinf(tie), 0, 1 + units)
        _, first, node_of_unit = np.unique(keys, return_index=True, return_inverse=True)
        places = _Places(lump[first] // 2, tie[first])
        terminals = self._network.terminals(places.bus)
        laplacian_pu, shares = self._network.onto(terminals, places, None)
        stiffness, count = 2 * np.pi * self._hz * laplacian_pu, len(first)

        padded = -(-count // 4) * 4
        sites, site = np.unique(self._bus[program.devices[~forms]], return_inverse=True)
        node = np.empty(len(forms), dtype=np.int64)
        node[forms], node[~forms] = node_of_unit, padded + site
        damper_s = np.zeros(padded)
        np.maximum.at(damper_s, node_of_unit, self._damper_s[units])

        power, inertia = self._slopes[0, 0][:, program.devices]
        swings = 2 * np.abs(stiffness.diagonal())[node_of_unit] / inertia[forms]
        fastest_rad_s = max(np.sqrt(swings.max()), (power[forms] / inertia[forms]).max(), 100.0)
        rungs = int(np.ceil(np.log2(_STEPS_S[-1] * fastest_rad_s / _FIRST_STEP_RAD)))
        whole = bool(self._whole[units].any())
        ladder = slice(max(len(_STEPS_S) - 1 - rungs, 0), len(_STEPS_S) - whole)
        steps_s = _STEPS_S[ladder].copy()
        kappa = IMPLICIT * steps_s[:, None]

        # Each slope lies halfway between that of a free device and that of one at its limit.
        of_power, of_momentum = np.moveaxis(self._slopes[:, ladder][..., program.devices], 2, 0)
        free, held = of_momentum + kappa * of_power
        slopes = np.stack([(free + held) / 2, of_power.mean(axis=0)], axis=1)
        spread = float((np.abs(free - held)[:, forms] / np.abs(free + held)[:, forms]).max())
        doubt = spread / max(1 - spread, 0.01)
        matrices = kappa[:, :, None] ** 2 * stiffness
        weights = kappa / (kappa + damper_s[:count])
        for matrix, weight, of_devices in zip(matrices, weights, slopes[:, 0], strict=True):
            matrix.flat[:: count + 1] += weight * np.bincount(node_of_unit, of_devices[forms])
        inverses = np.zeros((len(steps_s), padded, padded))
        inverses[:, :count, :count] = np.linalg.inv(matrices)

        drag = self._drag_per_s[program.devices] * inertia
        system = System(
            program.each_pass,
            program.each_rung,
            program.moving,
            program.senses_power,
            node,
            damper_s,
            steps_s,
            np.ascontiguousarray(slopes),
            inverses,
            doubt=max(doubt, _DOUBT) if whole or len(sites) or drag.any() else doubt,
        )
        given = places.bus, lump[first], inertia, drag, laplacian_pu, shares, sites
        return Grid(program, system, *given)
