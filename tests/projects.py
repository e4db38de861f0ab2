"""Run the workflow as a user does, in a copy of the project that a test may edit."""

import os
import re
import shutil
import subprocess
import sys
import time
from dataclasses import dataclass
from pathlib import Path

import pandas as pd
import yaml
from nodaluc.stored import TABLES, read_run

ROOT = Path(__file__).parents[1]
NODALUC = Path(sys.executable).with_name("nodaluc")

SMALL = {
    "study": "small",
    "case": "wecc9",
    "chunks": {"days": 2},
    "runs": {
        "base": {"days": 3},
        "nadir": {"days": 1, "limits": {"nadir_hz": 59.2}},
        "rocof": {"days": 1, "limits": {"rocof_hz_s": 1.0}},
    },
}


@dataclass(frozen=True)
class Project:
    folder: Path

    @classmethod
    def create(cls, folder, source=ROOT):
        """A checkout whose study `wecc9` is SMALL, and whose .venv is that of the tests."""
        for name in ("config", "envs", "resources", "workflow"):
            shutil.copytree(source / name, folder / name)
        for name in ("Makefile", "Snakefile"):
            shutil.copy(source / name, folder)
        (folder / ".venv").symlink_to(sys.prefix)
        project = cls(folder)
        project.write("config/wecc9.yaml", SMALL)
        return project

    def write(self, name, config):
        (self.folder / name).write_text(yaml.safe_dump(config, sort_keys=False))

    def start(self, *command, **options):
        """Start a command in its own process group, with the copy's package in place of ours."""
        env = {k: v for k, v in os.environ.items() if not k.startswith(("MAKE", "SNAKEMAKE"))}
        env["PYTHONPATH"] = str(self.folder / "workflow")
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
        return subprocess.Popen(
            command, cwd=self.folder, env=env, text=True, process_group=0, **pipes | options
        )

    def start_make(self, arguments, **options):
        return self.start("make", "-o", ".venv/installed", "wecc9", f"ARGS={arguments}", **options)

    def make(self, arguments, succeeds=True):
        return output_of(self.start_make(arguments), succeeds)

    def snakemake(self, *arguments, succeeds=True):
        return output_of(self.start(sys.executable, "-m", "snakemake", *arguments), succeeds)

    def start_run(self, arguments, **options):
        """`nodaluc run` on the study SMALL."""
        return self.start(NODALUC, "run", "wecc9", *arguments.split(), **options)

    def run(self, arguments, succeeds=True):
        return output_of(self.start_run(arguments), succeeds)

    def run_folder(self, run):
        return self.folder / "results" / "small" / "runs" / run


def output_of(process, succeeds=True):
    output, _ = process.communicate()
    assert (process.returncode == 0) == succeeds, output
    return output


def nodaluc(folder, *arguments, succeeds=True):
    """All that the command prints, when it is run in this folder with no terminal."""
    env = {k: v for k, v in os.environ.items() if not k.startswith("SNAKEMAKE")}
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "stdin": subprocess.DEVNULL}
    process = subprocess.Popen([NODALUC, *arguments], cwd=folder, env=env, text=True, **pipes)
    return output_of(process, succeeds)


def planned(output):
    """The rules in a dry run's table of jobs, and the runs whose chunks it would solve."""
    rules = set(re.findall(r"^(\w+) +\d+$", output, re.MULTILINE)) - {"total"}
    return rules, set(re.findall(r"Solving chunk \d+ of (\w+)", output))


def wait_for(condition, process=None, timeout_s=600):
    """Return the condition's first true value. The process must live until then."""
    end_s = time.monotonic() + timeout_s
    while not (value := condition()):
        assert process is None or process.poll() is None, "the process ended too early"
        assert time.monotonic() < end_s, "timed out"
        time.sleep(0.05)
    return value


def assert_same_run(folder, other):
    """Every table is equal to the bit, but for the measured times."""
    runs = read_run(folder), read_run(other)
    for table in TABLES:
        one, two = (run[table].filter(regex="^(?!.*cpu_s)") for run in runs)
        pd.testing.assert_frame_equal(one, two, check_exact=True, obj=table)
