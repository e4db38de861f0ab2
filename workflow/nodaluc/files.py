"""Files that appear whole or not at all, and text in any usual encoding."""

import codecs
import errno
import glob
import os
import platform
import re
import time
import unicodedata
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from uuid import uuid4

from nodaluc._processes import is_alive
from nodaluc.errors import InputError, NodalucError

_BOMS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)


class WriteError(NodalucError):
    """A file could not be written."""


@contextmanager
def replacing(path: Path, shared: bool = False) -> Iterator[Path]:
    """A scratch path that no other job has, which becomes `path` if the block ends well.

    What killed jobs of this host left of the file is cleared first, unless it is `shared`: such
    files lie in folders that are too large to list.
    """
    prefix = f".{path.name}.{platform.node()[:32]}."
    scratch = path.with_name(f"{prefix}{os.getpid()}.{uuid4().hex[:16]}.part")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        if not shared:
            _clear_scratch(path.parent, prefix)
        yield scratch
        with scratch.open("rb+") as file:
            os.fsync(file.fileno())
        _rename(scratch, path)
    except OSError as error:
        full = error.errno in (errno.ENOSPC, errno.EDQUOT)
        cause = "the disk or quota is full" if full else error.strerror or str(error)
        raise WriteError(
            f"{path}: cannot be written: {cause}. Every saved day is kept: mend the cause, "
            "then give the same command again"
        ) from None
    finally:
        with suppress(OSError):
            scratch.unlink()


def _rename(scratch: Path, path: Path) -> None:
    """Windows refuses to replace a file for as long as another process is reading it."""
    for _ in range(50 if os.name == "nt" else 0):
        with suppress(PermissionError):
            scratch.replace(path)
            return
        time.sleep(0.1)
    scratch.replace(path)


def _clear_scratch(folder: Path, prefix: str) -> None:
    for left in folder.glob(f"{glob.escape(prefix)}*.part"):
        with suppress(OSError, ValueError, OverflowError):
            if not is_alive(int(left.name.removeprefix(prefix).partition(".")[0])):
                left.unlink()


def write_whole(path: Path, content: bytes, shared: bool = False) -> None:
    """Write a file atomically."""
    with replacing(path, shared) as scratch:
        scratch.write_bytes(content)


def decode(data: bytes, name: str, line: str = "line") -> str:
    """A file's bytes as text, without invisible marks. Messages give its `name` and `line`."""
    text = _decoded(data, f"{name}, {line}").rstrip("\x1a")
    if "\0" in text:
        number = text.count("\n", 0, text.index("\0")) + 1
        raise InputError(f"{name}, {line} {number}: holds a NUL character, so it is not plain text")
    return unicodedata.normalize("NFC", text.replace("\ufeff", "").replace("\u200b", ""))


def _decoded(data: bytes, place: str) -> str:
    encoding = next((encoding for mark, encoding in _BOMS if data.startswith(mark)), "utf-8")
    even, odd = data[:200:2].count(0), data[1:200:2].count(0)
    if encoding == "utf-8" and 4 * (even + odd) > len(data[:200]):
        encoding = "utf-16-le" if odd > even else "utf-16-be"
    try:
        return data.decode(encoding)
    except UnicodeDecodeError as error:
        number = data.count(b"\n", 0, error.start) + 1
    # Any bytes can pass for Windows-1252, but its languages have no long runs of accents, and a
    # file that is partly UTF-8 is not in it.
    foreign = re.search(rb"[\xa1-\xff]{4}", data) or not data.decode(errors="ignore").isascii()
    if encoding == "utf-8" and not foreign:
        with suppress(UnicodeDecodeError):
            return data.decode("cp1252")
    raise InputError(
        f"{place} {number}: is not text in UTF-8, UTF-16 or Windows-1252; save it as UTF-8"
    )
