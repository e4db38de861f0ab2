"""Triangular matrices that grow, and solves that take time only for the entries they touch."""

from typing import Any, NamedTuple

import numpy as np
from numba.cpython.unsafe import numbers

from nodaluc.case.model import Floats, Ints
from nodaluc.solve.simplex.arrays import (
    Indices,
    Listed,
    Sparse,
    allocating,
    floats,
    indices,
    inner,
    signed,
    sparse,
    transpose,
    unset,
)

_TINY = 1e-13
_leading_zeros: Any = numbers.leading_zeros
_trailing_zeros: Any = numbers.trailing_zeros


class Triangle(NamedTuple):
    """Line j has entries only at places before j: a row of L, or a column of U."""

    lines: Sparse
    across: Sparse
    """The transpose of the lines that it began with."""
    latest: Ints
    """By place: its last entry in a line that was added, or -1."""
    earlier: Ints
    """By entry: the one before it at the same place."""
    owner: Indices
    """By entry: its line."""
    scale: Floats
    """One over the diagonal. Zero for a line that has been replaced."""


class Pending(NamedTuple):
    """A dense vector, and a bit for each place that may not be zero. A solve leaves both clear."""

    value: Floats
    bits: Indices


@allocating
def pending(size: int) -> Pending:
    """A vector of zeros."""
    return Pending(floats(size), indices(size // 32 + 1))


@allocating
def triangle(lines: Sparse, filled: int, scale: Floats) -> Triangle:
    """From its first lines. What is left of their arrays is the room for more."""
    size, room = len(scale), len(lines.at)
    across = sparse(size, signed(lines.start[filled]))
    transpose(lines, filled, across)
    return Triangle(
        lines, across, unset(size), np.empty(room, np.int64), np.empty(room, np.uint32), scale
    )


@inner
def extend(matrix: Triangle, line: int, place: int, value: float) -> None:
    """Add an entry to the last line."""
    e = matrix.lines.start[line + 1]
    matrix.lines.at[e], matrix.lines.value[e] = place, value
    matrix.owner[e], matrix.earlier[e] = line, matrix.latest[place]
    matrix.latest[place] = e
    matrix.lines.start[line + 1] = e + 1


@inner
def add(vector: Pending, place: np.uint32, value: float) -> None:
    """Add to one entry."""
    vector.value[place] += value
    vector.bits[np.uint32(place >> 5)] |= np.uint32(1 << (place & 31))


@inner
def forward(matrix: Triangle, vector: Pending, out: Listed) -> int:
    """Solve with the lines as rows. The count of entries in `out`."""
    count, (x, bits), across = 0, vector, matrix.across
    for word in range(len(bits)):
        while bits[word]:
            j = np.uint32(32 * word + _trailing_zeros(bits[word]))
            bits[word] &= bits[word] - 1
            value = x[j] * matrix.scale[j]
            x[j] = 0.0
            if abs(value) > _TINY:
                out.at[count], out.value[count] = j, value
                count += 1
                for e in range(across.start[j], across.start[j + 1]):
                    add(vector, across.at[e], -value * across.value[e])
                link = matrix.latest[j]
                while link >= 0:
                    add(vector, matrix.owner[link], -value * matrix.lines.value[link])
                    link = matrix.earlier[link]
    return count


@inner
def backward(matrix: Triangle, vector: Pending, out: Listed) -> int:
    """Solve with the lines as columns."""
    count, (x, bits), lines = 0, vector, matrix.lines
    for word in range(len(bits) - 1, -1, -1):
        while bits[word]:
            bit = 31 - _leading_zeros(bits[word])
            bits[word] ^= 1 << bit
            j = np.uint32(32 * word + bit)
            value = x[j] * matrix.scale[j]
            x[j] = 0.0
            if abs(value) > _TINY:
                out.at[count], out.value[count] = j, value
                count += 1
                for e in range(lines.start[j], lines.start[j + 1]):
                    add(vector, lines.at[e], -value * lines.value[e])
    return count
