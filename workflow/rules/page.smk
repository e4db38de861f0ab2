# The study's report: one HTML file with the answer, and every figure and table.

ROBUST = list(rules.robustness.input)


def robust(suffix):
    """What `robustness` makes is shown if it is asked for too."""
    asked = "robustness" in workflow.dag_settings.targets
    files = [Path(file) for file in ROBUST if asked and file.endswith(suffix)]
    return {f"Robustness: {file.stem.replace('_', ' ')}": str(file) for file in files}


def pictures():
    return {item.title: f"{FIGURES}/{item.name}.png" for item in FIGURE_ITEMS} | robust(".png")


def pages():
    found = {item.title: f"{RESULTS}/tables/{item.name}.html" for item in TABLE_ITEMS}
    if STUDY.report.paper and STUDY.case == "rts_paper":
        found["The paper's claims"] = f"{RESULTS}/tables/claims.html"
    return found | robust(".html") | {"Settings": f"{RESULTS}/settings.html"}


rule html_report:
    """Write the report, which opens on the answer."""
    input:
        case=CASE_FILES,
        runs=[path for run in STUDY.runs for path in run_files(run)],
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
        warnings=LAUNCH.warnings,
        figures=lambda w: list(pictures()),
        pages=lambda w: list(pages()),
        runs_of={item.name: item.runs for item in FIGURE_ITEMS},
        code=code_of("report"),
    message:
        "Writing the report"
    script:
        "../scripts/report.py"
