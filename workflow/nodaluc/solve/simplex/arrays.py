"""The arrays that the method works on, and how its functions are compiled."""

from collections.abc import Callable
from typing import Any, NamedTuple, Protocol, TypeVar, cast

import numpy as np
from numpy.typing import NDArray

from nodaluc._jit import njit
from nodaluc.case.model import Floats, Ints

Indices = NDArray[np.uint32]
"""Unsigned, which spares each look-up the test for a negative index."""

signed = cast("Callable[[Any], int]", np.int64)
"""Numba would make a float of a variable that is now signed and now unsigned."""

F = TypeVar("F")


class _Decorator(Protocol):
    def __call__(self, function: F, /) -> F: ...


_OPTIONS: Any = {"error_model": "numpy", "no_cpython_wrapper": True, "no_cfunc_wrapper": True}
allocating: _Decorator = njit(**_OPTIONS)
inner: _Decorator = njit(**_OPTIONS | {"_nrt": False})
"""For a function that makes no array, and so need not count references to any."""


class Sparse(NamedTuple):
    """The entries of line j are those from `start[j]` up to `start[j + 1]`."""

    start: Indices
    at: Indices
    value: Floats


class Lp(NamedTuple):
    """Minimise cost·x, with A·x + s = 0. The variables are the columns, then each row's s."""

    rows: Sparse
    columns: Sparse
    """With those of the s."""
    cost: Floats
    lower: Floats
    upper: Floats


class Point(NamedTuple):
    """A basis and its solution, by variable."""

    x: Floats
    reduced: Floats
    move: Floats
    """The way that a variable outside the basis may go, 1 or -1. Otherwise, 0."""
    weight: Floats
    """Positive for the basis's variables alone: the square of that row of its inverse."""


class Listed(NamedTuple):
    """The entries of a sparse vector. Their count is passed along with it."""

    at: Indices
    value: Floats


@allocating
def listed(size: int) -> Listed:
    """Room for so many entries."""
    return Listed(np.empty(size, np.uint32), np.empty(size, np.float64))


@allocating
def sparse(lines: int, entries: int) -> Sparse:
    """So many empty lines, with room for so many entries."""
    room = listed(entries)
    return Sparse(indices(lines + 1), room.at, room.value)


@allocating
def floats(size: int) -> Floats:
    """Zeros. Each other way to make an array would take its own time to compile."""
    array = np.empty(size, np.float64)
    for i in range(size):
        array[i] = 0.0
    return array


@allocating
def indices(size: int) -> Indices:
    """Zeros."""
    array = np.empty(size, np.uint32)
    for i in range(size):
        array[i] = 0
    return array


@allocating
def unset(size: int) -> Ints:
    """Minus ones."""
    array = np.empty(size, np.int64)
    for i in range(size):
        array[i] = -1
    return array


@inner
def transpose(matrix: Sparse, lines: int, into: Sparse) -> None:
    """Fill `into`, which is empty, from the first lines of `matrix`."""
    start, at, value = into
    for e in range(matrix.start[lines]):
        start[matrix.at[e]] += 1
    for i in range(1, len(start)):
        start[i] += start[i - 1]
    for j in range(lines - 1, -1, -1):
        for e in range(matrix.start[j], matrix.start[j + 1]):
            i = matrix.at[e]
            start[i] -= 1
            at[start[i]], value[start[i]] = j, matrix.value[e]
