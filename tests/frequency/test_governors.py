"""Whole governors in a grid: what is secure, and what is kept with a case."""

from dataclasses import replace
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import pytest
from nodaluc._devices.blocks import DIP, HEADROOM, Device, ramp, timer
from nodaluc._devices.governors import governor
from nodaluc.assess.schedule import assess
from nodaluc.assess.snapshot import assess_snapshot, summary
from nodaluc.audit.held import _step_contingency, step_held_trip
from nodaluc.case._governors import with_governor
from nodaluc.case.model import Branch, OwnDynamics
from nodaluc.case.store import read_case, write_case
from nodaluc.errors import InputError, NodalucError
from nodaluc.formats.build import open_case
from nodaluc.formats.convert import convert
from nodaluc.frequency import stepping
from nodaluc.frequency._core.contingency import Disturbance, Injection, OperatingPoint
from nodaluc.frequency._core.notes import model_notes
from nodaluc.frequency._core.simulator import Simulator
from nodaluc.frequency.check import Checker
from nodaluc.settings.dynamics import Dynamics, Limits

from tests.builders import make_case, thermal
from tests.frequency.grids import everyone, grid, unit
from tests.grid_files import DYR, RAW, build, noted
from tests.runs import faults, in_memory, job
from validation.governors import TRIALS

HELD = Dynamics(headroom=True)
FAULTS = Path(__file__).resolve().parents[3] / "shared" / "faults"
USUAL = {trial.model: trial.values for trial in TRIALS if not trial.changes}


def governed(machine, model, machine_model="GENROU", **changes):
    own = OwnDynamics(8.0, 0.0, reactance_pu=0.25, machine_model=machine_model)
    return replace(machine, dynamics=with_governor(own, governor(model, USUAL[model] | changes)))


def trip(case, dynamics, p_mw, limits=None):
    """The last unit's trip, and its violations."""
    checker, p_mw, online = Checker(case, dynamics), np.array(p_mw, float), everyone(case)
    room_mw = checker.headroom_mw(online, p_mw, np.array([u.p_max_mw for u in case.units]))
    given = online, checker.limits_mw(room_mw), np.array([len(p_mw) - 1]), p_mw[-1:]
    found = checker.violations(online, p_mw, limits, "all", room_mw) if limits else []
    return checker.effects(*given, p_mw=p_mw), room_mw, [v for v in found if v.unit == given[2]]


def pair(model, **changes):
    machines = governed(unit("a", 1), model, **changes), governed(unit("b", 2), "TGOV1")
    return grid([*machines, unit("lost", 2, "gfl")])


@pytest.mark.parametrize("headroom", [True, False])
@pytest.mark.parametrize("model", USUAL)
def test_the_audit_agrees_and_the_trace_ends_at_the_settled_frequency(model, headroom):
    case, dynamics, p_mw = pair(model), Dynamics(headroom=headroom), np.array([185.0, 100, 40])
    found, room_mw, _ = trip(case, dynamics, p_mw)
    room_mw = np.where(headroom, room_mw, np.inf)
    other = step_held_trip(case, dynamics, everyone(case), room_mw, 2, 40.0, p_mw)
    assert 60 - np.nanmax(found.dip_hz) == pytest.approx(other.nadir_hz, abs=2e-3)
    assert np.nanmax(found.rocof_hz_s) == pytest.approx(other.rocof_hz_s, abs=4e-3)
    late = Checker(case, dynamics).traces(everyone(case), 2, 40.0, np.array([400.0]), room_mw, p_mw)
    assert late.hz == pytest.approx(60 - found.settled_dip_hz[0], abs=1e-3)
    assert found.outcome == 0


def test_without_headroom_the_response_is_proportional_and_a_warning_says_so():
    case = pair("HYGOV", VELM=0.001)
    small, large = (trip(case, Dynamics(), [100, 100, mw])[0].coi_dip_hz for mw in (1, 30))
    assert large == pytest.approx(30 * small)
    assert trip(case, HELD, [100, 100, 30])[0].coi_dip_hz > large + 0.05
    assert "rate limits are left out" in " ".join(model_notes(Checker(case, Dynamics())))


def test_a_valve_limit_below_the_maximum_caps_the_headroom():
    assert trip(pair("TGOV1", VMAX=0.6), HELD, [100, 100, 5])[1] == pytest.approx([20, 100, 0])


@pytest.mark.parametrize("limits", [Limits(nadir_hz=50), Limits(rocof_hz_s=9)])
def test_a_slow_collapse_is_insecure_under_any_limit(limits):
    case = grid([governed(unit("a", 1), "IEEEG1"), unit("lost", 2, "gfl")])
    found, _, (violation,) = trip(case, HELD, [190, 10.1], limits)
    assert (found.outcome, found.coi_dip_hz, violation.quantity) == (1, np.inf, "collapse")
    assert 9 < violation.safe_mw <= 10


def test_a_frequency_that_is_no_number_is_an_error():
    case = grid([unit("a", 1), unit("b", 2)])
    point = OperatingPoint(everyone(case), np.full(2, 50.0))
    with pytest.raises(NodalucError, match="not a number"):
        Simulator(case, HELD).effects(point, [(Disturbance(0, 10.0), Disturbance(1, np.nan, 1.0))])


def test_a_nadir_after_the_duration_is_found():
    case = grid([unit("sg", 1), unit("lost", 2, "gfl")])
    slow = {"sg": {"momentum_s": 60.0, "governor_time_s": 60.0, "damping_pu": 0.0}}
    expected = step_held_trip(
        case, Dynamics(**slow, duration_s=40), everyone(case), np.full(2, np.inf), 1, 10.0
    )
    for headroom in (False, True):
        found = trip(case, Dynamics(**slow, headroom=headroom, duration_s=5), [0, 10])[0]
        assert 60 - found.coi_dip_hz == pytest.approx(expected.nadir_hz, abs=1e-3)


@pytest.mark.parametrize("ratio", [0, 0.05, 0.5])
@pytest.mark.parametrize("lost_mw", [0.05, 10])
def test_no_damping_of_swings_hides_a_hunting_governor(ratio, lost_mw):
    dynamics = Dynamics(headroom=True, swing_damping_ratio=ratio)
    case = pair("HYGOV", Tw=3, r=0.1, Tr=8)
    found, _, (violation,) = trip(case, dynamics, [170, 100, lost_mw], Limits(nadir_hz=50))
    assert (found.outcome, violation.quantity) == (2, "unstable")


def test_the_damping_of_swings_leaves_the_common_frequency_alone():
    case, times_s, p_mw = pair("TGOV1"), np.arange(1, 1001) / 100, np.array([100.0, 100, 20])
    free, damped = (
        Checker(case, Dynamics(headroom=True, swing_damping_ratio=ratio)).traces(
            everyone(case), 2, 20.0, times_s, np.array([100.0, 100, 0]), p_mw
        )
        for ratio in (0, 0.05)
    )
    assert damped.coi_hz == pytest.approx(free.coi_hz, abs=1e-4)
    assert np.ptp(np.diff(damped.hz[-200:])) < 0.2 * np.ptp(np.diff(free.hz[-200:]))


def test_the_public_wecc_case_is_stable_only_with_the_damping():
    folder = Path(find_spec("andes").origin).parent / "cases" / "wecc"
    given = {"dyr": folder / "wecc_full.dyr", "headroom": True}
    assert set(assess_snapshot(folder / "wecc.raw", **given).trips.outcome) == {"settles"}
    found = assess_snapshot(folder / "wecc.raw", **given, dynamics={"swing_damping_ratio": 0})
    assert not found.trips.secure.any()
    assert any(line.startswith("Unstable") for line in summary(found))


def test_unlike_machines_at_one_bus_are_not_lumped_when_no_limit_is_reached():
    case = grid([unit("light", 1), unit("heavy", 1), unit("lost", 2, "gfl")])
    given = {"sg": {"reactance_pu": 0.25}, "by_unit": {"light": {"momentum_s": 2.0}}}
    found, room_mw, _ = trip(case, Dynamics(headroom=True, **given), [0, 0, 20])
    other = step_held_trip(case, Dynamics(**given), everyone(case), room_mw, 2, 20.0)
    assert 60 - np.nanmax(found.dip_hz) == pytest.approx(other.nadir_hz, abs=1e-3)
    assert (
        np.nanmax(trip(case, Dynamics(**given), [0, 0, 20])[0].dip_hz) < 60 - other.nadir_hz - 0.02
    )


@pytest.mark.parametrize("headroom", [False, True])
def test_a_capacitor_may_cancel_its_line_but_not_outweigh_the_machines(headroom):
    def with_capacitor(x_pu):
        lines = Branch("line", 1, 3, 0.05, 1e3), Branch("capacitor", 3, 2, x_pu, 1e3)
        case = grid([unit("a", 1), unit("b", 2), unit("lost", 1, "gfl")])
        return replace(case, buses=(1, 2, 3), branches=lines)

    dynamics = Dynamics(headroom=headroom, sg={"reactance_pu": 0.2})
    one = grid([unit("both", 1, mva=400), unit("lost", 1, "gfl")])
    expected = trip(one, dynamics, [0, 20])[0].coi_dip_hz
    found = trip(with_capacitor(-0.05), dynamics, [0, 0, 20])[0]
    assert np.nanmax(found.dip_hz) == pytest.approx(expected[0], abs=1e-3)
    for x_pu, given in (-0.3, dynamics), (-0.05, Dynamics(headroom=headroom)):
        with pytest.raises(InputError, match=r"branch capacitor .*reactance_pu"):
            trip(with_capacitor(x_pu), given, [0, 0, 20])


def test_an_inverter_beside_machines_with_a_reactance_gets_one_unless_it_states_none():
    case = grid([unit("sg", 1), unit("gfm", 2, "gfm", 20), unit("lost", 2, "gfl")])
    typical, stated, none = (
        Dynamics(sg={"reactance_pu": 0.25}, gfm=gfm)
        for gfm in ({}, {"reactance_pu": 0.15}, {"reactance_pu": 0})
    )
    typical, none = (Dynamics.model_validate(each.model_dump()) for each in (typical, none))
    dips_hz = [
        np.nanmax(trip(case, each, [0, 0, 20])[0].dip_hz) for each in (typical, stated, none)
    ]
    assert dips_hz[0] == dips_hz[1] != dips_hz[2]
    assert "typical 0.15 pu" in next(model_notes(Checker(case, typical)))


def test_a_sequence_of_disturbances_is_the_sum_of_its_steps_in_the_linear_model():
    case, times_s = grid([unit("a", 1), unit("b", 2, "gfm")]), np.arange(800) / 100
    point = OperatingPoint(everyone(case), np.full(2, np.inf))
    steps = Disturbance(0, 20.0), Disturbance(1, -35.0, 2.345)
    checker = Checker(case, Dynamics())
    expected = sum(
        checker.load_step_traces(everyone(case), d.bus + 1, d.mw, times_s - d.time_s).coi_hz - 60
        for d in steps
    )
    found = Simulator(case, Dynamics()).traces(point, steps, times_s)
    assert found.coi_hz == pytest.approx(60 + expected, abs=2e-3)


@pytest.mark.parametrize("lost_mw", [30.0, -30.0])
def test_two_units_leave_together_and_an_injection_follows_its_bus(lost_mw):
    case = grid(
        [governed(unit(name, bus), "TGOV1") for name, bus in zip("abcd", (1, 1, 2, 2), strict=True)]
    )
    sign = np.sign(lost_mw)
    service = Injection(1, Device(sign * HEADROOM * ramp(timer(sign * DIP - 0.2 / 60), 0.2, 0.3)))
    room_mw = np.array([50.0, 50, 50, 50, 10])
    point = OperatingPoint(np.ones(5, bool), room_mw, np.full(5, 100.0), room_mw)
    event = Disturbance(0, lost_mw / 2, units=(0,)), Disturbance(1, lost_mw / 2, units=(2,))
    found = Simulator(case, HELD, [service]).effects(point, [event]).effects
    other = _step_contingency(case, HELD, point, event, [service])
    assert 60 - np.nanmax(found.dip_hz) == pytest.approx(other.nadir_hz, abs=2e-3)
    assert 60 + np.nanmax(found.rise_hz) == pytest.approx(other.zenith_hz, abs=2e-3)
    assert found.settled_dip_hz == pytest.approx(sign * 60 * 20 / (400 * 20.2))


def test_the_released_stepper_still_follows_a_machine():
    steps_s, one = 0.25 * 2.0 ** np.arange(-8, 1), np.ones(1)
    slopes = (8 + stepping.IMPLICIT * steps_s)[:, None]
    given = (
        np.zeros(1, int),
        1,
        8 * one,
        one,
        0 * one,
        one,
        0.0,
        steps_s,
        slopes,
        1 / slopes[:, None],
    )
    times_s, dips = np.empty(999), np.empty((999, 1))
    count, _ = stepping.follow(
        stepping.System(*given, 0.0), one, -1, one / 20, 20, 3e-6, times_s, dips
    )
    peak, _ = stepping.deepest(times_s[:count], dips[:count], 20)
    assert peak == pytest.approx((1 - np.exp(-20 / 8)) / 20, rel=1e-3)


def test_a_stored_case_and_a_converted_folder_keep_the_governors(tmp_path):
    recipe = {"governors": {"G2_1": {"model": "ggov1", **USUAL["GGOV1"], "Trate": 150}}}
    case = build(tmp_path, {"four.raw": RAW, "four.dyr": DYR}, **recipe)
    assert case.units[1].dynamics.droop_pu == pytest.approx(0.04 * 200 / 150)
    write_case(case, tmp_path / "stored")
    convert(str(tmp_path / "stored"), tmp_path / "folder")
    for other in read_case(tmp_path / "stored"), open_case(tmp_path / "folder"):
        for ours, theirs in zip(case.units, other.units, strict=True):
            for key, value in vars(ours.dynamics).items():
                assert getattr(theirs.dynamics, key) == (value and pytest.approx(value))


@pytest.mark.parametrize(
    ("governors", "message"),
    [
        ({"all": {"model": "TGOV9"}}, "none of the governor models"),
        ({"all": {"model": "TGOV1", "R": 0.05}}, "TGOV1 needs T1, VMAX"),
        ({"all": {"model": "TGOV1", **USUAL["TGOV1"], "Tw": 1}}, "TGOV1 has no Tw"),
        ({"all": {"model": "TGOV1", **USUAL["TGOV1"], "R": 0}}, "no gain or no droop"),
        ({"nuclear": {"model": "TGOV1", **USUAL["TGOV1"]}}, "selects no synchronous generator"),
    ],
)
def test_a_bad_governor_in_a_recipe_is_refused(tmp_path, governors, message):
    with pytest.raises((InputError, ValueError), match=message):
        build(tmp_path, {"four.raw": RAW}, governors=governors)


def test_a_model_that_is_not_understood_gives_nothing_and_genqec_is_read(tmp_path):
    text = "1 'GENQEC' G1 1 6 .04 0 .06 3 0 1 .65 .25 .65 .2 /\n2 'CBEST' 1 1 1 /"
    case = build(tmp_path, {"four.raw": RAW, "four.dyr": text})
    machine, battery = case.units
    assert (machine.dynamics.momentum_s, machine.dynamics.reactance_pu) == (6, 0.25)
    assert battery.interface == "gfl"
    assert f"CBEST (1, on {battery.p_max_mw:.0f} MW)" in noted(case, "not understood")


def test_a_run_with_whole_governors_is_secured_and_passes_its_audit():
    on = {"initial_online": True, "rating": 120}
    plants = [thermal(f"u{n}", 1 + n % 2, 5, 100, 10 + 5 * n, **on) for n in range(4)]
    models = "IEEEG1", "GGOV1", "TGOV1", "GAST"
    case = make_case(list(map(governed, plants, models)), {1: 110}, hours=24)
    settings = {"limits": {"nadir_hz": 58.5}, "cut": "exact", "dynamics": {"headroom": True}}
    run = in_memory(case, job(1, **settings))
    assert run["hourly"].secure.all()
    assert run["hourly"].nadir_hz.max() < 58.6
    assert faults(case, run) == {}


@pytest.mark.skipif(not FAULTS.is_dir(), reason="the reference inputs are not beside the project")
@pytest.mark.parametrize(
    ("folder", "dyr", "nadir_hz"),
    [
        ("reheat-with-headroom", "grid", 58.334),
        ("reheat-with-headroom", "ieeeg1", 58.182),
        ("valve-rate-limit", "grid", 57.499),
        ("valve-rate-limit", "hygov", 56.779),
        ("hydro-governor", "grid", 59.252),
        ("ggov1-droop-select", "grid", 59.363),
        ("ggov1-droop-select", "no_flag", 59.402),
        ("ggov1-droop-select", "flag_only", 59.350),
        ("genqec-loses-governor", "grid", 58.174),
        ("unknown-model-inertia", "grid", 58.739),
        ("baseload-flag", "grid", 58.820),
        ("lumped-overwrites-units", "grid", 59.460),
    ],
)
def test_nadirs_that_andes_and_scipy_found(folder, dyr, nadir_hz):
    given = {"headroom": True, "dynamics": {"swing_damping_ratio": 0}}
    found = assess_snapshot(
        FAULTS / folder / "grid.raw", dyr=FAULTS / folder / f"{dyr}.dyr", **given
    )
    assert found.trips.set_index("tripped_unit").nadir_hz["G2_1"] == pytest.approx(
        nadir_hz, abs=1e-3
    )


@pytest.mark.skipif(not FAULTS.is_dir(), reason="the reference inputs are not beside the project")
def test_collapse_hunting_and_reactances_in_the_reference_inputs(tmp_path):
    folder = FAULTS / "secure-but-collapsing"
    for dyr, nadir_hz, outcome in ("grid", -np.inf, "collapse"), ("damped", 57, "settles"):
        given = {"dyr": folder / f"{dyr}.dyr", "headroom": True, "nadir_hz": 58.5}
        hour = assess(folder / "grid.raw", folder / "dispatch.csv", **given).iloc[0]
        assert (hour.nadir_hz, hour.outcome, hour.secure) == (
            pytest.approx(nadir_hz),
            outcome,
            False,
        )

    folder = FAULTS / "battery-lowers-nadir"
    given = {"dispatch": folder / "dispatch.csv", "dynamics": folder / "dynamics.yaml"}
    assert assess(folder / "with", **given).nadir_hz[0] == pytest.approx(59.035, abs=1e-3)

    with pytest.raises(InputError, match=r"branch L1-3_1 .*reactance_pu"):
        assess_snapshot(FAULTS / "negative-reactance" / "no_reactance.yaml")

    # The reference lets the gate open to GMAX, which is a little more than the unit's maximum.
    folder = FAULTS / "hydro-governor"
    raw = (folder / "grid.raw").read_text().replace("1,100.0,100.0,0.0,1,", "1,100.0,110.0,0.0,1,")
    (tmp_path / "grid.raw").write_text(raw)
    given = {
        "dyr": folder / "hunting.dyr",
        "headroom": True,
        "dynamics": {"swing_damping_ratio": 0},
    }
    found = (
        assess_snapshot(tmp_path / "grid.raw", **given).trips.set_index("tripped_unit").loc["G2_1"]
    )
    assert (found.nadir_hz, found.outcome) == (pytest.approx(58.409, abs=3e-3), "unstable")
