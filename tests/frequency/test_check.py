"""Contingencies, limits and caps."""

from dataclasses import asdict

import numpy as np
import pytest
from nodaluc.errors import InputError
from nodaluc.frequency import model
from nodaluc.frequency.check import Checker
from nodaluc.settings.dynamics import Dynamics, Limits
from pytest import approx

from tests.frequency.grids import everyone, grid, random_grid, unit

BEHIND = {"sg": {"reactance_pu": 0.2}, "gfm": {"reactance_pu": 0.1}}


def random_hours(case, seed, hours=3):
    rng = np.random.default_rng(seed)
    online = rng.random((hours, len(case.units))) < 0.85
    online[:, 1] = True
    return online, online * rng.uniform(5, 100, online.shape)


def assert_equals_brute_force(case, dynamics, online, p_mw):
    fast = Checker(case, dynamics).assess(online[None], p_mw[None], "all")
    units = np.flatnonzero(p_mw)
    alone = np.diag(p_mw)[units]
    each = Checker(case, dynamics).assess(np.tile(online, (len(units), 1)), alone, "largest")
    close = {"abs": 1e-3, "rel": 1e-5, "nan_ok": True}
    assert fast.bus_nadir_hz[0] == approx(np.fmin.reduce(each.bus_nadir_hz), **close)
    assert fast.bus_rocof_hz_s[0] == approx(
        np.fmax.reduce(each.bus_rocof_hz_s), abs=2e-3, nan_ok=True
    )
    worst = units.tolist().index(fast.tripped[0])
    assert [fast.nadir_hz[0], each.nadir_hz[worst]] == approx([each.nadir_hz.min()] * 2, **close)
    assert fast.coi_nadir_hz[0] == approx(each.coi_nadir_hz[worst], **close)


@pytest.mark.parametrize("seed", range(40))
def test_all_trips_equal_brute_force(seed):
    settings = [
        {},
        BEHIND,
        {"gfm": {"reactance_pu": 0.1}, "rocof_method": "sliding"},
        {"sg": {"governor_gain": 0, "damping_pu": 0}, "duration_s": 3},
        {**BEHIND, "by_kind": {"thermal": {"momentum_s": 4}}, "nominal_hz": 50},
    ][seed % 5]
    case = random_grid(seed, mixed="gfm" in settings, buses=5 + seed % 7)
    dynamics = Dynamics(**settings, by_unit={case.units[1].name: {"droop_pu": 0.03}})
    for online, p_mw in zip(*random_hours(case, seed, 2), strict=True):
        assert_equals_brute_force(case, dynamics, online, p_mw)


@pytest.mark.parametrize("interface", ["sg", "gfm"])
def test_repeated_poles_equal_brute_force(interface):
    units = [unit(f"G{n}", n, interface) for n in range(1, 7)]
    star = grid(units, [(0, n, 0.1) for n in range(1, 7)])
    assert_equals_brute_force(star, Dynamics(), everyone(star), np.linspace(50, 100, 6))


def test_all_trips_share_one_factorisation(monkeypatch):
    monkeypatch.setattr(model, "step_response", lambda *_: pytest.fail("a trip was solved alone"))
    case = random_grid(1, buses=12)
    assert (Checker(case, Dynamics()).assess(*random_hours(case, 1), "all").nadir_hz < 60).all()


@pytest.mark.parametrize("contingencies", ["largest", "all"])
def test_the_cache_never_changes_a_bit(contingencies, monkeypatch):
    case = random_grid(3, buses=9)
    online, p_mw = random_hours(case, 3, 8)
    fresh = asdict(Checker(case, Dynamics()).assess(online, p_mw, contingencies))
    used = Checker(case, Dynamics())
    for before in ("all", "largest"):
        used.assess(online[::-1], p_mw[::-1] * 2, before)
    monkeypatch.setattr(model, "CACHE_BYTES", 0)
    for checker in (used, Checker(case, Dynamics())):
        np.testing.assert_equal(asdict(checker.assess(online, p_mw, contingencies)), fresh)


def test_a_smaller_trip_can_be_the_worst():
    case = grid([unit("a", 1, mva=100), unit("b", 1, mva=900), unit("c", 1, mva=100)])
    checker, p_mw = Checker(case, Dynamics()), np.array([[90.0, 80.0, 90.0]])
    largest, every = (checker.assess(p_mw > 0, p_mw, which) for which in ("largest", "all"))
    assert (largest.tripped[0], every.tripped[0], every.trip_mw[0]) == (0, 1, 80)
    assert 60 - every.nadir_hz == approx((60 - largest.nadir_hz) * 80 / 90 * 5, rel=1e-4)


@pytest.mark.parametrize("limits", [Limits(nadir_hz=59.5), Limits(nadir_hz=50, rocof_hz_s=0.3)])
def test_the_safe_output_is_the_edge_of_security(limits):
    case = random_grid(2)
    checker, online = Checker(case, Dynamics()), everyone(case)
    safe_mw = checker.safe_mw(online, 1, limits)
    p_mw = np.zeros((2, len(online)))
    p_mw[:, 1] = safe_mw, safe_mw * (1 + 1e-9)
    result = checker.assess(np.array([online, online]), p_mw, "largest")
    assert checker.secure(result, limits).tolist() == [True, False]
    assert checker.violations(online, p_mw[0], limits, "largest") == []
    (found,) = checker.violations(online, p_mw[1], limits, "largest")
    assert (found.unit, found.safe_mw) == (1, safe_mw)
    assert found.quantity == ("rocof" if limits.rocof_hz_s else "nadir")
    assert found.value == approx(found.limit)
    assert checker.safe_mw(online, 1, Limits()) == np.inf


def test_violations_come_worst_first():
    case = grid([unit(name, 1) for name in "abc"])
    found = Checker(case, Dynamics()).violations(
        everyone(case), np.array([100.0, 1.0, 150.0]), Limits(nadir_hz=59.5), "all"
    )
    assert [violation.unit for violation in found] == [2, 0]


def test_a_bus_limit_replaces_the_general_one():
    case = grid([unit("lost", 1), unit("near", 1, "sg"), unit("far", 2, "gfm")])
    checker, p_mw = Checker(case, Dynamics()), np.array([[80.0, 0, 0]])
    result = checker.assess(everyone(case)[None], p_mw, "largest")
    near_hz, far_hz = result.bus_nadir_hz[0]
    between = (near_hz + far_hz) / 2
    low, high = (1, 2) if near_hz < far_hz else (2, 1)
    assert not checker.secure(result, Limits(nadir_hz=between))[0]
    assert checker.secure(result, Limits(nadir_hz=between, bus_nadir_hz={low: 50}))[0]
    assert checker.secure(result, Limits(bus_nadir_hz={high: between}))[0]
    assert not checker.secure(result, Limits(bus_nadir_hz={str(low): between}))[0]
    assert not checker.secure(result, Limits(bus_rocof_hz_s={high: 1e-3}))[0]


@pytest.mark.parametrize("contingencies", ["largest", "all"])
def test_losing_the_last_machine_breaks_any_limit(contingencies):
    case = grid([unit("last", 2), unit("off", 1)])
    checker, p_mw = Checker(case, Dynamics()), np.array([[10.0, 0.0], [0.0, 0.0]])
    result = checker.assess(p_mw > 0, p_mw, contingencies)
    assert result.nadir_hz.tolist() == [-np.inf, 60]
    assert (result.tripped.tolist(), result.nadir_bus.tolist()) == ([0, -1], [1, -1])
    for limits in Limits(nadir_hz=1), Limits(rocof_hz_s=99), Limits(bus_nadir_hz={1: 1}):
        assert checker.secure(result, limits).tolist() == [False, True]
        assert checker.violations(p_mw[0] > 0, p_mw[0], limits, contingencies)[0].safe_mw == 0
    assert checker.secure(result, Limits()).all()
    with pytest.raises(InputError, match="no SG or GFM"):
        checker.traces(p_mw[0] > 0, 0, 10, np.zeros(1))


def test_a_follower_trips_as_a_load_step_and_rooftops_do_not():
    units = [unit("G", "north"), unit("farm", "south", "gfl")]
    case = grid([*units, unit("roofs", "south", "gfl", kind="rooftop_pv")], [("north", "south", 1)])
    checker, online = Checker(case, Dynamics()), everyone(case)
    result = checker.assess(online[None], np.array([[0, 20.0, 150.0]]), "all")
    step = checker.load_step_traces(online, "south", 20, np.linspace(0, 20, 2001))
    assert (result.tripped[0], step.buses) == (1, ("north",))
    assert result.bus_nadir_hz[0] == approx([step.hz.min(), np.nan], abs=1e-4, nan_ok=True)


def test_an_output_that_is_no_number_is_refused():
    case = grid([unit("a", 1), unit("b", 2)])
    with pytest.raises(InputError, match="unit b"):
        Checker(case, Dynamics()).assess(everyone(case)[None], np.array([[1, np.nan]]), "all")


@pytest.mark.parametrize(("meaning", "curtailed"), [("available", True), ("producing", False)])
def test_who_is_online(meaning, curtailed):
    rows = [  # fields, committed, output, available, online
        ({"mode": "committed"}, True, 0, 9, True),
        ({"mode": "committed"}, False, 0, 9, False),
        ({"mode": "storage"}, False, 1e-6, 9, False),
        ({"mode": "storage"}, False, 5, 9, True),
        ({}, False, 0, 9, curtailed),
        ({}, False, 0, 0, False),
        ({"mode": "fixed", "kind": "condenser"}, False, 0, 0, True),
    ]
    fields, *arrays, expected = zip(*rows, strict=True)
    case = grid([unit(str(n), 1, **more) for n, more in enumerate(fields)])
    online = Checker(case, Dynamics(online=meaning)).online(*map(np.array, arrays))
    assert tuple(online) == expected


def test_the_three_disturbances_on_a_line():
    units = [unit("a", 1), unit("twin", 1), unit("b", 3), unit("c", 4)]
    case = grid(units, [(1, 2, 0.1), (2, 3, 0.3), (3, 4, 0.1)])
    checker, online = Checker(case, Dynamics()), everyone(case)
    step = checker.load_step_network(online, 2)
    assert (step.buses, step.shares) == ((1, 3, 4), approx([0.75, 0.25, 0]))
    assert step.edges == [(0, 1, approx(2.5)), (1, 2, approx(10))]
    assert checker.network(online, 0).shares == approx([1, 0, 0])
    gone = checker.network(online, 2)
    assert (gone.buses, gone.shares) == ((1, 4), approx([0.2, 0.8]))
    assert gone.edges == [(0, 1, approx(2))]
