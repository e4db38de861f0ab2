"""Where the files that ship with the package are."""

from pathlib import Path

_PACKAGE = Path(__file__).resolve().parent


def shipped(name: str) -> Path:
    """A top-level file or folder of the project, such as `config`, in a wheel or a checkout."""
    in_wheel = _PACKAGE / "_shipped"
    return (in_wheel if in_wheel.is_dir() else _PACKAGE.parents[1]) / name


def shipped_studies() -> dict[str, Path]:
    """The config file of each study that comes with the package."""
    files = sorted(shipped("config").glob("*.yaml"))
    return {"paper" if file.stem == "config" else file.stem: file for file in files}
