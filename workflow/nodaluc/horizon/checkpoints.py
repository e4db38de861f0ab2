"""Solves, each stored under a hash of everything that it depends on."""

import hashlib
import logging
import platform
import time
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from importlib import metadata
from pathlib import Path
from typing import Generic, TypeVar, cast

from nodaluc.errors import UnreachableTarget
from nodaluc.files import write_whole
from nodaluc.horizon import _ledger
from nodaluc.horizon.archive import Damaged, pack, unpack

log = logging.getLogger(__name__)
T = TypeVar("T")


def digest(*parts: object) -> str:
    """A hash of strings, bytes, numbers and plain containers of them."""
    return hashlib.sha256(repr(parts).encode()).hexdigest()


def versions(*packages: str) -> dict[str, str]:
    """The versions of Python and of those of these packages that are installed."""
    found = {"python": platform.python_version()}
    for package in packages:
        try:
            found[package] = metadata.version(package)
        except metadata.PackageNotFoundError:
            continue
    return found


@dataclass(frozen=True)
class Entry(Generic[T]):
    """A solve's answer, or why its target cannot be reached, and what finding that took."""

    value: T | None
    unreachable: str
    cpu_s: float


class Checkpoints:
    """A folder that any number of jobs may use at once, and that may be deleted between runs.

    Without a folder, nothing is kept.
    """

    def __init__(self, folder: Path | None, classes: Iterable[type]) -> None:
        self.folder, self._classes = folder, (Entry, *classes)
        self.solves = 0
        """How many entries were not found."""
        self.ledger: Path | None = None
        """A file that gets the key of each entry that is asked for."""
        self._generation = ""

    def get(
        self, layer: str, key: str, solve: Callable[[], T], repeatable: bool = True
    ) -> Entry[T]:
        """The stored entry, or else a new one. Failures other than of a target are not stored.

        Nor is that of a target, unless the solve is `repeatable`: no clock or memory limits it.
        """
        key = self._own(key)
        _ledger.note(self.ledger, key)
        path = self.folder and self.folder / layer / key[:2] / f"{key}.npz"
        try:
            if path:
                return cast("Entry[T]", unpack(path.read_bytes(), key, self._classes))
        except FileNotFoundError:
            pass
        except (Damaged, OSError):
            log.warning("%s is damaged or unreadable, so its day is solved again", path)

        self.solves += 1
        began_s = time.process_time()
        try:
            value, unreachable = solve(), ""
        except UnreachableTarget as error:
            value, unreachable = None, str(error)
        content = pack(Entry(value, unreachable, time.process_time() - began_s), key)
        if path and (repeatable or value is not None):
            write_whole(path, content, shared=True)
        _ledger.note(self.ledger, "solved", key)
        # Read back, so that not even the layout of an array shows who solved it.
        return cast("Entry[T]", unpack(content, key, self._classes))

    def _keep_ledger(self, ledger: Path) -> None:
        """Begin a job's ledger, and take the generation of the run that it lies with."""
        write_whole(ledger, b"")
        self.ledger, self._generation = ledger, _ledger.generation_in(ledger.parent)

    def _note_day(self, number: int, key: str) -> None:
        _ledger.note(self.ledger, "day", number, self._own(key))

    def _own(self, key: str) -> str:
        return digest(key, self._generation) if self._generation else key
