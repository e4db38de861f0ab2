import json
import subprocess
import sys

import pytest

DRIVER = """
import json, os, signal, sys
from pathlib import Path
from nodaluc.runtime import warm

signal.signal(signal.SIGINT, signal.default_int_handler)
warm._PACKAGE = Path("package")
warm._AT_IMPORT = warm._stamp()
server, found = warm.Server(), {}
for name in sys.argv[1:]:
    if name == "edit":
        os.utime("package/a.py", (1, 1))
    if name == "interrupted":
        os.kill(server._pid, signal.SIGINT)
    found[name] = server.run(warm.Script(f"{name}.py", ("colorsys", "no_such_module")))
server.close()
print(json.dumps(found))
"""
SCRIPTS = {
    "spoil": "import sys; sys.modules['colorsys'].spoilt = True",
    "fresh": "import sys; assert not hasattr(sys.modules['colorsys'], 'spoilt')",
    "exit": "raise SystemExit(1)",
    "bug": "raise KeyError('lost')",
    "killed": "import os; os.kill(os.getpid(), 9)",
    "after": "",
    "interrupted": "",
    "edit": "",
}


@pytest.fixture(scope="module")
def done(tmp_path_factory):
    folder = tmp_path_factory.mktemp("warm")
    (folder / "package").mkdir()
    (folder / "package/a.py").touch()
    for name, text in SCRIPTS.items():
        (folder / f"{name}.py").write_text(text)
    command = [sys.executable, "-c", DRIVER, *SCRIPTS]
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, check=True)
    return json.loads(done.stdout), done.stderr


def test_jobs_find_their_imports_made_and_see_nothing_of_each_other(done):
    assert (done[0]["spoil"], done[0]["fresh"]) == (0, 0)


def test_each_way_of_failing_is_reported_and_leaves_the_server_well(done):
    assert [done[0][name] for name in ("exit", "bug", "killed", "after")] == [1, 1, -9, 0]
    assert "KeyError: 'lost'" in done[1]


def test_no_job_starts_after_ctrl_c(done):
    assert done[0]["interrupted"] == 1


def test_after_an_edit_to_the_package_a_job_starts_afresh(done):
    assert done[0]["edit"] is None
