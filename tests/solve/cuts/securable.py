"""Small random days, with limits that a schedule made without any cut is known to keep."""

from dataclasses import replace

import numpy as np
from nodaluc.frequency.check import Checker
from nodaluc.schedule.matrix import Rows
from nodaluc.schedule.state import initial_state
from nodaluc.schedule.window import read_decisions, read_storage
from nodaluc.settings.dynamics import Dynamics, Limits
from nodaluc.settings.solve import Formulation, Security
from nodaluc.settings.solver import Solver
from nodaluc.solve.day import DaySolver
from nodaluc.solve.dive.commit import commit
from nodaluc.solve.dive.dispatch import slack_mw
from nodaluc.solve.dive.relaxation import Relaxation, likely_commitment
from nodaluc.solve.plain import PlainSolver

from tests.builders import battery, random_case

ONE_DAY = Formulation(look_ahead_h=0)


def assessed(case, dynamics, contingencies, committed, p_mw, charge_mw, soc_mwh):
    checker, given = Checker(case, dynamics), (p_mw, case.available_mw[:24])
    online = checker.online(committed, *given, soc_mwh)
    room_mw = checker.headroom_mw(online, *given, charge_mw, soc_mwh)
    return checker, checker.assess(online, p_mw, contingencies, room_mw)


def level_schedule(case, rng):
    """Machines are paid to run, and no unit exceeds a cap near the lowest that serves the load."""
    window = PlainSolver(case, ONE_DAY, 0).window(1, initial_state(case))
    paid = window.tie_break.copy()
    paid[window.matrix.columns["on"][window.matrix.thermal]] -= 5000
    window, output = replace(window, tie_break=paid), window.matrix.expressions["output"]
    cap_mw = case.load_mw[:24].sum(axis=1).max() / len(case.units) * rng.uniform(1, 1.1)
    for _ in range(15):
        relaxation, count = Relaxation(window, likely_commitment(window)), output.shape[0]
        relaxation.lp.add_rows(Rows(output, np.full(count, -np.inf), np.full(count, cap_mw)))
        found, _ = commit(relaxation, thorough=False)
        if found and slack_mw(window, found.x).sum() < 1e-6:
            return *read_decisions(window, found.x), *read_storage(window, found.x)
        cap_mw *= 1.1
    return None


def securable(seed):
    """A case, its dynamics and what it must survive. None if the load cannot be served."""
    case, rng = random_case(seed, days=1), np.random.default_rng([seed, 1])
    dynamics = Dynamics(
        headroom=bool(seed % 2),
        sg={"reactance_pu": (x_pu := rng.choice([0, 0.2])), "governor_time_s": rng.choice([1, 5])},
        gfm={"reactance_pu": x_pu},
    )
    contingencies = ("largest", "all")[seed // 2 % 2]
    if (schedule := level_schedule(case, rng)) is None:
        return None
    _, found = assessed(case, dynamics, contingencies, *schedule)
    spare, dip_hz = rng.choice([1.003, 1.02, 1.1]), 60 - found.nadir_hz.min()
    if not dip_hz < 10:
        return None
    limits = {"nadir_hz": 60 - spare * dip_hz}
    if rng.random() < 0.3:
        limits["rocof_hz_s"] = spare * found.rocof_hz_s.max()
    return case, dynamics, Security(limits=Limits(**limits), contingencies=contingencies)


def with_a_battery(case, seed):
    """At a bus without a machine."""
    rng = np.random.default_rng([seed, 2])
    buses = sorted(set(case.buses) - {unit.bus for unit in case.units if unit.thermal})
    p_max = rng.choice([5.0, 10.0, 30.0])
    unit = battery("one_more", int(rng.choice(buses)), p_max, 4 * p_max)
    available_mw = np.column_stack([case.available_mw, np.full(case.hours, p_max)])
    return replace(case, units=(*case.units, unit), available_mw=available_mw)


def looser(security):
    limits = security.limits
    update = {"nadir_hz": 60 - 1.03 * (60 - limits.nadir_hz)}
    return security.model_copy(update={"limits": limits.model_copy(update=update)})


def secured(case, dynamics, security, solver=None, **changes):
    """The day's result, after a check of its schedule by a checker of its own."""
    security, state = security.model_copy(update=changes), initial_state(case)
    day = DaySolver(case, ONE_DAY, 0, dynamics, security)
    result = day.secure(1, state, day.plain(1, state), security, solver or Solver())
    found = result.schedule
    decided = found.committed, found.p_mw, found.charge_mw, found.soc_mwh
    checker, assessment = assessed(case, dynamics, security.contingencies, *decided)
    assert checker.secure(assessment, security.limits).all()
    assert found.unserved_mw.sum() + found.surplus_mw.sum() < 1e-3
    return result
