"""Slack is reported with its buses, its hours and the lines that cause it."""

import pytest
from nodaluc.formats.build import open_case
from nodaluc.report.answer import warnings_of

from tests.builders import line, make_case, thermal
from tests.grid_files import real
from tests.runs import faults, in_memory, job

ON = {"must_run": True, "initial_online": True}


def test_only_the_line_that_keeps_power_out_is_named():
    """3-1 is full too, but only keeps the cheap unit from replacing the dear one."""
    units = [thermal("dear", 1, 0, 500, 30, **ON), thermal("cheap", 3, 0, 500, 10, **ON)]
    lines = [line(1, 2, limit_mw=50), line(3, 1, limit_mw=20)]
    case = make_case(units, {2: [40, 40, 80] + [40] * 21}, lines)
    run = in_memory(case, job(1))
    assert run["slack"].values.tolist() == [[3, "unserved", "2", 30.0, "1-2"]]
    said = "the unserved load of run trial is at bus 2, in hour 3. The full lines at fault: 1-2."
    assert said in warnings_of([run])


def test_a_loop_flow_is_traced_to_a_line_that_does_not_end_at_the_bus():
    lines = [line(1, 2, limit_mw=10), line(2, 3), line(1, 3)]
    run = in_memory(make_case([thermal("g", 1, 0, 500, **ON)], {3: 100}, lines), job(1))
    unserved = run["slack"].query("kind == 'unserved'")
    assert set(zip(unserved.place, unserved.mw, unserved.lines, strict=True)) == {("3", 70, "1-2")}


def test_a_surplus_that_cannot_get_out():
    units = [thermal("stuck", 1, 60, 100, **ON), thermal("other", 2, 0, 100, **ON)]
    run = in_memory(make_case(units, {2: 90}, [line(1, 2, limit_mw=50)]), job(1))
    assert set(zip(run["slack"].kind, run["slack"].lines, strict=True)) == {("surplus", "1-2")}


def test_no_line_is_blamed_for_a_lack_of_units():
    run = in_memory(make_case([thermal("g", 1, 0, 50, **ON)], {2: 80}), job(1))
    assert set(run["slack"].lines) == {""}
    assert any("No line is at fault" in warning for warning in warnings_of([run]))


def test_a_real_grid_that_cannot_balance_gets_a_schedule_near_its_bound():
    case = open_case(real("congested_123"))
    run = in_memory(case, job(1, dynamics={"gfm": {"reactance_pu": 0.15}}))
    assert faults(case, run) == {}
    assert run["days"].gap[0] < 0.03
    assert run["slack"].mw.sum() == pytest.approx(1546, rel=0.05)  # the relaxation's, by HiGHS
    assert (run["slack"].lines != "").all()
