"""Days that the cuts alone lose or overshoot, what is said of a lost day, and the secure bound."""

import re
from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from nodaluc.errors import SolveError
from nodaluc.frequency.check import Checker
from nodaluc.settings.dynamics import Dynamics, Limits
from nodaluc.settings.solve import Security
from nodaluc.settings.solver import Solver
from nodaluc.solve.cuts._model import FrequencyModel
from scipy.optimize import linprog

from tests.builders import battery, line, make_case, random_case, thermal
from tests.runs import faults, in_memory, job
from tests.solve.cuts.securable import looser, securable, secured, with_a_battery

ON = {"initial_online": True}


def inverter(*given, **changes):
    """At one bus, these dip 3 Hz under a step of their own MVA, without overshoot."""
    return replace(thermal(*given, **changes), interface="gfm")


@pytest.mark.parametrize(("seed", "cut"), [(6, "critical"), (2, "exact")])
def test_a_random_day_that_is_known_to_be_securable_is_secured(seed, cut):
    result = secured(*securable(seed), cut=cut, improve=False)
    assert result.schedule.bound_usd <= result.secure_bound_usd <= result.schedule.objective_usd


def test_one_more_battery_or_a_looser_limit_costs_no_more():
    case, dynamics, security = securable(10)
    problems = (case, security), (with_a_battery(case, 10), security), (case, looser(security))
    first, *others = (secured(grid, dynamics, rules, cut="exact") for grid, rules in problems)
    for other in others:
        assert other.schedule.objective_usd <= 1.01 * first.schedule.objective_usd


@pytest.mark.parametrize(
    ("cut", "method", "headroom"),
    [("exact", "dive", False), ("critical", "milp", False), ("thermal", "dive", True)],
)
def test_a_battery_that_does_harm_is_idled(cut, method, headroom):
    """Beside the unit that trips it would take the whole step at first, and dip by many Hz."""
    units = [
        thermal("near", 1, 30, 30, 10, 100, must_run=True, **ON),
        thermal("far", 3, 0, 200, 30, 2000, must_run=True, **ON),
        battery("battery", 2, 5, 400),
    ]
    case = make_case(units, {3: 50}, [line(1, 2, 0.01), line(2, 3, 0.3)], hours=24)
    given = Dynamics(headroom=headroom), Security(limits=Limits(nadir_hz=59.5))
    result = secured(case, *given, Solver(method=method), cut=cut)
    assert result.schedule.p_mw[:, 2].max() <= 1e-3
    assert (result.mip_gap is None) == (method == "dive")
    assert result.schedule.objective_usd == pytest.approx(24 * (30 * 10 + 20 * 30))


def test_a_unit_whose_trip_is_unsafe_stays_below_one_whose_trip_is_safe():
    """The trip of `big` leaves 100 MVA, which allows 33 MW. That of `small` allows 300 MW."""
    units = [
        inverter("big", 1, 40, 100, 10, 900, must_run=True, **ON),
        inverter("small", 1, 0, 100, 30, 100, must_run=True, **ON),
    ]
    case = make_case(units, {1: 120}, hours=24)
    run = in_memory(case, job(1, limits={"nadir_hz": 59}, cut="exact"))
    assert run["dispatch"].p_mw.to_numpy() == pytest.approx(60, abs=0.01)
    assert faults(case, run) == {}
    run["days"]["secure_bound_usd"] = run["days"]["objective_usd"] + 100
    assert "the secure bound is above the objective" in str(faults(case, run))


@pytest.mark.parametrize(("improve", "cheap_mw"), [(True, 0.998 * 97), (False, 90)])
def test_an_overshoot_is_taken_back(improve, cheap_mw):
    """291 MVA allow 97 MW, and cut (15) goes from 100 MW to 90."""
    units = [
        inverter("cheap", 1, 0, 100, 1, 100, must_run=True, **ON),
        inverter("dear", 1, 0, 100, 50, 291, must_run=True, **ON),
    ]
    security = Security(limits=Limits(nadir_hz=59), improve=improve)
    result = secured(make_case(units, {1: 110}, hours=24), Dynamics(), security)
    assert result.schedule.p_mw[:, 0] == pytest.approx(cheap_mw, rel=1e-3)


def cheapest_secure_usd(units, load_mw, dip_hz, headroom):
    """Of one hour, over every commitment. Each inverter gives MVA * dip / 3, if it has the room."""
    best_usd = np.inf
    for on in product([False, True], repeat=len(units)):
        running = [unit for unit, status in zip(units, on, strict=True) if status]
        if not (n := len(running)):
            continue
        usd = [
            np.diff(u.thermal.curve_fuel_usd_per_h)[0] / (u.p_max_mw - u.p_min_mw) for u in running
        ]
        bounds = [(u.p_min_mw, u.p_max_mw) for u in running]
        bounds += [(0, u.rating_mva * dip_hz / 3) for u in running]
        replaced = np.hstack([np.eye(n), np.eye(n) - 1])
        room = np.hstack([np.eye(n), np.eye(n)]) * headroom
        limits = [0] * n + [u.p_max_mw for u in running]
        balance = [[1] * n + [0] * n], [load_mw]
        found = linprog(usd + [0] * n, np.vstack([replaced, room]), limits, *balance, bounds)
        if found.status == 0:
            best_usd = min(best_usd, found.fun + sum(u.thermal.no_load_usd_per_h for u in running))
    return best_usd


@pytest.mark.parametrize("seed", range(4))
def test_the_bound_and_the_schedule_enclose_the_best_of_all_commitments(seed):
    rng, headroom = np.random.default_rng(seed), bool(seed % 2)
    units = [
        inverter(
            f"g{i}", 1, *rng.uniform([5, 70, 10, 100], [20, 110, 50, 220]), no_load_usd_per_h=usd
        )
        for i, usd in enumerate(rng.uniform(50, 400, 4))
    ]
    load_mw = rng.uniform(90, 170, 3)
    limits = Limits(settled_hz=59.4) if headroom else Limits(nadir_hz=59.4)
    security = Security(limits=limits, contingencies="all", cut="exact")
    result = secured(
        make_case(units, {1: load_mw}, hours=24), Dynamics(headroom=headroom), security
    )
    best_usd = 8 * sum(cheapest_secure_usd(units, mw, 0.6, headroom) for mw in load_mw)
    assert 0.97 * best_usd <= result.secure_bound_usd <= best_usd + 0.01
    assert best_usd - 0.01 <= result.schedule.objective_usd <= 1.01 * best_usd


def test_a_looser_limit_at_a_bus_is_not_bounded_by_the_general_one():
    """The trip of `cheap` dips 0.8 Hz, which its bus allows."""
    units = [
        inverter("cheap", 1, 0, 200, 10, 300, must_run=True, **ON),
        inverter("dear", 1, 0, 200, 30, 300, must_run=True, **ON),
    ]
    security = Security(limits=Limits(nadir_hz=59.5, bus_nadir_hz={1: 59}), contingencies="all")
    result = secured(make_case(units, {1: 80}, hours=24), Dynamics(headroom=True), security)
    assert result.secure_bound_usd == pytest.approx(24 * 80 * 10, rel=1e-3)


def two_machines(momentum_s=8.0, spare_mw=100.0, load_mw=70):
    units = [
        thermal("big", 1, 60, 100, 10, 100, must_run=True, **ON),
        thermal("small", 1, 0, spare_mw, 30, 200, must_run=True, **ON),
    ]
    return make_case(units, {1: load_mw}, hours=24), {"sg": {"momentum_s": momentum_s}}


def told(case, dynamics, **limits):
    security = Security(limits=Limits(**limits), cut="exact", contingencies="all")
    with pytest.raises(SolveError) as error:
        secured(case, Dynamics(**dynamics), security)
    return str(error.value)


def trip_of_big(case, dynamics, lost_mw, room_mw=0.0):
    given = np.ones((1, 2), bool), np.array([[lost_mw, 0.0]]), "largest", np.array([[0, room_mw]])
    return Checker(case, Dynamics(**dynamics)).assess(*given).nadir_hz[0]


def test_a_day_that_is_proved_impossible_says_so_and_its_remedies_are_enough():
    case, dynamics = two_machines()
    message = told(case, dynamics, nadir_hz=58.5)
    assert re.search(r"proved impossible.* hour 1 the trip of big \(60\.0 MW\)", message)
    assert f"nadir of {trip_of_big(case, dynamics, 60):.3f} Hz" in message
    less_mw = float(re.search(r"([\d.]+) MW smaller", message)[1])
    assert trip_of_big(case, dynamics, 60 - less_mw) == pytest.approx(58.5, abs=0.01)
    more_mws = float(re.search(r"([\d,]+) MW·s more", message)[1].replace(",", ""))
    assert 58.5 <= trip_of_big(*two_machines(8 + 2 * more_mws / 200), 60) < 58.52


def test_a_lack_of_headroom_is_given_in_megawatts():
    case, dynamics = two_machines(spare_mw=50.0, load_mw=65)
    dynamics = {"headroom": True, "sg": {"damping_pu": 0, "governor_time_s": 0.2}}
    message = told(case, dynamics, settled_hz=59)
    assert "proved impossible" in message
    assert float(re.search(r"([\d.]+) MW more headroom", message)[1]) == pytest.approx(
        65 - 50, abs=1
    )
    assert "inertia" not in message


def test_a_day_that_no_valid_constraint_rules_out_is_not_called_impossible():
    """The trip settles above the limit, so only the simulation shows its dip."""
    case, dynamics = two_machines()
    message = told(case, dynamics | {"headroom": True}, nadir_hz=58.5)
    assert "no secure schedule was found, though none is ruled out" in message


@pytest.mark.parametrize("seed", range(3))
def test_screening_never_passes_what_stepping_each_trip_fails(seed):
    """On grids with twin units, through schedules that change in some hours only."""
    case, rng = random_case(seed, days=1), np.random.default_rng(seed)
    twins = tuple(replace(unit, name=f"{unit.name}_twin") for unit in case.units[::2])
    available_mw = np.hstack([case.available_mw, case.available_mw[:, ::2]])
    case = replace(case, units=case.units + twins, available_mw=available_mw)
    checker, share = Checker(case, Dynamics(headroom=True)), np.zeros(available_mw.shape)
    model = FrequencyModel(checker, Security(limits=Limits(nadir_hz=59.6), contingencies="all"))
    thermal_units, verdicts = np.array([bool(unit.thermal) for unit in case.units]), set()
    for _ in range(3):
        for hour in rng.choice(3, 2, replace=False):
            share[hour] = rng.choice([0.3, 0.8], len(case.units))
        for point in model.points((share > 0) & thermal_units, share * available_mw)[:3]:
            fails = set()
            for g in model.contingencies(point):
                trip = point.online, point.held_mw, np.array([g]), point.p_mw[[g]]
                dip_hz = np.nanmax(checker.saturating.follow(*trip).effects.dip_hz)
                fails |= {g} if dip_hz > 0.401 else set()
                verdicts.add(g in fails)
            assert {violation.unit for violation in model.violations(point)} >= fails
    assert verdicts == {True, False}
