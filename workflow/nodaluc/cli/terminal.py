"""The terminal during `nodaluc run`: Snakemake's output goes to a log, and one bar is shown."""

import os
import sys
import threading
import time
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from tempfile import TemporaryFile
from typing import IO

from rich.console import Console
from rich.progress import BarColumn, TextColumn
from rich.progress import Progress as Bar

from nodaluc.horizon.plan import days_done
from nodaluc.runtime.ending import wrapped
from nodaluc.runtime.progress import Progress, duration
from nodaluc.text import _COMPILING

_POLL_S = 0.5
_LINE_S, _LINE_SHARE, _QUIET_S = 10.0, 0.05, 300.0
"""Without a terminal: a line needs so much time and progress, or comes after a long silence."""


class Terminal:
    """Holds back standard error from the start, and standard output too once jobs run.

    Until then it is not known whether Snakemake is asked to run jobs, or only to print something.
    """

    def __init__(self) -> None:
        _flush()
        self._saved = {number: os.dup(number) for number in (1, 2)}
        self.screen = os.fdopen(os.dup(2), "w", buffering=1, errors="replace")
        self._log: IO[bytes] = TemporaryFile(buffering=0)  # noqa: SIM115
        os.dup2(self._log.fileno(), 2)
        self._over = threading.Event()
        self._watcher: threading.Thread | None = None
        self._unread: IO[bytes] | None = None
        """The log, for as long as it is searched for the notice of compiling."""

    def log_to(self, path: Path) -> None:
        """Keep all that Snakemake and its jobs have said and will say in this file."""
        said = self._output()
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(said)
        self._log.close()
        self._log = path.open("a+b", buffering=0)
        self._unread = path.open("rb")
        for number in self._saved:
            os.dup2(self._log.fileno(), number)

    def say(self, line: str) -> None:
        """Show this on the screen."""
        print(wrapped(line), file=self.screen)

    def warn(self, warnings: Sequence[str]) -> None:
        """Show these on the screen."""
        for warning in warnings:
            self.say(f"Warning: {warning}")

    def follow(self, days_by_chunk: Mapping[str, int], done: Callable[[], int], steps: int) -> None:
        """Show the days of these chunks, and how many of the other steps are `done`."""
        self._watcher = threading.Thread(
            target=self._watch, args=(days_by_chunk, done, steps), daemon=True
        )
        self._watcher.start()

    def release(self) -> str:
        """Give the streams back, and return what was held."""
        self._over.set()
        if self._watcher:
            self._watcher.join()
        if self._unread:
            self._unread.close()
        said = self._output()
        for number, saved in self._saved.items():
            os.dup2(saved, number)
        return said.decode(errors="replace")

    def _output(self) -> bytes:
        _flush()
        self._log.seek(0)
        return self._log.read()

    def _is_compiling(self) -> bool:
        """True once, when a job first says so."""
        if not self._unread or _COMPILING.encode() not in self._unread.read():
            return False
        self._unread.close()
        self._unread = None
        return True

    def _watch(self, chunks: Mapping[str, int], steps_done: Callable[[], int], steps: int) -> None:
        start_s, days = time.time(), sum(chunks.values())
        total, since_s = days + steps, start_s - 0.05  # a disk's clock is coarser
        pace, shown, shown_s = Progress(total, start_s), 0, start_s
        console = Console(file=self.screen)
        columns = BarColumn(24), TextColumn("{task.description}", markup=False)
        quiet = {"auto_refresh": False, "redirect_stdout": False, "redirect_stderr": False}
        bar = Bar(*columns, console=console, **quiet)  # type: ignore[arg-type]
        task, live, over = bar.add_task("", total=total), console.is_interactive, False
        if live:
            bar.start()
            console.show_cursor()  # or a kill would leave it hidden
        while not over:
            over, now_s = self._over.wait(_POLL_S), time.time()
            if self._is_compiling():
                console.print(_COMPILING, highlight=False, soft_wrap=True)
            counts = sum(days_done(chunk, since_s) for chunk in chunks), steps_done()
            done, left_s = sum(counts), pace.left_s(sum(counts), now_s)
            parts = [
                *([f"{counts[0]:,} of {days:,} days done"] if days else []),
                *([f"{counts[1]:,} of {steps:,} {'other ' * bool(days)}steps"] if steps else []),
                *([f"about {duration(left_s)} left"] if left_s and not over else []),
                *([f"in {duration(now_s - start_s)}"] if over else []),
            ]
            wait_s = _LINE_S if done - shown >= _LINE_SHARE * total else _QUIET_S
            if live:
                bar.update(task, completed=done, description=", ".join(parts), refresh=True)
            elif over or (done > shown and now_s - shown_s > wait_s):
                shown, shown_s = done, now_s
                print(", ".join(parts), file=self.screen)
        if live:
            bar.stop()


def _flush() -> None:
    sys.stdout.flush()
    sys.stderr.flush()
