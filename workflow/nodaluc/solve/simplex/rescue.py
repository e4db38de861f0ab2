"""HiGHS, for an LP on which the steps fail or do not end."""

from typing import Any

import highspy
import numpy as np

from nodaluc.case.model import Floats
from nodaluc.errors import SolveError
from nodaluc.solve.simplex.dual import INFEASIBLE, OPTIMAL, UNKNOWN_WEIGHT
from nodaluc.solve.simplex.solver import Matrices, Problem


def rescue(
    highs: Any, matrices: Matrices, problem: Problem, point: Floats, most: int, ray: Floats
) -> tuple[int, int]:
    """Solve from nothing in an empty model, as `solver.run` does. The status, and the steps."""
    (start, at, value), (cost, lower, upper) = matrices[0], problem
    m, entries = len(ray), int(start[-1])
    n = len(cost) - m
    options = {"output_flag": False, "threads": 1, "presolve": "off"}
    for name, setting in (options | {"simplex_iteration_limit": most}).items():
        highs.setOptionValue(name, setting)
    highs.addVars(n, lower[:n], upper[:n])
    highs.changeColsCost(n, np.arange(n, dtype=np.int32), cost[:n])
    rows = start.astype(np.int32), at[:entries].astype(np.int32), value[:entries]
    highs.addRows(m, -upper[n:], -lower[n:], entries, *rows)
    highs.run()
    status, steps = highs.getModelStatus(), highs.getInfo().simplex_iteration_count
    point[:] = 0.0
    point[3, n:] = UNKNOWN_WEIGHT
    if status == highspy.HighsModelStatus.kInfeasible:
        _, found, proof = highs.getDualRay()
        ray[:] = -proof if found else 0.0
        return INFEASIBLE, steps
    if status != highspy.HighsModelStatus.kOptimal:
        raise SolveError(f"HiGHS ended with status '{highs.modelStatusToString(status)}'")
    solution, basis = highs.getSolution(), highs.getBasis()
    point[0] = np.append(solution.col_value, np.negative(solution.row_value))
    point[1] = np.append(solution.col_dual, np.negative(solution.row_dual))
    basic = [s == highspy.HighsBasisStatus.kBasic for s in (*basis.col_status, *basis.row_status)]
    point[3] = np.where(basic, UNKNOWN_WEIGHT, 0.0)
    return OPTIMAL, steps
