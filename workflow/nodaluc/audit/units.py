"""What each unit may do: limits, ramps, minimum times, storage and reserves."""

import numpy as np

from nodaluc.audit.evidence import TOLERANCE_MW, Evidence, Faults
from nodaluc.case.model import Bools, Floats


def ceiling_mw(seen: Evidence) -> Floats:
    """The most that each unit may produce, given its status and its series."""
    mode, p_max_mw = seen.by_unit(lambda u: u.mode), seen.by_unit(lambda u: u.p_max_mw)
    others_mw = np.where(mode == "storage", p_max_mw, seen.available_mw)
    return np.where(
        mode == "committed", np.minimum(p_max_mw, others_mw) * seen.committed, others_mw
    )


def rise_mw(seen: Evidence, g: int) -> Floats:
    """The change, from the hour before, in a committed unit's output above its minimum."""
    unit = seen.case.units[g]
    assert unit.thermal
    initial_mw = np.clip(unit.thermal.initial_mw, unit.p_min_mw, None) - unit.p_min_mw
    above_mw = seen.p_mw[:, g] - unit.p_min_mw * seen.committed[:, g]
    return np.diff(above_mw, prepend=initial_mw * unit.thermal.initial_online)


def _out(seen: Evidence) -> Bools:
    least_mw = seen.by_unit(lambda u: max(u.p_min_mw - 1e-9, 1e-9) if u.thermal else -np.inf)
    out: Bools = seen.available_mw < least_mw
    return out


def _excused(seen: Evidence) -> Bools:
    """When an outage, or a minimum time that one or the initial status brings, keeps a unit off."""
    excused = np.zeros_like(seen.committed)
    for g, unit, thermal in seen.thermal():
        out = seen.case.available_mw[:, g] < max(unit.p_min_mw - 1e-9, 1e-9)
        so_far = np.append(0, out.cumsum())
        after = so_far[(seen.run.hours - max(thermal.min_down_h, 1)).clip(min=0)]
        before = so_far[(seen.run.hours - 1 + max(thermal.min_up_h, 1)).clip(max=len(out))]
        excused[:, g] = before > after
        excused[: thermal.initial_held_h * (not thermal.initial_online), g] = True
    return excused


def limits(seen: Evidence) -> Faults:
    """Output lies in its range, fixed units follow their series, and must-run units run."""
    names, mode = seen.unit_names, seen.by_unit(lambda u: u.mode)
    p_min_mw = seen.by_unit(lambda u: u.p_min_mw) * seen.committed
    floor_mw = np.where(mode == "fixed", seen.available_mw, p_min_mw)
    for g, unit in enumerate(seen.case.units):
        if unit.min_series_mw and unit.mode == "curtailable":
            stated_mw = np.array(unit.min_series_mw)[seen.run.hours - 1]
            floor_mw[:, g] = np.minimum(stated_mw, seen.available_mw[:, g])
    must_run = seen.by_unit(lambda u: bool(u.thermal and u.thermal.must_run))
    yield from seen.over(seen.p_mw - ceiling_mw(seen), "output is {} MW too high", names)
    yield from seen.over(floor_mw - seen.p_mw, "output is {} MW too low", names)
    must_run = must_run & ~_excused(seen)
    yield from seen.where(seen.committed & _out(seen), "is committed during an outage", names)
    yield from seen.where(must_run & ~seen.committed, "must run, and is off", names)
    yield from seen.where(seen.committed & (mode != "committed"), "cannot be committed", names)


def ramps(seen: Evidence) -> Faults:
    """Output above the minimum keeps the ramps, and the limits of a start and of a stop.

    Where a unit's reserve counts against them, output plus reserve does.
    """
    for g, unit, thermal in seen.thermal():
        (up_mw, down_mw), name = thermal.ramps_mw_per_h, [unit.name]
        held_mw = seen.reserve_mw[:, g] * thermal.reserve_within_ramp
        forced = np.diff(seen.available_mw[:, g], prepend=unit.p_max_mw) < 0
        if min(up_mw, down_mw) < unit.p_max_mw - unit.p_min_mw:
            rise = rise_mw(seen, g)
            excess_mw = np.maximum(rise + held_mw - up_mw, np.where(forced, 0, -rise - down_mw))
            yield from seen.over(excess_mw, "ramps {} MW too far", name)
        change = np.diff(seen.committed[:, g].astype(int), prepend=int(thermal.initial_online))
        top_mw = seen.p_mw[:, g] + held_mw
        if thermal.start_limit_mw is not None:
            excess_mw = (top_mw - thermal.start_limit_mw) * (change > 0)
            yield from seen.over(excess_mw, "starts {} MW above its start limit", name)
        if thermal.stop_limit_mw is not None:
            excess_mw = np.append(thermal.initial_mw, top_mw[:-1]) - thermal.stop_limit_mw
            stops = (change < 0) & ~forced
            yield from seen.over(excess_mw * stops, "stops from {} MW above its stop limit", name)


def minimum_times(seen: Evidence) -> Faults:
    """After a start or a stop, a unit keeps its status long enough, unless it is out."""
    out = _out(seen)
    for g, unit, thermal in seen.thermal():
        status = seen.committed[:, g]
        switches = np.flatnonzero(np.diff(status, prepend=thermal.initial_online))
        needed_h = np.where(status[switches[:-1]], thermal.min_up_h, thermal.min_down_h)
        early = np.zeros(len(status), dtype=bool)
        early[switches[1:]] = np.diff(switches) < needed_h
        early[switches[:1]] = switches[:1] < thermal.initial_held_h
        for wrong, what in (
            (
                early & ~status & ~out[:, g],
                f"stops before its minimum up time of {thermal.min_up_h} h",
            ),
            (early & status, f"starts before its minimum down time of {thermal.min_down_h} h"),
        ):
            yield from seen.where(wrong, what, [unit.name])


def storage(seen: Evidence) -> Faults:
    """Energy is conserved and in range, and nothing charges while it discharges."""
    held = (abs(seen.charge_mw) + abs(seen.soc_mwh)) * seen.by_unit(lambda u: not u.storage)
    yield from seen.where(~(held <= TOLERANCE_MW), "stores energy, and cannot", seen.unit_names)
    for g, unit, store in seen.stores():
        p_mw, charge_mw, soc_mwh = seen.p_mw[:, g], seen.charge_mw[:, g], seen.soc_mwh[:, g]
        before_mwh = np.append(store.soc_initial_mwh, soc_mwh[:-1])
        gain_mwh = store.charge_efficiency * charge_mw - p_mw / store.discharge_efficiency
        expected_mwh = (1 - store.self_discharge_per_h) * before_mwh + gain_mwh
        for excess, what in (
            (abs(soc_mwh - expected_mwh), "state of charge is {} MWh off its energy balance"),
            (soc_mwh - store.soc_max_mwh, "state of charge is {} MWh too high"),
            (store.soc_min_mwh - soc_mwh, "state of charge is {} MWh too low"),
            (charge_mw - store.charge_max_mw, "charges {} MW too fast"),
            (-charge_mw, "charges {} MW below zero"),
            (np.minimum(charge_mw, p_mw), "charges and discharges {} MW at once"),
        ):
            yield from seen.over(excess, what, [unit.name])


def reserves(seen: Evidence) -> Faults:
    """Each product is met, by its own providers, from headroom and stored energy."""
    case, rows = seen.case, seen.run["reserves"]
    for product in case.reserves:
        strangers = rows[(rows["product"] == product.name) & ~rows["unit"].isin(product.providers)]
        for hour, unit in strangers[["hour", "unit"]].head(1).to_numpy():
            yield f"hour {hour}, {unit}: is no provider of {product.name}"
    missing_mw = case.reserve_mw[seen.run.hours - 1] - seen.product_mw - seen.short_mw
    yield from seen.over(missing_mw, "{} MW are missing", [p.name for p in case.reserves])
    room_mw = (ceiling_mw(seen) - seen.p_mw + seen.charge_mw).clip(min=0)
    yield from seen.over(
        seen.reserve_mw - room_mw, "holds {} MW over its headroom", seen.unit_names
    )
    for g, unit, store in seen.stores():
        spare_mwh = (seen.soc_mwh[:, g] - store.soc_min_mwh).clip(min=0)
        lacking_mwh = seen.reserve_mw[:, g] / store.discharge_efficiency - spare_mwh
        yield from seen.over(lacking_mwh, "lacks {} MWh to back its reserve", [unit.name])
