"""A converted folder reads back as the case that it came from."""

from dataclasses import asdict

import numpy as np
import pytest
from nodaluc.errors import InputError
from nodaluc.formats.build import open_case
from nodaluc.formats.convert import convert

from tests.builders import three_bus_case
from tests.formats.pypsa.test_network import network
from tests.grid_files import DYR, RAW, M, build, edited

FROM_ZERO = edited(M, "200\t20", "200\t0", "100\t10;", "100\t100;", "\t10\t100", "\t-10\t100")
CASES = {
    "matpower": lambda folder: build(folder, {"a.m": M}, in_service=["all"]),
    "odd costs": lambda folder: build(folder, {"a.m": FROM_ZERO}),
    "psse": lambda folder: build(folder, {"a.raw": RAW, "a.dyr": DYR}),
    "pypsa": network,
    "reserves": lambda folder: open_case("wecc9"),
    "in memory": lambda folder: three_bus_case(),
}


def flat(item):
    values = asdict(item)
    for key, value in list(values.items()):
        if isinstance(value, dict):
            values |= values.pop(key)
    for key in ("curve_mw", "curve_fuel_usd_per_h"):
        values |= {(key, n): value for n, value in enumerate(values.pop(key, ()))}
    return values


@pytest.mark.parametrize("name", CASES)
def test_the_folder_is_the_same_case(tmp_path, name):
    case = CASES[name](tmp_path)
    convert(case, tmp_path / "out")
    again = open_case(tmp_path / "out")
    assert (again.buses, again.start, again.reserves) == (case.buses, case.start, case.reserves)
    for part in ("units", "branches", "links"):
        for theirs, ours in zip(getattr(again, part), getattr(case, part), strict=True):
            theirs, ours = flat(theirs), flat(ours)
            assert theirs.keys() == ours.keys()
            for key, value in ours.items():
                close = pytest.approx(value, abs=1e-8) if isinstance(value, float) else value
                assert theirs[key] == close, key
    for series in ("load_mw", "available_mw", "reserve_mw"):
        np.testing.assert_allclose(getattr(again, series), getattr(case, series), atol=1e-8)
    assert "buses" in (tmp_path / "out" / "NOTES.txt").read_text()


def test_nothing_is_written_over(tmp_path):
    (tmp_path / "mine.txt").write_text("")
    with pytest.raises(InputError, match="is there already"):
        convert("wecc9", tmp_path)
    assert [path.name for path in tmp_path.iterdir()] == ["mine.txt"]
