"""Names that earlier releases offered and that nothing here uses. `moved` leads to them."""

from pathlib import Path

from nodaluc.moved import MOVED
from nodaluc.sources import sources_of

PLAIN_SOURCES = tuple(sources_of("nodaluc.solve.plain"))
DAY_SOURCES = tuple(sources_of("nodaluc.horizon.rolling"))
SOURCES = tuple(sources_of("nodaluc.horizon.seams"))
STITCH_SOURCES = tuple(sources_of("nodaluc.horizon.stitch"))


def sources(*parts: str) -> list[str]:
    """The source that these files or folders of the package run, named as they are or were."""
    package = Path(__file__).resolve().parent
    asked = tuple(".".join(Path(part).with_suffix("").parts) + "." for part in parts)
    moved = [new for old in MOVED if f"{old}.".startswith(asked) for new in MOVED[old].split()]
    asked += tuple(f"{new}." for new in moved)
    named = {".".join(file.relative_to(package).parts): file for file in package.rglob("*.py")}
    return list(map(str, sources_of(*(named[name] for name in named if name.startswith(asked)))))
