"""Why one hour of a run is as it is."""

import textwrap
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from nodaluc.case.model import Case
from nodaluc.report.labels import KINDS, TRIPS, counted, limits_label, model_label
from nodaluc.report.measures import BINDING_USD_PER_MWH
from nodaluc.report.table import Column, Table, to_text
from nodaluc.report.trips import Trip
from nodaluc.settings.solve import Security
from nodaluc.stored import StoredRun
from nodaluc.text import listing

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
_SERVICES = (
    Column("service", "Service"),
    Column("provider", "Provider"),
    Column("mw", "Held (MW)", ",.1f"),
    Column("price_usd_per_mw_h", "Price ($/MW/h)", ",.2f"),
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
    """The unit that trips, or the event."""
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
        f"Hour {trip.hour} of run {run.name} ({row['time']:%Y-%m-%d %H:%M}) is {verdict}, for "
        f"{_secured(run.job.run)}, under {model_label(run.job.dynamics)}.",
        *_simple_rules(run, row),
    ]
    name, responders = None, pd.DataFrame(columns=[column.key for column in _RESPONDERS[:-1]])
    if trip.unit is None:
        quiet = "No event has anything to lose." if trip.p_mw.any() else None
        parts.append(quiet or "No unit produces, so none can trip.")
    else:
        name, dip_hz = trip.name, float(trip.effects().settled_dip_hz[0])
        responders = _responders(case, trip, trip.unit, dip_hz)
        parts.append(" ".join(_outcome(case, run, trip, trip.unit, dip_hz)))
        parts += [
            *_who_responds(responders, trip, trip.unit),
            *_further_response(run, trip, dip_hz),
        ]
    cuts = run["cuts"]
    cuts = cuts[cuts["active"] & (cuts["hour"] == trip.hour)]
    cuts = cuts.sort_values("shadow_usd_per_mwh", ascending=False, ignore_index=True)
    parts += _cuts(run, cuts)
    text = "\n\n".join(part if "\n" in part else textwrap.fill(part, 100) for part in parts)
    return Explanation(trip.hour, name, responders, cuts, text)


def _secured(security: Security) -> str:
    trips = f"the trip of {TRIPS[security.contingencies].replace('largest', 'the largest')}"
    events = [event.name for event in security.events if event.happens]
    parts = [trips] * (security.contingencies != "none")
    return " and ".join(
        parts + [f"the event{'s' * (len(events) > 1)} {listing(events)}"] * bool(events)
    )


def _simple_rules(run: StoredRun, row: "pd.Series[Any]") -> Iterator[str]:
    if run.limits.inertia_mws or run.limits.non_synchronous_share:
        yield (
            f"The machines that are online hold {row['inertia_mws']:,.0f} MW·s of inertia, and "
            f"inverters supply {100 * row['non_synchronous_share']:.1f} % of the load."
        )


def _what_happens(case: Case, trip: Trip, k: int) -> str:
    numbered, mw = trip._ruled[0].numbered, f"{trip.mw:,.1f} MW"
    bus, event = case.buses[numbered.bus[k]], numbered.event(k)
    if not event:
        return f"{trip.name}, at bus {bus}, trips from {mw}."
    if not numbered.sign(k):
        return f"In the event {event.name}, link {event.link} stops carrying {mw} to bus {bus}."
    lost = f"{mw} of {'infeed' if numbered.sign(k) > 0 else 'load'} is lost"
    place = f"with the trip of {listing(event.units)}" if event.units else f"at bus {bus}"
    return f"In the event {event.name}, {lost} {place}."


def _outcome(case: Case, run: StoredRun, trip: Trip, k: int, dip_hz: float) -> Iterator[str]:
    (rules, state), nominal_hz = trip._ruled, run.job.dynamics.nominal_hz
    yield _what_happens(case, trip, k)
    found, sign = trip.effects(), rules.numbered.sign(k)
    dips_hz, rises_hz, rates = found.dip_hz[0], found.rise_hz[0], found.rocof_hz_s[0]
    if np.isinf(rates).any():
        yield "No SG or GFM is left: the grid blacks out."
        return
    low, high, fast = (int(np.nanargmax(values)) for values in (dips_hz, rises_hz, rates))
    if sign >= 0 and np.isfinite(dips_hz[low]):
        yield (
            f"The lowest bus is {case.buses[low]}, at {nominal_hz - dips_hz[low]:.3f} Hz; the COI "
            f"falls to {nominal_hz - found.coi_dip_hz[0]:.3f} Hz."
        )
    if (sign <= 0 or rises_hz[high] > dips_hz[low]) and np.isfinite(rises_hz[high]):
        yield f"The highest bus is {case.buses[high]}, at {nominal_hz + rises_hz[high]:.3f} Hz."
    yield f"The highest RoCoF is {rates[fast]:.3f} Hz/s, at bus {case.buses[fast]}."
    if found.unstable[0]:
        yield "The swings of the frequency do not die away."
    elif abs(dip_hz) < nominal_hz:
        yield f"The frequency settles at {nominal_hz - dip_hz:.3f} Hz."
    else:
        yield "The frequency never settles."
    if np.isfinite(safe_mw := rules.judge(state, run.limits).safe_mw(k)):
        what = "the event" if rules.numbered.event(k) else "its trip"
        yield f"With the other units as they are, {what} would be secure up to {safe_mw:,.1f} MW."


def _responders(case: Case, trip: Trip, k: int, dip_hz: float) -> pd.DataFrame:
    """After a loss of load, `headroom_mw` is the room downward."""
    (rules, state), responders = trip._ruled, trip.checker.responders
    frame = pd.DataFrame(
        {
            "unit": [unit.name for unit in case.units],
            "bus": [unit.bus for unit in case.units],
            "interface": [unit.interface for unit in case.units],
            "p_mw": trip.p_mw,
            "headroom_mw": state.footroom_mw if rules.numbered.sign(k) < 0 else trip.headroom_mw,
            "asked_mw": responders.droop_mw(min(abs(dip_hz), trip.checker.dynamics.nominal_hz)),
        }
    )
    stays = ~frame.index.isin(rules.numbered.leaving(k))
    frame = frame[trip.online & (responders.droop_mw_per_hz > 0) & stays]
    return frame.sort_values(["asked_mw", "headroom_mw"], ascending=False, ignore_index=True)


def _further_response(run: StoredRun, trip: Trip, dip_hz: float) -> Iterator[str]:
    """That of the load, and the services that the hour holds."""
    per_hz, rows = run.job.dynamics.load_damping_per_hz, run["services"]
    if per_hz and abs(dip_hz) < run.job.dynamics.nominal_hz:
        mw = per_hz * abs(dip_hz) * trip._ruled[1].load_mw.clip(min=0).sum()
        yield f"The load then has {'fallen' if dip_hz > 0 else 'risen'} by {mw:,.1f} MW."
    held = rows[(rows["hour"] == trip.hour) & (rows["mw"] > 0.05)]
    if len(held):
        yield f"The hour holds {held['mw'].sum():,.1f} MW of fast frequency response."
        yield _text(_SERVICES, held.sort_values("mw", ascending=False))
    elif len(rows):
        yield "The hour holds no fast frequency response."


def _who_responds(responders: pd.DataFrame, trip: Trip, k: int) -> Iterator[str]:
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
    room = "downward room" if trip._ruled[0].numbered.sign(k) < 0 else "headroom"
    yield f"The response comes from {count}, with {total_mw:,.1f} MW of {room}{short}."
    heading = Column("headroom_mw", f"{room.capitalize()} (MW)", ",.1f")
    yield _text(tuple(heading if c.key == heading.key else c for c in _RESPONDERS), shown)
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
