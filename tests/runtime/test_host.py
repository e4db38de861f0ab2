"""Shared disks, other systems, and releases of Snakemake that nodaluc has not met."""

import errno
import fcntl
import os
import subprocess
import sys
from pathlib import Path
from unittest.mock import Mock

import pytest
import snakemake
from nodaluc.errors import InputError
from nodaluc.runtime import locks, warm
from nodaluc.runtime._snakemake import conda, graph, host
from nodaluc.runtime.rehearsals import Needs
from snakemake.script import PythonScript


def test_a_killed_runs_lock_is_removed_under_the_rules_of_nfs(tmp_path, monkeypatch):
    def flock(file, kind, real=fcntl.flock):
        mode = fcntl.fcntl(file, fcntl.F_GETFL) & os.O_ACCMODE
        if kind & {os.O_WRONLY: fcntl.LOCK_SH, os.O_RDONLY: fcntl.LOCK_EX}.get(mode, 0):
            raise OSError(errno.EBADF, "NFS locks only in the way that a file is open")
        real(file, kind)

    monkeypatch.setattr(fcntl, "flock", flock)
    monkeypatch.chdir(tmp_path)
    (left := Path(".snakemake/locks/0.output.lock")).parent.mkdir(parents=True)
    left.write_text("results/s/case/case.json")
    locks.recover("s")
    assert not left.exists()

    left.write_text("results/s/case/case.json")
    monkeypatch.setattr(locks, "_OWN", "another")  # now the first is a live run
    locks.recover("s")
    assert left.exists()


def test_a_python_with_a_space_in_its_path_can_be_called_unquoted(tmp_path, monkeypatch):
    (prefix := tmp_path / "my (new) clone").symlink_to(sys.prefix)
    python = prefix / Path(sys.executable).relative_to(sys.prefix)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "prefix", str(prefix))
    monkeypatch.setattr(sys, "executable", str(python))
    with monkeypatch.context() as patch, pytest.raises(InputError, match="its path has a space"):
        patch.setattr(os, "symlink", Mock(side_effect=OSError("no links here")))
        host.make_python_callable()
    host.make_python_callable()
    subprocess.run(f"{sys.executable} -c 'import filelock'", shell=True, check=True)


def test_an_unknown_snakemake_is_left_as_it_is_with_a_note(monkeypatch):
    monkeypatch.setattr(snakemake, "__version__", "10.0.0")
    usual = PythonScript.execute_script
    warm.start(Needs())
    assert PythonScript.execute_script is usual
    assert "not tested with Snakemake 10.0.0, and is turned off" in warm._notes()[0]
    assert "judged by their dates" in graph.judge_by_content()[0]


def test_the_rules_conda_environment_names_no_file_beside_it():
    *_, pip = conda.whole_environment()["dependencies"]
    *pins, package = pip["pip"]
    assert all("==" in pin for pin in pins) and any(pin.startswith("pyomo==") for pin in pins)
    assert package.startswith("-e file:///")
