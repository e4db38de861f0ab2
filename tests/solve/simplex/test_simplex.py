"""The simplex method, against HiGHS on the same LPs and against its own certificates."""

import numpy as np
import pytest
from nodaluc.errors import SolveError
from nodaluc.schedule.matrix import Rows
from nodaluc.solve.dive.lp import Basis, PartialLp
from nodaluc.solve.simplex import dual, solver
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp


def random_rows(rng, count, inside, density):
    """Rows of every kind that `inside` keeps. Small whole entries make many ties."""
    shape = count, len(inside)
    a = rng.integers(-3, 4, shape) * (rng.random(shape) < density) * 10.0 ** rng.integers(-1, 3)
    a[:, -1] = 0
    a[rng.integers(count)] = a[0]  # a row that adds nothing
    below, above = rng.choice([0, 0, 1, 5, np.inf], (2, count))
    return Rows(sparse.csr_array(a), a @ inside - below, a @ inside + above)


def random_lp(seed, size=30, density=0.2):
    rng = np.random.default_rng(seed)
    inside = rng.integers(-5, 6, size).astype(float)
    lower = inside - rng.choice([0, 1, 10, np.inf], size, p=[0.2, 0.4, 0.3, 0.1])
    upper = inside + rng.choice([0, 1, 10, np.inf], size, p=[0.2, 0.4, 0.3, 0.1])
    lower[-1] = upper[-1] = inside[-1] = 0
    cost = rng.integers(-4, 5, size).astype(float)
    lp = PartialLp(cost, lower, upper, np.clip(0.0, lower, upper))
    lp.add_columns(np.arange(size))
    lp.add_rows(random_rows(rng, 2 * size // 3, inside, density))
    lp.add_rows(Rows(sparse.csr_array(np.eye(size)), inside - 1e3, inside + 1e3))
    return lp, rng, inside


def optimum(lp):
    rows = LinearConstraint(lp.rows.a, lp.rows.lower, lp.rows.upper)
    result = milp(lp.cost, constraints=rows, bounds=Bounds(lp.lower, lp.upper))
    assert result.status in (0, 2)
    return result.fun if result.success else np.inf


def assert_solves(lp):
    value = lp.run()
    assert value == pytest.approx(optimum(lp), rel=1e-7, abs=1e-6)
    assert lp.infeasible == (value == np.inf)
    if value < np.inf:
        rows, reduced, duals = lp.rows, lp.reduced_costs(), lp.duals()
        assert rows.excess(lp.x).max() < 1e-4
        assert lp.x[reduced > 1e-5] == pytest.approx(lp.lower[reduced > 1e-5])
        assert lp.x[reduced < -1e-5] == pytest.approx(lp.upper[reduced < -1e-5])
        assert (rows.a @ lp.x)[duals > 1e-5] == pytest.approx(rows.lower[duals > 1e-5], abs=1e-4)
    return value


@pytest.fixture
def unaided(monkeypatch):
    monkeypatch.setattr("nodaluc.solve.simplex.rescue.rescue", lambda *_: pytest.fail("rescued"))


@pytest.mark.usefixtures("unaided")
@pytest.mark.parametrize("seed", range(40))
def test_each_run_is_optimal_as_rows_come_and_bounds_move(seed):
    lp, rng, inside = random_lp(seed)
    lower, upper, first = lp.lower.copy(), lp.upper.copy(), assert_solves(lp)
    assert first < np.inf
    basis = lp.basis
    for turn in range(6):
        columns = rng.choice(len(inside), 3, replace=False)
        values = (inside + rng.integers(-2, 3, len(inside))).clip(lower, upper)[columns]
        lp.set_bounds(columns, values, values)
        assert_solves(lp)
        lp.set_bounds(columns, lower[columns], upper[columns])
        lp.add_rows(random_rows(rng, 2, inside, 0.3))
        lp.basis = basis if turn % 2 else lp.basis
        assert first - 1e-6 <= assert_solves(lp) < np.inf


@pytest.mark.usefixtures("unaided")
@pytest.mark.parametrize("seed", range(3))
def test_a_long_run_on_a_dense_basis(seed):
    assert assert_solves(random_lp(seed, size=400, density=0.05)[0]) < np.inf


@pytest.mark.usefixtures("unaided")
@pytest.mark.parametrize("seed", range(10))
def test_a_cutoff_stops_only_a_dearer_lp(seed):
    value = optimum(random_lp(seed)[0])
    assert random_lp(seed)[0].run(value + 0.01) == pytest.approx(value)
    assert (lp := random_lp(seed)[0]).run(value - 0.01) == np.inf
    assert not lp.infeasible


@pytest.mark.usefixtures("unaided")
@pytest.mark.parametrize("seed", range(10))
def test_a_singular_basis_is_mended(seed):
    lp, rng, inside = random_lp(seed, density=0.05)
    point = np.zeros((4, lp.present.sum() + lp.row_count))
    point[3, rng.choice(point.shape[1], lp.row_count, replace=False)] = dual.UNKNOWN_WEIGHT
    lp.basis = Basis(*np.hsplit(point, [lp.present.sum()]))
    assert assert_solves(lp) <= lp.cost @ inside + 1e-6


@pytest.mark.usefixtures("unaided")
def test_a_cost_so_large_that_rounding_loses_the_tolerance():
    """For some entries, (cost / entry) * entry is less than the cost."""
    for entry in np.linspace(0.71, 1.41, 200):
        lp = PartialLp(np.array([1e11 / 3, 0]), np.zeros(2), np.array([1.0, 0]), np.zeros(2))
        lp.add_columns(np.arange(2))
        lp.add_rows(Rows(sparse.csr_array([[entry, 0]]), np.array([0.5]), np.array([np.inf])))
        assert lp.run() == pytest.approx(1e11 / 3 * 0.5 / entry)


def test_a_cost_that_is_no_number_ends_in_an_error():
    lp = short_of_supply()
    lp.cost[1] = np.nan
    lp.add_columns(np.array([1]))
    with pytest.raises(SolveError):
        lp.run()


def short_of_supply():
    """x + y = 5 with x <= 2. y and z are left out, and z could only make it worse."""
    lp = PartialLp(np.array([1.0, 3, 0, 0]), np.zeros(4), np.array([2.0, 9, 9, 0]), np.zeros(4))
    lp.add_columns(np.array([0]))
    lp.add_rows(Rows(sparse.csr_array([[1.0, 1, -1, 0]]), np.array([5.0]), np.array([5.0])))
    return lp


@pytest.mark.parametrize("rescued", [False, True])
def test_a_refutation_names_the_column_that_would_help(monkeypatch, rescued):
    if rescued:
        monkeypatch.setattr(solver, "run", lambda *_: (dual.FAILED, 0))
    lp = short_of_supply()
    assert lp.run() == np.inf
    assert np.sign(lp.refutation()[1:3]).tolist() == [-1, 1]
    lp.add_columns(np.array([1]))
    assert lp.run() == pytest.approx(2 * 1 + 3 * 3)
    assert lp.duals() == pytest.approx([3])


@pytest.mark.parametrize("seed", range(8))
def test_highs_finishes_a_run_that_fails_and_the_next_goes_on_from_it(monkeypatch, seed):
    lp, rng, inside = random_lp(seed)
    with monkeypatch.context() as patch:
        patch.setattr(solver, "run", lambda *_: (dual.FAILED, 0))
        assert_solves(lp)
    lp.add_rows(random_rows(rng, 4, inside, 0.3))
    assert assert_solves(lp) < np.inf


def test_an_unbounded_lp_is_an_error():
    lp = PartialLp(np.array([-1.0, 0, 0]), np.zeros(3), np.array([np.inf, np.inf, 0]), np.zeros(3))
    lp.add_columns(np.arange(3))
    lp.add_rows(Rows(sparse.csr_array([[1.0, -1, 0]]), np.array([0.0]), np.array([1.0])))
    with pytest.raises(SolveError, match="Unbounded"):
        lp.run()
