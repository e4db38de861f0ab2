"""How long a contingency must be followed, and whether it then comes to rest."""

from typing import Literal

import numpy as np

from nodaluc.case.model import Floats, Ints
from nodaluc.frequency._stepping.run import Run
from nodaluc.frequency._stepping.samples import sample

Ending = Literal["settles", "falls", "swings"]

LONGEST_S = 300.0
_WATCHED_S = 40.0
"""For so long at least, where a governor might hunt. The horizon then doubles."""
_QUIET = 0.01
"""A swing of this share of the largest deviation does not count."""
_AT_REST = 0.1
"""Nor does a drift that ends within this share of the settled frequency."""
_DYING, _LASTING, _GROWING = 0.8, 0.9, 1.5
"""Ratios of a swing to that in the span of time before."""
_QUARTERS = np.array([0.25, 0.5, 0.75, 1.0])


def follow(
    run: Run,
    weights: Floats,
    start_s: float,
    settled: float,
    may_hunt: bool,
    noise: float,
    switches: bool = False,
) -> Ending:
    """Take a run on until it can reach no new extreme, counting from its last disturbance.

    `weights` give the nodes' mean, `settled` is the dip at which the powers balance, and a change
    of less than `noise` is none. A service that `switches` off may cause a second, deeper dip.
    """
    while True:
        span_s = run.until_s - start_s
        marks_s = start_s + span_s * _QUARTERS
        _, half, late, end = (sample(run.times_s, run.dips, marks_s) @ weights).tolist()
        going = abs(end) - abs(late) > noise
        if going and not may_hunt:
            # A gap that closes ever more slowly, as a share of itself, is not overshot.
            gaps = [abs(settled) - abs(dip) for dip in (half, late, end)]
            going = not (min(gaps) > 0 and gaps[0] * gaps[2] > 0.99 * gaps[1] ** 2)
        if not (going or may_hunt):
            return "settles"
        mean = run.dips @ weights
        peak = float(np.abs(mean).max())
        falling = going and abs(end) > peak - max(noise, abs(mean[-1] - mean[-2]))
        restless = going and switches
        if may_hunt:
            marks, quiet = np.searchsorted(run.times_s, marks_s[:3]), _QUIET * peak + noise
            restless = span_s < _WATCHED_S and not run.ran_away
            if not restless:
                if _hunts(run, marks, weights, span_s, quiet):
                    return "swings"
                near = min(abs(end - settled), np.ptp(mean[marks[1] :])) <= _AT_REST * peak + noise
                # A slow swing is near too as it crosses the settled frequency, but gathers speed.
                slows = abs(end - late) <= abs(late - half) + quiet
                restless = not (near and slows and _dies_away(run, marks, mean, quiet, noise))
        if run.ran_away or span_s >= LONGEST_S:
            return "falls" if falling or run.ran_away else "settles"
        if not (falling or restless):
            return "settles"
        run.advance(start_s + 2 * span_s)


def _hunts(run: Run, marks: Ints, weights: Floats, span_s: float, quiet: float) -> bool:
    """Whether the swings of the second half are larger than those of the quarter before."""
    if span_s < 2 * _WATCHED_S and not run.ran_away:  # too short for two slow swings
        return False
    dips = run.dips[:, weights > 0]
    before, now = _swings(dips[marks[0] : marks[1]]).max(), _swings(dips[marks[1] :]).max()
    # A swing between machines is fast, so it has had many turns. One of the mean may not have.
    between_machines = now > 2 * _swings(run.dips[marks[1] :] @ weights)
    ratio = _LASTING if between_machines or span_s >= LONGEST_S else _GROWING
    return bool(now > quiet and (run.ran_away or now > ratio * before > 0))


def _dies_away(run: Run, marks: Ints, mean: Floats, quiet: float, noise: float) -> bool:
    """Whether the mean has no swing left, and each node's shrinks, or is small and steady."""
    before, now = _swings(run.dips[marks[1] : marks[2]]), _swings(run.dips[marks[2] :])
    shrinks = (now <= np.minimum(quiet, before + noise)) | (now < _DYING * before)
    return bool(shrinks.all() and _swings(mean[marks[1] :]) <= quiet)


def _swings(dips: Floats) -> Floats:
    """The most by which each curve moves both up and down. A drift one way is no swing."""
    up = (dips - np.minimum.accumulate(dips)).max(axis=0, initial=0.0)
    down = (np.maximum.accumulate(dips) - dips).max(axis=0, initial=0.0)
    found: Floats = np.minimum(up, down)
    return found
