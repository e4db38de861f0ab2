"""From a polynomial or piecewise cost to the convex curve of the model."""

from dataclasses import dataclass

import numpy as np

from nodaluc.formats.grid.records import Cost

_ROUNDING = 1e-6


@dataclass(frozen=True)
class Curve:
    """`Thermal`'s three fields of cost, and how they were simplified."""

    mw: tuple[float, ...]
    fuel_usd_per_h: tuple[float, ...]
    no_load_usd_per_h: float
    notes: tuple[str, ...]


def convex_curve(cost: Cost, p_min_mw: float, p_max_mw: float, segments: int) -> Curve:
    """The cost between a unit's limits. No-load is where the first segment's line meets 0 MW."""
    notes = []
    if cost.points:
        x, y = np.array(cost.points).T
        margin_mw = _ROUNDING * p_max_mw
        inner = x[1:-1][(x[1:-1] > p_min_mw + margin_mw) & (x[1:-1] < p_max_mw - margin_mw)]
        mw = np.unique([p_min_mw, *inner, p_max_mw])
        piece = np.clip(np.searchsorted(x, mw) - 1, 0, len(x) - 2)
        usd = y[piece] + (np.diff(y) / np.diff(x))[piece] * (mw - x[piece])
    else:
        curved = any(cost.coefficients[:-2]) and p_min_mw < p_max_mw
        mw = np.unique(np.linspace(p_min_mw, p_max_mw, (segments if curved else 1) + 1))
        usd = np.polyval(cost.coefficients or (0.0,), mw)
        notes += [f"A polynomial cost is followed by {segments} equal chords"] * curved

    def slope(left: int, right: int) -> float:
        return float((usd[right] - usd[left]) / (mw[right] - mw[left]))

    hull: list[int] = []
    for point in range(len(mw)):
        while len(hull) > 1 and slope(hull[-2], hull[-1]) >= slope(hull[-1], point):
            hull.pop()
        hull.append(point)
    if (usd - np.interp(mw, mw[hull], usd[hull])).max() > _ROUNDING * np.abs(usd).max():
        notes.append("Warning: a cost that is not convex is lowered to its convex hull")
    no_load = float(usd[0] - slope(*hull[:2]) * mw[0]) if len(hull) > 1 else 0.0
    fuel = usd[hull] - no_load
    return Curve(tuple(mw[hull].tolist()), tuple(fuel.tolist()), no_load, tuple(notes))
