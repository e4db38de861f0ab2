"""A variable or a family that is added to the model is solved as it is declared."""

import numpy as np
import pyomo.environ as pyo
import pytest
from nodaluc.errors import InputError
from nodaluc.formats.build import shipped_case
from nodaluc.schedule.compile import matrix_of
from nodaluc.schedule.declare import family, variable
from nodaluc.schedule.model import build_model
from nodaluc.schedule.state import initial_state
from nodaluc.schedule.window import open_window
from nodaluc.settings.solve import Formulation
from nodaluc.settings.solver import Solver
from nodaluc.solve.dive.commit import commit
from nodaluc.solve.dive.part import open_part
from nodaluc.solve.dive.regions import regions
from nodaluc.solve.dive.relaxation import Relaxation, likely_commitment
from nodaluc.solve.milp import highs
from nodaluc.solve.milp.problem import Problem

CASE = shipped_case("wecc9")


def window_with(add):
    model = build_model(CASE, Formulation(), 4)
    add(model)
    matrix = matrix_of(model, CASE, Formulation())
    return open_window(CASE, matrix, np.zeros(len(CASE.units)), 1, initial_state(CASE))


def fee(domain, owner="system"):
    """Something that costs 100, of which 0.3 is needed."""

    def add(m):
        m.paid = variable(pyo.Var([0], domain=domain), owner)
        m.need = family(pyo.Constraint(expr=m.paid[0] >= 0.3), owner, late=True)
        m.objective.expr += 100 * m.paid[0]

    return add


@pytest.mark.parametrize(
    ("domain", "paid"),
    [(pyo.Binary, 1), (pyo.Integers, 1), (pyo.NonNegativeReals, 0.3), (pyo.Reals, 0.3)],
)
def test_the_dive_and_the_milp_take_integrality_from_pyomo(domain, paid):
    window = window_with(fee(domain))
    column = window.matrix.columns["paid"][0]
    solution, _ = commit(Relaxation(window, likely_commitment(window)))
    assert solution.x[column] == pytest.approx(paid)
    answer = highs.solve(Problem(window, ()), Solver(method="milp"), None)
    assert answer.x[column] == pytest.approx(paid)


def test_a_region_moves_a_new_variable_of_its_unit():
    window = window_with(fee(pyo.Binary, "unit"))
    (region,) = regions(CASE, 100)
    part, kept = open_part(window, window.lower, region, ())
    assert window.matrix.columns["paid"][0] in kept[part.matrix.whole]


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda m: pyo.Var(), "extra is not declared"),
        (lambda m: pyo.Constraint(expr=m.output[0, 0] <= 9), "extra is not declared"),
        (lambda m: variable(pyo.Var(), "area"), "has the owner 'area'"),
        (lambda m: variable(pyo.Var(["a"]), "unit"), "must be positions"),
        (lambda m: variable(pyo.Var(), "system", follows="x"), "x, which is no family"),
        (
            lambda m: family(pyo.Constraint(expr=m.on[0, 0] <= m.on[1, 0]), "unit", late=True),
            "declared as a unit's, but binds others",
        ),
    ],
)
def test_an_incomplete_or_false_declaration_does_not_compile(make, message):
    with pytest.raises(InputError, match=message):
        window_with(lambda m: m.add_component("extra", make(m)))
