"""A study is run, and then another of its name, on data that changed under an old date."""

import os
import shutil

import nodaluc as package
import pytest
from nodaluc.cli.main import main
from nodaluc.paths import shipped

from tests.projects import nodaluc

pytestmark = pytest.mark.xdist_group("stale")

FIRST = """study: s
case: grid
runs:
  base: {days: 1}
  old: {days: 1, solver: {method: milp}}
"""
SECOND = """# Größer
study: s
case: grid
reference_limits: {nadir_hz: 49.8}
runs:
  base: {days: 1}
"""


@pytest.fixture(scope="module")
def second(tmp_path_factory):
    folder = tmp_path_factory.mktemp("stale")
    gen = shutil.copytree(shipped("resources") / "wecc9", folder / "grid") / "gen.csv"
    (folder / "first.yaml").write_text(FIRST)
    (folder / "second.yaml").write_text(SECOND, encoding="utf-16")
    nodaluc(folder, "run", "first.yaml", "tables", "--cores", "1")
    first_usd = package.open_run(folder / "results/s/runs/base").cost_usd
    gen.write_text(gen.read_text().replace(",900,2.2,", ",900,4.4,"))
    os.utime(gen, (1e9, 1e9))
    (folder / "results/s/tables/mine.csv").write_text("the user's own")
    shown = nodaluc(folder, "run", "second.yaml", "tables", "--cores", "1")
    return folder, first_usd, " ".join(shown.split())


def test_older_data_with_other_content_are_read(second):
    folder, first_usd, shown = second
    dearer_usd = package.run(folder / "grid", days=1).cost_usd
    assert dearer_usd > 1.1 * first_usd and f"{dearer_usd:,.0f}" in shown


def test_the_end_names_the_doubtful_limit_the_other_config_and_what_it_left(second):
    shown = second[2]
    assert "second.yaml, line 4: reference_limits.nadir_hz: 49.8 Hz is 10.2 Hz under" in shown
    assert "results/s was made from another config file, first.yaml" in shown
    assert "left: results/s/runs/old, results/s/tables/methods.csv. `nodaluc clean s`" in shown


def test_clean_removes_just_what_it_showed_and_newer_data_with_the_same_content_do_nothing(
    second, monkeypatch, capsys
):
    folder = second[0]
    monkeypatch.chdir(folder)
    before = set(folder.glob("results/**/*"))
    assert main(["clean"]) == 0
    assert set(folder.glob("results/**/*")) == before
    shown = capsys.readouterr().out
    assert "results/s/runs/old\n" in shown and "3 unused checkpoints" in shown

    assert main(["clean", "second.yaml", "--yes"]) == 0
    gone = before - set(folder.glob("results/**/*"))
    assert all({"old", ".checkpoints"} & {*path.parts} or path.stem == "methods" for path in gone)
    assert not list(folder.glob("results/s/*/old")) and not list(folder.glob("**/methods.csv"))
    assert len(list(folder.glob("results/.checkpoints/*/*/*.npz"))) == 2  # plain and secure

    (folder / "grid/gen.csv").touch()
    again = nodaluc(folder, "run", "second.yaml", "tables", "--cores", "1")
    assert again.startswith("Nothing to be done") and "stale" not in again
