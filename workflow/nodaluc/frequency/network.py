"""Kron reduction of the DC network, equations (2), (3), (8) and (9)."""

from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from nodaluc.case.model import Floats, Ints

_DENSE_BUSES = 200


class Placed(Protocol):
    """Nodes, as the network sees them."""

    @property
    def bus(self) -> Ints:
        """Each one's bus."""

    @property
    def susceptance_pu(self) -> Floats:
        """Between each and its bus. Infinite where the node is the bus."""


@dataclass(frozen=True)
class Reduction:
    """A network seen from some of its points."""

    kept: Ints
    laplacian_pu: Floats
    """[kept, kept]: B_r."""
    shares: Floats
    """[kept, point]: how a step at any point divides among those kept. Columns sum to one."""


def for_kron(matrix: Floats) -> Floats | sparse.csr_array:
    """A grid's Laplacian, in the form that `kron` reduces the fastest."""
    return matrix if len(matrix) <= _DENSE_BUSES else sparse.csr_array(matrix)


def kron(matrix: Floats | sparse.csr_array, kept: Ints) -> Reduction:
    """Eliminate every point but those in `kept`."""
    gone = np.ones(matrix.shape[0], dtype=bool)
    gone[kept] = False
    shares = np.zeros((len(kept), len(gone)))
    shares[np.arange(len(kept)), kept] = 1.0
    reduced: Any = matrix[kept][:, kept]
    reduced = reduced.toarray() if sparse.issparse(reduced) else reduced
    if gone.any():
        rows: Any = matrix[gone]
        coupling, inner = rows[:, kept], rows[:, gone]
        if isinstance(inner, np.ndarray):
            spread = -np.linalg.solve(inner, coupling).T
        else:
            factors = splu(inner.T, "MMD_AT_PLUS_A", 0.01, options={"SymmetricMode": True})
            spread = -factors.solve(coupling.toarray()).T
        shares[:, gone] = spread
        reduced = reduced + spread @ coupling
    return Reduction(kept, reduced, shares)


def onto_nodes(terminals: Reduction, nodes: Placed, bus: int | Ints) -> tuple[Floats, Floats]:
    """B_r between the nodes, and each node's share of a step at `bus` (or at each).

    `terminals` keeps, in rising order, at least the nodes' buses. Reducing in two stages is exact,
    so all trips from one set of online units share the first and larger stage.
    """
    matrix, size = terminals.laplacian_pu, len(terminals.kept)
    points = np.searchsorted(terminals.kept, nodes.bus)
    behind = np.isfinite(nodes.susceptance_pu)
    if behind.any():
        outer, inner = points[behind], size + np.arange(behind.sum())
        tie = nodes.susceptance_pu[behind]
        matrix = np.zeros((size + len(inner),) * 2)
        matrix[:size, :size] = terminals.laplacian_pu
        np.add.at(matrix, (outer, outer), tie)
        matrix[inner, inner] = tie
        matrix[inner, outer] = matrix[outer, inner] = -tie
        points[behind] = inner
    reduction = kron(matrix, points)
    return reduction.laplacian_pu, reduction.shares[:, :size] @ terminals.shares[:, bus]
