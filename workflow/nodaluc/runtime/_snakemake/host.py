"""The process that Snakemake runs in: its Python, its folders, and Ctrl-C."""

import hashlib
import logging
import os
import shlex
import signal
import sys
import tempfile
import threading
from contextlib import suppress
from importlib import import_module
from pathlib import Path

from nodaluc.errors import InputError

STOPPED = "Stopped. Give the same command again to go on from the last saved day."

_SIGNAL_S = 0.5

interrupted = threading.Event()


def make_python_callable() -> None:
    """Snakemake puts `sys.executable` into shell commands unquoted, so give it a plain path.

    That is one through a link in the working folder, which every job starts in.
    """
    python = Path(sys.executable)
    if not any(mark in sys.executable for mark in " \t()&;'\"$`<>|*?"):
        return
    name = hashlib.sha256(os.fsencode(sys.prefix)).hexdigest()[:16]
    link = Path(".snakemake", "nodaluc", f"python-{name}")
    try:
        plain = (link / python.relative_to(sys.prefix)).as_posix()
        link.parent.mkdir(parents=True, exist_ok=True)
        if not link.is_symlink():
            link.symlink_to(sys.prefix, target_is_directory=True)
    except FileExistsError:
        pass  # another job was faster
    except (OSError, ValueError) as error:
        raise InputError(
            f"Snakemake cannot start jobs with the Python at {shlex.quote(str(python))}, because "
            f"its path has a space or a special character, and no link to it could be made "
            f"({error}). Install nodaluc under a path without these"
        ) from None
    sys.executable = plain


def find_a_cache() -> None:
    """Snakemake needs a cache folder, by default in a home that may be read-only."""
    if sys.platform != "linux":
        return
    cache = Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache"))  # noqa: PTH111
    try:
        (cache / "snakemake").mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=cache / "snakemake").close()
    except OSError:
        os.environ["XDG_CACHE_HOME"] = str(Path(".snakemake", "cache").absolute())


def notice_ctrl_c() -> None:
    """After Ctrl-C the jobs have not failed, so leave out Snakemake's reports that they have."""
    if threading.current_thread() is not threading.main_thread():
        return
    if signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
        return
    from snakemake.logging import logger

    # Snakemake imports polars for its first script, if that is installed. Polars would then put in
    # a handler of its own, under which Ctrl-C no longer wakes the main thread.
    with suppress(ImportError):
        import_module("polars")

    def stop(*_: object) -> None:
        interrupted.set()
        raise KeyboardInterrupt

    def is_shown(record: logging.LogRecord) -> bool:
        if record.levelno < logging.ERROR:
            return True
        # A job's thread may see its process die before the main thread has handled the signal.
        late_s = 0.0 if threading.current_thread() is threading.main_thread() else _SIGNAL_S
        return not interrupted.wait(late_s)

    signal.signal(signal.SIGINT, stop)
    logger.addFilter(is_shown)
