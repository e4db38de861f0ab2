# The verdict on each of the paper's claims, and how robust the findings are.

from functools import partial

from nodaluc.paper.robustness.variations import variations

CATALOGUE = str(shipped("resources") / "claims.yaml")

# Each run, followed by its repeats under other seeds.
SEEDED = {run: [run, *STUDY.robustness.repeats(STUDY.runs).get(run, ())] for run in STUDY.runs}
RECOUNTED = STUDY.robustness.recounted(STUDY.runs)
VARIATIONS = {each.name: each for each in variations(STUDY.robustness, STUDY.dynamics)}
RECOUNTS = expand(f"{RESULTS}/recounts/{{variation}}.parquet", variation=VARIATIONS)

# Each job's orders of curtailment, and the hours that it checks. None is all.
ORDERS = {f"order_{n}": ([n], None) for n in range(STUDY.robustness.orders)}
if FURTHER_ORDERS := list(range(STUDY.robustness.orders, STUDY.robustness.hour_orders)):
    ORDERS["hours"] = FURTHER_ORDERS, list(STUDY.report.trace_hours)
ORDER_FILES = expand(f"{RESULTS}/orders/{{orders}}.parquet", orders=ORDERS)

reproduction = partial(report, category="Reproduction")


report: "../report/reproduction.rst"


rule claims:
    """Judge each of the paper's claims."""
    input:
        case=CASE_FILES,
        runs=[run_files(run) for run in STUDY.runs],
        catalogue=CATALOGUE,
    output:
        csv=f"{RESULTS}/tables/claims.csv",
        md=f"{RESULTS}/tables/claims.md",
        html=reproduction(
            f"{RESULTS}/tables/claims.html",
            caption="../report/claims.rst",
            labels={"item": "Claims"},
        ),
    log:
        f"{LOGS}/claims.log",
    localrule: True
    conda:
        ENV
    threads: 1
    resources:
        mem_mb=memory_mb(1000 + GRID_MB),
        runtime=minutes(10 * SLOW),
    params:
        runs={run: [run] for run in STUDY.runs},
        rocof_windows_s=list(STUDY.report.rocof_windows_s),
        seeds=False,
        catalogue=content_of([CATALOGUE]),
        code=code_of("claims"),
    message:
        "Judging the claims"
    script:
        "../scripts/claims.py"


rule claims_over_seeds:
    """Judge each claim again, under other seeds, orders of curtailment and assumed values."""
    input:
        case=CASE_FILES,
        runs=[run_files(run) for run in STUDY.all_runs],
        recounts=RECOUNTS,
        orders=ORDER_FILES,
        catalogue=CATALOGUE,
    output:
        csv=f"{RESULTS}/tables/claims_seeds.csv",
        md=f"{RESULTS}/tables/claims_seeds.md",
        html=reproduction(
            f"{RESULTS}/tables/claims_seeds.html",
            caption="../report/claims_seeds.rst",
            labels={"item": "Claims over seeds"},
        ),
        seeds_csv=f"{RESULTS}/tables/seeds.csv",
        seeds_md=f"{RESULTS}/tables/seeds.md",
        seeds_html=reproduction(
            f"{RESULTS}/tables/seeds.html",
            caption="../report/seeds.rst",
            labels={"item": "Runs over seeds"},
        ),
    log:
        f"{LOGS}/claims_over_seeds.log",
    localrule: True
    conda:
        ENV
    threads: 1
    resources:
        mem_mb=memory_mb(1000 + GRID_MB),
        runtime=minutes(10 * SLOW),
    params:
        runs=SEEDED,
        rocof_windows_s=list(STUDY.report.rocof_windows_s),
        seeds=True,
        robustness=plain(STUDY.robustness),
        recounted=RECOUNTED,
        reruns=STUDY.robustness.rerun_names(STUDY.runs),
        catalogue=content_of([CATALOGUE]),
        code=code_of("claims"),
    message:
        "Judging the claims over seeds"
    script:
        "../scripts/claims.py"


rule recount:
    """Check every hour of a stored run again, with one assumed value changed."""
    input:
        case=CASE_FILES,
        run=run_files(RECOUNTED),
    output:
        f"{RESULTS}/recounts/{{variation}}.parquet",
    log:
        f"{LOGS}/recount/{{variation}}.log",
    benchmark:
        f"{RESULTS}/benchmarks/recount/{{variation}}.tsv"
    conda:
        ENV
    threads: 1
    resources:
        mem_mb=memory_mb(1000 + GRID_MB),
        runtime=minutes(15 * SLOW),
    params:
        dynamics=lambda w: plain(VARIATIONS[w.variation].dynamics),
        code=code_of("recount"),
    message:
        "Recounting insecure hours: {wildcards.variation}"
    script:
        "../scripts/recount.py"


rule assumptions:
    """Tabulate and draw the recounts."""
    input:
        case=CASE_FILES,
        run=run_files(RECOUNTED),
        recounts=RECOUNTS,
        catalogue=CATALOGUE,
    output:
        csv=f"{RESULTS}/tables/assumptions.csv",
        md=f"{RESULTS}/tables/assumptions.md",
        html=reproduction(
            f"{RESULTS}/tables/assumptions.html",
            caption="../report/assumptions.rst",
            labels={"item": "Assumed values: table"},
        ),
        png=reproduction(
            picture("assumptions"),
            caption="../report/assumptions_figure.rst",
            labels={"item": "Assumed values: figure"},
        ),
        vector=vector_files("assumptions"),
    log:
        f"{LOGS}/assumptions.log",
    localrule: True
    conda:
        ENV
    threads: 1
    resources:
        mem_mb=memory_mb(1000 + GRID_MB),
        runtime=minutes(5),
    params:
        robustness=plain(STUDY.robustness),
        report=plain(STUDY.report),
        look_files=content_of(STUDY.report.look_files),
        catalogue=content_of([CATALOGUE]),
        code=code_of("assumptions"),
    message:
        "Drawing the recounts"
    script:
        "../scripts/assumptions.py"


rule order:
    """Check a stored run again, with its curtailment shared out in another order."""
    input:
        case=CASE_FILES,
        run=run_files(RECOUNTED),
    output:
        f"{RESULTS}/orders/{{orders}}.parquet",
    log:
        f"{LOGS}/orders/{{orders}}.log",
    benchmark:
        f"{RESULTS}/benchmarks/orders/{{orders}}.tsv"
    conda:
        ENV
    threads: 1
    resources:
        mem_mb=memory_mb(1000 + GRID_MB),
        runtime=minutes(30 * SLOW),
    params:
        orders=lambda w: ORDERS[w.orders][0],
        hours=lambda w: ORDERS[w.orders][1],
        code=code_of("order"),
    message:
        "Curtailing in another order: {wildcards.orders}"
    script:
        "../scripts/order.py"


rule orders:
    """Tabulate the orders of curtailment."""
    input:
        case=CASE_FILES,
        run=run_files(RECOUNTED),
        orders=ORDER_FILES,
        catalogue=CATALOGUE,
    output:
        csv=f"{RESULTS}/tables/orders.csv",
        md=f"{RESULTS}/tables/orders.md",
        html=reproduction(
            f"{RESULTS}/tables/orders.html",
            caption="../report/orders.rst",
            labels={"item": "Orders of curtailment"},
        ),
    log:
        f"{LOGS}/orders.log",
    localrule: True
    conda:
        ENV
    threads: 1
    resources:
        mem_mb=memory_mb(1000 + GRID_MB),
        runtime=minutes(5),
    params:
        hours=list(STUDY.report.trace_hours),
        catalogue=content_of([CATALOGUE]),
        code=code_of("orders"),
    message:
        "Tabulating the orders of curtailment"
    script:
        "../scripts/orders.py"


rule settings:
    """Write out the study's settings, with every default filled in."""
    output:
        yaml=f"{RESULTS}/settings.yaml",
        html=reproduction(
            f"{RESULTS}/settings.html",
            caption="../report/settings.rst",
            labels={"item": "Settings"},
        ),
    log:
        f"{LOGS}/settings.log",
    localrule: True
    conda:
        ENV
    threads: 1
    resources:
        mem_mb=memory_mb(300),
        runtime=minutes(5),
    params:
        study=STUDY.model_dump(mode="json"),
        code=code_of("settings"),
    message:
        "Writing the settings"
    script:
        "../scripts/settings.py"


rule robustness:
    """Try the findings under other seeds, orders of curtailment and assumed values."""
    input:
        rules.claims_over_seeds.output,
        rules.assumptions.output,
        rules.orders.output if ORDERS else [],
    localrule: True


CLAIM_FILES = [*rules.claims.output, *rules.settings.output]
