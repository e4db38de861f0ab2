"""Our frequency model against ANDES. docs/validation.md gives the reasons for the tolerances."""

from dataclasses import replace

import pytest

from validation.compare import compare
from validation.scenarios import DISTURBANCES, FLEETS, scenarios
from validation.simulator import simulate

# Shares of ANDES' figure: the dip, the RoCoF, and the widest gap between two traces.
TOLERANCES = {"light": (0.002, 0.003, 0.01), "full": (0.02, 0.03, 0.10)}

pytestmark = pytest.mark.xdist_group("andes")  # so that ANDES runs once


@pytest.fixture(scope="module")
def simulated():
    cases = scenarios()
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
