"""Why one hour of a run is as it is."""

import textwrap
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from nodaluc.case.model import Case
from nodaluc.report.labels import KINDS, TRIPS, counted, limits_label, model_label
from nodaluc.report.measures import BINDING_USD_PER_MWH
from nodaluc.report.table import Column, Table, to_text
from nodaluc.report.trips import Trip
from nodaluc.stored import StoredRun

_MOST_ROWS = 12
_RESPONDERS = (
    Column("unit", "Unit"),
    Column("bus", "Bus"),
    Column("interface", "Type"),
    Column("p_mw", "Output (MW)", ",.1f"),
    Column("headroom_mw", "Headroom (MW)", ",.1f"),
    Column("asked_mw", "Droop asks (MW)", ",.1f"),
    Column("remark", ""),
)
_CUTS = (
    Column("kind", "Cut"),
    Column("unit", "For the trip of"),
    Column("limit_mw", "Bound (MW)", ",.1f"),
    Column("shadow_usd_per_mwh", "Price ($/MWh)", ",.2f"),
)


@dataclass(frozen=True, eq=False, repr=False)
class Explanation:
    """It prints as text. The two tables are whole, where the text shows their first rows."""

    hour: int
    tripped_unit: str | None
    responders: pd.DataFrame
    """Each unit with a droop: its output, its headroom, and what is asked of it once settled."""
    cuts: pd.DataFrame
    """The hour's cuts that the schedule is held to, the dearest first."""
    text: str

    def __repr__(self) -> str:
        return self.text


def explain(case: Case, run: StoredRun, trip: Trip) -> Explanation:
    """The trip, the lowest bus, who responds and with what headroom, and the cuts."""
    row = run["hourly"].iloc[trip.hour - run.hours[0]]
    verdict = f"{'secure' if row['secure'] else 'insecure'} against {limits_label(run.limits)}"
    parts = [
        f"Hour {trip.hour} of run {run.name} ({row['time']:%Y-%m-%d %H:%M}) is {verdict}, for the "
        f"trip of {TRIPS[run.job.run.contingencies].replace('largest', 'the largest')}, "
        f"under {model_label(run.job.dynamics)}.",
    ]
    name, responders = None, pd.DataFrame(columns=[column.key for column in _RESPONDERS[:-1]])
    if trip.unit is None:
        parts.append("No unit produces, so none can trip.")
    else:
        name, dip_hz = case.units[trip.unit].name, _settled_dip_hz(trip)
        responders = _responders(case, trip, dip_hz)
        parts.append(" ".join(_outcome(case, run, trip, trip.unit, dip_hz)))
        parts += _who_responds(responders, trip)
    cuts = run["cuts"]
    cuts = cuts[cuts["active"] & (cuts["hour"] == trip.hour)]
    cuts = cuts.sort_values("shadow_usd_per_mwh", ascending=False, ignore_index=True)
    parts += _cuts(run, cuts)
    text = "\n\n".join(part if "\n" in part else textwrap.fill(part, 100) for part in parts)
    return Explanation(trip.hour, name, responders, cuts, text)


def _settled_dip_hz(trip: Trip) -> float:
    limits_mw, units = trip.checker.limits_mw(trip.headroom_mw), np.array([trip.unit])
    responders = trip.checker.responders
    return float(responders.settled_dip_hz(trip.online, limits_mw, units, trip.p_mw[units])[0])


def _outcome(case: Case, run: StoredRun, trip: Trip, g: int, dip_hz: float) -> Iterator[str]:
    checker, unit, nominal_hz = trip.checker, case.units[g], run.job.dynamics.nominal_hz
    yield f"{unit.name}, at bus {unit.bus}, trips from {trip.mw:,.1f} MW."
    found = trip.effects()
    dips_hz, rates = found.dip_hz[0], found.rocof_hz_s[0]
    if np.isinf(dips_hz).any():
        yield "No SG or GFM is left: the grid blacks out."
        return
    low, fast = int(np.nanargmax(dips_hz)), int(np.nanargmax(rates))
    yield (
        f"The lowest bus is {case.buses[low]}, at {nominal_hz - dips_hz[low]:.3f} Hz; the COI "
        f"falls to {nominal_hz - found.coi_dip_hz[0]:.3f} Hz. The highest RoCoF is "
        f"{rates[fast]:.3f} Hz/s, at bus {case.buses[fast]}."
    )
    settles = f"settles at {nominal_hz - dip_hz:.3f} Hz" if dip_hz < nominal_hz else "never settles"
    yield f"The frequency {settles}."
    safe_mw = checker.safe_mw(trip.online, g, run.limits, trip.headroom_mw)
    if np.isfinite(safe_mw):
        yield f"With the other units as they are, its trip would be secure up to {safe_mw:,.1f} MW."


def _responders(case: Case, trip: Trip, dip_hz: float) -> pd.DataFrame:
    responders = trip.checker.responders
    dip_hz = min(dip_hz, trip.checker.dynamics.nominal_hz)
    frame = pd.DataFrame(
        {
            "unit": [unit.name for unit in case.units],
            "bus": [unit.bus for unit in case.units],
            "interface": [unit.interface for unit in case.units],
            "p_mw": trip.p_mw,
            "headroom_mw": trip.headroom_mw,
            "asked_mw": responders.droop_mw(dip_hz),
        }
    )
    frame = frame[trip.online & (responders.droop_mw_per_hz > 0) & (frame.index != trip.unit)]
    return frame.sort_values(["asked_mw", "headroom_mw"], ascending=False, ignore_index=True)


def _who_responds(responders: pd.DataFrame, trip: Trip) -> Iterator[str]:
    if responders.empty:
        yield "No other unit with a governor or a droop is online."
        return
    held, total_mw = trip.checker.dynamics.headroom, responders["headroom_mw"].sum()
    beyond = responders["asked_mw"] > responders["headroom_mw"] + 0.05
    shown = responders.assign(
        bus=responders["bus"].astype(str),
        interface=responders["interface"].str.upper(),
        remark=np.where(beyond, "stops at its limit" if held else "beyond its headroom", ""),
    )
    short = (
        f": {trip.mw - total_mw:,.1f} MW less than the trip" if total_mw < trip.mw - 0.05 else ""
    )
    count = counted(len(responders), "unit")
    yield f"The response comes from {count}, with {total_mw:,.1f} MW of headroom{short}."
    yield _text(_RESPONDERS, shown)
    if beyond.any() and not held:
        yield (
            f"This model lets {counted(int(beyond.sum()), 'unit')} give more than the headroom. "
            "Set dynamics.headroom: true to stop each at its limit."
        )


def _cuts(run: StoredRun, cuts: pd.DataFrame) -> Iterator[str]:
    binding = cuts[cuts["shadow_usd_per_mwh"] > BINDING_USD_PER_MWH]
    if not run.job.run.limits.any:
        yield "The run has no limits of its own, so it has no cuts."
    elif cuts.empty:
        yield "The hour has no cut."
    else:
        yield (
            f"The hour is held to {counted(len(cuts), 'cut')}, of which {len(binding)} "
            f"{'binds' if len(binding) == 1 else 'bind'}. A price is what 1 MW of relief would "
            "save with the commitment fixed, so a cut met by starting a unit may have none."
        )
        yield _text(_CUTS, cuts.assign(kind=cuts["kind"].replace(KINDS)))


def _text(columns: tuple[Column, ...], frame: pd.DataFrame) -> str:
    rows = [{str(k): v for k, v in row.items()} for row in frame[:_MOST_ROWS].to_dict("records")]
    more = [f"and {len(frame) - _MOST_ROWS:,} more"] if len(frame) > _MOST_ROWS else []
    return textwrap.indent(to_text(Table("", columns, rows, more)).rstrip(), "  ")
