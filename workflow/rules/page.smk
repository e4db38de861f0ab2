# The study's report: one HTML file with the answer, and every figure and table.

ROBUST = list(rules.robustness.input)


rule html_report:
    """Write the report, which opens on the answer."""
    input:
        case=CASE_FILES,
        runs=[path for run in (*STUDY.runs, *STUDY.variants) for path in run_files(run)],
        figures=lambda w: list(pictures().values()),
        pages=lambda w: list(pages().values()),
    output:
        f"{RESULTS}/report.html",
    log:
        f"{LOGS}/report.log",
    localrule: True
    conda:
        ENV
    threads: 1
    resources:
        mem_mb=memory_mb(600 + GRID_MB),
        runtime=minutes(5 * SLOW),
    params:
        runs=list(STUDY.runs),
        variants={name: STUDY.case_folder(name) for name in STUDY.variants},
        warnings=LAUNCH.warnings,
        figures=lambda w: list(pictures()),
        pages=lambda w: list(pages()),
        runs_of={item.name: item.runs for item in FIGURE_ITEMS},
        code=code_of("report"),
    message:
        "Writing the report"
    script:
        "../scripts/report.py"
