import pytest
import yaml
from nodaluc.paths import shipped
from nodaluc.report import catalogue
from nodaluc.settings.study import Study

from tests.studies import hand_study, own_study

ANY = {"frequency", "dispatch", "bus_map", "worst_hour", "prices", "cuts"}
ALWAYS = ANY | {"table_1", "summary", "fig_04", "fig_05"}
PAPER = ALWAYS | {"table_2", "table_3", *(f"fig_{n:02}" for n in range(1, 12))}


def items(study):
    return {item.name: item for item in catalogue.tables(study) + catalogue.figures(study)}


def shipped_study(name):
    return Study.model_validate(yaml.safe_load(shipped(f"config/{name}.yaml").read_text()))


@pytest.mark.parametrize(
    ("config", "expected"),
    [
        ("config", PAPER),
        ("quick", PAPER),
        ("stock", ALWAYS),
        (
            "headroom",
            ALWAYS
            | {"fig_06", "headroom", "headroom_traces", "headroom_hours", "headroom_holders"},
        ),
        ("wecc9", ALWAYS | {"methods"}),
        (
            "beyond",
            ALWAYS
            | {"beyond", "security_cost", "missed_hours", "bus_nadirs"}
            | {"table_2", "fig_06", "fig_07", "fig_08", "fig_11"},
        ),
    ],
)
def test_a_study_gets_what_its_runs_support(config, expected):
    assert items(shipped_study(config)).keys() == expected


def test_an_own_study_is_drawn_from_its_run_without_limits():
    found = items(own_study())
    assert found.keys() == ALWAYS
    assert found["fig_05"].runs == ("plain",)


@pytest.mark.parametrize("base", [{"days": 3}, {"days": 2, "limits": {"nadir_hz": 57}}])
def test_runs_are_compared_only_with_a_base_on_the_same_days(base):
    limited = {"days": 2, "limits": {"nadir_hz": 58}}
    study = Study(study="s", runs={"year_i": base, "year_ii": limited, "year_iii": limited})
    assert items(study).keys() == ALWAYS | {"fig_06"}


def test_the_papers_values_are_only_for_its_case():
    assert items(shipped_study("quick"))["table_2"].paper
    assert not any(item.paper for item in items(hand_study()).values())


def test_an_item_depends_on_just_the_source_and_settings_that_it_uses():
    study = hand_study()
    found = items(study)

    def files(name):
        return {"/".join(path.parts[-2:]) for path in found[name].sources}

    assert {"figures/traces.py", "report/style.py", "frequency/response.py"} <= files("fig_07")
    assert not {"figures/traces.py", "frequency/check.py", "report/table.py"} & files("fig_09")
    assert "report/style.py" not in files("table_2")
    assert found["fig_06"].settings_of(study) == {"trace_hours": [3, 5000]}
    assert found["fig_09"].settings_of(study) == {}


def test_every_item_has_a_caption():
    captions = {path.stem for path in shipped("workflow/report").glob("*.rst")}
    assert items(hand_study()).keys() <= captions
