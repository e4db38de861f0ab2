"""A study with a scenario and a sweep, from its first run to the questions asked of it."""

import nodaluc as package
import pandas as pd
import pytest
import yaml
from nodaluc.cli.main import main

from tests.projects import nodaluc, planned

pytestmark = pytest.mark.xdist_group("scenarios")

STUDY = {
    "study": "plan",
    "case": "wecc9",
    "formulation": {"look_ahead_h": 0},
    "reference_limits": {"nadir_hz": 59.3},
    "report": {"paper": False, "pdf": False, "dpi": 50},
    "runs": {"base": {"days": 1}},
    "scenarios": {"no_coal": {"case": {"retire": ["coal"]}}},
    "sweeps": {"load": {"setting": "case.loads.all.scale", "values": [0.9]}},
}


@pytest.fixture(scope="module")
def made(tmp_path_factory):
    folder = tmp_path_factory.mktemp("scenarios")
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(folder)
        return folder, package.run_study(STUDY, cores=1)


@pytest.fixture
def folder(made, monkeypatch):
    monkeypatch.chdir(made[0])
    return made[0]


def write(folder, **keys):
    (folder / "other.yaml").write_text(yaml.safe_dump(STUDY | keys, sort_keys=False))
    return "other.yaml"


def test_each_run_is_made_on_its_own_case_and_is_in_the_report(made, folder):
    assert "steam_1" not in package.open_run("base_no_coal").grid.units.index
    load_mw = [made[1][run].hourly.load_mw.sum() for run in ("base", "base_load_0p9")]
    assert load_mw[1] == pytest.approx(0.9 * load_mw[0])
    page = (folder / "results/plan/report.html").read_text()
    assert page.index("base_no_coal") < page.index('<img alt="Scenarios side by side"')
    assert '<img alt="Sweeps"' in page and "Retired: steam_1" in page


def test_one_more_value_solves_only_its_run(folder):
    config = write(folder, sweeps={"load": STUDY["sweeps"]["load"] | {"values": [0.8, 0.9]}})
    assert planned(nodaluc(folder, "run", config, "-n"))[1] == {"base_load_0p8"}


def test_the_command_compares_runs_and_refuses_stale_ones(made, folder, capsys):
    assert main(["compare", "base_no_coal", "plan/base", "-o", "out"]) == 0
    table = pd.read_csv("out/comparison.csv", index_col="run")
    assert table.against["base"] == "base_no_coal" and table.change_usd["base"] < 0
    assert table.cost_usd["base"] == pytest.approx(made[1]["base"].cost_usd)
    assert (
        main(["compare", write(folder, scenarios={"no_coal": {"case": {"retire": ["gas_1"]}}})])
        == 2
    )
    assert "run base_no_coal was made from other settings or data" in capsys.readouterr().err


def test_a_scenarios_run_is_sited_and_exported(folder, capsys):
    assert main(["site", "plan", "--run", "base_no_coal", "--buses", "4", "--best", "0"]) == 0
    assert "helps most at bus 4" in capsys.readouterr().out
    assert (folder / "results/plan/siting/base_no_coal_battery.png").is_file()
    assert main(["export", "base_no_coal", "out.xlsx"]) == 0
    assert "steam_1" not in {*pd.read_excel("out.xlsx", "dispatch").unit}


def test_a_scenario_that_is_gone_is_left_over(folder, capsys):
    assert main(["clean", "plan", "-n"]) == 0
    assert capsys.readouterr().out == "Nothing to remove.\n"
    assert main(["clean", write(folder, scenarios={}), "-n"]) == 0
    shown = capsys.readouterr().out
    assert "case_no_coal" in shown and "runs/base_no_coal" in shown and "load_0p9" not in shown


def test_a_faulty_scenario_is_refused_at_its_line(folder):
    config = write(folder, scenarios={"x": {"case": {"retire": ["steam_9"]}}})
    line = (folder / config).read_text().splitlines().index("      retire:") + 1
    shown = nodaluc(folder, "run", config, "-n", succeeds=False)
    assert f"other.yaml, line {line}: scenarios.x.case.retire: 'steam_9' selects no unit" in shown
