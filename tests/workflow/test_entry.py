"""The ways into the workflow: bare Snakemake, a faulty config, and another workflow."""

import os
import re
import signal
import sys
from functools import partial

import pytest

from tests.projects import ROOT, SMALL, Project, output_of, planned, wait_for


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


LIKE_WINDOWS = """
import multiprocessing, os, socket, sys

import psutil, subprocess  # their Linux parts need what is hidden below

sys.modules.update(dict.fromkeys(["fcntl", "resource"]))
del os.fork, os.pread, socket.send_fds
multiprocessing.set_start_method("spawn")
"""


def test_a_study_runs_without_what_windows_lacks(project):
    (project.folder / "workflow/sitecustomize.py").write_text(LIKE_WINDOWS)
    assert "1 of 1 steps" in project.run("case --cores 1")
    assert (project.folder / "results/small/case/case.json").is_file()


def test_ctrl_c_is_no_crash(project):
    config = "--configfile", "config/wecc9.yaml"
    command = sys.executable, "-m", "snakemake", "runs", "--cores", "1", *config
    hears = partial(signal.signal, signal.SIGINT, signal.SIG_DFL)  # a background job would not
    process = project.start(*command, preexec_fn=hears)
    wait_for(lambda: list(project.folder.glob("results/small/logs/*/chunk_*")), process)
    os.killpg(process.pid, signal.SIGINT)
    output = output_of(process, succeeds=False)
    assert output.startswith("Study small (3 runs, 5 days in all), from config/wecc9.yaml.")
    assert "Stopped. Give the same command again" in output
    assert not re.search("Traceback|Error|Exception", output)
