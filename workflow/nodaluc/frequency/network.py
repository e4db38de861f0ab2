"""Kron reduction of the DC network, equations (2), (3), (8) and (9)."""

from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from nodaluc.case.model import Case, Floats, Ints
from nodaluc.errors import InputError
from nodaluc.text import listing

_DENSE_BUSES = 200
_STIFFEST_PU = 1e10
"""A larger susceptance is the rounding of two reactances that cancel."""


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


class _Network:
    """A case's network, which may have negative reactances such as series capacitors."""

    def __init__(self, case: Case) -> None:
        self._matrix = for_kron(case.laplacian())
        self._negative = [branch for branch in case.branches if branch.x_pu < 0]
        ends = [case.bus_index[bus] for b in self._negative for bus in (b.from_bus, b.to_bus)]
        self._ends = np.array(ends, dtype=np.int64)

    def terminals(self, buses: Ints) -> Reduction:
        """The first stage, for devices at these buses.

        A capacitor may cancel its line, so it stays until the devices' reactances are added.
        """
        return kron(self._matrix, np.union1d(buses, self._ends))

    def onto(
        self, terminals: Reduction, nodes: Placed, bus: int | Ints | None
    ) -> tuple[Floats, Floats]:
        """As `onto_nodes`, where None is every bus. A network that is not stable is refused."""
        everywhere = np.arange(self._matrix.shape[0])
        if not self._negative:
            return onto_nodes(terminals, nodes, everywhere if bus is None else bus)
        try:
            laplacian_pu, shares = onto_nodes(terminals, nodes, everywhere)
        except np.linalg.LinAlgError:
            raise self._unstable(np.ones(len(self._negative), dtype=bool)) from None
        stiffness, swings = np.linalg.eigh(laplacian_pu)
        if stiffness[-1] > _STIFFEST_PU or stiffness[0] < -1e-9 * max(stiffness[-1], 1.0):
            angles = (swings[:, -(stiffness[-1] > _STIFFEST_PU).astype(int)] @ shares)[self._ends]
            energy = np.diff(angles)[::2] ** 2 / [-branch.x_pu for branch in self._negative]
            raise self._unstable(energy >= energy.max() / 2)
        return laplacian_pu, shares if bus is None else shares[:, bus]

    def _unstable(self, at_fault: Any) -> InputError:
        branches = [b for b, chosen in zip(self._negative, at_fault, strict=True) if chosen]
        return InputError(
            f"branch {listing([f'{b.name} ({b.x_pu:g} pu)' for b in branches])}: this negative "
            "reactance cancels or outweighs all others between some machines, so they cannot stay "
            "in synchronism. Check its value, or put each machine behind a reactance with "
            "dynamics.sg.reactance_pu"
        )
