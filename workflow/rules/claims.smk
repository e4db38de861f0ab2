"""The verdict on each of the paper's claims, and how robust the findings are."""

from nodaluc.report.catalogue import sources_of
from nodaluc.report.robustness.variations import variations

CATALOGUE = str(shipped("resources") / "claims.yaml")
ROBUSTNESS_CODE = sources_of("nodaluc.report.robustness.jobs")

# Each run, followed by its repeats under other seeds.
SEEDED = {run: [run, *STUDY.robustness.repeats(STUDY.runs).get(run, ())] for run in STUDY.runs}
RECOUNTED = STUDY.robustness.recounted(STUDY.runs)
VARIATIONS = {each.name: each for each in variations(STUDY.robustness, STUDY.dynamics)}


report: "../report/reproduction.rst"


def reproduction(path, caption, name):
    """An output that the report shows under "Reproduction"."""
    return report(
        path, caption=f"../report/{caption}.rst", category="Reproduction", labels={"item": name}
    )


rule claims:
    """Judge each of the paper's claims."""
    input:
        case=CASE_FILES,
        runs=[run_files(run) for run in STUDY.runs],
        catalogue=CATALOGUE,
        code=sources_of("nodaluc.report.claims.tables"),
    output:
        csv=f"{RESULTS}/tables/claims.csv",
        md=f"{RESULTS}/tables/claims.md",
        html=reproduction(f"{RESULTS}/tables/claims.html", "claims", "Claims"),
    log:
        f"{LOGS}/claims.log",
    localrule: True
    conda:
        ENV
    threads: 1
    resources:
        mem_mb=memory_mb(1000),
        runtime=minutes(10),
    params:
        runs={run: [run] for run in STUDY.runs},
        rocof_windows_s=list(STUDY.report.rocof_windows_s),
        seeds=False,
    script:
        "../scripts/claims.py"


rule claims_over_seeds:
    """Judge each claim again, with the spread over seeds beside it."""
    input:
        case=CASE_FILES,
        runs=[run_files(run) for run in STUDY.all_runs],
        catalogue=CATALOGUE,
        code=ROBUSTNESS_CODE,
    output:
        csv=f"{RESULTS}/tables/claims_seeds.csv",
        md=f"{RESULTS}/tables/claims_seeds.md",
        html=reproduction(f"{RESULTS}/tables/claims_seeds.html", "claims_seeds", "Claims over seeds"),
        seeds_csv=f"{RESULTS}/tables/seeds.csv",
        seeds_md=f"{RESULTS}/tables/seeds.md",
        seeds_html=reproduction(f"{RESULTS}/tables/seeds.html", "seeds", "Runs over seeds"),
    log:
        f"{LOGS}/claims_over_seeds.log",
    localrule: True
    conda:
        ENV
    threads: 1
    resources:
        mem_mb=memory_mb(1000),
        runtime=minutes(10),
    params:
        runs=SEEDED,
        rocof_windows_s=list(STUDY.report.rocof_windows_s),
        seeds=True,
    script:
        "../scripts/claims.py"


rule recount:
    """Check every hour of a stored run again, with one assumed value changed."""
    input:
        case=CASE_FILES,
        run=run_files(RECOUNTED),
        code=sources_of("nodaluc.report.robustness.recount"),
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
        mem_mb=memory_mb(1000),
        runtime=minutes(15),
    params:
        dynamics=lambda w: plain(VARIATIONS[w.variation].dynamics),
    script:
        "../scripts/recount.py"


rule assumptions:
    """Tabulate and draw the recounts."""
    input:
        case=CASE_FILES,
        run=run_files(RECOUNTED),
        recounts=expand(f"{RESULTS}/recounts/{{variation}}.parquet", variation=VARIATIONS),
        catalogue=CATALOGUE,
        code=ROBUSTNESS_CODE,
    output:
        csv=f"{RESULTS}/tables/assumptions.csv",
        md=f"{RESULTS}/tables/assumptions.md",
        html=reproduction(f"{RESULTS}/tables/assumptions.html", "assumptions", "Assumed values: table"),
        png=reproduction(f"{FIGURES}/assumptions.png", "assumptions_figure", "Assumed values: figure"),
        pdf=f"{FIGURES}/assumptions.pdf",
    log:
        f"{LOGS}/assumptions.log",
    localrule: True
    conda:
        ENV
    threads: 1
    resources:
        mem_mb=memory_mb(1000),
        runtime=minutes(5),
    params:
        robustness=plain(STUDY.robustness),
        report=plain(STUDY.report),
    script:
        "../scripts/assumptions.py"


rule settings:
    """Write out the study's settings, with every default filled in."""
    output:
        yaml=f"{RESULTS}/settings.yaml",
        html=reproduction(f"{RESULTS}/settings.html", "settings", "Settings"),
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
    script:
        "../scripts/settings.py"


rule robustness:
    """Repeat runs under other seeds, and recount insecure hours under other assumed values."""
    input:
        rules.claims_over_seeds.output,
        rules.assumptions.output,
    localrule: True


CLAIM_FILES = [*rules.claims.output, *rules.settings.output]
