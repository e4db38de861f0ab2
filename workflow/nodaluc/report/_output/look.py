"""The size, font and style that a study asks of its figures."""

import difflib
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import matplotlib as mpl
from matplotlib import font_manager, style

from nodaluc.errors import InputError
from nodaluc.settings.report import Report

FONT_SIZE_PT = 7.5
_SMALL = 7 / FONT_SIZE_PT
_FIXED_BY_US = ("savefig.bbox", "savefig.pad_inches", "text.usetex", "text.parse_math")
"""A style may not change these: the width must be exact, and names from the data are plain text."""


@dataclass(frozen=True)
class Look:
    """`rc` holds the matplotlib settings that replace ours."""

    width_in: float | None = None
    max_height_in: float = Report().max_height_in
    rc: dict[Any, Any] = field(default_factory=dict)


current: ContextVar[Look] = ContextVar("look", default=Look())  # noqa: B039 (never changed)


@contextmanager
def looking(report: Report) -> Iterator[None]:
    """Draw and save figures as these settings ask."""
    token = current.set(look_of(report))
    try:
        yield
    finally:
        current.reset(token)


def look_of(report: Report) -> Look:
    """`font` and `font_size_pt` win over the style. A missing font or style is an `InputError`."""
    rc = _style(report.style) if report.style else {}
    if report.font_size_pt:
        rc["font.size"] = report.font_size_pt
    if size := rc.get("font.size"):
        small = ("legend.fontsize", "xtick.labelsize", "ytick.labelsize")
        rc = {"axes.titlesize": size, **dict.fromkeys(small, _SMALL * size), **rc}
    if report.font:
        rc["font.family"] = [_family(report.font)]
    elif report.style:
        _check_fonts_of_style(report.style, rc)
    return Look(report.width_in, report.max_height_in, rc)


def _style(name: str) -> dict[Any, Any]:
    path = Path(name).expanduser()
    if not path.is_file() and name not in style.available:
        raise InputError(f"report.style: {name} is neither a file nor one of matplotlib's styles")
    try:
        rc: Any = (
            mpl.rc_params_from_file(path, fail_on_error=True, use_default_template=False)
            if path.is_file()
            else style.library[name]
        )
    except (ValueError, KeyError) as error:
        raise InputError(f"report.style: {name} is not a matplotlib style: {error}") from None
    return {key: rc[key] for key in rc if key not in _FIXED_BY_US and "backend" not in key}


def _check_fonts_of_style(name: str, rc: dict[Any, Any]) -> None:
    """Matplotlib would fall back to its own font, with a line in a log that nobody reads."""
    with mpl.rc_context(rc):
        try:
            font_manager.findfont(font_manager.FontProperties(), fallback_to_default=False)
        except ValueError:
            fault = f"none of the fonts that {name} names is installed"
            raise InputError(f"report.style: {fault}. Install one, or set report.font") from None


def _family(font: str) -> str:
    if (path := Path(font).expanduser()).is_file():
        try:
            font_manager.fontManager.addfont(path)
        except (RuntimeError, OSError):
            raise InputError(f"report.font: {font} is not a TrueType or OpenType file") from None
        return font_manager.get_font(str(path)).family_name
    if font.lower() in ("serif", "sans-serif", "monospace"):
        return font.lower()
    if font.lower() not in _installed():  # matplotlib's list may be older than the font
        for file in font_manager.findSystemFonts():
            try:
                font_manager.fontManager.addfont(file)
            except (RuntimeError, OSError):
                continue
    if font.lower() in (installed := _installed()):
        return installed[font.lower()]
    alike = [installed[name] for name in difflib.get_close_matches(font.lower(), installed)]
    raise InputError(
        f"report.font: the font {font} is not installed. Install it, give the path of its file, "
        f"or choose another, such as {' or '.join(alike or ['DejaVu Sans', 'STIXGeneral'])}"
    )


def _installed() -> dict[str, str]:
    return {name.lower(): name for name in font_manager.get_font_names()}
