"""Tell a killed run's locks from a live one's.

Snakemake's locks are plain files that name no owner. So each Snakemake that reads a study also
holds a lock of the operating system's, which is released however the process ends.
"""

import atexit
import sys
from contextlib import suppress
from functools import cache
from pathlib import Path
from uuid import uuid4

from filelock import BaseFileLock, FileLock, Timeout

from nodaluc.errors import InputError

_STATE = Path(".snakemake")
_OWN = uuid4().hex


@cache  # stays locked until the process ends
def _hold(path: Path) -> BaseFileLock:
    path.parent.mkdir(parents=True, exist_ok=True)
    lock = FileLock(path, blocking=False, thread_local=False)
    lock.acquire()
    return lock


def _token(study: str, purpose: str) -> Path:
    return _STATE.resolve() / "nodaluc" / f"{study}.{purpose}"


def recover(study: str) -> None:
    """Remove the study's Snakemake locks if no process that could own them is alive."""
    # A disk without locks cannot tell dead from live: `--unlock` is left to the user.
    with suppress(OSError, NotImplementedError):
        # Each process has a file of its own, since shared locks are not portable.
        own = _token(study, f"{_OWN}.open")
        with FileLock(_token(study, "gate"), timeout=10):
            atexit.register(_remove, _hold(own))
            others = set(own.parent.glob(f"{study}.*.open")) - {own}
            if not list(filter(_is_held, others)):
                _remove_locks(study)


def _is_held(path: Path) -> bool:
    lock = FileLock(path, blocking=False)
    try:
        lock.acquire()
    except Timeout:
        return True
    _remove(lock)
    return False


def _remove(lock: BaseFileLock) -> None:
    with suppress(OSError):
        lock.release(force=True)
        Path(lock.lock_file).unlink()


def _remove_locks(study: str) -> None:
    folders = (f"results/{study}/", f"figures/{study}/")
    stale = [
        lock
        for lock in (_STATE / "locks").glob("*.lock")
        if any(folder in lock.read_text(errors="replace") for folder in folders)
    ]
    for lock in stale:
        lock.unlink()
    if stale:
        print(f"Removed the lock that a killed run of study {study} left.", file=sys.stderr)


def claim(study: str) -> None:
    """Become the study's only writer.

    Snakemake's own lock is not enough: a run that ends removes those of all other studies too.
    """
    try:
        _hold(_token(study, "running"))
    except Timeout:
        raise InputError(
            f"study {study} is being run by another process in this folder. "
            f"Wait for it, or stop it. If it was killed, delete {_token(study, 'running')}"
        ) from None
    except (OSError, NotImplementedError):
        pass  # no locks on this disk
