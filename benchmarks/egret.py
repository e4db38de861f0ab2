"""The dive against Egret's tight model, on the same ten windows: `make bench`.

Egret runs on HiGHS and on SCIP, and the faster of the two is each day's peer.

Reserves are off on both sides, since Egret cannot state products with their own providers that
renewables and a battery may serve. So is the tie-break, for which it has no cost on a battery.
"""

import argparse
from dataclasses import replace
from functools import partial
from typing import Any

from nodaluc.case.model import HOURS_PER_DAY, Case
from nodaluc.errors import SolveError
from nodaluc.formats.build import shipped_case
from nodaluc.schedule.state import initial_state, state_after
from nodaluc.settings.solve import Formulation
from nodaluc.solve.plain import PlainSolver
from threadpoolctl import threadpool_limits

from benchmarks.common import rehearse, save, timed
from benchmarks.egret_model import Peer, objective_usd, run_for

DAYS = tuple(range(18, 366, 36))
PEER_GAP = 0.01
PEER_CPU_S = 180
"""Egret is stopped here with the schedule it has, and counts at this limit."""
WARM_UP_DAYS = 2
_OF_BOTH = ("cpu_s", "stopped", "objective_usd")
SAME = 1e-5
"""The two models must price one schedule this closely, as a share of its cost."""


def without_reserves(case: Case) -> PlainSolver:
    """Our solver, on the problem that both sides can state."""
    bare = replace(case, reserves=(), reserve_mw=case.reserve_mw[:, :0])
    return PlainSolver(bare, Formulation(tie_break_usd_per_mwh=0), seed=0)


def compare(solver: PlainSolver, day: int) -> dict[str, Any]:
    """Both sides' time and objective, from the state that our warm-up days reach."""
    state = initial_state(solver.case)
    for earlier in range(max(day - WARM_UP_DAYS, 1), day):
        state = state_after(solver.case, state, solver.solve(earlier, state), HOURS_PER_DAY)
    peer = Peer(solver.window(day, state), solver.formulation.balance_slack_usd_per_mwh)
    ours, ours_cpu_s = timed(partial(solver.solve, day, state))
    priced_usd = peer.price(ours)
    if abs(priced_usd - ours.objective_usd) > SAME * ours.objective_usd:
        raise SolveError(
            f"day {day}: the models differ. Our schedule costs {ours.objective_usd:.2f} USD in "
            f"ours and {priced_usd:.2f} USD in Egret's"
        )
    on_highs = _on_highs(peer)
    on_scip = _on_scip(peer, on_highs["cpu_s"])  # any later, it could not be the faster
    best = min(on_highs, on_scip, key=lambda on: (on["stopped"], on["cpu_s"], on["objective_usd"]))
    return {
        "day": day,
        "ours_cpu_s": ours_cpu_s,
        "ours_objective_usd": ours.objective_usd,
        "ours_priced_by_peer_usd": priced_usd,
        "ours_bound_usd": ours.bound_usd,
        **{f"peer_{key}": value for key, value in best.items()},
        **{f"{on['solver']}_{key}": on[key] for on in (on_highs, on_scip) for key in _OF_BOTH},
    }


def _on_highs(peer: Peer) -> dict[str, Any]:
    highs = peer.on_highs(PEER_GAP)
    _, cpu_s = timed(partial(run_for, highs, PEER_CPU_S))
    return {
        "solver": "highs",
        "cpu_s": min(cpu_s, PEER_CPU_S),
        "stopped": cpu_s >= PEER_CPU_S,
        "objective_usd": objective_usd(highs),
        "bound_usd": highs.getInfo().mip_dual_bound,
    }


def _on_scip(peer: Peer, most_cpu_s: float) -> dict[str, Any]:
    scip = peer.on_scip(PEER_GAP, most_cpu_s)
    _, cpu_s = timed(scip.optimize)
    if (status := scip.getStatus()) not in ("optimal", "gaplimit", "timelimit"):
        raise SolveError(f"Egret's model ended on SCIP with status '{status}'")
    return {
        "solver": "scip",
        "cpu_s": most_cpu_s if status == "timelimit" else min(cpu_s, PEER_CPU_S),
        "stopped": status == "timelimit",
        "objective_usd": scip.getPrimalbound(),
        "bound_usd": scip.getDualbound(),
    }


def main() -> None:
    """Write results/benchmarks/egret.csv, and print the ratios."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--days", type=int, nargs="+", default=DAYS)
    solver, rows = without_reserves(shipped_case("rts_paper")), []
    rehearse()
    with threadpool_limits(1):
        for day in parser.parse_args().days:
            rows.append(compare(solver, day))
            print(
                ", ".join(
                    f"{name} {value}" for name, value in save("egret", rows).iloc[-1].items()
                ),
                flush=True,
            )
    table = save("egret", rows)
    above = 100 * (table.ours_objective_usd / table.peer_objective_usd - 1)
    ours_cpu_s, stopped = table.ours_cpu_s.sum(), table.peer_stopped.sum()
    print(f"{table.highs_cpu_s.sum() / ours_cpu_s:.1f} times as fast as Egret on HiGHS")
    print(f"{table.peer_cpu_s.sum() / ours_cpu_s:.1f} times as fast as the faster of the two")
    print(f"days on which the peer was stopped, and counts at {PEER_CPU_S} s: {stopped}")
    print(f"cost above Egret's: mean {above.mean():.2f} %, worst {above.max():.2f} %")


if __name__ == "__main__":
    main()
