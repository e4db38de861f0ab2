"""A converted folder reads back as the case that it came from."""

import csv
import re
from dataclasses import asdict, replace

import numpy as np
import pytest
from nodaluc.case.model import Reserve
from nodaluc.errors import InputError
from nodaluc.formats.build import open_case
from nodaluc.formats.convert import convert

from tests.builders import three_bus_case
from tests.formats.pypsa.test_network import network
from tests.grid_files import DYR, RAW, M, build, edited

FROM_ZERO = edited(M, "200\t20", "200\t0", "100\t10;", "100\t100;", "\t10\t100", "\t-10\t100")
NAMES = ["=2+3", "@SUM(A1)", "+a", "-b", "'=c", "'d"]


def formulas(folder):
    case = open_case("wecc9")
    renamed = {unit.name: name for unit, name in zip(case.units, NAMES, strict=True)}
    buses = {bus: f"={bus}" for bus in case.buses}
    return replace(
        case,
        buses=tuple(buses.values()),
        units=tuple(
            replace(u, name=renamed[u.name], bus=buses[u.bus], fuel="=x") for u in case.units
        ),
        branches=tuple(
            replace(b, name=f"-{b.name}", from_bus=buses[b.from_bus], to_bus=buses[b.to_bus])
            for b in case.branches
        ),
        reserves=tuple(
            Reserve(f"+{r.name}", tuple(map(renamed.get, r.providers))) for r in case.reserves
        ),
    )


def finer_limits(folder):
    case = build(folder, {"a.m": edited(M, "100\t0\t0", "100\t110\t120")}, in_service=["all"])
    coal, gas, wind = case.units
    starts = {"warm_start_h": (9, 20), "warm_start_usd": (5.0, 70.0), "initial_off_h": 3}
    limits = {"ramp_down_mw_per_h": 30.0, "start_limit_mw": 25.0, "stop_limit_mw": 40.0}
    coal = replace(
        coal, thermal=replace(coal.thermal, **starts, **limits, reserve_within_ramp=True)
    )
    wind = replace(wind, min_series_mw=tuple(map(float, range(24))))
    return replace(case, units=(coal, gas, wind), nominal_hz=50.0, strict=True)


CASES = {
    "matpower": lambda folder: build(folder, {"a.m": M}, in_service=["all"]),
    "odd costs": lambda folder: build(folder, {"a.m": FROM_ZERO}),
    "psse": lambda folder: build(folder, {"a.raw": RAW, "a.dyr": DYR}),
    "pypsa": network,
    "reserves": lambda folder: open_case("wecc9"),
    "formulas": formulas,
    "finer limits": finer_limits,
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
    assert (again.nominal_hz, again.strict) == (case.nominal_hz, case.strict)
    assert not [note for note in again.notes if re.match("Warning.*not used", note)]
    for file in (tmp_path / "out").glob("*.csv"):
        cells = [cell for row in csv.reader(file.read_text().splitlines()) for cell in row]
        assert not [cell for cell in cells if re.match(r"[=+@]|-(?![\d.e+-]+$)", cell)]
    assert "buses" in (tmp_path / "out" / "NOTES.txt").read_text()


@pytest.mark.parametrize("name", ["out.m", "out.XLSX", "out.raw", "out.csv"])
def test_a_file_of_another_format_is_refused(tmp_path, name):
    with pytest.raises(InputError, match="writes only a folder of CSV files"):
        convert("wecc9", tmp_path / name)
    assert not list(tmp_path.iterdir())


def test_nothing_is_written_over(tmp_path):
    (tmp_path / "mine.txt").write_text("")
    with pytest.raises(InputError, match="is there already"):
        convert("wecc9", tmp_path)
    assert [path.name for path in tmp_path.iterdir()] == ["mine.txt"]


def test_a_unit_may_be_named_like_a_column_of_time(tmp_path):
    case = build(tmp_path, {"a.m": M}, in_service=["all"])
    names = ("Year", "PERIOD", "day")
    units = tuple(replace(unit, name=name) for unit, name in zip(case.units, names, strict=True))
    case = replace(case, units=units, available_mw=np.linspace([30, 20, 0], [90, 60, 40], 24))
    assert "must be edited" not in convert(case, tmp_path / "out")
    again = open_case(tmp_path / "out")
    assert tuple(unit.name for unit in again.units) == names
    assert again.available_mw == pytest.approx(case.available_mw)
