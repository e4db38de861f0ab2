# The case of each scenario, and of each value of a sweep, that changes the grid.

from nodaluc.runtime._scenarios import recipes_of

VARIANT_RECIPES = recipes_of(STUDY, RECIPE)


use rule case as scenario_case with:
    input:
        data=variant_data,
    output:
        [f"{CASE_DIR}_{{variant}}/{name}" for name in store.CASE_FILES],
    log:
        f"{LOGS}/case_{{variant}}.log",
    wildcard_constraints:
        variant=r"[\w-]+",
    params:
        recipe=lambda w: plain(VARIANT_RECIPES[f"case_{w.variant}"]),
        data=lambda w: LAUNCH.case and LAUNCH.variants[f"case_{w.variant}"].data,
        code=code_of("case"),
    message:
        "Building the case of {wildcards.variant}"
