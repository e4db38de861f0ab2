# The study's report: one HTML file with the answer, and every figure and table.

from nodaluc.report.catalogue import study_figures

# Those of any study come first, led by the main one.
GENERIC = [item.name for item in study_figures(STUDY)]
SHOWN = sorted(FIGURE_ITEMS, key=lambda item: [*GENERIC, item.name].index(item.name))


def robust():
    """What `robustness` makes is shown if it is asked for too."""
    return "robustness" in workflow.dag_settings.targets


def pictures():
    found = {item.title: item.name for item in SHOWN}
    if robust():
        found["Assumed values"] = "assumptions"
    return {title: f"{FIGURES}/{name}.png" for title, name in found.items()}


def pages():
    found = {item.title: f"tables/{item.name}" for item in TABLE_ITEMS}
    if STUDY.report.paper and STUDY.case == "rts_paper":
        found["The paper's claims"] = "tables/claims"
    if robust():
        found["Claims over seeds"] = "tables/claims_seeds"
        found["Runs over seeds"] = "tables/seeds"
        found["Recounts under other assumed values"] = "tables/assumptions"
    found["Settings"] = "settings"
    return {title: f"{RESULTS}/{name}.html" for title, name in found.items()}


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
        mem_mb=memory_mb(600),
        runtime=minutes(5),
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
