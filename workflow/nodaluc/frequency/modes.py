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
    from nodaluc.frequency.compiled.roots import find, fractions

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

    pairs = int((poles.imag > 0).sum())
    real_shapes = np.vstack([shapes[:pairs].real, shapes[:pairs].imag, shapes[2 * pairs :].real])
    with np.errstate(all="ignore"):
        finals = (-(drive / poles) @ shapes / (kappa + rho @ (1 / poles))[:, None]).real
    guesses, intact = _first_guess(poles, rho, kappa), _rows(poles)
    for trip, guess in enumerate(guesses):
        alive, left = np.isfinite(guess), losses.left(trip)
        shifts = _rows(np.where(alive, guess, 0))
        given = intact, _rows(rho[trip]), kappa[trip], shifts
        if not find(*given, alive.astype(float)):
            yield None
            continue
        real, imaginary = intact + shifts
        own = np.flatnonzero(alive & (imaginary >= -1e-7 * np.hypot(real, imaginary)))
        roots, to_residues = fractions(*given, _rows(drive[trip]), own, pairs)
        weights = to_residues @ _with_mean(real_shapes, left)
        yield _checked(_with_mean(finals[trip], left), roots, weights)


def _rows(values: Complexes) -> Floats:
    return np.array([values.real, values.imag])


def _with_mean(values: Floats, left: Bools) -> Floats:
    return np.concatenate([values[..., left], (values @ (left / left.sum()))[..., None]], axis=-1)


def _diagonalise(matrix: Floats) -> tuple[Complexes, Complexes, Complexes] | None:
    """Poles and eigenvectors, but for the common drift of the angles. None if nearly defective.

    Poles above the real axis come first, then their conjugates, then the real ones.
    """
    try:
        poles, into = np.linalg.eig(matrix)
        out_of = np.linalg.inv(into)
    except np.linalg.LinAlgError:
        return None
    if not np.abs(out_of).max() < _WORST_CONDITION:
        return None
    drift, upper = np.abs(poles).argmin(), np.flatnonzero(poles.imag > 0)
    if poles[drift].imag:
        return None
    real = np.setdiff1d(np.flatnonzero(poles.imag == 0), drift)
    kept = np.concatenate([upper, upper + 1, real])  # LAPACK puts each conjugate next
    # Equal poles are parted by no more than the error with which they are known.
    poles = poles[kept] * (1 + 4 * np.finfo(float).eps * np.arange(len(kept)))
    return poles.astype(complex), into[:, kept].astype(complex), out_of[kept].astype(complex)


@np.errstate(all="ignore")
def _first_guess(poles: Complexes, rho: Complexes, kappa: Floats) -> Complexes:
    """How far each pole moves, to first order. Infinite for the two that a lost node takes away."""
    gaps = poles[:, None] - poles
    np.fill_diagonal(gaps, np.inf)
    shift: Complexes = rho / (kappa[:, None] - rho @ (1 / gaps).T)
    reach = np.abs(shift / poles)
    # The slight turn lets a pair of real poles become complex, or the reverse.
    shift *= (1 + 0.3j * np.minimum(reach, 1)) / np.maximum(2 * reach, 1)
    gone = np.flatnonzero(kappa == 0)
    shift[gone[:, None], np.argsort(np.abs(rho[gone] / poles), kind="stable")[:, -2:]] = np.inf
    return shift


@np.errstate(all="ignore")
def _checked(final: Floats, roots: Complexes, weights: Floats) -> Exponentials | None:
    """The terms must cancel at the instant of the trip. A lost, doubled or inexact one does not."""
    count, scale = len(roots), np.abs(final).max()
    miss, largest = np.abs(final + weights[:count].sum(axis=0)).max(), np.abs(weights).max()
    if not (miss < 1e-5 * scale and largest < 1e4 * scale and roots.real.max() < 1e-9):
        return None
    residues = np.empty((count, len(final)), dtype=complex)
    residues.real, residues.imag = weights[:count], -weights[count:]
    return Exponentials(final, roots, residues)
