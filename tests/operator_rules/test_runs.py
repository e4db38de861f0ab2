"""Runs under an operator's rules, on grids whose cheapest secure schedule is known by hand."""

from dataclasses import replace

import nodaluc
import numpy as np
import pytest
from nodaluc.assess.schedule import assess
from nodaluc.case.model import Link
from nodaluc.errors import InputError, SolveError

from tests.builders import battery, line, make_case, renewable, thermal
from tests.runs import faults, job, solve

# Droop is 100 MW/Hz a machine, and the governors are so fast that the nadir hardly overshoots.
DYNAMICS = {"headroom": True, "sg": {"damping_pu": 0, "governor_time_s": 0.05}}
ON = {"must_run": True, "initial_online": True}
CHEAP, DEAR = thermal("cheap", 1, 50, 300, 10, **ON), thermal("dear", 1, 50, 300, 30)
STORE = replace(battery("store", 1, 80, 2000, charge_efficiency=0.2), interface="gfl")
EMPTY = replace(STORE, storage=replace(STORE.storage, soc_initial_mwh=10.0, charge_max_mw=0.0))
REFERENCE = {"name": "reference", "bus": 1, "loss_mw": 50}
FFR = {"name": "ffr", "kind": "step", "trigger_hz": 59.95, "price_usd_per_mw_h": 3}
BLOCK = FFR | {"bus": 1, "max_mw": 60}
SETTLES = {"limits": {"settled_hz": 59}, "events": [REFERENCE], "contingencies": "none"}


def run(units, load_mw=280.0, dynamics=DYNAMICS, case=None, **keys):
    case = case or make_case(units, {1: load_mw}, hours=24)
    result = nodaluc.run(case, days=1, dynamics=dynamics, **keys)
    assert faults(case, result.stored) == {}
    return result


def test_a_reference_loss_commits_a_machine_for_its_headroom():
    hourly = run([CHEAP, DEAR], **SETTLES).hourly
    assert hourly["total_cost_usd"].tolist() == pytest.approx([230 * 10 + 50 * 30] * 24)
    assert set(hourly["event"]) == {"reference"} and hourly["tripped_unit"].isna().all()
    assert hourly["secure"].all() and set(hourly["trip_mw"]) == {50}


def test_the_schedule_buys_just_the_response_that_it_lacks():
    result = run([CHEAP, DEAR], services=[BLOCK], **SETTLES)
    bought = result.services
    assert bought["mw"].tolist() == pytest.approx([30] * 24, abs=0.2)
    assert bought["price_usd_per_mw_h"].tolist() == pytest.approx([3] * 24, abs=0.01)
    assert result.cost_usd == pytest.approx(24 * (2800 + 30 * 3), rel=1e-3)
    assert "MW of fast frequency response" in str(result.explain())


@pytest.mark.parametrize(("duration_s", "machines"), [(900, 1), (3600, 2)])
def test_a_battery_sells_no_more_than_its_energy_backs(duration_s, machines):
    service = FFR | {"units": "store", "duration_s": duration_s}
    hourly = run([CHEAP, DEAR, EMPTY], services=[service], **SETTLES).hourly
    assert set(hourly["sg_online"]) == {machines}


@pytest.mark.parametrize(("counts", "machines"), [(False, 2), (True, 1)])
def test_load_shedding_counts_only_when_asked_to(counts, machines):
    shedding = BLOCK | {"kind": "load_shedding", "counts_as_secure": counts}
    assert set(run([CHEAP, DEAR], services=[shedding], **SETTLES).hourly["sg_online"]) == {machines}


def test_downward_room_is_held_against_a_loss_of_load():
    wind = renewable("wind", 1, 300, interface="gfl")
    export = {"name": "export", "bus": 1, "load_loss_mw": 40}
    result = run([CHEAP, wind], events=[export], contingencies="none", limits={"zenith_hz": 61})
    assert result.by_unit()["cheap"].tolist() == pytest.approx([90] * 24, abs=0.2)
    assert result.hourly["zenith_hz"].between(60.39, 61).all()
    assert "MW of downward room" in str(result.explain())


def test_the_flow_on_a_link_is_lowered_until_its_loss_is_secure():
    import_ = replace(thermal("import", 2, 0, 300, 1, **ON), interface="gfl")
    case = make_case([CHEAP, import_], {1: 280.0}, [line(1, 2, 0.1, 1e-3)], hours=24)
    case = replace(case, links=(Link("dc", 2, 1, 200.0),))
    keys = {"events": [{"name": "hvdc", "link": "dc", "bus": 1}], "contingencies": "none"}
    result = run(None, case=case, limits={"settled_hz": 59}, **keys)
    assert result.links["mw"].tolist() == pytest.approx([100] * 24, abs=0.5)


def test_hours_that_rest_on_damping_are_counted_or_ruled_out():
    dynamics = DYNAMICS | {"load_damping_per_hz": 0.05}
    keys = SETTLES | {"limits": {"settled_hz": 57}}
    resting = run([CHEAP, DEAR], dynamics=dynamics, **keys)
    assert "in 24 of 24 hours of run limited (up to 30.0 MW)" in " ".join(str(resting).split())
    alone = run([CHEAP, DEAR], dynamics=dynamics | {"headroom_alone": True}, **keys)
    assert alone.hourly["headroom_short_mw"].max() == 0 and "supplies the rest" not in str(alone)


def test_the_floor_on_inertia_and_the_cap_on_inverters():
    units = [CHEAP, DEAR, renewable("wind", 2, 300)]
    floor = run(units, dynamics={}, limits={"inertia_mws": 1201}).hourly
    assert set(floor["inertia_mws"]) == {2400} and floor["secure"].all()
    cap = run(units, dynamics={}, limits={"non_synchronous_share": 0.75}).hourly
    assert cap["gfm_mw"].tolist() == pytest.approx([210] * 24) and cap["secure"].all()


def test_a_floor_that_an_outage_rules_out_is_reported():
    case = make_case([CHEAP, DEAR], {1: 280.0}, available={"dear": [300] * 4 + [0] * 20}, hours=24)
    keys = {"case": case, "dynamics": {}, "limits": {"inertia_mws": 2000}}
    with pytest.raises(SolveError, match="in hour 5 the machines that can run hold 1,200 MW·s"):
        run(None, **keys)
    assert run(None, on_insecure="mark", **keys).hourly["secure"].sum() == 4


CASE = make_case([CHEAP, DEAR, EMPTY], {1: 280.0}, hours=24)
RULES = SETTLES | {"services": [FFR | {"units": "store", "duration_s": 900}]}


@pytest.fixture(scope="module")
def stored(tmp_path_factory):
    return solve(tmp_path_factory.mktemp("rules"), CASE, job(1, dynamics=DYNAMICS, **RULES))


@pytest.mark.parametrize(
    ("table", "column", "change", "check", "text"),
    [
        ("services", "mw", lambda mw: mw + 20, "services", "lacks"),
        ("services", "mw", lambda mw: mw - 5, "headroom", "MW are still missing at settled_hz"),
        ("services", "cost_usd", lambda usd: usd + 1, "services", "cost_usd is off"),
        ("hourly", "inertia_mws", lambda mws: mws + 1, "simple_rules", "inertia_mws is off"),
        ("hourly", "event", lambda _: "cheap", "frequency", "is not the worst trip"),
        ("hourly", "trip_mw", lambda mw: mw - 1, "frequency", "trip_mw is off"),
        ("hourly", "zenith_hz", lambda hz: hz + 0.1, "frequency", "zenith_hz is not that"),
        ("hourly", "nadir_hz", lambda hz: hz + 0.1, "time_stepping", "by time stepping"),
    ],
)
def test_the_audit_finds_a_planted_fault(stored, table, column, change, check, text):
    changed = stored[table].assign(**{column: change(stored[table][column])})
    found = faults(CASE, replace(stored, _tables={table: changed}))
    assert any(text in fault for fault in found[check])


def test_assess_agrees_with_the_run_and_says_what_it_lacks(stored):
    found = assess(CASE, stored.folder, dynamics=DYNAMICS, rules=RULES)
    for column in ("nadir_hz", "settled_hz", "service_mw", "secure"):
        np.testing.assert_allclose(found[column], stored["hourly"][column], atol=1e-6)
    bare = stored["dispatch"][["hour", "unit", "p_mw", "soc_mwh"]]
    unknown = assess(CASE, bare, dynamics=DYNAMICS, rules=RULES)
    assert not unknown["secure"].any() and "none is counted" in unknown.attrs["notes"][0]
    stated = RULES | {"services": [RULES["services"][0] | {"max_mw": 31}]}
    assert assess(CASE, bare, dynamics=DYNAMICS, rules=stated)["secure"].iloc[0]
    less = RULES | {"services": [RULES["services"][0] | {"max_mw": 10}]}
    for options in {"rules": less}, {"rules": RULES, "ignore": "store"}:
        assert not assess(CASE, stored.folder, dynamics=DYNAMICS, **options)["secure"].any()
    with pytest.raises(InputError, match="preset: nordic is for a 50 Hz grid"):
        assess(CASE, bare, rules="nordic")


def test_the_schedule_buys_less_of_a_service_that_would_hunt():
    """The reference loss calls for 30 MW, which has too much gain for a smaller loss."""
    shape = {"kind": "proportional", "full_deviation_hz": 0.075, "delay_s": 0.5}
    service = {"name": "late", "bus": 1, "max_mw": 60, "price_usd_per_mw_h": 3, **shape}
    keys = SETTLES | {"events": [REFERENCE, {"name": "small", "bus": 1, "loss_mw": 15}]}
    hourly = run([CHEAP, DEAR], services=[service], **keys).hourly
    assert hourly["secure"].all() and set(hourly["outcome"]) == {"settles"}
    assert hourly["service_mw"].max() < 29
