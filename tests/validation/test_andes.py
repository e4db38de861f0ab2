"""Our frequency model against ANDES. docs/validation.md gives the reasons for the tolerances."""

from dataclasses import replace

import pytest

from validation.compare import compare
from validation.scenarios import (
    DISTURBANCES,
    FLEETS,
    HELD_DISTURBANCES,
    HELD_FLEETS,
    held_scenarios,
    scenarios,
)
from validation.simulator import simulate

# Shares of ANDES' figure: the dip, the RoCoF, and the widest gap between two traces.
TOLERANCES = {"light": (0.002, 0.003, 0.01), "full": (0.02, 0.03, 0.10)}

pytestmark = pytest.mark.xdist_group("andes")  # so that ANDES runs once


@pytest.fixture(scope="module")
def simulated():
    cases = scenarios() + held_scenarios()
    pairs = zip(cases, simulate(cases), strict=True)
    return {(s.fleet, s.disturbance, s.loading): (s, simulation) for s, simulation in pairs}


def misses(found):
    errors = {"dip": found.dip_error, "rocof": found.rocof_error, "trace": found.trace_error}
    allowed = zip(errors.items(), TOLERANCES[found.scenario.loading], strict=True)
    return {name: error for (name, error), tolerance in allowed if not abs(error) <= tolerance}


@pytest.mark.parametrize("disturbance", DISTURBANCES)
@pytest.mark.parametrize("fleet", FLEETS)
def test_traces_nadir_and_rocof_agree(simulated, fleet, disturbance):
    light, full = (compare(*simulated[fleet, disturbance, loading]) for loading in TOLERANCES)
    assert misses(light) == misses(full) == {}
    assert abs(light.dip_hz[0] - light.dip_hz[1]) < 0.001
    # What is left must be nonlinearity, which fades with the loading.
    assert light.trace_error < full.trace_error / 3


@pytest.mark.parametrize(
    ("fleet", "device", "parameter"),
    [
        ("all SG", "sg", "momentum_s"),
        ("all SG", "sg", "droop_pu"),
        ("all SG", "sg", "governor_time_s"),
        ("high GFM", "gfm", "filter_time_s"),
        ("high GFM", "gfm", "droop_pu"),
        ("high GFM, 0.15 pu", "gfm", "reactance_pu"),
        ("mixed buses, 0.15 pu", "sg", "reactance_pu"),
    ],
)
def test_a_parameter_that_is_a_tenth_off_is_caught(simulated, fleet, device, parameter):
    scenario, simulation = simulated[fleet, "trip, bus stays", "light"]
    right = getattr(scenario.dynamics, device)
    wrong = right.model_copy(update={parameter: 1.1 * getattr(right, parameter)})
    altered = replace(scenario, dynamics=scenario.dynamics.model_copy(update={device: wrong}))
    assert misses(compare(altered, simulation))


@pytest.mark.parametrize("disturbance", HELD_DISTURBANCES)
@pytest.mark.parametrize("fleet", HELD_FLEETS)
def test_governors_at_their_limits_agree_and_the_linear_model_does_not(
    simulated, fleet, disturbance
):
    for loading in TOLERANCES:
        scenario, simulation = simulated[fleet, disturbance, loading]
        assert misses(compare(scenario, simulation)) == {}
        free = scenario.dynamics.model_copy(update={"headroom": False})
        assert "dip" in misses(compare(replace(scenario, dynamics=free), simulation))


@pytest.mark.parametrize("wrong", ["headroom", "dead band"])
def test_a_limit_that_is_off_is_caught(simulated, wrong):
    scenario, simulation = simulated["all SG, dead band", "trip, bus stays", "light"]
    if wrong == "headroom":
        altered = replace(scenario, headroom_mw=1.1 * scenario.headroom_mw)
    else:
        altered = replace(
            scenario, dynamics=scenario.dynamics.model_copy(update={"dead_band_hz": 0})
        )
    assert misses(compare(altered, simulation))
