"""The response against closed forms, time stepping and the reference hours."""

import json
from pathlib import Path

import numpy as np
import pytest
from nodaluc.errors import InputError
from nodaluc.formats.build import shipped_case
from nodaluc.frequency.check import Checker
from nodaluc.frequency.curves import Curves
from nodaluc.settings.dynamics import Dynamics
from pytest import approx

from tests.frequency.grids import everyone, grid, random_grid, stepped, unit

REFERENCE = Path(__file__).parents[3] / "shared/reference/frequency_cases.json"
TIMES_S = np.concatenate([np.arange(0, 0.2, 1e-4), np.linspace(0.2, 20, 19801)])


def trip(checker, online, tripped, mw):
    p_mw = np.where(np.arange(len(online)) == tripped, mw, 0.0)
    return checker.assess(online[None], p_mw[None], "largest")


@pytest.mark.parametrize("nominal_hz", [50, 60])
def test_one_inverter_is_a_first_order_lag(nominal_hz):
    case = grid([unit("lost", 2), unit("left", 1, "gfm", 250)])
    checker = Checker(case, Dynamics(nominal_hz=nominal_hz))
    dip_hz = nominal_hz * 0.05 * 100 / 250
    traces = checker.traces(everyone(case), 0, 100, TIMES_S)
    assert traces.hz[:, 0] == approx(nominal_hz + dip_hz * np.expm1(-TIMES_S / 0.0318), abs=1e-4)
    assert trip(checker, everyone(case), 0, 100).nadir_hz[0] == approx(nominal_hz - dip_hz)
    rate = checker.rocof(everyone(case), 0, 100, 0.02)
    assert rate == approx(-dip_hz * np.expm1(-0.02 / 0.0318) / 0.02, rel=1e-4)


def test_one_machine_has_the_second_order_nadir():
    m, d, gain, lag, p = 8, 1, 20, 5, 0.2
    sigma = (1 / lag + d / m) / 2
    omega = np.sqrt((d + gain) / (m * lag) - sigma**2)
    nadir_s = np.arctan2(omega, sigma - 1 / lag) / omega
    dip = p / (d + gain) * (1 + np.sqrt(lag * gain / m) * np.exp(-sigma * nadir_s))
    case = grid([unit("lost", 1), unit("left", 1)])
    result = trip(Checker(case, Dynamics()), everyone(case), 0, 40)
    assert [result.nadir_hz[0], result.coi_nadir_hz[0]] == approx([60 * (1 - dip)] * 2, abs=2e-4)


def test_a_double_pole_with_one_eigenvector():
    # (1 + Ts)Ms + K/R has the double root -1/2T when M = 4TK/R.
    dynamics = Dynamics(sg={"momentum_s": 8, "damping_pu": 0, "governor_time_s": 0.1})
    case = grid([unit("only", 1)])
    traces = Checker(case, dynamics).load_step_traces(everyone(case), 2, 40, TIMES_S)
    shape = 1 - (1 + 2.5 * TIMES_S) * np.exp(-5 * TIMES_S)
    assert traces.coi_hz == approx(60 * (1 - 0.01 * shape), abs=1e-4)


def test_identical_machines_on_a_star_move_as_one():
    star = grid([unit(f"G{n}", n, mva=50) for n in range(1, 9)], [(0, n, 0.1) for n in range(1, 9)])
    one = grid([unit("G", 1, mva=400)])
    many = Checker(star, Dynamics()).load_step_traces(everyone(star), 0, 80, TIMES_S)
    single = Checker(one, Dynamics()).load_step_traces(everyone(one), 1, 80, TIMES_S)
    assert np.abs(many.hz - single.hz).max() < 2e-4


@pytest.mark.parametrize("seed", range(12))
def test_random_grids_match_time_stepping(seed):
    sg_x, gfm_x = [(0, 0), (0.2, 0.1), (0, 0.15)][seed % 3]
    case = random_grid(seed, mixed=bool(gfm_x))
    settings = {"sg": {"reactance_pu": sg_x}, "gfm": {"reactance_pu": gfm_x}}
    dynamics, online = Dynamics(**settings), everyone(case)
    tripped = seed % len(case.units)
    left = np.arange(len(online)) != tripped
    truth = stepped(case, dynamics, left, case.units[tripped].bus, 120, TIMES_S)
    checker = Checker(case, dynamics)

    traces = checker.traces(online, tripped, 120, TIMES_S)
    nodes = list(zip(traces.buses, traces.interfaces, strict=True))
    assert sorted(nodes) == sorted(truth)
    hz = np.column_stack([truth[node] for node in nodes])
    assert np.abs(traces.hz - hz).max() < 5e-4

    result = trip(checker, online, tripped, 120)
    lowest = [
        min((f.min() for (at, _), f in truth.items() if at == bus), default=np.nan)
        for bus in case.buses
    ]
    assert result.bus_nadir_hz[0] == approx(lowest, abs=5e-4, nan_ok=True)
    assert result.coi_nadir_hz[0] == approx(hz.mean(axis=1).min(), abs=5e-4)

    later = np.column_stack([np.interp(TIMES_S + 0.5, TIMES_S, column) for column in hz.T])
    rates = np.abs(later - hz)[TIMES_S <= 19.5] / 0.5
    sliding = Checker(case, Dynamics(**settings, rocof_method="sliding"))
    assert result.rocof_hz_s[0] == approx(rates[0].max(), abs=1e-3)
    assert trip(sliding, online, tripped, 120).rocof_hz_s[0] == approx(rates.max(), abs=2e-3)
    assert sliding.rocof(online, tripped, 120, 0.5) == approx(rates.max(), abs=2e-3)


def test_the_minimum_is_found_between_samples():
    times = np.array([0.0, 2.0, 3.0])
    values = np.column_stack([times**3 - 3 * times, (times - 2.5) ** 2, -times])
    slopes = np.column_stack([3 * times**2 - 3, 2 * (times - 2.5), -np.ones(3)])
    assert Curves(times, values, slopes).lowest() == approx([-2, 0, -3])


def test_a_swing_too_fast_to_follow_is_refused():
    case = grid([unit("a", 1, mva=1e-6), unit("b", 2)])
    with pytest.raises(InputError, match="almost zero"):
        Checker(case, Dynamics()).load_step_traces(everyone(case), 1, 10, TIMES_S)


@pytest.mark.skipif(not REFERENCE.exists(), reason="the reference hours are not in this checkout")
def test_the_reference_hours():
    case = shipped_case("rts_paper")
    checker = Checker(case, Dynamics())
    hours = json.loads(REFERENCE.read_text())
    assert len(hours) == 5
    for hour in hours:
        online = np.array([each.name in hour["online"] for each in case.units])
        result = trip(checker, online, case.unit_index[hour["tripped"]], hour["trip_mw"])
        assert case.buses[result.nadir_bus[0]] == hour["nadir_bus"]
        assert result.nadir_hz[0] == approx(hour["nadir_hz"], abs=0.003)
        assert result.coi_nadir_hz[0] == approx(hour["coi_nadir_hz"], abs=0.003)
        assert result.rocof_hz_s[0] == approx(hour["rocof_from_trip_hz_s"], abs=0.003)
