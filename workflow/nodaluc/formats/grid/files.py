"""Finding and opening the files that a recipe names."""

import codecs
import os
from importlib.util import find_spec
from pathlib import Path

import numpy as np

from nodaluc.case.recipe import MATPOWER_PREFIX
from nodaluc.errors import InputError
from nodaluc.formats.rts_gmlc.folder import find

_MAX_BYTES = 128 * 2**20
_MAX_LINES = 1_000_000
_MAX_VALUES = 20_000_000
_IS_SEPARATOR = np.isin(np.arange(256), list(b" \t\n,;"))


def locate(name: str) -> Path:
    """A path in any letter case, or the `matpower` package's file that `matpower:NAME` means."""
    if not name.startswith(MATPOWER_PREFIX):
        path = Path(name).expanduser().absolute()
        return path if os.path.exists(path) else find(Path(), str(path)) or path  # noqa: PTH110
    package = find_spec("matpower")
    if package is None or package.origin is None:
        raise InputError(f"{name}: needs MATPOWER's data. Install them: pip install matpower")
    stem = name.removeprefix(MATPOWER_PREFIX).removesuffix(".m")
    path = Path(package.origin).parent / "data" / f"{stem}.m"
    if not path.is_file():
        raise InputError(f"{name}: the matpower package has no data/{stem}.m")
    return path


def read_lines(path: Path) -> list[str]:
    """A text file's lines. Only names and comments can be other than ASCII."""
    try:
        if path.stat().st_size > _MAX_BYTES:
            raise InputError(f"{path.name}: larger than the limit of {_MAX_BYTES >> 20} MB")
        data = path.read_bytes()
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None
    wide = data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    try:
        text = data.decode("utf-16" if wide else "utf-8-sig")
    except UnicodeDecodeError:
        text = data.decode("cp1252", errors="replace")
    if "\0" in text:
        raise InputError(f"{path.name}: holds a NUL character, so it is not plain text")
    text = text.replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a\n\t ")
    if not text:
        raise InputError(f"{path.name}: is empty")
    if text.count("\n") >= _MAX_LINES:
        raise InputError(f"{path.name}: has more than the limit of {_MAX_LINES:,} lines")
    if len(text) > _MAX_VALUES and _count_values(text) > _MAX_VALUES:
        raise InputError(f"{path.name}: has more than the limit of {_MAX_VALUES:,} values")
    return text.split("\n")


def _count_values(text: str) -> int:
    apart = _IS_SEPARATOR[np.frombuffer(text.encode(), np.uint8)]
    return max(int(np.count_nonzero(apart[:-1] & ~apart[1:])), text.count(","), text.count(";"))
