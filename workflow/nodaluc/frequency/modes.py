"""Many trips from one eigendecomposition, each as a change of rank one.

To lose a share f of a node's devices is to keep them, and to add f times their output to the
demand at their bus. That closes one feedback loop around the intact system, so the poles after
the trip are the roots of one scalar function of the intact poles λ:

    F(s) = κ − Σ ρ/(s − λ)

They cost the square of the number of states, where a new factorisation costs its cube.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from nodaluc.case.model import BASE_MVA, Bools, Floats, Ints
from nodaluc.frequency.exponentials import Complexes, Exponentials
from nodaluc.frequency.fleet import Nodes
from nodaluc.frequency.state_space import state_space

_WORST_CONDITION = 1e6
_MOST_ITERATIONS = 60
_BATCH_ENTRIES = 100_000


@dataclass(frozen=True)
class Losses:
    """Several disturbances of one system, each on its own."""

    shares: Floats
    """[trip, node]: how a step at the trip's bus divides among the intact nodes."""
    node: Ints
    fraction: Floats
    """How much of that node is lost: from 0, for a load step, to 1."""

    def left(self, trip: int) -> Bools:
        """Which nodes outlast a trip."""
        others: Bools = np.arange(self.shares.shape[1]) != self.node[trip]
        return others | bool(self.fraction[trip] < 1)


def responses(
    nodes: Nodes, laplacian_pu: Floats, losses: Losses, nominal_hz: float
) -> Iterator[Exponentials | None]:
    """For each trip, Hz per MW at the nodes left and then their mean; None if not to be trusted."""
    count = len(nodes.bus)
    system = state_space(nodes, laplacian_pu, losses.shares[0], nominal_hz)
    modes = _diagonalise(system.matrix[:-1, :-1])
    if modes is None:
        yield from [None] * len(losses.node)
        return
    poles, into, out_of = modes
    shapes = out_of[:, count : 2 * count]
    drive = -(losses.shares / nodes.momentum_s) @ into[count : 2 * count]
    flows = (shapes @ laplacian_pu).T * (2 * np.pi * nominal_hz / poles)
    rho = losses.fraction[:, None] * drive * flows[losses.node]
    kappa = 1 - losses.fraction * losses.shares[np.arange(len(rho)), losses.node]
    shapes = shapes * (nominal_hz / BASE_MVA)

    gaps = poles[:, None] - poles
    np.fill_diagonal(gaps, np.inf)
    guess = _first_guess(poles, gaps, rho, kappa)
    size = max(1, _BATCH_ENTRIES // gaps.size)
    for first in range(0, len(rho), size):
        batch = slice(first, first + size)
        shifts, found = _shifts(gaps, rho[batch], kappa[batch], guess[batch])
        for trip, (shift, converged) in enumerate(zip(shifts, found, strict=True), first):
            if not converged:
                yield None
                continue
            weights = drive[trip, :, None] * shapes[:, losses.left(trip)]
            yield _expand(poles, gaps, shift, rho[trip], kappa[trip], weights)


def _diagonalise(matrix: Floats) -> tuple[Complexes, Complexes, Complexes] | None:
    """Poles and eigenvectors, but for the common drift of the angles. None if nearly defective."""
    try:
        poles, into = np.linalg.eig(matrix)
        out_of = np.linalg.inv(into)
    except np.linalg.LinAlgError:
        return None
    if not np.abs(out_of).max() < _WORST_CONDITION:
        return None
    kept = np.argsort(np.abs(poles), kind="stable")[1:]
    # Equal poles are parted by no more than the error with which they are known.
    poles = poles[kept] * (1 + 4 * np.finfo(float).eps * np.arange(len(kept)))
    return poles.astype(complex), into[:, kept].astype(complex), out_of[kept].astype(complex)


@np.errstate(all="ignore")
def _first_guess(poles: Complexes, gaps: Complexes, rho: Complexes, kappa: Floats) -> Complexes:
    """How far each pole moves, to first order. Infinite for the two that a lost node takes away."""
    shift: Complexes = rho / (kappa[:, None] - rho @ (1 / gaps).T)
    reach = np.abs(shift / poles)
    # The slight turn lets a pair of real poles become complex, or the reverse.
    shift *= (1 + 0.3j * np.minimum(reach, 1)) / np.maximum(2 * reach, 1)
    gone = np.flatnonzero(kappa == 0)
    shift[gone[:, None], np.argsort(np.abs(rho[gone] / poles), kind="stable")[:, -2:]] = np.inf
    return shift


@np.errstate(all="ignore")
def _shifts(
    gaps: Complexes, rho: Complexes, kappa: Floats, guess: Complexes
) -> tuple[Complexes, Bools]:
    """All roots of each trip's F by Aberth's method, and whether that converged.

    A root is held as a shift from its own intact pole, which keeps a tiny shift accurate.
    """
    shifts = guess.copy()
    trip, pole = np.nonzero(np.isfinite(shifts))
    for _ in range(_MOST_ITERATIONS):
        shift = shifts[trip, pole]
        to_poles = gaps[pole]
        to_poles += shift[:, None]
        to_roots = to_poles - shifts[trip]
        to_roots[np.arange(len(pole)), pole] = np.inf
        np.reciprocal(to_poles, out=to_poles)
        np.reciprocal(to_roots, out=to_roots)
        terms = rho[trip]
        terms *= to_poles
        rest = kappa[trip] - terms.sum(axis=1)
        value = shift * rest - rho[trip, pole]
        slope = rest + shift * (terms[:, None, :] @ to_poles[:, :, None])[:, 0, 0]
        step = value / (slope + value * (to_poles.sum(axis=1) - to_roots.sum(axis=1)))
        shifts[trip, pole] = shift - step
        moving = np.abs(step) > 1e-4 * np.abs(shift)
        trip, pole = trip[moving], pole[moving]
        if not len(trip):
            break
    converged = np.asarray(~np.isnan(shifts).any(axis=1))
    converged[trip] = False
    return shifts, converged


@np.errstate(all="ignore")
def _expand(
    poles: Complexes,
    gaps: Complexes,
    shift: Complexes,
    rho: Complexes,
    kappa: float,
    weights: Complexes,
) -> Exponentials | None:
    """The partial fractions of Σ weights/(s − λ) / (s·F(s)), if they pass their check."""
    roots = poles + shift
    real = np.abs(roots.imag) <= 1e-7 * np.abs(roots)
    own = np.flatnonzero(np.isfinite(roots) & (real | (roots.imag > 0)))
    roots, shift = roots[own], shift[own]
    cauchy = np.reciprocal(gaps[own] + shift[:, None])
    slope = kappa - cauchy @ rho + shift * ((cauchy * cauchy) @ rho)
    weights = np.column_stack([weights, weights.mean(axis=1)])
    residues = weights[own] + shift[:, None] * (cauchy @ weights)
    residues *= (np.where(real[own], 1, 2) / (roots * slope))[:, None]
    final = (-(1 / poles) @ weights / (kappa + rho @ (1 / poles))).real
    # The terms must cancel at the instant of the trip. A lost, doubled or inexact one does not.
    miss = np.abs(final + residues.real.sum(axis=0)).max()
    scale = np.abs(final).max()
    if miss < 1e-5 * scale and np.abs(residues).max() < 1e4 * scale and roots.real.max() < 1e-9:
        return Exponentials(final, roots, residues)
    return None
