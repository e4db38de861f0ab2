"""Schedules that hold headroom, on cases whose cheapest secure dispatch is known by hand."""

from dataclasses import replace

import numpy as np
import pytest
from nodaluc.errors import SolveError
from nodaluc.formats.build import shipped_case

from tests.builders import battery, make_case, random_case, renewable, thermal
from tests.runs import faults, in_memory, job

ON = {"initial_online": True, "must_run": True}
HELD = {"headroom": True, "sg": {"damping_pu": 0, "governor_time_s": 0.5}}
SETTLES = {"limits": {"settled_hz": 59}, "contingencies": "all", "cut": "exact"}


def day(case, dynamics=HELD, **run):
    found = in_memory(case, job(1, formulation={"look_ahead_h": 0}, dynamics=dynamics, **run))
    assert faults(case, found) == {}
    return found


def first_hour(run, column="p_mw"):
    return run["dispatch"].query("hour == 1").set_index("unit")[column].to_dict()


def three_machines(start_usd=0.0):
    """Each droop asks for 100 MW at 59 Hz, so only headroom binds."""
    units = [
        thermal("cheap", 1, 0, 100, 10, 300, **ON),
        thermal("fair", 1, 0, 80, 20, 300, **ON),
        thermal("spare", 1, 0, 100, 50, 300, no_load_usd_per_h=start_usd),
    ]
    return make_case(units, {1: 90}, hours=24)


def test_a_machine_is_committed_for_its_headroom():
    run = day(three_machines(100.0), **SETTLES)
    assert first_hour(run) == pytest.approx({"cheap": 90, "fair": 0, "spare": 0})
    assert first_hour(run, "headroom_mw") == pytest.approx({"cheap": 10, "fair": 80, "spare": 100})
    assert run["hourly"].headroom_usd_per_mwh.tolist() == [0] * 24


def test_the_unit_that_would_trip_is_lowered_and_the_price_is_the_difference_in_cost():
    """A droop of 150 MVA gives 50 MW at 1 Hz, however much headroom there is."""
    units = [thermal("cheap", 1, 0, 100, 10, 300, **ON), thermal("dear", 1, 0, 200, 30, 150, **ON)]
    run = day(make_case(units, {1: 80}, hours=24), **SETTLES)
    assert first_hour(run) == pytest.approx({"cheap": 50, "dear": 30}, abs=0.01)
    assert run["hourly"].headroom_usd_per_mwh.to_numpy() == pytest.approx(20, abs=0.01)
    assert run["hourly"].settled_hz.to_numpy() == pytest.approx(59, abs=1e-3)


def wind_case(*more, load=150):
    farms = [replace(renewable(name, 2, 300), p_max_mw=60.0) for name in "abc"]
    gas = thermal("gas", 1, 0, 50, 40, 300, no_load_usd_per_h=1000.0)
    return make_case([*farms, gas, *more], {1: load}, hours=24)


def test_wind_is_held_back_where_that_is_enough():
    """Two farms of 60 MW make up the third's trip as long as they could carry the load."""
    run = day(wind_case(load=[119] + [60] * 23), **SETTLES)
    assert not first_hour(run, "committed")["gas"]
    assert sum(first_hour(run, "headroom_mw").values()) == pytest.approx(61)
    assert first_hour(day(wind_case(load=[121] + [60] * 23), **SETTLES), "committed")["gas"]


@pytest.mark.parametrize("storage_online", [False, True])
@pytest.mark.parametrize("online", ["available", "producing"])
def test_a_battery_holds_it_when_idle_only_if_it_is_online_then(storage_online, online):
    case = wind_case(replace(battery(bus=2, energy=400.0), rating_mva=150.0))
    run = day(case, HELD | {"storage_online": storage_online, "online": online}, **SETTLES)
    assert run["hourly"].secure.all()
    assert run["hourly"].total_cost_usd.sum() == 0
    rows = run["dispatch"].query("unit == 'battery'")
    assert (rows.p_mw - rows.charge_mw + rows.headroom_mw >= 29.99).all()
    idle = rows[(rows.p_mw <= 0.001) & (rows.headroom_mw > 0)]
    assert idle.empty != storage_online


def test_what_no_schedule_can_hold_is_named_by_hour_trip_and_megawatts():
    units = [thermal("big", 1, 70, 100, 10, 300, **ON), thermal("small", 1, 0, 50, 20, 300, **ON)]
    case = make_case(units, {1: 80}, hours=24)
    with pytest.raises(
        SolveError, match=r"in hour 1 the trip of big .* never settles.* 30\.0 MW short"
    ):
        day(case, **SETTLES)
    run = day(case, on_insecure="mark", **SETTLES)
    assert not run["hourly"].secure.any()
    assert run["hourly"].headroom_missing_mw.to_numpy() == pytest.approx(30, abs=0.02)
    assert run["slack"].empty  # no load is shed to make headroom


@pytest.mark.parametrize(
    ("method", "cut", "contingencies"),
    [
        ("dive", "exact", "all"),
        ("dive", "critical", "all"),
        ("dive", "thermal", "largest"),
        ("milp", "exact", "all"),
        ("branch_and_cut", "exact", "all"),
    ],
)
def test_every_method_ends_secure_where_the_linear_schedule_is_not(method, cut, contingencies):
    case, limits = shipped_case("wecc9"), {"nadir_hz": 59.1, "settled_hz": 59.3}
    run = {"limits": limits, "cut": cut, "contingencies": contingencies, "improve": False}
    found = day(case, {"headroom": True}, solver={"method": method}, **run)
    assert found["hourly"].nadir_hz.min() >= 59.1
    assert found["hourly"].settled_hz.min() >= 59.3
    assert "response" in set(found["cuts"].kind) or cut != "exact"


@pytest.mark.parametrize("seed", [2, 3, 4])
def test_random_grids_end_secure_or_say_that_they_do_not(seed):
    case, rng = random_case(seed, days=1), np.random.default_rng(seed)
    dynamics = {"headroom": True, "storage_online": bool(seed % 2), "dead_band_hz": 0.02}
    limits = [{"nadir_hz": 58}, {"rocof_hz_s": 1.5}, {"nadir_hz": 58, "settled_hz": 59}][seed % 3]
    trips = rng.choice(["largest", "all"])
    run = day(case, dynamics, limits=limits, contingencies=trips, cut="exact", on_insecure="mark")
    assert run["hourly"].secure.all() or "most secure schedule found" in run["days"].events[0]


def test_a_linear_run_keeps_a_settled_limit_too_and_counts_what_it_lacks():
    units = [thermal("cheap", 1, 0, 100, 10, 300, **ON), thermal("dear", 1, 0, 60, 30, 150, **ON)]
    run = day(make_case(units, {1: 80}, hours=24), HELD | {"headroom": False}, **SETTLES)
    assert first_hour(run) == pytest.approx({"cheap": 49.9, "dear": 30.1})
    assert run["hourly"].headroom_mw.to_numpy() == pytest.approx(29.9)
    assert run["hourly"].headroom_short_mw.to_numpy() == pytest.approx(20)


def test_a_limit_out_of_reach_keeps_the_most_secure_schedule_found():
    """An inverter dips 3 Hz under a step of its own MVA, so two that share 80 MW dip 0.6 Hz."""
    units = [thermal(name, 1, 0, 100, usd, 200, **ON) for name, usd in (("a", 10), ("b", 30))]
    case = make_case([replace(unit, interface="gfm") for unit in units], {1: 80}, hours=24)
    run = {"contingencies": "all", "limits": {"nadir_hz": 59.9}, "on_insecure": "mark"}
    unmet = day(case, {}, cut="exact", **run)
    assert "at best" not in unmet["days"].events[0]
    assert unmet["hourly"].nadir_hz.min() == pytest.approx(59.4, abs=0.02)
