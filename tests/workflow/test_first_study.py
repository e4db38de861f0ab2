"""The study that `nodaluc init` writes, as a new user meets it."""

import re

import nodaluc as package
import pandas as pd
import pytest
import yaml
from nodaluc.cli.main import main
from nodaluc.stored import TABLES

from tests.projects import nodaluc

pytestmark = pytest.mark.xdist_group("first_study")


@pytest.fixture(scope="module")
def first(tmp_path_factory):
    folder = tmp_path_factory.mktemp("first")
    assert main(["init", str(folder / "north.yaml")]) == 0
    return folder, nodaluc(folder, "run", "north.yaml", "--cores", "2")


@pytest.fixture
def folder(first, monkeypatch):
    monkeypatch.chdir(first[0])
    return first[0]


def table(run, name="hourly"):
    return pd.read_parquet(f"results/north/runs/{run}/{name}.parquet")


def test_it_ends_with_the_answer_and_the_reports_place(first, folder):
    shown, base, secure = first[1], table("base"), table("secure")
    assert base.nadir_hz.min() < 58 <= secure.nadir_hz.min() and len(table("secure", "cuts"))
    above = 100 * (secure.total_cost_usd.sum() / base.total_cost_usd.sum() - 1)
    figures = f"{secure.nadir_hz.min():.3f} {secure.rocof_hz_s.max():.3f}"
    cost = f"{secure.total_cost_usd.sum():,.0f} {above:+.2f}"
    assert f"secure 58 Hz 0 of 24 {figures} {cost}" in " ".join(shown.split())
    assert re.search(rf"base +no limit +{(base.nadir_hz < 58).sum()} of 24", shown)
    assert "the model with headroom" in shown and "Warning" not in shown and "Job" not in shown
    assert shown.endswith("Report: results/north/report.html\n")


def test_in_some_hours_a_bus_breaks_the_limit_and_the_centre_of_inertia_does_not(first, folder):
    base = table("base")
    hours = ((base.nadir_hz < 58) & (base.coi_nadir_hz >= 58)).sum()
    assert hours > 1 and base.nadir_hz.min() > 55, "and no hour is a collapse"
    assert f"In {hours} hours of run base, a bus breaks the nadir limit" in first[1]


def test_the_report_opens_on_the_answer_and_holds_every_figure(folder):
    page = (folder / "results/north/report.html").read_text()
    figures = list(folder.glob("figures/north/*.png"))
    assert len(figures) >= 5
    assert page.count("data:image/png") == len([f for f in figures if "explain" not in f.name])
    assert page.index("0 of 24") < page.index('<img alt="Frequency against') == page.index("<img")
    assert not re.search(r'(src|href)="(?!data:|#)', page)


def test_the_notes_on_the_case_are_in_the_logs_once(folder):
    logs = "".join(log.read_text() for log in folder.glob("results/north/logs/**/*.log"))
    notes = package.load_case("wecc9_reserve").notes
    assert notes and [logs.count(note) for note in notes] == [1] * len(notes)


def test_explain_takes_the_worst_hour_and_draws_it(folder, capsys):
    assert main(["explain", "secure"]) == 0
    text = " ".join(capsys.readouterr().out.split())
    worst = table("secure").sort_values("nadir_hz").iloc[0]
    assert f"Hour {worst.hour} of run secure" in text and f"{worst.tripped_unit}, at bus" in text
    assert f"lowest bus is {worst.nadir_bus}, at {worst.nadir_hz:.3f} Hz" in text
    assert (folder / text.rpartition("Traces: ")[2]).read_bytes().startswith(b"\x89PNG")
    assert main(["explain", "secure", "--hour", "25"]) == 2
    assert "its hours are 1 to 24" in capsys.readouterr().err


def test_python_gives_the_same_schedule_and_writes_nothing(folder):
    config, before = yaml.safe_load((folder / "north.yaml").read_text()), set(folder.rglob("*"))
    shared = {key: config[key] for key in ("case", "dynamics", "formulation")}
    result = package.run(**shared, **config["runs"]["secure"])
    assert set(folder.rglob("*")) == before
    stored = package.open_run("north/secure")
    assert stored.base.name == "base"
    for name in TABLES:
        one, two = (getattr(each, name).filter(regex="^(?!.*cpu_s)") for each in (result, stored))
        pd.testing.assert_frame_equal(one, two, check_exact=True, obj=name)


def test_a_finished_study_has_nothing_to_clean(folder, capsys):
    assert main(["clean", "--yes"]) == 0
    assert capsys.readouterr().out == "Nothing to remove.\n"
