from nodaluc.runtime.rules import memory_mb, minutes, solve_minutes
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
