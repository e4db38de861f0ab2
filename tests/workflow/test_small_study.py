"""A small study is run once. The tests then change it, repeat it and break it."""

import contextlib
import os
import pty
import re
import shutil
import signal

import pytest

from tests.projects import SMALL, Project, assert_same_run, planned, wait_for

pytestmark = pytest.mark.xdist_group("small_study")

FIGURE = "figures/small/fig_05.png"
TARGETS = f"runs {FIGURE}"
SOLVING = {"chunk", "seam", "stitch"}
LOG = "results/small/logs/snakemake.log"
BASE = "results/small/runs/base/audit.json"
CHECKPOINTS = "results/.checkpoints"
BARE = "--cores", "1", "--configfile", "config/wecc9.yaml"
ROUNDS_OTHERWISE = """
from dataclasses import replace
from nodaluc.formats import build

def build_case(recipe, usual=build.build_case):
    case = usual(recipe)
    return replace(case, load_mw=case.load_mw * (1 + 1e-15))

build.build_case = build_case
"""


@pytest.fixture(scope="module")
def first_run(tmp_path_factory):
    """The project after a run in a terminal, and what the terminal showed."""
    project = Project.create(tmp_path_factory.mktemp("project"))
    screen, terminal = pty.openpty()
    process = project.start_run(f"{TARGETS} --cores 2", stdout=terminal)
    os.close(terminal)
    shown = b""
    with contextlib.suppress(OSError):  # how a terminal tells that its last writer is gone
        while text := os.read(screen, 4096):
            shown += text
    os.close(screen)
    assert process.wait() == 0, shown.decode()
    return project, shown.decode()


@pytest.fixture
def project(first_run):
    return first_run[0]


@pytest.fixture
def edit(project):
    """Replace text in one of the project's files, until the test ends."""
    with contextlib.ExitStack() as undo:

        def replace(name, old, new):
            path = project.folder / name
            text, stat = path.read_text(), path.stat()
            assert old in text
            undo.callback(os.utime, path, ns=(stat.st_atime_ns, stat.st_mtime_ns))
            undo.callback(path.write_text, text)
            path.write_text(text.replace(old, new, 1))

        yield replace


def dry_run(project):
    return planned(project.make(f"{TARGETS} -n"))


def test_a_terminal_shows_the_days_done_and_the_log_has_snakemakes_words(first_run):
    project, shown = first_run
    assert "5 of 5 days done" in shown and "Solving chunk" not in shown
    assert "5 days solved, 0 days reused" in shown
    assert "Solving chunk 1 of base" in (project.folder / LOG).read_text()


def test_a_chunks_log_has_a_line_a_day(project):
    log = (project.folder / "results/small/logs/base/chunk_0.log").read_text()
    assert [log.count(f"day {day}: cost") for day in (1, 2, 3)] == [1, 1, 0]


def test_a_finished_study_has_nothing_to_do(project):
    assert "Nothing to be done" in project.make(TARGETS)


def test_changing_a_limit_solves_only_the_run_that_uses_it(project, edit):
    edit("config/wecc9.yaml", "nadir_hz: 59.2", "nadir_hz: 59.1")
    assert dry_run(project)[1] == {"nadir"}


def test_touching_the_source_changes_nothing(project):
    (project.folder / "workflow/nodaluc/schedule/thermal.py").touch()
    (project.folder / "workflow/scripts/case.py").touch()
    assert dry_run(project) == (set(), set())


def test_changing_a_figures_code_solves_nothing(project, edit):
    edit("workflow/nodaluc/report/style.py", "\n", "\n# restyled\n")
    assert dry_run(project) == ({"fig_05"}, set())


@pytest.mark.parametrize(
    "change",
    [
        ("workflow/nodaluc/schedule/thermal.py", "\n", "\n# restated\n"),
        ("config/wecc9.yaml", "chunks:", "formulation: {look_ahead_h: 12}\nchunks:"),
    ],
    ids=["code", "settings"],
)
def test_changing_the_formulation_solves_everything(project, edit, change):
    edit(*change)
    assert dry_run(project)[1] == set(SMALL["runs"])


def test_changing_the_reference_limits_solves_nothing(project, edit):
    edit("config/wecc9.yaml", "chunks:", "reference_limits: {nadir_hz: 59}\nchunks:")
    rules, _ = dry_run(project)
    assert rules & SOLVING == {"stitch"}


def test_deleted_figures_are_redrawn_without_solving(project):
    shutil.rmtree(project.folder / "figures")
    assert planned(project.run(f"{TARGETS} --show-snakemake")) == ({"fig_05"}, set())
    assert (project.folder / FIGURE).stat().st_size > 10_000


@pytest.fixture
def elsewhere(project, tmp_path):
    """A newer clone with the study's results, but none of their dates and nothing hidden."""
    clone = Project.create(tmp_path / "a laptop", project.folder)
    hidden = shutil.ignore_patterns(".*")
    shutil.copytree(project.folder / "results", clone.folder / "results", ignore=hidden)
    for age_s, file in enumerate(sorted(clone.folder.glob("results/**/*"))):
        os.utime(file, (1e9 - age_s, 1e9 - age_s))  # the case is newer than its chunks and runs
    return clone


def test_copied_results_are_only_drawn_until_a_setting_changes(elsewhere):
    (elsewhere.folder / "workflow/sitecustomize.py").write_text(ROUNDS_OTHERWISE)
    shown = elsewhere.snakemake(*TARGETS.split(), *BARE)
    assert planned(shown) == ({"fig_05"}, set())
    assert "0 days solved, 5 days reused" in shown and "stale" not in shown

    shutil.rmtree(elsewhere.folder / ".snakemake")
    shutil.rmtree(elsewhere.folder / "results/small/chunks")
    (elsewhere.run_folder("rocof") / "hourly.parquet").write_text("cut short by a full disk")
    change = "--config", "runs={nadir: {seed: 1}}"
    shown = elsewhere.snakemake(*TARGETS.split(), "-n", *BARE, *change)
    assert planned(shown)[1] == {"nadir", "rocof"}


def test_forced_and_deleted_days_are_solved_afresh_and_others_reused(elsewhere, project):
    shutil.copytree(project.folder / CHECKPOINTS, elsewhere.folder / CHECKPOINTS)
    chunk = "results/small/chunks/nadir/chunk_0.npz"
    (elsewhere.folder / chunk).unlink()
    assert "0 days solved, 1 day reused" in elsewhere.snakemake(chunk, *BARE)
    assert "1 day solved, 0 days reused" in elsewhere.snakemake(chunk, "--forceall", *BARE)
    elsewhere.snakemake(chunk, "--delete-all-output", *BARE)
    assert "1 day solved, 0 days reused" in elsewhere.snakemake(chunk, *BARE)
    assert (
        "checkpoint" not in (elsewhere.folder / "results/small/logs/nadir/chunk_0.log").read_text()
    )


def test_make_respects_a_live_run_and_recovers_from_a_killed_one(project, tmp_path):
    broken = Project.create(tmp_path, project.folder)
    locks, chunks = tmp_path / ".snakemake/locks", tmp_path / "results/small/chunks/base"
    with broken.start_make(f"{BASE} --cores 1") as live:
        try:
            log = wait_for(lambda: next(tmp_path.glob("results/*/logs/base/chunk_*"), None), live)
            os.killpg(live.pid, signal.SIGSTOP)
            held = sorted(locks.iterdir())
            assert "cannot be locked" in broken.make(BASE, succeeds=False)
            assert held and sorted(locks.iterdir()) == held

            # Snakemake drops every lock in the folder when a run of any other study ends.
            locks.rename(tmp_path / "locks")
            assert "is being run by another process" in broken.make(BASE, succeeds=False)
            (tmp_path / "locks").rename(locks)
        finally:
            os.killpg(live.pid, signal.SIGKILL)

    (chunks / f"{log.stem}.npz").write_text("half written")
    config = "--configfile", "config/wecc9.yaml", "--rerun-incomplete"
    bare = broken.snakemake(BASE, "--cores", "1", *config)
    assert "Removed the lock" in bare and re.search(r"base +no limit +\d+ of 72", bare)
    assert_same_run(broken.run_folder("base"), project.run_folder("base"))
