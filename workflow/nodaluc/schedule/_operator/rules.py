"""An operator's rules, in the terms of the scheduling model."""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from nodaluc.case.model import HOURS_PER_DAY, Floats
from nodaluc.settings._operator.events import Event
from nodaluc.settings._operator.services import Offer

if TYPE_CHECKING:
    from nodaluc.schedule.window import Window

_TIE_BREAK_USD_PER_MW_H = 1e-3
"""So that a schedule buys no more of a free service than it needs. It is never reported."""


@dataclass(frozen=True)
class Lasting:
    """What answers the largest deviation that may last, on one side of the nominal frequency."""

    most_mw: tuple[float, ...]
    """By unit: what its droop asks for there."""
    damping_mw: tuple[float, ...]
    """By unit: what it gives whenever it is online."""
    relief: float
    """The share by which the load changes."""
    shares: tuple[float, ...]
    """By offer: the share of what is bought that is delivered, and stays."""


@dataclass(frozen=True)
class Rules:
    """Events, services, and the limits that are linear in the schedule."""

    events: tuple[Event, ...] = ()
    offers: tuple[Offer, ...] = ()
    up: Lasting | None = None
    """None unless the schedule holds headroom for a settled frequency."""
    down: Lasting | None = None
    """None unless it holds downward room likewise."""
    idle_responds: tuple[bool, ...] = ()
    """By unit: whether it is online without producing, given a status, a resource or energy."""
    inertia_mws: tuple[float, ...] = ()
    """By unit."""
    inertia_floor_mws: float | None = None
    non_synchronous_share: float | None = None


def with_rules(window: "Window", rules: Rules) -> "Window":
    """The window with the day's values of what the rules' constraints take as given."""
    case, columns = window.case, window.matrix.columns
    first = (window.day - 1) * HOURS_PER_DAY
    load_mw = case.load_mw[first : first + window.matrix.hours]
    available_mw = case.available_mw[first : first + window.matrix.hours]
    thermal = np.array([unit.mode == "committed" for unit in case.units])
    available_mw = available_mw * (~thermal | (window.upper[columns["on"]].T > 0))
    given = {"total_load": load_mw.clip(min=0).sum(axis=1), "sheddable": load_mw.clip(min=0).T}
    if rules.inertia_floor_mws:
        given |= _inertia_needed(window, rules, rules.inertia_floor_mws, available_mw)
    if cap := rules.non_synchronous_share:
        given["inverter_limit"] = _inverter_limit_mw(window, cap, load_mw, available_mw)

    lower, upper, tie_break = window.lower.copy(), window.upper.copy(), window.tie_break.copy()
    for name in given.keys() & columns.keys():
        lower[columns[name]] = upper[columns[name]] = given[name]
    for name in {"service", "load_service"} & columns.keys():
        tie_break[columns[name]] = _TIE_BREAK_USD_PER_MW_H
    lower[-1] = upper[-1] = tie_break[-1] = 0
    return replace(window, lower=lower, upper=upper, tie_break=tie_break)


def _inertia_needed(
    window: "Window", rules: Rules, floor_mws: float, available_mw: Floats
) -> dict[str, Floats]:
    """The floor, less the machines that spin anyway. No hour is asked for more than it can have.

    So the window stays feasible, and the final check reports an hour that cannot meet the floor.
    """
    units, each_mws = window.case.units, np.array(rules.inertia_mws)
    mode = np.array([unit.mode for unit in units])
    there = (available_mw > 0.01) | [unit.kind == "condenser" for unit in units]
    anyway = (mode == "fixed") | (mode == "curtailable") & np.array(rules.idle_responds)
    needed_mws = floor_mws - (there & anyway) @ each_mws
    chosen = there & ~anyway
    return {
        "inertia_needed": np.minimum(needed_mws, (chosen & (mode != "storage")) @ each_mws),
        "inertia_wanted": np.minimum(needed_mws, chosen @ each_mws),
    }


def _inverter_limit_mw(
    window: "Window", cap: float, load_mw: Floats, available_mw: Floats
) -> Floats:
    """The cap's share of the load, or what inverters must give if no load is to be shed for it."""
    units, total_mw = window.case.units, load_mw.sum(axis=1)
    inverter = np.array([unit.interface != "sg" for unit in units])
    fixed = np.array([unit.mode == "fixed" for unit in units])
    least_mw = np.maximum(available_mw @ (inverter & fixed), total_mw - available_mw @ ~inverter)
    return np.asarray(np.maximum(cap * total_mw, least_mw))
