"""Days done out of all, and the time left."""

import sys
import threading
import time
from collections import deque
from collections.abc import Mapping

from nodaluc.horizon.plan import days_done

_POLL_S = 1.0
_PRINT_S = 10.0
_RECENT_S = 300.0


class Progress:
    """Estimates from the recent pace: days taken from checkpoints pass far faster than others."""

    def __init__(self, total_days: int, start_s: float) -> None:
        self._total = total_days
        self._seen = deque([(start_s, 0)])

    def line(self, done: int, now_s: float) -> str:
        """What to show, given the days done by now."""
        text, left_s = f"{done:,} of {self._total:,} days done", self.left_s(done, now_s)
        return text if left_s is None else f"{text}, about {duration(left_s)} left"

    def left_s(self, done: int, now_s: float) -> float | None:
        """The time left, if there is a pace to tell it by."""
        self._seen.append((now_s, done))
        while now_s - self._seen[1][0] > _RECENT_S:
            self._seen.popleft()
        then_s, then_done = self._seen[0]
        if not then_done < done < self._total:
            return None
        return (self._total - done) * (now_s - then_s) / (done - then_done)


def duration(seconds: float) -> str:
    """Such as "17 min"."""
    if seconds < 90:
        return f"{seconds:.0f} s"
    return f"{seconds / 60:.0f} min" if seconds < 90 * 60 else f"{seconds / 3600:.1f} h"


def show(days_by_chunk: Mapping[str, int]) -> None:
    """Print a line whenever these chunks, given by their output files, have finished more days."""
    start_s = time.time()
    total = sum(days_by_chunk.values())

    def watch() -> None:
        progress, shown, shown_s = Progress(total, start_s), 0, 0.0
        while shown < total:
            time.sleep(_POLL_S)
            done = sum(days_done(chunk, start_s) for chunk in days_by_chunk)
            if done == total or (done > shown and time.time() - shown_s > _PRINT_S):
                shown, shown_s = done, time.time()
                print(f"\033[1m{progress.line(done, shown_s)}\033[0m", file=sys.stderr)

    threading.Thread(target=watch, daemon=True).start()
