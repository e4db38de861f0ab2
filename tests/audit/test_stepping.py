import numpy as np
import pytest
from nodaluc.audit.stepping import step_trip
from nodaluc.frequency.check import Checker
from nodaluc.settings.dynamics import Dynamics

from tests.builders import make_case, random_case, renewable, thermal


def test_a_lone_inverter_settles_on_its_droop():
    case = make_case([thermal("gas", 1), renewable("wind", 2, 200)], {2: 50.0})
    dynamics = Dynamics(nominal_hz=50, rocof_window_s=0.05)
    found = step_trip(case, dynamics, np.array([True, True]), 0, 40.0)
    dip_hz = 50 * 0.05 * 40 / 200
    assert found.nadir_hz == found.coi_nadir_hz == pytest.approx(50 - dip_hz)
    assert found.rocof_hz_s == pytest.approx(dip_hz * (1 - np.exp(-0.05 / 0.0318)) / 0.05)


@pytest.mark.parametrize("seed", range(6))
def test_it_agrees_with_the_frequency_check(seed):
    case = random_case(seed)
    dynamics = Dynamics(
        sg={"reactance_pu": 0.2 * (seed % 2)},
        gfm={"reactance_pu": 0.1 * (seed % 3)},
        by_unit={"g1": {"governor_time_s": 9.0, "momentum_s": 3.0}},
        rocof_method="sliding" if seed > 2 else "from_trip",
    )
    online = np.ones(len(case.units), dtype=bool)
    p_mw = 30.0 * (np.arange(len(online)) == seed % len(online))
    expected = Checker(case, dynamics).assess(online[None], p_mw[None], "largest")
    found = step_trip(case, dynamics, online, int(p_mw.argmax()), 30.0)
    for name in ("nadir_hz", "coi_nadir_hz", "rocof_hz_s"):
        assert getattr(found, name) == pytest.approx(getattr(expected, name)[0], abs=0.002)
