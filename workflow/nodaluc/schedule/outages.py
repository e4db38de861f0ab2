"""Committed units whose maximum changes by the hour.

An outage overrides a minimum up time that is running, a ramp and must-run. A unit is not started
for less than its minimum up time before an outage that the window shows.
"""

import numpy as np
from scipy import sparse

from nodaluc.case.model import Bools, Case, Floats, Ints
from nodaluc.schedule.matrix import Matrix, Rows


def derated(case: Case) -> Ints:
    """The committed units that have less than their maximum in some hour."""
    committed = case.with_mode("committed")
    p_max_mw = np.array([case.units[g].p_max_mw for g in committed])
    found: Ints = committed[(case.available_mw[:, committed] < p_max_mw - 1e-9).any(axis=0)]
    return found


def is_out(case: Case, g: int) -> Bools:
    """[hour]: whether the unit has nothing, or less than its minimum."""
    return case.available_mw[:, g] < max(case.units[g].p_min_mw - 1e-9, 1e-9)


def fall_mw(case: Case, g: int) -> Floats:
    """[hour]: by how much more than its ramp its output may drop, because its maximum does."""
    available_mw, p_max_mw = case.available_mw[:, g], case.units[g].p_max_mw
    falls = np.diff(available_mw, prepend=p_max_mw) < 0
    return np.where(falls | is_out(case, g), p_max_mw, 0.0)


def may_rest(case: Case, g: int) -> Bools:
    """[hour]: when a must-run unit is excused, by an outage or a minimum time around one."""
    thermal, out = case.units[g].thermal, is_out(case, g)
    assert thermal
    rests, stopped = out.copy(), -1
    for t in range(int(out.argmax()), len(out)):
        if stopped < 0:
            stopped = t if out[t] else -1
        elif t - stopped >= thermal.min_down_h and not out[t : t + max(thermal.min_up_h, 1)].any():
            stopped = -1
        rests[t] = stopped >= 0
    return rests


def tight_rows(matrix: Matrix, derating_mw: Floats) -> Rows:
    """derating·on <= lost, for one day's [unit, hour].

    The model holds for any day, and so says the same more loosely: a fraction of a unit loses none.
    """
    cells = derating_mw > 0
    count = int(cells.sum())
    values = np.column_stack([derating_mw[cells], -np.ones(count)])
    columns = np.column_stack([matrix.columns[name][cells] for name in ("on", "lost")])
    rows = values.ravel(), columns.ravel(), 2 * np.arange(count + 1)
    a = sparse.csr_array(rows, shape=(count, len(matrix.cost)))
    return Rows(a, np.full(count, -np.inf), np.zeros(count))
