import logging
from pathlib import Path

from nodaluc.case.recipe import Recipe
from nodaluc.case.store import write_case
from nodaluc.formats.build import build_case
from nodaluc.runtime.job import running

with running(snakemake):
    case = build_case(Recipe.model_validate(snakemake.params.recipe))
    for note in case.notes:
        logging.getLogger("nodaluc").info("%s", note)
    write_case(case, Path(snakemake.output[0]).parent)
