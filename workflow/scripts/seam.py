from nodaluc.ops.job import case_and_job, running
from nodaluc.simulate.jobs import run_seam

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
