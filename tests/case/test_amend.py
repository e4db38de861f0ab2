"""Adding, altering and retiring units, lines and loads. The 9-bus values are in resources/wecc9."""

import nodaluc
import numpy as np
import pandas as pd
import pytest
from nodaluc.case.store import case_digest
from nodaluc.errors import InputError
from nodaluc.formats.grid.typical import TYPICAL


@pytest.fixture(scope="module")
def grid():
    return nodaluc.load_case("wecc9")


def test_a_battery_needs_only_a_bus_a_power_and_hours(grid):
    battery = {"bus": 5, "power_mw": 20, "hours": 4}
    for keys in {"batteries": {"b": battery}}, {"add": {"b": battery | {"technology": "battery"}}}:
        changed = grid.changed(**keys)
        unit = changed.units.loc["b"]
        assert (unit.soc_max_mwh, unit.soc_initial_mwh, unit.charge_efficiency) == (80, 40, 0.85)
        assert (unit.interface, unit.reactance_pu, unit.rating_mva) == ("gfm", 0.15, 20)
        assert "b" in changed.case.reserves[0].providers
        assert any("0.85" in note and "0.15" in note for note in changed.notes)
    larger = grid.changed(batteries={"b": battery}).changed(batteries={"b": {"power_mw": 50}})
    assert larger.units.loc["b", "soc_max_mwh"] == 200


def test_a_battery_given_by_its_energy_is_lossless_as_before(grid):
    battery = {"bus": 5, "power_mw": 20, "soc_max_mwh": 80, "soc_initial_mwh": 10}
    unit = grid.changed(batteries={"b": battery}).case.units[-1]
    assert (unit.storage.charge_efficiency, unit.dynamics.reactance_pu) == (1, None)


def test_a_unit_of_every_technology_can_be_added_and_scheduled(grid):
    add = {name: {"technology": name, "bus": 5, "power_mw": 10} for name in TYPICAL}
    add["condenser"] = {"technology": "condenser", "bus": 3, "rating_mva": 50}
    for name in ("solar", "hydro"):
        add[name]["profile"] = "flat"
    changed = grid.changed(add={f"new_{name}": keys for name, keys in add.items()})
    coal, condenser = changed.units.loc["new_coal"], changed.units.loc["new_condenser"]
    assert (coal.p_min_mw, coal.min_up_h, coal.curve_fuel_usd_per_h) == (4, 8, (92, 230))
    assert (condenser.p_max_mw, condenser.rating_mva, condenser.momentum_s) == (0, 50, 10)
    assert changed.units.interface["new_wind"] == "gfl"
    result = nodaluc.run(changed, days=1, formulation={"look_ahead_h": 0})
    assert result.by_unit("online")["new_condenser"].all()
    assert result.by_unit()["new_nuclear"].max() == pytest.approx(10)


def test_a_new_farm_borrows_a_profile_and_a_copy_scales(grid):
    farm = {"technology": "wind", "bus": 5, "power_mw": 60, "profile": "wind_b"}
    changed = grid.changed(add={"farm": farm, "twin": {"like": "gas_2", "bus": 8, "power_mw": 50}})
    np.testing.assert_allclose(changed.availability["farm"], grid.availability["wind_b"] / 5)
    assert changed.units.loc["twin", ["bus", "p_min_mw", "start_usd"]].tolist() == [8, 15, 500]


def test_the_narrowest_alteration_wins(grid):
    alter = {"wind_b": {"interface": "gfm"}, "wind": {"interface": "gfl"}, "battery": {"hours": 1}}
    units = grid.changed(alter=alter).units
    assert units.interface[["wind_a", "wind_b"]].tolist() == ["gfl", "gfm"]
    assert units.loc["battery", ["soc_max_mwh", "soc_initial_mwh"]].tolist() == [30, 15]


@pytest.mark.parametrize("min_mw", [10, 60])
def test_a_new_minimum_keeps_the_cost_of_each_output(grid, min_mw):
    old, new = grid.units.loc["gas_2"], grid.changed(alter={"gas_2": {"min_mw": min_mw}})
    new = new.units.loc["gas_2"]
    assert new.curve_mw == (min_mw, 100) and new.initial_mw == max(40, min_mw)
    usd = old.curve_fuel_usd_per_h[-1]
    assert new.curve_fuel_usd_per_h == pytest.approx((usd - 7 * 4 * (100 - min_mw), usd))


def test_coal_is_replaced_by_coal(grid):
    new = {"new": {"technology": "coal", "bus": 1, "power_mw": 50}}
    changed = grid.changed(retire=["coal"], add=new)
    assert "steam_1" not in changed.units.index and "new" in changed.case.reserves[0].providers
    assert "new" not in changed.changed(retire=["new"]).units.index


def test_on_the_papers_case_a_change_touches_nothing_else():
    paper = nodaluc.load_case("rts_paper")
    going = ["123_STEAM_3", "battery", "317_WIND_1_CP1"]
    condenser = {"technology": "condenser", "bus": 316, "rating_mva": 100}
    units = paper.changed(retire=going, add={"sc": condenser}).units
    sizes = ["bus", "p_max_mw", "rating_mva"]
    pd.testing.assert_frame_equal(units.drop("sc")[sizes], paper.units.drop(going)[sizes])
    assert not {*going} & {*paper.changed(drop=going).units.index}


def test_lines_are_added_altered_and_retired(grid):
    lines = {
        "L45": {"in_service": False},
        "L69": {"limit_mw": 40},
        "second": {"like": "L89"},
        "new": {"from_bus": 5, "to_bus": 6},
        "hvdc": {"from_bus": 3, "to_bus": 5, "dc": True, "limit_mw": 30},
    }
    changed = grid.changed(lines=lines)
    assert "L45" not in changed.lines.index and changed.lines.limit_mw["L69"] == 40
    assert changed.lines.loc["second"].tolist()[:4] == [8, 9, 0.1008, 150]
    assert changed.lines.loc["new"].tolist()[:4] == [5, 6, 0.085, 250]  # the medians
    assert changed.links.limit_mw.to_dict() == {"hvdc": 30}


def test_loads_are_added_scaled_and_retired(grid):
    loads = {4: {"add_mw": 20}, 7: {"add_mw": 63, "shape": "system"}, 6: {"scale": 0}}
    changed = grid.changed(loads=loads | {"all": {"scale": 2}})
    load, total = changed.load, grid.load.sum(axis=1)
    assert (load[4] == 20).all() and not load[6].any()
    np.testing.assert_allclose(load[5], 2 * grid.load[5])
    np.testing.assert_allclose(load[7], 63 * total / total.max())
    assert (changed.changed(loads={4: {"add_mw": 5}}).load[4] == 25).all()


def test_a_stored_or_edited_grid_changes_as_its_recipe_would(grid):
    keys = {
        "add": {"b": {"technology": "battery", "bus": 5, "power_mw": 20}},
        "retire": ["gas_1"],
        "loads": {5: {"scale": 1.1}},
    }
    edited = grid.with_load(1.0).changed(**keys)
    assert case_digest(edited.case) == case_digest(grid.changed(**keys).case)


def test_a_reserve_may_name_a_new_unit(grid):
    changed = grid.changed(
        add={"b": {"technology": "battery", "bus": 5, "power_mw": 20}},
        reserves={"fast": {"requirement_mw": 5, "providers": ["b"]}},
    )
    assert changed.case.reserves[0].providers == ("b",)


def test_an_emergency_rating_is_edited_and_scales_with_the_limit(grid):
    rated = grid.with_lines(pd.DataFrame({"emergency_mw": [180]}, ["L69"]))
    assert rated.lines.emergency_mw.dropna().to_dict() == {"L69": 180}
    assert rated.with_lines(rated.lines).case.branches == rated.case.branches
    assert rated.changed(lines={"L69": {"limit_mw": 75}}).lines.emergency_mw["L69"] == 90


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"retire": ["steam1"]}, "selects no unit; the nearest is 'steam_1'"),
        ({"retire": ["hydro"]}, "'hydro' selects no unit"),
        ({"retire": ["thermal", "wind", "storage"]}, "no unit is left"),
        ({"add": {"gas_1": {"like": "gas_2", "bus": 5}}}, "add.gas_1: that name is taken"),
        ({"add": {"x": {"like": "gas_2", "bus": 55}}}, "add.x.bus: unknown bus 55"),
        ({"add": {"x": {"technology": "solar", "bus": 5, "power_mw": 1}}}, "no pv unit to lend"),
        ({"add": {"x": {"technology": "condenser", "bus": 5}}}, "its size as rating_mva"),
        ({"add": {"x": {"like": "gas_2", "bus": 5}}, "scale": {"x": 2}}, "use `alter`"),
        ({"alter": {"gas_1": {"hours": 2}}}, "hours: does not apply to gas_1"),
        ({"alter": {"gas_1": {"min_mw": 91}}}, "above the 90 MW of gas_1"),
        ({"alter": {"wind_a": {"profile": "gas_1"}}}, "gas_1 has none"),
        ({"batteries": {"x": {"bus": 5, "power_mw": 1}}}, "give its size as `hours`"),
        ({"lines": {"T14": {"in_service": False}}}, "no AC line is left between bus 1 and"),
        ({"lines": {"L99": {"limit_mw": 1}}}, "there is no such line"),
        ({"loads": {4: {"scale": 2}}}, "bus 4 has no load to scale"),
    ],
)
def test_a_faulty_change_is_refused(grid, keys, message):
    with pytest.raises(InputError, match=message):
        grid.changed(**keys)
