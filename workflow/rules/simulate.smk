# A run: its chunks in parallel, their seams in parallel, then one stitched, audited schedule.

from nodaluc.runtime.rules import solve_minutes
from nodaluc.sources import own_code_digest

CHUNK = f"{RESULTS}/chunks/{{run}}/chunk_{{chunk}}.npz"
SEAM = f"{RESULTS}/chunks/{{run}}/seam_{{chunk}}.npz"
SOLVER_CHECK = f"{RESULTS}/chunks/{{run}}/solver_checked"
CONSTRAINTS = {name: own_code_digest(job.formulation.constraints) for name, job in JOBS.items()}


wildcard_constraints:
    chunk=r"\d+",


rule runs:
    """Solve and audit every run of the study."""
    input:
        [run_files(run) for run in (*STUDY.runs, *STUDY.variants)],


rule check_solver:
    """Choose the run's MILP solver, and try its licence and options where the days will run."""
    input:
        case=case_files,
    output:
        SOLVER_CHECK,
    log:
        f"{LOGS}/{{run}}/check_solver.log",
    priority: len(JOBS) + 1
    retries: 0
    conda:
        ENV
    threads: 1
    resources:
        mem_mb=memory_mb(1000 + GRID_MB),
        runtime=minutes(5 * SLOW),
    params:
        job=job_of,
        code=code_of("check_solver"),
    message:
        "Trying the solver of {wildcards.run}"
    script:
        "../scripts/check_solver.py"


rule chunk:
    """Solve consecutive days of a run, going on from any that are saved."""
    input:
        case=case_files,
        solver=solver_of,
    output:
        CHUNK,
    log:
        f"{LOGS}/{{run}}/chunk_{{chunk}}.log",
    benchmark:
        f"{RESULTS}/benchmarks/{{run}}/chunk_{{chunk}}.tsv"
    priority: solve_priority
    conda:
        ENV
    threads: 1
    resources:
        mem_mb=memory_mb(1000 + GRID_MB),
        runtime=lambda w, attempt: solve_minutes(JOBS[w.run], days_of_chunk(w), attempt, SLOW),
    params:
        job=job_of,
        checkpoints=checkpoints_of,
        constraints=lambda w: CONSTRAINTS[w.run],
        code=code_of("chunk"),
    message:
        "Solving chunk {wildcards.chunk} of {wildcards.run}"
    script:
        "../scripts/chunk.py"


rule seam:
    """Join a chunk to the true end of the one before it."""
    input:
        case=case_files,
        solver=solver_of,
        earlier=lambda w: CHUNK.format(run=w.run, chunk=int(w.chunk) - 1),
        later=lambda w: expand(CHUNK, run=w.run, chunk=chunks_of_seam(w)),
    output:
        SEAM,
    log:
        f"{LOGS}/{{run}}/seam_{{chunk}}.log",
    benchmark:
        f"{RESULTS}/benchmarks/{{run}}/seam_{{chunk}}.tsv"
    priority: solve_priority
    conda:
        ENV
    threads: 1
    resources:
        mem_mb=memory_mb(1000 + GRID_MB),
        runtime=lambda w, attempt: solve_minutes(JOBS[w.run], 5, attempt, SLOW),
    params:
        job=job_of,
        checkpoints=checkpoints_of,
        constraints=lambda w: CONSTRAINTS[w.run],
        code=code_of("seam"),
    message:
        "Joining seam {wildcards.chunk} of {wildcards.run}"
    script:
        "../scripts/seam.py"


rule stitch:
    """Write a run's files from its chunks and seams."""
    input:
        case=case_files,
        solver=solver_of,
        chunks=lambda w: expand(CHUNK, run=w.run, chunk=chunks_of(w)),
        seams=lambda w: expand(SEAM, run=w.run, chunk=chunks_of(w)[1:]),
    output:
        [f"{run_dir('{run}')}/{name}" for name in stored.RUN_FILES],
    log:
        f"{LOGS}/{{run}}/stitch.log",
    benchmark:
        f"{RESULTS}/benchmarks/{{run}}/stitch.tsv"
    conda:
        ENV
    threads: 1
    resources:
        mem_mb=memory_mb(1000 + GRID_MB),
        runtime=lambda w, attempt: solve_minutes(JOBS[w.run], 5, attempt, SLOW),
    params:
        job=job_of,
        reference_limits=plain(STUDY.reference_limits),
        checkpoints=checkpoints_of,
        constraints=lambda w: CONSTRAINTS[w.run],
        code=code_of("stitch"),
    message:
        "Stitching {wildcards.run}"
    script:
        "../scripts/stitch.py"


rule audit:
    """Check a run from its files, without the model's code."""
    input:
        case=case_files,
        run=[f"{run_dir('{run}')}/{name}" for name in stored.RUN_FILES],
    output:
        f"{run_dir('{run}')}/{stored.AUDIT_FILE}",
    log:
        f"{LOGS}/{{run}}/audit.log",
    benchmark:
        f"{RESULTS}/benchmarks/{{run}}/audit.tsv"
    conda:
        ENV
    threads: 1
    resources:
        mem_mb=memory_mb(1000 + GRID_MB),
        runtime=minutes(15 * SLOW),
    params:
        code=code_of("audit"),
    message:
        "Auditing {wildcards.run}"
    script:
        "../scripts/audit.py"
