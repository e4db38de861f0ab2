"""Power balance and the DC network. Equations (11a) and (12).

Flows and angles are linear in the bus injections, so (12b)-(12d) are rows of `sensitivities`
times `injection`. Few of them ever bind, and a solver is given only those that do.
"""

from typing import Any

import numpy as np
import pyomo.environ as pyo
from scipy import sparse
from scipy.sparse.linalg import splu

from nodaluc.case.limits import _check_solvable
from nodaluc.case.model import BASE_MVA, Case, Floats
from nodaluc.schedule.declare import family, variable
from nodaluc.schedule.matrix import _sparsest


def add_network(m: Any, case: Case) -> None:
    """Add each bus's injection, with its slacks, and the system balance."""
    buses = range(len(case.buses))
    units_at = [np.flatnonzero(case.unit_bus == b).tolist() for b in buses]
    ends = [(case.bus_index[link.from_bus], case.bus_index[link.to_bus]) for link in case.links]
    loaded = np.flatnonzero(case.load_mw.max(axis=0) > 0).tolist()
    least_mw = case.load_mw.min(axis=0)
    feeding = [b for b in buses if units_at[b] or least_mw[b] < 0]
    sheds, spills = set(loaded), set(feeding)

    def link_range(_: Any, k: int, t: int) -> tuple[float, float]:
        return case.links[k].range_mw

    m.demand = variable(pyo.Var(buses, m.hours), "bus")
    m.link = variable(pyo.Var(range(len(ends)), m.hours, bounds=link_range), "link")
    m.unserved = variable(pyo.Var(loaded, m.hours, bounds=(0, None)), "bus")
    m.surplus = variable(pyo.Var(feeding, m.hours, bounds=(0, None)), "bus")

    def injection(_: Any, b: int, t: int) -> Any:
        supply = sum(m.output[g, t] for g in units_at[b])
        charge = sum(m.charge[g, t] for g in units_at[b] if case.units[g].storage)
        imports = sum(m.link[k, t] for k, (_, to) in enumerate(ends) if to == b)
        exports = sum(m.link[k, t] for k, (source, _) in enumerate(ends) if source == b)
        unserved = m.unserved[b, t] if b in sheds else 0
        surplus = m.surplus[b, t] if b in spills else 0
        return supply - charge + imports - exports + unserved - surplus - m.demand[b, t]

    def balance(_: Any, t: int) -> Any:
        return sum(m.injection[b, t] for b in buses) == 0

    m.injection = pyo.Expression(buses, m.hours, rule=injection)  # (12a)
    m.balance = family(pyo.Constraint(m.hours, rule=balance), "system", late=False)  # (11a)


def sensitivities(case: Case, max_angle_rad: float | None) -> tuple[Floats, Floats]:
    """The factors [limit, bus] and limits such that |factors @ injection_mw| <= limits."""
    _check_solvable(case)
    count, index = len(case.buses), case.bus_index
    ends = [index[bus] for branch in case.branches for bus in (branch.from_bus, branch.to_bus)]
    entries = np.tile([1.0, -1.0], len(case.branches)), ends, np.arange(0, len(ends) + 1, 2)
    incidence = sparse.csr_array(entries, shape=(len(case.branches), count))
    flow = incidence * np.reshape([1 / b.x_pu for b in case.branches], (-1, 1))  # (12c)
    angle = np.zeros((count, count))
    if count > 1:
        angle[1:, 1:] = splu((incidence.T @ flow).tocsc()[1:, 1:]).solve(np.eye(count - 1))
    factors = flow @ angle
    limits = np.array([branch.limit_mw for branch in case.branches], dtype=float)  # (12b)
    if max_angle_rad is not None:  # (12d)
        factors = np.vstack([factors, angle[1:]])
        limits = np.append(limits, np.full(len(angle) - 1, max_angle_rad * BASE_MVA))
    return _sparsest(factors), limits
