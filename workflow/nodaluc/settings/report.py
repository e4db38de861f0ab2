"""Settings of the tables and figures. Changing them solves nothing."""

from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field, PositiveFloat, PositiveInt

from nodaluc.settings.base import Settings

_Format = Literal["pdf", "png", "svg", "eps"]
_LOOK = {"formats", "pdf", "dpi", "width_in", "max_height_in", "font", "font_size_pt", "style"}


def _listed(formats: object) -> object:
    return [formats] if isinstance(formats, str) else formats


class Report(Settings):
    """What the figures show, and how they look."""

    trace_hours: tuple[PositiveInt, ...] = Field(default=(5000, 636), max_length=3)
    """Hours that Fig. 6 traces, beside the base run's worst. Figs 7 and 8 take the last."""
    rocof_windows_s: tuple[PositiveFloat, ...] = Field(
        default=(0.5, 0.25, 0.1, 0.05), min_length=1, max_length=6
    )
    """The windows over which Fig. 11 measures RoCoF."""
    dpi: int = Field(default=200, ge=50, le=1200)
    """The resolution of the PNG files."""
    pdf: bool = True
    """Whether PDF files are written beside the PNG files. `formats` overrides it."""
    paper: bool = True
    """Whether the study also gets the paper's numbered figures, and the verdicts on its claims."""
    formats: Annotated[tuple[_Format, ...] | None, BeforeValidator(_listed)] = Field(
        default=None, min_length=1
    )
    """The file formats of the figures."""
    width_in: float | None = Field(default=None, ge=2, le=20)
    """The width of every figure, in inches. By default, each takes one column or two."""
    max_height_in: float = Field(default=9.0, ge=2, le=40)
    """The greatest height of a figure, in inches."""
    font: str | None = Field(default=None, min_length=1)
    """An installed font family, or a font file."""
    font_size_pt: float | None = Field(default=None, ge=4, le=30)
    """The size of titles and axis labels, by default 7.5. Other text scales with it."""
    style: str | None = Field(default=None, min_length=1)
    """A matplotlib style file, or the name of one of matplotlib's styles."""

    @property
    def figure_formats(self) -> tuple[str, ...]:
        """The formats that are written, whichever key chose them."""
        return tuple(dict.fromkeys(self.formats or (("pdf", "png") if self.pdf else ("png",))))

    @property
    def look(self) -> dict[str, Any]:
        """The keys that every figure depends on."""
        return self.model_dump(mode="json", include=_LOOK)

    @property
    def look_files(self) -> list[Path]:
        """The style and the font, where they are files."""
        paths = (Path(name).expanduser() for name in (self.style, self.font) if name)
        return [path for path in paths if path.is_file()]
