"""A replay's traces, and the figures by which they are compared with the measured one."""

import os
from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from nodaluc.assess._replay.measured import read_measured
from nodaluc.assess._replay.sequence import Sequence, read_sequence
from nodaluc.assess._replay.simulation import simulate
from nodaluc.report.table import Column, Table, to_text

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_STEP_S = 0.05
_FIRST_STAGE_S = 10.0
"""The first nadir is sought until the next loss that comes later than this after the first."""


@dataclass(frozen=True, eq=False, repr=False)
class Replay:
    """A simulated event. It prints as its summary."""

    sequence: Sequence
    traces: pd.DataFrame
    """Hz by time in seconds, with a column for each value of load damping."""
    measured: "pd.Series[float] | None" = None

    @property
    def summary(self) -> pd.DataFrame:
        """Each trace's first nadir and its time, steepest second, lowest and highest frequency."""
        traces = {f"load damping {100 * d:g} %/Hz": self.traces[d] for d in self.traces.columns}
        traces |= {} if self.measured is None else {"measured": self.measured}
        rows = {name: _figures(trace, self.sequence) for name, trace in traces.items()}
        return pd.DataFrame(rows).T.rename_axis("trace")

    def plot(self) -> "Figure":
        """The simulated frequency over the measured one."""
        from nodaluc.assess._replay.figure import draw  # Matplotlib is slow to import

        return draw(self)

    def __repr__(self) -> str:
        first, worst = ("nadir", "lowest") if _side(self.sequence) > 0 else ("zenith", "highest")
        columns = (
            Column("trace", "Trace"),
            Column(f"first_{first}_hz", f"First {first} (Hz)", ".3f"),
            Column(f"first_{first}_s", "at (s)", ".1f"),
            Column("steepest_hz_s", "Steepest second (Hz/s)", ".3f"),
            Column(f"{worst}_hz", f"{worst.title()} (Hz)", ".3f"),
        )
        rows = [
            {str(k): v for k, v in row.items()}
            for row in self.summary.reset_index().to_dict("records")
        ]
        return f"{self.sequence.title}\n{to_text(Table('', columns, rows))}".strip()


def replay(
    sequence: str | os.PathLike[str] | Mapping[str, Any],
    measured: "str | os.PathLike[str] | pd.Series[float] | None" = None,
) -> Replay:
    """Simulate a sequence of losses on one bus, and compare it with a measured trace.

    `sequence` is a YAML file, its keys, or the shipped `gb_2019_08_09`. `measured` is a CSV file or
    a Series, with clock times or seconds since the start, and the frequency in Hz.
    """
    given = read_sequence(sequence)
    trace = None if measured is None else read_measured(measured, given)
    times_s = pd.Index(np.arange(round(given.duration_s / _STEP_S) + 1) * _STEP_S, name="time_s")
    dampings = sorted(set(given.load_damping_per_hz))
    traces = pd.DataFrame({d: simulate(given, d, times_s.to_numpy()) for d in dampings}, times_s)
    return Replay(given, traces.rename_axis(columns="load_damping_per_hz"), trace)


def _side(sequence: Sequence) -> int:
    """1 if the event begins with a loss of generation, and -1 if with one of load."""
    first = min((loss for loss in sequence.losses if not loss.trigger_hz), key=lambda e: e.time_s)
    return 1 if first.mw > 0 else -1


def _figures(trace: "pd.Series[float]", sequence: Sequence) -> dict[str, float]:
    all_s, all_hz = trace.index.to_numpy(), trace.to_numpy()
    starts_s = all_s[(all_s > -1) & (all_s + 1 <= all_s[-1] + 1e-9)]
    change_hz = np.interp(starts_s + 1, all_s, all_hz) - np.interp(starts_s, all_s, all_hz)
    first_s, *others_s = sorted(loss.time_s for loss in sequence.losses if not loss.trigger_hz)
    until_s = min((s for s in others_s if s > first_s + _FIRST_STAGE_S), default=np.inf)
    times_s, hz, side = all_s[all_s >= 0], all_hz[all_s >= 0], _side(sequence)
    first = np.where(times_s <= until_s, side * hz, np.inf).argmin()
    name = "nadir" if side > 0 else "zenith"
    return {
        f"first_{name}_hz": hz[first],
        f"first_{name}_s": times_s[first],
        "steepest_hz_s": abs(change_hz).max(initial=0.0),
        "lowest_hz": hz.min(),
        "highest_hz": hz.max(),
    }
