# From a grid's files, and a recipe, to the case that all runs share.

from nodaluc.formats.build import input_files

# The data count by their content. Where the stored case has it, their dates are ignored.
DATA = [str(path) for path in input_files(RECIPE)]


rule case:
    """Build the case."""
    input:
        data=ancient(DATA) if LAUNCH.case_is_stored(CASE_DIR) else DATA,
    output:
        CASE_FILES,
    log:
        f"{LOGS}/case.log",
    localrule: True
    conda:
        ENV
    threads: 1
    resources:
        mem_mb=memory_mb(600 + GRID_MB),
        runtime=minutes(5 * SLOW),
    params:
        recipe=plain(RECIPE),
        data=LAUNCH.data,
        code=code_of("case"),
    message:
        "Building the case"
    script:
        "../scripts/case.py"
