"""The matrix that is unrolled from two hours is the one that Pyomo gives for all of them."""

from dataclasses import replace

import numpy as np
import pytest
from nodaluc.formats.build import shipped_case
from nodaluc.schedule.compile import compile_model, matrix_of
from nodaluc.schedule.model import build_model
from nodaluc.settings.dynamics import Dynamics, Limits
from nodaluc.settings.solve import Formulation, Security
from nodaluc.solve.cuts.holding import response_for


def _varied(seed):
    """The 9-bus case's units, with any ramps, minimum times and outages."""
    rng, case = np.random.default_rng(seed), shipped_case("wecc9")
    units, available_mw = list(case.units), case.available_mw.copy()
    for g in case.with_mode("committed"):
        up_h, down_h = rng.choice([0, 1, 2, 3, 5, 30, 60], 2).tolist()
        ramp = units[g].p_max_mw * float(rng.choice([0.01, 0.1, 0.3, 2]))
        thermal = replace(units[g].thermal, min_up_h=up_h, min_down_h=down_h, ramp_mw_per_h=ramp)
        units[g] = replace(units[g], thermal=thermal)
        available_mw[5, g] *= rng.random() > 0.3
    return replace(case, units=tuple(units), available_mw=available_mw)


def _assert_same(case, hours, online):
    formulation, security = Formulation(), Security(limits=Limits(nadir_hz=59), contingencies="all")
    response = online and response_for(case, Dynamics(headroom=True, online=online), security)
    quick = compile_model(case, formulation, hours, response)
    whole = matrix_of(build_model(case, formulation, hours, response), case, formulation)

    assert len(quick.cost) == len(whole.cost)
    place = np.full(len(whole.cost), len(whole.cost) - 1)
    for name, block in whole.columns.items():
        place[block] = quick.columns[name]
    assert sorted(place) == list(range(len(place)))
    for name in ("cost", "lower", "upper"):
        assert np.array_equal(getattr(quick, name)[place], getattr(whole, name)), name
    assert sorted(place[whole.whole]) == list(quick.whole)
    assert abs(quick.rows.a[:, place] - whole.rows.a).max() < 1e-12
    assert np.array_equal(quick.rows.lower, whole.rows.lower)
    assert np.array_equal(quick.rows.upper, whole.rows.upper)
    for name, rows in whole.families.items():
        assert np.array_equal(quick.families[name], rows), name
    for name, maps in whole.expressions.items():
        assert abs(quick.expressions[name][:, place] - maps).max() < 1e-9, name


@pytest.mark.parametrize("seed", range(18))
def test_any_ramps_minimum_times_and_outages(seed):
    _assert_same(_varied(seed), [3, 24, 48][seed % 3], [None, "available"][seed % 2])


@pytest.mark.parametrize(("name", "online"), [("rts_paper", "producing"), ("rts_stock", None)])
def test_reserves_batteries_and_links(name, online):
    _assert_same(shipped_case(name), 26, online)
