"""A committed unit's series of maxima, and its initial status."""

from dataclasses import replace

import numpy as np
import pytest
from nodaluc.case.store import case_digest

from tests.builders import make_case, thermal
from tests.runs import faults, in_memory, job

SLOW = {"ramp_mw_per_h": 5.0, "min_up_h": 30, "min_down_h": 3, "initial_online": True}


def output(series, look_ahead_h=24, reserves=None, **cheap):
    units = [thermal("cheap", 1, 20, 100, 20, **cheap), thermal("dear", 1, 0, 100, 50)]
    case = make_case(units, {1: 60}, available={"cheap": series}, reserves=reserves)
    run = in_memory(case, job(2, formulation={"look_ahead_h": look_ahead_h}))
    assert faults(case, run) == {}
    assert run["slack"].empty
    return run.by_unit(case, "p_mw")[:, 0], case, run


def test_a_unit_is_off_when_out_and_lower_when_derated():
    p_mw, case, run = output([100] * 12 + [0] * 6 + [10] * 6 + [45] * 24)
    assert p_mw == pytest.approx([60] * 12 + [0] * 12 + [45] * 24)
    assert run["hourly"].fuel_cost_usd.sum() == 12 * 1200 + 12 * 3000 + 24 * 1650
    assert run.headroom_mw(case)[[0, 12, 24], 0] == pytest.approx([40, 0, 0])


@pytest.mark.parametrize("look_ahead_h", [0, 24])
@pytest.mark.parametrize("must_run", [False, True])
def test_an_outage_overrides_ramps_a_minimum_up_time_and_must_run(look_ahead_h, must_run):
    start = {"initial_mw": 60.0, "initial_held_h": 29, "must_run": must_run}
    p_mw, *_ = output([100] * 24 + [0] + [100] * 23, look_ahead_h, **SLOW, **start)
    assert p_mw[:35] == pytest.approx([60] * 24 + [0] * 3 + list(range(25, 65, 5)))


def test_a_derated_unit_holds_no_reserve_that_it_lacks():
    p_mw, *_ = output([50], reserves={"spin": (["cheap"], 15.0)})
    assert p_mw == pytest.approx(35)


@pytest.mark.parametrize("must_run", [False, True])
def test_the_initial_status_is_held_for_what_is_left_of_its_minimum_time(must_run):
    p_mw, *_ = output([100], min_down_h=8, initial_held_h=5, must_run=must_run)
    assert p_mw[:7] == pytest.approx([0] * 5 + [60] * 2)


@pytest.mark.parametrize(
    ("change", "check", "text"),
    [
        ({"series": 0.0}, "limits", "is committed during an outage"),
        ({"series": 45.0}, "limits", "output is 15 MW too high"),
        ({"initial_held_h": 2}, "minimum_times", "starts before its minimum down time"),
    ],
)
def test_the_audit_finds_each(change, check, text):
    _, case, run = output([100])
    available_mw = np.where([True, False], change.pop("series", 100.0), case.available_mw)
    unit = replace(case.units[0], thermal=replace(case.units[0].thermal, **change))
    other = replace(case, units=(unit, case.units[1]), available_mw=available_mw)
    run.meta["case_digest"] = case_digest(other)
    assert text in faults(other, run)[check][-1 if "outage" in text else 0]
