"""Start local jobs by forking a process that has made their imports already.

Python, Snakemake and the imports take each job some seconds, which is more than most jobs need for
their work. So the study's Snakemake forks a server before its first job. The server imports what a
script needs, and forks again to run it: each job is still a process of its own.

A job starts in the usual way on a cluster, in a conda environment or container, with several
threads, after an edit to the package, on a system that cannot fork, or if NODALUC_WARM is 0.

Snakemake has no public way to start a script otherwise, so this replaces one of its methods. It
does so only in the releases with which that was tested.
"""

import ast
import atexit
import gc
import os
import pickle
import runpy
import signal
import socket
import subprocess
import sys
import tempfile
import threading
import time
import traceback
import warnings
from contextlib import suppress
from dataclasses import dataclass, field
from importlib import import_module
from pathlib import Path
from typing import Any, NoReturn

from threadpoolctl import threadpool_limits

from nodaluc._processes import can_fork
from nodaluc.paths import shipped
from nodaluc.runtime.rehearsals import Needs, rehearse

THREAD_VARIABLES = tuple(
    f"{library}_NUM_THREADS" for library in ("OMP", "OPENBLAS", "GOTO", "MKL", "NUMEXPR")
)
_TESTED = ("9.27.",)
"""Releases of Snakemake."""
_PACKAGE = Path(__file__).resolve().parents[1]


@dataclass(frozen=True)
class Script:
    """One job's Python file, and the modules that it will import."""

    file: str
    modules: tuple[str, ...] = ()
    tmpdir: str | None = None
    needs: Needs = field(default_factory=Needs)


class Server:
    """Make it while the process has one thread. Any thread may then `run` scripts."""

    def __init__(self) -> None:
        self._socket, theirs = socket.socketpair()
        sys.stdout.flush()
        sys.stderr.flush()
        with warnings.catch_warnings(action="ignore"):  # of native threads, which survive a fork
            self._pid = os.fork()
        if not self._pid:
            try:
                self._socket.close()
                _serve(theirs)
            finally:
                os._exit(0)
        theirs.close()

    def run(self, script: Script, bench_record: Any = None) -> int | None:
        """The script's exit status, or None if it has to be started in the usual way."""
        if _stamp() != _AT_IMPORT:  # old code would store its days under the new code's hash
            return None
        ours, theirs = socket.socketpair()
        with ours, ours.makefile("rb") as answers:
            try:
                with theirs:
                    socket.send_fds(self._socket, [b"."], [theirs.fileno()])
                ours.sendall(pickle.dumps(script))
                pid = int(answers.readline())
            except (OSError, ValueError):  # the server is gone
                return None
            start_s = time.time()
            if not (answer := answers.readline().split()):
                return -signal.SIGKILL
            if bench_record is not None:
                _measure(pid, bench_record, time.time() - start_s, peak_kb=int(answer[1]))
        return int(answer[0])

    def close(self) -> None:
        """Wait for the server, so that the jobs' CPU time counts as this process's."""
        self._socket.close()
        os.waitpid(self._pid, 0)


def _is_wanted() -> bool:
    return os.environ.get("NODALUC_WARM") != "0" and can_fork()


def _knows_snakemake() -> bool:
    import snakemake

    return bool(snakemake.__version__.startswith(_TESTED))


def _notes() -> list[str]:
    """Why jobs start slowly, if the user can change that."""
    import snakemake

    if _knows_snakemake() or not _is_wanted():
        return []
    return [
        f"nodaluc's fast start of local jobs is not tested with Snakemake {snakemake.__version__}, "
        "and is turned off. Each job takes a few seconds longer, with the same results. "
        f"Snakemake {_TESTED[-1]}x has the fast start"
    ]


def start(needs: Needs) -> None:
    """From now on, run this workflow's scripts through a server, if that is safe."""
    if not (_is_wanted() and _knows_snakemake()):
        return
    from snakemake.script import PythonScript

    if threading.active_count() > 1:  # a lock that another thread holds would never be released
        return
    server, usual = Server(), PythonScript.execute_script
    atexit.register(server.close)

    def execute_script(self: Any, fname: str, edit: bool = False) -> None:
        script = _script_of(self, fname, needs)
        status = server.run(script, self.bench_record) if script else None
        if status is None:
            usual(self, fname, edit)
        elif status:
            raise subprocess.CalledProcessError(status, f"{sys.executable} {fname}")

    PythonScript.execute_script = execute_script


def _script_of(job: Any, file: str, needs: Needs) -> Script | None:
    if job.conda_env or job.container_img or job.env_modules or job.shadow_dir or job.threads != 1:
        return None
    if not job.is_local or Path(job.local_path).resolve().parent != shipped("workflow") / "scripts":
        return None
    modules = [n.module for n in ast.parse(job.source).body if isinstance(n, ast.ImportFrom)]
    modules.append(job.params.get("function", "").partition(":")[0])
    return Script(file, tuple(filter(None, modules)), job.resources.get("tmpdir"), needs)


def _stamp() -> list[tuple[Path, int]]:
    with suppress(OSError):
        return sorted((path, path.stat().st_mtime_ns) for path in _PACKAGE.rglob("*.py"))
    return []


_AT_IMPORT = _stamp()


def _measure(pid: int, record: Any, wall_s: float, peak_kb: int) -> None:
    """Sample a job once, at its end. Snakemake's polling costs a small job more than its work."""
    from snakemake.benchmark import benchmarked

    with benchmarked(pid, record):
        pass
    record.running_time, record.max_rss = wall_s, peak_kb / 1024
    record.cpu_usage = 100 * (record.cpu_time or 0)


def _serve(requests: socket.socket) -> None:
    """Fork for each request, until Snakemake closes the socket or dies."""
    interrupts: list[int] = []
    if not (deaf := signal.getsignal(signal.SIGINT) == signal.SIG_IGN):
        signal.signal(signal.SIGINT, lambda number, _: interrupts.append(number))
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    os.environ.update(dict.fromkeys(THREAD_VARIABLES, "1"))
    threadpool_limits(1)
    while descriptors := socket.recv_fds(requests, 1, 1)[1]:
        with socket.socket(fileno=descriptors[0]) as job, job.makefile("rb") as request:
            script: Script = pickle.load(request)
            _prepare(script)
            if not os.fork():
                requests.close()
                signal.signal(signal.SIGINT, signal.SIG_IGN if deaf else signal.SIG_DFL)
                _run(None if interrupts else script, job)  # Ctrl-C came during the imports
        _reap()
    _reap()


def _prepare(script: Script) -> None:
    gc.disable()
    with suppress(Exception):  # the job will meet it again, and report it
        rehearse(script.modules, script.needs)
        for module in script.modules:
            import_module(module)
    gc.freeze()  # or each job's collector would touch, and so copy, every page


def _reap() -> None:
    with suppress(ChildProcessError):
        while os.waitpid(-1, os.WNOHANG)[0]:
            pass


def _peak_kb() -> int:
    try:
        import resource
    except ImportError:
        return 0
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss


def _run(script: Script | None, job: socket.socket) -> NoReturn:
    status = 1
    try:
        gc.enable()
        job.sendall(b"%d\n" % os.getpid())
        if script is None:
            sys.exit(1)
        if script.tmpdir:
            os.environ["TMPDIR"] = tempfile.tempdir = script.tmpdir
        runpy.run_path(script.file, run_name="__main__")
        status = 0
    except SystemExit as end:
        status = 1 if end.code else 0
    except KeyboardInterrupt:
        pass
    except BaseException:
        traceback.print_exc()
    finally:
        with suppress(OSError, ValueError):
            sys.stdout.flush()
            sys.stderr.flush()
        with suppress(OSError):
            job.sendall(b"%d %d\n" % (status, _peak_kb()))
            job.recv(1)  # stay until Snakemake's benchmark has sampled the process
        os._exit(status)
