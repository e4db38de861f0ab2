# A rule for each table and figure that the study's runs support. None solves anything.

from nodaluc.formats.build import input_files
from nodaluc.case.recipe import load_recipe
from nodaluc.paper import catalogue

TABLE_FORMS = ("csv", "md", "tex")
FIGURE_FORMS = STUDY.report.figure_formats
TABLE_ITEMS = catalogue.tables(STUDY)
FIGURE_ITEMS = catalogue.figures(STUDY)
TABLE_FILES = [
    f"{RESULTS}/tables/{item.name}.{form}"
    for item in TABLE_ITEMS
    for form in (*TABLE_FORMS, "html")
]
FIGURE_FILES = [f"{FIGURES}/{item.name}.{form}" for item in FIGURE_ITEMS for form in FIGURE_FORMS]
NINE_BUS = input_files(load_recipe("wecc9"))
ALL_TRIPS = [f"{RESULTS}/all_trips/{{run}}/{name}.parquet" for name in ("hourly", "bus_frequency")]


rule tables:
    """Write every table."""
    input:
        TABLE_FILES,
    localrule: True


rule figures:
    """Draw every figure."""
    input:
        FIGURE_FILES,
    localrule: True


rule all_trips:
    """Assess a stored run for the trip of every unit."""
    input:
        case=case_files,
        run=run_files("{run}"),
    output:
        ALL_TRIPS,
    log:
        f"{LOGS}/all_trips/{{run}}.log",
    conda:
        ENV
    threads: 4
    resources:
        mem_mb=memory_mb(2000 + GRID_MB),
        runtime=minutes(30 * SLOW),
    params:
        code=code_of("all_trips"),
    message:
        "Trip every unit in every hour of {wildcards.run}"
    script:
        "../scripts/all_trips.py"


for item in TABLE_ITEMS:

    rule:
        name:
            item.name
        input:
            case=CASE_FILES,
            runs=[path for run in item.runs for path in run_files(run)],
            all_trips=expand(ALL_TRIPS, run=item.all_trips),
            files=[f"{RESULTS}/{file}" for file in item.files],
            paper=[shipped("resources/claims.yaml")] if item.paper else [],
        output:
            expand(f"{RESULTS}/tables/{item.name}.{{form}}", form=TABLE_FORMS),
            html=report(
                f"{RESULTS}/tables/{item.name}.html",
                caption=f"../report/{item.name}.rst",
                category="Tables",
                labels={"table": item.title},
            ),
        log:
            f"{LOGS}/{item.name}.log",
        localrule: True
        conda:
            ENV
        resources:
            mem_mb=memory_mb(600 + GRID_MB),
            runtime=minutes(5 * SLOW),
        params:
            function=item.function,
            runs=item.runs,
            details=item.details,
            paper=content_of([shipped("resources/claims.yaml")] if item.paper else []),
            code=code_of("table", item.module),
        message:
            "Write the table {rule}"
        script:
            "../scripts/table.py"


for item in FIGURE_ITEMS:

    rule:
        name:
            item.name
        input:
            nine_bus=NINE_BUS if item.nine_bus else [],
            case=CASE_FILES if item.runs else [],
            runs=[path for run in item.runs for path in run_files(run)],
            all_trips=expand(ALL_TRIPS, run=item.all_trips),
            files=[f"{RESULTS}/{file}" for file in item.files],
        output:
            vector_files(item.name),
            png=report(
                picture(item.name),
                caption=f"../report/{item.name}.rst",
                category="Figures",
                labels={"figure": item.title},
            ),
        log:
            f"{LOGS}/{item.name}.log",
        localrule: True
        conda:
            ENV
        resources:
            mem_mb=memory_mb(800 + GRID_MB),
            runtime=minutes(5 * SLOW),
        params:
            function=item.function,
            runs=item.runs,
            details=item.details,
            settings=item.settings_of(STUDY),
            look=STUDY.report.look,
            look_files=content_of(STUDY.report.look_files),
            nine_bus=content_of(NINE_BUS if item.nine_bus else []),
            code=code_of("figure", item.module),
        message:
            "Draw {rule}"
        script:
            "../scripts/figure.py"
