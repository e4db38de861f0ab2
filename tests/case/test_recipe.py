import re

import pytest
from nodaluc.case.recipe import Battery, Product, Recipe, ThermalChange, load_recipe
from nodaluc.errors import InputError
from nodaluc.formats.build import build_case
from nodaluc.paths import shipped


def test_the_narrowest_selector_wins(data):
    interfaces = {"GAS_1": "sg", "ng": "gfm", "thermal": "gfl", "wind_b": "gfl"}
    case = data.build(interfaces=interfaces)
    assert [unit.interface for unit in case.units] == ["gfl", "sg", "gfm", "gfm", "gfl", "gfm"]


def test_a_pure_bus_keeps_its_mva(data):
    before = data.build()
    case = data.build(copies={"gas_2": [3]}, pure_buses=True)
    factor = (600 + 125) / 600
    assert [unit.name for unit in case.units] == [unit.name for unit in before.units]
    assert [unit.rating_mva for unit in case.units[3:]] == pytest.approx([362.5, 362.5, 30])
    assert case.available_mw[:, 3] == pytest.approx(factor * before.available_mw[:, 3])


def test_a_protected_unit_stays_unscaled(data):
    case = data.build(copies={"gas_2": [3]}, pure_buses=True, protect=["gas_2_CP1"])
    at_bus = {unit.name: unit.rating_mva for unit in case.units if unit.bus == 3}
    assert at_bus == {"battery": 30, "gas_2_CP1": 125}


@pytest.mark.parametrize(
    ("recipe", "message"),
    [
        ({"drop": ["windd"]}, "key drop: 'windd' is no unit's name"),
        ({"drop": ["thermal", "wind", "storage"]}, "no unit is left"),
        ({"interfaces": {"x": "gfl"}}, "key interfaces: 'x'"),
        ({"thermal": {"wind": {"must_run": True}}}, "selects no thermal unit"),
        ({"copies": {"gas_1": [10]}}, "key copies.gas_1: unknown bus 10"),
        ({"copies": {"gas_9": [1]}}, "no unit 'gas_9'"),
        ({"reserves": {"r": {}}}, "give requirement_mw"),
        ({"reserves": {"r": {"requirement_mw": 1, "areas": [4]}}}, "no bus is in area 4"),
        ({"reserves": {"r": {"requirement_mw": 1, "exclude": ["y"]}}}, "reserves.r.exclude"),
        (
            {
                "batteries": {
                    "gas_1": {"bus": 1, "power_mw": 1, "soc_max_mwh": 1, "soc_initial_mwh": 1}
                }
            },
            "name is taken",
        ),
    ],
)
def test_a_wrong_recipe_names_its_key(data, recipe, message):
    with pytest.raises(InputError, match=message):
        data.build(**recipe)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("source: grid\ndorp: [wind]", "dorp: unknown key; did you mean drop"),
        ("source: grid\nscale: {wind: 0}", "scale.wind: should be greater than 0"),
        ("- a list", "keys and values"),
        ("source: [", "mine.yaml"),
    ],
)
def test_a_wrong_recipe_file(tmp_path, text, message):
    (tmp_path / "mine.yaml").write_text(text)
    with pytest.raises(InputError, match=message):
        load_recipe(tmp_path / "mine.yaml")


def test_an_unknown_name_lists_the_shipped_ones():
    with pytest.raises(InputError, match="rts_paper, rts_stock, texas, wecc9"):
        load_recipe("rts")


def test_the_example_in_the_docs(data):
    page = (shipped("docs") / "case.md").read_text(encoding="utf-8")
    path = data.folder.parent / "mine.yaml"
    path.write_text(re.search(r"(?s)```yaml\n(.*?)```", page)[1])
    case = build_case(load_recipe(path))
    unit = {unit.name: unit for unit in case.units}
    assert case.name == "mine"
    assert (unit["wind_a"].p_max_mw, unit["wind_b"].interface) == (450, "gfl")
    assert case.reserves[0].providers == ("steam_1", "gas_1", "gas_2", "battery", "south")
    reference = (shipped("config") / "README.md").read_text(encoding="utf-8")
    for model in (Recipe, ThermalChange, Battery, Product):
        assert [key for key in model.model_fields if f"`{key}`" not in reference] == []
