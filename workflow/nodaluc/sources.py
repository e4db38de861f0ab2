"""Which of our source files a job runs, found by following imports, and a hash of their content.

Rules and checkpoints both take their hash from here. Snakemake does not see imports, and would
keep a result that other code made.
"""

import ast
import hashlib
import os
import re
import sys
from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import cache
from itertools import accumulate
from pathlib import Path

_PACKAGE = Path(__file__).resolve().parent
_IMPORTS_BY_NAME = ("import_module", "__import__", "run_module")
_IMPORT = re.compile(rb"(?m)^[ \t]*((?:from +nodaluc\S* +)?import\b(?: *\([^)]*\))?(?:\\\r?\n|.)*)")
_FOR_TYPES = re.compile(rb"(?m)^( *)if TYPE_CHECKING:.*\n(?:\1 .*\n|\r?\n)*")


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
    """A hash of a user's files, named as `file.py:function`, and of all that they import."""
    return source_digest(_own_files(names))


def _own_files(names: Iterable[str]) -> list[Path]:
    """A user's files, and all that they may import but for installed packages. None is run.

    Where the source leaves an import in doubt, every candidate counts: a file too many only
    solves a run again, and one too few keeps a stale result.
    """
    named = [Path(name.rpartition(":")[0]).expanduser().resolve() for name in names]
    roots, found = {path.parent for path in named}, set(filter(Path.is_file, named))
    known = (0, 0)
    while known != (known := (len(roots), len(found))):
        for path in list(found):
            with suppress(SyntaxError, ValueError, RecursionError):  # reported when it is run
                nodes = list(ast.walk(ast.parse(path.read_bytes())))
                if any(map(_extends_the_path, nodes)):
                    roots.update(filter(os.path.isdir, _paths_named(path, nodes)))
                found.update(filter(os.path.isfile, _may_run(path, nodes, roots)))
    return sorted(found)


def _extends_the_path(node: ast.AST) -> bool:
    return isinstance(node, ast.Attribute) and ast.unparse(node) in ("sys.path", "site.addsitedir")


def _texts(nodes: Iterable[ast.AST]) -> list[str]:
    return [n.value for n in nodes if isinstance(n, ast.Constant) and isinstance(n.value, str)]


def _paths_named(path: Path, nodes: list[ast.AST]) -> Iterator[Path]:
    """What the text of one expression may mean, from here or from the folders above the file."""
    joins = (node for node in nodes if isinstance(node, ast.BinOp | ast.Call))
    spelt = {"/".join(re.findall(r"'([^']*)'", ast.unparse(node))) for node in joins}
    for text in {"", *_texts(nodes), *spelt}:
        for base in (Path.cwd(), *path.parents[:3]):
            yield Path(os.path.normpath(base / os.path.expanduser(text)))  # noqa: PTH111


def _may_run(path: Path, nodes: list[ast.AST], roots: set[Path]) -> Iterator[Path]:
    for node in nodes:
        match node:
            case ast.Import(aliases):
                for alias in aliases:
                    yield from _module_files(alias.name, roots)
            case ast.ImportFrom(module, aliases, level):
                folders = set(path.parents[level - 1 : level]) if level else roots
                for alias in aliases:
                    yield from _module_files(f"{module or ''}.{alias.name}", folders, not level)
            case ast.Call(function) if ast.unparse(function).endswith(_IMPORTS_BY_NAME):
                texts = _texts(nodes)
                if not (node.args and _texts(node.args[:1])):  # the name is worked out
                    texts = ["*", *(f"{text}.*" for text in texts)]
                for text in filter(re.compile(r"[\w.]*\*?").fullmatch, texts):
                    above = path.parents[: max(len(text) - len(text.lstrip(".")), 1)]
                    yield from _module_files(text, {*roots, *above})
    if any(text.endswith(".py") for text in _texts(nodes)):
        yield from (file for file in _paths_named(path, nodes) if file.suffix == ".py")


def _module_files(module: str, folders: set[Path], absolute: bool = True) -> Iterator[Path]:
    """Where the module and the packages above it may be. `*` is each module of a package."""
    parts = list(filter(None, module.split(".")))
    for folder in folders | (_uninstalled(parts[0]) if absolute and parts else set()):
        for part in parts:
            if part == "*":
                yield from (*folder.glob("*.py"), *folder.glob("*/__init__.py"))
            else:
                yield from (folder / f"{part}.py", folder / part / "__init__.py")
            folder = folder / part


def _uninstalled(package: str) -> set[Path]:
    """The folder in which Python finds it, if that is the user's: on PYTHONPATH, or editable."""
    if package == _PACKAGE.name or package in sys.stdlib_module_names or not package.isidentifier():
        return set()
    specs = (finder.find_spec(package, None) for finder in sys.meta_path)
    spec = next(filter(None, specs), None)
    places = (spec.submodule_search_locations or [spec.origin or ""]) if spec else []
    folders = {Path(place).resolve().parent for place in places if place}
    return {folder for folder in folders if not folder.name.endswith("-packages")}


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


def _imported_by(path: Path) -> tuple[Path, ...]:
    return _imported_in(path.read_bytes(), _PACKAGE)


@cache
def _imported_in(source: bytes, package: Path) -> tuple[Path, ...]:
    ours = (name for name in _imports(source) if name.startswith(package.name))
    return tuple({file for name in ours for file in _files_run_by(name)})


def _imports(source: bytes) -> list[str]:
    """Only the import statements are parsed: whole files would take a fifth of a dry run."""
    names: list[str] = []
    for statement in _IMPORT.findall(_FOR_TYPES.sub(b"", source)):
        with suppress(SyntaxError):  # a sentence of a docstring
            match ast.parse(statement).body[0]:
                case ast.Import(aliases):
                    names += [alias.name for alias in aliases]
                case ast.ImportFrom(module, aliases):  # ruff forbids relative imports
                    names += [f"{module}.{alias.name}" for alias in aliases]
    return names
