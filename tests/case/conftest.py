import shutil

import pandas as pd
import pytest
from nodaluc.case.build import build_case
from nodaluc.case.recipe import Recipe
from nodaluc.paths import shipped


class Data:
    """A copy of the 9-bus folder to change. Rows are numbered as in the file."""

    def __init__(self, folder):
        self.folder = shutil.copytree(shipped("resources") / "wecc9", folder)

    def change(self, name, change):
        path = self.folder / f"{name}.csv"
        table = pd.read_csv(path, dtype=str, keep_default_na=False)
        change(table.set_axis(table.index + 2)).to_csv(path, index=False)

    def set(self, name, row, cells):
        def change(table):
            for column, value in cells.items():
                table.loc[row, column] = str(value)
            return table

        self.change(name, change)

    def build(self, **recipe):
        return build_case(Recipe(source=str(self.folder), **recipe))


@pytest.fixture
def data(tmp_path):
    return Data(tmp_path / "grid")
