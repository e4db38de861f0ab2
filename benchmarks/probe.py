"""Time one stored case's first day, and print the figures as JSON.

`release.py` runs this file under two versions of nodaluc, so it uses only what both have.
"""

import json
import sys
from pathlib import Path
from time import process_time

import numpy as np
import pyomo.environ  # noqa: F401  (neither version is timed importing it)
from nodaluc.case.store import read_case
from nodaluc.frequency.check import Checker
from nodaluc.schedule.state import initial_state
from nodaluc.settings.dynamics import Dynamics
from nodaluc.settings.solve import Formulation
from nodaluc.solve.plain import PlainSolver, slack_mwh

NOON = slice(12, 13)


def main() -> None:
    """The arguments are the case's folder and, for the trips, a file for the dispatch.

    The first version to run writes that file, so that both check the same dispatch.
    """
    case = read_case(Path(sys.argv[1]))
    began = process_time()
    plan = PlainSolver(case, Formulation(), 0).solve(1, initial_state(case))
    found = {"day_cpu_s": process_time() - began, "day_usd": plan.objective_usd}
    found["slack_mwh"] = slack_mwh(plan)
    for shared in map(Path, sys.argv[2:]):
        if not shared.exists():
            np.save(shared, [plan.committed[:24], plan.p_mw[:24]])
        committed, p_mw = np.load(shared)
        for which, hours in ("largest", slice(24)), ("all", NOON):
            checker = Checker(case, Dynamics())
            online = checker.online(committed > 0, p_mw, case.available_mw[:24])
            began = process_time()
            checked = checker.assess(online[hours], p_mw[hours], which)  # type: ignore[arg-type]
            found[f"{which}_cpu_s"] = process_time() - began
            found[f"{which}_nadir_hz"] = float(checked.nadir_hz.min())
    print(json.dumps(found))


if __name__ == "__main__":
    main()
