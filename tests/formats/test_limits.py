"""Small files that declare or compute much are refused in one line, before memory is taken."""

import struct
import tracemalloc
import zlib

import h5py
import nodaluc
import numpy as np
import pytest
from nodaluc.errors import InputError
from nodaluc.formats.build import open_case
from nodaluc.formats.summary import describe
from nodaluc.formats.tabular import read_table
from nodaluc.schedule.network import sensitivities
from scipy.io import savemat

from tests.grid_files import RAW, M, edited

ONES = " ".join(["1"] * 1000)


def refused(path, read=open_case):
    tracemalloc.start()
    try:
        with pytest.raises(InputError, match="limit") as error:
            read(path)
        assert tracemalloc.get_traced_memory()[1] < 2**29
    finally:
        tracemalloc.stop()
    assert "\n" not in str(error.value)
    return str(error.value)


@pytest.mark.parametrize(
    "code",
    [
        f"x = mpc.bus([{ONES * 30}], 1);",
        f"i = [{' '.join([ONES] * 30)}]; x = mpc.bus(i, i);",
        f"i = [{' '.join([ONES] * 30)}]; mpc.bus(i, i) = 0;",
        f"i = [{' '.join([ONES] * 30)}]; x = mpc.bus(i, 1) + mpc.bus(1, i);",
        f"i = [{ONES}]; x = mpc.bus(i, i);" + "x = x + 1;" * 30,
        "mpc.gen = [" + "1;" * 50_001 + "];",
    ],
    ids=range(6),
)
def test_matlab(tmp_path, code):
    (tmp_path / "a.m").write_text(M + code)
    assert refused(tmp_path / "a.m").startswith("a.m, line 27: ")


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("a.raw", edited(RAW, "4,'FOUR'", "5\n" * 200_000 + "4,'FOUR'")),
        ("a.raw", edited(RAW, "'FOUR',", "'FOUR'" + "," * 20_000)),
        ("a.m", "%\n" * 1_000_001),
        (
            "a.yaml",
            "k0: &k0 1\n" + "".join(f"k{n + 1}: &k{n + 1} [*k{n}, *k{n}]\n" for n in range(40)),
        ),
    ],
    ids=range(4),
)
def test_text_files(tmp_path, name, text):
    (tmp_path / name).write_text(text)
    assert name in refused(tmp_path / name)


@pytest.mark.parametrize(
    ("name", "shape", "dtype"),
    [
        ("loads_t_p_set", (100_000, 40_000), "f8"),
        ("generators_i", (10**9,), "S8"),
        ("generators_i", (50_000,), "S100000"),
        ("snapshots", (5_000_000,), "i8"),
        ("generators_t_p_max_pu", (10**12, 0), "f8"),
        ("generators_pw_marginal_cost", (1000, 1000, 1000), "f4"),
    ],
)
def test_netcdf(tmp_path, name, shape, dtype):
    with h5py.File(tmp_path / "n.nc", "w") as file:
        file["buses_i"] = [b"a"]
        file.create_dataset(name, shape, dtype)
    assert name in refused(tmp_path / "n.nc")


@pytest.mark.parametrize("value", [np.ones((3, 7)), np.full((3, 7), "a", dtype=object)])
def test_a_mat_file_that_declares_a_large_shape(tmp_path, value):
    savemat(path := tmp_path / "a.mat", {"mpc": {"bus": value}})
    data = path.read_bytes().replace(struct.pack("2i", 3, 7), struct.pack("2i", 50_000, 50_000))
    packed = zlib.compress(data[128:])
    for content in (data, data[:128] + struct.pack("2I", 15, len(packed)) + packed):
        path.write_bytes(content)
        refused(path)


def test_a_grid_too_large_to_solve_is_still_read(tmp_path):
    buses = "".join(f"{n} 1 1 0 0 0 1 1 0 230 1;\n" for n in range(1, 10_002))
    lines = "".join(f"{n} {n + 1} 0 0.1 0 0 0 0 0 0 1;\n" for n in range(1, 10_001))
    units = "1 6000 0 0 0 1 9000 1 8000 0; 2 4001 0 0 0 1 9000 1 8000 0"
    text = f"mpc.baseMVA = 100; mpc.bus = [{buses}]; mpc.gen = [{units}]; mpc.branch = [{lines}];"
    (path := tmp_path / "long.m").write_text(text)
    case, cause = open_case(path), "10,001 buses, but scheduling and simulation use dense matrices"
    assert case.load_mw[0].sum() == 10_001
    assert f"Warning: case long has {cause}" in describe(case)
    for step in (
        case.laplacian,
        lambda: sensitivities(case, None),
        lambda: nodaluc.run(path, days=1),
        lambda: nodaluc.assess_snapshot(path),
    ):
        with pytest.raises(InputError, match=cause):
            step()


def test_a_table_whose_short_rows_would_be_padded(tmp_path):
    header = ",".join(f"c{n}" for n in range(20_000))
    (tmp_path / "a.csv").write_text(f"{header}\n" + "1\n" * 90_000)
    refused(tmp_path / "a.csv", lambda path: read_table(path, ["c0"]))


def test_a_snapshot_that_lasts_for_ever(tmp_path):
    (tmp_path / "buses.csv").write_text("name\na")
    (tmp_path / "snapshots.csv").write_text("snapshot,stores\n0,1e12\n1,1e12")
    refused(tmp_path)
