"""Smooth curves known by their values and slopes at some times, with cubics in between."""

from dataclasses import dataclass

import numpy as np

from nodaluc.case.model import Floats
from nodaluc.errors import InputError

TOLERANCE = 5e-5
"""The error allowed between samples, as a share of the deepest dip."""

MOST_SAMPLES = 2**18


@dataclass(frozen=True)
class Curves:
    """Cubic Hermite splines. Only the few pieces that a question needs are ever formed."""

    times_s: Floats
    values: Floats
    """[time, curve]"""
    slopes: Floats
    """[time, curve], per second."""

    def at(self, times_s: Floats) -> "Curves":
        """The same curves at other times within their span."""
        piece = np.searchsorted(self.times_s[1:-1], times_s)
        start_s = self.times_s[piece]
        width = (self.times_s[piece + 1] - start_s)[:, None]
        x = (times_s - start_s)[:, None] / width
        first, linear = self.values[piece], self.slopes[piece] * width
        square, cube = _cubic(first, linear, self.values[piece + 1], self.slopes[piece + 1] * width)
        values = first + x * (linear + x * (square + x * cube))
        return Curves(times_s, values, (linear + x * (2 * square + 3 * x * cube)) / width)

    def lowest(self) -> Floats:
        """Each curve's minimum, between the samples too."""
        lowest: Floats = self.values.min(axis=0)
        widths = np.diff(self.times_s)
        # A cubic stays above its lowest Bézier control point, which rules out almost every piece.
        thirds = widths[:, None] / 3
        suspect = self.values[:-1] + thirds * self.slopes[:-1] < lowest
        suspect |= self.values[1:] - thirds * self.slopes[1:] < lowest
        piece, curve = np.divmod(np.flatnonzero(suspect), len(lowest))
        first, linear = self.values[piece, curve], self.slopes[piece, curve] * widths[piece]
        last, final = self.values[piece + 1, curve], self.slopes[piece + 1, curve] * widths[piece]
        square, cube = _cubic(first, linear, last, final)
        root = np.sqrt(np.maximum(square * square - 3 * cube * linear, 0.0))
        with np.errstate(divide="ignore", invalid="ignore"):
            x = np.where(square > 0, -linear / (square + root), (root - square) / (3 * cube))
        x = np.fmin(np.fmax(x, 0.0), 1.0)
        np.minimum.at(lowest, curve, first + x * (linear + x * (square + x * cube)))
        return lowest

    def rate(self, window_s: float, sliding: bool) -> Floats:
        """Each curve's absolute mean slope over the first window, or over its worst one."""
        if not sliding:
            first: Floats = self.at(np.array([window_s])).values[0] - self.values[0]
            return np.abs(first) / window_s
        last_s = max(self.times_s[-1] - window_s, 0.0)
        starts_s = np.append(self.times_s[self.times_s < last_s], last_s)
        before, after = self.at(starts_s), self.at(starts_s + window_s)
        values, slopes = after.values - before.values, after.slopes - before.slopes
        fall, rise = Curves(starts_s, values, slopes), Curves(starts_s, -values, -slopes)
        return np.abs(np.minimum(fall.lowest(), rise.lowest())) / window_s


def check_samples(count: float) -> None:
    """Refuse a response that would fill the memory."""
    if count > MOST_SAMPLES:
        raise InputError(
            "dynamics: a swing is too fast, for too long, to be followed; "
            "look for a reactance, rating or inertia that is almost zero"
        )


def _cubic(first: Floats, linear: Floats, last: Floats, final: Floats) -> tuple[Floats, Floats]:
    """The x² and x³ coefficients, from the value and the slope at 0 and at 1."""
    rise = last - first
    cube = linear + final - 2 * rise
    return rise - linear - cube, cube
