"""Each form of one dispatch gives the same arrays, and each fault is named with its place."""

from dataclasses import replace
from datetime import datetime

import numpy as np
import pandas as pd
import pytest
from nodaluc.assess.dispatch import read_dispatch
from nodaluc.errors import InputError

from tests.builders import three_bus_case

CASE = replace(three_bus_case(), start=datetime(2020, 5, 25))
TIMES = pd.date_range("2020-05-25 22:00", periods=4, freq="h", name="snapshot")
WIDE = pd.DataFrame(
    {
        "wind": [40.5, 0, 12, 90],
        "base": [100, 150, 120, 40.25],
        "mid": [20, 30, 0, 0],
        "peak": [0, 10, 10, 0],
        "battery": [-20, 0, 30, 5],
    },
    index=TIMES,
).rename_axis(columns="Generator")
LONG = WIDE.stack().rename("mw").reset_index()
EXPECTED = [[100, 20, 0, 40.5, 0], [150, 30, 10, 0, 0], [120, 0, 10, 12, 30], [40.25, 0, 0, 90, 5]]


def check(source):
    dispatch = read_dispatch(CASE, source)
    assert dispatch.minutes.tolist() == [22 * 60, 23 * 60, 24 * 60, 25 * 60]
    assert dispatch.p_mw.tolist() == EXPECTED
    return dispatch


def timed(**columns):
    return pd.concat([pd.DataFrame(columns), WIDE.reset_index(drop=True)], axis=1)


FORMS = {
    "wide": WIDE.reset_index(),
    "long": LONG,
    "worded": LONG.rename(columns={"Generator": "StorageUnit", "mw": "Dispatch (MW)"}),
    "hour beside a full date": timed(Date=TIMES, Hour=TIMES.hour),
    "shuffled": LONG.sample(frac=1, random_state=0),
    "stacked": WIDE.stack().rename_axis(["snapshot", "name"]).reset_index(),
    "upper case": WIDE.reset_index().rename(columns=str.upper),
    "hours": timed(hour=[23, 24, 25, 26]),
    "counted snapshots": timed(snapshot=[22, 23, 24, 25]),
    "date and time": timed(Date=TIMES.strftime("%d/%m/%Y"), Time=TIMES.strftime("%H:%M")),
    "hours from 0": timed(Date=TIMES.date, Hour=TIMES.hour),
    "hours from 1": timed(Date=TIMES.date, Hour=TIMES.hour + 1),
    "periods": timed(Year=TIMES.year, Month=TIMES.month, Day=TIMES.day, Period=TIMES.hour + 1),
    "day numbers": timed(time=np.round(43976 + np.arange(22, 26) / 24, 5)),
    "unix": timed(timestamp=1590364800 + 3600 * np.arange(22, 26)),
}


@pytest.mark.parametrize("form", FORMS)
def test_forms(form, tmp_path):
    frame = FORMS[form].rename(columns=str)
    frame.to_csv(tmp_path / "d.csv", index=False)
    frame.to_parquet(tmp_path / "d.parquet")
    for source in frame, tmp_path / "d.csv", str(tmp_path / "d.parquet"):
        check(source)


def test_times_in_the_index(tmp_path):
    for frame in WIDE, WIDE.rename_axis(None):
        frame.to_csv(tmp_path / "d.csv")
        frame.to_parquet(tmp_path / "d.parquet")
        for source in frame, tmp_path / "d.csv", tmp_path / "d.parquet":
            check(source)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_as_a_spreadsheet_saves_it(encoding, tmp_path):
    body = WIDE.to_csv(sep=";", decimal=",", date_format="%d.%m.%Y %H:%M")
    (tmp_path / "d.csv").write_text(f"Fahrplan März\n\n{body};;;\n", encoding=encoding)
    check(tmp_path / "d.csv")


def test_a_pypsa_export(tmp_path):
    pd.DataFrame({"snapshot": TIMES, "objective": 1.0}).to_csv(tmp_path / "snapshots.csv")
    numbered = WIDE.reset_index(drop=True)
    numbered.drop(columns="battery").to_csv(tmp_path / "generators-p.csv")
    numbered[["battery"]].to_csv(tmp_path / "storage_units-p.csv")
    check(tmp_path)
    (tmp_path / "snapshots.csv").unlink()
    with pytest.raises(InputError, match=r"no snapshots\.csv"):
        read_dispatch(CASE, tmp_path)


def test_a_prescient_folder(tmp_path):
    time = LONG["snapshot"].dt
    rows = pd.DataFrame({"Date": time.date, "Hour": time.hour, "Minute": 0, **LONG[["Generator"]]})
    thermal = rows["Generator"].isin(["base", "mid", "peak"])
    detail = {"Dispatch": LONG["mw"], "Dispatch DA": None, "Unit State": LONG["mw"] > 0}
    rows.assign(**detail)[thermal].to_csv(tmp_path / "thermal_detail.csv", index=False)
    renewables = rows.assign(Output=LONG["mw"], Curtailment=1.0)[~thermal]
    renewables.to_csv(tmp_path / "renewables_detail.csv", index=False)
    status = check(tmp_path).status
    assert status[:, 1].tolist() == [1, 1, 0, 0]
    assert np.isnan(status[:, 3:]).all()


def test_intervals_within_an_hour_are_kept():
    frame = timed(Date=["2020-05-25"] * 4, Hour=[3] * 4, Minute=[0, 15, 30, 45])
    assert read_dispatch(CASE, frame).minutes.tolist() == [180, 195, 210, 225]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("hour,base,bases\n1,50,5", "column 'bases': .* no unit 'bases'; the nearest is 'base'"),
        ("hour,unit,mw\n1,base,50\n1,coal,5", "row 3, column 'unit': .* no unit 'coal'"),
        ("hour,base\n1,50\n2,fifty", "row 3, column 'base': 'fifty' is not a number"),
        ("hour,base,mid\n1,50,20\n2,,20", "row 3, column 'base': needs a number"),
        ("hour,base\n1,50\n1,60", "row 3, .* already has an output"),
        ("hour,base,base\n1,50,60", "'base' appears 2 times"),
        ("hour,unit,mw\n1,base,50\n2,base,50\n1,mid,20", "mid has no output .* 2020-05-25 01:00"),
        ("hour,base\n1,50000", "above the 150 MW that base can give"),
        ("hour,base\n1,-50", "below zero, and base is no battery"),
        ("hour,unit,mw,online\n1,base,50,False", "marked as off"),
        ("hour,unit,mw,online\n1,base,50,perhaps", "neither true nor false"),
        ("hour,base\n73,50", "outside the case, which has hours 1 to 72"),
        ("hour,base\n1.5,50", "not a whole number"),
        ("time,base\n2020-05-24 23:00,50", "outside the case"),
        ("time,base\n1,50", "name a count of hours 'hour'"),
        ("time,base\n05/06/2020 00:00,50", "row 2, column 'time': .* is ambiguous"),
        ("date,hour,base\n2020-05-25,5,50", "could count from either 0 or 1"),
        ("date,hour,base\n2020-05-25,0,50\n2020-05-25,24,50", "not between 0 and 23"),
        ("base,mid\n50,20", "no column gives the time"),
        ("hour,unit,energy\n1,base,50", "none of its output"),
        ("hour,plant,p_mw\n1,base,50", "none of its unit"),
        ("hour,base\n", "has no rows"),
    ],
)
def test_faults(text, message, tmp_path):
    (tmp_path / "d.csv").write_text(text)
    with pytest.raises(InputError, match=message) as caught:
        read_dispatch(CASE, tmp_path / "d.csv")
    assert "d.csv" in str(caught.value)


def test_faults_come_together_and_span_files():
    with pytest.raises(InputError, match=r"(?s)faults.*'coal'.*wind already has"):
        read_dispatch(CASE, [WIDE.assign(coal=1.0), WIDE[["wind"]]])


def test_a_gap_in_a_frame_or_a_torn_parquet_file_is_named(tmp_path):
    with pytest.raises(InputError, match="row 3, column 'mid': needs a number"):
        read_dispatch(CASE, WIDE.assign(mid=[20, 30, None, 0]))
    (tmp_path / "d.parquet").write_bytes(WIDE.to_parquet()[:100])
    with pytest.raises(InputError, match="cannot be read as Parquet"):
        read_dispatch(CASE, tmp_path / "d.parquet")
