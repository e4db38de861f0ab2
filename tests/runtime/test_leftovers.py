import os
import shutil
from pathlib import Path

import pytest
from nodaluc.case.store import case_digest
from nodaluc.runtime import leftovers
from nodaluc.runtime._provenance import Contents, Step
from nodaluc.runtime.leftovers import Origin
from nodaluc.runtime.preflight import package_warnings
from nodaluc.settings.dynamics import Limits
from nodaluc.settings.loading import load_study
from nodaluc.settings.report import Report

from tests import studies
from tests.projects import ROOT

DIGEST = case_digest(studies.own_case())


@pytest.fixture
def study(own, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copytree(own.results, "results/own")
    for file in ("results/own/tables/summary.csv", "figures/own/prices.png", "figures/own/my.png"):
        Path(file).parent.mkdir(parents=True, exist_ok=True)
        Path(file).touch()
    return own.study


def found(study, digest=DIGEST):
    return {each.paths[0].name: each.why for each in leftovers.of_study(Origin(study, digest))}


def test_a_study_as_it_was_recorded_has_nothing_stale(study):
    leftovers.record(Origin(study, DIGEST, ("own.yaml",)))
    assert leftovers.of_study(leftovers.recorded("own")) == []


def test_another_case_outdates_every_result_but_not_the_users_own_file(study):
    assert found(study, "another").keys() == {"safe", "plain", "summary.csv", "prices.png"}


def test_reference_limits_outdate_only_the_run_that_they_judge(study):
    stale = found(study.model_copy(update={"reference_limits": Limits(nadir_hz=49)}))
    assert stale["plain"] == "made with other settings or data" and "safe" not in stale


def test_a_figure_that_is_older_than_its_runs_is_stale(study):
    os.utime("figures/own/prices.png", (1, 1))
    assert found(study) == {"prices.png": "made from earlier results"}


def test_a_pdf_is_stale_once_none_is_asked_for(study):
    Path("figures/own/prices.pdf").touch()
    assert found(study) == {}
    assert found(study.model_copy(update={"report": Report(pdf=False)})).keys() == {"prices.pdf"}


def test_the_days_of_an_interrupted_attempt_are_kept(study):
    chunk = Path("results/own/chunks/safe/chunk_0.npz")
    chunk.parent.mkdir(parents=True)
    chunk.touch()
    going = [path for each in leftovers.of_study(Origin(study, "another")) for path in each.paths]
    assert Path("results/own/runs/safe") in going and chunk.parent not in going


def test_a_checkout_is_named_only_if_its_code_differs(tmp_path):
    package = shutil.copytree(ROOT / "workflow/nodaluc", tmp_path / "workflow/nodaluc")
    assert package_warnings(tmp_path / "config") == []
    (package / "text.py").write_text("# edited")
    (warning,) = package_warnings(tmp_path / "config")
    assert f"differs from the checkout's {package}" in warning


def test_a_figure_that_shows_no_run_is_not_outdated_by_a_newer_case(study):
    paper = load_study({"study": "own"})
    Path("figures/own/fig_01.pdf").touch()
    os.utime("figures/own/fig_01.pdf", (1, 1))
    assert "fig_01.pdf" not in found(paper)


def test_a_recorded_figure_is_stale_when_its_inputs_change_and_not_when_they_are_newer(study):
    hourly = "results/own/runs/safe/hourly.parquet"

    def draw(form):
        figure = Path(f"figures/own/prices.{form}")
        figure.touch()
        os.utime(figure, (1, 1))
        step = Step.of("results/own/logs/prices.log", [hourly], [figure.as_posix()])
        Contents().record(step, {}).write(step.record)

    draw("svg")
    draw("png")
    assert found(study) == {}
    Path(hourly).write_text("of a later solve")
    assert found(study).keys() == {"prices.png"}
    draw("png")
    assert found(study).keys() == {"prices.svg"}
