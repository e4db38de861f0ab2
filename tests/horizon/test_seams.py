import shutil
import time
from dataclasses import replace

import numpy as np
import pytest
from nodaluc.case.store import write_case
from nodaluc.errors import InputError, SolveError
from nodaluc.horizon import plan, seams
from nodaluc.horizon.chunks import Leg
from nodaluc.horizon.jobs import run_chunk, run_seam, run_stitch
from nodaluc.horizon.plan import chunk_days, days_done
from nodaluc.horizon.rolling import Roller
from nodaluc.schedule.state import initial_state, state_after
from nodaluc.settings.dynamics import Limits
from nodaluc.solve.day import DaySolver
from nodaluc.stored import read_run

from tests.builders import make_case, thermal, three_bus_case
from tests.runs import assert_same, easy_case, faults, job, solve

CASE = easy_case()


def total_usd(run):
    return run["hourly"].total_cost_usd.sum()


def test_chunks_cover_the_days():
    assert chunk_days(job(7, 3, first_day=5)) == [range(5, 8), range(8, 11), range(11, 12)]


def test_one_chunk_is_one_sequential_pass(tmp_path):
    settings = job(5, first_day=2)  # the last window is cut short by the end of the data
    solver = DaySolver(CASE, settings.formulation, 0, settings.dynamics)
    state, p_mw = initial_state(CASE), []
    for day in range(2, 7):
        schedule = solver.plain(day, state)
        state = state_after(CASE, state, schedule, 24)
        p_mw.append(schedule.p_mw[:24])
    run = solve(tmp_path, CASE, settings)
    assert np.array_equal(run.by_unit(CASE, "p_mw"), np.concatenate(p_mw))
    assert run["hourly"].hour.tolist() == list(range(25, 145))
    assert faults(CASE, run) == {}


def test_chunks_cost_what_one_pass_costs(tmp_path):
    case = three_bus_case(6)
    chunked, sequential = solve(tmp_path, case, job(6, 3, 0)), solve(tmp_path, case, job(6), "one")
    assert total_usd(chunked) == pytest.approx(total_usd(sequential), rel=0.003)
    assert any(seam["days"] for seam in chunked.meta["seams"])
    assert faults(case, chunked) == {}


@pytest.mark.parametrize(
    ("days", "warm_up", "look_ahead_h"), [(1, 0, 24), (1, 1, 0), (2, 0, 6), (3, 1, 48), (4, 9, 24)]
)
def test_any_chunk_length_gives_one_feasible_schedule(tmp_path, days, warm_up, look_ahead_h):
    run = solve(tmp_path, CASE, job(6, days, warm_up, {"look_ahead_h": look_ahead_h}))
    assert faults(CASE, run) == {}
    timing = run.meta["timing"]
    assert timing["kept_cpu_s"] == pytest.approx(run["days"].cpu_s.sum())
    parts = timing["kept_cpu_s"] + timing["warm_up_cpu_s"] + timing["seam_cpu_s"]
    assert timing["total_cpu_s"] == pytest.approx(parts)


def crawling_case(usd_per_mwh=1.0):
    """A slow unit that climbs from its minimum for days, against a fast one at 30 $/MWh."""
    on = {"must_run": True, "initial_online": True}
    slow = {"ramp_mw_per_h": 0.5}
    units = [thermal("slow", 1, 20, 200, usd_per_mwh, **slow, **on)]
    return make_case([*units, thermal("fast", 1, 0, 300, 30, **on)], {1: 130.0}, hours=24 * 9)


@pytest.mark.parametrize(("usd_per_mwh", "imposed"), [(29.99, True), (1.0, False)])
def test_a_join_is_imposed_only_where_it_is_cheap(tmp_path, usd_per_mwh, imposed):
    case = crawling_case(usd_per_mwh)  # a guess lags 12 MW behind, for ever
    run = solve(tmp_path, case, job(8, 4, 3))
    [seam] = run.meta["seams"]
    assert (seam["joined"], seam["imposed"], seam["days"]) == (
        imposed,
        imposed,
        2 if imposed else 4,
    )
    assert run["days"].target.sum() == (2 if imposed else 0)
    assert run.by_unit(case, "p_mw")[-1, 0] == 20 + 0.5 * 24 * (7 if imposed else 8)
    assert faults(case, run) == {}


@pytest.mark.parametrize(("patient_days", "joined"), [(10, False), (1, True)])
def test_a_join_that_widens_the_gap_waits(tmp_path, monkeypatch, patient_days, joined):
    monkeypatch.setattr(seams, "_JOIN_SHARES", (1.0,))  # any price will do
    monkeypatch.setattr(seams, "_PATIENT_DAYS", patient_days)
    run = solve(tmp_path, crawling_case(), job(8, 4, 3))
    assert run.meta["seams"][0]["joined"] == joined
    assert (run["days"].gap.max() > 0.03) == joined


def test_a_unit_that_rests_for_longer_than_a_window_is_joined_in_stages(tmp_path):
    on = {"initial_online": True}
    slow = {"ramp_mw_per_h": 10.0, "min_down_h": 48, "start_usd": 1e5, "initial_mw": 150.0}
    cheap = thermal("slow", 1, 20, 200, 29.99, **slow, **on)
    units = [cheap, thermal("fast", 1, 0, 300, 30, must_run=True, **on)]
    case = make_case(units, {1: 250.0}, hours=24 * 9)
    roller = Roller(case, job(8), tmp_path)
    state = initial_state(case)
    stopped = replace(state, online=np.array([False, True]), p_mw=np.zeros(2))
    days = []
    for number in range(1, 9):
        days.append(roller.day(number, days[-1].end if days else stopped))
    solved = seams.bridge(roller, range(1, 9), state, Leg(tuple(days), 0.0))
    assert not days[-1].end.online[0]
    assert len(solved) == 3  # 12 h to ramp down, and 48 h of rest
    assert solved[-1].end.key() == days[2].end.key()


@pytest.mark.parametrize(
    ("reach_days", "serial"),
    [(0, [False, True, True]), (2, [False, False, True]), (14, [False, False, False])],
)
def test_a_seam_that_never_joins_goes_on_within_its_reach_and_then_serially(
    tmp_path, monkeypatch, reach_days, serial
):
    monkeypatch.setattr(plan, "_SEAM_REACH_DAYS", reach_days)
    case = crawling_case()
    run = solve(tmp_path, case, job(8, 2, 0))
    assert [seam["serial"] for seam in run.meta["seams"]] == serial
    assert (run.meta["timing"]["serial_cpu_s"] > 0) == any(serial)
    assert run.by_unit(case, "p_mw")[:, 0] == pytest.approx(20 + 0.5 * np.arange(1, 193))


def fail_where(monkeypatch, fails):
    real = DaySolver.plain

    def plain(self, day, state, target=None):
        if fails(day, state, target):
            raise SolveError(f"day {day}: HiGHS ended with status 'Unknown'")
        return real(self, day, state, target)

    monkeypatch.setattr(DaySolver, "plain", plain)


@pytest.mark.parametrize("days", [{3}, {4}, {5}, {4, 5, 6}, {3, 4, 5, 6, 7, 8}])
def test_a_failure_off_the_true_path_does_not_fail_the_run(tmp_path, monkeypatch, days):
    case = crawling_case()
    fail_where(monkeypatch, lambda day, state, _: day in days and state.p_mw[0] < 8 + 12 * day)
    run = solve(tmp_path, case, job(8, 3, 1))
    assert run.by_unit(case, "p_mw")[-1, 0] == 20 + 0.5 * 192
    assert any(seam["failures"] for seam in run.meta["seams"]) == (days != {3})
    assert faults(case, run) == {}


def test_a_bridge_that_a_target_led_astray_goes_back(tmp_path, monkeypatch):
    case = crawling_case()
    real = seams._step

    def astray(roller, number, state, chunk, aim, *allowed):
        if aim:
            raise SolveError(f"day {number}: HiGHS ended with status 'Unknown'")
        return real(roller, number, state, chunk, aim, *allowed)

    monkeypatch.setattr(seams, "_step", astray)
    monkeypatch.setattr(seams, "_PATIENT_DAYS", 0)
    monkeypatch.setattr(seams, "_JOIN_SHARES", (1.0,))
    run = solve(tmp_path, case, job(8, 4, 3))
    assert run.by_unit(case, "p_mw")[-1, 0] == 20 + 0.5 * 192


@pytest.mark.parametrize("day", [2, 4, 6])
def test_a_failure_on_the_true_path_names_run_day_and_status(tmp_path, monkeypatch, day):
    fail_where(monkeypatch, lambda number, *_: number == day)
    with pytest.raises(SolveError, match=f"run trial, day {day}: .*status 'Unknown'"):
        solve(tmp_path, CASE, job(6, 2))
    assert not list(tmp_path.glob("run/*"))


def test_days_beyond_the_data_are_refused(tmp_path):
    with pytest.raises(InputError, match="run trial: it ends on day 7, the data on day 6"):
        solve(tmp_path, CASE, job(3, first_day=5))


def test_jobs_in_any_order_need_no_checkpoints_between_them(tmp_path, solves):
    settings, case, checkpoints = job(6, 3), tmp_path / "case", tmp_path / "passing"
    write_case(CASE, case)
    chunks, seam = [tmp_path / f"chunk_{k}.npz" for k in (0, 1)], tmp_path / "seam.npz"
    assert days_done(chunks[1]) == 0
    for k in (1, 0):
        run_chunk(case, settings, k, chunks[k], checkpoints)
        shutil.rmtree(checkpoints)
    assert (days_done(chunks[1]), days_done(chunks[1], since=time.time() + 60)) == (3, 0)
    run_seam(case, settings, 1, chunks[0], chunks[1:], seam, checkpoints)
    shutil.rmtree(checkpoints)
    solves["plain"].clear()

    def stitch(name, nadir_hz, files=chunks):
        limits = Limits(nadir_hz=nadir_hz)
        run_stitch(case, settings, limits, files, [seam], tmp_path / name, checkpoints)
        return read_run(tmp_path / name)

    stitched, lax = stitch("stitched", 58.0), stitch("lax", 1.0)
    assert solves["plain"] == []
    assert lax["hourly"].secure.all()
    assert not stitched["hourly"].secure.all()
    assert_same(stitched, solve(tmp_path, CASE, settings))
    with pytest.raises(InputError, match=r"chunk_1\.npz: is damaged, or is not chunk 0"):
        stitch("swapped", 58.0, chunks[::-1])
