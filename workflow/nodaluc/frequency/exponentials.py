"""Sums of damped swings, sampled only where bounds leave room for their minimum."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from nodaluc.case.model import Floats
from nodaluc.frequency.curves import TOLERANCE, Curves, check_samples

Complexes = NDArray[np.complex128]

_EDGES = np.concatenate([[0.0], 2.0 ** np.arange(-10, -4), np.linspace(0.25, 1, 16) ** 2])
"""Spans of time, as shares of the whole. They widen as the fast swings die."""
_FIRST_SPANS = 7


@dataclass(frozen=True)
class Exponentials:
    """The curves `final` + Re(exp(`poles`·t) @ `residues`)."""

    final: Floats
    poles: Complexes
    residues: Complexes
    """[pole, curve]"""

    def search(self, duration_s: float, cover_s: float) -> tuple[Floats, Curves]:
        """Each curve's minimum up to `duration_s`, and the curves up to `cover_s` at least."""
        edges_s = duration_s * _EDGES
        widths_s = np.diff(edges_s)
        waves = np.exp(edges_s[:, None] * self.poles)
        decay, size = np.abs(waves[:-1]), np.abs(self.residues)
        weights = _real_form(self.residues)
        lowest: Floats = self.final + (waves.view(np.float64) @ weights).min(axis=0)

        # Over a span, a slow term keeps near its chord and a fast one within its envelope.
        turn = np.square(widths_s[:, None] * np.abs(self.poles))
        slow = turn < 8
        ends = np.stack([waves[:-1] * slow, waves[1:] * slow]).view(np.float64) @ weights
        floor = self.final + ends.min(axis=0) - (decay * np.minimum(turn / 8, 1)) @ size
        # A cubic misses by at most step⁴/384 times the fourth derivative.
        tolerance = TOLERANCE * np.abs(lowest).max()
        steps = (((decay * turn * turn) @ size).max(axis=1) / (384 * tolerance)) ** 0.25

        split = max(_FIRST_SPANS, int(np.searchsorted(edges_s, cover_s)))
        early = _sample(self, edges_s[: split + 1], steps[:split])
        lowest = np.minimum(lowest, early.lowest())
        spans, curves = np.nonzero(floor[split:] < lowest - tolerance)
        if len(spans):
            first, last, curves = split + spans[0], split + spans[-1] + 1, np.unique(curves)
            some = Exponentials(self.final[curves], self.poles, self.residues[:, curves])
            late = _sample(some, edges_s[first : last + 1], steps[first:last])
            lowest[curves] = np.minimum(lowest[curves], late.lowest())
        return lowest, early


def _sample(sums: Exponentials, edges_s: Floats, steps: Floats) -> Curves:
    """Cut each span into at least so many steps. Each row of exponentials follows from the last."""
    check_samples(steps.sum())
    counts = np.concatenate([[1], steps.astype(np.int64) + 1])
    steps_s = np.diff(edges_s, prepend=0.0) / counts
    waves = np.repeat(np.exp(steps_s[:, None] * sums.poles), counts, axis=0)
    parts = np.cumprod(waves, axis=0, out=waves).view(np.float64)
    values = parts @ _real_form(sums.residues)
    values += sums.final
    slopes = parts @ _real_form(sums.residues * sums.poles[:, None])
    return Curves(np.cumsum(np.repeat(steps_s, counts)), values, slopes)


def _real_form(residues: Complexes) -> Floats:
    """The matrix that takes alternate real and imaginary parts to a product's real part."""
    matrix = np.empty((2 * len(residues), residues.shape[1]))
    matrix[0::2], matrix[1::2] = residues.real, -residues.imag
    return matrix
