"""The audit of a run under the model with limits."""

import numpy as np
import pytest
from nodaluc.frequency.check import Checker

from tests.builders import make_case, thermal
from tests.runs import faults, in_memory, job

ON = {"initial_online": True, "must_run": True, "rating": 600}
LOAD_MW = [40] * 7 + [110] + [40] * 16
CASE = make_case(
    [thermal("a", 1, 0, 100, 10, **ON), thermal("b", 2, 0, 60, 30, **ON)], {1: LOAD_MW}, hours=24
)
LIMITS = {"limits": {"nadir_hz": 58}, "cut": "exact"}


def test_an_hour_that_is_secure_only_without_limits_is_caught():
    run = in_memory(CASE, job(1, **LIMITS))
    assert run["hourly"].secure.all()
    assert faults(CASE, run) == {}
    run.meta["settings"]["dynamics"]["headroom"] = True
    del vars(run)["job"]
    found = faults(CASE, run)
    assert "hour 8: the run's frequency limits are broken" in found["frequency"]
    assert found["headroom"][0].startswith("hour 8: ")
    assert found["time_stepping"][0].startswith("hour 8: nadir_hz is 58.")


def test_it_is_caught_even_if_the_frequency_package_forgets_the_limits(monkeypatch):
    monkeypatch.setattr(Checker, "limits_mw", lambda *_: np.full(2, np.inf))
    run = in_memory(CASE, job(1, dynamics={"headroom": True}))
    assert run["hourly"].secure.all()
    found = faults(CASE, run)
    assert found.keys() == {"headroom", "time_stepping"}
    assert all(fault.startswith("hour 8: ") for faults in found.values() for fault in faults)


@pytest.mark.parametrize(
    ("table", "column", "change", "text"),
    [
        ("dispatch", "headroom_mw", 1, "headroom_mw is off by 1"),
        ("hourly", "headroom_mw", 1, "the total headroom_mw is off by 1"),
        ("hourly", "headroom_short_mw", 1, "headroom_short_mw is off by 1"),
        ("hourly", "settled_hz", 0.01, "MW are still missing at settled_hz"),
        ("hourly", "settled_hz", -0.01, "is lower than the dispatch settles"),
    ],
)
def test_each_stored_figure_is_checked(table, column, change, text):
    run = in_memory(CASE, job(1))
    run[table].loc[0, column] += change
    assert text in faults(CASE, run)["headroom"][0]
