# From a folder in RTS-GMLC's format, and a recipe, to the case that all runs share.

from nodaluc.formats.build import input_files


rule case:
    """Build the case."""
    input:
        data=[str(path) for path in input_files(RECIPE)],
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
        code=code_of("case"),
    message:
        "Building the case"
    script:
        "../scripts/case.py"
