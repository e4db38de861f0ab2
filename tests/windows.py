"""Windows of test cases, and solves of them that use the whole matrix at once."""

import numpy as np
from nodaluc.schedule.compile import compile_model
from nodaluc.schedule.matrix import stack
from nodaluc.schedule.state import initial_state
from nodaluc.schedule.window import open_window
from nodaluc.settings.solve import Formulation
from nodaluc.solve.plain import PlainSolver
from scipy.optimize import Bounds, LinearConstraint, milp

NO_TIE_BREAK = Formulation(tie_break_usd_per_mwh=0)


def window_of(case, hours=48):
    """Day 1's window, of any length, without a tie-break."""
    matrix = compile_model(case, NO_TIE_BREAK, hours)
    return open_window(case, matrix, np.zeros(len(case.units)), 1, initial_state(case))


def whole_optimum(window, integer):
    """The optimum with every row, column and line limit present."""
    matrix = window.matrix
    every_line = np.nonzero(np.ones((matrix.hours, len(matrix.line_limits))))
    rows = stack([matrix.rows, matrix.line_rows(*every_line)])
    whole = np.zeros(len(window.cost))
    whole[matrix.columns["on"]] = whole[matrix.columns["charging"]] = integer
    result = milp(
        window.cost,
        constraints=LinearConstraint(rows.a, rows.lower, rows.upper),
        bounds=Bounds(window.lower, window.upper),
        integrality=whole,
        options={"mip_rel_gap": 0},
    )
    return result.fun if result.success else np.inf


def first_day(case, formulation=NO_TIE_BREAK, seed=0):
    """Day 1's schedule."""
    return PlainSolver(case, formulation, seed).solve(1, initial_state(case))
