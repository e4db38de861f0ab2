"""Each family of constraints, on cases small enough to work out by hand or by brute force."""

from dataclasses import replace

import numpy as np
import pytest
from nodaluc.case.model import Link
from nodaluc.settings.solve import Formulation
from nodaluc.solve.dive.relaxation import Relaxation, likely_commitment
from nodaluc.solve.dive.search import dive

from tests.brute_force import cheapest
from tests.builders import battery, line, make_case, renewable, thermal
from tests.windows import NO_TIE_BREAK, first_day, whole_optimum, window_of

ON = {"initial_online": True}


@pytest.mark.parametrize("seed", range(6))
def test_the_model_and_the_dive_agree_with_brute_force(seed):
    rng = np.random.default_rng(seed)
    units = [
        thermal(
            f"g{i}",
            p_min=rng.uniform(10, 40),
            usd_per_mwh=np.cumsum(rng.uniform(3, 15, 3)),
            ramp_mw_per_h=rng.uniform(12, 70),
            min_up_h=int(rng.integers(2, 5)),
            min_down_h=int(rng.integers(2, 4)),
            no_load_usd_per_h=rng.uniform(50, 400),
            start_usd=rng.uniform(0, 600),
            stop_usd=rng.uniform(0, 100),
            initial_online=i == 0,
        )
        for i in range(2)
    ]
    load_mw = np.array([45, 80, 110, 70, 35]) * rng.uniform(0.7, 1.2, 5)
    window = window_of(make_case(units, {1: load_mw}), hours=5)
    best_usd = cheapest(units, load_mw)

    assert whole_optimum(window, integer=True) == pytest.approx(best_usd, rel=1e-7)
    solution, bound_usd = dive(Relaxation(window, likely_commitment(window)))
    assert bound_usd - 1e-4 <= best_usd <= solution.value + 1e-4
    assert solution.value == pytest.approx(best_usd, rel=0.01)


def test_fuel_and_total_cost():
    unit = thermal("g", usd_per_mwh=[10, 30], no_load_usd_per_h=7.0, start_usd=500.0)
    schedule = first_day(make_case([unit], {1: 80}))
    assert schedule.fuel_cost_usd == pytest.approx(60 * 10 + 20 * 30)
    assert schedule.total_cost_usd[:2] == pytest.approx([1707, 1207])
    assert schedule.price_usd_per_mwh == pytest.approx(30)


def test_a_start_is_at_most_one_ramp_above_the_minimum():
    units = [thermal("slow", ramp_mw_per_h=15.0), thermal("dear", p_min=0, usd_per_mwh=90, **ON)]
    assert first_day(make_case(units, {1: 70})).p_mw[:5, 0] == pytest.approx([35, 50, 65, 70, 70])


def test_a_unit_ramps_down_before_it_stops():
    slow = thermal("slow", ramp_mw_per_h=15.0, initial_mw=70.0, **ON)
    schedule = first_day(make_case([slow, renewable("wind")], {1: 70}))
    assert schedule.p_mw[:5, 0] == pytest.approx([55, 40, 25, 0, 0])


def test_a_must_run_unit_stays_on():
    units = [thermal("nuclear", must_run=True, **ON), renewable("wind")]
    assert first_day(make_case(units, {1: 70})).p_mw == pytest.approx(np.tile([20, 50], (48, 1)))


def test_a_reserve_is_held_only_by_its_providers():
    units = [thermal("cheap", **ON), thermal("dear", usd_per_mwh=50, **ON)]
    schedule = first_day(make_case(units, {1: 120}, reserves={"spin": (["cheap"], 30)}))
    assert schedule.p_mw[0] == pytest.approx([70, 50])
    assert schedule.reserve_mw[0, 0] == pytest.approx([30, 0])


def test_two_products_do_not_share_headroom():
    reserves = {"a": (["g"], 15), "b": (["g"], 10)}
    schedule = first_day(make_case([thermal("g", **ON)], {1: 80}, reserves=reserves))
    assert schedule.reserve_short_mw.sum(axis=1) == pytest.approx(5)
    assert schedule.objective_usd == pytest.approx(48 * (80 * 20 + 5 * 1000))


def test_battery_reserve_is_backed_by_energy():
    store = battery(energy=20, discharge_efficiency=0.5, soc_initial_mwh=20.0)
    case = make_case([thermal("g", **ON), store], {1: 50}, reserves={"up": (["battery"], 25)})
    assert first_day(case).reserve_short_mw == pytest.approx(15)


def test_a_battery_loses_energy_both_ways():
    store = battery(charge_efficiency=0.8, discharge_efficiency=0.5, soc_initial_mwh=0.0)
    units = [thermal("g", p_min=0, **ON), renewable("wind"), store]
    schedule = first_day(make_case(units, {1: 50}, available={"wind": [100] + [0] * 47}))
    assert schedule.soc_mwh[0, 2] == pytest.approx(40)
    assert schedule.p_mw[:, 2].sum() == pytest.approx(20)


def test_a_battery_cannot_burn_a_surplus_by_charging_while_it_discharges():
    store = battery(charge_efficiency=0.5, soc_initial_mwh=200.0)
    schedule = first_day(make_case([thermal("g", must_run=True, **ON), store], {1: 15}))
    assert np.minimum(schedule.charge_mw, schedule.p_mw).max() == 0
    assert schedule.surplus_mw.sum() > 0


def triangle(limit_mw=40, load_mw=90, **more):
    """Both units must run: a price is the cost of more load with the commitment fixed."""
    fixed = {"must_run": True, **ON}
    units = [thermal("cheap", 1, 0, 200, 10, **fixed), thermal("dear", 2, 0, 200, 40, **fixed)]
    return make_case(
        units, {3: load_mw}, [line(1, 2), line(2, 3), line(1, 3, 0.1, limit_mw)], **more
    )


def test_a_line_limit_splits_output_and_prices():
    # Line 1-3 carries 2/3 of bus 1's output and 1/3 of bus 2's.
    schedule = first_day(triangle())
    assert schedule.p_mw[0] == pytest.approx([30, 60])
    assert schedule.price_usd_per_mwh[0] == pytest.approx([10, 40, 70])


@pytest.mark.parametrize("bus", range(3))
def test_a_price_is_what_a_little_more_load_costs(bus):
    case = triangle()
    more_mw = case.load_mw.copy()
    more_mw[5, bus] += 0.5
    before, after = first_day(case), first_day(replace(case, load_mw=more_mw))
    rise_usd = after.objective_usd - before.objective_usd
    assert rise_usd / 0.5 == pytest.approx(before.price_usd_per_mwh[5, bus])


def test_a_dc_link_relieves_the_line():
    schedule = first_day(triangle(links=[Link("dc", 1, 3, 20.0)]))
    assert schedule.link_mw == pytest.approx(20)
    assert schedule.p_mw[0] == pytest.approx([70, 20])


def test_load_that_no_line_can_reach_is_unserved_at_its_bus():
    schedule = first_day(make_case([thermal("g", **ON)], {2: 70}, [line(1, 2, limit_mw=60)]))
    assert schedule.unserved_mw[0] == pytest.approx([0, 10])


def test_an_angle_bound_limits_the_transfer():
    units = [thermal("cheap", 1, 0, **ON), thermal("dear", 2, 0, usd_per_mwh=40, **ON)]
    bounded = NO_TIE_BREAK.model_copy(update={"max_angle_rad": 0.05})
    assert first_day(make_case(units, {2: 80}), bounded).p_mw[0] == pytest.approx([50, 30])


def test_the_seed_decides_who_is_curtailed_and_costs_nothing():
    case = make_case([renewable("a"), renewable("b")], {1: 120})
    schedules = [first_day(case, Formulation(), seed) for seed in range(6)]
    assert {tuple(schedule.p_mw[0]) for schedule in schedules} == {(100, 20), (20, 100)}
    assert all(schedule.bound_usd <= schedule.objective_usd == 0 for schedule in schedules)
