"""Small runs for tests, solved in this process."""

import numpy as np
import pandas as pd
from nodaluc.audit.run import find_faults
from nodaluc.case.store import write_case
from nodaluc.horizon.jobs import simulate
from nodaluc.horizon.memory import run_in_memory
from nodaluc.settings.dynamics import Dynamics, Limits
from nodaluc.settings.run import Chunks, Job, Run
from nodaluc.settings.solve import Formulation
from nodaluc.stored import TABLES, read_run

from tests.builders import battery, make_case, renewable, thermal


def easy_case(days=6):
    """Solved in milliseconds. The slow unit and the battery make each day depend on the last."""
    hour = np.arange(24 * days)
    slow = {"ramp_mw_per_h": 2.0, "must_run": True, "initial_online": True}
    units = [
        thermal("slow", 1, 20, 200, [10, 12], **slow),
        thermal("fast", 1, 0, 250, [30, 34, 40], must_run=True, initial_online=True),
        renewable("wind", 2, 100),
        battery("battery", 2, 20, 80, charge_efficiency=0.9),
    ]
    load_mw = 210 - 45 * np.cos(2 * np.pi * hour / 24)
    wind_mw = 45 + 40 * np.sin(2 * np.pi * hour / 31)
    return make_case(units, {2: load_mw}, available={"wind": wind_mw}, hours=24 * days)


def job(days, chunk_days=28, warm_up_days=1, formulation=None, dynamics=None, **run):
    return Job(
        name="trial",
        run=Run(days=days, **run),
        chunks=Chunks(days=chunk_days, warm_up_days=warm_up_days),
        formulation=Formulation(**formulation or {}),
        dynamics=Dynamics(**dynamics or {}),
    )


def solve(folder, case, job, name="run", checkpoints="checkpoints", reference_hz=58.0):
    write_case(case, folder / "case")
    simulate(
        folder / "case", job, folder / name, folder / checkpoints, Limits(nadir_hz=reference_hz)
    )
    return read_run(folder / name)


def faults(case, run, processes=1):
    return {check: found for check, found in find_faults(case, run, processes).items() if found}


def assert_same(one, other):
    """Equal to the bit, but for the times."""
    for name in TABLES:
        untimed = [column for column in one[name] if not column.endswith("cpu_s")]
        pd.testing.assert_frame_equal(one[name][untimed], other[name][untimed], check_exact=True)
    assert one.meta | {"timing": None} == other.meta | {"timing": None}


def in_memory(case, job, constraints=()):
    return run_in_memory(case, job, Limits(nadir_hz=58), constraints)
