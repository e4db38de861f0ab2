import argparse
import doctest
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from nodaluc.assess import assess, command
from nodaluc.case.store import write_case
from nodaluc.errors import InputError
from nodaluc.formats.build import shipped_case
from nodaluc.horizon.jobs import simulate
from nodaluc.paths import shipped
from nodaluc.settings.dynamics import Limits
from nodaluc.settings.run import Job, Run
from nodaluc.stored import read_run

from tests.builders import make_case, renewable, thermal, three_bus_case

# If `=gas` trips, the inverter alone is left, and settles at 60 Hz × 0.05 × the MW lost ÷ 100 MVA.
PAIR = make_case(
    [thermal("=gas", 1, p_min=10), renewable("wind", 2)],
    load={2: 50},
    available={"wind": [100, 100, 0]},
)
HOURS = pd.DataFrame({"hour": [1, 2], "=gas": [50, 80], "wind": [0, 5]})


def test_nadir_and_rocof_match_the_closed_form():
    found = assess(PAIR, HOURS)
    assert found["nadir_hz"].tolist() == pytest.approx([58.5, 57.6], abs=1e-3)
    assert found["rocof_hz_s"].tolist() == pytest.approx([3.0, 4.8], abs=1e-3)
    assert found["nadir_bus"].tolist() == [2, 2]
    assert found["secure"].tolist() == [True, False]
    assert found.attrs["notes"] == []


def test_limits_and_dynamics_can_be_chosen():
    assert assess(PAIR, HOURS, nadir_hz=57)["secure"].all()
    assert assess(PAIR, HOURS, nadir_hz=57, rocof_hz_s=4)["secure"].tolist() == [True, False]
    at_50_hz = assess(PAIR, HOURS, dynamics={"nominal_hz": 50, "gfm": {"droop_pu": 0.06}})
    assert at_50_hz["nadir_hz"].tolist() == pytest.approx([48.5, 47.6], abs=1e-3)
    assert at_50_hz["secure"].tolist() == [True, False]


def test_the_settled_frequency_can_be_limited():
    found = assess(PAIR, HOURS, nadir_hz=57, settled_hz=58)
    assert found["settled_hz"].tolist() == pytest.approx([58.5, 57.6])
    assert found["secure"].tolist() == [True, False]


def test_a_limit_that_cannot_be_meant_gets_a_warning():
    for limit, words in (49.8, "nominal_hz"), (0.5, "not a dip"):
        (note,) = assess(PAIR, HOURS, nadir_hz=limit).attrs["notes"]
        assert note.startswith("Warning: ") and words in note


def test_a_smaller_unit_can_be_the_worse_trip():
    case = make_case([thermal("gas", 1, rating=1000), renewable("wind", 2)], load={2: 90})
    dispatch = pd.DataFrame({"hour": [1], "gas": [40], "wind": [50]})
    assert assess(case, dispatch)["tripped_unit"].tolist() == ["wind"]
    assert assess(case, dispatch, contingencies="all")["tripped_unit"].tolist() == ["gas"]


def test_a_unit_that_is_absent_off_or_without_resource_does_not_respond():
    absent = assess(PAIR, HOURS.drop(columns="wind"))
    assert "offline: wind" in absent.attrs["notes"][0]
    off = pd.DataFrame({"hour": 1, "unit": ["=gas", "wind"], "mw": [50, 0], "online": [1, 0]})
    calm = HOURS[:1].assign(hour=3)
    for found in absent, assess(PAIR, off), assess(PAIR, calm):
        assert np.isneginf(found["nadir_hz"]).all() and not found["secure"].any()


def test_too_little_output_is_remarked_on_and_none_is_refused():
    assert "not in MW" in assess(PAIR, HOURS.assign(**{"=gas": 0.05})).attrs["notes"][0]
    with pytest.raises(InputError, match="no output in any hour"):
        assess(PAIR, HOURS.assign(**{"=gas": 0, "wind": 0}))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"nadir_hz": 61}, "not below the nominal"),
        ({"nadir_hz": float("nan")}, "nadir_hz: should be a finite number"),
        ({"rocof_hz_s": 0}, "rocof_hz_s: should be greater than 0"),
        ({"contingencies": "every"}, "'largest', 'all' or 'none'"),
        ({"dynamics": {"gfm": {"droop": 1}}}, "gfm.droop"),
        ({"dynamics": "absent.yaml"}, "is no file"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(InputError, match=message):
        assess(PAIR, HOURS, **options)


def test_our_own_dispatch_gives_the_stored_result(tmp_path):
    write_case(three_bus_case(), tmp_path / "case")
    job = Job(name="base", run=Run(first_day=2, days=1))
    simulate(
        tmp_path / "case", job, tmp_path / "run", tmp_path / "checkpoints", Limits(nadir_hz=58)
    )
    found, stored = (
        assess(tmp_path / "case", tmp_path / "run"),
        read_run(tmp_path / "run")["hourly"],
    )
    assert not any("Columns" in note for note in found.attrs["notes"])
    for column in found:
        assert found[column].dropna().to_dict() == stored[column].dropna().to_dict(), column


def test_every_way_to_name_a_case(tmp_path):
    case = shipped_case("wecc9")
    dispatch = pd.DataFrame(
        {"hour": [1], **{unit.name: [unit.p_max_mw / 2] for unit in case.units}}
    )
    write_case(case, tmp_path / "stored")
    study = tmp_path / "study.yaml"
    study.write_text(
        "{study: s, case: wecc9, runs: {a: {days: 1}}, reference_limits: {nadir_hz: 59}}"
    )
    expected = assess(case, dispatch)["nadir_hz"].tolist()
    for name in tmp_path / "stored", shipped("config/cases/wecc9.yaml"), study:
        assert assess(name, dispatch)["nadir_hz"].tolist() == expected
    assert assess(study, dispatch).attrs["limits"] == {"nadir_hz": 59}
    assert len(assess(shipped("resources/wecc9"), dispatch[["hour", "steam_1", "gas_2"]])) == 1
    with pytest.raises(InputError, match="no file, folder or shipped case"):
        assess("wecc10", dispatch)


def test_the_example_in_the_docs():
    page = Path(__file__).parents[2] / "docs" / "assess.md"
    result = doctest.testfile(str(page), module_relative=False, encoding="utf-8")
    assert result.attempted > 0 and result.failed == 0


def test_no_solver_is_imported():
    code = "import sys, nodaluc.assess.command; print(*sys.modules)"
    found = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)
    assert not {"highspy", "gurobipy", "pyomo", "snakemake"} & set(found.stdout.split())


@pytest.fixture
def run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_case(PAIR, tmp_path / "case")
    HOURS.to_csv("d.csv", index=False)
    parser = argparse.ArgumentParser()
    command.add_arguments(parser)
    return lambda *arguments: command.run(parser.parse_args(["case", *arguments]))


def test_the_command_tells_secure_insecure_and_bad_input_apart(run, capsys):
    assert run("d.csv", "--nadir-hz", "57", "-o", "out/hours.parquet") == 0
    assert pd.read_parquet("out/hours.parquet")["secure"].all()
    assert run("d.csv") == 1
    said = capsys.readouterr().out
    assert "1 of 2 hours insecure" in said and "57.600 Hz at bus 2" in said
    assert pd.read_csv("assessment.csv")["tripped_unit"].tolist() == ["'=gas"] * 2
    assert run("absent.csv") == 2
    assert "absent.csv" in capsys.readouterr().err


def test_the_command_counts_the_hours_short_of_headroom(run, capsys):
    HOURS.assign(wind=[0, 30]).to_csv("d.csv", index=False)
    assert run("d.csv", "--nadir-hz", "57") == 0
    said = capsys.readouterr().out
    assert "in 1 of 2 hours, by up to 10.0 MW" in said and "dynamics.headroom" in said
    assert run("d.csv", "--nadir-hz", "57", "--headroom") == 1
    assert pd.read_csv("assessment.csv")["secure"].tolist() == [True, False]


def test_the_command_never_overwrites_its_input(run):
    assert run("d.csv", "-o", "d.csv") == 2
    assert pd.read_csv("d.csv").equals(HOURS)
