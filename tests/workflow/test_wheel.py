"""The wheel, installed apart from the checkout and with only its own dependencies."""

import os
import subprocess
import sys
from pathlib import Path

import pytest
from nodaluc.stored import read_run

from tests.projects import ROOT

pytestmark = pytest.mark.xdist_group("wheel")


def call(*command, cwd):
    env = {k: v for k, v in os.environ.items() if not k.startswith(("PYTHON", "SNAKEMAKE"))}
    done = subprocess.run(command, cwd=cwd, env=env, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.fixture(scope="module")
def nodaluc(tmp_path_factory):
    folder = tmp_path_factory.mktemp("install")
    uv, pins = Path(sys.executable).with_name("uv"), ROOT / "envs" / "requirements.txt"
    call(sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", folder, cwd=ROOT)
    call(uv, "venv", "--python", sys.executable, "env", cwd=folder)
    (wheel,) = folder.glob("*.whl")
    call(
        uv, "pip", "install", "--python", "env", "--compile-bytecode", "-c", pins, wheel, cwd=folder
    )
    return folder / "env" / "bin" / "nodaluc"


@pytest.fixture(scope="module")
def quick(nodaluc, tmp_path_factory):
    folder = tmp_path_factory.mktemp("empty")
    call(nodaluc, "run", "quick", cwd=folder)
    return folder


def test_quick_writes_every_table_and_figure_and_a_report(nodaluc, quick):
    for name in ("table_1.tex", "table_2.md", "table_3.csv", "claims.csv"):
        assert (quick / "results/quick/tables" / name).stat().st_size > 100
    for number in range(1, 12):
        assert (quick / f"figures/quick/fig_{number:02}.pdf").read_bytes().startswith(b"%PDF")
    call(nodaluc, "run", "quick", "--report", "report.html", cwd=quick)
    assert (quick / "report.html").read_text().count("data:image/png") >= 11


def test_quick_crosses_a_seam_and_gives_every_cut_work(quick):
    runs = {path.name: read_run(path) for path in (quick / "results/quick/runs").iterdir()}
    assert (quick / "results/quick/chunks/year_i/seam_1.npz").is_file()
    assert runs["year_i"]["hourly"].nadir_hz.min() < 58
    assert runs["five_day_i"]["hourly"].rocof_hz_s.max() > 1
    limited = [run for run in runs.values() if run.job.run.limits.any]
    assert len(limited) == 7
    for run in limited:
        assert run["hourly"].secure.all(), run.name
    for name in ("year_ii", "year_iii", "five_day_iv", "five_day_v"):
        assert runs[name].job.run.cut in set(runs[name]["cuts"].kind), name


@pytest.mark.parametrize("profile", ["slurm", "generic"])
def test_a_new_config_is_planned_under_each_shipped_profile(nodaluc, tmp_path, profile):
    call(nodaluc, "init", cwd=tmp_path)
    plan = call(nodaluc, "run", "study.yaml", "--profile", profile, "-n", cwd=tmp_path)
    assert "Solving chunk 0 of secure" in plan
