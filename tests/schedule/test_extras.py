"""The user's own constraints."""

from pathlib import Path

import pyomo.environ as pyo
import pytest
from nodaluc.errors import InputError
from nodaluc.formats.build import shipped_case

from tests.builders import make_case, thermal
from tests.runs import assert_same, easy_case, faults, in_memory, job, solve

ON = {"initial_online": True, "rating": 1000}
CASE = make_case(
    [thermal("coal", 1, 0, 100, 10, **ON), thermal("gas", 1, 0, 100, 30, **ON)], {1: 80}, hours=24
)
MINE = """
import pyomo.environ as pyo
from amounts import MWH

def cap(model):
    coal = model.case.unit_index["coal"]
    model.cap = pyo.Constraint(expr=sum(model.output[coal, t] for t in model.kept_hours) <= MWH)
"""


def coal_mwh(run):
    assert faults(CASE, run) == {}
    return run.by_unit(CASE, "p_mw")[:, 0].sum()


def cap(model, case):
    model.cap = pyo.Constraint(expr=sum(model.output[0, t] for t in model.hours) <= 1000)


def few_hours(model):
    model.used = pyo.Var(model.hours, domain=pyo.Binary)
    model.use = pyo.Constraint(model.hours, rule=lambda m, t: m.output[0, t] <= 80 * m.used[t])
    model.few = pyo.Constraint(expr=sum(model.used.values()) <= 5.5)


def tax(model):
    model.objective.expr += 25 * sum(model.output[0, t] for t in model.hours)


def stopped(model):
    model.on[0, 3].fix(0)
    model.on[0, 4].setub(0)


@pytest.mark.parametrize("method", ["dive", "milp", "branch_and_cut"])
@pytest.mark.parametrize(
    ("constraint", "mwh"), [(cap, 1000), (few_hours, 400), (tax, 0), (stopped, 22 * 80)]
)
def test_every_method_keeps_them(method, constraint, mwh):
    run = in_memory(CASE, job(1, solver={"method": method, "gap": 0}), [constraint])
    assert coal_mwh(run) == pytest.approx(mwh)


def test_they_hold_beside_the_cuts():
    """The other machine's damping and droop give 350 MW/Hz, so 59.85 Hz allows 52.5 MW."""
    run = in_memory(CASE, job(1, limits={"settled_hz": 59.85}, cut="exact"), [cap])
    assert coal_mwh(run) == pytest.approx(1000)
    assert run.by_unit(CASE, "p_mw").max() <= 52.5


def test_an_edit_to_the_file_or_to_a_module_beside_it_solves_again(tmp_path):
    named = job(1, formulation={"constraints": [f"{tmp_path}/mine.py:cap"]})
    for text, amount, expected in (MINE, 900, 900), (MINE, 1200, 1200), (MINE + "\nMWH = 7", 0, 7):
        (tmp_path / "mine.py").write_text(text)
        (tmp_path / "amounts.py").write_text(f"MWH = {amount}")
        assert coal_mwh(solve(tmp_path, CASE, named)) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (None, "mine.py: there is no such file"),
        ("def other(m): pass", "has no function cap"),
        ("import no_such", "mine.py:cap, line 1: ModuleNotFoundError"),
        ("def cap(m):\n    m.output[9, 0]", "cap, line 2: KeyError"),
        ("def cap(m):\n    return m.output[0, 0] <= 5", "must add its rows to the model"),
        (
            "def cap(m):\n    m.c = type(m.balance)([0], rule={0: m.on[0, 0] ** 2 <= 0})",
            "nonlinear",
        ),
        ("def cap(m):\n    m.objective.deactivate()", "not replace it"),
    ],
)
def test_a_fault_names_the_place(tmp_path, text, message):
    if text:
        (tmp_path / "mine.py").write_text(text)
    with pytest.raises(InputError, match=message):
        in_memory(CASE, job(1, formulation={"constraints": [f"{tmp_path}/mine.py:cap"]}))


def test_a_run_in_memory_is_the_workflows_for_one_chunk(tmp_path):
    case, three_days = easy_case(), job(3, limits={"nadir_hz": 55}, cut="exact")
    held = in_memory(case, three_days)
    assert held.meta.pop("functions") == []
    assert_same(held, solve(tmp_path, case, three_days))


def test_the_example_of_the_docs_binds(tmp_path):
    text = (Path(__file__).parents[2] / "docs" / "constraints.md").read_text(encoding="utf-8")
    (tmp_path / "carbon.py").write_text(text.split("```")[1].removeprefix("python"))
    case = shipped_case("wecc9")
    rates = [{"Coal": 0.95, "NG": 0.4}.get(unit.fuel, 0) for unit in case.units]
    free, capped = (
        in_memory(case, job(1, formulation={"constraints": names}))
        for names in ([], [f"{tmp_path}/carbon.py:cap"])
    )
    assert (free.by_unit(case, "p_mw") @ rates).sum() > 1510
    assert (capped.by_unit(case, "p_mw") @ rates).sum() == pytest.approx(1500)
    assert capped["hourly"].unserved_mw.sum() == 0
