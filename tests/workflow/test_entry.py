"""The ways into the workflow: bare Snakemake, a faulty config, and another workflow."""

import re

import pytest

from tests.projects import ROOT, SMALL, Project, planned


@pytest.fixture
def project(tmp_path):
    return Project.create(tmp_path)


def test_bare_snakemake_plans_the_whole_paper_with_the_command_lines_changes(project):
    output = project.snakemake("-n", "--cores", "all", "--config", "chunks={days: 200}")
    rules, runs = planned(output)
    assert {f"fig_{number:02}" for number in range(1, 12)} <= rules
    assert {"table_1", "table_2", "table_3", "claims"} <= rules
    assert len(runs) == 9
    assert sorted(re.findall(r"Solving chunk (\d+) of year_i\b", output)) == ["0", "1"]


def test_a_faulty_config_starts_no_job_and_shows_no_traceback(project):
    project.write("config/wecc9.yaml", SMALL | {"runs": {"a": {"days": 9}}})
    output = project.make("", succeeds=False)
    assert "config/wecc9.yaml, line 7: runs.a.days: 9 days from day 1 end on day 9" in output
    assert "Traceback" not in output and "File " not in output
    assert not (project.folder / "results").exists()


def test_a_faulty_solver_is_found_before_any_day_is_solved(project):
    late = {"days": 1, "solver": {"method": "branch_and_cut", "options": {"NoSuchOption": 1}}}
    project.write("config/wecc9.yaml", SMALL | {"runs": SMALL["runs"] | {"late": late}})
    output = project.run("runs --cores 1", succeeds=False)
    assert re.search(r"runs\.late\.solver: .*NoSuchOption", output.splitlines()[-1])
    assert "Traceback" not in output
    assert not list(project.folder.glob("results/small/logs/*/chunk_*"))


def test_the_documented_module_runs_inside_another_workflow(project):
    page = (ROOT / "docs" / "install.md").read_text()
    (snakefile,) = re.findall(r"```snakemake\n(.*?)```", page, re.DOTALL)
    (project.folder / "Snakefile").write_text(snakefile)
    project.snakemake("--cores", "1")
    assert 55 < float((project.folder / "lowest_nadir.txt").read_text()) < 60
    assert (project.folder / "grid/results/.checkpoints").is_dir()
    assert not (project.folder / "results").exists()
