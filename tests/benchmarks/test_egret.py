"""The benchmark's premise: both sides are given the same problem."""

from dataclasses import replace

import pytest
from nodaluc.errors import SolveError
from nodaluc.schedule.state import initial_state

from benchmarks.egret import compare, without_reserves
from benchmarks.egret_model import Peer
from tests.builders import three_bus_case


def test_egret_prices_our_schedule_as_we_do_and_each_bound_holds_for_the_other_side():
    row = compare(without_reserves(three_bus_case()), day=2)
    assert row["ours_priced_by_peer_usd"] == pytest.approx(row["ours_objective_usd"], rel=1e-6)
    assert row["ours_bound_usd"] <= row["peer_objective_usd"] + 1e-3
    assert row["peer_bound_usd"] <= row["ours_objective_usd"] + 1e-3


def test_egret_refuses_a_schedule_that_breaks_a_limit():
    solver = without_reserves(three_bus_case())
    state = initial_state(solver.case)
    schedule = solver.solve(1, state)
    p_mw = schedule.p_mw.copy()
    p_mw[5, 0] = 500
    with pytest.raises(SolveError, match="Infeasible"):
        Peer(solver.window(1, state), 10_000).price(replace(schedule, p_mw=p_mw))


def test_both_solvers_are_given_the_same_model():
    solver = without_reserves(three_bus_case())
    peer = Peer(solver.window(1, initial_state(solver.case)), 10_000)
    highs, scip = peer.on_highs(gap=0), peer.on_scip(gap=0, cpu_s=600)
    highs.run()
    scip.optimize()
    assert scip.getObjVal() == pytest.approx(highs.getObjectiveValue(), rel=1e-6)
