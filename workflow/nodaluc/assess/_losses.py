"""By how much a trip raises the network's losses, as others make it up from further away."""

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from nodaluc.assess import _power_flow
from nodaluc.case.model import BASE_MVA, Floats, Ints
from nodaluc.errors import WARNING
from nodaluc.formats.build import Snapshot
from nodaluc.frequency._core.declared import Declared
from nodaluc.frequency.check import Checker
from nodaluc.text import listing

_DEEPEST_HZ = 3.0
"""A trip that settles lower, or never, is shared out as the units respond here."""
_NAMED = 50


@np.errstate(all="ignore")  # a power flow that diverges is reported
def added_losses_mw(
    snapshot: Snapshot, checker: Checker, room_mw: Floats, units: Ints, notes: list[str]
) -> Floats:
    """For the trip of each of these units, by AC power flow. A fall in the losses counts as none.

    The lost power comes from inertia at first and from governors at the nadir, so both patterns
    are tried. `notes` gains a warning where there is no AC solution.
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
    network, net_mw = _Flows(snapshot), _injections_mw(snapshot, at_bus @ p_mw)
    before_mw = network.mw(net_mw[:, None])
    tie_pu = np.array([unit.susceptance_pu if unit else np.inf for unit in responders.declared])
    flow = _power_flow.solve(snapshot, net_mw, tie_pu)
    found, unsolved = np.zeros(len(units)), np.zeros(len(units), dtype=bool)
    for weights in others * inertia, others * lasting_mw.clip(min=0):
        if not (met := weights.any(axis=1)).any():
            continue
        shares = (weights[met] / weights[met].sum(axis=1, keepdims=True)).T
        moved_mw = network.mw(at_bus @ ((shares - ~others[met].T) * p_mw[units[met]]))
        rise_mw = snapshot.resistance_pu @ (moved_mw * (2 * before_mw + moved_mw)) / BASE_MVA
        if flow:
            rise_pu, solved = flow.rises(units[met], shares)
            ac_mw = BASE_MVA * rise_pu
            rise_mw = np.where(solved, ac_mw, np.fmax(rise_mw, ac_mw.clip(max=p_mw[units[met]])))
            unsolved[met] |= ~solved
        found[met] = np.maximum(found[met], rise_mw)
    if not flow:
        notes.append(
            f"{WARNING}no AC power flow was found for the snapshot, so the rise in network losses "
            "comes from DC flows, and may be too low."
        )
    elif names := [case.units[u].name for u in sorted(units[unsolved], key=lambda u: -p_mw[u])]:
        notes.append(
            f"{WARNING}no AC power flow was found after the trip of {listing(names, _NAMED)}. The "
            "voltage may collapse unless exciters act in time, and the added losses are only an "
            "estimate. Check these trips in an AC simulator."
        )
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
    """The DC power flow, which stands in where the AC one has no solution."""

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
