from pathlib import Path

from nodaluc.horizon.jobs import run_stitch
from nodaluc.runtime.job import case_and_job, running
from nodaluc.settings.dynamics import Limits

with running(snakemake):
    run_stitch(
        *case_and_job(snakemake),
        Limits.model_validate(snakemake.params.reference_limits),
        list(snakemake.input.chunks),
        list(snakemake.input.seams),
        Path(snakemake.output[0]).parent,
        snakemake.params.checkpoints,
        snakemake.threads,
    )
