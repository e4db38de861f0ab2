"""The sizes that a MAT file declares, checked before SciPy takes memory for them."""

import math
import struct
import zlib
from collections.abc import Iterator
from pathlib import Path

from nodaluc.errors import InputError

_MAX_BYTES = 256 * 2**20
_MAX_VALUES = 20_000_000
_MAX_ARRAYS = 1_000_000
_MATRIX, _COMPRESSED = 14, 15
_CONTAINERS, _SPARSE, _OPAQUE = (1, 2, 3), 5, 17
"""The classes of cells, structs and objects; of sparse matrices; and of what has no shape."""


def check_sizes(path: Path) -> None:
    """Refuse a file past the limits. A damaged one raises `struct.error` or `zlib.error`."""

    def limit(count: int, most: int, what: str) -> None:
        if count > most:
            raise InputError(f"{path.name}: holds more than the limit of {most:,} {what}")

    limit(size := path.stat().st_size, _MAX_BYTES, "bytes")
    data = memoryview(path.read_bytes())
    order = {b"IM": "<", b"MI": ">"}.get(bytes(data[126:128]))
    if order is None or 0 in data[:4]:
        return  # version 4 has no packing, so SciPy finds it too short for what it declares
    if struct.unpack_from(f"{order}H", data, 124)[0] != 0x100:
        return  # SciPy names the version
    values = arrays = 0
    waiting = [_elements(data[128:], order)]
    while waiting:
        for kind, body in waiting.pop():
            limit(arrays := arrays + 1, _MAX_ARRAYS, "arrays")
            if kind == _COMPRESSED:
                inner = zlib.decompressobj().decompress(body, _MAX_BYTES - size + 1)
                limit(size := size + len(inner), _MAX_BYTES, "bytes once unpacked")
                waiting.append(_elements(memoryview(inner), order))
            elif kind == _MATRIX and len(body):
                parts = _elements(body, order)
                flags, dims = (next(parts, (0, body[:0]))[1] for _ in range(2))
                of_class = struct.unpack_from(f"{order}I", flags)[0] & 0xFF
                shape = struct.unpack_from(f"{order}{min(len(dims) // 4, 32)}I", dims)
                count = sum(shape) if of_class == _SPARSE else math.prod(shape)
                if of_class != _OPAQUE:
                    limit(values := values + count, _MAX_VALUES, "values")
                if of_class in _CONTAINERS:
                    limit(count, _MAX_ARRAYS, "arrays")
                waiting.append(parts)


def _elements(data: memoryview, order: str) -> Iterator[tuple[int, memoryview]]:
    """The type and the bytes of each element in a row."""
    at = 0
    while at + 8 <= len(data):
        kind, length = struct.unpack_from(f"{order}II", data, at)
        if kind >> 16:  # a small one lies within its tag
            yield kind & 0xFFFF, data[at + 4 : at + 4 + (kind >> 16)]
            at += 8
            continue
        if at + 8 + length > len(data) + 8:
            raise struct.error("an array runs past the end")
        yield kind, data[at + 8 : at + 8 + length]
        at += 8 + length + (0 if kind == _COMPRESSED else -length % 8)
