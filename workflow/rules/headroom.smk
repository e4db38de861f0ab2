# What the tables and figures of a run that holds headroom need of the runs beside it.

from nodaluc.paper.catalogue import HELD


rule with_headroom:
    """Check a stored run's largest trips with each unit held to its headroom."""
    input:
        case=CASE_FILES,
        run=run_files("{run}"),
    output:
        f"{RESULTS}/with_headroom/{{run}}.parquet",
    log:
        f"{LOGS}/with_headroom/{{run}}.log",
    conda:
        ENV
    threads: 1
    resources:
        mem_mb=memory_mb(1000),
        runtime=minutes(15),
    params:
        job=lambda wildcards: plain(JOBS[HELD]),
        code=code_of("with_headroom"),
    message:
        "Checking {wildcards.run} with headroom"
    script:
        "../scripts/with_headroom.py"
