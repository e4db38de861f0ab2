"""What differs between operating systems in starting and watching processes."""

import multiprocessing
import os
import sys


def can_fork() -> bool:
    """Windows cannot fork, and on macOS the system's own libraries may crash after it."""
    exists = hasattr(os, "fork") and "fork" in multiprocessing.get_all_start_methods()
    return exists and sys.platform == "linux"


def is_alive(pid: int) -> bool:
    """Whether this machine has a process with this number."""
    if os.name == "nt":  # where signal 0 is Ctrl-C
        import psutil

        return bool(psutil.pid_exists(pid))
    try:
        os.kill(pid, 0)
    except ProcessLookupError:
        return False
    except PermissionError:
        pass  # another user's
    return True
