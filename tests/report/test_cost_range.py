"""The cost of security, on a grid whose cheapest schedules are known by hand."""

from dataclasses import replace

import pytest
from nodaluc.errors import InputError
from nodaluc.report.answer import answer
from nodaluc.report.cost_range import cost_difference, security_cost
from nodaluc.report.table import to_text

from tests.builders import battery, make_case, thermal
from tests.runs import in_memory, job

ON = {"initial_online": True, "must_run": True}


def run(days=2, more=(), look_ahead_h=0, **keys):
    """The trip of `cheap` dips 1 Hz for each 80 MW, and each MW less of it costs 20 $/h."""
    units = [thermal("cheap", 1, 0, 100, 10, 300, **ON), thermal("dear", 1, 0, 100, 30, 240, **ON)]
    case = make_case([*(replace(u, interface="gfm") for u in units), *more], {1: 110}, hours=72)
    formulation = {"look_ahead_h": look_ahead_h}
    return in_memory(case, job(days, formulation=formulation, contingencies="all", **keys))


def test_the_range_holds_the_true_cost_where_the_cuts_overshoot():
    found = security_cost(run(limits={"nadir_hz": 59}, improve=False), run())
    assert found.usd == pytest.approx(48 * 20 * (100 - 72.9))
    assert found.low_usd <= 48 * 20 * 20 <= found.high_usd
    assert found.low_usd == pytest.approx(48 * 20 * 20, rel=1e-3)
    assert not found.includes_zero


def test_a_cost_that_cannot_be_told_from_zero_is_called_so():
    runs = [run(), run(limits={"nadir_hz": 58})]
    assert security_cost(runs[1], runs[0]).includes_zero
    assert "cannot be told from zero" in " ".join(to_text(answer(runs)).split())


def test_energy_that_a_battery_begins_with_is_no_saving():
    """It displaces 100 MWh at 30 $, which is also the price."""
    with_it, without = run(more=[battery(p_max=5.0)]), run()
    assert with_it["hourly"].total_cost_usd.sum() == without["hourly"].total_cost_usd.sum() - 3000
    assert cost_difference(with_it, without).usd == pytest.approx(0, abs=1)


def test_the_last_look_ahead_counts():
    found = cost_difference(run(1, look_ahead_h=24), run(1, look_ahead_h=24))
    assert found.base_usd == pytest.approx(48 * (100 * 10 + 10 * 30))


def test_runs_on_different_hours_are_refused():
    with pytest.raises(InputError, match="same hours"):
        cost_difference(run(1), run(2))
