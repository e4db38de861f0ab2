"""Every node's frequency after one hour's trip."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure, SubFigure

from nodaluc.case.model import Bus, Case, Floats
from nodaluc.frequency.check import Traces
from nodaluc.frequency.results import Effects
from nodaluc.report import style
from nodaluc.report.inputs import Inputs
from nodaluc.report.labels import shortened
from nodaluc.report.trips import Trip, trip_of
from nodaluc.stored import StoredRun

_NARROWEST_IN = 2.2
_INSET_S = 0.15
_INSET_BOX = (0.45, 0.15, 0.53, 0.36)
"""Left, bottom, width and height, as shares of the panel."""


@style.styled()
def draw(inputs: Inputs) -> Figure:
    """The chosen hours of the base run, and its worst."""
    (run,) = inputs.runs
    hours, note = choose_hours(run, inputs.settings.trace_hours)
    rows, columns = _grid(len(hours))
    figure = style.new_figure(min(style.PAGE_IN, style.COLUMN_IN * columns), 0.5 + 2.5 * rows)
    draw_panels(figure, inputs.case, run, hours, note, letters="abcde")
    return figure


def choose_hours(base: StoredRun, wanted: Sequence[int]) -> tuple[dict[int, str], str]:
    """The hours to trace with their titles, and a note of the wanted ones that the run lacks.

    Two of our own are added: the worst, and the insecure hour that the COI understates most.
    """
    hours = {hour: f"Hour {hour}" for hour in wanted if hour in base.hours}
    hourly = base["hourly"].set_index("hour")
    worst = int(hourly.index[int(hourly["nadir_hz"].argmin())])
    unseen_hz = (hourly["coi_nadir_hz"] - hourly["nadir_hz"])[~hourly["secure"]].dropna()
    if len(unseen_hz) and unseen_hz.max() > unseen_hz.get(worst, 0.0) + 1e-3:
        unseen = int(unseen_hz.index[int(unseen_hz.argmax())])
        hours[unseen] = f"Hour {unseen}, base's widest COI gap"
    hours[worst] = f"Hour {worst}, base's worst"
    lacking = " or ".join(str(hour) for hour in wanted if hour not in hours)
    span = f"{base.hours[0]}–{base.hours[-1]}"
    return hours, lacking and f"The run covers hours {span}, so not hour {lacking}."


def draw_panels(
    figure: Figure | SubFigure,
    case: Case,
    run: StoredRun,
    hours: dict[int, str],
    note: str,
    letters: str,
) -> None:
    """A panel for each hour, with a legend below."""
    rows, columns = _grid(len(hours))
    axes = [figure.add_subplot(rows, columns, place + 1) for place in range(len(hours))]
    for ax, letter, (hour, title) in zip(axes, letters, hours.items(), strict=False):
        unit = run["hourly"]["tripped_unit"].iloc[hour - run.hours[0]]
        trip = trip_of(case, run, hour, None if pd.isna(unit) else unit)
        draw_hour(ax, case, run, trip, f"({letter}) {title}")
    for ax in axes[::columns]:
        ax.set_ylabel("Frequency (Hz)")
    if note:
        figure.suptitle(note, size=style.points(7), style="italic")
    style.legend_below(figure, *axes)


def draw_hour(ax: Axes, case: Case, run: StoredRun, trip: Trip, title: str) -> None:
    """Every node's frequency after this trip, under the run's own model."""
    (rules, state), duration_s = trip._ruled, run.job.dynamics.duration_s
    duration_s += rules.response.ends_s(state)
    ax.set(xlabel="Time after the trip (s)", xlim=(-0.02 * duration_s, duration_s))
    if trip.unit is None:
        ax.set_title(f"{title}\nNo unit produces")
        return
    rises, found = rules.numbered.sign(trip.unit) < 0, trip.effects()
    if np.isinf(found.rocof_hz_s).any():
        outcome = "No SG or GFM is left"
    else:
        hz, bus = _extreme(case, run, found, rises)
        outcome = f"{'Zenith' if rises else 'Nadir'} {hz:.2f} Hz at bus {shortened(bus, 12)}"
        outcome = outcome if np.isfinite(hz) else "The frequency never settles"
        times_s = np.union1d(np.linspace(0, _INSET_S, 601), np.linspace(0, duration_s, 4001))
        traces = rules.response.traces(state, trip.unit, trip.mw, times_s)
        known = ~np.isnan(traces.coi_hz)  # a trace ends where the frequency runs away
        traces = replace(traces, hz=traces.hz[known], coi_hz=traces.coi_hz[known])
        _panel(ax, times_s[known], traces, run.limits.zenith_hz if rises else run.limits.nadir_hz)
    what = "Event" if rules.numbered.event(trip.unit) else "Trip of"
    ax.set_title(f"{title}\n{what} {shortened(trip.name, 16)}, {trip.mw:,.0f} MW\n{outcome}")


def _extreme(case: Case, run: StoredRun, found: Effects, rises: bool) -> tuple[float, Bus]:
    away_hz = found.rise_hz[0] if rises else found.dip_hz[0]
    change_hz = np.nanmax(away_hz) * (1 if rises else -1)
    return run.job.dynamics.nominal_hz + change_hz, case.buses[np.nanargmax(away_hz)]


def _grid(panels: int) -> tuple[int, int]:
    rows = -(-panels // min(3, max(1, int(style.page_width_in() / _NARROWEST_IN))))
    return rows, -(-panels // rows)


def _panel(ax: Axes, times_s: Floats, traces: Traces, limit_hz: float | None) -> None:
    _lines(ax, times_s, traces)
    left, _, _, height = _INSET_BOX
    high, low = max(traces.hz.max(), limit_hz or 0.0), min(traces.hz.min(), limit_hz or np.inf)
    high += 0.04 * (high - low)
    # Leave room for the inset under the traces that pass above it.
    over_inset = traces.hz[times_s > (left - 0.2) * times_s[-1]].min()
    clear = _INSET_BOX[1] + height + 0.09
    low = min(low - 0.05 * (high - low), high - (high - over_inset) / (1 - clear))
    ax.set_ylim(low, high)
    ax.locator_params(axis="y", nbins=6, steps=[1, 2, 5, 10])

    inset, early = ax.inset_axes(_INSET_BOX), times_s <= _INSET_S
    first = Traces(traces.buses, traces.interfaces, traces.hz[early], traces.coi_hz[early])
    _lines(inset, 1e3 * times_s[early], first)
    inset.set(xlim=(0, 1e3 * _INSET_S), xticks=[0, 50, 100])
    inset.set_title(f"First {1e3 * _INSET_S:.0f} ms", size=style.points(6), pad=2)
    inset.set_xlabel("ms", size=style.points(6), labelpad=-6, loc="right")
    inset.tick_params(labelsize=style.points(6), length=2, pad=1)
    inset.locator_params(axis="y", nbins=3)
    if limit_hz:
        beside_inset = 0.06 < (limit_hz - low) / (high - low) < clear
        reach = left - 0.17 if beside_inset else 1.0
        style.limit_line(ax, limit_hz, f"Limit, {limit_hz:g} Hz", xmax=reach)
        if abs(limit_hz - np.clip(limit_hz, first.hz.min(), first.hz.max())) < 0.3 * np.ptp(
            first.hz
        ):
            style.limit_line(inset, limit_hz)


def _lines(ax: Axes, times: Floats, traces: Traces) -> None:
    for hz, interface in zip(traces.hz.T, traces.interfaces, strict=True):
        look: dict[str, Any] = {"color": style.INTERFACE_COLOURS[interface], "linewidth": 0.4}
        ax.plot(times, hz, label=f"{interface.upper()} node", **look)
    ax.plot(times, traces.coi_hz, color=style.BLACK, linewidth=1.0, label="COI (mean of nodes)")
