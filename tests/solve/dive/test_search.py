"""The partial LP and the dive, against the whole matrix handed to a solver at once."""

from itertools import groupby, product

import numpy as np
import pytest
from nodaluc.solve.dive.pricing import self_schedule
from nodaluc.solve.dive.relaxation import Relaxation, likely_commitment
from nodaluc.solve.dive.search import dive

from tests.builders import random_case
from tests.windows import whole_optimum, window_of


@pytest.mark.parametrize("seed", range(12))
def test_the_partial_lp_has_the_whole_lps_optimum_from_any_guess(seed):
    window, rng = window_of(random_case(seed), hours=24), np.random.default_rng(seed)
    on = window.matrix.columns["on"]
    relaxation = Relaxation(window, rng.random(on.shape) < 0.5)
    assert relaxation.solve() == pytest.approx(whole_optimum(window, integer=False), rel=1e-7)

    for _ in range(4):  # and so after statuses are fixed, be that feasible or not
        columns = rng.choice(on[window.lower[on] < window.upper[on]], 6, replace=False)
        values = rng.integers(0, 2, 6).astype(float)
        expected = whole_optimum(window.narrowed(columns, values, values), integer=False)
        relaxation.release()
        relaxation.fix(columns, values)
        if expected < np.inf:
            assert relaxation.solve(cutoff=0.999 * expected) == np.inf
        assert relaxation.solve(cutoff=1.001 * expected) == pytest.approx(expected, rel=1e-7)


@pytest.mark.parametrize("seed", range(8))
def test_the_true_optimum_lies_between_the_bound_and_the_dive(seed):
    window = window_of(random_case(seed), hours=12)
    solution, bound_usd = dive(Relaxation(window, likely_commitment(window)))
    best_usd = whole_optimum(window, integer=True)
    assert bound_usd - 1e-3 <= best_usd <= solution.value + 1e-3
    assert solution.value == pytest.approx(best_usd, rel=0.01)
    assert window.matrix.rows.excess(solution.x).max() < 1e-5


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.parametrize("budget", [0, 150])
def test_a_dive_whose_budget_is_spent_keeps_a_schedule_and_a_true_bound(seed, budget):
    window = window_of(random_case(seed), hours=12)
    relaxation = Relaxation(window, likely_commitment(window))
    relaxation.solve()
    before = relaxation.meter.work
    solution, bound_usd = dive(relaxation, budget=budget)
    assert bound_usd - 1e-3 <= whole_optimum(window, integer=True) <= solution.value + 1e-3
    status = solution.x[window.matrix.columns["on"]]
    assert np.abs(status - status.round()).max() < 1e-9
    assert window.matrix.rows.excess(solution.x).max() < 1e-5
    assert relaxation.meter.work - before < budget + 400


def test_self_schedules_are_the_cheapest_that_keep_minimum_times():
    rng, hours, units = np.random.default_rng(0), 7, 30
    hourly, switch = rng.normal(size=(2, hours, 2, units))
    wait_h, before = rng.integers(1, 5, (2, units)), rng.random(units) < 0.5
    best = self_schedule(hourly, switch, wait_h, before)

    def cost(g, statuses):
        sides = [int(not on) for on in (before[g], *statuses)]
        spells = [(side, len(list(run))) for side, run in groupby(sides)]
        if any(length < wait_h[side, g] for side, length in spells[1:-1]):
            return np.inf
        return sum(
            hourly[t, side, g] + (side != sides[t]) * switch[t, side, g]
            for t, side in enumerate(sides[1:])
        )

    for g in range(units):
        least = min(cost(g, statuses) for statuses in product([False, True], repeat=hours))
        assert best.cost_usd[g] == pytest.approx(least)
        assert cost(g, best.statuses(g)) == pytest.approx(least)
