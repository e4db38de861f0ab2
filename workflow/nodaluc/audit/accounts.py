"""Costs, sums and cuts, computed again from the dispatch."""

import numpy as np

from nodaluc.audit.evidence import MOVING_CUTS, TOLERANCE_MW, Evidence, Faults
from nodaluc.case.model import HOURS_PER_DAY, Bools, Floats, Thermal


def _allowed_usd(usd: Floats) -> Floats:
    return 0.05 + 1e-6 * abs(usd)


def _daily(hourly: Floats) -> Floats:
    return np.asarray(hourly.reshape(-1, HOURS_PER_DAY).sum(axis=1))


def _start_usd(thermal: Thermal, on: Bools) -> Floats:
    """What a start would cost in each hour, by the time since the unit last ran."""
    before_h = np.inf if thermal.initial_off_h is None else thermal.initial_off_h
    hour = np.arange(len(on))
    ended = np.append(0 if thermal.initial_online else -before_h, np.where(on, hour + 1, -np.inf))
    off_h = hour - np.maximum.accumulate(ended)[:-1]
    tier = np.searchsorted(thermal.warm_start_h, off_h, side="right")
    return np.array([*thermal.warm_start_usd, thermal.start_usd])[tier]


def costs(seen: Evidence) -> Faults:
    """Hourly and daily costs follow from the cost curves, and no bound is above its objective."""
    fuel_usd, other_usd = np.zeros((2, len(seen.p_mw)))
    for g, _, thermal in seen.thermal():
        on = seen.committed[:, g]
        change = np.diff(on.astype(int), prepend=int(thermal.initial_online))
        fuel_usd += on * np.interp(seen.p_mw[:, g], thermal.curve_mw, thermal.curve_fuel_usd_per_h)
        other_usd += on * thermal.no_load_usd_per_h
        other_usd += (change > 0) * _start_usd(thermal, on) + (change < 0) * thermal.stop_usd
    other_usd += seen.service_mw @ [offer.service.price_usd_per_mw_h for offer in seen.offers]
    total_usd = fuel_usd + other_usd

    days, formulation = seen.run["days"], seen.run.job.formulation
    objective_usd = days["objective_usd"].to_numpy()
    daily = [(days["bound_usd"].to_numpy() - objective_usd, "the bound is above the objective")]
    if "secure_bound_usd" in days:
        secure = _daily(1.0 * ~seen.hourly("secure")) == 0
        over_usd = np.where(secure, days["secure_bound_usd"].to_numpy() - objective_usd, 0.0)
        daily.append((over_usd, "the secure bound is above the objective"))
    for column, usd in ("fuel_cost_usd", fuel_usd), ("total_cost_usd", total_usd):
        off_usd = abs(seen.hourly(column) - usd)
        yield from seen.over(off_usd, f"{column} is off by {{}}", allowed=_allowed_usd(usd))
        daily.append((abs(days[column].to_numpy() - _daily(usd)), f"{column} is off"))
    # Only without a look-ahead is the whole window stored.
    if not formulation.look_ahead_h and not seen.has_own_constraints:
        penalty_usd = formulation.reserve_slack_usd_per_mwh * seen.short_mw.sum(axis=1)
        imbalance_mw = (seen.unserved_mw + seen.surplus_mw).sum(axis=1)
        penalty_usd += formulation.balance_slack_usd_per_mwh * imbalance_mw
        penalty_usd += formulation.headroom_slack_usd_per_mwh * seen.optional("headroom_missing_mw")
        daily.append((abs(objective_usd - _daily(total_usd + penalty_usd)), "the objective is off"))
    for excess_usd, what in daily:
        for row in np.flatnonzero(~(excess_usd <= _allowed_usd(objective_usd)))[:1]:
            yield f"day {days['day'].iloc[row]}: {what} by {excess_usd[row]:.6g} USD"


def sums(seen: Evidence) -> Faults:
    """The totals in hourly.parquet and run.json are those of the other tables."""
    interface = seen.by_unit(lambda unit: unit.interface)
    parts = {f"{name}_mw": seen.p_mw[:, interface == name] for name in ("sg", "gfm", "gfl")} | {
        "load_mw": seen.load_mw,
        "sg_online": seen.online[:, interface == "sg"],
        "unserved_mw": seen.unserved_mw,
        "surplus_mw": seen.surplus_mw,
        "reserve_short_mw": seen.short_mw,
    }
    for column, part in parts.items():
        yield from seen.over(
            abs(seen.hourly(column) - part.sum(axis=1)), f"{column} is off by {{}}"
        )
    time = np.datetime64(seen.case.start) + (seen.run.hours - 1) * np.timedelta64(1, "h")
    yield from seen.where(seen.hourly("time") != time, "time is not that of the hour")
    slacks = {"unserved": seen.unserved_mw, "surplus": seen.surplus_mw, "reserve": seen.short_mw}
    for kind, mw in slacks.items():
        stated_mwh = seen.run.meta["slack"][f"{kind}_mwh"]
        if not abs(stated_mwh - mw.sum()) <= TOLERANCE_MW:
            yield f"run.json reports {stated_mwh:g} MWh of {kind} slack, the tables {mw.sum():g}"
    stated, insecure = seen.run.meta["insecure_hours"], np.sum(~seen.hourly("secure"))
    if stated != insecure:
        yield f"run.json reports {stated} insecure hours, hourly.parquet {insecure}"


def cuts(seen: Evidence) -> Faults:
    """Each active cut holds, and only a cut that binds has a shadow price."""
    thermal_mw = seen.p_mw[:, seen.case.with_mode("committed")].sum(axis=1)
    events = [event.name for event in seen.run.job.run.events]
    for cut in seen.run["cuts"].to_dict("records"):
        if cut["unit"] in events:  # its size is no unit's output, and the frequency checks judge it
            continue
        row, limit_mw = cut["hour"] - seen.run.hours[0], cut["limit_mw"]
        p_mw = seen.p_mw[row, seen.case.unit_index[cut["unit"]]]
        room_mw = thermal_mw[row] - limit_mw if cut["kind"] == "thermal" else limit_mw - p_mw
        room_mw = 0.0 if cut["kind"] in MOVING_CUTS else room_mw
        stopped = cut["kind"] != "thermal" and p_mw <= TOLERANCE_MW
        binds = cut["active"] and (room_mw <= TOLERANCE_MW or stopped)
        place = f"hour {cut['hour']}, {cut['unit']}: the {cut['kind']} cut of round {cut['round']}"
        if cut["active"] and not room_mw >= -TOLERANCE_MW:
            yield f"{place} is broken by {-room_mw:.6g} MW"
        if not 0 <= cut["shadow_usd_per_mwh"] <= (np.inf if binds else 0.01):
            yield f"{place} cannot have the shadow price {cut['shadow_usd_per_mwh']:g}"
