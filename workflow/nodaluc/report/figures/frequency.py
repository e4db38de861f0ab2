"""Each hour's nadir, RoCoF and other limited quantities, against the limits."""

from collections.abc import Sequence
from functools import partial

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from nodaluc.report import style
from nodaluc.report.figures import _canvas, panels
from nodaluc.report.figures.timeline import Timeline
from nodaluc.report.inputs import Inputs
from nodaluc.report.labels import counted, shortened
from nodaluc.report.measures import _hours_missed_by_coi, hours_breaking
from nodaluc.stored import StoredRun

_QUANTITIES = {
    "nadir_hz": "Nadir (Hz)",
    "rocof_hz_s": "RoCoF (Hz/s)",
    "settled_hz": "Settled (Hz)",
    "zenith_hz": "Zenith (Hz)",
    "settled_max_hz": "Settled, top (Hz)",
    "inertia_mws": "Inertia (MW·s)",
    "non_synchronous_share": "Inverter share",
}
_RISING = ("rocof_hz_s", "zenith_hz", "settled_max_hz", "non_synchronous_share")
_DEEPEST_HZ = 6.0
"""A collapse is marked at the foot of the axis, so that the hours near the limit can be read."""


def draw(inputs: Inputs) -> Figure:
    """Nadir and RoCoF, and whatever else a run limits."""
    first, runs = ["nadir_hz", "rocof_hz_s"], inputs.runs
    more = [c for c in _QUANTITIES if c not in first and any(getattr(r.limits, c) for r in runs)]
    drawn = partial(over_time, columns=first + more)
    return panels.on_one_page(drawn, panels.pairs(runs), 24 // len(first + more))


@_canvas.styled
def over_time(
    pairs: Sequence[panels.Pair], columns: Sequence[str], *, axes: _canvas.Given = None
) -> Figure:
    """These columns of `hourly`, for each run over its base."""
    figure, cells = _canvas.cells(axes, len(pairs), len(columns), 1.3 if len(columns) > 1 else 2.0)
    for (run, base), cell in zip(pairs, cells, strict=True):
        timeline = Timeline(run)
        for ax, column in zip(cell, columns, strict=True):
            _panel(ax, timeline, column, run, base, len(pairs))
        timeline.label_stack(cell)
        insecure = counted(int((~run["hourly"]["secure"]).sum()), "insecure hour")
        against = f"; base: {shortened(base.name)}" if base and len(pairs) > 1 else ""
        cell[0].set_title(
            panels.title(run) + (",\n" if len(pairs) > 1 else ", ") + insecure + against
        )
    figure.align_ylabels(axes)
    _canvas.finish(figure, axes, columns=5)
    return figure


def _panel(
    ax: Axes, timeline: Timeline, column: str, run: StoredRun, base: StoredRun | None, cells: int
) -> None:
    limit, falls = getattr(run.limits, column), column not in _RISING
    floor = min(run.job.dynamics.nominal_hz - _DEEPEST_HZ, (limit or np.inf) - 1)
    floor = floor if column.endswith("_hz") else -np.inf
    worst, day = (np.fmin if falls else np.fmax), ", each day's worst" * timeline.by_day
    for each, colour in (base, style.GREY), (run, style.BLUE):
        if each is None or column not in each["hourly"]:
            continue
        values = each["hourly"][column].to_numpy()
        if falls and (values < floor).any():
            values = np.maximum(values, floor)
            ax.set_xlabel(f"Hours under {floor:g} Hz are drawn at that value", style="italic")
        elif column.endswith("_hz") and not falls:
            values = np.minimum(values, max(run.job.dynamics.nominal_hz + _DEEPEST_HZ, limit or 0))
        elif not falls:
            values = np.minimum(values, 1.1 * values[np.isfinite(values)].max(initial=limit or 1))
        timeline.plot_worst(
            ax, values, worst, color=colour, label=panels.role(each, run, cells) + day
        )
        broken = hours_breaking(each, run.limits, column)
        if broken.any() and each is run:
            timeline.mark(ax, values, broken, "Breaks the limit")
        elif broken.any():
            at = timeline.times[broken], values[broken]
            ax.plot(*at, ".", color=style.RED, markersize=2.5, label="The base breaks the limit")
        if column == "nadir_hz" and (missed := _hours_missed_by_coi(each, run.limits)).any():
            label = "A bus breaks it, and the centre of inertia does not"
            at = timeline.times[missed], values[missed]
            ax.plot(*at, "o", color=style.BLACK, mfc="none", ms=5.5, mew=0.6, label=label)
    if limit:
        style.limit_line(ax, limit, "Limit")
    ax.set_ylabel(_QUANTITIES[column])
