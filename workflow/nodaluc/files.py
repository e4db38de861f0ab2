"""Files that appear whole or not at all."""

import errno
import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from uuid import uuid4

from nodaluc.errors import NodalucError


class WriteError(NodalucError):
    """A file could not be written."""


@contextmanager
def replacing(path: Path, shared: bool = False) -> Iterator[Path]:
    """A scratch path, which becomes `path` if the block ends well.

    Unless several jobs may write the file at once, the scratch name is always the same, so that
    what a killed job leaves is cleared by its next attempt.
    """
    scratch = path.with_name(f".{path.name}.{uuid4().hex if shared else 'new'}.part")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        yield scratch
        with scratch.open("rb+") as file:
            os.fsync(file.fileno())
        scratch.replace(path)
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


def write_whole(path: Path, content: bytes, shared: bool = False) -> None:
    """Write a file atomically."""
    with replacing(path, shared) as scratch:
        scratch.write_bytes(content)
