"""Which source files a schedule depends on, so that one stored by other code is never reused."""

from pathlib import Path

_PACKAGE = Path(__file__).resolve().parents[1]

_DIVE = ("branching", "dispatch", "dive", "lp", "plain", "pricing", "relaxation")
_BY_REGION = ("commit", "part", "regions")

PLAIN_SOURCES: tuple[Path, ...] = (
    _PACKAGE / "case" / "model.py",
    *sorted((_PACKAGE / "schedule").glob("*.py")),
    *(_PACKAGE / "solve" / f"{name}.py" for name in _DIVE + _BY_REGION),
)
"""All that `PlainSolver` runs."""
