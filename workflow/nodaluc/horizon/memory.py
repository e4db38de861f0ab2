"""A run in this process, with no file read or written."""

from collections.abc import Callable, Sequence
from pathlib import Path

from nodaluc.case.model import Case
from nodaluc.horizon.chunks import solve_chunk
from nodaluc.horizon.meta import Timing, Totals, describe
from nodaluc.horizon.rolling import rolling
from nodaluc.horizon.tables import Tables
from nodaluc.schedule.extras import Constraint
from nodaluc.settings.dynamics import Limits
from nodaluc.settings.run import Job
from nodaluc.stored import StoredRun


def run_in_memory(
    case: Case,
    job: Job,
    reference_limits: Limits,
    constraints: Sequence[Constraint] = (),
    report: Callable[[int], None] = lambda done: None,
    checkpoints: Path | None = None,
) -> StoredRun:
    """What the workflow gives when the run is one chunk. `report` is told the days done.

    With a folder of `checkpoints`, days are saved there, and those that it has are reused.
    """
    run, totals = job.run, Totals()
    with rolling(case, job, checkpoints, constraints=constraints) as roller:
        leg = solve_chunk(roller, range(run.first_day, run.first_day + run.days), report)
    limits = run.limits if run.limits.any else reference_limits
    angle_rad, outages = job.formulation.max_angle_rad, job.formulation.line_outages
    tables = Tables(case, roller.solver.checker, limits, angle_rad, run, outages).of(leg.days)
    totals.add(tables)
    timing = Timing(leg.cpu_s, 0.0, 0.0, 0.0, leg.cpu_s, leg.cpu_s)
    meta = describe(roller, reference_limits, totals, [], timing)
    meta["functions"] = [getattr(each, "__name__", "a function") for each in constraints]
    return StoredRun(
        Path(job.name), meta, {name: rows.to_pandas() for name, rows in tables.items()}
    )
