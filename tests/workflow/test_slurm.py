"""The cluster profiles on a real Slurm: `make test-slurm`."""

import re

import pytest

from tests.projects import SMALL, Project, assert_same_run, wait_for
from tests.slurm import Refused, one_node_slurm, refuse_if_configured, slurm


def test_a_machine_with_a_slurm_configuration_is_refused(tmp_path):
    (tmp_path / "slurm.conf").touch()
    with pytest.raises(Refused, match=r"configuration already: .*slurm\.conf"):
        refuse_if_configured([tmp_path / "slurm.conf"])


@pytest.fixture(scope="module")
def cluster():
    try:
        with one_node_slurm():
            yield
    except Refused as reason:
        pytest.exit(f"No Slurm was started: {reason}", returncode=2)


def run_and_cancel(project, arguments, log, cue):
    """Run Snakemake, and cancel the job of this chunk's log as soon as the cue is in it."""
    output = project.folder / "snakemake.log"
    with output.open("w") as file:
        python = project.folder / ".venv/bin/python"  # as in a clone, with any spaces in its path
        process = project.start(python, "-m", "snakemake", *arguments, stdout=file)

    def submissions():
        text = output.read_text()
        job = re.search(rf"Job (\d+): Solving chunk 0 of {log.parent.name}\b", text)[1]
        return re.findall(rf"[Jj]ob {job} (?:has been submitted )?with \w+ jobid '?(\d+)", text)

    try:
        wait_for(lambda: log.exists() and cue in log.read_text(), process, 3600)
        slurm("scancel", *submissions())
        assert process.wait(3600) == 0, output.read_text()
    finally:
        process.terminate()

    first, second = (slurm("scontrol", "show", "job", job) for job in submissions())
    assert "JobState=CANCELLED" in first and "MinMemoryNode=1000M" in first
    assert "JobState=COMPLETED" in second and "MinMemoryNode=2000M" in second


def assert_same_as_a_local_run(project, config, folder):
    local = Project.create(folder, project.folder)
    local.snakemake("runs", "--cores=all", f"--configfile={project.folder / config}")
    runs = [path.relative_to(folder) for path in folder.glob("results/*/runs/*")]
    assert runs
    for run in runs:
        assert_same_run(project.folder / run, folder / run)


SLURM = [
    "--profile=workflow/profiles/slurm",
    "--slurm-status-command=squeue",  # there is no accounting database
    "--slurm-no-account",
    "--slurm-init-seconds-before-status-checks=2",
]
GENERIC = ["--profile=workflow/profiles/generic", "--seconds-between-status-checks=2"]


@pytest.mark.slurm
@pytest.mark.parametrize("profile", [SLURM, GENERIC], ids=["plugin", "generic"])
def test_a_small_study_survives_a_cancelled_chunk(cluster, tmp_path, monkeypatch, profile):
    monkeypatch.setenv("NODALUC_SCHEDULER", "slurm")
    project = Project.create(tmp_path / "my cluster")
    project.write("one.yaml", SMALL | {"runs": {"base": {"days": 3}}})
    log = project.folder / "results/small/logs/base/chunk_0.log"
    run_and_cancel(project, ["runs", "--configfile=one.yaml", *profile], log, cue="")
    assert_same_as_a_local_run(project, "one.yaml", tmp_path / "local")


@pytest.mark.slurm
def test_quick_resumes_a_cancelled_chunk_and_equals_a_local_run(cluster, tmp_path):
    project = Project.create(tmp_path / "cluster")
    log = project.folder / "results/quick/logs/year_i/chunk_0.log"
    run_and_cancel(project, ["--configfile=config/quick.yaml", *SLURM], log, cue="day 14: cost")
    assert re.search("day 14: cost.*from a checkpoint", log.read_text())
    assert len(list(project.folder.glob("figures/quick/fig_*.pdf"))) == 11
    assert_same_as_a_local_run(project, "config/quick.yaml", tmp_path / "local")
