"""PSS/E's dynamics files, and the lag that stands for a governor."""

from dataclasses import astuple

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from nodaluc.case.model import OwnDynamics
from nodaluc.errors import InputError
from nodaluc.formats.psse.governors import GOVERNORS, equivalent_lag_s
from scipy import signal

from tests.grid_files import DYR, RAW, M, build, edited, noted


def with_dyr(folder, text, **recipe):
    return build(folder, {"four.raw": RAW, "four.dyr": text}, **recipe)


def test_machines_governors_and_the_count_of_other_models(tmp_path):
    case = with_dyr(tmp_path, DYR)
    steam, bare = case.units
    governor = "TGOV1 R=0.04 T1=0.7 VMAX=1.0 VMIN=0.0 T2=2.0 T3=2.0 Dt=0.25"
    assert steam.dynamics == OwnDynamics(8, 0.5, 1, None, None, 0.04, 0.3, governor, "GENROU")
    tie = {"reactance_pu": pytest.approx(0.2 + 0.1), "machine_model": "GENCLS"}
    assert bare.dynamics == OwnDynamics(6, 0, 0, **tie)
    assert (steam.rating_mva, bare.rating_mva) == (400, 200)
    assert noted(case, "no bearing").endswith("SEXS (1).")
    assert noted(case, "Warning: models that are not understood").endswith("NOVEL (1, on 200 MW).")
    assert [name for name, _ in case.checksums] == ["four.raw", "four.dyr"]
    assert with_dyr(tmp_path, DYR, dyr=False).units[0].dynamics.momentum_s == 10


@pytest.mark.parametrize(
    ("records", "kind", "interface"),
    [
        ("2 'REGCA1' 1 1 0.02 /\n2 'REECA1' 1 0 /", "wind", "gfl"),
        ("2 'USRMDL' 1 'REGCAU1' 101 1 1 14 3 4 /\n2 'REECB1' 1 0 /", "pv", "gfl"),
        ("2 'USRMDL' 1 'REGFMA1' 1 1 /\n2 'REECC1' 1 0 /", "storage", "gfm"),
        ("", "thermal", "gfl"),
    ],
)
def test_inverters_and_units_with_no_model(tmp_path, records, kind, interface):
    unit = with_dyr(tmp_path, DYR[: DYR.index("2 'GENCLS'")] + records).units[1]
    assert (unit.kind, unit.interface, unit.dynamics) == (kind, interface, OwnDynamics())


@pytest.mark.parametrize(
    ("old", "new", "told"),
    [
        ("0.04 0.7", "1 0.04 0.7", "line 3 (TGOV1: 8 for 7)"),
        ("7 0.03 0.7 0.05", "7 0.03 0.05", "line 1 (GENROU: 13 for 14)"),
    ],
)
def test_a_record_of_the_wrong_length_is_named(tmp_path, old, new, told):
    assert not any("fewer values" in note for note in with_dyr(tmp_path, DYR).notes)
    assert told in noted(with_dyr(tmp_path, edited(DYR, old, new)), "more or fewer values")


@pytest.mark.parametrize("second_shaft", ["0 ' '", "0, ,", "0 0"])
def test_a_blank_field_keeps_its_place(tmp_path, second_shaft):
    record = f"2 'IEEEG1' 1 {second_shaft} 25 .1 0 .2 1 -1 1 0,\n, .3 .3 0 7 .7 0 0 0 0 0 0 0,,,/"
    case = with_dyr(tmp_path, DYR + record)
    assert case.units[1].dynamics.droop_pu == pytest.approx(1 / 25)
    assert not any("fewer values" in note for note in case.notes)


def test_a_machine_that_is_also_an_inverter_is_named(tmp_path):
    case = with_dyr(tmp_path, DYR + "1 'REGCA1' G1 1 0.02 /")
    assert noted(case, "machine and governor are left out").endswith("G1_G1.")


def test_a_model_of_a_load_is_not_the_machines_at_its_bus(tmp_path):
    case = build(tmp_path, {"a.m": M, "a.dyr": "2 GENCLS 1 3 0 /\n1 'IEELBL' 1 1 0 0 /"})
    assert case.units[0].interface == "sg"
    assert noted(case, "not understood").endswith("IEELBL (1, on 0 MW).")


def test_a_matpower_unit_is_known_by_its_place_at_its_bus(tmp_path):
    case = build(
        tmp_path, {"a.m": M, "a.dyr": "2 'GENSAL' 1 5 .05 .1 3 0 1 .6 .35 /\n9 GENCLS 1 3 0/"}
    )
    assert case.units[1].dynamics == OwnDynamics(6, 0, 0, reactance_pu=0.35, machine_model="GENSAL")
    assert noted(case, "lacks").endswith("G9_1.")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (DYR[:50], ", line 2: the file ends inside the record that line 1 began"),
        (edited(DYR, "4.0", "four"), ", line 1: "),
        (edited(DYR, "0.25 /", "/"), ", line 3: Dt of TGOV1 needs a number, but is missing"),
        (edited(DYR, "0.25 /", "0.25"), ", line 3: the TGOV1 record runs into another"),
        (edited(DYR, "4.0", "-4"), ", line 1: GENROU has a negative H"),
        (edited(DYR, "0 4 /", "0 4"), ", line 4: the SEXS record runs into another .* GENCLS"),
        (edited(DYR, "1 'TGOV1'", "! steam\n1 'TGOV1'"), ", line 3: this text runs into another"),
        (edited(DYR, "7 0.03 0.7", "7, , 0.7"), ", line 1: Tddo of GENROU needs a number"),
        ("2 'NOVEL' 1 /\n" * 101, ", line 101: more than the limit of 100 records"),
        ("9 'GENCLS' 1 3 0 /", ": names no unit of four.raw"),
    ],
)
def test_a_fault_is_named_with_its_line(tmp_path, text, message):
    with pytest.raises(InputError, match=f"four.dyr{message}"):
        with_dyr(tmp_path, text)


@settings(max_examples=100, derandomize=True, deadline=None, database=None)
@given(st.integers(0, len(DYR)), st.integers(0, 4), st.text("0-9.,'/\n ", max_size=3))
def test_damage_gives_a_case_or_a_message(tmp_path_factory, at, lost, junk):
    try:
        case = with_dyr(tmp_path_factory.getbasetemp(), DYR[:at] + junk + DYR[at + lost :])
    except InputError as error:
        assert "four.dyr" in str(error)
    else:
        assert all(v >= 0 for u in case.units for v in astuple(u.dynamics)[:7] if v is not None)


def lag(time_s, s):
    return 1 / (1 + time_s * s)


def ggov1(s):
    forward = (10 + 2 / s) * lag(0.5, s) * 1.5 * lag(0.1, s)
    return 0.8 * forward / (1 + 0.04 * forward * lag(1, s))


def hygov(s):
    gate = 1 / (0.05 + 0.4 * 5 * s * (1 + 0.05 * s) / (1 + 5 * s)) * lag(0.2, s)
    return gate * 1.1 * (1 - 0.9 * s) * lag(0.5, s)


DIAGRAMS = {
    "TGOV1": ("0.05 0.5 1 0 2 7 0", lambda s: 20 * lag(0.5, s) * (1 + 2 * s) * lag(7, s)),
    "GAST": ("0.05 0.4 0.1 3 1 2 1 0 0", lambda s: 20 * lag(0.4, s) * lag(0.1, s)),
    "IEEEG1": (
        "0 0 20 0 0 0.2 1 -1 1 0 0.3 0.3 0 7 0.4 0 0.5 0.2 0.1 0 0 0",  # K6 has no shaft to drive
        lambda s: 20 * lag(0.2, s) * lag(0.3, s) * (0.3 + lag(7, s) * (0.4 + 0.2 * lag(0.5, s))),
    ),
    "IEEEG2": (
        "20 30 4 0.2 1 0 1",
        lambda s: 20 * (1 + 4 * s) * lag(30, s) * lag(0.2, s) * (1 - s) * lag(0.5, s),
    ),
    "IEESGO": (
        "0.1 0 0.2 0.3 8 0.4 20 0.7 0.5 1 0",
        lambda s: (
            20 * lag(0.1, s) * lag(0.2, s) * lag(0.3, s)
            * (0.3 + 0.7 * lag(8, s) * (0.5 + 0.5 * lag(0.4, s)))
        ),
    ),
    "HYGOV": ("0.05 0.4 5 0.05 0.2 0.2 1 0 1 1.1 0.5 0.1", hygov),
    "GGOV1": ("1 0 0.04 1 1 -1 10 2 0 1 1 0 0.5 1.5 0.2 0.1 0 0" + " 0" * 11 + " 80", ggov1),
}  # fmt: skip


@pytest.mark.parametrize("model", GOVERNORS)
def test_a_governor_follows_its_block_diagram_and_its_lag_gives_the_same_nadir(model):
    (names, response_of), (numbers, diagram) = GOVERNORS[model], DIAGRAMS[model]
    values = dict(zip(names.split(), map(float, numbers.split()), strict=True))
    response, s = response_of(values | {"MBASE": 100}), np.array([0.1j, 1j, 5j])
    assert np.polyval(response.top, s) / np.polyval(response.bottom, s) == pytest.approx(diagram(s))

    def nadir(top, bottom):
        top, bottom = np.trim_zeros(top, "f"), np.trim_zeros(bottom, "f")
        speed = bottom, np.polyadd(np.polymul([8, 0], bottom), top)
        return signal.step(speed, T=np.arange(0, 30, 0.02))[1].max()

    time_s = equivalent_lag_s(response, 8)
    whole = nadir(response.top, response.bottom)
    assert nadir([response.gain], [time_s, 1]) == pytest.approx(whole, rel=1e-3)
