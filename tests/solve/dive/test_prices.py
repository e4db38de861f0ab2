"""Commitment by prices, against MILP solves of the model's own matrix."""

from dataclasses import replace

import highspy
import nodaluc
import numpy as np
import pytest
from nodaluc.audit.run import find_faults
from nodaluc.formats.build import open_case
from nodaluc.schedule.state import Target, initial_state, state_after
from nodaluc.solve.cuts._elastic import with_rows
from nodaluc.solve.cuts._model import at_most
from nodaluc.solve.dive import commit
from nodaluc.solve.dive._prices import commit as by_prices
from nodaluc.solve.dive._prices.proposals import Proposals
from nodaluc.solve.dive.dispatch import dispatch, slack_mw
from nodaluc.solve.dive.relaxation import Relaxation, likely_commitment
from nodaluc.solve.plain import PlainSolver
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp

from tests.builders import battery, line
from tests.pglib_instances import checked_usd, instance, write
from tests.windows import NO_TIE_BREAK, first_day, whole_optimum, window_of


@pytest.mark.parametrize("seed", range(8))
def test_each_unit_proposes_its_cheapest_schedule(seed, tmp_path):
    """At wild prices of energy and reserve. With odd seeds, units are derated or out at times."""
    rng, case = np.random.default_rng(seed), open_case(write(instance(seed, 7), tmp_path))
    left = rng.choice([1, 0.7, 0], case.available_mw.shape, p=[0.85, 0.1, 0.05]) ** (seed % 2)
    window = window_of(replace(case, available_mw=case.available_mw * left), 24)
    matrix = window.matrix
    coupling = matrix.rows.take(
        np.append(matrix.families["balance"], matrix.families["pool_limit"])
    )
    prices = np.append(rng.uniform(-10, 90, 24), -rng.uniform(-20, 20, 24).clip(min=0))
    proposals = Proposals(window, coupling.a)
    proposals.ask(prices)

    cost = (window.cost - prices @ coupling.a) * proposals.owned
    own = matrix.rows.take(matrix.rows_where(lambda family: family.owner == "unit"))
    best = milp(
        cost,
        constraints=LinearConstraint(own.a, own.lower, own.upper),
        bounds=Bounds(window.lower, window.upper),
        integrality=np.isin(np.arange(len(cost)), matrix.whole),
        options={"mip_rel_gap": 0},
    )
    x = np.where(proposals.owned, proposals.mixed(np.ones(len(proposals))), window.lower)
    assert own.excess(x).max() < 1e-6
    assert (window.lower - 1e-6 <= x).all() and (x <= window.upper + 1e-6).all()
    assert cost @ x == pytest.approx(best.fun, abs=1e-3)


@pytest.fixture
def only_by_prices(monkeypatch):
    monkeypatch.setattr(commit, "_by_dives", None)
    monkeypatch.setattr(commit, "_with_more_units", None)


def lp_optimum(window):
    """Of one bus, by HiGHS itself: SciPy 1.15 takes minutes to return so large a solution."""
    rows, count, highs = window.matrix.rows, len(window.cost), highspy.Highs()
    a = rows.a.tocsr()
    highs.silent()
    highs.addVars(count, window.lower, window.upper)
    highs.changeColsCost(count, np.arange(count), window.cost)
    highs.addRows(a.shape[0], rows.lower, rows.upper, a.nnz, a.indptr[:-1], a.indices, a.data)
    highs.run()
    assert highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
    return highs.getObjectiveValue()


@pytest.mark.parametrize("units", [50, 100])
def test_a_large_fleet_is_close_to_the_lp_bound(units, tmp_path, only_by_prices):
    data = instance(units, units)
    case = open_case(write(data, tmp_path))
    found = first_day(case)
    usd = checked_usd(data, case, found.committed, found.p_mw, found.reserve_mw.sum(axis=1))
    assert found.objective_usd == pytest.approx(usd)
    relaxed_usd = lp_optimum(window_of(case, 24))
    assert 0.9995 * relaxed_usd < found.bound_usd <= usd < 1.005 * relaxed_usd


def test_with_a_full_line_a_battery_and_a_target_state(tmp_path, only_by_prices):
    case = open_case(write(instance(3, 100), tmp_path))
    moved = [replace(unit, bus=2) if g % 8 == 0 else unit for g, unit in enumerate(case.units)]
    case = replace(
        case,
        buses=(1, 2),
        branches=(line(1, 2, limit_mw=0.05 * case.load_mw.max()),),
        units=(*moved, battery(p_max=200, energy=800)),
        load_mw=case.load_mw * [[1, 0]],
        available_mw=np.column_stack([case.available_mw, np.full(24, 200)]),
        strict=False,
    )
    solver, state = PlainSolver(case, NO_TIE_BREAK, 0), initial_state(case)
    found = solver.solve(1, state)
    exported_mw = found.p_mw[:, case.unit_bus == 1].sum(axis=1)
    assert 0.95 < exported_mw.max() / case.branches[0].limit_mw < 1 + 1e-6
    relaxed_usd = whole_optimum(window_of(case, 24), integer=False)
    assert found.bound_usd <= found.objective_usd < 1.005 * relaxed_usd

    end = state_after(case, state, found, 24)
    aimed = solver.solve(1, state, Target(1, end))
    assert end.warm_h.any()
    assert state_after(case, state, aimed, 24).key() == end.key()


def test_rows_that_were_added_to_the_window_are_priced(tmp_path, only_by_prices):
    """The search for a secure schedule adds its caps so."""
    window = window_of(open_case(write(instance(5, 45), tmp_path)), 24)
    on = window.matrix.columns["on"][window.matrix.thermal, 12]
    free, _ = commit.commit(Relaxation(window, likely_commitment(window)))
    wanted = free.x[on].sum().round() + 3
    count = sparse.csr_array((-np.ones(len(on)), on, [0, len(on)]), (1, len(window.cost)))
    window = with_rows(window, [at_most(count, -wanted)])
    found, _ = commit.commit(Relaxation(window, likely_commitment(window)))
    assert found.x[on].sum().round() >= wanted


def test_load_that_prices_leave_unserved_is_served(tmp_path, monkeypatch):
    case = replace(open_case(write(instance(5, 45), tmp_path)), strict=False)
    window = window_of(case, 24)
    fewest = window.lower[window.matrix.columns["on"]] > 0
    monkeypatch.setattr(by_prices, "commitments", lambda *_, **__: iter([(fewest, 0.0)]))
    assert slack_mw(window, dispatch(Relaxation(window, fewest), fewest).x).sum() > 1
    found, _ = commit.commit(Relaxation(window, fewest))
    assert slack_mw(window, found.x).sum() < 1e-4


def test_with_a_frequency_limit(tmp_path):
    path = write(instance(5, 45), tmp_path)
    free = nodaluc.run(path, days=1)
    nadir_hz = 60 - 0.9 * (60 - free.stored["hourly"]["nadir_hz"].min())
    limited = nodaluc.run(path, days=1, limits={"nadir_hz": nadir_hz})
    assert limited.stored["hourly"]["nadir_hz"].min() >= nadir_hz
    assert not any(find_faults(limited.grid.case, limited.stored).values())
