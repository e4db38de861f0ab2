"""Sums of damped swings, their minima and their steepest slopes."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from nodaluc.case.model import Floats
from nodaluc.frequency.curves import MOST_SAMPLES, TOLERANCE, Curves, check_samples

Complexes = NDArray[np.complex128]

_EDGES = np.concatenate([[0.0], 2.0 ** np.arange(-10, -4), np.linspace(0.25, 1, 16) ** 2])
"""Spans of time, as shares of the whole. They widen as the fast swings die."""


@dataclass(frozen=True)
class Exponentials:
    """The curves `final` + Re(exp(`poles`·t) @ `residues`)."""

    final: Floats
    poles: Complexes
    residues: Complexes
    """[pole, curve]"""

    def lowest(self, duration_s: float) -> Floats:
        """Each curve's minimum up to this time."""
        from nodaluc.frequency.compiled.minima import lowest

        weights = np.concatenate([self.residues.real, -self.residues.imag])
        given = self.final, self.poles, weights, duration_s * _EDGES, TOLERANCE, MOST_SAMPLES
        found, samples = lowest(*given)
        check_samples(samples)
        return found

    def rate(self, window_s: float, sliding: bool, duration_s: float) -> Floats:
        """Each curve's absolute mean slope over the first window, or over its worst one."""
        change = np.expm1(self.poles * window_s)
        if not sliding or duration_s <= window_s:
            return np.abs((change @ self.residues).real) / window_s
        residues, zero = change[:, None] * self.residues, np.zeros(2 * len(self.final))
        both_ways = Exponentials(zero, self.poles, np.hstack([residues, -residues]))
        lowest = both_ways.lowest(duration_s - window_s).reshape(2, -1)
        worst: Floats = np.abs(lowest.min(axis=0)) / window_s
        return worst

    def search(self, duration_s: float, cover_s: float) -> tuple[Floats, Curves]:
        """Each curve's minimum up to `duration_s`, and the curves up to `cover_s`."""
        lowest = self.lowest(duration_s)
        # A cubic misses by at most step⁴/384 times the fourth derivative.
        fourth = (np.abs(self.poles) ** 4 @ np.abs(self.residues)).max()
        steps = cover_s * (fourth / (384 * TOLERANCE * np.abs(lowest).max())) ** 0.25
        check_samples(steps)
        times_s = np.linspace(0, cover_s, int(steps) + 2)
        waves = np.exp(times_s[:, None] * self.poles)
        values, slopes = (waves @ self.residues).real, (waves * self.poles @ self.residues).real
        return lowest, Curves(times_s, self.final + values, slopes)
