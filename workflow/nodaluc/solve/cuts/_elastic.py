"""The window in which a cut may be broken at a high price, so that no cut makes it infeasible."""

from dataclasses import replace

import numpy as np
from scipy import sparse

from nodaluc.case.model import HOURS_PER_DAY, Bools, Floats
from nodaluc.schedule.declare import Owner, Variable
from nodaluc.schedule.matrix import Rows, stack
from nodaluc.schedule.window import Window
from nodaluc.solve.cuts._model import FrequencyModel, at_most
from nodaluc.solve.cuts._tuning import LEAST_MW
from nodaluc.solve.dive.dispatch import SLACK_MWH


def elastic(window: Window, model: FrequencyModel, usd_per_mw: float) -> Window:
    """The window with two more variables for each kept hour.

    `excess` is the MW by which its cuts are broken. `online`, between 0 and 1, is the status of
    each battery or inverter that responds only as the schedule decides.
    """
    hours = np.arange(HOURS_PER_DAY)
    window = with_columns(window, "excess", "system", hours >= 0, np.inf, usd_per_mw)
    wanted = model.switchable[:, None] & (model.available_mw.T > 0)
    window = with_columns(window, "online", "unit", wanted, 1.0)
    columns, parts = window.matrix.columns, []
    for g, hour in np.argwhere(wanted).tolist():
        a, least = presence(window, model, g, hour)
        status, store = _unit_row(window, columns["online"][g, hour]), window.case.units[g].storage
        most = float((a @ window.upper.clip(max=1e9))[0]) - least
        parts += [at_most(a - most * status, least), at_most(LEAST_MW * status - a, -least)]
        if store and not model.checker.dynamics.storage_online:
            charge = _unit_row(window, columns["charge"][g, hour])
            parts.append(at_most(charge + store.charge_max_mw * status, store.charge_max_mw))
    if "held_short" in columns:
        for short, excess in zip(columns["held_short"][hours], columns["excess"], strict=True):
            parts.append(at_most(_unit_row(window, short) - _unit_row(window, excess), 0.0))
    return with_rows(window, parts)


def presence(
    window: Window, model: FrequencyModel, unit: int, hour: int
) -> tuple[sparse.csr_array, float]:
    """An expression, and the value above which it means that a battery or inverter is online."""
    matrix, store = window.matrix, window.case.units[unit].storage
    output = matrix.expressions["output"][[unit * matrix.hours + hour]]
    if store and model.checker.dynamics.storage_online:
        return output + _unit_row(window, matrix.columns["soc"][unit, hour]), store.soc_min_mwh
    return output, 0.0


def with_slack_limited(window: Window, allowed_mwh: float) -> Window:
    """The window, with no more unserved load and surplus output than this."""
    columns = window.matrix.columns
    slacks = np.concatenate([columns[name].ravel() for name in ("unserved", "surplus")])
    if allowed_mwh <= SLACK_MWH:
        return window.narrowed(slacks, np.zeros(1), np.zeros(1))
    total = np.ones(len(slacks)), slacks, [0, len(slacks)]
    a = sparse.csr_array(total, shape=(1, len(window.lower)))
    return with_rows(window, [at_most(a, allowed_mwh + SLACK_MWH / 2)])


def with_rows(window: Window, parts: list[Rows]) -> Window:
    """The window with more constraints, which an LP takes only when they are broken."""
    return replace(window, matrix=replace(window.matrix, rows=stack([window.matrix.rows, *parts])))


def with_columns(
    window: Window, name: str, owner: Owner, wanted: Bools, upper: float, usd: float = 0.0
) -> Window:
    """The window with a variable of this shape, from zero up. Old columns keep their numbers."""
    matrix, old, count = window.matrix, len(window.lower), int(wanted.sum())
    width = old + count + 1

    def longer(values: Floats, new: float = 0.0) -> Floats:
        return np.concatenate([values, np.full(count, new), [0.0]])

    def wider(a: sparse.csr_array) -> sparse.csr_array:
        return sparse.csr_array((a.data, a.indices, a.indptr), shape=(a.shape[0], width))

    columns = {key: np.where(at == old - 1, width - 1, at) for key, at in matrix.columns.items()}
    columns[name] = np.full(wanted.shape, width - 1)
    columns[name][wanted] = old + np.arange(count)
    matrix = replace(
        matrix,
        cost=longer(matrix.cost, usd),
        lower=longer(matrix.lower),
        upper=longer(matrix.upper, upper),
        rows=replace(matrix.rows, a=wider(matrix.rows.a)),
        columns=columns,
        expressions={key: wider(a) for key, a in matrix.expressions.items()},
        declared_variables={**matrix.declared_variables, name: Variable(owner)},
    )
    low, high = longer(window.lower), longer(window.upper, upper)
    return replace(window, matrix=matrix, lower=low, upper=high, tie_break=longer(window.tie_break))


def _unit_row(window: Window, column: int) -> sparse.csr_array:
    return sparse.csr_array(([1.0], [column], [0, 1]), shape=(1, len(window.lower)))
