"""Cuts, their fallbacks and their failures, on cases whose safe outputs are known by hand.

With only identical-droop GFMs at one bus, a trip of p MW settles 60 * 0.05 * p / MVA Hz lower,
without overshoot.
"""

from dataclasses import replace

import numpy as np
import pytest
from nodaluc.errors import SolveError
from nodaluc.schedule.state import initial_state
from nodaluc.settings.dynamics import Dynamics, Limits
from nodaluc.settings.solve import Formulation, Security
from nodaluc.settings.solver import Solver
from nodaluc.solve.day import DaySolver

from tests.builders import line, make_case, renewable, thermal

ON = {"initial_online": True}


def secure_day(case, **security):
    solver = DaySolver(case, Formulation(look_ahead_h=0), 0, Dynamics())
    state = initial_state(case)
    return solver.secure(1, state, solver.plain(1, state), Security(**security), Solver())


def in_first_hour(result):
    return [cut for cut in result.cuts if cut.hour == 1]


def wind_and_gas():
    """The gas unit is a GFM too. The wind's trip dips 3 * p / 200 Hz: 59 Hz allows 66.7 MW."""
    gas = replace(thermal("gas", p_min=10, rating=200, must_run=True, **ON), interface="gfm")
    return make_case([gas, renewable("wind", p_max=400)], {1: 110}, hours=24)


def test_a_secure_day_is_left_as_it_is():
    result = secure_day(wind_and_gas(), limits=Limits(nadir_hz=58))
    assert (result.cuts, result.rounds) == ((), 0)
    assert result.assessment.nadir_hz == pytest.approx(58.5, abs=1e-3)


def test_cut_15_lowers_the_critical_unit_by_a_tenth_a_round():
    result = secure_day(wind_and_gas(), limits=Limits(nadir_hz=59), cut="critical")
    assert [cut.limit_mw for cut in in_first_hour(result)] == pytest.approx([90, 81, 72.9, 65.61])
    assert result.schedule.p_mw[:, 1] == pytest.approx(65.61)
    shadow = [cut.shadow_usd_per_mwh for cut in in_first_hour(result)]
    assert shadow == pytest.approx([0, 0, 0, 20], abs=0.01)


def test_cut_14_raises_thermal_output_by_a_twentieth_a_round():
    result = secure_day(wind_and_gas(), limits=Limits(nadir_hz=58.6), cut="thermal")
    assert result.rounds == 11  # the first n with 10 * 1.05**n >= 110 - 93.3
    assert result.schedule.p_mw[:, 0] == pytest.approx(10 * 1.05**11)


def test_the_exact_cut_needs_one_round():
    result = secure_day(wind_and_gas(), limits=Limits(nadir_hz=59), cut="exact")
    assert result.rounds == 1
    assert result.schedule.p_mw[:, 1] == pytest.approx(0.998 * 200 / 3, rel=1e-3)


def test_the_tighter_of_nadir_and_rocof_binds():
    limits = Limits(nadir_hz=59, rocof_hz_s=1.8)  # 1.8 Hz/s over 0.5 s allows 60 MW
    result = secure_day(wind_and_gas(), limits=limits, cut="exact")
    assert result.schedule.p_mw[:, 1] == pytest.approx(0.998 * 60, rel=1e-3)


def nuclear_and_spare(spare_start_usd=100.0):
    """Nuclear's trip is secure at 58 Hz only while the spare machine runs."""
    units = [
        thermal("nuclear", p_min=99, usd_per_mwh=1, must_run=True, **ON),
        thermal("spare", p_min=5, rating=900, start_usd=spare_start_usd, no_load_usd_per_h=5.0),
        renewable("wind", bus=2),
    ]
    return make_case(units, {1: 150}, hours=24)


def test_cut_15_falls_back_to_14_for_a_unit_that_cannot_go_down():
    result = secure_day(nuclear_and_spare(), limits=Limits(nadir_hz=58), cut="critical")
    assert {(cut.kind, cut.fallback) for cut in result.cuts} == {("thermal", True)}
    assert result.schedule.committed[:, 1].all()
    assert result.assessment.nadir_hz.min() >= 58


def test_cut_14_falls_back_to_15_when_thermal_output_cannot_rise():
    full = thermal("full", p_min=9, p_max=10, usd_per_mwh=-1, rating=1, must_run=True, **ON)
    units = [full, renewable("a", 2), renewable("b", 2)]
    case = make_case(units, {1: 130}, hours=24)
    result = secure_day(case, limits=Limits(nadir_hz=57.5), cut="thermal")
    assert {(cut.kind, cut.fallback) for cut in result.cuts} == {("critical", True)}
    assert result.assessment.nadir_hz.min() >= 57.5


@pytest.mark.parametrize(("spare_start_usd", "big_runs"), [(100.0, True), (1e6, False)])
def test_the_exact_cut_weighs_stopping_a_unit_against_committing_more(spare_start_usd, big_runs):
    units = [
        thermal("big", p_min=90, usd_per_mwh=5, **ON),
        thermal("spare", p_min=1, rating=900, start_usd=spare_start_usd, usd_per_mwh=60),
        *(
            thermal(f"small{i}", p_min=5, p_max=25, rating=60, must_run=True, **ON)
            for i in range(5)
        ),
    ]
    case = make_case(units, {1: 125}, hours=24)
    result = secure_day(case, limits=Limits(nadir_hz=58.5), cut="exact")
    assert result.schedule.committed[:, :2].tolist() == [[big_runs, big_runs]] * 24
    assert not any(cut.fallback or cut.active for cut in result.cuts)
    if big_runs:  # the cap of the first commitment, below 90 MW, does not bind this one
        assert max(cut.limit_mw for cut in result.cuts) < 90
        assert result.schedule.p_mw[:, 0] == pytest.approx(99)


def weak_corner():
    """A small farm with a smaller neighbour, far from the large units."""
    units = [
        renewable("large", 1, 300),
        thermal("backup", 3, p_min=0, p_max=200, rating=5000, must_run=True, **ON),
        renewable("farm", 2, 60),
        renewable("neighbour", 2, 20),
    ]
    lines = [line(1, 3, 0.01), line(2, 3, 1.0)]
    return make_case(units, {3: 180}, lines, available={"large": 100, "neighbour": 5}, hours=24)


def test_a_smaller_units_trip_is_found_and_capped_only_with_all_contingencies():
    limits = Limits(nadir_hz=58)
    assert secure_day(weak_corner(), limits=limits, cut="exact").cuts == ()
    result = secure_day(weak_corner(), limits=limits, cut="exact", contingencies="all")
    assert {cut.unit for cut in result.cuts} == {"farm"}
    assert result.assessment.nadir_hz == pytest.approx(58 + 0.002 * 2, abs=1e-3)


def test_a_bus_may_have_a_limit_of_its_own():
    limits = Limits(nadir_hz=58, bus_nadir_hz={2: 57})
    result = secure_day(weak_corner(), limits=limits, cut="exact", contingencies="all")
    assert result.assessment.nadir_hz == pytest.approx(57 + 0.002 * 3, abs=1e-3)


@pytest.mark.parametrize("cut", ["thermal", "critical", "exact"])
def test_a_limit_out_of_reach_names_the_hour_the_trip_the_bus_and_the_best_value(cut):
    told = r"day 1: .*most secure schedule found, in hour 1 the trip of \w+ .* "
    told += r"nadir of 59\.\d+ Hz at bus \d.* 59\.99"
    with pytest.raises(SolveError, match=told):
        secure_day(nuclear_and_spare(), limits=Limits(nadir_hz=59.99), cut=cut)


def test_hours_left_insecure_are_reported_when_the_run_goes_on():
    settings = {"limits": Limits(nadir_hz=59), "max_rounds": 2}
    with pytest.raises(SolveError, match="2 rounds of cuts did not help"):
        secure_day(wind_and_gas(), **settings)
    result = secure_day(wind_and_gas(), on_insecure="mark", **settings)
    assert len(result.events) == np.count_nonzero(result.assessment.nadir_hz < 59) == 24


def test_a_day_whose_cuts_spend_their_budget_is_secured_from_inside(monkeypatch):
    monkeypatch.setattr("nodaluc.solve.cuts.planner.dive_budget", lambda _: 1)
    result = secure_day(wind_and_gas(), limits=Limits(nadir_hz=59))
    assert result.schedule.p_mw[:, 1] == pytest.approx(0.998 * 200 / 3, rel=1e-3)


def test_a_search_that_spends_its_budget_ends_with_the_best_schedule_and_says_so(monkeypatch):
    monkeypatch.setattr("nodaluc.solve.cuts.planner.dive_budget", lambda _: 1)
    monkeypatch.setattr("nodaluc.solve.cuts._incumbent.dive_budget", lambda _: 0)
    settings = {"limits": Limits(nadir_hz=59)}
    with pytest.raises(SolveError, match=r"day 1: no secure .* none is ruled out.* in hour 1 the"):
        secure_day(wind_and_gas(), **settings)
    result = secure_day(wind_and_gas(), on_insecure="mark", **settings)
    assert len(result.events) == np.count_nonzero(result.assessment.nadir_hz < 59) == 24


@pytest.mark.parametrize(("spare_start_usd", "big_runs"), [(100.0, True), (1e6, False)])
def test_far_units_that_are_judged_together_give_the_same_choice(
    monkeypatch, spare_start_usd, big_runs
):
    monkeypatch.setattr("nodaluc.solve.cuts._tuning.ALL_SOLVED", 0)
    monkeypatch.setattr("nodaluc.solve.cuts._tuning.NEAR_SOLVED", 0)
    test_the_exact_cut_weighs_stopping_a_unit_against_committing_more(spare_start_usd, big_runs)
