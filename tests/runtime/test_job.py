import subprocess
import sys

import pytest

SCRIPT = """
import logging, time
from types import SimpleNamespace
from nodaluc.errors import SolveError
from nodaluc.runtime.job import running

with running(SimpleNamespace(log=["job.log"], threads=1)):
    logging.getLogger("nodaluc.part").info("day 1: fine")
    {}
"""


@pytest.mark.parametrize(
    ("error", "traceback"), [("SolveError('day 2: bad')", False), ("KeyError('day 2: bad')", True)]
)
def test_a_failure_reaches_log_and_screen_with_a_traceback_only_for_a_bug(
    tmp_path, error, traceback
):
    command = [sys.executable, "-c", SCRIPT.format(f"raise {error}")]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    log = (tmp_path / "job.log").read_text()
    assert done.returncode == 1
    assert "day 2: bad" in done.stderr and "day 2: bad" in log
    assert "day 1: fine" in log and "day 1" not in done.stderr
    assert ("Traceback" in done.stderr) == traceback


def test_a_job_ends_when_its_parent_is_killed(tmp_path):
    script = SCRIPT.format("print('started', flush=True); time.sleep(20); print('survived')")
    command = ["sh", "-c", '"$0" -c "$1" & wait', sys.executable, script]
    with subprocess.Popen(command, cwd=tmp_path, stdout=subprocess.PIPE, text=True) as parent:
        assert parent.stdout.readline() == "started\n"
        parent.kill()
        assert parent.stdout.read() == ""
