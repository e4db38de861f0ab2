"""A run as a file for other tools. The suffix chooses the format."""

from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING

from nodaluc.errors import InputError
from nodaluc.files import replacing

if TYPE_CHECKING:
    from nodaluc.api.result import Result

FORMATS = {".nc": ("network", "a PyPSA network"), ".xlsx": ("workbook", "an Excel workbook")}
"""For each suffix, the module that writes it and what it is."""


def checked(file: str | Path) -> Path:
    """The path, if a run can be exported to it."""
    path = Path(file).expanduser()
    if path.suffix.lower() not in FORMATS:
        known = " or ".join(f"{suffix} ({what})" for suffix, (_, what) in FORMATS.items())
        raise InputError(f"{file}: cannot export to this kind of file. End its name in {known}")
    if path.is_dir():
        raise InputError(f"{file}: is a folder")
    return path


def write(result: "Result", file: str | Path) -> Path:
    """The file appears whole, or not at all."""
    path = checked(file)
    writer = import_module(f"{__name__}.{FORMATS[path.suffix.lower()][0]}")
    with replacing(path) as scratch:
        writer.write(result, scratch)
    return path
