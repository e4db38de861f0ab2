import subprocess
import sys

import nodaluc
import numpy as np
import pandas as pd
import pytest
from nodaluc.case.store import write_case
from nodaluc.errors import InputError
from nodaluc.paths import shipped

DATA = shipped("resources") / "wecc9"


@pytest.fixture(scope="module")
def grid():
    return nodaluc.load_case("wecc9")


def test_importing_the_package_imports_no_library():
    code = "import sys, nodaluc; assert not {'numpy', 'pandas', 'pydantic'} & {*sys.modules}"
    subprocess.run([sys.executable, "-c", code], check=True)


def test_the_frames_hold_what_the_files_hold(grid):
    gen, branch = (pd.read_csv(DATA / f"{name}.csv", index_col=0) for name in ("gen", "branch"))
    assert grid.units.p_max_mw.to_dict() == gen["PMax MW"].to_dict()
    assert grid.units.loc["steam_1", "min_up_h"] == 6
    assert grid.units.loc["battery", "soc_max_mwh"] == 90
    assert list(grid.lines.x_pu) == list(branch["X"])
    np.testing.assert_allclose(grid.load.sum(axis=1), pd.read_csv(DATA / "load.csv").iloc[:, -1])
    assert grid.links.empty and len(grid.buses) == 9


def test_every_form_of_a_case_is_taken(grid, tmp_path):
    write_case(grid.case, tmp_path / "stored")
    (tmp_path / "recipe.yaml").write_text("source: wecc9", encoding="utf-16")
    for form in (DATA, str(DATA), {"source": "wecc9"}, grid.case, *tmp_path.iterdir()):
        pd.testing.assert_frame_equal(nodaluc.load_case(form).units, grid.units)


def test_changes_add_up_and_leave_the_original_alone(grid):
    once = grid.changed(drop=["battery"], scale={"wind": 2})
    twice = once.changed(drop=["gas_1"], scale={"wind": 1.5})
    assert twice.units.p_max_mw.to_dict() == {
        "steam_1": 90,
        "gas_2": 100,
        "wind_a": 900,
        "wind_b": 900,
    }
    assert (once.units.p_max_mw["wind_a"], grid.units.p_max_mw["wind_a"]) == (600, 300)
    load = grid.load
    load.iloc[:] = 0
    assert grid.load.to_numpy().any()


def test_an_edit_replaces_just_the_cells_that_it_names(grid):
    calm = grid.with_availability(grid.availability.iloc[[5, 2]][["wind_b"]] * 0)
    changed = np.argwhere((calm.availability != grid.availability).to_numpy())
    assert changed.tolist() == [[2, 4], [5, 4]]
    np.testing.assert_allclose(grid.with_load(1.1).load, 1.1 * grid.load)
    name = grid.lines.index[3]
    weak = grid.with_lines(grid.lines.loc[[name]].assign(limit_mw=5.0))
    assert weak.lines.limit_mw.to_dict() == grid.lines.limit_mw.to_dict() | {name: 5}


@pytest.mark.parametrize(
    ("edit", "message"),
    [
        (lambda g: g.changed(dorp=["gas_1"]), "dorp: unknown key; did you mean drop"),
        (lambda g: g.with_load(g.load.rename(columns={5: 55})), "the grid has no bus 55"),
        (lambda g: g.with_load(g.load.reset_index(drop=True)), "the grid has no time 0"),
        (lambda g: g.with_load(g.load.where(g.load < 100)), "is not a finite number"),
        (lambda g: g.with_availability(g.availability[["wind_a"]] * 9), "between 0 and 300"),
        (lambda g: g.with_lines(g.lines.assign(x_pu=0)), "needs a reactance"),
        (lambda g: g.with_lines(g.lines.assign(to_bus=1)), "to_bus cannot be changed"),
        (lambda g: g.with_load(2).changed(drop=["gas_1"]), "no recipe to add to"),
    ],
)
def test_a_faulty_change_is_refused(grid, edit, message):
    with pytest.raises(InputError, match=message):
        edit(grid)
