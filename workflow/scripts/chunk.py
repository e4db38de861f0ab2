from nodaluc.horizon.jobs import run_chunk
from nodaluc.runtime.job import case_and_job, running

with running(snakemake):
    run_chunk(
        *case_and_job(snakemake),
        int(snakemake.wildcards.chunk),
        snakemake.output[0],
        snakemake.params.checkpoints,
        snakemake.threads,
    )
