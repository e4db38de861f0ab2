"""What a job notes of the checkpoints that it uses, and which of them its run may use.

A ledger has a line `KEY` for each checkpoint that is asked for, `solved KEY` for each that the job
made, and `day NUMBER KEY` for the one that holds a day's final schedule.
"""

from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

_GENERATION = ".generation"


def note(ledger: Path | None, *words: object) -> None:
    """Add a line. A ledger that cannot be written costs no result."""
    if ledger:
        with suppress(OSError), ledger.open("a") as file:
            print(*words, file=file)


def days_solved(ledgers: Iterable[Path]) -> int:
    """How many days of their runs these jobs solved between them."""
    made, days = set(), []
    for ledger in ledgers:
        with suppress(OSError):
            for line in ledger.read_text(errors="replace").splitlines():
                match line.split():
                    case ["solved", key]:
                        made.add(key)
                    case ["day", number, key]:
                        days.append(((ledger.parent, number), key))
    return len({day for day, key in days if key in made})


def renew(folder: Path, generation: str) -> None:
    """Let the run whose chunks are in this folder use only the checkpoints of this generation."""
    folder.mkdir(parents=True, exist_ok=True)
    (folder / _GENERATION).write_text(generation)  # in place, or NFS may serve the old file


def generation_in(folder: Path) -> str:
    """What `renew` last wrote, or nothing for a run that was never forced."""
    try:
        return (folder / _GENERATION).read_text(errors="replace")
    except FileNotFoundError:
        return ""
