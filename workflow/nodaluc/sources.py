"""Which of our source files a job runs, found by following imports, and a hash of their content.

Rules and checkpoints both take their hash from here. Snakemake does not see imports, and would
keep a result that other code made.
"""

import ast
import hashlib
from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import cache
from itertools import accumulate
from pathlib import Path

_PACKAGE = Path(__file__).resolve().parent


def sources_of(*modules: str | Path) -> list[Path]:
    """The files of these modules or scripts, and of every module of ours that they import.

    An import inside a function counts. One that is made by name, through `importlib`, does not.
    """
    found: set[Path] = set()
    waiting = [file for root in modules for file in _root_files(root)]
    while waiting:
        if (path := waiting.pop()) not in found:
            found.add(path)
            waiting += _imported_by(path)
    return sorted(found)


def code_digest(*roots: str | Path) -> str:
    """A hash of all that these modules or scripts run. Dates and places do not enter it."""
    return source_digest(sources_of(*roots))


def own_code_digest(names: Iterable[str]) -> str:
    """A hash of a user's files, named as `file.py:function`, and of those beside them in use."""
    found: set[Path] = set()
    waiting = [Path(name.rpartition(":")[0]).expanduser() for name in names]
    roots = {path.parent for path in waiting}
    while waiting:
        if (path := waiting.pop()) not in found and path.is_file():
            found.add(path)
            with suppress(SyntaxError, ValueError):  # which is reported when the file is run
                waiting += [
                    file
                    for name in _imports(path.read_bytes())
                    for module in accumulate(name.split("."), lambda a, b: f"{a}/{b}")
                    for root in roots
                    for file in (root / f"{module}.py", root / module / "__init__.py")
                ]
    return source_digest(found)


def source_digest(paths: Iterable[Path]) -> str:
    """A hash of the files' content, in any order."""
    hashes = sorted(hashlib.sha256(path.read_bytes()).digest() for path in paths)
    return hashlib.sha256(b"".join(hashes)).hexdigest()


def _root_files(root: str | Path) -> list[Path]:
    if isinstance(root, Path):
        return [root]
    if _file_of(_PACKAGE, root) is None:
        raise ModuleNotFoundError(f"{root} is no source file of nodaluc", name=root)
    return _files_run_by(root)


@cache
def _file_of(folder: Path, module: str) -> Path | None:
    package, *parts = module.split(".")
    path = folder.joinpath(*parts)
    files = (path / "__init__.py", path.with_suffix(".py")) if package == folder.name else ()
    return next((file for file in files if file.is_file()), None)


def _files_run_by(module: str) -> list[Path]:
    """Importing a module runs the packages above it too."""
    names = accumulate(module.split("."), lambda package, name: f"{package}.{name}")
    return [file for name in names if (file := _file_of(_PACKAGE, name))]


def _imported_by(path: Path) -> Iterator[Path]:
    for name in _imports(path.read_bytes()):
        if name.startswith(_PACKAGE.name):
            yield from _files_run_by(name)


@cache
def _imports(source: bytes) -> tuple[str, ...]:
    names: list[str] = []
    nodes: list[ast.AST] = [ast.parse(source)]
    while nodes:
        match node := nodes.pop():
            case ast.Import():
                names += [alias.name for alias in node.names]
            case ast.ImportFrom():  # ruff forbids relative imports
                names += [f"{node.module}.{alias.name}" for alias in node.names]
            case ast.If(test=ast.Name(id="TYPE_CHECKING")):
                nodes += node.orelse
            case _:
                nodes += [n for n in ast.iter_child_nodes(node) if not isinstance(n, ast.expr)]
    return tuple(names)
