"""Prices against the dispatch: whoever is free to move must have no wish to."""

import numpy as np

from nodaluc.audit._rules import held_by_rules
from nodaluc.audit.evidence import MOVING_CUTS, TOLERANCE_MW, Evidence, Faults
from nodaluc.audit.network import congested
from nodaluc.audit.units import ceiling_mw, rise_mw
from nodaluc.case.model import HOURS_PER_DAY, Floats

_ROOM_MW = 10 * TOLERANCE_MW
"""A unit this far from a limit is not held by it."""


def prices(seen: Evidence) -> Faults:
    """A price lies between the costs of the units and slacks that could move at its bus."""
    case, formulation, price = seen.case, seen.run.job.formulation, seen.price_usd_per_mwh
    allowed = 0.01 + formulation.tie_break_usd_per_mwh + 1e-6 * abs(price).max(axis=1)
    yield from seen.where(~np.isfinite(price), "the bus's price is no number", case.buses)

    yield from seen.over(-seen.optional("headroom_usd_per_mwh"), "headroom costs {} under zero")

    saved, paid = _margins_usd_per_mwh(seen)
    at_unit = price[:, case.unit_bus]
    for excess, what in (
        (at_unit - paid, "could produce more, for {} USD/MWh under the price"),
        (saved - at_unit, "could produce less, and save {} USD/MWh over the price"),
    ):
        yield from seen.over(excess, what, seen.unit_names, allowed[:, None])

    penalty = formulation.balance_slack_usd_per_mwh
    for applies, excess, what in (
        (seen.unserved_mw > _ROOM_MW, penalty - price, "{} under that of the load shed there"),
        (seen.load_mw - seen.unserved_mw > _ROOM_MW, price - penalty, "{} over that of shedding"),
        (seen.surplus_mw > _ROOM_MW, abs(price + penalty), "{} off that of its surplus"),
    ):
        yield from seen.over(
            excess * applies * (not case.strict),
            f"the bus's price is {what}",
            case.buses,
            allowed[:, None],
        )

    spread = np.ptp(price, axis=1) * ~congested(seen) * (not seen.has_own_constraints)
    yield from seen.over(spread, "prices differ by {} USD/MWh with no line full", allowed=allowed)


def _margins_usd_per_mwh(seen: Evidence) -> tuple[Floats, Floats]:
    """What one MW less would save and one more would cost; infinite where a unit may be held.

    A battery's margin is the value of its energy, which is not stored, so it is never tested.
    """
    case, p_mw = seen.case, seen.p_mw
    free = seen.by_unit(lambda unit: unit.mode in ("committed", "curtailable"))
    free &= not seen.has_own_constraints
    up = free & (ceiling_mw(seen) - p_mw - seen.reserve_mw > _ROOM_MW)
    least_mw = seen.by_unit(lambda unit: unit.p_min_mw) + case.minimum_mw[seen.run.hours - 1]
    down = free & (p_mw - least_mw > _ROOM_MW)
    held_down, held_up = held_by_rules(seen)
    up, down = up & ~held_down, down & ~held_up
    cuts = seen.run["cuts"][seen.run["cuts"]["unit"].isin(seen.unit_names)]
    holding = seen.optional("headroom_usd_per_mwh") != 0
    for hour, kind, name in cuts[cuts["active"]][["hour", "kind", "unit"]].to_numpy():
        if kind == "thermal":
            down[hour - seen.run.hours[0], case.with_mode("committed")] = False
        elif kind in MOVING_CUTS:
            holding[hour - seen.run.hours[0]] = True
            down[hour - seen.run.hours[0]] &= kind not in (
                "status",
                "order",
            )  # these hold a unit up
        else:
            up[hour - seen.run.hours[0], case.unit_index[name]] = False
    up[holding] = False  # headroom has a worth of its own there
    if seen.run.job.dynamics.online == "producing":
        down[holding] &= seen.by_unit(lambda unit: unit.mode == "committed")
    down[holding] &= seen.by_unit(lambda unit: unit.mode == "committed" or unit.interface != "sg")

    saved, paid = np.zeros((2, *p_mw.shape))
    # A day's last hour was tied to a look-ahead that is not stored.
    known = seen.run.hours % HOURS_PER_DAY != 0
    for g, _, thermal in seen.thermal():
        rise, on = rise_mw(seen, g), seen.committed[:, g]
        up_mw, down_mw = np.subtract(thermal.ramps_mw_per_h, _ROOM_MW)
        held_mw = seen.reserve_mw[:, g] * thermal.reserve_within_ramp
        up[:, g] &= known & (rise + held_mw < up_mw) & (-np.roll(rise, -1) < down_mw)
        down[:, g] &= known & (-rise < down_mw) & (np.roll(rise + held_mw, -1) < up_mw)
        for limit_mw, beside in (
            (thermal.start_limit_mw, np.append(thermal.initial_online, on[:-1])),
            (thermal.stop_limit_mw, np.roll(on, -1)),
        ):
            if limit_mw is not None:
                up[:, g] &= beside | (p_mw[:, g] + held_mw < limit_mw - _ROOM_MW)
        moved_mw = p_mw[:, g] + _ROOM_MW * np.array([[-1], [0], [1]])
        usd = np.interp(moved_mw, thermal.curve_mw, thermal.curve_fuel_usd_per_h)
        saved[:, g], paid[:, g] = np.diff(usd, axis=0) / _ROOM_MW
    return np.where(down, saved, -np.inf), np.where(up, paid, np.inf)
