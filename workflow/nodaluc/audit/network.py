"""Balance and line flows, from bus angles solved afresh."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components
from scipy.sparse.linalg import splu

from nodaluc.audit.evidence import TOLERANCE_MW, Evidence, Faults
from nodaluc.case.model import BASE_MVA, Bools, Case, Floats


def susceptance_pu(case: Case) -> sparse.csc_array:
    """The matrix that turns bus angles into injections."""
    a = [case.bus_index[branch.from_bus] for branch in case.branches]
    b = [case.bus_index[branch.to_bus] for branch in case.branches]
    y = np.array([1 / branch.x_pu for branch in case.branches])
    cells = np.array(a + b + a + b, dtype=int), np.array(a + b + b + a, dtype=int)
    return sparse.csc_array((np.concatenate([y, y, -y, -y]), cells), (len(case.buses),) * 2)


def injection_mw(seen: Evidence) -> Floats:
    """[hour, bus]: what enters the AC network."""
    case = seen.case
    net_mw = seen.unserved_mw - seen.surplus_mw - seen.load_mw
    np.add.at(net_mw.T, case.unit_bus, (seen.p_mw - seen.charge_mw).T)
    for k, link in enumerate(case.links):
        net_mw[:, case.bus_index[link.from_bus]] -= seen.link_mw[:, k]
        net_mw[:, case.bus_index[link.to_bus]] += seen.link_mw[:, k]
    return net_mw


def _excesses(seen: Evidence) -> tuple[Floats, Floats]:
    """By how much each flow [hour, branch], in MW, and each angle [hour, bus] is over its limit."""
    case = seen.case
    angle_rad = np.zeros_like(seen.load_mw)
    if case.branches:
        solve = splu(susceptance_pu(case)[1:, 1:]).solve
        angle_rad[:, 1:] = solve(injection_mw(seen)[:, 1:].T / BASE_MVA).T
    over_mw = np.empty((len(angle_rad), len(case.branches)))
    for k, branch in enumerate(case.branches):
        a, b = case.bus_index[branch.from_bus], case.bus_index[branch.to_bus]
        flow_mw = BASE_MVA * (angle_rad[:, a] - angle_rad[:, b]) / branch.x_pu
        over_mw[:, k] = abs(flow_mw) - branch.limit_mw
    return over_mw, abs(angle_rad) - (seen.run.job.formulation.max_angle_rad or np.inf)


def _after_outages(seen: Evidence) -> Iterator[tuple[str, Floats]]:
    """Each lost line, and by how much each flow [hour, branch] is then over its emergency rating.

    The angles are solved again on what is left of the network, unless that is no longer one.
    """
    case, wanted = seen.case, seen.run.job.formulation.line_outages
    if not wanted or not case.branches:
        return
    a, b = np.array(
        [[case.bus_index[k.from_bus], case.bus_index[k.to_bus]] for k in case.branches]
    ).T
    x_pu = np.array([k.x_pu for k in case.branches])
    rating_mw = np.array([k.emergency_mw or k.limit_mw for k in case.branches])
    whole, net_mw = susceptance_pu(case), injection_mw(seen)
    for k, lost in enumerate(case.branches):
        if wanted != "all" and lost.name not in wanted:
            continue
        left = np.arange(len(x_pu)) != k
        joined = sparse.csr_array((np.ones(left.sum()), (a[left], b[left])), whole.shape)
        if connected_components(joined, directed=False)[0] == 1:
            network = whole - susceptance_pu(replace(case, branches=(lost,)))
            angle = np.zeros_like(net_mw)
            angle[:, 1:] = splu(network[1:, 1:]).solve(net_mw[:, 1:].T).T
            yield lost.name, left * abs(angle[:, a] - angle[:, b]) / abs(x_pu) - rating_mw


def congested(seen: Evidence) -> Bools:
    """Whether any line or angle is at its limit, as it stands or after an outage, by hour."""
    over_mw, over_rad = _excesses(seen)
    full = (np.hstack([over_mw, over_rad * BASE_MVA]) > -TOLERANCE_MW).any(axis=1)
    for _, over_mw in _after_outages(seen):
        full |= (over_mw > -TOLERANCE_MW).any(axis=1)
    return np.asarray(full)


def balance(seen: Evidence) -> Faults:
    """Supply meets load, slack included, and no more load is shed than there is."""
    yield from seen.over(abs(injection_mw(seen).sum(axis=1)), "supply and load differ by {} MW")
    shed_mw = seen.unserved_mw - seen.load_mw.clip(min=0)
    yield from seen.over(shed_mw, "unserved load is {} MW above the bus's load", seen.case.buses)


def flows(seen: Evidence) -> Faults:
    """Lines, links and angles keep their limits, and lines do so after each outage too."""
    case = seen.case
    over_mw, over_rad = _excesses(seen)
    yield from seen.over(over_mw, "flow is {} MW over the limit", [b.name for b in case.branches])
    yield from seen.over(
        over_rad, "the bus's angle is {} rad over the limit", case.buses, TOLERANCE_MW / BASE_MVA
    )
    least_mw, most_mw = np.reshape([link.range_mw for link in case.links], (-1, 2)).T
    over_mw = np.maximum(least_mw - seen.link_mw, seen.link_mw - most_mw)
    yield from seen.over(over_mw, "flow is {} MW over the limit", [k.name for k in case.links])
    names = [branch.name for branch in case.branches]
    for lost, over_mw in _after_outages(seen):
        lost = lost.replace("{", "{{").replace("}", "}}")
        yield from seen.over(
            over_mw, f"flow is {{}} MW over the limit after the loss of {lost}", names
        )
