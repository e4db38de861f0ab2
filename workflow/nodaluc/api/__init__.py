"""The Python interface: load a grid, schedule it and look at the result, with no Snakemake."""

from nodaluc.api._compare import Comparison, compare
from nodaluc.api._scenarios import run_scenarios, run_study, sweep
from nodaluc.api._siting.answer import Siting
from nodaluc.api._siting.site import site
from nodaluc.api.grid import Grid, load_case
from nodaluc.api.result import Result, export, open_run
from nodaluc.api.solving import run
from nodaluc.assess._replay.result import Replay, replay
from nodaluc.assess.snapshot import assess_snapshot
from nodaluc.formats.convert import convert

__all__ = [
    "Comparison",
    "Grid",
    "Replay",
    "Result",
    "Siting",
    "assess_snapshot",
    "compare",
    "convert",
    "export",
    "load_case",
    "open_run",
    "replay",
    "run",
    "run_scenarios",
    "run_study",
    "site",
    "sweep",
]
