"""The Python interface: load a grid, schedule it and look at the result, with no Snakemake."""

from nodaluc.api.grid import Grid, load_case
from nodaluc.api.result import Result, open_run
from nodaluc.api.solving import run
from nodaluc.assess.snapshot import assess_snapshot
from nodaluc.formats.convert import convert

__all__ = ["Grid", "Result", "assess_snapshot", "convert", "load_case", "open_run", "run"]
