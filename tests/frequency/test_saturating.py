"""The model with limits, against hand calculations and against stepping by other code."""

from dataclasses import replace

import numpy as np
import pytest
from nodaluc.audit.held import step_held_trip
from nodaluc.errors import InputError
from nodaluc.frequency.check import Checker
from nodaluc.settings.dynamics import Dynamics, Limits
from scipy.integrate import solve_ivp
from scipy.optimize import brentq

from tests.builders import battery, make_case, renewable, thermal
from tests.frequency.grids import everyone, grid, random_grid, unit

HELD = Dynamics(headroom=True)
FOLLOWER = unit("lost", 2, "gfl")


def assess(case, dynamics, p_mw, room_mw, contingencies="largest"):
    given = everyone(case)[None], np.array([p_mw], float), contingencies, np.array([room_mw], float)
    return Checker(case, dynamics).assess(*given)


def lowest_hz(case, dynamics, room_mw, tripped, trip_mw, first):
    """The lower of the `first` explicit steps' nadir, and the balance of droop and damping."""

    def surplus_mw(dip):
        total_mw = -trip_mw
        for g, each in enumerate(case.units):
            if g != tripped and (device := dynamics.device(each)):
                band = dynamics.dead_band_hz / 60 * (each.interface == "sg")
                total_mw += min(each.rating_mva * max(dip - band, 0) / device.droop_pu, room_mw[g])
                total_mw += each.rating_mva * getattr(device, "damping_pu", 0) * dip
        return total_mw

    return min(first.nadir_hz, 60 - 60 * brentq(surplus_mw, 0, 1))


def test_a_machine_without_headroom_falls_on_its_damping_alone():
    found = assess(grid([unit("sg", 1), FOLLOWER]), HELD, [0, 10], [0, 0])
    # 10 MW on 200 MVA with D = 1 is 3 Hz in the end, and M / D is 8 s.
    assert found.nadir_hz == pytest.approx(57)
    assert found.rocof_hz_s == pytest.approx(3 * (1 - np.exp(-0.5 / 8)) / 0.5, abs=5e-4)
    assert found.settled_hz == pytest.approx(57)
    assert (found.headroom_mw, found.headroom_short_mw) == (0, 10)


@pytest.mark.parametrize(
    ("dynamics", "room_mw", "settled_hz"),
    [
        # The SG gives 200/3 MW/Hz by droop and 10/3 by damping, and the GFM 100/3.
        (Dynamics(), [0, 0], 60 - 31 / (310 / 3)),
        (HELD, [99, 99], 60 - 31 / (310 / 3)),
        (HELD, [99, 3], 60 - 28 / 70),
        (HELD, [9, 99], 60 - 22 / (110 / 3)),
        (HELD, [9, 12], 57),
        (Dynamics(dead_band_hz=0.03), [0, 0], 60 - 33 / (310 / 3)),
        (Dynamics(headroom=True, sg={"damping_pu": 0}), [9, 12], -np.inf),
    ],
)
def test_the_settled_frequency(dynamics, room_mw, settled_hz):
    case = grid([unit("sg", 1), unit("gfm", 2, "gfm", 100), FOLLOWER])
    assert assess(case, dynamics, [0, 0, 31], [*room_mw, 0]).settled_hz == pytest.approx(settled_hz)
    if np.isfinite(settled_hz):
        given = everyone(case), 2, 31.0, np.array([200.0]), np.array([*room_mw, 0.0])
        assert Checker(case, dynamics).traces(*given).hz == pytest.approx(settled_hz, abs=1e-3)


def test_traces_follow_the_printed_equations_of_an_overloaded_inverter():
    case, times_s = (
        grid([unit("sg", 1), unit("gfm", 2, "gfm", 100), FOLLOWER]),
        np.arange(600) / 100,
    )

    def slope(_, state):
        angle, speed, pm, pf, z = state
        flow = 10 * angle
        gfm = -0.05 * pf + min(0, 0.01 * (0.05 - pf) + z)
        rise = (-pm - 20 * speed) / 5
        return [
            2 * np.pi * 60 * (speed - gfm),
            (-speed + pm - flow / 2) / 8,
            min(rise, 0) if pm >= 0.1 else rise,
            (0.3 - flow - pf) / 0.0318,
            0.1 * (min(0.05 - pf, 0) if z >= 0 else 0.05 - pf),
        ]

    _, speed, _, pf, z = solve_ivp(slope, (0, 6), np.zeros(5), t_eval=times_s, max_step=0.002).y
    expected = np.column_stack([speed, -0.05 * pf + np.minimum(0, 0.01 * (0.05 - pf) + z)])
    found = Checker(case, HELD).traces(everyone(case), 2, 30.0, times_s, np.array([20.0, 5.0, 0.0]))
    assert found.hz == pytest.approx(60 * (1 + expected), abs=2e-3)


@pytest.mark.parametrize("contingencies", ["largest", "all"])
@pytest.mark.parametrize("seed", range(4))
def test_with_no_limit_reached_it_is_the_linear_model(seed, contingencies):
    case = random_grid(seed)
    p_mw = np.random.default_rng(seed).uniform(5, 40, len(case.units))
    held, linear = (
        assess(case, dynamics, p_mw, np.full(len(p_mw), 500), contingencies)
        for dynamics in (HELD, Dynamics())
    )
    for name, values in vars(linear).items():
        np.testing.assert_array_equal(getattr(held, name), values, name)


@pytest.mark.parametrize("reactance_pu", [0, 0.15])
@pytest.mark.parametrize("interface", ["sg", "gfm"])
def test_a_unit_cannot_lend_its_headroom_to_its_neighbour(interface, reactance_pu):
    """Two halves at one bus, with all the headroom on one, do less than a whole with that sum."""
    others = [unit("far", 2, mva=100), unit("lost", 1, "gfl")]
    halves = grid([unit("a", 1, interface, 100), unit("b", 1, interface, 100), *others])
    whole = grid([unit("ab", 1, interface, 200), *others])
    dynamics = Dynamics(headroom=True, **{interface: {"reactance_pu": reactance_pu}})
    lumped = assess(whole, dynamics, [0, 0, 30], [60, 5, 0])
    even, uneven = (assess(halves, dynamics, [0, 0, 0, 30], [a, 60 - a, 5, 0]) for a in (30, 60))
    assert even.nadir_hz == pytest.approx(lumped.nadir_hz, abs=1e-3)
    assert uneven.nadir_hz < lumped.nadir_hz - 0.1


@pytest.mark.parametrize("seed", range(24))
def test_no_hour_passes_that_brute_force_fails(seed):
    """Long steps, and every other short cut, against 1 ms steps or shorter for every trip."""
    rng, mixed = np.random.default_rng(seed), seed % 3 == 0
    case = random_grid(seed, mixed)
    dynamics = Dynamics(
        headroom=True,
        dead_band_hz=rng.choice([0, 0.036]),
        rocof_method=rng.choice(["from_trip", "sliding"]),
        sg={"reactance_pu": 0.15 * mixed, "governor_time_s": rng.choice([0.5, 5])},
        gfm={"reactance_pu": 0.1 * mixed, "droop_pu": rng.choice([0.01, 0.05])},
        by_unit={case.units[1].name: {"droop_pu": 0.08}},
    )
    size_mw = np.array([each.p_max_mw for each in case.units])
    p_mw = size_mw * rng.uniform(0.05, 0.3, len(size_mw))
    room_mw = size_mw * rng.choice([0, 0.03, 0.2, 0.6], len(size_mw))
    brute = [step_held_trip(case, dynamics, everyone(case), room_mw, *x) for x in enumerate(p_mw)]
    trips = zip(range(len(p_mw)), p_mw, brute, strict=True)
    dip_hz = 60 - min(lowest_hz(case, dynamics, room_mw, *trip) for trip in trips)
    rocof_hz_s = max(b.rocof_hz_s for b in brute)

    found, checker = assess(case, dynamics, p_mw, room_mw, "all"), Checker(case, dynamics)
    assert 60 - found.nadir_hz == pytest.approx(dip_hz, rel=1e-3, abs=1e-3)
    assert found.rocof_hz_s == pytest.approx(rocof_hz_s, rel=1e-3, abs=4e-3)  # 1 mHz at each end
    for share, secure in (0.997, False), (1.01, True):
        for limits in Limits(nadir_hz=60 - share * dip_hz), Limits(rocof_hz_s=share * rocof_hz_s):
            assert checker.secure(found, limits) == secure
            assert bool(checker.violations(everyone(case), p_mw, limits, "all", room_mw)) != secure


@pytest.mark.parametrize("seed", range(4))
def test_the_safe_output_just_keeps_the_limit(seed):
    case = random_grid(seed)
    room_mw = np.array([0.1 * each.p_max_mw for each in case.units])
    safe_mw = Checker(case, HELD).safe_mw(everyone(case), 1, Limits(nadir_hz=58), room_mw)
    found = step_held_trip(case, HELD, everyone(case), room_mw, 1, safe_mw)
    assert lowest_hz(case, HELD, room_mw, 1, safe_mw, found) == pytest.approx(58.001, abs=0.003)


def test_a_trip_that_leaves_nothing_is_a_blackout():
    found = assess(grid([unit("sg", 1)]), HELD, [50], [10])
    assert (found.nadir_hz, found.settled_hz, found.rocof_hz_s) == (-np.inf, -np.inf, np.inf)


def test_the_check_will_not_guess_the_headroom():
    case = grid([unit("sg", 1), FOLLOWER])
    with pytest.raises(InputError, match="needs each unit's headroom_mw"):
        Checker(case, HELD).assess(everyone(case)[None], np.array([[0.0, 5.0]]), "all")


def test_who_has_what_headroom():
    store = battery(soc_min_mwh=20.0, discharge_efficiency=0.9)
    follower = replace(renewable("follower"), interface="gfl")
    case = make_case([thermal("on"), thermal("off"), renewable("wind"), follower, store], {1: 0})
    committed, p_mw = np.array([1, 0, 0, 0, 0], bool), np.array([70.0, 0, 25, 25, 0])
    available_mw, charge_mw = np.array([100.0, 100, 40, 40, 50]), np.array([0, 0, 0, 0, 30.0])
    for storage_online, soc_mwh, expected_mw in (False, 200, 0), (True, 200, 80), (True, 30, 9):
        dynamics = Dynamics(storage_online=storage_online, sg={"reactance_pu": 0.1})
        checker, soc_mwh = Checker(case, dynamics), np.array([0, 0, 0, 0, soc_mwh], float)
        online = checker.online(committed, p_mw, available_mw, soc_mwh)
        room_mw = checker.headroom_mw(online, p_mw, available_mw, charge_mw, soc_mwh)
        assert room_mw == pytest.approx([30, 0, 15, 0, expected_mw])
    assert not checker.online(committed, p_mw, available_mw, np.full(5, 20.0))[-1]
