# The workflow lives where the Snakemake catalog, and workflows that use it as a module, expect it.
include: "workflow/Snakefile"


rule default:
    input:
        rules.all.input,
