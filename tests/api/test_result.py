"""Runs on the case of `studies`, whose dispatch is known."""

import re

import nodaluc
import numpy as np
import pytest
from nodaluc.errors import InputError

from tests import studies
from tests.builders import make_case, thermal


@pytest.fixture(scope="module")
def base():
    return nodaluc.run(studies.hand_case(), days=1)


@pytest.fixture(scope="module")
def secure(base):
    return nodaluc.run(base.grid, days=1, limits={"nadir_hz": 58}, cut="exact").against(base)


def test_a_result_has_the_known_dispatch_and_cost(base):
    np.testing.assert_allclose(base.by_unit()["cheap"], studies.CHEAP_MW[:24])
    assert base.cost_usd == pytest.approx((studies.FUEL_USD[:24] + studies.NO_LOAD_USD).sum())
    assert not base.secure and list(base.hourly.hour[~base.hourly.secure]) == [19, 20]
    hourly = base.hourly
    hourly["secure"] = True
    assert not base.secure


def test_it_prints_its_answer_beside_its_bases(base, secure):
    above = 100 * (secure.cost_usd / base.cost_usd - 1)
    assert re.search(rf"base +no limit +2 of 24.*\n.*58 Hz +0 of 24.*\+{above:.2f}", repr(secure))
    assert "the linear model" in secure._repr_html_()
    with pytest.raises(InputError, match="a base is a run without limits"):
        base.against(secure)


def test_explain_gives_the_responders_and_the_price_of_the_cut(secure):
    found = secure.explain(19)
    assert found.tripped_unit == "cheap"
    rows, p_mw = found.responders.set_index("unit"), secure.by_unit().iloc[18]
    assert list(rows.index) == ["idle", "dear", "breeze"]
    np.testing.assert_allclose(rows.headroom_mw, [600, 400 - p_mw["dear"], 0], atol=1e-6)
    # With 5 % droops and damping of 1 on 1,000 MVA of SGs, the trip is shared by rating.
    np.testing.assert_allclose(rows.asked_mw, p_mw["cheap"] * np.array([600, 400, 10]) * 20 / 21200)
    assert found.cuts.shadow_usd_per_mwh[0] == pytest.approx(50 - 10, abs=0.01)
    assert "1 binds" in found.text and "beyond its headroom" in found.text
    assert "The hour has no cut" in secure.explain(1).text
    assert secure.explain(8, trip="gust").tripped_unit == "gust"
    with pytest.raises(InputError, match="gust cannot trip in hour 1"):
        secure.explain(1, trip="gust")


def test_the_worst_hour_is_the_worst_in_the_limit_that_is_broken():
    limits = {"nadir_hz": 55, "rocof_hz_s": 0.1}
    result = nodaluc.run(studies.hand_case(), days=1, contingencies="all", reference_limits=limits)
    hourly = result.hourly.set_index("hour")
    assert result.explain().hour == hourly.rocof_hz_s.idxmax()


def test_a_linear_run_counts_the_hours_that_lack_headroom():
    units = [thermal("a", 1, 0, 100, 10, **studies.ON), thermal("b", 2, 0, 50, 20, **studies.ON)]
    result = nodaluc.run(make_case(units, {1: [40] * 19 + [70] * 5}), days=1)
    (warning,) = result.warnings
    assert "5 of 24 hours" in warning and "dynamics.headroom" in warning
    assert "20.0 MW less than the trip" in " ".join(result.explain(24).text.split())


def test_a_blackout_is_explained_and_drawn():
    result = nodaluc.run(make_case([thermal("only", **studies.ON)], {1: 50}), days=1)
    assert "blacks out" in " ".join(result.explain().text.split())
    assert "a blackout" in result.plot.map().axes[0].get_title("left")
    assert result.plot.rocof()._repr_png_().startswith(b"\x89PNG")


def test_a_function_adds_its_rows():
    def cap(model):
        for t in model.hours:
            model.add_component(f"cap_{t}", pyo.Constraint(expr=model.output[0, t] <= 150))

    import pyomo.environ as pyo

    result = nodaluc.run(studies.hand_case(), days=1, constraints=cap)
    np.testing.assert_allclose(result.by_unit()["cheap"], np.minimum(studies.CHEAP_MW[:24], 150))


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({}, "\n  days: required"),
        ({"days": 1, "limit": {}}, "\n  limit: unknown key; did you mean limits"),
        ({"days": 9}, "\n  days: 9 days from day 1 end on day 9"),
        ({"days": 1, "constraints": "a.py:f"}, "constraints takes functions"),
    ],
)
def test_a_fault_is_named_as_it_was_given(keys, message):
    with pytest.raises(InputError, match=message):
        nodaluc.run("wecc9", **keys)


def test_a_doubtful_limit_is_a_warning():
    with pytest.warns(UserWarning, match="^limits.nadir_hz: 0.5 Hz is 59.5 Hz under"):
        nodaluc.run(studies.hand_case(), days=1, limits={"nadir_hz": 0.5})


def test_a_run_that_is_not_there_is_told_what_is(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for study in "ab":
        (tmp_path / f"results/{study}/runs/base").mkdir(parents=True)
        (tmp_path / f"results/{study}/runs/base/run.json").touch()
    with pytest.raises(InputError, match="name one of a/base, b/base"):
        nodaluc.open_run("base")
    with pytest.raises(InputError, match="results/ has a/base, b/base"):
        nodaluc.open_run("bass")
