"""Checks a schedule against a pglib-uc file, rule by rule. It imports nothing from nodaluc."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import groupby
from typing import Any

import numpy as np

TOLERANCE_MW = 1e-4
Series = Mapping[str, Sequence[float]]
"""By the unit's name, and then by hour."""


def faults(data: dict[str, Any], on: Series, output: Series, reserve: Series) -> list[str]:
    """Every rule that the schedule breaks."""
    thermal, renewable = data["thermal_generators"], data["renewable_generators"]
    supply = np.sum([output[name] for name in (*thermal, *renewable)], axis=0)
    held = np.sum([reserve[name] for name in thermal], axis=0)
    excesses = [
        ("the system", "balance", abs(supply - data["demand"])),
        ("the system", "reserve", data["reserves"] - held),
    ]
    for name, unit in renewable.items():
        mw = np.array(output[name])
        excesses.append((name, "minimum", unit["power_output_minimum"] - mw))
        excesses.append((name, "maximum", mw - unit["power_output_maximum"]))
    for name, unit in thermal.items():
        series = (np.array(each[name], dtype=float) for each in (on, output, reserve))
        excesses += [(name, rule, excess) for rule, excess in _excesses(unit, *series)]
    return [
        f"{name} breaks its {rule} by {np.max(excess):.6g}"
        for name, rule, excess in excesses
        if not np.max(excess) <= TOLERANCE_MW
    ]


def cost(data: dict[str, Any], on: Series, output: Series) -> float:
    """The benchmark's objective."""
    total = 0.0
    for name, unit in data["thermal_generators"].items():
        mw, usd = ([point[key] for point in unit["piecewise_production"]] for key in ("mw", "cost"))
        total += float(np.interp(output[name], mw, usd) @ np.array(on[name]))
        for status, hours in _ended_spells(unit, on[name]):
            if not status:
                reached = [start for start in unit["startup"] if start["lag"] <= hours]
                total += (reached or unit["startup"][:1])[-1]["cost"]
    return total


def _ended_spells(unit: dict[str, Any], on: Sequence[float]) -> list[tuple[bool, int]]:
    """The status and the length of each spell that ends in a start or a stop."""
    before = bool(unit["unit_on_t0"])
    spells = [(status, len(list(hours))) for status, hours in groupby([before, *map(bool, on)])]
    spells[0] = before, spells[0][1] - 1 + unit["time_up_t0" if before else "time_down_t0"]
    return spells[:-1]


def _excesses(unit: dict[str, Any], on: Any, mw: Any, reserve: Any) -> Iterator[tuple[str, Any]]:
    least, most = unit["power_output_minimum"], unit["power_output_maximum"]
    was_on, was_mw = unit["unit_on_t0"], unit["power_output_t0"]
    switch = np.diff(on, prepend=was_on)
    rise = np.diff(mw - least * on, prepend=was_on * (was_mw - least))
    top_before = np.append(was_mw, (mw + reserve)[:-1])
    yield "whole status", np.minimum(abs(on), abs(1 - on))
    yield "must-run", unit["must_run"] - on
    yield "minimum", least * on - mw
    yield "maximum", mw + reserve - most * on
    yield "sign of reserve", -reserve
    yield "upward ramp", rise + reserve - unit["ramp_up_limit"]
    yield "downward ramp", -rise - unit["ramp_down_limit"]
    yield "start limit", (switch > 0) * (mw + reserve - unit["ramp_startup_limit"])
    yield "stop limit", (switch < 0) * (top_before - unit["ramp_shutdown_limit"])
    for status, hours in _ended_spells(unit, on):
        way = "up" if status else "down"
        yield f"minimum {way} time", unit[f"time_{way}_minimum"] - hours
