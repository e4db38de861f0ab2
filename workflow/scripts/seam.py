from nodaluc.horizon.jobs import run_seam
from nodaluc.runtime.job import case_and_job, running

with running(snakemake):
    run_seam(
        *case_and_job(snakemake),
        int(snakemake.wildcards.chunk),
        snakemake.input.earlier,
        list(snakemake.input.later),
        snakemake.output[0],
        snakemake.params.checkpoints,
        snakemake.threads,
    )
