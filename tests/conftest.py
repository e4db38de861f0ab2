import shutil

import pandas as pd
import pytest
from nodaluc.case.recipe import Recipe
from nodaluc.formats.build import build_case
from nodaluc.paths import shipped
from nodaluc.report.all_trips import assess_all_trips, write_all_trips

from tests import studies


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


@pytest.fixture(scope="session")
def hand(tmp_path_factory):
    """The runs of the paper and of `beyond`, on a case that can be worked out by hand."""
    case = studies.hand_case()
    solved = studies.solve(studies.hand_study(), case, tmp_path_factory.mktemp("hand"))
    trips = assess_all_trips(case, solved.run("year_i"))
    write_all_trips(trips, solved.results / "all_trips" / "year_i")
    return solved


@pytest.fixture(scope="session")
def own(tmp_path_factory):
    """A user's own runs on a 50 Hz grid."""
    return studies.solve(studies.own_study(), studies.own_case(), tmp_path_factory.mktemp("own"))
