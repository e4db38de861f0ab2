import logging
import shutil
from dataclasses import replace

import pytest
from nodaluc import sources

from tests.runs import assert_same, easy_case, job, solve

CASE = easy_case()


def test_a_second_run_solves_nothing_and_keeps_the_times(tmp_path, solves, caplog):
    first = solve(tmp_path, CASE, job(4, 2))
    before = {layer: list(days) for layer, days in solves.items()}
    with caplog.at_level(logging.INFO):
        second = solve(tmp_path, CASE, job(4, 2), "again")
    assert solves == before
    assert_same(first, second)
    assert first.meta["timing"] == second.meta["timing"]
    assert caplog.messages[0].startswith("day 1: cost ")
    assert caplog.messages[0].endswith("from a checkpoint")


def test_a_run_with_limits_shares_the_plain_solves_and_is_not_changed_by_it(tmp_path, solves):
    limited = job(3, limits={"nadir_hz": 40.0})
    base = solve(tmp_path, CASE, job(3), "base")
    shared = solve(tmp_path, CASE, limited, "shared")
    assert solves == {"plain": [1, 2, 3], "secure": [1, 2, 3, 1, 2, 3]}
    assert shared["days"].plain_cpu_s.tolist() == base["days"].plain_cpu_s.tolist()
    assert_same(shared, solve(tmp_path, CASE, limited, "alone", "other checkpoints"))


@pytest.mark.parametrize(
    ("change", "plain"),
    [
        ({"seed": 1}, 2),
        ({"formulation": {"look_ahead_h": 12}}, 2),
        ({"dynamics": {"gfm": {"droop_pu": 0.04}}}, 1),
        ({"contingencies": "all"}, 1),
        ({"solver": {"method": "milp"}}, 1),
    ],
)
def test_other_settings_are_never_reused(tmp_path, solves, change, plain):
    solve(tmp_path, CASE, job(1))
    solve(tmp_path, CASE, job(1, **change))
    assert solves == {"plain": [1] * plain, "secure": [1, 1]}


def test_other_data_are_never_reused(tmp_path, solves):
    solve(tmp_path, CASE, job(1))
    solve(tmp_path, replace(CASE, load_mw=CASE.load_mw * (1 + 1e-12)), job(1))
    assert solves == {"plain": [1, 1], "secure": [1, 1]}


@pytest.mark.parametrize(
    ("edited", "plain", "secure"),
    [
        ("schedule/thermal.py", 2, 2),
        ("solve/dive/pricing.py", 2, 2),
        ("frequency/modes.py", 1, 2),
        ("solve/milp/gurobi.py", 1, 2),
        ("report/style.py", 1, 1),
    ],
)
def test_other_code_is_never_reused(tmp_path, solves, monkeypatch, edited, plain, secure):
    package = shutil.copytree(sources._PACKAGE, tmp_path / "nodaluc")
    monkeypatch.setattr(sources, "_PACKAGE", package)
    solve(tmp_path, CASE, job(1))
    (package / "solve/plain.py").touch()
    with (package / edited).open("a") as file:
        file.write("EDITED = True\n")
    solve(tmp_path, CASE, job(1))
    assert solves == {"plain": [1] * plain, "secure": [1] * secure}


def test_torn_changed_and_misplaced_files_are_solved_again(tmp_path, solves, caplog):
    whole = solve(tmp_path, CASE, job(5))
    sound, empty, torn, flipped, misplaced = sorted(tmp_path.glob("checkpoints/plain/*/*.npz"))
    empty.write_bytes(b"")
    torn.write_bytes(torn.read_bytes()[:-40])
    content = bytearray(flipped.read_bytes())
    content[len(content) // 2] ^= 1
    flipped.write_bytes(content)
    shutil.copy(sound, misplaced)

    assert_same(whole, solve(tmp_path, CASE, job(5), "mended"))
    assert len(solves["plain"]) == 5 + 4
    assert caplog.text.count("is damaged") == 4
    solve(tmp_path, CASE, job(5), "once more")
    assert len(solves["plain"]) == 5 + 4
