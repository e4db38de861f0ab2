import pytest
from nodaluc.report.all_trips import assess_all_trips, write_all_trips

from tests.report import studies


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
