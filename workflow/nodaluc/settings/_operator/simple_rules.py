"""What the floor on inertia and the cap on the non-synchronous share measure."""

import numpy as np

from nodaluc.case.model import Bools, Case, Floats
from nodaluc.settings.dynamics import Dynamics, Limits, SynchronousMachine

_ROUNDING = 1e-6
"""The share of a limit that a solver's rounding may exceed it by."""


def inertia_by_unit_mws(case: Case, dynamics: Dynamics) -> Floats:
    """Each synchronous machine's kinetic energy, H times its rating. An inverter has none."""
    devices = [(dynamics.device(unit), unit.rating_mva) for unit in case.units]
    return np.array(
        [d.momentum_s / 2 * mva if isinstance(d, SynchronousMachine) else 0.0 for d, mva in devices]
    )


def non_synchronous_share(case: Case, p_mw: Floats, demand_mw: Floats) -> Floats:
    """The inverters' output [hour, unit] over each hour's load and charging."""
    inverters_mw = p_mw[:, [unit.interface != "sg" for unit in case.units]].sum(axis=1)
    return np.asarray(inverters_mw / np.maximum(demand_mw, 1e-3))


def keeps_simple_rules(limits: Limits, inertia_mws: Floats, share: Floats) -> Bools:
    """Whether each hour keeps the floor and the cap."""
    kept, cap = (
        inertia_mws >= (limits.inertia_mws or 0.0) * (1 - _ROUNDING),
        limits.non_synchronous_share,
    )
    return kept & (share <= cap * (1 + _ROUNDING)) if cap else kept
