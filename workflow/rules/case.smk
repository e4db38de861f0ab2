# From a folder in RTS-GMLC's format, and a recipe, to the case that all runs share.

from nodaluc.case.build import input_files


rule case:
    """Build the case."""
    input:
        data=[str(path) for path in input_files(RECIPE)],
        code=sources("case", "paths.py", "tabular.py"),
    output:
        CASE_FILES,
    log:
        f"{LOGS}/case.log",
    localrule: True
    conda:
        ENV
    threads: 1
    resources:
        mem_mb=memory_mb(600),
        runtime=minutes(5),
    params:
        recipe=plain(RECIPE),
    message:
        "Building the case"
    script:
        "../scripts/case.py"
