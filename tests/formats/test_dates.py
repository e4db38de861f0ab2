from datetime import datetime

import pytest
from nodaluc.formats.dates import Unreadable, read_dates


@pytest.mark.parametrize(
    "text",
    [
        "2020-05-26 13:00",
        "2020-05-26T13:00:00.000Z",
        "2020-05-26 13:00:00-07:00",
        "2020/5/26 13:00",
        "2020.05.26 13:00",
        "20200526T1300",
        "2020052613",
        "26.05.2020 13:00",
        "26/05/2020 13:00",
        "26-05-20 13:00",
        "5/26/2020 1:00 PM",
        "5/26/20 1 p.m.",
        "26-May-20 13:00",
        "Tuesday, May 26th, 2020, 1:00\u202fPM",
    ],
)
def test_usual_spellings(text):
    assert read_dates([text]) == [datetime(2020, 5, 26, 13)]


def test_midnight_and_noon():
    texts = ["2020-05-26 12:00 AM", "2020-05-26 12:00 PM", "2020-05-26 24:00", "2020-05-26"]
    assert [(t.day, t.hour) for t in read_dates(texts)] == [(26, 0), (26, 12), (27, 0), (26, 0)]


def test_day_and_month_are_told_apart_by_proof_or_by_choice():
    with pytest.raises(Unreadable, match=r"'01/02/2020' is ambiguous.*2 January or 1 February"):
        read_dates(["01/01/2020", "01/02/2020"])
    assert read_dates(["01/02/2020", "13/02/2020"])[0] == datetime(2020, 2, 1)
    assert read_dates(["01/02/2020", "01/13/2020"])[0] == datetime(2020, 1, 2)
    assert read_dates(["01/02/2020"], "day-first") == [datetime(2020, 2, 1)]
    assert read_dates(["01/02/2020"], "month-first") == [datetime(2020, 1, 2)]
    assert read_dates(["01.02.2020"]) == [datetime(2020, 2, 1)]


@pytest.mark.parametrize(
    "text",
    ["2020-02-30", "2020-05-26 24:30", "2020-05-26 13:00 PM", "13:00", "noon", "2020-05", ""],
)
def test_what_is_no_date_is_named(text):
    with pytest.raises(Unreadable, match="is not a date") as caught:
        read_dates(["2020-01-01", text])
    assert caught.value.text == text


def test_a_change_of_offset_is_refused():
    with pytest.raises(Unreadable, match="another UTC offset"):
        read_dates(["2020-03-29 01:00+01:00", "2020-03-29 03:00+02:00"])
