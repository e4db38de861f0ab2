import numpy as np
import pandas as pd
import pytest
from nodaluc.errors import InputError
from nodaluc.report import all_trips

from tests.studies import GUSTY, hand_case


def test_the_worst_trip_is_not_always_the_largest(hand):
    stored, largest = all_trips.read_all_trips(hand.results, "year_i"), hand.run("year_i")["hourly"]
    assert stored.hourly["tripped_unit"].tolist() == np.where(GUSTY, "gust", "cheap").tolist()
    gap_hz = (largest["nadir_hz"] - stored.hourly["nadir_hz"]).to_numpy()
    assert gap_hz[GUSTY].min() > 1
    assert gap_hz[~GUSTY] == pytest.approx(0, abs=1e-3)
    by_hour = stored.bus_frequency.groupby("hour")["nadir_hz"].min()
    assert by_hour.to_dict() == stored.hourly.set_index("hour")["nadir_hz"].to_dict()


def test_processes_do_not_change_the_result(hand, monkeypatch):
    monkeypatch.setattr(all_trips, "_BLOCK_H", 20)
    found = all_trips.assess_all_trips(hand_case(), hand.run("year_i"), processes=2)
    stored = all_trips.read_all_trips(hand.results, "year_i")
    pd.testing.assert_frame_equal(found.hourly, stored.hourly, check_exact=True)
    pd.testing.assert_frame_equal(found.bus_frequency, stored.bus_frequency, check_exact=True)


def test_a_missing_file_or_another_format_is_refused(hand, monkeypatch):
    with pytest.raises(InputError, match=r"year_ii/hourly\.parquet: cannot be read"):
        all_trips.read_all_trips(hand.results, "year_ii")
    monkeypatch.setattr(all_trips, "FORMAT_VERSION", 2)
    with pytest.raises(InputError, match="has format version 1"):
        all_trips.read_all_trips(hand.results, "year_i")
