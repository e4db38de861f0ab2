"""The generic profile's commands, against stand-ins for qsub and qstat."""

import os
import time

import pytest
from nodaluc.runtime.batch import SCHEDULERS, main, status, submit


@pytest.fixture
def stand_in(tmp_path, monkeypatch):
    folder = tmp_path / "with space"
    folder.mkdir()
    monkeypatch.chdir(folder)
    monkeypatch.setenv("PATH", f"{folder}:{os.environ['PATH']}")

    def write(name, script):
        (folder / name).write_text(f"#!/bin/sh\n{script}\n")
        (folder / name).chmod(0o755)
        return folder

    return write


@pytest.mark.parametrize(("code", "verdict"), [(0, "success"), (3, "failed")])
@pytest.mark.parametrize(
    ("name", "request_"),
    [("pbs", "select=1:ncpus=2:mem=900mb -l walltime=2:05:00"), ("sge", "=900M,h_rt=2:05:00")],
)
def test_a_job_is_queued_with_its_resources_and_followed_to_its_end(
    stand_in, monkeypatch, name, request_, code, verdict
):
    scheduler = SCHEDULERS[name]
    monkeypatch.setenv("NODALUC_SUBMIT_ARGS", "-q long")
    stand_in("qsub", 'echo "$@" > arguments; cat > queued; echo 42.server')
    stand_in("qstat", "echo 42.server Q")
    folder = stand_in("job", f"exit {code}")

    job_id = submit(scheduler, "2", "900", "125", str(folder / "job"))
    assert (folder / "arguments").read_text().endswith(f"{request_} -q long\n")
    assert status(scheduler, job_id) == "running"
    assert os.system(f"{scheduler.id_variable}=42.server sh queued") == 0
    assert status(scheduler, job_id) == verdict


@pytest.mark.parametrize(
    ("name", "answer", "verdict"),
    [
        ("pbs", "qstat: Unknown Job Id 42.server", "failed"),
        ("sge", "Following jobs do not exist: 42", "failed"),
        ("pbs", "qstat: cannot connect to server", "running"),
    ],
)
def test_a_vanished_job_has_failed_but_a_silent_server_fails_none(stand_in, name, answer, verdict):
    stand_in("qstat", f"echo {answer} >&2; exit 1")
    assert status(SCHEDULERS[name], "42", grace_s=0) == verdict


def test_the_scheduler_must_be_named(monkeypatch):
    monkeypatch.delenv("NODALUC_SCHEDULER", raising=False)
    with pytest.raises(SystemExit, match="set NODALUC_SCHEDULER to one of pbs, sge, slurm"):
        main("status", "42")


def test_an_exit_file_that_a_shared_disk_hides_for_a_minute_still_counts(stand_in, monkeypatch):
    folder = stand_in("qstat", "echo qstat: Job has finished >&2; exit 1")
    for now_s in (1000, 1061):
        monkeypatch.setattr(time, "time", lambda now_s=now_s: now_s)
        assert [status(SCHEDULERS["pbs"], job) for job in "12"] == ["running"] * 2
    (folder / ".snakemake/nodaluc/jobs/1.exit").write_text("0\n")
    monkeypatch.setattr(time, "time", lambda: 1200)
    assert [status(SCHEDULERS["pbs"], job) for job in "12"] == ["success", "failed"]
