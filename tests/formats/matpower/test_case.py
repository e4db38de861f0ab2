"""MATPOWER's files. Values are worked out by hand from `grid_files.M`."""

import math
import re

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from nodaluc.case.model import Link
from nodaluc.case.store import case_digest
from nodaluc.errors import InputError
from nodaluc.formats.build import open_case
from nodaluc.formats.matpower.script import read_script
from scipy.io import savemat

from tests.grid_files import M, build, by_name, edited, noted, packaged

DC = "mpc.dcline = [1 3 1 5 5 0 0 1 1 -10 30];\n"


def test_taps_base_ratings_status_and_shunts(tmp_path):
    case = build(tmp_path, {"three.m": M + DC})
    found = [(b.name, round(b.x_pu, 9), b.limit_mw) for b in case.branches]
    assert found == [("L1-2", 0.1, 100), ("L2-3", 0.22, math.inf), ("L1-3", -0.04, 80)]
    assert case.links == (Link("dc_1-3", 1, 3, 30, 10),)
    assert case.load_mw.tolist() == [[0, 32, 90]] * 24
    assert noted(case, "Branches out of service").endswith("L1-3_2.")
    assert noted(case, "Units out of service").endswith("G3_1.")


def test_polynomial_and_piecewise_costs(tmp_path):
    coal, gas = (unit.thermal for unit in build(tmp_path, {"three.m": M}).units)
    assert coal.curve_mw == (20, 80, 140, 200)
    total = np.add(coal.curve_fuel_usd_per_h, coal.no_load_usd_per_h)
    assert total == pytest.approx([304, 964, 1696, 2500])
    assert gas.curve_mw == (10, 50, 100)
    assert (gas.no_load_usd_per_h, gas.curve_fuel_usd_per_h) == (100, (200, 1000, 2500))


def test_a_cost_that_is_not_convex_is_named(tmp_path):
    case = build(tmp_path, {"three.m": edited(M, "1100", "2000")})
    assert case.units[1].thermal.curve_mw == (10, 100)
    assert noted(case, "not convex").startswith("Warning")


@pytest.mark.parametrize(
    ("ramps", "mw_per_h"), [("2 15 40", 80), ("2 15 0", 90), ("2 0 0", 120), ("3 3 3", 180)]
)
def test_ramps(tmp_path, ramps, mw_per_h):
    text = re.sub(r"(200\t20|100\t10|40\t0);", rf"\1 0 0 0 0 0 0 {ramps};", M)
    assert build(tmp_path, {"three.m": text}).units[0].thermal.ramp_mw_per_h == mw_per_h


def test_statements_after_the_matrices_are_followed(tmp_path):
    code = """
define_constants;
kw = 1e3; Vbase = mpc.bus(1, BASE_KV) * kw;  % 'volts'
mpc.bus(:, [PD, QD]) = mpc.bus(:, [PD QD]) ...
    / sqrt(2^2);
%{
mpc.baseMVA = 1;
%}
if Vbase - 230000
    mpc = unknown(mpc);
else
    mpc.gen(3, GEN_STATUS) = 1;
end
"""
    case = build(tmp_path, {"three.m": M + code})
    assert (case.load_mw[0].tolist(), len(case.units)) == ([0, 17, 45], 3)
    assert case.branches[0].x_pu == 0.1


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        (("mpc.genfuel", "mpc = scale_load(2, mpc);\nx"), "line 26: .* needs MATLAB"),
        (("\t30\t", "\t3o\t"), "line 7: '3o' in mpc.bus is not a number"),
        (("\t30\t", "\t"), "line 7: 12 values in a row of mpc.bus"),
        (("\t30\t", "\tNaN\t"), "line 7: PD is nan"),
        (("\t3\t1\t90", "\t2\t1\t90"), "line 8: duplicate bus 2"),
        (("\t2\t42", "\t9\t42"), "line 12: unknown bus 9"),
        (("200\t20", "200\t220"), "line 11: the minimum, 220, is above"),
        (("0\t3\t0.01", "0\t7\t0.01"), "line 22: NCOST is 7"),
        (("50\t1100", "5\t1100"), "line 23: the outputs of a piecewise cost must rise"),
        (("; 'wind'", ""), "genfuel has 2 rows"),
        (("= 50", "= 0"), "baseMVA is 0"),
    ],
)
def test_a_fault_is_named_with_its_line(tmp_path, changes, message):
    with pytest.raises(InputError, match=f"three.m.*{message}"):
        build(tmp_path, {"three.m": edited(M, *changes)})


def test_a_file_cut_off_anywhere_in_its_matrices_gets_its_last_line(tmp_path):
    for end in range(M.index("mpc.bus"), M.index("];\nmpc.gencost") + 1):
        line = M[:end].rstrip().count("\n") + 1
        with pytest.raises(InputError, match=f"three.m, line {line}: "):
            build(tmp_path, {"three.m": M[:end]})


@settings(max_examples=60, derandomize=True, deadline=None, database=None)
@given(st.data())
def test_a_matrix_reads_the_same_however_it_is_laid_out(tmp_path_factory, data):
    row = st.lists(st.floats(allow_nan=False), min_size=3, max_size=3)
    matrix = data.draw(st.lists(row, min_size=1, max_size=4))
    gaps = st.sampled_from([" ", "\t", ",", " , ", " ...  it's ]\n "])
    ends = st.sampled_from([";", "\n", ";\r\n", " % it's [a; comment\n", ";\n\n%\n"])
    text = "".join(data.draw(gaps).join(map(repr, row)) + data.draw(ends) for row in matrix)
    path = tmp_path_factory.getbasetemp() / "matrix.m"
    path.write_text(f"s = 'a % b; [';\nm.a = [{text}]; b = {{'x;y'; 'it''s'}}")
    values = read_script(path).values
    assert values["m.a"].tolist() == matrix
    assert values["b"].ravel().tolist() == ["x;y", "it's"]


@settings(max_examples=150, derandomize=True, deadline=None, database=None)
@given(st.integers(0, len(M)), st.integers(0, 4), st.text("0-9.;[]{}'%=(e\n I", max_size=3))
def test_damage_gives_a_case_or_a_message(tmp_path_factory, at, lost, junk):
    try:
        case = build(tmp_path_factory.getbasetemp(), {"hurt.m": M[:at] + junk + M[at + lost :]})
    except InputError as error:
        assert "hurt.m" in str(error)
    else:
        assert np.isfinite(case.laplacian()).all()


def test_a_mat_file_is_the_same_case(tmp_path):
    case = build(tmp_path, {"three.m": M + DC})
    values = read_script(tmp_path / "three.m").values
    savemat(tmp_path / "a.mat", {"grid": {k.removeprefix("mpc."): values[k] for k in values}})
    assert case_digest(open_case(tmp_path / "a.mat")) == case_digest(case)
    (tmp_path / "b.mat").write_bytes((tmp_path / "a.mat").read_bytes()[:600])
    with pytest.raises(InputError, match=r"b\.mat: is no whole MAT file"):
        open_case(tmp_path / "b.mat")


def test_version_1(tmp_path):
    old = edited(M, "mpc = ", "[baseMVA, bus, gen, branch, gencost] = ").replace("mpc.", "")
    assert case_digest(build(tmp_path, {"a.m": old})) == case_digest(build(tmp_path, {"b.m": M}))


def test_the_small_cases_of_the_package_load():
    paths = [p for p in packaged("matpower", "data/case*.m") if p.stat().st_size < 100_000]
    cases = by_name(map(open_case, paths))
    assert len(cases) > 45
    # Baran and Wu's feeder is in kW and ohms: 3,715 kW, and 0.047 ohm at 12.66 kV.
    assert cases["case33bw"].load_mw[0].sum() == pytest.approx(3.715)
    assert cases["case33bw"].branches[0].x_pu == pytest.approx(0.047 * 100 / 12.66**2)
    assert {u.kind for u in cases["case_ACTIVSg200"].units} == {"thermal", "wind"}
