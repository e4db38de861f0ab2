"""A lower bound on the secure cost, from constraints that every secure schedule obeys.

Cuts are not such constraints: they may remove secure schedules. These are:

- the others must make up each loss before the frequency settles below its limit;
- on a small grid in the linear model, each loss is within the safe size that the units online
  allow, which is worked out for every combination of them.
"""

from collections.abc import Callable, Hashable
from dataclasses import replace
from itertools import product

import numpy as np
from scipy import sparse

from nodaluc.case.model import HOURS_PER_DAY, Bools, Floats, Ints
from nodaluc.frequency.check import PRODUCING_MW
from nodaluc.schedule.matrix import Rows
from nodaluc.schedule.window import Window
from nodaluc.solve.cuts import _tuning
from nodaluc.solve.cuts._elastic import with_columns, with_rows, with_slack_limited
from nodaluc.solve.cuts._model import FrequencyModel, OperatingPoint, Terms
from nodaluc.solve.cuts.holding import response_for
from nodaluc.solve.dive.relaxation import Relaxation, likely_commitment
from nodaluc.solve.dive.search import dive

_ROUNDED_UP = 1 + 1e-6


def secure_bound_usd(
    open_window: Callable[[], Window],
    model: FrequencyModel,
    points: list[OperatingPoint],
    bound_usd: float,
) -> float:
    """Given the hours and the bound of the window's schedule without cuts."""
    insecure = any(map(model.violations, points))
    if not (insecure or model.checker.dynamics.headroom):
        return bound_usd
    window = open_window()
    valid = _without_assumptions(window, model)
    tighter = _with_valid_rows(valid, model, points) if insecure else valid
    if tighter is window:
        return bound_usd
    found_usd = _lowest_usd(tighter) - window.most_tie_break_usd
    if found_usd == np.inf:  # no schedule is secure, so any number is a bound
        return bound_usd
    return max(found_usd, bound_usd) if valid is window else found_usd


def proved_impossible(
    window: Window, model: FrequencyModel, points: list[OperatingPoint], slack_mwh: float
) -> bool:
    """Whether the valid constraints leave no schedule that serves as much load."""
    valid = _with_valid_rows(_without_assumptions(window, model), model, points)
    if (short := valid.matrix.columns.get("held_short")) is not None:
        valid = valid.narrowed(short[:HOURS_PER_DAY], np.zeros(1), np.zeros(1))
    return _lowest_usd(with_slack_limited(valid, slack_mwh)) == np.inf


def can_enumerate(window: Window, model: FrequencyModel) -> bool:
    """Whether every combination of units can be tried."""
    return model.linear and len(_switched(window, model)) <= _tuning.MOST_ENUMERATED


def with_every_fleet(
    window: Window,
    model: FrequencyModel,
    points: list[OperatingPoint],
    share: float = _ROUNDED_UP,
    sheltered: bool = True,
) -> Window:
    """The window, with each loss within this share of the safe size for the units online.

    An hour chooses a mix of the combinations, which is one of them once the statuses are whole.
    Where only the largest unit trips, the others are `sheltered`: they may be as large as it.
    """
    units = _switched(window, model)
    fleets = np.array(list(product([False, True], repeat=len(units))), dtype=bool)
    wanted = np.ones((HOURS_PER_DAY, len(fleets)), dtype=bool)
    window = with_columns(window, "fleet", "system", wanted, 1.0)
    columns, parts, known = window.matrix.columns, [], dict[Hashable, Floats]()
    for point in points:
        hour, ks, terms = point.hour, model.possible, Terms(window, model, point.hour)
        online = np.tile(_may_be_online(window, model, point), (len(fleets), 1))
        online[:, units] = fleets
        safe_mw = np.array([_safe_mw(model, replace(point, online=on), known) for on in online])
        sizes_mw = np.minimum(share * safe_mw, model.largest_mw(hour)[ks])
        trips = np.array([model.is_trip(k) for k in ks], dtype=bool)
        there = online[:, ks[trips]] | ~model.responds[ks[trips]]
        if sheltered and model.security.contingencies == "largest":
            most_mw = (sizes_mw[:, trips] * there).max(axis=1, keepdims=True, initial=0.0)
            sizes_mw[:, trips] = np.minimum(most_mw, model.largest_mw(hour)[ks[trips]])
        sizes_mw[:, trips] *= there
        sizes_mw += PRODUCING_MW * (share > 1) * (sizes_mw < PRODUCING_MW)

        def mixed(values: Floats, hour: int = hour) -> sparse.csr_array:
            picked = np.ones(len(fleets)), (np.arange(len(fleets)), columns["fleet"][hour])
            shape = len(fleets), len(window.lower)
            return sparse.csr_array(values.T) @ sparse.csr_array(picked, shape=shape)

        excess = sparse.vstack([terms.excess] * len(ks), format="csr")
        a = terms.loss[ks] - mixed(sizes_mw) - excess
        parts.append(Rows(a, np.full(len(ks), -np.inf), -terms.fixed_loss_mw[ks]))
        told = np.diff(terms.status[units].indptr) > 0
        a = terms.status[units[told]] - mixed(1.0 * fleets[:, told])
        parts.append(Rows(a, *np.zeros((2, a.shape[0]))))
        parts.append(Rows(mixed(np.ones((len(fleets), 1))), np.ones(1), np.ones(1)))
    return with_rows(window, parts)


def _switched(window: Window, model: FrequencyModel) -> Ints:
    """The units whose presence matters, and is not the same in all kept hours of all schedules."""
    on = window.matrix.columns["on"][:, :HOURS_PER_DAY]
    free = (window.lower[on] < window.upper[on]).any(axis=1)
    return np.flatnonzero(free & model.responds | model.switchable)


def _may_be_online(window: Window, model: FrequencyModel, point: OperatingPoint) -> Bools:
    on = window.upper[window.matrix.columns["on"][:, point.hour]] > 0
    online: Bools = on | point.online | model.switchable
    return online


def _safe_mw(model: FrequencyModel, point: OperatingPoint, known: dict[Hashable, Floats]) -> Floats:
    """[possible contingency], in the linear model."""
    if (key := model.fleet_key(point)) not in known:
        ks, safe_mw = model.possible, np.zeros(len(model.possible))
        absent = model.responds & ~point.online
        tried = np.array([not (model.is_trip(k) and absent[k]) for k in ks], dtype=bool)
        if tried.any():
            with np.errstate(divide="ignore"):
                safe_mw[tried] = 1 / model.usage(point, ks[tried], np.ones(tried.sum()))
        known[key] = safe_mw
    return known[key]


def _with_valid_rows(window: Window, model: FrequencyModel, points: list[OperatingPoint]) -> Window:
    """The same window if there is nothing to add."""
    if not len(model.possible):
        return window
    if can_enumerate(window, model):
        return with_every_fleet(window, model, points)
    limits = model.security.limits
    if "held" in window.matrix.columns or not (limits.settled_hz or limits.nadir_hz):
        return window
    if _may_settle_lower(model):
        return window
    if model.rules.offers or model.checker.dynamics.load_damping_per_hz:  # they answer a loss too
        return window
    parts = [row for point in points for row in _settling_rows(window, model, point)]
    return with_rows(window, parts) if parts else window


def _settling_rows(window: Window, model: FrequencyModel, point: OperatingPoint) -> list[Rows]:
    """For a model that holds no headroom: the constraints that this point breaks."""
    most_mw, rows = _ROUNDED_UP * model.lasting_mw(_may_be_online(window, model, point)), []
    thermal = np.isin(np.arange(len(most_mw)), window.matrix.thermal)
    for k in filter(model.is_trip, model.contingencies(point).tolist()):
        others_mw = most_mw.copy()
        others_mw[k] *= model.security.contingencies != "all"
        steps_mw, limit_mw = others_mw * thermal, others_mw[~thermal].sum()
        if point.p_mw[k] > limit_mw + steps_mw @ point.committed:
            rows.append(Terms(window, model, point.hour).limit(k, limit_mw, steps_mw=steps_mw))
    return rows


def _without_assumptions(window: Window, model: FrequencyModel) -> Window:
    """The window, without what its constraints ask beyond security.

    They count less than the response of a unit that must produce to give any.
    """
    matrix, case = window.matrix, window.case
    response = response_for(case, model.checker.dynamics, model.security)
    if response is None or "held" not in matrix.columns:
        return window
    stores = np.array([bool(unit.storage) for unit in case.units])
    damping_mw = float(np.dot(response.damping_mw, stores | response.needs_output))
    names = ["output_limit", "footroom_online", *["taking_up_event"] * (damping_mw > 0)]
    if _may_settle_lower(model):
        names += [name for name in matrix.families if name.startswith("making_up")]
    tied = np.concatenate([matrix.families.get(n, np.zeros(0, dtype=np.int64)) for n in names])
    if not (len(tied) or damping_mw):
        return window
    lower, upper, most = matrix.rows.lower.copy(), matrix.rows.upper.copy(), window.upper.copy()
    lower[tied], upper[tied], most[matrix.columns["lent"]] = -np.inf, np.inf, damping_mw
    rows = Rows(matrix.rows.a, lower, upper)
    return replace(window, matrix=replace(matrix, rows=rows), upper=most)


def _may_settle_lower(model: FrequencyModel) -> bool:
    """Whether buses with limits of their own could let a loss settle below the general one."""
    limits = model.security.limits
    looser = (hz < (limits.nadir_hz or 0.0) for hz in limits.bus_nadir_hz.values())
    return not limits.settled_hz and any(looser)


def _lowest_usd(window: Window) -> float:
    """No solution of the window is cheaper. Infinite if it has none."""
    relaxation = Relaxation(window, likely_commitment(window))
    if len(window.matrix.thermal) > _tuning.MOST_BRANCHED:
        return relaxation.solve()
    return dive(relaxation)[1]
