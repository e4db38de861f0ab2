import sys

import pytest
import yaml
from nodaluc.cli.run import shipped_studies
from nodaluc.errors import InputError
from nodaluc.runtime.preflight import check_against_data
from nodaluc.settings.loading import (
    case_name_warnings,
    explaining_merge,
    load_study,
    recipe_of,
    study_warnings,
)


def checked(config):
    study = load_study(config)
    check_against_data(study, recipe_of(study))
    return study


def small(**changes):
    return {"study": "small", "case": "wecc9", "runs": {"a": {"days": 1}}} | changes


def one_run(**settings):
    return small(runs={"a": {"days": 1} | settings})


def shipped_config(name):
    return yaml.safe_load(shipped_studies()[name].read_text())


@pytest.mark.parametrize("name", shipped_studies())
def test_a_shipped_study_fits_its_case_and_has_only_its_own_runs(name):
    study = checked(shipped_config(name))
    assert study.study == name
    assert list(study.runs) == list(shipped_config(name)["runs"])


def test_no_config_is_the_paper():
    assert load_study({}) == load_study(shipped_config("paper"))


def test_quick_has_the_papers_runs_on_other_days():
    paper, quick = load_study({}), load_study(shipped_config("quick"))
    days = {"first_day", "days"}
    assert {name: run.model_dump(exclude=days) for name, run in quick.runs.items()} == {
        name: run.model_dump(exclude=days) for name, run in paper.runs.items()
    }
    assert (quick.formulation, quick.dynamics) == (paper.formulation, paper.dynamics)


def test_beyond_repeats_the_papers_runs_exactly_so_that_they_share_solves():
    paper, beyond = load_study({}), load_study(shipped_config("beyond"))
    assert beyond.case == paper.case
    for name in ("year_i", "year_ii", "year_iii", "five_day_i"):
        assert beyond.job(name) == paper.job(name)


def test_a_partial_config_changes_the_paper_and_keeps_the_rest():
    paper = load_study({})
    study = load_study({"runs": {"year_ii": {"limits": {"nadir_hz": "58.5"}}, "year_iii": None}})
    assert (study.runs["year_ii"].limits.nadir_hz, study.runs["year_ii"].cut) == (58.5, "thermal")
    assert set(study.runs) == set(paper.runs) - {"year_iii"}
    assert study.job("year_i") == paper.job("year_i")


def test_a_new_name_alone_copies_the_paper():
    study = load_study({"study": 2030})
    assert (study.study, study.runs) == ("2030", load_study({}).runs)


def test_null_on_the_command_line_removes_a_run():
    assert "year_ii" not in load_study({"runs": {"year_ii": "null"}}).runs


def test_the_reference_limit_follows_the_nominal_frequency():
    assert checked(small(dynamics={"nominal_hz": 50})).reference_limits.nadir_hz == 48


def test_a_case_may_be_a_recipe():
    recipe = recipe_of(checked(small(case={"source": "wecc9", "drop": ["battery"]})))
    assert recipe.drop == ("battery",)


@pytest.mark.parametrize(
    ("config", "message"),
    [
        (small(chunk={}), "chunk: unknown key; did you mean chunks?"),
        (one_run(limits={"nadir": 58}), "runs.a.limits.nadir: unknown key; did you mean nadir_hz?"),
        (small(chunks={"zzz": 1}), "chunks.zzz: unknown key; known here: days, warm_up_days"),
        (small(dynamics={"by_unit": {"gas_1": {"droop": 1}}}), "did you mean droop_pu?"),
        (small(case={"source": "wecc9", "dorp": []}), "case.dorp: unknown key; did you mean drop?"),
        (small(case="nowhere"), "case: nowhere: is no file, folder or shipped case"),
        (small(case=5), "case: give a name, a path or a recipe"),
        (small(runs={"a": {}}), "runs.a.days: required"),
        (small(runs={"a": 5}), "runs.a: should hold keys and values, but is 5"),
        (small(runs={}), "runs: Dictionary should have at least 1 item"),
        (one_run(days=0), "runs.a.days: should be greater than or equal to 1, but is 0"),
        (one_run(cut="best"), "runs.a.cut: should be 'thermal', 'critical' or 'exact'"),
        (
            one_run(limits={"nadir_hz": 61}),
            "runs.a.limits.nadir_hz: 61 Hz is not below the nominal",
        ),
        (small(reference_limits={"nadir_hz": 60}), "reference_limits.nadir_hz: 60 Hz is not below"),
        (
            one_run(limits={"bus_nadir_hz": {77: 58}}),
            "runs.a.limits.bus_nadir_hz.77: case wecc9 has",
        ),
        (small(dynamics={"by_unit": {"x": {}}}), "dynamics.by_unit.x: case wecc9 has no such unit"),
        (
            one_run(first_day=3, days=3),
            "runs.a.days: 3 days from day 3 end on day 5, past the data",
        ),
        (one_run(first_day=9), "runs.a.first_day: day 9 is past the data's last, day 4"),
        (small(study="../up"), "study: '../up' cannot name a folder"),
        (small(study=".checkpoints"), "study: '.checkpoints' cannot name a folder"),
        (small(study="a\n"), "study: 'a\\n' cannot name a folder"),
        (small(runs={"a/b": {"days": 1}}), "runs.a/b: 'a/b' cannot name a folder"),
        (small(runs={"a": {"days": 1}, "A": {"days": 1}}), "runs.A: differs from a only in letter"),
        (small(robustness={"recount_run": "b"}), "robustness.recount_run: the study has no run"),
    ],
)
def test_a_fault_is_named_by_key_and_cause(config, message):
    with pytest.raises(InputError) as caught:
        checked(config)
    _, fault = str(caught.value).splitlines()
    assert message in fault


def test_faults_are_reported_together():
    with pytest.raises(InputError) as caught:
        checked(small(dynamics={"nominal_hz": -1}, chunks={"days": 0}))
    keys = [line.split(":")[0].strip() for line in str(caught.value).splitlines()[1:]]
    assert keys == ["dynamics.nominal_hz", "chunks.days"]


def test_a_config_without_a_name_is_told_why_it_has_the_papers_runs():
    config = {"case": "wecc9", "runs": {"a": {"days": 9}}}
    with pytest.raises(InputError) as caught, explaining_merge(config):
        checked(config)
    _, own, why = str(caught.value).splitlines()
    assert "runs.a.days" in own and "has no `study`, so it is merged over the paper's" in why


def test_a_change_to_the_paper_is_not_warned_of_but_a_new_run_alone_is():
    change, alone = {"runs": {"year_ii": {"seed": 1}}}, {"runs": {"mine": {"days": 1}}}
    assert study_warnings(change, load_study(change)) == []
    assert "has no `study`" in study_warnings(alone, load_study(alone))[0]


@pytest.mark.parametrize("case", ["wecc9", {"source": "wecc9"}, "recipe.yaml"])
def test_a_shipped_name_that_hides_a_folder_is_warned_of(case, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "recipe.yaml").write_text("source: wecc9")
    assert case_name_warnings(case) == []
    (tmp_path / "wecc9").mkdir()
    assert "write ./wecc9" in case_name_warnings(case)[0]


def test_a_constraint_file_is_tried_and_its_own_modules_are_not_kept(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "my_caps.py").write_text("CAP = 1")
    (tmp_path / "rules.py").write_text("import my_caps\ndef cap(model): pass")
    checked(small(formulation={"constraints": ["rules.py:cap"]}))
    assert "my_caps" not in sys.modules
    with pytest.raises(InputError, match=r"constraints: rules\.py has no function cup"):
        checked(small(formulation={"constraints": ["rules.py:cup"]}))
