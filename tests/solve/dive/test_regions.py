"""The dive by regions, on small grids that are made to count as large."""

from dataclasses import replace

import numpy as np
import pytest
from nodaluc.case.tile import tile
from nodaluc.errors import SolveError
from nodaluc.schedule.matrix import Rows
from nodaluc.settings.dynamics import Limits
from nodaluc.solve.dive import commit as module
from nodaluc.solve.dive.commit import commit
from nodaluc.solve.dive.dispatch import slack_mw
from nodaluc.solve.dive.part import open_part
from nodaluc.solve.dive.regions import regions
from nodaluc.solve.dive.relaxation import Relaxation, likely_commitment
from nodaluc.solve.dive.relief import SHORT_LIST, likely_relief

from tests.builders import line, make_case, random_case, thermal, three_bus_case
from tests.solve.cuts.test_cutter import secure_day
from tests.windows import whole_optimum, window_of


@pytest.fixture
def dives(monkeypatch):
    """Makes regions of up to five thermal units, and lists how many each dive was given."""
    sizes, dive = [], module.dive

    def counted(relaxation, *args, **kwargs):
        sizes.append(len(relaxation.matrix.thermal))
        return dive(relaxation, *args, **kwargs)

    monkeypatch.setattr(module, "ONE_DIVE_UNITS", 1)
    monkeypatch.setattr(module, "REGION_UNITS", 5)
    monkeypatch.setattr(module, "dive", counted)
    return sizes


def relaxed(window):
    return Relaxation(window, likely_commitment(window))


def test_a_grid_is_cut_at_its_weak_ties_however_its_buses_are_numbered():
    groups = [[1, 4, 7], [2, 5, 8], [3, 6, 9]]
    branches = [line(a, b, 0.01) for a, *rest in groups for b in rest]
    branches += [line(7, 5, 0.5), line(8, 6, 0.4)]
    case = make_case([thermal(f"g{bus}", bus) for bus in range(1, 10)], {1: 50}, branches)
    assert [[case.buses[b] for b in region.buses] for region in regions(case, 3)] == groups
    assert [len(region.buses) for region in regions(case, 9)] == [9]


def test_neighbours_are_the_nearest_buses():
    case = make_case([thermal(f"g{bus}", bus) for bus in range(1, 9)], {1: 50})
    found = {
        case.buses[r.buses[0]]: {case.buses[b] for b in r.neighbours} for r in regions(case, 1)
    }
    assert (found[1], found[4]) == ({2, 3}, {3, 5})


def test_a_bus_with_too_many_units_is_not_split():
    units = [thermal(f"g{i}", 1) for i in range(4)] + [thermal("far", 3)]
    found = [region.buses for region in regions(make_case(units, {2: 50}), 2)]
    assert sorted(np.concatenate(found)) == [0, 1, 2]
    assert [(0 in buses, 2 in buses) for buses in found] == [(True, False), (False, True)]


@pytest.mark.parametrize("seed", range(4))
def test_a_part_of_the_relaxations_optimum_cannot_be_bettered(seed, monkeypatch):
    monkeypatch.setattr("nodaluc.solve.dive.part._FELT", 0.0)
    window = window_of(tile(random_case(seed, reserves=True, link=True), 4), hours=12)
    whole = relaxed(window)
    whole.solve()
    for region in regions(window.case, 5):
        part, kept = open_part(window, whole.x, region, ())
        assert len(kept) < 0.8 * len(whole.x)
        assert relaxed(part).solve() == pytest.approx(part.cost @ whole.x[kept], rel=1e-7)


def test_a_region_of_all_buses_can_move_every_variable():
    window = window_of(random_case(0, reserves=True, link=True), hours=6)
    (region,) = regions(window.case, 100)
    _, kept = open_part(window, window.lower, region, ())
    movable = np.flatnonzero(window.lower < window.upper)
    assert len(movable) > 0
    assert set(movable) <= set(kept)


@pytest.mark.parametrize("seed", range(6))
def test_regions_give_a_feasible_schedule_and_a_true_bound(seed, dives):
    window = window_of(tile(random_case(seed), 3), hours=12)
    solution, bound_usd = commit(relaxed(window))
    matrix, best_usd = window.matrix, whole_optimum(window, integer=True)
    assert len(dives) >= 3
    assert max(dives) <= 5
    assert bound_usd - 1e-3 <= best_usd <= solution.value + 1e-3
    # Regions cannot swap a unit with each other, which costs most where they hold only three.
    assert solution.value == pytest.approx(best_usd, rel=0.1)
    assert set(solution.x[matrix.columns["on"]].round(9).ravel()) == {0, 1}
    assert matrix.rows.excess(solution.x).max() < 1e-5
    assert (matrix.line_loading(solution.x) <= matrix.line_limits + 1e-5).all()


def test_a_cut_holds_in_the_regions_and_in_the_last_dispatch(dives):
    window = window_of(tile(three_bus_case(), 2), hours=12)
    base_mw = window.matrix.expressions["output"][[5]]
    assert base_mw @ commit(relaxed(window))[0].x > 40

    cut, relaxation = Rows(base_mw, np.array([-np.inf]), np.array([30.0])), relaxed(window)
    relaxation.lp.add_rows(cut)
    assert base_mw @ commit(relaxation, [cut])[0].x == pytest.approx(0)  # its minimum is 40 MW
    assert dives == [3] * 4


def test_load_is_served_where_the_regions_alone_would_leave_it(dives, monkeypatch):
    # The relaxation runs a fraction of `large` for the 30 MW of load. Whole, it is too large.
    monkeypatch.setattr(module, "REGION_UNITS", 1)
    units = [thermal("large", 1, 80, 100, 10), thermal("small", 2, 10, 50, 40)]
    window = window_of(make_case(units, {1: 30}), hours=3)
    solution, _ = commit(relaxed(window))
    assert dives == [1, 1, 2]
    assert slack_mw(window, solution.x).sum() == pytest.approx(0)
    assert solution.value == pytest.approx(3 * 30 * 40)


def test_load_that_the_regions_leave_unserved_is_first_met_by_starting_more(dives, monkeypatch):
    units = [thermal("base", 1, 10, 50, 10), thermal("spare", 2, 10, 50, 40, start_usd=7.0)]
    window = window_of(make_case(units, {1: 70}), hours=3)
    x = np.zeros(len(window.cost))
    x[window.matrix.columns["on"][0]] = 1
    monkeypatch.setattr(module, "_by_region", lambda *_: module._dispatched(window, x, ()))
    solution, _ = commit(relaxed(window))
    assert dives == [2]
    assert solution.value == pytest.approx(3 * (50 * 10 + 20 * 40) + 7)


def test_the_whole_grid_dives_if_more_units_do_not_help(dives, monkeypatch):
    units = [thermal("large", 1, 80, 100, 10), thermal("small", 2, 10, 50, 40)]
    window = window_of(make_case(units, {1: 30}), hours=3)
    x = np.zeros(len(window.cost))
    x[window.matrix.columns["on"][0]] = 1
    monkeypatch.setattr(module, "_by_region", lambda *_: module._dispatched(window, x, ()))
    solution, _ = commit(relaxed(window))
    assert dives == [2, 2]
    assert solution.value == pytest.approx(3 * 30 * 40)


def test_the_whole_grid_does_not_dive_for_load_that_the_relaxation_cannot_serve(dives, monkeypatch):
    monkeypatch.setattr(module, "REGION_UNITS", 1)
    units = [thermal("large", 1, 80, 100, 10), thermal("small", 2, 10, 50, 40)]
    window = window_of(make_case(units, {1: [30, 200]}), hours=2)
    solution, _ = commit(relaxed(window))
    assert dives == [1, 1, 2]  # the regions, and the try with more units
    assert slack_mw(window, solution.x)[1] == pytest.approx(50)


def test_an_lp_that_highs_cannot_decide_gets_more_columns(monkeypatch):
    window = window_of(tile(three_bus_case(), 2), hours=6)
    relaxation, failed = relaxed(window), []
    run = relaxation.lp.run

    def undecided_once(cutoff):
        value = run(cutoff)
        if not failed:
            failed.append(value)
            raise SolveError("HiGHS ended with status 'Unknown'")
        return value

    monkeypatch.setattr(relaxation.lp, "run", undecided_once)
    assert relaxation.solve() == pytest.approx(whole_optimum(window, integer=False))
    failed.clear()
    with pytest.raises(SolveError):  # now nothing is missing
        relaxation.solve()


def test_an_infeasible_window_needs_no_dive(dives):
    window = window_of(tile(three_bus_case(), 2), hours=3)
    on = window.matrix.columns["on"][1]  # its minimum up time is three hours
    values = np.array([1.0, 0.0, 1.0])
    assert commit(relaxed(window.narrowed(on, values, values))) == (None, np.inf)
    assert dives == []


def test_a_day_is_secured_by_regions(dives):
    case = tile(replace(three_bus_case(1), reserves=(), reserve_mw=np.zeros((24, 0))), 2)
    plain_hz = secure_day(case).assessment.nadir_hz.min()
    limit_hz = 60 - 0.6 * (60 - plain_hz)
    dives.clear()
    result = secure_day(case, limits=Limits(nadir_hz=limit_hz), cut="exact", contingencies="all")
    assert result.assessment.nadir_hz.min() >= limit_hz
    assert len(dives) > 2
    assert set(dives) == {3}


def test_the_short_list_holds_the_units_that_serve_a_small_shortfall_most_cheaply():
    spares = [thermal(f"s{n}", 1, 1, 50, 40, start_usd=1000.0 - n) for n in range(30)]
    cut_off = thermal("beyond", 2, 1, 50, 40, start_usd=500.0)
    units = [thermal("base", 2, 10, 80, 10), cut_off, *spares]
    window = window_of(make_case(units, {1: 51}, [line(1, 2, limit_mw=50)]), hours=3)
    x = np.zeros(len(window.cost))
    x[window.matrix.columns["on"][0]] = 1
    chosen = likely_relief(window, module._dispatched(window, x, ()))
    assert np.flatnonzero(chosen).tolist() == list(range(32 - SHORT_LIST, 32))
