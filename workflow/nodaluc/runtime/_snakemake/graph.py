"""Our jobs in Snakemake's graph, and the switch that has them judged by content."""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from importlib import import_module
from pathlib import Path
from typing import Any

from nodaluc.horizon.plan import ledger_file
from nodaluc.runtime._provenance import Step


def judge_by_content() -> list[str]:
    """Have Snakemake use the graph of `dag` from now on, or else return a warning."""
    version = import_module("snakemake").__version__
    with suppress(ImportError):
        if version.startswith("9.") and import_module("nodaluc.runtime._snakemake.dag").install():
            return []
    return [
        f"nodaluc does not know Snakemake {version}, so results are judged by their dates, copied "
        "results may be solved again or wrongly kept, and --forceall reuses the days in "
        "results/.checkpoints. Snakemake 9.27 is tested"
    ]


def step_of(job: Any) -> Step | None:
    """None unless the job is ours: it logs under a study's folder, and declares its code."""
    if not (job.log and job.output and job.rule.params.get("code")):
        return None
    return Step.of(str(job.log[0]), job.input, job.output)


def solves(job: Any) -> bool:
    """Whether it is a chunk or a seam, under whatever name a module gives their rules."""
    return "chunk" in job.wildcards_dict and step_of(job) is not None


def ledgers(jobs: Iterable[Any]) -> Iterator[Path]:
    """Where those of these jobs that solve days list them."""
    for job in filter(step_of, jobs):
        if job.input.get("chunks"):
            yield ledger_file(job.input.chunks[0], "stitch")
        elif solves(job):
            yield ledger_file(job.output[0])
