"""Exported files, as PyPSA and another reader of workbooks open them."""

import sys

import nodaluc
import numpy as np
import pandas as pd
import pytest
from nodaluc.api._export import workbook
from nodaluc.cli.main import main
from nodaluc.errors import NodalucError
from nodaluc.stored import TABLES

FORMULA = "=1+1"


@pytest.fixture(scope="module")
def result():
    """With a DC link, a condenser, a unit named like a formula, and load that cannot be served."""
    grid = nodaluc.load_case(
        "wecc9",
        add={FORMULA: {"technology": "condenser", "bus": 5, "rating_mva": 20}},
        lines={"dc": {"from_bus": 3, "to_bus": 5, "dc": True, "limit_mw": 30}},
        loads={6: {"add_mw": 130, "shape": "system"}},
    )
    return nodaluc.run(grid, days=1, formulation={"look_ahead_h": 0})


@pytest.fixture(scope="module")
def network(result, tmp_path_factory):
    pypsa = pytest.importorskip("pypsa")

    return pypsa.Network(nodaluc.export(result, tmp_path_factory.mktemp("nc") / "out.nc"))


def test_pypsa_holds_our_dispatch_statuses_storage_and_prices(result, network):
    p_mw, thermal = result.by_unit(), ["steam_1", "gas_1", "gas_2"]
    units = [*thermal, "wind_a", "wind_b"]
    np.testing.assert_array_equal(network.generators_t.p[units], p_mw[units])
    np.testing.assert_array_equal(
        network.generators_t.status[thermal], result.by_unit("committed")[thermal]
    )
    net_mw = (p_mw - result.by_unit("charge_mw"))["battery"]
    assert net_mw.min() < 0 < net_mw.max()
    np.testing.assert_array_equal(network.storage_units_t.p["battery"], net_mw)
    soc_mwh = network.storage_units_t.state_of_charge["battery"]
    np.testing.assert_array_equal(soc_mwh, result.by_unit("soc_mwh")["battery"])
    prices = result.prices.query("bus == 6").usd_per_mwh
    np.testing.assert_array_equal(network.buses_t.marginal_price["6"], prices)
    assert network.snapshots.tolist() == result.hourly.time.tolist()
    assert FORMULA in network.generators.index


def test_pypsas_own_power_flow_balances_and_gives_the_same_flows(result, network):
    assert result.hourly.unserved_mw.sum() > 1 and result.links.mw.abs().max() > 1
    flowed = network.copy()
    flowed.generators_t.p_set, flowed.links_t.p_set = network.generators_t.p, network.links_t.p0
    flowed.storage_units_t.p_set = network.storage_units_t.p
    flowed.lpf()
    np.testing.assert_allclose(
        flowed.lines_t.p0[network.lines.index], network.lines_t.p0, atol=1e-5
    )
    units = network.generators_t.p.columns
    np.testing.assert_allclose(flowed.generators_t.p[units], network.generators_t.p, atol=1e-5)


def test_pypsas_costs_add_up_to_ours(result, network):
    units = network.generators[network.generators.committable]
    used = network.generators_t
    usd = used.p[units.index] @ units.marginal_cost + used.status[units.index] @ units.stand_by_cost
    usd += used.start_up[units.index] @ units.start_up_cost
    np.testing.assert_allclose(usd, result.hourly.total_cost_usd)


def test_a_workbook_has_every_table_with_units_and_no_formula(result, tmp_path, monkeypatch):
    import openpyxl

    monkeypatch.setattr(workbook, "SHEET_ROWS", 100)
    file = result.export(tmp_path / "out.XLSX")
    sheets = pd.read_excel(file, sheet_name=None, engine="openpyxl")
    assert {*TABLES, "units", "lines", "notes"} <= sheets.keys()
    np.testing.assert_allclose(sheets["hourly"]["nadir (Hz)"], result.hourly.nadir_hz)
    assert sheets["hourly"]["time"].tolist() == result.hourly.time.tolist()
    assert {"rocof (Hz/s)", "total_cost ($)"} <= {*sheets["hourly"]}
    assert "price ($/MWh)" in sheets["prices"]
    dispatch = pd.concat([sheets["dispatch"], sheets["dispatch 2"]])
    np.testing.assert_allclose(dispatch["p (MW)"], result.dispatch.p_mw)
    cell = openpyxl.load_workbook(file)["units"]["A8"]
    assert (cell.value, cell.data_type) == (FORMULA, "s")


def test_another_suffix_is_refused_with_those_that_work(capsys, tmp_path):
    assert main(["export", "any", str(tmp_path / "out.csv")]) == 2
    assert ".nc (a PyPSA network) or .xlsx" in capsys.readouterr().err


def test_without_pypsa_the_command_to_install_it_is_given(result, tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "pypsa", None)
    with pytest.raises(NodalucError, match=r"pip install 'nodaluc\[pypsa\]'"):
        result.export(tmp_path / "out.nc")
    assert not list(tmp_path.iterdir())
