"""From chunks and seams to the one true path, and its files."""

import json
import logging
from collections import Counter
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from nodaluc.files import write_whole
from nodaluc.horizon.checkpoints import versions
from nodaluc.horizon.chunks import Leg, read_leg
from nodaluc.horizon.plan import chunk_days
from nodaluc.horizon.rolling import SOLVING_PACKAGES, Day, Roller
from nodaluc.horizon.seams import bridge, meets
from nodaluc.horizon.tables import SLACKS, Tables, table_writer
from nodaluc.schedule.state import State, initial_state
from nodaluc.settings.dynamics import Limits
from nodaluc.stored import AUDIT_FILE, FORMAT_VERSION, META_FILE

log = logging.getLogger(__name__)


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
    tables = Tables(case, roller.solver.checker, limits)
    state = initial_state(case)
    seams: list[Seam] = []
    ahead: tuple[Day, ...] = ()  # days that a seam's job has solved on the true path
    chunk_s, seam_s, warm_up_s, kept_s = [], [], 0.0, 0.0
    slack_mwh: Counter[str] = Counter()
    insecure_hours = 0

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
            insecure_hours += part["hourly"]["secure"].to_pylist().count(False)
            for row in part["slack"].to_pylist():
                slack_mwh[row["kind"]] += row["mw"]
        for name in (META_FILE, AUDIT_FILE):  # they speak of the tables now to be replaced
            (folder / name).unlink(missing_ok=True)

    if slack_mwh:
        used = ", ".join(f"{kind} {mwh:.6g} MWh" for kind, mwh in slack_mwh.items())
        log.warning("run %s uses slack: %s. See slack.parquet", job.name, used)
    if insecure_hours and job.run.limits.any:
        log.warning("run %s breaks its limits in %d hours", job.name, insecure_hours)

    total_s = sum(chunk_s) + sum(seam_s) + roller.cpu_s
    meta: dict[str, Any] = {
        "format_version": FORMAT_VERSION,
        "run": job.name,
        "settings": job.model_dump(mode="json"),
        "reference_limits": reference_limits.model_dump(mode="json"),
        "versions": versions("nodaluc", *SOLVING_PACKAGES, "gurobipy", "pandas", "pyarrow"),
        "case": case.name,
        "case_digest": roller.case_digest,
        "checksums": dict(case.checksums),
        "notes": case.notes,
        "slack": {f"{kind}_mwh": float(slack_mwh[kind]) for kind in SLACKS},
        "insecure_hours": insecure_hours,
        "seams": [asdict(seam) for seam in seams],
        "timing": {
            "kept_cpu_s": kept_s,
            "warm_up_cpu_s": warm_up_s,
            "seam_cpu_s": max(total_s - kept_s - warm_up_s, 0.0),
            "serial_cpu_s": roller.cpu_s,
            "total_cpu_s": total_s,
            "longest_chain_cpu_s": max(chunk_s) + max(seam_s, default=0.0) + roller.cpu_s,
        },
    }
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
