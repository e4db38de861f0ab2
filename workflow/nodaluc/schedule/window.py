"""One day's window: the matrix with that day's data and state as bounds, and its solution read."""

from dataclasses import dataclass, replace

import numpy as np

from nodaluc.case.model import HOURS_PER_DAY, Bools, Case, Floats, Ints
from nodaluc.schedule import outages
from nodaluc.schedule.matrix import Matrix, stack
from nodaluc.schedule.reserves import share_out
from nodaluc.schedule.state import DECIMALS, Schedule, State


@dataclass(frozen=True, eq=False)
class Window:
    """The problem of one day."""

    case: Case
    matrix: Matrix
    day: int
    state: State
    lower: Floats
    upper: Floats
    tie_break: Floats
    """The tie-break cost of each column, which solvers add to the matrix's cost."""

    @property
    def cost(self) -> Floats:
        """What solvers minimise."""
        return self.matrix.cost + self.tie_break

    @property
    def most_tie_break_usd(self) -> float:
        """The most that the tie-break can add to any schedule's objective."""
        priced = np.flatnonzero(self.tie_break)
        return float(self.tie_break[priced] @ self.upper[priced])

    def narrowed(self, columns: Ints, lower: Floats, upper: Floats) -> "Window":
        """The same window with some columns also held within these bounds."""
        new_lower, new_upper = self.lower.copy(), self.upper.copy()
        new_lower[columns] = np.maximum(new_lower[columns], lower)
        new_upper[columns] = np.minimum(new_upper[columns], upper)
        new_lower[-1] = new_upper[-1] = 0
        return replace(self, lower=new_lower, upper=new_upper)


def open_window(
    case: Case, matrix: Matrix, tie_break_usd_per_mwh: Floats, day: int, state: State
) -> Window:
    """The window that starts on `day`, in `state`."""
    first = (day - 1) * HOURS_PER_DAY
    span = slice(first, first + matrix.hours)
    lower, upper, columns = matrix.lower.copy(), matrix.upper.copy(), matrix.columns

    def bound(name: str, low: Floats, high: Floats | Bools | None = None) -> None:
        at = columns[name]
        if high is None:
            lower[at] = upper[at] = low
        else:  # within the model's own bounds, which a user's constraint may have set
            lower[at] = np.maximum(low, matrix.lower[at])
            upper[at] = np.minimum(high, matrix.upper[at])

    load_mw, available_mw = case.load_mw[span].T, case.available_mw[span].T
    bound("demand", load_mw)
    bound("unserved", np.zeros_like(load_mw), load_mw.clip(min=0))
    bound("available", available_mw)
    if "connected" in columns:
        bound("connected", (available_mw > 0).astype(float))
    bound("renewable", case.minimum_mw[span].T, available_mw)
    bound("required", case.reserve_mw[span].T)
    for name in ("unserved", "surplus", "reserve_short") if case.strict else ():
        upper[columns[name]] = 0

    p_min_mw = np.array([unit.p_min_mw for unit in case.units])
    above_mw = (state.p_mw - p_min_mw).clip(min=0) * state.online
    bound("on_before", state.online.astype(float))
    bound("above_before", above_mw)
    bound("soc_before", state.soc_mwh)

    hour = np.arange(matrix.hours)
    held = hour < state.held_h[:, None]
    too_high_to_stop = np.zeros_like(held)
    for g, thermal in ((g, u.thermal) for g, u in enumerate(case.units) if u.thermal):
        reach_mw = thermal.reach_mw[1] + hour * min(thermal.ramps_mw_per_h[1], above_mw[g])
        too_high_to_stop[g] = above_mw[g] > reach_mw + 1e-7
        for s, within_h in enumerate(thermal.warm_start_h):
            at = columns["still_warm"][g, s]
            lower[at] = upper[at] = hour < state.warm_h[g] - (thermal.warm_start_h[-1] - within_h)
    must_run = np.array([[bool(u.thermal and u.thermal.must_run)] for u in case.units])
    online = state.online[:, None]
    needed, allowed = (held & online) | too_high_to_stop, ~(held & ~online)
    begins_held = np.array([[bool(u.thermal and u.thermal.initial_held_h)] for u in case.units])
    must_run = must_run & (allowed | ~begins_held)
    derating_mw, fall_mw = np.zeros((2, *available_mw.shape))
    for g in outages.derated(case).tolist():
        out, fall_mw[g] = outages.is_out(case, g)[span], outages.fall_mw(case, g)[span]
        derating_mw[g] = (case.units[g].p_max_mw - available_mw[g]).clip(min=0) * ~out
        if state.p_mw[g] > available_mw[g, 0]:
            fall_mw[g, 0] = case.units[g].p_max_mw
        needed[g] = held[g] & online[g] | too_high_to_stop[g] & (fall_mw[g].cumsum() == 0)
        needed[g] &= out.cumsum() == 0
        allowed[g] &= ~out
        if must_run[g].any():
            must_run[g] &= allowed[g] & ~outages.may_rest(case, g)[span]
    bound("on", needed | must_run, allowed)
    bound("derating", derating_mw)
    bound("fall", fall_mw)
    if derating_mw.any():
        matrix = replace(matrix, rows=stack([matrix.rows, outages.tight_rows(matrix, derating_mw)]))

    lower[-1] = upper[-1] = 0
    tie_break = np.repeat(tie_break_usd_per_mwh, matrix.hours) @ matrix.expressions["output"]
    return Window(case, matrix, day, state, lower, upper, tie_break)


def ending_in(window: Window, hours: int, target: State) -> Window:
    """The window, held to pass through `target` after this many hours."""
    columns = window.matrix.columns
    pins: list[tuple[Ints, Floats]] = []
    for g, unit in enumerate(window.case.units):
        if unit.storage:
            pins.append((columns["soc"][g, [hours - 1]], target.soc_mwh[[g]]))
        if not unit.thermal:
            continue
        online = bool(target.online[g])
        minimum_h = max(unit.thermal.min_up_h if online else unit.thermal.min_down_h, 1)
        left_h = int(target.held_h[g])
        if not online and (cold_h := max(unit.thermal.warm_start_h, default=0)) > minimum_h:
            minimum_h, left_h = cold_h, int(target.warm_h[g])
        since = hours - minimum_h + left_h
        steady = columns["on"][g, max(since, 0) : hours]
        pins.append((steady, np.full(len(steady), float(online))))
        if left_h and since > 0:
            pins.append((columns["on"][g, [since - 1]], np.array([float(not online)])))
        if target.p_mw[g]:
            curve_mw = np.array(unit.thermal.curve_mw)
            filled_mw = (target.p_mw[g] - curve_mw[:-1]).clip(0, np.diff(curve_mw))
            pins.append((columns["segment"][g, : len(filled_mw), hours - 1], filled_mw))
    if not pins:
        return window
    pinned, values = (np.concatenate(parts) for parts in zip(*pins, strict=True))
    return window.narrowed(pinned, values, values)


def without_new_slack(window: Window, schedule: Schedule) -> Window:
    """The window, with no unserved load or surplus in the hours in which a schedule has none."""
    clean = (schedule.unserved_mw + schedule.surplus_mw).sum(axis=1) == 0
    slacks = [window.matrix.columns[name][:, clean].ravel() for name in ("unserved", "surplus")]
    return window.narrowed(np.concatenate(slacks), np.zeros(1), np.zeros(1))


def _tidy(values: Floats) -> Floats:
    return np.ascontiguousarray(values).round(DECIMALS) + 0.0


def read_decisions(window: Window, x: Floats) -> tuple[Bools, Floats]:
    """A solution's commitment and output, by [hour, unit], exactly as a schedule stores them."""
    committed = np.ascontiguousarray(x[window.matrix.columns["on"]].T > 0.5)
    idle = ~committed & np.array([unit.mode == "committed" for unit in window.case.units])
    return committed, _tidy(np.where(idle, 0, window.matrix.value("output", x)))


def read_storage(window: Window, x: Floats) -> tuple[Floats, Floats]:
    """A solution's charge and state of charge, likewise."""
    columns = window.matrix.columns
    return _tidy(x[columns["charge"]].T), _tidy(x[columns["soc"]].T)


def read_schedule(window: Window, x: Floats, reduced_cost: Floats, bound_usd: float) -> Schedule:
    """The schedule that a solution, and the reduced costs of its last LP, stand for."""
    matrix = window.matrix

    def block(name: str) -> Floats:
        return _tidy(x[matrix.columns[name]].T)

    committed, p_mw = read_decisions(window, x)
    holds, buys = "held" in matrix.columns, "service_mw" in matrix.expressions
    reserve_mw = share_out(window.case, x[matrix.columns["reserve"]], matrix.value("headroom", x))
    return Schedule(
        committed=committed,
        p_mw=p_mw,
        charge_mw=block("charge"),
        soc_mwh=block("soc"),
        reserve_mw=_tidy(reserve_mw),
        link_mw=block("link"),
        unserved_mw=block("unserved"),
        surplus_mw=block("surplus"),
        reserve_short_mw=block("reserve_short"),
        price_usd_per_mwh=_tidy(reduced_cost[matrix.columns["demand"]].T),
        fuel_cost_usd=_tidy(matrix.value("fuel_cost", x)[:, 0]),
        total_cost_usd=_tidy(matrix.value("total_cost", x)[:, 0]),
        objective_usd=float(matrix.cost @ x),
        bound_usd=bound_usd,
        headroom_usd_per_mwh=_tidy(-reduced_cost[matrix.columns["lent"]]) if holds else None,
        headroom_missing_mw=block("held_short") if holds else None,
        service_mw=_tidy(matrix.value("service_mw", x)) if buys else None,
        service_usd_per_mw_h=(
            _tidy(-reduced_cost[matrix.columns["service_lent"]].T) if buys else None
        ),
    )
