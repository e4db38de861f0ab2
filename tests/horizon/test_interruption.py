import errno
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest
from nodaluc.case.store import write_case
from nodaluc.files import WriteError
from nodaluc.horizon.jobs import simulate
from nodaluc.settings.dynamics import Limits
from nodaluc.stored import RUN_FILES, read_run

from tests.runs import assert_same, easy_case, job, solve

CASE, JOB = easy_case(9), job(9, 3)

# `pause_at` stops the process with its n-th checkpoint half written, to be killed just there.
SCRIPT = """
import os, sys, time
from itertools import count
from pathlib import Path
from nodaluc.settings.dynamics import Limits
from nodaluc.settings.run import Job
from nodaluc.horizon.jobs import simulate

job, name, pause_at = sys.argv[1:]
write, written = Path.write_bytes, count(1)

def pausing(path, content):
    if "checkpoints" in path.parts and next(written) == int(pause_at):
        write(path, content[: len(content) // 2])
        Path("paused").touch()
        time.sleep(300)
    write(path, content)

Path.write_bytes = pausing
simulate("case", Job.model_validate_json(job), name, "checkpoints", Limits(nadir_hz=58.0))
"""


@pytest.fixture(scope="module")
def unbroken(tmp_path_factory):
    return solve(tmp_path_factory.mktemp("unbroken"), CASE, JOB)


def start(folder, name, pause_at=0):
    command = [sys.executable, "-c", SCRIPT, JOB.model_dump_json(), name, str(pause_at)]
    return subprocess.Popen(command, cwd=folder, env=os.environ | {"TMPDIR": str(folder)})


def saved(folder, layer="*"):
    return len(list(folder.glob(f"checkpoints/{layer}/*/*.npz")))


def kill_when(process, ready):
    try:
        while not ready() and process.poll() is None:
            time.sleep(0.02)
    finally:
        process.kill()
    assert process.wait() == -signal.SIGKILL


def test_killed_runs_go_on_from_the_last_saved_day(tmp_path, unbroken, solves):
    write_case(CASE, tmp_path / "case")
    kill_when(start(tmp_path, "run", pause_at=7), (tmp_path / "paused").exists)
    assert saved(tmp_path) == 6
    kill_when(start(tmp_path, "run", pause_at=20), lambda: saved(tmp_path) >= 13)
    kept = saved(tmp_path, "plain")

    assert_same(unbroken, solve(tmp_path, CASE, JOB))
    assert len(solves["plain"]) == saved(unbroken.folder.parent, "plain") - kept
    assert sorted(path.name for path in (tmp_path / "run").iterdir()) == sorted(RUN_FILES)


def test_jobs_may_share_the_checkpoints_at_once(tmp_path, unbroken):
    write_case(CASE, tmp_path / "case")
    other = start(tmp_path, "other")
    while not saved(tmp_path) and other.poll() is None:
        time.sleep(0.02)
    solve_here = tmp_path / "case", JOB, tmp_path / "one", tmp_path / "checkpoints"
    simulate(*solve_here, Limits(nadir_hz=58.0))
    assert other.wait() == 0
    assert_same(unbroken, read_run(tmp_path / "one"))
    assert_same(unbroken, read_run(tmp_path / "other"))


def test_a_full_disk_is_named_and_loses_no_day(tmp_path, unbroken, solves, monkeypatch):
    write = Path.write_bytes

    def filling(path, content):
        if saved(tmp_path) == 6 and "checkpoints" in path.parts:
            write(path, content[:100])
            raise OSError(errno.ENOSPC, "No space left on device")
        write(path, content)

    with monkeypatch.context() as patch:
        patch.setattr(Path, "write_bytes", filling)
        with pytest.raises(WriteError, match=r"checkpoints.*disk or quota is full.*same command"):
            solve(tmp_path, CASE, JOB)
    assert not list(tmp_path.rglob("*.part"))
    solves["plain"].clear()
    assert_same(unbroken, solve(tmp_path, CASE, JOB))
    assert len(solves["plain"]) == saved(unbroken.folder.parent, "plain") - 3


def test_a_full_disk_leaves_no_half_stitched_run(tmp_path, monkeypatch):
    def full(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    write_case(CASE, tmp_path / "case")
    monkeypatch.setattr("pyarrow.parquet.ParquetWriter.write_table", full)
    with pytest.raises(WriteError, match="disk or quota is full"):
        simulate(tmp_path / "case", job(1), tmp_path / "run", tmp_path / "checkpoints")
    assert not list((tmp_path / "run").iterdir())
