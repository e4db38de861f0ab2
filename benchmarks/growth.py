"""How time and memory grow with the grid: `make bench-growth`.

It runs tiled copies of the paper's case, and then the grids of `real_grids`.
Each size and part runs in a process of its own, so that its peak memory is its own.
"""

import argparse
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from typing import Any, TypeVar

import numpy as np
from nodaluc.case.model import HOURS_PER_DAY, Case
from nodaluc.case.tile import tile
from nodaluc.errors import SolveError
from nodaluc.formats.build import shipped_case
from nodaluc.frequency.check import Checker
from nodaluc.schedule.state import Schedule, State, initial_state, state_after
from nodaluc.schedule.window import read_schedule
from nodaluc.settings.dynamics import Dynamics
from nodaluc.settings.solve import Formulation
from nodaluc.solve.dive.commit import commit
from nodaluc.solve.dive.dispatch import Solution
from nodaluc.solve.dive.relaxation import Relaxation, likely_commitment
from nodaluc.solve.dive.search import dive
from nodaluc.solve.plain import PlainSolver
from threadpoolctl import threadpool_limits

from benchmarks import real_grids
from benchmarks.common import excerpt, peak_mb, rehearse, save, timed

T = TypeVar("T")
DAY = 148
NOON = slice(12, 13)
ONE_DIVE_COPIES = 6
"""Up to this size, the grid is also solved undivided."""
COMPARED = ("commitment_cpu_s", "above_relaxation_pct")
Method = Callable[[Relaxation], tuple[Solution | None, float]]


def _excerpt(copies: int) -> Case:
    """The tiled case, cut to the day before the measured one and the measured window."""
    return tile(excerpt(shipped_case("rts_paper"), DAY - 1, days=3), copies)


def _warmed_up() -> State:
    case = _excerpt(1)
    state = initial_state(case)
    return state_after(case, state, PlainSolver(case, Formulation(), 0).solve(1, state), 24)


def _schedule(copies: int, one: State, method: Method) -> tuple[Schedule, dict[str, float]]:
    rehearse()
    solver = PlainSolver(_excerpt(copies), Formulation(), 0)
    parts: list[Any] = [np.tile(part, copies) for part in vars(one).values()]
    with threadpool_limits(1):
        window, compile_s = timed(lambda: solver.window(2, State(*parts)))
        relaxation, build_s = timed(lambda: Relaxation(window, likely_commitment(window)))
        relaxed_usd, relaxation_s = timed(relaxation.solve)
        (solution, bound_usd), commit_s = timed(lambda: method(relaxation))
    if solution is None:
        raise SolveError(f"{copies} copies: no schedule was found")
    return read_schedule(window, solution.x, solution.reduced_costs, bound_usd), {
        "buses": len(solver.case.buses),
        "compile_cpu_s": compile_s,
        "relaxation_cpu_s": build_s + relaxation_s,
        "commitment_cpu_s": commit_s,
        "above_relaxation_pct": 100 * (solution.value / relaxed_usd - 1),
        "schedule_mb": peak_mb(),
    }


def _frequency(copies: int, schedule: Schedule) -> dict[str, float]:
    rehearse()
    case = _excerpt(copies)
    checker, p_mw = Checker(case, Dynamics()), schedule.p_mw[:HOURS_PER_DAY]
    available_mw = case.available_mw[HOURS_PER_DAY : 2 * HOURS_PER_DAY]
    online = checker.online(schedule.committed[:HOURS_PER_DAY], p_mw, available_mw)
    with threadpool_limits(1):
        _, day_s = timed(lambda: checker.assess(online, p_mw, "largest"))
        _, noon_s = timed(lambda: checker.assess(online[NOON], p_mw[NOON], "all"))
    return {"largest_day_cpu_s": day_s, "all_trips_noon_cpu_s": noon_s, "frequency_mb": peak_mb()}


def _apart(work: Callable[..., T], *arguments: object) -> T:
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        return pool.submit(work, *arguments).result()


def main() -> None:
    """Write results/benchmarks/growth.csv and growth_real.csv."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--copies", type=int, nargs="*", default=[1, 3, 6, 10])
    parser.add_argument("--buses", type=int, nargs="*", default=real_grids.BUSES)
    given, state, rows = parser.parse_args(), _apart(_warmed_up), []
    for copies in given.copies:
        schedule, row = _apart(_schedule, copies, state, commit)
        row |= _apart(_frequency, copies, schedule)
        if copies <= ONE_DIVE_COPIES:
            _, whole = _apart(_schedule, copies, state, dive)
            row |= {f"one_dive_{key}": whole[key] for key in COMPARED}
        rows.append({"copies": copies, **row})
        print(save("growth", rows).T.to_string(header=False), flush=True)
    rows = []
    for buses in given.buses:
        rows.append(_apart(real_grids.measure, buses))
        print(save("growth_real", rows).T.to_string(header=False), flush=True)


if __name__ == "__main__":
    main()
