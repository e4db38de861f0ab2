"""What a workflow needs to know before any job starts. Cheap to import."""

from pathlib import Path

from nodaluc.settings.run import Job

_SEAM_REACH_DAYS = 14
"""A seam's job waits for the chunks that begin so many days after its own, or sooner."""


def chunk_days(job: Job) -> list[range]:
    """The days of each chunk. Seam k lies between chunks k - 1 and k."""
    days = range(job.run.first_day, job.run.first_day + job.run.days)
    return [days[first : first + job.chunks.days] for first in range(0, len(days), job.chunks.days)]


def chunks_in_reach(job: Job, k: int) -> range:
    """Chunk k, and those that seam k goes on into while it has not joined one."""
    return range(k, min(k + 1 + _SEAM_REACH_DAYS // job.chunks.days, len(chunk_days(job))))


def progress_file(chunk_output: Path | str) -> Path:
    """Where a chunk's job notes how many days it has finished."""
    path = Path(chunk_output)
    return path.with_name(f".{path.stem}.days")


def ledger_file(chunk_output: Path | str, job: str = "") -> Path:
    """Where a job lists the checkpoints that it has used, as a key a line."""
    path = Path(chunk_output)
    return path.with_name(f".{job or path.stem}.used")


def days_done(chunk_output: Path | str, since: float = 0.0) -> int:
    """How many days a chunk's job has finished, if it has reported since that `time.time()`."""
    path = progress_file(chunk_output)
    try:
        return int(path.read_bytes()) if path.stat().st_mtime >= since else 0
    except (OSError, ValueError):
        return 0
