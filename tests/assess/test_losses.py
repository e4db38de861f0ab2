"""The rise in network losses, against power flows that are solved apart from the code."""

import numpy as np
import pytest
from nodaluc.assess.snapshot import assess_snapshot
from scipy.optimize import fsolve

Z, TAP, CHARGING, SHUNT, X = 0.02 + 0.1j, 1.04, 0.06, 0.1, 0.25 / 4
RAW = """0, 100, 33, 0, 0, 60\n\n
1,'A',230,3,1,1,1,1.03\n2,'B',230,2,1,1,1,0.99\n0 /
2,'1',1,1,1,{load},30\n0 /\n2,'1',1,0,4\n0 /
1,'1',{far},0,50,-50,1,0,400,0,.25,0,0,1,1,100,790
2,'1',{near},0,50,-50,1,0,50,0,.25,0,0,1,1,100,{near}\n0 /
1,2,'1',0.02,0.1,0.06\n0 /
1,2,0,'2',1,1,1\n0.02,0.1\n1.04\n1\n0 /
0 /\n0 /\n0 /\n0 /\n0 /\n0 /\n0 /\n0 /\n0 /\n0 /\n2,0,0,1,1,1,0,100,'',6\n0 /\nQ\n"""
MATPOWER = """mpc.baseMVA = 100;
mpc.bus = [1 3 0 0 0 0 1 1.03 0 230 1 1.1 0.9; 2 2 {load} 30 0 10 1 0.99 0 230 1 1.1 0.9];
mpc.gen = [1 {far} 0 50 -50 1.03 400 1 790 0; 2 {near} 0 50 -50 0.99 50 1 {near} 0];
mpc.branch = [1 2 0.02 0.1 0.06 0 0 0 0 0 1; 1 2 0.02 0.1 0 0 0 0 1.04 0 1];
"""


def assessed(path, text=RAW, far=60, near=40, **dynamics):
    path.write_text(text.format(far=far, near=near, load=far + near))
    found = assess_snapshot(path, dynamics={"sg": {"reactance_pu": 0.25}, **dynamics})
    return found.trips.set_index("tripped_unit"), " ".join(found.notes)


def ends(v1, v2):
    """The power that enters a line, a transformer and a capacitor, at each bus."""
    line, transformer = (v1 - v2) / Z, (v1 / TAP - v2) / Z
    i1 = line + transformer / TAP + 0.5j * CHARGING * v1
    i2 = -line - transformer + 1j * (CHARGING / 2 + SHUNT) * v2
    return v1 * i1.conjugate(), v2 * i2.conjugate()


def rise_mw(far_mw, supported=False):
    """Bus 2 loses its unit, and the machine at bus 1 keeps its internal voltage."""
    angle = fsolve(lambda a: ends(1.03, 0.99 * np.exp(1j * a[0]))[0].real - far_mw / 100, 0)[0]
    s1, s2 = ends(1.03, 0.99 * np.exp(1j * angle))
    internal = abs(1.03 + 1j * X * s1.conjugate() / 1.03)

    def gaps(x):
        t1, t2 = ends(x[0], complex(x[1], x[2]))
        held = abs(x[0] + 1j * X * t1.conjugate() / x[0]) - internal
        return (
            held,
            t2.real - s2.real + 0.4,
            abs(complex(*x[1:])) - 0.99 if supported else t2.imag + 0.3,
        )

    x = fsolve(gaps, [1, 1, 0], xtol=1e-12)
    return 100 * (sum(ends(x[0], complex(x[1], x[2]))) - s1 - s2).real


@pytest.mark.parametrize(
    ("name", "text"), [("two.raw", RAW), ("two.m", MATPOWER)], ids=["raw", "m"]
)
@pytest.mark.parametrize("far_mw", [60, 300])
def test_a_trip_adds_the_losses_of_an_ac_power_flow(tmp_path, name, text, far_mw):
    found, notes = assessed(tmp_path / name, text, far_mw)
    lossless, _ = assessed(tmp_path / name, text, far_mw, network_losses=False)
    assert found.added_loss_mw["G2_1"] == pytest.approx(rise_mw(far_mw), abs=1e-3)
    assert found.added_loss_mw["G1_1"] == 0
    ratio = (60 - found.nadir_hz["G2_1"]) / (60 - lossless.nadir_hz["G2_1"])
    assert ratio == pytest.approx(1 + rise_mw(far_mw) / 40, abs=1e-4)
    assert "after the trip of G2_1" not in notes


def test_an_inverter_goes_on_holding_its_voltage(tmp_path):
    wind = "2,'2',0,0,50,-50,1,0,50,0,.25,0,0,1,1,100,40,0,1,1,0,1,0,1,0,1,1\n"
    found, _ = assessed(tmp_path / "two.raw", RAW.replace("2,'1',{near}", wind + "2,'1',{near}"))
    assert found.added_loss_mw["G2_1"] == pytest.approx(rise_mw(60, supported=True), abs=5e-3)


def test_a_trip_beyond_what_the_network_can_carry_is_named(tmp_path):
    """Behind 0.11 pu in all, no voltage delivers 800 MW."""
    found, notes = assessed(tmp_path / "two.raw", near=740)
    assert "no AC power flow was found after the trip of G2_1" in notes
    assert 740 >= found.added_loss_mw["G2_1"] >= 0.009 * (800**2 - 60**2) / 100


def test_a_snapshot_with_no_ac_solution_gets_the_losses_of_dc_flows(tmp_path):
    found, notes = assessed(tmp_path / "two.m", MATPOWER.replace("1.04", "1"), far=3000)
    assert "no AC power flow was found for the snapshot" in notes
    assert found.added_loss_mw["G2_1"] == pytest.approx(0.01 * (3040**2 - 3000**2) / 100)
