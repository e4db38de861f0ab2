"""Each kind of fault is planted in a sound run, and must be found by the check meant for it."""

import json
import shutil
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from nodaluc.audit.run import AuditError, audit_run
from nodaluc.case.model import Link
from nodaluc.case.store import case_digest
from nodaluc.frequency.check import Checker
from nodaluc.stored import read_run

from tests.builders import battery, line, make_case, renewable, thermal
from tests.runs import faults, job, solve

ON = {"initial_online": True, "rating": 400}
CASE = make_case(
    [
        thermal("base", 1, 40, 150, [15, 18], ramp_mw_per_h=30.0, must_run=True, **ON),
        thermal("mid", 2, 10, 120, [25, 28], min_up_h=3, min_down_h=3, start_usd=30.0, rating=400),
        thermal("idle", 2, 10, 50, 90, ramp_mw_per_h=5.0, min_up_h=4, min_down_h=2, rating=50),
        renewable("wind", 3, 200),
        renewable("roof", 2, 10, "rooftop_pv", "gfl", "fixed"),
        battery("battery", 3, 20, 60, charge_efficiency=0.9, soc_min_mwh=6.0),
    ],
    load={2: [70.0] * 6 + [130.0] * 6 + [200.0] * 6 + [130.0] * 6, 3: 20.0},
    branches=[line(1, 2, 0.1, 200), line(2, 3, 0.1, 200), line(1, 3, 0.1, 200)],
    available={"wind": [150.0] * 6 + [30.0] * 18, "roof": 5.0},
    reserves={"spin": (["base", "mid", "battery"], 10.0)},
    links=[Link("dc", 1, 3, 5.0)],
)
JOB = job(2, 1, formulation={"look_ahead_h": 0}, limits={"nadir_hz": 58.2}, cut="exact")


@pytest.fixture(scope="module")
def sound(tmp_path_factory):
    return solve(tmp_path_factory.mktemp("sound"), CASE, JOB)


@pytest.fixture
def folder(sound, tmp_path):
    return shutil.copytree(sound.folder, tmp_path / "run")


def edit(folder, table, change):
    path = folder / f"{table}.parquet"
    change(pd.read_parquet(path)).to_parquet(path)


def put(folder, table, where, **values):
    def change(frame):
        rows = frame.eval(where)
        assert rows.any()
        for column, value in values.items():
            frame.loc[rows, column] = value(frame.loc[rows, column]) if callable(value) else value
        return frame

    edit(folder, table, change)


def edit_meta(folder, change):
    meta = json.loads((folder / "run.json").read_text())
    change(meta)
    (folder / "run.json").write_text(json.dumps(meta))


def assert_found(folder, check, text, case=CASE):
    assert text in "\n".join(faults(case, read_run(folder)).get(check, []))


def test_the_sound_run_passes_on_any_number_of_processes(sound):
    assert sound["cuts"].active.any()
    assert faults(CASE, sound) == faults(CASE, sound, processes=2) == {}


def unit(name, hours="hour == 8"):
    return f"unit == '{name}' and {hours}"


def more(amount):
    return lambda values: values + amount


STARTED = {"committed": True, "online": True, "p_mw": 10.0}
DISPATCH_FAULTS = [
    (unit("wind"), {"p_mw": more(-0.01)}, "balance", "hour 8: supply and load differ by 0.01 MW"),
    (unit("wind"), {"p_mw": np.nan}, "balance", "hour 8: supply and load differ by nan"),
    (unit("wind"), {"p_mw": 900.0}, "flows", "flow is"),
    (unit("wind"), {"p_mw": 31.0}, "limits", "hour 8, wind: output is 1 MW too high"),
    (unit("base"), {"p_mw": 151.0}, "limits", "base: output is 1 MW too high"),
    (unit("base"), {"p_mw": 39.0}, "limits", "base: output is 1 MW too low"),
    (unit("idle"), {"p_mw": 2.0}, "limits", "idle: output is 2 MW too high"),
    (unit("roof"), {"p_mw": 4.0}, "limits", "roof: output is 1 MW too low"),
    (unit("battery"), {"p_mw": 21.0}, "limits", "battery: output is 1 MW too high"),
    (unit("base"), {"committed": False, "p_mw": 0.0}, "limits", "base: must run, and is off"),
    (unit("wind"), {"committed": True}, "limits", "wind: cannot be committed"),
    (unit("base", "hour == 1"), {"p_mw": 71.0}, "ramps", "hour 1, base: ramps 1 MW too far"),
    (unit("base", "hour == 25"), {"p_mw": 150.0}, "ramps", "base: ramps"),
    (unit("idle", "hour > 8"), STARTED | {"p_mw": 16.0}, "ramps", "hour 9, idle: ramps 1 MW"),
    (
        unit("idle", "2 < hour < 9"),
        STARTED | {"p_mw": [15.0, 16, 16, 16, 16, 16]},
        "ramps",
        "hour 9, idle: ramps 1 MW",
    ),
    (unit("idle", "22 < hour < 26"), STARTED, "minimum_times", "hour 26, idle: stops before"),
    (unit("idle", "hour < 4"), STARTED, "minimum_times", "hour 4, idle: stops before"),
    (unit("idle", "hour != 24"), STARTED, "minimum_times", "hour 25, idle: starts before"),
    (unit("battery", "hour > 24"), {"soc_mwh": more(1)}, "storage", "hour 25, battery: state of"),
    (unit("battery"), {"soc_mwh": 61.0}, "storage", "1 MWh too high"),
    (unit("battery"), {"soc_mwh": 5.0}, "storage", "1 MWh too low"),
    (unit("battery"), {"charge_mw": 21.0}, "storage", "charges 1 MW too fast"),
    (unit("battery"), {"charge_mw": -1.0}, "storage", "charges 1 MW below zero"),
    (unit("battery"), {"charge_mw": 2.0, "p_mw": 1.8}, "storage", "discharges 1.8 MW at once"),
    (unit("wind"), {"charge_mw": 1.0}, "storage", "wind: stores energy, and cannot"),
    (unit("base", "hour > 0"), {"p_mw": 150.0}, "reserves", "over its headroom"),
    (unit("idle", "hour > 8"), STARTED, "costs", "hour 9: total_cost_usd is off by 900"),
    (unit("wind"), {"online": False}, "frequency", "hour 8, wind: `online` is wrong"),
    (unit("base"), {"p_mw": 149.0}, "frequency", "hour 8: nadir_hz is not that of the dispatch"),
    (unit("base"), {"p_mw": 149.0}, "frequency", "hour 8: the run's frequency limits are broken"),
    (unit("wind"), {"unit": "ghost"}, "completeness", "hour 8, unit ghost is not of this run"),
    (unit("wind"), {"hour": 9}, "completeness", "hour 8, unit wind has 0 rows"),
]
CAPPED, AT_8 = "active and shadow_usd_per_mwh > 0", "hour == 8"
OTHER_FAULTS = [
    ("links", AT_8, {"mw": -6.0}, "flows", "hour 8, dc: flow is 1 MW over"),
    ("reserves", AT_8, {"mw": 0.0}, "reserves", "hour 8, spin: 10 MW are missing"),
    ("reserves", AT_8, {"unit": "wind"}, "reserves", "wind: is no provider of spin"),
    ("reserves", AT_8, {"unit": "battery", "mw": 55.0}, "reserves", "MWh to back its reserve"),
    ("reserves", AT_8, {"mw": -1.0}, "completeness", "negative"),
    ("hourly", AT_8, {"fuel_cost_usd": more(1)}, "costs", "hour 8: fuel_cost_usd is off by 1"),
    ("days", "day == 2", {"total_cost_usd": 0.0}, "costs", "day 2: total_cost_usd is off"),
    ("days", "day == 2", {"bound_usd": 1e9}, "costs", "day 2: the bound is above"),
    ("days", "day == 2", {"objective_usd": more(9)}, "costs", "day 2: the objective is off by 9"),
    ("days", "day == 2", {"day": 3}, "completeness", "each day from 1 to 2"),
    ("hourly", AT_8, {"gfm_mw": more(1)}, "sums", "hour 8: gfm_mw is off by 1"),
    ("hourly", AT_8, {"unserved_mw": 1.0}, "sums", "hour 8: unserved_mw is off by 1"),
    ("hourly", AT_8, {"time": pd.Timestamp(2021, 1, 1)}, "sums", "hour 8: time is not"),
    ("cuts", CAPPED, {"limit_mw": more(-1)}, "cuts", "is broken by 1 MW"),
    ("cuts", CAPPED, {"kind": "thermal", "limit_mw": 999.0}, "cuts", "is broken by"),
    ("cuts", CAPPED, {"limit_mw": more(1)}, "cuts", "cannot have the shadow price"),
    ("prices", "hour == 3", {"usd_per_mwh": 5.0}, "prices", "hour 3, wind: could produce more"),
    ("prices", "hour == 3", {"usd_per_mwh": -5.0}, "prices", "hour 3, wind: could produce less"),
    ("prices", "hour == 15", {"usd_per_mwh": 20.0}, "prices", "hour 15, mid: could produce less"),
    ("prices", AT_8, {"usd_per_mwh": 2e4}, "prices", "10000 over that of shedding"),
    ("prices", "bus == 1", {"usd_per_mwh": more(1)}, "prices", "with no line full"),
    ("hourly", AT_8, {"secure": False}, "frequency", "hour 8: `secure` is wrong"),
    ("hourly", AT_8, {"secure": False}, "sums", "reports 0 insecure hours"),
    ("hourly", AT_8, {"rocof_hz_s": more(0.001)}, "frequency", "hour 8: rocof_hz_s is not"),
    ("hourly", AT_8, {"coi_nadir_hz": more(0.001)}, "frequency", "hour 8: coi_nadir_hz is not"),
    ("hourly", AT_8, {"tripped_unit": "roof"}, "frequency", "tripped_unit is not the worst"),
    ("hourly", AT_8, {"trip_mw": more(1)}, "frequency", "trip_mw is off by 1"),
    ("hourly", AT_8, {"nadir_bus": 1}, "frequency", "hour 8: nadir_bus is not the worst bus"),
    ("bus_frequency", AT_8, {"nadir_hz": 59.9}, "frequency", "the bus's nadir_hz is not"),
]


@pytest.mark.parametrize(
    ("table", "where", "values", "check", "text"),
    [*(("dispatch", *fault) for fault in DISPATCH_FAULTS), *OTHER_FAULTS],
)
def test_a_wrong_value_is_found(folder, table, where, values, check, text):
    put(folder, table, where, **values)
    assert_found(folder, check, text)


@pytest.mark.parametrize(
    ("table", "change", "text"),
    [
        ("dispatch", lambda frame: frame[:-1], "hour 48, unit battery has 0 rows"),
        ("prices", lambda frame: pd.concat([frame, frame[:1]]), "hour 1, bus 1 has 2 rows"),
        ("hourly", lambda frame: frame[1:], "each hour from 1 to 48"),
        ("hourly", lambda frame: frame.drop(columns="secure"), "'secure' is missing"),
    ],
)
def test_an_incomplete_table_is_found(folder, table, change, text):
    edit(folder, table, change)
    assert_found(folder, "completeness", text)


@pytest.mark.parametrize(
    ("kind", "mw", "check", "text"),
    [
        ("unserved", 21.0, "balance", "hour 8, 3: unserved load is 1 MW above"),
        ("unserved", 1.0, "prices", "under that of the load shed there"),
        ("surplus", 1.0, "prices", "off that of its surplus"),
        ("surplus", 1.0, "sums", "run.json reports 0 MWh of surplus slack"),
    ],
)
def test_wrong_slack_is_found(folder, kind, mw, check, text):
    edit(
        folder, "slack", lambda _: pd.DataFrame([{"hour": 8, "kind": kind, "place": "3", "mw": mw}])
    )
    assert_found(folder, check, text)


def test_a_flow_is_found_just_where_the_triangle_puts_it(sound, folder):
    """With equal reactances, a line carries a third of the difference of its ends' injections."""
    p_mw, link_mw = sound.by_unit(CASE, "p_mw"), sound["links"].mw.to_numpy()
    at_1, at_2 = p_mw[:, 0] - link_mw, p_mw[:, [1, 2, 4]].sum(axis=1) - CASE.load_mw[:, 1]
    flow_mw = abs(at_1 - at_2) / 3
    limit_mw = flow_mw.max() - 0.5
    first = int((flow_mw > limit_mw).argmax())
    tight = replace(CASE, branches=(line(1, 2, 0.1, limit_mw), *CASE.branches[1:]))
    assert_found(folder, "completeness", "solved on another case", tight)
    edit_meta(folder, lambda meta: meta.update(case_digest=case_digest(tight)))
    told = f"hour {first + 1}, 1-2: flow is {flow_mw[first] - limit_mw:.3g} MW over the limit"
    assert_found(folder, "flows", told, tight)


@pytest.mark.parametrize(
    ("part", "change", "check", "text"),
    [
        ("formulation", {"max_angle_rad": 0.01}, "flows", "rad over the limit"),
        ("run", {"limits": {"rocof_hz_s": 0.1}}, "frequency", "limits are broken"),
        ("run", {"limits": {"bus_nadir_hz": {"3": 59.9}}}, "frequency", "limits are broken"),
        ("run", {"contingencies": "all"}, "frequency", "is not that of the dispatch"),
    ],
)
def test_the_run_is_held_to_its_settings(folder, part, change, check, text):
    edit_meta(folder, lambda meta: meta["settings"][part].update(change))
    assert_found(folder, check, text)


def test_time_stepping_finds_a_fault_of_the_frequency_code_itself(tmp_path, monkeypatch):
    real = Checker.assess

    def mild(self, *arguments):
        found = real(self, *arguments)
        return replace(found, nadir_hz=found.nadir_hz + 0.02, rocof_hz_s=found.rocof_hz_s * 0.99)

    monkeypatch.setattr(Checker, "assess", mild)
    found = "\n".join(faults(CASE, solve(tmp_path, CASE, job(1)))["time_stepping"])
    assert ": nadir_hz is" in found
    assert ": rocof_hz_s is" in found


def test_the_verdict_stands_only_while_the_run_passes(sound, folder):
    case = sound.folder.parent / "case"
    audit_run(case, folder)
    assert json.loads((folder / "audit.json").read_text())["passed"]
    put(folder, "dispatch", unit("wind"), p_mw=31.0)
    with pytest.raises(AuditError, match=r"(?s)run trial fails.*limits: hour 8, wind"):
        audit_run(case, folder)
    assert not (folder / "audit.json").exists()


def test_the_audit_uses_none_of_the_model():
    script = "import sys, nodaluc.audit.run; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    model = ("nodaluc.schedule", "nodaluc.solve", "nodaluc.horizon", "pyomo", "highspy")
    assert "nodaluc.audit.run" in loaded
    assert [name for name in loaded if name.startswith(model)] == []
