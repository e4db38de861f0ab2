"""Accounts for every column and series of a network that no step has read."""

import math
import re

import numpy as np

from nodaluc.formats._accounts import unknown, warnings_on
from nodaluc.formats.grid.records import Grid
from nodaluc.formats.pypsa._component import Component
from nodaluc.text import nearest, squash

_RESULTS = (
    r"[pq]\d*|p_dispatch|p_store|e|state_of_charge|spill|status|start_up|shut_down|mu(_.*)?|loss"
    r"|marginal_price|v_mag_pu|v_ang"
)
"""These are series. A column of such a name is the user's own."""
_DERIVED = r"[rxgb]_pu(_eff)?|.*_opt|sub_network|generator"
_INVESTMENT = (
    r"[pse]_nom_(mod|min|max|set)|(capital|overnight|fom)_cost|discount_rate|build_year|lifetime"
    r"|terrain_factor|length|weight|.*_per_period"
)
_LABELS = r"name|type|carrier|unit|location|geometry|references"
_AC = r"control|q_set|v_mag_pu_(set|min|max)|maintenance(_.*)?"
_TYPES = r"f_nom|[rcx]_per_length|i_nom|mounting|cross_section|v_nom_\d|pfe|i0|tap_.*|vscr?|s_nom"
_OF_KIND = {
    "generators": "efficiency",  # only global constraints use it
    "storage_units": "spill_cost",
    "lines": "[rgb]|v_nom|i_nom|v_ang_min",
    "transformers": "[rgb]|model|tap_side|v_ang_min",
    "links": r"(min_)?(up|down)_time(_before)?|(start_up|shut_down|stand_by)_cost|p_init"
    r"|ramp_limit_(start_up|shut_down)|cyclic_delay\d*|(bus|efficiency|delay)([2-9]|\d\d)",
    "shunt_impedances": "bus|b|sign|active",
    "line_types": _TYPES,
    "transformer_types": f"{_TYPES}|phase_shift",
}
"""What has no bearing on a lossless dispatch, or none without an attribute that gets a warning."""
_WHOLE_KINDS = ("stores", "processes", "global_constraints")

_NONE = math.inf
_COSTS = {"marginal_cost": 0, "marginal_cost_quadratic": 0}
_NOT_MODELLED: dict[str, dict[str, float]] = {
    "generators": {"p_set": _NONE, "e_sum_max": _NONE, "e_sum_min": -_NONE},
    "storage_units": {
        **dict.fromkeys(("p_set", "p_dispatch_set", "p_store_set", "state_of_charge_set"), _NONE),
        **_COSTS,
        "marginal_cost_storage": 0,
    },
    "links": {
        **dict.fromkeys(("p_set", "ramp_limit_up", "ramp_limit_down"), _NONE),
        **_COSTS,
        "efficiency": 1,
        "delay": 0,
    },
    "lines": {"v_ang_max": _NONE},
    "transformers": {"v_ang_max": _NONE, "phase_shift_min": 0, "phase_shift_max": 0},
    "shunt_impedances": {"g": 0},
}
"""Attributes that bear on PyPSA's dispatch and not on ours, with their defaults."""
_FLAGS = {"generators": ["maintainable"], "links": ["committable", "maintainable"]}


def harmless(kind: str, series: bool = True) -> str:
    """A pattern for the attributes of a kind of component that do not matter."""
    own = ".*" if kind in _WHOLE_KINDS else _OF_KIND.get(kind, "")
    return "|".join((_RESULTS * series, _DERIVED, _INVESTMENT, _LABELS, _AC, own))


def account(kind: str, component: Component, grid: Grid) -> None:
    """Warn of all that is neither read nor harmless."""
    table, names = component.table, component.names
    if kind in _WHOLE_KINDS and names:
        grid.note(f"Warning: {kind} are not modelled, and are left out", *names)
    for attribute, default in _NOT_MODELLED.get(kind, {}).items():
        values, series = component.numbers(attribute, default), component.varying(attribute)
        if given := [n for n, v in zip(names, values, strict=True) if v != default or n in series]:
            grid.note(f"Warning: {attribute} of {kind} is not used", *given)
    for flag in _FLAGS.get(kind, ()):
        if given := [names[row] for row in np.flatnonzero(component.flags(flag, False))]:
            grid.note(f"Warning: {flag} of {kind} is not used", *given)
    for attribute, curves in component.piecewise.items():
        is_read = (kind, attribute) == ("generators", "marginal_cost")
        if not is_read and not re.fullmatch(harmless(kind), attribute):
            grid.note(f"Warning: the piecewise {attribute} of {kind} is not used", *curves)
        elif is_read:
            _check_names(kind, attribute, list(curves), component, grid)
    absent = [column for column in list(table.asked) if not table.has(column)]
    filled = [
        column
        for at, column in enumerate(table.columns)
        if at not in table.used and at != component.name_at
        if any(row[at] not in ("", "nan") for row in table.rows)
    ]
    unread = [name for name, columns in component.series.items() if columns]
    unread = [name for name in unread if name not in component.asked]
    for text in (
        *warnings_on(f"columns of {kind}", unknown(filled, harmless(kind, series=False), absent)),
        *warnings_on(f"series of {kind}", unknown(unread, harmless(kind), component.asked)),
    ):
        grid.note(text)
    for attribute in component.asked:
        _check_names(kind, attribute, list(component.series.get(attribute, ())), component, grid)


def _check_names(
    kind: str, attribute: str, columns: list[str], component: Component, grid: Grid
) -> None:
    """A column is a fault if it is a load's, or a slip for a component that lacks the series."""
    known, given = set(component.names), set(columns)
    strays = [column for column in columns if column not in known]
    lacking = [name for name in component.names if name not in given]
    for count, stray in enumerate(strays):
        close = nearest(stray, lacking) if count < 8 else None
        if kind == "loads" or (close and squash(close) == squash(stray)):
            cause = f"has a column {stray!r}, but no such name is among the {kind}"
            cause += f"; the nearest is {close!r}" if close else ""
            grid.fault(grid.label, f"the series {attribute} of {kind} {cause}")
        else:
            text = f"Warning: the series {attribute} has columns of no such {kind}, left out"
            grid.note(text, f"{stray!r} (is {close!r} meant?)" if close else repr(stray))
