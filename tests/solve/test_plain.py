"""A day's plain schedule: state carried over, targets, and failures."""

from dataclasses import replace

import numpy as np
import pytest
from nodaluc.errors import SolveError, UnreachableTarget
from nodaluc.schedule.state import Target, initial_state, state_after
from nodaluc.settings.solve import Formulation
from nodaluc.solve.plain import PlainSolver

from tests.builders import make_case, renewable, thermal, three_bus_case


def roll(solver, days, state=None, target=None):
    state, schedules = state or initial_state(solver.case), []
    for day in range(1, days + 1):
        schedules.append(solver.solve(day, state, target))
        state = state_after(solver.case, state, schedules[-1], 24)
    return schedules, state


def test_a_long_minimum_down_time_holds_across_days():
    units = [
        thermal("coal", min_down_h=60, no_load_usd_per_h=10.0, initial_online=True),
        thermal("gas", usd_per_mwh=80),
        renewable("wind"),
    ]
    case = make_case(units, {1: 50}, available={"wind": [100] * 48 + [0] * 48}, hours=96)
    schedules, _ = roll(PlainSolver(case, Formulation(), 0), 4)
    coal = np.concatenate([schedule.committed[:24, 0] for schedule in schedules])
    assert coal.tolist() == [False] * 60 + [True] * 36


def test_the_last_window_stops_with_the_data():
    schedules, _ = roll(PlainSolver(three_bus_case(days=2), Formulation(), 0), 2)
    assert [len(schedule.p_mw) for schedule in schedules] == [48, 24]


def test_a_day_does_not_depend_on_what_was_solved_before():
    case = three_bus_case()
    used = PlainSolver(case, Formulation(), 0)
    _, state = roll(used, 2)
    again, fresh = used.solve(1, state), PlainSolver(case, Formulation(), 0).solve(1, state)
    assert np.array_equal(again.p_mw, fresh.p_mw)


def test_a_target_is_met_exactly_and_the_bound_ignores_it():
    solver = PlainSolver(three_bus_case(), Formulation(), 0)
    free, state = roll(solver, 2)
    wanted = replace(
        state,
        online=np.array([True, True, False, False, False]),
        held_h=np.array([0, 2, 0, 0, 0]),
        p_mw=np.array([61.12345678, 0, 0, 0, 0]),
        soc_mwh=np.array([0, 0, 0, 0, 77.0]),
    )
    aimed, reached = roll(solver, 2, target=Target(2, wanted))
    assert reached.key() == wanted.key() != state.key()
    assert aimed[1].committed[22:24, 1].tolist() == [False, True]
    assert aimed[0].bound_usd == free[0].bound_usd < aimed[0].objective_usd


def test_a_target_that_takes_unserved_load_is_refused():
    case = make_case([thermal("only", initial_online=True)], {1: 50})
    state = initial_state(case)
    off = Target(1, replace(state, online=np.array([False])))
    with pytest.raises(UnreachableTarget, match="slack"):
        PlainSolver(case, Formulation(), 0).solve(1, state, off)


def test_an_infeasible_day_names_the_day_and_the_status():
    case = make_case([thermal("must", must_run=True, min_down_h=5)], {1: 50})
    held_off = replace(initial_state(case), held_h=np.array([3]))
    with pytest.raises(SolveError, match=r"day 2: .*'Infeasible'"):
        PlainSolver(case, Formulation(), 0).solve(2, held_off)
