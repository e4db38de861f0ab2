"""Minima and slopes of sums of swings, against sampling them densely."""

import numpy as np
import pytest
from nodaluc.errors import InputError
from nodaluc.frequency.curves import TOLERANCE
from nodaluc.frequency.exponentials import Exponentials
from nodaluc.frequency.network import kron
from scipy import sparse
from scipy.sparse.csgraph import laplacian

TIMES_S = np.linspace(0, 5, 50_001)


def swings(seed):
    rng = np.random.default_rng(seed)
    poles = -(10 ** rng.uniform(-2, 1.5, 12)) + 1j * 10 ** rng.uniform(-1, 1.8, 12)
    residues = (rng.normal(size=(12, 5)) + 1j * rng.normal(size=(12, 5))) * rng.random((12, 1)) ** 3
    sums = Exponentials(-residues.real.sum(axis=0), poles, residues)
    return sums, sums.final + (np.exp(TIMES_S[:, None] * poles) @ residues).real


@pytest.mark.parametrize("seed", range(15))
def test_minima_and_slopes(seed):
    sums, dense = swings(seed)
    near = {"abs": 2 * TOLERANCE * np.abs(dense).max()}
    lowest, curves = sums.search(5, 1)
    assert lowest == pytest.approx(dense.min(axis=0), **near)
    assert curves.at(TIMES_S[[777]]).values[0] == pytest.approx(dense[777], **near)
    changes = np.abs(dense[10_000:] - dense[:-10_000])
    assert sums.rate(1, False, 5) == pytest.approx(changes[0])
    assert sums.rate(1, True, 5) == pytest.approx(changes.max(axis=0), abs=2 * near["abs"])


def test_a_swing_too_fast_to_follow_is_refused():
    with pytest.raises(InputError, match="too fast"):
        Exponentials(np.array([-1.0]), np.array([1e7j]), np.ones((1, 1), complex)).lowest(20)


def test_a_sparse_grid_reduces_as_a_dense_one():
    rng = np.random.default_rng(0)
    ties = np.triu(rng.random((60, 60)) * (rng.random((60, 60)) < 0.03), 1) + np.eye(60, k=1)
    matrix, kept = laplacian(ties + ties.T), np.arange(3, 60, 7)
    dense, quick = kron(matrix, kept), kron(sparse.csr_array(matrix), kept)
    assert quick.laplacian_pu == pytest.approx(dense.laplacian_pu, abs=1e-12)
    assert quick.shares == pytest.approx(dense.shares, abs=1e-12)
