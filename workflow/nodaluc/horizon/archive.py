"""Dataclasses of arrays as bytes, exactly, with a checksum and without pickle."""

import hashlib
import io
import json
from collections.abc import Iterable
from dataclasses import fields, is_dataclass
from typing import Any

import numpy as np

FORMAT_VERSION = 1
_DIGEST_BYTES = 32


class Damaged(ValueError):
    """The bytes are not what `pack` wrote under this label."""


def pack(value: object, label: str) -> bytes:
    """A compressed NumPy archive, then a SHA-256 of it, the label and the format version."""
    arrays: dict[str, Any] = {}

    def describe(item: object) -> object:
        if isinstance(item, np.ndarray):
            name = str(len(arrays))
            arrays[name] = np.ascontiguousarray(item)
            return {"array": name}
        if is_dataclass(item):
            parts = {field.name: describe(getattr(item, field.name)) for field in fields(item)}
            return {"class": type(item).__name__, "fields": parts}
        if isinstance(item, tuple):
            return [describe(part) for part in item]
        return item.item() if isinstance(item, np.generic) else item

    header = json.dumps({"format_version": FORMAT_VERSION, "value": describe(value)})
    buffer = io.BytesIO()
    np.savez_compressed(buffer, header=np.frombuffer(header.encode(), np.uint8), **arrays)
    return buffer.getvalue() + _digest(buffer.getvalue(), label)


def unpack(content: bytes, label: str, classes: Iterable[type]) -> Any:
    """The value that was packed. It may be made of these dataclasses only."""
    body = content[:-_DIGEST_BYTES]
    if content[-_DIGEST_BYTES:] != _digest(body, label):
        raise Damaged(label)
    known = {kind.__name__: kind for kind in classes}

    def build(item: Any) -> Any:
        if isinstance(item, list):
            return tuple(build(part) for part in item)
        if not isinstance(item, dict):
            return item
        if "array" in item:
            return arrays[item["array"]]
        return known[item["class"]](**{name: build(part) for name, part in item["fields"].items()})

    with np.load(io.BytesIO(body)) as arrays:
        return build(json.loads(arrays["header"].tobytes())["value"])


def _digest(body: bytes, label: str) -> bytes:
    return hashlib.sha256(f"{FORMAT_VERSION} {label}\n".encode() + body).digest()
