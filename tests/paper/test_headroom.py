"""The table and figures of a run that holds headroom, on a case that can be worked out by hand."""

from pkgutil import resolve_name

import pytest
from nodaluc.paper import catalogue
from nodaluc.paper.with_headroom import write_with_headroom
from nodaluc.paths import shipped
from nodaluc.report.inputs import Inputs
from nodaluc.settings.study import Study

from tests import studies
from tests.builders import make_case, thermal

ON = {"initial_online": True, "must_run": True, "rating": 600}
# In hour 8, `a` makes 100 MW and `b` has 50 to spare. The third unit can start to make up the rest.
CASE = make_case(
    [
        thermal("a", 1, 0, 100, 10, **ON),
        thermal("b", 2, 0, 60, 30, **ON),
        thermal("c", 2, 0, 100, 50, 600, no_load_usd_per_h=109.0),
    ],
    {1: [40] * 7 + [110] + [40] * 16},
    hours=24,
)
HELD = {
    "limits": {"nadir_hz": 58, "settled_hz": 59},
    "cut": "exact",
    "dynamics": {"headroom": True},
}
STUDY = Study(study="s", runs={"year_i": {"days": 1}, "year_headroom": {"days": 1, **HELD}})
ITEMS = {item.name: item for item in catalogue.tables(STUDY) + catalogue.figures(STUDY)}


@pytest.fixture(scope="module")
def made(tmp_path_factory):
    solved = studies.solve(STUDY, CASE, tmp_path_factory.mktemp("held"))
    path = solved.results / ITEMS["headroom"].files[0]
    write_with_headroom(CASE, solved.run("year_i"), STUDY.job("year_headroom"), path)
    return lambda name: resolve_name(ITEMS[name].function)(Inputs(solved.results, ITEMS[name].runs))


def test_the_table(made):
    base, held = made("headroom").rows
    assert (base["insecure_hours"], base["insecure_hours_held"], base["short_hours"]) == (0, 1, 1)
    assert base["settled_hz"] == pytest.approx(55)  # 50 MW on damping of 10 MW/Hz
    assert (held["insecure_hours_held"], held["short_hours"]) == (0, 0)
    assert held["extra_cost_percent"] == pytest.approx(100 * 109 / (23 * 400 + 1300))


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("headroom_traces", "(b) Base, with limits\na trips from 100 MW; others hold 50 MW"),
        ("headroom_hours", "(b) Short of headroom in 1 hour"),
        ("headroom_holders", "(a) Headroom that the droops use at 59 Hz, by the hour"),
    ],
)
def test_the_figures(made, name, text):
    assert text in [ax.get_title("left") for ax in made(name).axes]
    assert shipped(f"workflow/report/{name}.rst").is_file()
