"""A window's thermal units as the arrays that `spells` reads."""

from typing import NamedTuple

import numpy as np

from nodaluc.case.model import Bools, Floats, Ints
from nodaluc.schedule.window import Window

_HOURLY = ("on", "start", "stop", "out_of_reach", "lost", "colder", "segment", "derating", "fall")
ON, START, STOP, OUT_OF_REACH, LOST, COLDER = range(6)
"""The variables of a unit's hour. Its tiers of `colder` are followed by its segments."""
DERATING, FALL = -2, -1
"""Two that are given come last."""
_NEVER_H = 2**40


class Fleet(NamedTuple):
    """By unit. Outputs are above the minimum."""

    columns: Ints
    """[unit, hour, variable]"""
    segments: Ints
    tops: Floats
    """[unit, segment]: where each ends."""
    width: Floats
    limits: Floats
    """The ramp up and down, and the most output plus reserve in a first hour and in a last."""
    wait_h: Ints
    """The minimum time up and down."""
    warm_h: Ints
    """[unit, tier]"""
    derated: Bools
    online: Bools
    """Before the window, as are the rest."""
    output: Floats
    off_h: Ints


def fleet_of(window: Window) -> Fleet:
    """The units whose status the window's matrix holds."""
    thermal, dummy = window.matrix.thermal, len(window.cost) - 1
    units = [unit for g in thermal if (unit := window.case.units[g].thermal)]
    blocks = {name: window.matrix.columns[name][thermal] for name in (*_HOURLY, "above_before")}
    hourly = [np.atleast_3d(np.moveaxis(blocks[name], -1, 1)) for name in _HOURLY]
    tops = np.zeros((len(units), blocks["segment"].shape[1]))
    warm_h = np.full((len(units), blocks["colder"].shape[1]), _NEVER_H)
    limits = np.zeros((len(units), 4))
    output = window.lower[blocks["above_before"]]
    width = np.array([unit.curve_mw[-1] - unit.curve_mw[0] for unit in units])
    for g, unit in enumerate(units):
        tops[g, : len(unit.curve_mw) - 1] = np.subtract(unit.curve_mw[1:], unit.curve_mw[0])
        warm_h[g, : len(unit.warm_start_h)] = unit.warm_start_h
        stop_mw = np.inf if unit.stop_limit_mw is None else unit.stop_limit_mw
        limits[g] = *unit.ramps_mw_per_h, unit.reach_mw[0], stop_mw - unit.curve_mw[0]
    cold_h = np.array([max(unit.warm_start_h, default=0) for unit in units])
    return Fleet(
        columns=np.ascontiguousarray(np.dstack(hourly)),
        segments=np.array([len(unit.curve_mw) - 1 for unit in units]),
        tops=tops,
        width=width,
        limits=np.minimum(limits, np.maximum(width, output)[:, None]),
        wait_h=np.array([(unit.min_up_h, unit.min_down_h) for unit in units]).clip(min=1),
        warm_h=warm_h,
        derated=blocks["lost"][:, 0] != dummy,
        online=window.state.online[thermal],
        output=output,
        off_h=(cold_h - window.state.warm_h[thermal]).clip(min=0),
    )
