"""By how much a trip raises the network's losses, as others make it up from further away."""

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from nodaluc.case.model import BASE_MVA, Floats, Ints
from nodaluc.formats.build import Snapshot
from nodaluc.frequency._declared import Declared
from nodaluc.frequency.check import Checker

_DEEPEST_HZ = 3.0
"""A trip that settles lower, or never, is shared out as the units respond here."""


def added_losses_mw(snapshot: Snapshot, checker: Checker, room_mw: Floats, units: Ints) -> Floats:
    """For the trip of each of these units. A fall in the losses counts as none.

    Each branch loses its resistance times the square of its flow in the DC model. The lost power
    comes from inertia at first and from governors at the nadir, so both patterns are tried.
    """
    if snapshot.resistance_pu is None or not snapshot.resistance_pu.any():
        return np.zeros(len(units))
    case, p_mw, responders = snapshot.case, snapshot.p_mw, checker.responders
    given = snapshot.online, checker.limits_mw(room_mw)
    dip_hz = responders.settled_dip_hz(*given, units, p_mw[units], p_mw)
    lasting_mw = responders.response_mw(dip_hz.clip(max=_DEEPEST_HZ)[:, None], *given, p_mw)
    inertia = snapshot.online * np.array(list(map(_inertia, responders.declared)))
    others = np.arange(len(p_mw)) != units[:, None]
    at_bus = sparse.csr_array(
        (np.ones(len(p_mw)), (case.unit_bus, np.arange(len(p_mw)))), (len(case.buses), len(p_mw))
    )
    network = _Flows(snapshot)
    before_mw = network.mw(_injections_mw(snapshot, at_bus @ p_mw)[:, None])
    rises_mw = []
    for weights in others * inertia, others * lasting_mw.clip(min=0):
        total = weights.sum(axis=1, keepdims=True)
        shares = np.where(total > 0, weights / total.clip(min=1e-300) - ~others, 0.0)
        moved_mw = network.mw(at_bus @ (shares * p_mw[units, None]).T)
        rises_mw.append(snapshot.resistance_pu @ (moved_mw * (2 * before_mw + moved_mw)) / BASE_MVA)
    found: Floats = np.max(rises_mw, axis=0).clip(min=0)
    return found


def _inertia(unit: Declared | None) -> float:
    return float(unit.as_one_lag.matrices.outputs[2, 0]) if unit else 0.0


def _injections_mw(snapshot: Snapshot, output_mw: Floats) -> Floats:
    """[bus]: the loads are scaled to the output, and so stand for the losses before the trip."""
    case, load_mw = snapshot.case, snapshot.case.load_mw[0]
    weights = load_mw.clip(min=0) if load_mw.max() > 0 else np.ones(len(load_mw))
    net_mw: Floats = output_mw - load_mw
    net_mw -= net_mw.sum() * weights / weights.sum()
    flows_mw = np.zeros(len(case.links)) if snapshot.link_mw is None else snapshot.link_mw
    for link, flow_mw in zip(case.links, flows_mw, strict=True):
        net_mw[case.bus_index[link.from_bus]] -= flow_mw
        net_mw[case.bus_index[link.to_bus]] += flow_mw
    return net_mw


class _Flows:
    """The DC power flow."""

    def __init__(self, snapshot: Snapshot) -> None:
        case, count = snapshot.case, len(snapshot.case.branches)
        ends = [case.bus_index[bus] for b in case.branches for bus in (b.from_bus, b.to_bus)]
        cells = np.tile([1.0, -1.0], count), (np.repeat(np.arange(count), 2), ends)
        incidence = sparse.csr_array(cells, (count, len(case.buses)))[:, 1:]
        self._to_flows = sparse.diags_array([1 / b.x_pu for b in case.branches]) @ incidence
        self._factors = splu((incidence.T @ self._to_flows).tocsc())

    def mw(self, injections_mw: Floats) -> Floats:
        """[branch, case], for balanced injections [bus, case]."""
        flows_mw: Floats = self._to_flows @ self._factors.solve(injections_mw[1:])
        return flows_mw
