from types import SimpleNamespace

from nodaluc.runtime.rules import grid_mb, memory_mb, minutes, slowness, solve_minutes
from nodaluc.settings.run import Job


def job(**run):
    return Job.model_validate({"name": "a", "run": {"days": 28} | run})


def test_each_retry_doubles_memory_and_time():
    assert [memory_mb(600)(None, attempt) for attempt in (1, 2, 3)] == [600, 1200, 2400]
    assert [minutes(5)(None, attempt) for attempt in (1, 2, 3)] == [5, 10, 20]
    assert solve_minutes(job(), 28, 2) == 2 * solve_minutes(job(), 28, 1)


def test_a_job_gets_the_time_that_its_solver_may_take():
    slow = job(solver={"method": "milp", "time_limit_s": 3600})
    assert solve_minutes(slow, 28, 1) > 28 * 60
    assert solve_minutes(job(limits={"nadir_hz": 58}), 28, 1) > solve_minutes(job(), 28, 1)


def test_only_a_large_grid_asks_for_more():
    def grid(buses, branches, units, hours):
        return SimpleNamespace(
            buses=range(buses), branches=range(branches), units=range(units), hours=hours
        )

    rts, texas = grid(73, 120, 158, 8784), grid(2000, 3206, 544, 8784)
    assert (grid_mb(rts), slowness(rts), grid_mb(None), slowness(None)) == (0, 1, 0, 1)
    assert grid_mb(texas) > 5 * 8 * 8784 * (2000 + 544) / 1e6
    assert solve_minutes(job(), 28, 1, slowness(texas)) > 28 * 1.5  # a day takes about a minute
