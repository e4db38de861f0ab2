"""Tell a killed run's locks from a live one's.

Snakemake's locks are plain files that name no owner. So each Snakemake that reads a study also
holds an `flock`, which the kernel releases however the process ends.
"""

import fcntl
import os
import sys
from functools import cache
from pathlib import Path
from typing import IO

from nodaluc.errors import InputError

_STATE = Path(".snakemake")


@cache  # stays open, and so locked, until the process ends
def _handle(path: Path) -> IO[str]:
    path.parent.mkdir(parents=True, exist_ok=True)
    file = path.open("a")
    os.register_at_fork(after_in_child=file.close)  # or a job could outlive its run with the lock
    return file


def _token(study: str, purpose: str) -> IO[str]:
    return _handle(_STATE.resolve() / "nodaluc" / f"{study}.{purpose}")


def recover(study: str) -> None:
    """Remove the study's Snakemake locks if no process that could own them is alive."""
    try:
        token = _token(study, "open")
        try:
            fcntl.flock(token, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            pass
        else:
            _remove_locks(study)
        fcntl.flock(token, fcntl.LOCK_SH)
    except OSError:
        pass  # a disk without flock cannot tell dead from live: `--unlock` is left to the user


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
        fcntl.flock(_token(study, "running"), fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        raise InputError(
            f"study {study} is being run by another process in this folder. "
            "Wait for it, or stop it."
        ) from None
    except OSError:
        pass  # no flock on this disk
