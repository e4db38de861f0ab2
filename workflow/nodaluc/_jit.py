"""Numba's `njit`, with a cache that is safe on a read-only or a full disk."""

import getpass
import hashlib
import inspect
import logging
import os
import sys
import tempfile
from collections.abc import Callable
from contextlib import suppress
from functools import cache, partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numba
from numba.core import event

from nodaluc.text import _COMPILING

if TYPE_CHECKING:
    from numba import njit as njit
else:

    def njit(function=None, **options):
        """As `numba.njit`, used bare or with options."""
        return _compile(function, **options) if function else partial(_compile, **options)


class _Notice(event.Listener):
    """Says once why the user waits. Code that comes from the cache raises no event."""

    said = False

    def on_start(self, started: Any) -> None:
        if not self.said and started.data["dispatcher"].py_func.__module__.startswith("nodaluc."):
            self.said = True
            logging.getLogger("nodaluc").warning(_COMPILING)

    def on_end(self, ended: Any) -> None:
        pass


event.register("numba:compile", _Notice())  # type: ignore[no-untyped-call]


def _compile(function: Callable[..., Any], **options: Any) -> Any:
    if not options.pop("cache", False) or numba.config.DISABLE_JIT:  # type: ignore[attr-defined]
        return numba.njit(**options)(function)
    for folder in (lambda: None, _private_folder):
        with suppress(RuntimeError, OSError):  # numba found no folder that it can write in
            compiled = _cached(function, options, folder())
            _drop_older_code(Path(compiled.stats.cache_path), Path(inspect.getfile(function)))
            _save_if_possible(compiled)
            return compiled
    return numba.njit(**options)(function)


def _cached(function: Callable[..., Any], options: dict[str, Any], folder: Path | None) -> Any:
    config: Any = numba.config
    usual = config.CACHE_DIR
    config.CACHE_DIR = str(folder or usual)
    try:
        return numba.njit(cache=True, **options)(function)
    finally:
        config.CACHE_DIR = usual


def _private_folder() -> Path:
    """In the temporary folder. The cache holds code, so nobody else may write there."""
    user = os.getuid() if hasattr(os, "getuid") else getpass.getuser()
    folder = Path(tempfile.gettempdir(), f"nodaluc-numba-{user}")
    folder.mkdir(mode=0o700, exist_ok=True)
    status = folder.lstat()
    if isinstance(user, int) and (status.st_uid != user or status.st_mode & 0o022):
        raise PermissionError(folder)
    return folder


@cache
def _drop_older_code(folder: Path, source: Path) -> None:
    """Remove what was compiled from another version of this file.

    Numba writes its index before the code, and reuses the files' names. If the second write fails,
    the new index would lead to the old code.
    """
    python = f"py{sys.version_info.major}{sys.version_info.minor}"
    marker = folder / f"{source.stem}.{python}.source"
    stamp = f"{numba.__version__} {hashlib.sha256(source.read_bytes()).hexdigest()}"
    with suppress(FileNotFoundError):
        if marker.read_text(errors="replace") == stamp:
            return
    for file in folder.glob(f"{source.stem}.*.{python}*.nb[ic]"):
        file.unlink(missing_ok=True)
    marker.write_text(stamp)


def _save_if_possible(compiled: Any) -> None:
    """A cache that cannot be written costs time, and should not fail the job."""
    store: Any = getattr(compiled, "_cache", None)
    if save := getattr(store, "save_overload", None):

        def save_overload(*arguments: Any) -> None:
            with suppress(OSError):
                save(*arguments)

        store.save_overload = save_overload
