"""PSS/E's power flow files. Values are worked out by hand from `grid_files.RAW`."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from nodaluc.case.model import Link
from nodaluc.case.store import case_digest
from nodaluc.errors import InputError
from nodaluc.formats.build import open_case
from nodaluc.formats.psse.fields import split
from nodaluc.formats.psse.raw import read_raw

from tests.grid_files import RAW, build, by_name, edited, noted, packaged


def test_transformers_loads_links_and_the_base(tmp_path):
    case = build(tmp_path, {"four.raw": RAW})
    assert (case.buses, case.nominal_hz) == ((1, 2, 3, 4, 1_000_000), 50)
    assert {b.name: (round(b.x_pu, 9), b.limit_mw) for b in case.branches} == {
        "L2-3_A": (0.04, 500),
        "T1-2_T": (round(0.12 / 4 * 1.05 * 1.05, 9), 350),
        "T2-3-4_W_w1": (0.06, 100),
        "T2-3-4_W_w2": (-0.01, 110),
        "T2-3-4_W_w3": (0.121, 120),
    }
    assert case.load_mw[0] == pytest.approx([0, 3, 100 + 11 + 121, -5, 0])
    assert case.links == (Link("LCC", 2, 4, 50, 0), Link("VSC", 3, 4, 180))
    assert noted(case, "Loads out of service").endswith("4_2.")


def test_9999_is_no_limit_and_the_systems_base_is_no_rating(tmp_path):
    given, filled = build(tmp_path, {"four.raw": RAW}).units
    assert (given.name, given.p_min_mw, given.p_max_mw, given.rating_mva) == ("G1_G1", 30, 300, 400)
    assert (filled.p_min_mw, filled.p_max_mw, filled.rating_mva) == pytest.approx((80, 200, 218))


@pytest.mark.parametrize(("status", "left"), [(2, "w1 w3"), (3, "w1 w2"), (4, "w2 w3"), (0, "")])
def test_a_winding_out_of_service(tmp_path, status, left):
    text = edited(RAW, "'',1\n0,0.10", f"'',{status}\n0,0.10")
    names = by_name(build(tmp_path, {"four.raw": text}).branches)
    assert [name[-2:] for name in names if "W" in name] == left.split()


def test_an_impedance_from_the_load_loss_and_a_tap_on_the_windings_voltage(tmp_path):
    changes = "'T',2,2", "'T',3,3", "0, 0.12,", "20e6, 0.13,", "21.0,0", "1,21", "420.0,0", "1.05"
    case = build(tmp_path, {"four.raw": edited(RAW, *changes)})
    assert case.branches[1].x_pu == pytest.approx(0.12 / 4 * 1.05 * 1.05)


def test_version_35(tmp_path):
    text = f"""@!IC,SBASE,REV
0,100,35,0,1,60
title
title
GENERAL, THRSHZ=0.0001
RATING, 1, "RATE1 ", "RATING SET 1"
0 / END OF SYSTEM-WIDE DATA
@!   I,'NAME'
1,'A',230,3
2,'B',230,1
3,'C',230,1
0
3,'1',1,1,1,50,0,0,0,0,0,1,1,0,8,0,1
0
0
1,'1',42,0,9,-9,1,0,0,120,0,0.2,0,0,1,1,100,90,10,0{",0" * 8},1
0
1,2,'1',0,0.1,0,'NAME',70{",0" * 15},1
0
2,3,'1',0,60{",0" * 11},1
1,3,'1',0,60{",0" * 11},0
0
0
0
0
0
1,-30,1.1,0,30,1.2,0
0
Q
"""
    case = build(tmp_path, {"new.raw": text})
    assert [(b.x_pu, b.limit_mw) for b in case.branches] == [(0.1, 70), (1e-4, 60)]
    assert case.load_mw[0].tolist() == [0, 0, 42]
    assert [(u.kind, u.rating_mva, u.p_max_mw) for u in case.units] == [("wind", 120, 90)]
    assert "impedance correction" in noted(case, "not used: i")


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ((" 33,", " 30,"), "line 1: the file states version 30"),
        (("0, 200", "1, 200"), "line 1: IC is not 0"),
        (("150.0", "15o"), "line 15: PG needs a number, but is '15o'"),
        (("2,-3,", "2,7,"), "line 18: unknown bus 7"),
        (("'T',2,2", "'T',2,5"), "line 21: CZ is 5"),
    ],
)
def test_a_fault_is_named_with_its_line(tmp_path, changes, message):
    with pytest.raises(InputError, match=f"four.raw, {message}"):
        build(tmp_path, {"four.raw": edited(RAW, *changes)})


def test_a_file_cut_off_anywhere_gets_its_last_line(tmp_path):
    for end in range(RAW.index("1,'ONE"), RAW.index("Q")):
        line = RAW[:end].rstrip().count("\n") + 1
        with pytest.raises(InputError, match=f"four.raw, line {line}: "):
            build(tmp_path, {"four.raw": RAW[:end]})


@settings(max_examples=100, derandomize=True, deadline=None, database=None)
@given(st.lists(st.tuples(st.text("a1 ,/", max_size=4), st.sampled_from([",", " ", " ,\t"]))))
def test_fields_are_parted_by_commas_or_blanks(fields):
    line = "".join(f"'{text}'{gap}" for text, gap in fields)
    assert split(f"{line}/ it's, 1", "") == ([text.strip() for text, _ in fields], True)
    assert split("1,,2 , ,3", "") == (["1", "", "2", "", "3"], False)


@settings(max_examples=150, derandomize=True, deadline=None, database=None)
@given(st.integers(0, len(RAW)), st.integers(0, 4), st.text("0-9.,'/Q\n ", max_size=3))
def test_damage_gives_a_case_or_a_message(tmp_path_factory, at, lost, junk):
    files = {"hurt.raw": RAW[:at] + junk + RAW[at + lost :]}
    try:
        case = build(tmp_path_factory.getbasetemp(), files)
    except InputError as error:
        assert "hurt.raw" in str(error)
    else:
        assert np.isfinite(case.laplacian()).all()


def test_real_files_read_as_powerio_reads_them_and_writes_them_in_later_versions(tmp_path):
    powerio = pytest.importorskip("powerio")
    paths = packaged("andes", "cases/*/*.raw")
    assert len(paths) > 5
    for path in paths:
        module, ours = powerio.parse(path), read_raw(path)
        theirs = module.value
        x_pu = [b["x"] * (b["tap"] or 1) * 100 / theirs.base_mva for b in theirs.branches]
        assert [line.x_pu for line in ours.lines if "_w" not in line.name] == pytest.approx(x_pu)
        units = [(g["bus"], g["pg"], g["mbase"], g["in_service"]) for g in theirs.generators]
        assert [(g.bus, g.output_mw, g.base_mva, g.in_service) for g in ours.generators] == units
        digests = set()
        for version in ("psse34", "psse35"):
            (later := tmp_path / f"{version}.raw").write_text(powerio.emit(module, version).text)
            again = read_raw(later)
            digests.add(case_digest(open_case(later)))
            for key in ("x_pu", "limit_mw"):
                values = [[getattr(line, key) for line in grid.lines] for grid in (ours, again)]
                assert sorted(values[0]) == pytest.approx(sorted(values[1]))
            assert [g.p_max_mw for g in again.generators] == [g.p_max_mw for g in ours.generators]
        assert len(digests) == 1
