"""What one day hands to the next, and what a solved window holds."""

from dataclasses import dataclass, field, replace

import numpy as np

from nodaluc.case.model import Bools, Case, Floats, Ints

DECIMALS = 8
"""Stored megawatts are rounded so, which lets two paths reach exactly the same state."""


@dataclass(frozen=True, eq=False)
class State:
    """The end of an hour, by unit. Entries that a unit's next hour does not depend on are zero."""

    online: Bools
    held_h: Ints
    """For how many more hours a minimum time keeps the unit in its status."""
    p_mw: Floats
    soc_mwh: Floats
    warm_h: Ints = field(default_factory=lambda: np.zeros(0, dtype=np.int64))
    """For how many more hours a unit that is off can start warm. Left out, none can."""

    def __post_init__(self) -> None:
        if not len(self.warm_h):
            object.__setattr__(self, "warm_h", np.zeros(len(self.online), dtype=np.int64))

    def key(self) -> bytes:
        """Equal for equal states."""
        parts = (
            self.online,
            self.held_h,
            self.p_mw,
            self.soc_mwh,
            *[self.warm_h] * bool(self.warm_h.any()),
        )
        return (np.concatenate(parts, dtype=np.float64) + 0.0).tobytes()  # + 0.0: no minus zero


@dataclass(frozen=True, eq=False)
class Target:
    """A state that a schedule must be in at the end of `day`."""

    day: int
    state: State


@dataclass(frozen=True, eq=False)
class Schedule:
    """Decisions and costs by hour. Row 0 is the day's first hour; look-ahead rows follow."""

    committed: Bools
    """[hour, unit]; false for units that are not committed ones."""
    p_mw: Floats
    """[hour, unit]; a battery's discharge."""
    charge_mw: Floats
    """[hour, unit]"""
    soc_mwh: Floats
    """[hour, unit], at the hour's end."""
    reserve_mw: Floats
    """[hour, product, unit]"""
    link_mw: Floats
    """[hour, link]"""
    unserved_mw: Floats
    """[hour, bus]"""
    surplus_mw: Floats
    """[hour, bus]"""
    reserve_short_mw: Floats
    """[hour, product]"""
    price_usd_per_mwh: Floats
    """[hour, bus], with the commitment fixed."""
    fuel_cost_usd: Floats
    """[hour]"""
    total_cost_usd: Floats
    """[hour]: fuel, no-load, start and stop costs. Slack penalties are not costs."""
    objective_usd: float
    """The whole window's total cost and slack penalties, without the tie-break."""
    bound_usd: float
    """No schedule from the same state has a lower objective, cuts and target aside."""
    headroom_usd_per_mwh: Floats | None = None
    """[hour], if the schedule holds headroom: what one more MW of it would save."""
    headroom_missing_mw: Floats | None = None
    """[hour], likewise: the slack on it."""
    service_mw: Floats | None = None
    """[hour, offer], if the run buys fast response."""
    service_usd_per_mw_h: Floats | None = None
    """[hour, offer], likewise: what one more MW from that provider would save."""


def initial_state(case: Case) -> State:
    """The state before a run's first hour."""
    online = np.array([bool(u.thermal and u.thermal.initial_online) for u in case.units])
    p_mw = np.array([u.thermal.initial_mw if u.thermal else 0.0 for u in case.units])
    soc_mwh = np.array([u.storage.soc_initial_mwh if u.storage else 0.0 for u in case.units])
    held_h = np.array([u.thermal.initial_held_h if u.thermal else 0 for u in case.units])
    stated = [u.thermal.initial_off_h if u.thermal else None for u in case.units]
    off_h = np.array([np.inf if hours is None else hours for hours in stated])
    warm_h = (_cold_after_h(case) - off_h).clip(min=0).astype(np.int64) * ~online
    return _state(case, State(online, held_h, p_mw, soc_mwh, warm_h))


def state_after(case: Case, before: State, schedule: Schedule, hours: int) -> State:
    """The state after the first `hours` of a schedule that began in `before`."""
    min_up_h = np.array([u.thermal.min_up_h if u.thermal else 0 for u in case.units])
    min_down_h = np.array([u.thermal.min_down_h if u.thermal else 0 for u in case.units])
    online, held_h, warm_h = before.online, before.held_h, before.warm_h
    cold_after_h = _cold_after_h(case)
    for status in schedule.committed[:hours]:
        held_h = np.where(status == online, held_h, np.where(status, min_up_h, min_down_h))
        warm_h = np.maximum(np.where(online, cold_after_h, warm_h) - 1, 0) * ~status
        online, held_h = status, np.maximum(held_h - 1, 0)
    p_mw, reserve_mw = schedule.p_mw[hours - 1], schedule.reserve_mw[hours - 1].sum(axis=0)
    for g, unit in enumerate(case.units):
        limit_mw = unit.thermal.stop_limit_mw if unit.thermal else None
        if unit.thermal and unit.thermal.reserve_within_ramp and limit_mw is not None:
            # Its output alone would let it stop, but not with the reserve that it has promised.
            held_h[g] = max(held_h[g], p_mw[g] <= limit_mw + 1e-6 < p_mw[g] + reserve_mw[g])
    return _state(case, State(online, held_h, p_mw, schedule.soc_mwh[hours - 1], warm_h))


def _cold_after_h(case: Case) -> Ints:
    return np.array(
        [max(u.thermal.warm_start_h, default=0) if u.thermal else 0 for u in case.units]
    )


def _state(case: Case, raw: State) -> State:
    ramp_binds = np.array(
        [
            bool(
                u.thermal
                and min(u.thermal.ramp_mw_per_h, u.thermal.reach_mw[1]) < u.p_max_mw - u.p_min_mw
            )
            for u in case.units
        ]
    )
    p_mw = np.where(raw.online & ramp_binds, raw.p_mw, 0.0)
    return replace(raw, p_mw=p_mw.round(DECIMALS), soc_mwh=raw.soc_mwh.round(DECIMALS))
