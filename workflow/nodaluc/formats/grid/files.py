"""Finding and opening the files that a recipe names."""

import codecs
from importlib.util import find_spec
from pathlib import Path

from nodaluc.case.recipe import MATPOWER_PREFIX
from nodaluc.errors import InputError
from nodaluc.formats.tabular import MAX_FILE_BYTES


def locate(name: str) -> Path:
    """A path, or the file of the `matpower` package that `matpower:NAME` means."""
    if not name.startswith(MATPOWER_PREFIX):
        return Path(name).expanduser().absolute()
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
        if path.stat().st_size > MAX_FILE_BYTES:
            raise InputError(f"{path.name}: larger than the limit of {MAX_FILE_BYTES >> 20} MB")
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
    return text.split("\n")
