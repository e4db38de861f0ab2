from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from nodaluc.case.recipe import load_recipe
from nodaluc.formats.build import build_case, input_files, shipped_case

REFERENCE = Path(__file__).resolve().parents[3] / "shared" / "reference"


@pytest.fixture(scope="module")
def case():
    return shipped_case("rts_paper")


def describe(case):
    rows = []
    for unit, available_mwh in zip(case.units, case.available_mw.sum(axis=0), strict=True):
        row = vars(unit) | {"unit": unit.name, "available_mwh": available_mwh}
        if unit.thermal:
            row |= vars(unit.thermal) | {"available_mwh": np.nan}
            row["fuel_usd_per_h_at_p_max"] = unit.thermal.curve_fuel_usd_per_h[-1]
        rows.append(row)
    return pd.DataFrame(rows).set_index("unit").drop("battery").sort_index()


@pytest.mark.parametrize("pure", [False, True])
def test_each_unit_matches_the_source_system(pure):
    path = REFERENCE / f"units_{'after' if pure else 'before'}_merge.csv"
    if not path.exists():
        pytest.skip(f"{path.name} is third-party data, and is not beside this checkout")
    expected = pd.read_csv(path, index_col="unit").sort_index()
    ours = describe(build_case(load_recipe("rts_paper").model_copy(update={"pure_buses": pure})))
    pd.testing.assert_frame_equal(ours[expected.columns], expected, rtol=1e-8, atol=6e-4)


def test_ratings_are_those_of_table_1(case):
    def mva(pick):
        return round(sum(unit.rating_mva for unit in case.units if pick(unit)))

    assert mva(lambda unit: unit.fuel in ("Coal", "NG")) == 8681
    assert mva(lambda unit: unit.fuel == "Nuclear") == 447
    assert [mva(lambda u, k=k: u.kind == k) for k in ("pv", "wind", "storage")] == [
        8611,
        3307,
        1000,
    ]


def test_every_bus_is_pure(case):
    sg, gfm = ({u.bus for u in case.units if u.interface == side} for side in ("sg", "gfm"))
    assert len(case.units) == 87
    assert not sg & gfm


def test_network_and_load(case):
    assert (len(case.buses), len(case.branches), case.links) == (73, 120, ())
    assert case.hours == 8784
    assert case.start.isoformat() == "2020-01-01T00:00:00"
    assert case.load_mw.sum() == pytest.approx(37_655_799, abs=1)
    assert case.load_mw[0, case.bus_index[101]] == pytest.approx(985.0197922 * 108 / 2850)


def test_reserves(case):
    providers = {product.name: set(product.providers) for product in case.reserves}
    assert list(providers) == ["Spin_Up_R1", "Spin_Up_R2", "Spin_Up_R3", "Reg_Up"]
    assert {"107_CC_1", "317_WIND_1", "battery"} <= providers["Spin_Up_R1"]
    assert "213_CC_3" in providers["Spin_Up_R2"] - providers["Spin_Up_R1"]
    idle = set(case.unit_index) - providers["Reg_Up"]
    assert idle == {"121_NUCLEAR_1", "123_STEAM_3", "223_STEAM_3"}
    assert case.reserve_mw[0] == pytest.approx([29.551, 33.08, 37.489, 1.75 * 55])
    assert case.reserve_mw[24, 3] == 1.75 * 64


def test_initial_state(case):
    thermal = [unit for unit in case.units if unit.thermal]
    coal_on = {unit.name for unit in thermal if unit.fuel == "Coal" and unit.thermal.initial_online}
    assert coal_on == {"123_STEAM_3", "223_STEAM_3"}
    assert all(unit.thermal.initial_online for unit in thermal if unit.fuel != "Coal")
    assert [unit.name for unit in thermal if unit.thermal.must_run] == ["121_NUCLEAR_1"]
    for unit in thermal:
        low, high = (unit.p_min_mw, unit.p_max_mw) if unit.thermal.initial_online else (0, 0)
        assert low <= unit.thermal.initial_mw <= high
        assert unit.thermal.curve_mw[::3] == (unit.p_min_mw, unit.p_max_mw)


def test_every_input_file_has_a_checksum(case):
    files = input_files(load_recipe("rts_paper"))
    assert [path.name for path in files] == [Path(name).name for name, _ in case.checksums]
    assert {"gen.csv", "DAY_AHEAD_pv.csv"} <= {path.name for path in files}
