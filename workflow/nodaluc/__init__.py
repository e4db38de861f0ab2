"""Unit commitment with frequency limits at every bus.

The names of the Python interface, such as `run` and `load_case`, are imported on first use.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from nodaluc import aliases

aliases.install()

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

if TYPE_CHECKING:
    from nodaluc.api import (
        Comparison,
        Grid,
        Replay,
        Result,
        Siting,
        assess_snapshot,
        compare,
        convert,
        export,
        load_case,
        open_run,
        replay,
        run,
        run_scenarios,
        run_study,
        site,
        sweep,
    )
else:

    def __getattr__(name: str) -> object:
        if name not in __all__:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(import_module("nodaluc.api"), name)

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})
