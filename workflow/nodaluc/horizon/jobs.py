"""The jobs of a run: one for each chunk, one for each seam, and one to stitch them."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

from nodaluc.case.store import read_case
from nodaluc.files import write_whole
from nodaluc.horizon.chunks import read_leg, solve_chunk, write_leg
from nodaluc.horizon.plan import chunk_days, chunks_in_reach, ledger_file, progress_file
from nodaluc.horizon.rolling import Roller, rolling
from nodaluc.horizon.seams import solve_seam
from nodaluc.horizon.stitch import stitch
from nodaluc.settings.dynamics import Limits
from nodaluc.settings.run import Job

Place = Path | str
_CHOICE = "solver_checked"
"""The file beside a run's chunks that names the MILP solver of all its days."""


def run_chunk(
    case_folder: Place, job: Job, k: int, output: Place, checkpoints: Place, threads: int = 1
) -> None:
    """Solve chunk k, counted from 0."""

    def report(done: int) -> None:
        write_whole(progress_file(output), b"%d" % done)

    with _rolling(case_folder, job, checkpoints, threads, ledger_file(output)) as roller:
        leg = solve_chunk(roller, chunk_days(job)[k], report)
        write_leg(Path(output), leg, roller, f"chunk {k}")


def run_seam(
    case_folder: Place,
    job: Job,
    k: int,
    earlier: Place,
    later: Sequence[Place],
    output: Place,
    checkpoints: Place,
    threads: int = 1,
) -> None:
    """Solve seam k, given the outputs of chunk k - 1 and of `chunks_in_reach`."""
    with _rolling(case_folder, job, checkpoints, threads, ledger_file(output)) as roller:
        before = read_leg(Path(earlier), roller, f"chunk {k - 1}")
        after = (
            (chunk_days(job)[n], read_leg(Path(file), roller, f"chunk {n}"))
            for n, file in enumerate(later, start=k)
        )
        leg = solve_seam(roller, before, after)
        write_leg(Path(output), leg, roller, f"seam {k}")


def run_stitch(
    case_folder: Place,
    job: Job,
    reference_limits: Limits,
    chunk_files: Sequence[Place],
    seam_files: Sequence[Place],
    run_folder: Place,
    checkpoints: Place,
    threads: int = 1,
) -> None:
    """Write the run's files, given the outputs of all its chunks and seams, in order."""
    ledger = ledger_file(chunk_files[0], "stitch")
    with _rolling(case_folder, job, checkpoints, threads, ledger) as roller:
        chunks, seams = list(map(Path, chunk_files)), list(map(Path, seam_files))
        stitch(roller, reference_limits, chunks, seams, Path(run_folder))


def simulate(
    case_folder: Place,
    job: Job,
    run_folder: Place,
    checkpoints: Place,
    reference_limits: Limits | None = None,
) -> None:
    """Do all of a run's jobs in this process, one after another."""
    with TemporaryDirectory() as scratch:
        count = len(chunk_days(job))
        chunks = [Path(scratch, f"chunk_{k}.npz") for k in range(count)]
        seams = [Path(scratch, f"seam_{k}.npz") for k in range(1, count)]
        if _may_choose(job):
            with rolling(read_case(Path(case_folder)), job, None) as roller:
                Path(scratch, _CHOICE).write_text(roller.method.likely_name)
        for k, chunk in enumerate(chunks):
            run_chunk(case_folder, job, k, chunk, checkpoints)
        for k, seam in enumerate(seams, start=1):
            later = [chunks[n] for n in chunks_in_reach(job, k)]
            run_seam(case_folder, job, k, chunks[k - 1], later, seam, checkpoints)
        limits = reference_limits or Limits()
        run_stitch(case_folder, job, limits, chunks, seams, run_folder, checkpoints)


@contextmanager
def _rolling(
    case_folder: Place, job: Job, checkpoints: Place, threads: int, ledger: Path
) -> Iterator[Roller]:
    case, choice = read_case(Path(case_folder)), ledger.with_name(_CHOICE)
    name = choice.read_text().strip() if _may_choose(job) and choice.is_file() else None
    with rolling(case, job, Path(checkpoints), threads, solver_name=name or None) as roller:
        roller.checkpoints._keep_ledger(ledger)
        yield roller


def _may_choose(job: Job) -> bool:
    return job.run.solver.name is None and job.run.solver.uses_gurobi
