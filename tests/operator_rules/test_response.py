"""Events, load damping and services on one hour, against closed forms and a plain integration."""

from dataclasses import replace

import numpy as np
import pytest
from nodaluc.case.model import Link
from nodaluc.frequency._operator.check import RuleChecker
from nodaluc.frequency.check import Checker
from nodaluc.settings.dynamics import Dynamics, Limits
from nodaluc.settings.run import Run

from tests.builders import battery, make_case, thermal

# Each machine's droop gives 300 / 0.05 / 60 = 100 MW/Hz, its damping 5 MW/Hz, its mass 40 MW·s/Hz.
MACHINES = [thermal(name, 1, 50, 300) for name in "abc"]
STORE = replace(battery("store", 1, 80, 400), interface="gfl")
CASE = make_case([*MACHINES, STORE], {1: 450.0, 2: 150.0}, links=[Link("dc", 1, 2, 90.0)])
LOSS, LOAD_LOSS = ({"name": "e", "bus": 2, key: 90} for key in ("loss_mw", "load_loss_mw"))
STEP = {"name": "s", "kind": "step", "units": "store", "trigger_hz": 59.85, "delay_s": 0.4}


def assessed(event, p_mw=(200, 200, 200), held_mw=None, flow_mw=0.0, dynamics=None, **keys):
    run = Run(days=1, contingencies="none", events=[event], **keys)
    rules = RuleChecker(Checker(CASE, Dynamics(**dynamics or {})), run)
    given = np.array([0]), np.array([[True, True, True, False]]), np.array([[*p_mw, 0.0]])
    held = None if held_mw is None else np.array([[held_mw]], dtype=float)
    return rules.assess(rules.hours(*given, link_mw=np.array([[flow_mw]]), service_mw=held))


def integrated(loss_mw, more_mw, until_s=45.0, step_s=1e-3):
    """The nadir of the three machines as one, with `more_mw(t, dips)` from elsewhere."""
    dips_hz, governors_mw = [0.0], 0.0
    for k in range(round(until_s / step_s)):
        missing_mw = loss_mw - governors_mw - 15 * dips_hz[-1] - more_mw(k * step_s, dips_hz)
        governors_mw += step_s * (300 * dips_hz[-1] - governors_mw) / 5
        dips_hz.append(dips_hz[-1] + step_s * missing_mw / 120)
    return 60 - max(dips_hz)


def test_a_fixed_loss_takes_no_inertia_along():
    found = assessed(LOSS)
    assert found.settled_hz[0] == pytest.approx(60 - 90 / 315)
    assert found.nadir_hz[0] == pytest.approx(integrated(90, lambda *_: 0, 10), abs=1e-3)


def test_units_that_trip_together_take_their_response_along():
    found = assessed({"name": "e", "units": ["a", "b"]}, p_mw=(60, 50, 200))
    assert (found.trip_mw[0], found.settled_hz[0]) == pytest.approx((110, 60 - 110 / 105))


@pytest.mark.parametrize(("flow_mw", "bus", "lost_mw"), [(70, 2, 70), (-70, 2, -70), (70, 1, -70)])
def test_a_link_loses_its_flow_at_the_named_end(flow_mw, bus, lost_mw):
    found = assessed({"name": "e", "link": "dc", "bus": bus}, flow_mw=flow_mw)
    assert (found.trip_mw[0], found.settled_hz[0]) == pytest.approx((lost_mw, 60 - lost_mw / 315))


def test_a_link_within_the_grid_leaves_it_in_balance():
    found = assessed({"name": "e", "link": "dc"}, flow_mw=-70)
    assert (found.trip_mw[0], found.settled_hz[0]) == pytest.approx((70, 60))


def test_the_zenith_mirrors_the_nadir_while_no_limit_is_met():
    rise_hz = assessed(LOAD_LOSS).zenith_hz[0] - 60
    assert rise_hz == pytest.approx(60 - assessed(LOSS).nadir_hz[0], abs=1e-3)


def test_units_go_down_only_to_their_minimum():
    found = assessed(LOAD_LOSS, p_mw=(50, 60, 250), dynamics={"headroom": True})
    assert found.settled_max_hz[0] == pytest.approx(60 + (90 - 10) / (100 + 15))
    assert not Checker(CASE, Dynamics()).secure(found, Limits(settled_max_hz=60.6))[0]
    assert not Checker(CASE, Dynamics()).secure(found, Limits(zenith_hz=60.7))[0]


@pytest.mark.parametrize("event", [LOSS, LOAD_LOSS])
def test_load_damping_settles_at_its_closed_form(event):
    found = assessed(event, dynamics={"load_damping_per_hz": 0.02})
    assert abs(60 - found.settled_hz[0]) == pytest.approx(90 / (315 + 0.02 * 600), abs=1e-5)
    extreme_hz = found.nadir_hz[0] if event is LOSS else 120 - found.zenith_hz[0]
    assert extreme_hz == pytest.approx(integrated(90, lambda _, d: 12 * d[-1], 10), abs=1e-3)


def test_headroom_alone_counts_on_no_damping():
    held = {"headroom": True, "load_damping_per_hz": 0.02}
    short = {"event": LOSS, "p_mw": (280, 280, 280)}
    assert assessed(**short, dynamics=held).settled_hz[0] == pytest.approx(60 - 30 / 27, abs=1e-5)
    assert assessed(**short, dynamics=held | {"headroom_alone": True}).settled_hz[0] == -np.inf


@pytest.mark.parametrize("duration_s", [None, 25.0])
def test_a_step_waits_ramps_and_ends(duration_s):
    set_off_s = []

    def step_mw(t, dips_hz):
        set_off_s.extend([t] * (dips_hz[-1] > 0.15 and not set_off_s))
        since_s = t - set_off_s[0] if set_off_s else 0.0
        return 80 * min(max((since_s - 0.4) / 0.2, 0), 1) * (since_s < (duration_s or 99))

    service = STEP | {"full_output_s": 0.6, "duration_s": duration_s}
    found = assessed(LOSS, held_mw=80, services=[service])
    assert found.nadir_hz[0] == pytest.approx(integrated(90, step_mw), abs=3e-3)
    assert found.settled_hz[0] == pytest.approx(60 - (90 if duration_s else 10) / 315, abs=1e-5)


def test_a_proportional_service_follows_its_curve_late():
    def given_mw(_, dips_hz):
        return 60 * np.interp(dips_hz[max(len(dips_hz) - 301, 0)], [0.02, 0.2, 0.5], [0, 0.05, 1])

    knee = {"knee_deviation_hz": 0.2, "knee_share": 0.05, "full_deviation_hz": 0.5}
    service = {"name": "s", "kind": "proportional", "units": "store", "dead_band_hz": 0.02, **knee}
    found = assessed(LOSS, held_mw=60, services=[service | {"delay_s": 0.3}])
    assert found.nadir_hz[0] == pytest.approx(integrated(90, given_mw, 8), abs=2e-3)
    assert found.settled_hz[0] == pytest.approx(60 - (90 - 3 + 38) / (315 + 190), abs=1e-5)
