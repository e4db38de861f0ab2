"""A map of each bus's worst nadir, and of its worst RoCoF."""

from collections.abc import Sequence
from functools import partial

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize
from matplotlib.figure import Figure

from nodaluc.case.model import Case, Floats
from nodaluc.report import style
from nodaluc.report.figures import _canvas, panels
from nodaluc.report.figures.maps import draw_branches, positions
from nodaluc.report.inputs import Inputs
from nodaluc.report.labels import shortened
from nodaluc.report.measures import breaches
from nodaluc.stored import StoredRun

# The label, the sign of what is worse, and colours whose dark end is the worse.
_QUANTITIES = {
    "nadir_hz": ("nadir", "Hz", -1, "viridis"),
    "rocof_hz_s": ("RoCoF", "Hz/s", 1, "plasma_r"),
}
_MOST_NAMED = 30


def draw(inputs: Inputs) -> Figure:
    """Every run of the study."""
    return panels.on_one_page(partial(worst_by_bus, inputs.case), inputs.runs, 12)


@_canvas.styled
def worst_by_bus(case: Case, runs: Sequence[StoredRun], *, axes: _canvas.Given = None) -> Figure:
    """A map for each run, on one scale. RoCoF gets a second one if any run limits it."""
    rocof = any(run.limits.rocof_hz_s or run.limits.bus_rocof_hz_s for run in runs)
    columns, xy = list(_QUANTITIES)[: 1 + rocof], positions(case)
    if axes and len(axes) == 1 and rocof:  # room for one: the nadir, if that is limited
        columns = columns[:1] if runs[0].limits.nadir_hz else columns[1:]
    across = min(len(runs), 3)
    height_in = min(6 / across, 3.6) * max(xy[:, 1].max(), 0.4) + 0.3 * rocof
    figure, cells = _canvas.cells(axes, len(runs), len(columns), height_in, across)
    size = float(np.clip(85 / np.sqrt(len(xy) * across), 1.5, 11))
    scales = []
    for row, column in enumerate(columns):
        name, unit, sign, colours = _QUANTITIES[column]
        worst = np.array([_worst(case, run, column, sign) for run in runs])
        finite = worst[np.isfinite(worst)] if np.isfinite(worst).any() else np.zeros(1)
        scale = ScalarMappable(Normalize(finite.min() - 1e-3, finite.max() + 1e-3), colours)
        scales.append((scale, f"Worst {name} ({unit})"))
        for run, values, cell in zip(runs, worst, cells, strict=True):
            ax, title = cell[row], "" if row else f"{panels.title(run)}\n"
            _map(ax, case, xy, np.clip(values, finite.min(), finite.max()), scale, size)
            broken = breaches(run["bus_frequency"], run.limits, column)["bus"].unique().tolist()
            if ringed := [case.bus_index[bus] for bus in broken]:
                ring = {
                    "mfc": "none",
                    "mec": style.RED,
                    "ms": size + 3,
                    "label": "Breaks the limit",
                }
                ax.plot(*xy[ringed].T, "o", **ring)  # type: ignore[arg-type]
            if not np.isnan(values).all():
                bus = int(np.nanargmax(sign * values))
                found = f"{values[bus]:.2f} {unit} at bus {shortened(case.buses[bus], 12)}"
                title += f"Worst {name}: {found if np.isfinite(values[bus]) else 'a blackout'}"
            ax.set_title(title)
    for row, (scale, label) in enumerate(scales):
        figure.colorbar(scale, ax=[cell[row] for cell in cells[:across]], label=label, shrink=0.8)
    _canvas.finish(figure, axes)
    return figure


def _worst(case: Case, run: StoredRun, column: str, sign: int) -> Floats:
    return np.asarray(sign * np.fmax.reduce(sign * run.by_bus(case, "bus_frequency", column)))


def _map(
    ax: Axes, case: Case, xy: Floats, values: Floats, scale: ScalarMappable, size: float
) -> None:
    named, node = len(xy) <= _MOST_NAMED, ~np.isnan(values)
    draw_branches(ax, case, xy, margin=0.1 if named else 0.05)
    if not node.all():
        ax.plot(*xy[~node].T, ".", color=style.GREY, ms=size / 2, label="No SG or GFM online")
    ax.scatter(xy[node, 0], xy[node, 1], size**2, scale.to_rgba(values[node]), lw=0, zorder=3)
    for bus, place, is_node in zip(case.buses * named, xy, node, strict=False):
        above = (0, size / 2 + 3 if is_node else 3)
        ax.annotate(
            shortened(bus, 12),
            place,
            above,
            textcoords="offset points",
            size=style.points(6),
            ha="center",
        )
