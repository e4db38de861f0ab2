"""A measured frequency trace, on the replay's clock."""

import os
import re
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from nodaluc.assess._replay.sequence import Sequence
from nodaluc.errors import InputError
from nodaluc.formats.tabular import read_table

_BEFORE_S = 5.0
"""So much of the trace is kept from before the event."""


def read_measured(
    source: "str | os.PathLike[str] | pd.Series[float]", sequence: Sequence
) -> "pd.Series[float]":
    """Hz by seconds since the event's start, for the replay's duration.

    The source is a CSV file or a Series. Its times are seconds since the start, or clock times.
    """
    name = "the measured trace" if isinstance(source, pd.Series) else str(source)
    trace = source if isinstance(source, pd.Series) else _from_file(Path(source))
    seconds = trace.index
    if not pd.api.types.is_numeric_dtype(seconds):
        if sequence.start is None:
            raise InputError(f"{name}: has clock times, so the sequence needs a `start`")
        start = pd.to_datetime(sequence.start, utc=True)
        seconds = (pd.to_datetime(seconds, utc=True) - start).total_seconds()
    trace = pd.Series(trace.to_numpy(float), pd.Index(seconds, float, name="time_s")).sort_index()
    kept = trace[(trace.index >= -_BEFORE_S) & (trace.index <= sequence.duration_s)].dropna()
    if len(kept) < 2 or kept.index[-1] < 1:
        span = f"from {trace.index.min():,.0f} s to {trace.index.max():,.0f} s"
        raise InputError(
            f"{name}: does not cover the event, as it runs {span} after the start. Are the trace "
            "and `start` on the same clock? A time without an offset is taken as UTC"
        )
    if (off := abs(kept - sequence.nominal_hz) > 5).any():
        raise InputError(
            f"{name}: has {kept[off].iloc[0]:g} at {kept[off].index[0]:g} s, which is no frequency "
            f"of a {sequence.nominal_hz:g} Hz grid"
        )
    return kept.rename("frequency_hz")


def _from_file(path: Path) -> "pd.Series[float]":
    """The first column is the time. The frequency is the only other, or the one named so."""
    table = read_table(path)
    time, *others = table.columns
    named = [column for column in others if re.search(r"freq|hz|^f$", column, re.IGNORECASE)]
    if len(chosen := named or others) != 1 or not len(table):
        raise InputError(f"{path}: needs rows with the time first, and one column of frequency")
    hz, cells = table.numbers(chosen[0], np.nan), table.text(time)
    if re.fullmatch(r"[-+]?[\d.,]+", cells[0]):
        times: pd.Index[Any] = pd.Index(table.numbers(time))
    else:
        times = pd.to_datetime(cells, utc=True, format="ISO8601", errors="coerce")
        for row in np.flatnonzero(times.isna())[:10].tolist():
            table.fault(row, time, f"{cells[row]!r} is not a time such as 2019-08-09 15:52:33")
    table.faults.raise_any()
    return pd.Series(hz, times)
