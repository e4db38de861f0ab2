from nodaluc.ops.job import case_and_job, running
from nodaluc.simulate.jobs import run_chunk

with running(snakemake):
    run_chunk(
        *case_and_job(snakemake),
        int(snakemake.wildcards.chunk),
        snakemake.output[0],
        snakemake.params.checkpoints,
        snakemake.threads,
    )
