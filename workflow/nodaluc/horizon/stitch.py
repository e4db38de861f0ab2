"""From chunks and seams to the one true path, and its files."""

import json
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from pathlib import Path

from nodaluc.files import write_whole
from nodaluc.horizon.chunks import Leg, read_leg
from nodaluc.horizon.meta import Timing, Totals, describe
from nodaluc.horizon.plan import chunk_days
from nodaluc.horizon.rolling import Day, Roller
from nodaluc.horizon.seams import bridge, meets
from nodaluc.horizon.tables import Tables, table_writer
from nodaluc.schedule.state import State, initial_state
from nodaluc.settings.dynamics import Limits
from nodaluc.stored import AUDIT_FILE, META_FILE


@dataclass(frozen=True)
class Seam:
    """How the true path entered a chunk."""

    first_day: int
    days: int
    """How many of the chunk's days were solved again."""
    joined: bool
    imposed: bool
    """Whether any of them was held to a target."""
    serial: bool
    """Whether they were solved while stitching, because no seam's job came by in the true state."""
    failures: tuple[str, ...]
    """Of the guessed paths."""


def stitch(
    roller: Roller,
    reference_limits: Limits,
    chunk_files: Sequence[Path],
    seam_files: Sequence[Path],
    folder: Path,
) -> None:
    """Write the run's files. Only one chunk is in memory at a time."""
    case, job = roller.case, roller.job
    limits = job.run.limits if job.run.limits.any else reference_limits
    angle_rad, outages = job.formulation.max_angle_rad, job.formulation.line_outages
    tables = Tables(case, roller.solver.checker, limits, angle_rad, job.run, outages)
    state = initial_state(case)
    seams: list[Seam] = []
    ahead: tuple[Day, ...] = ()  # days that a seam's job has solved on the true path
    chunk_s, seam_s, warm_up_s, kept_s = [], [], 0.0, 0.0
    totals = Totals()

    with table_writer(folder) as write:
        files = zip(chunk_days(job), chunk_files, [None, *seam_files], strict=True)
        for k, (days, chunk_file, seam_file) in enumerate(files):
            chunk = read_leg(chunk_file, roller, f"chunk {k}")
            path = chunk.days
            if seam_file:
                seam = read_leg(seam_file, roller, f"seam {k}")
                if not ahead and seam.days and seam.days[0].start.key() == state.key():
                    ahead = seam.days
                ready, ahead = ahead[: len(days)], ahead[len(days) :]
                path, record = _enter(roller, days, state, ready, chunk, seam.failures)
                seams.append(record)
                seam_s.append(seam.cpu_s)
            state = path[-1].end
            part = tables.of(path)
            write(part)
            chunk_s.append(chunk.cpu_s)
            warm_up_s += chunk.warm_up_cpu_s
            kept_s += sum(day.cpu_s for day in path)
            totals.add(part)
        for name in (META_FILE, AUDIT_FILE):  # they speak of the tables now to be replaced
            (folder / name).unlink(missing_ok=True)

    total_s = sum(chunk_s) + sum(seam_s) + roller.cpu_s
    timing = Timing(
        kept_cpu_s=kept_s,
        warm_up_cpu_s=warm_up_s,
        seam_cpu_s=max(total_s - kept_s - warm_up_s, 0.0),
        serial_cpu_s=roller.cpu_s,
        total_cpu_s=total_s,
        longest_chain_cpu_s=max(chunk_s) + max(seam_s, default=0.0) + roller.cpu_s,
    )
    meta = describe(roller, reference_limits, totals, [asdict(seam) for seam in seams], timing)
    write_whole(folder / META_FILE, (json.dumps(meta, indent=2) + "\n").encode())


def _enter(
    roller: Roller,
    days: range,
    state: State,
    ready: tuple[Day, ...],
    chunk: Leg,
    seam_failures: tuple[str, ...],
) -> tuple[tuple[Day, ...], Seam]:
    """The true path through a chunk's days, from the true state, given any bridge that is ready."""
    solved = ready or bridge(roller, days, state, chunk)
    rest = days.start + len(solved)
    record = Seam(
        first_day=days.start,
        days=len(solved),
        joined=meets(chunk, rest, solved[-1].end if solved else state),
        imposed=any(day.aimed for day in solved),
        serial=bool(solved) and not ready,
        failures=chunk.failures + seam_failures,
    )
    return (*solved, *(day for day in chunk.days if day.number >= rest)), record
