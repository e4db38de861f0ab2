"""Settings of the tables and figures. Changing them solves nothing."""

from pydantic import Field, PositiveFloat, PositiveInt

from nodaluc.settings.base import Settings


class Report(Settings):
    """What the figures show."""

    trace_hours: tuple[PositiveInt, ...] = Field(default=(5000, 636), max_length=3)
    """Hours that Fig. 6 traces, beside the base run's worst. Figs 7 and 8 take the last."""
    rocof_windows_s: tuple[PositiveFloat, ...] = Field(
        default=(0.5, 0.25, 0.1, 0.05), min_length=1, max_length=6
    )
    """The windows over which Fig. 11 measures RoCoF."""
    dpi: int = Field(default=200, ge=50, le=1200)
    """The resolution of the PNG files."""
    pdf: bool = True
    """Whether the figures are written as PDF too."""
    paper: bool = True
    """Whether the study also gets the paper's numbered figures, and the verdicts on its claims."""
