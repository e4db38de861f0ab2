"""How long a contingency must be followed, and whether it then comes to rest."""

from typing import Literal

import numpy as np

from nodaluc.case.model import Floats
from nodaluc.frequency._stepping.run import Run

Ending = Literal["settles", "falls", "swings"]

LONGEST_S = 300.0
_WATCHED_S = 40.0
"""For so long at least, where a governor might hunt. The horizon then doubles."""
_QUIET = 0.01
"""A swing of this share of the largest deviation does not count."""
_AT_REST = 0.05
"""Nor does a drift of this share, if it is towards nominal."""
_DECAYING, _GROWING = 0.9, 1.5
"""Ratios of the swings in the last half of the time to those in the quarter before."""


def follow(run: Run, weights: Floats, start_s: float, may_hunt: bool, noise: float) -> Ending:
    """Take a run on until it can reach no new extreme, counting from its last disturbance.

    `weights` give the nodes' mean, and a change of less than `noise` is none.
    """
    while True:
        span_s, times_s = run.until_s - start_s, run.times_s
        mean = np.abs(run.dips @ weights)
        quarter, half, late = np.searchsorted(times_s, start_s + span_s * np.array([1, 2, 3]) / 4)
        peak = mean.max()
        falling = mean[-1] >= peak and peak - mean[min(late, len(mean) - 2)] > noise
        swinging = drifting = False
        if may_hunt:
            dips = run.dips[:, weights > 0]
            swing = _swing(dips[half:])
            swinging = swing > _QUIET * peak + noise
            drifting = span_s < _WATCHED_S or np.ptp(mean[half:]) > _AT_REST * peak + noise
            if swinging and (run.ran_away or span_s >= 2 * _WATCHED_S):
                ratio = _DECAYING if span_s >= LONGEST_S else _GROWING
                if run.ran_away or swing > ratio * _swing(dips[quarter:half]) > 0:
                    return "swings"
        if run.ran_away or span_s >= LONGEST_S:
            return "falls" if falling or run.ran_away else "settles"
        if not (falling or swinging or drifting):
            return "settles"
        run.advance(start_s + 2 * span_s)


def _swing(dips: Floats) -> float:
    """The most by which a node moves both up and down. A drift in one direction is no swing."""
    up = (dips - np.minimum.accumulate(dips)).max(axis=0, initial=0.0)
    down = (np.maximum.accumulate(dips) - dips).max(axis=0, initial=0.0)
    return float(np.minimum(up, down).max())
