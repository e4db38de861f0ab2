"""The frequency at every node after the worst trip of each run."""

from collections.abc import Sequence
from functools import partial

from matplotlib.figure import Figure

from nodaluc.case.model import Case
from nodaluc.report.figures import _canvas, panels
from nodaluc.report.figures.traces import draw_hour
from nodaluc.report.inputs import Inputs
from nodaluc.report.labels import shortened
from nodaluc.report.trips import Trip, trip_of
from nodaluc.stored import StoredRun


def draw(inputs: Inputs) -> Figure:
    """Every run of the study."""
    trips = [(run, trip_of(inputs.case, run)) for run in inputs.runs]
    return panels.on_one_page(partial(after_trips, inputs.case), trips, 12)


@_canvas.styled
def after_trips(
    case: Case, trips: Sequence[tuple[StoredRun, Trip]], *, axes: _canvas.Given = None
) -> Figure:
    """A panel for each of these trips."""
    figure, cells = _canvas.cells(axes, len(trips), 1, 2.3, most=2 if len(trips) <= 4 else 3)
    for (run, trip), (ax,) in zip(trips, cells, strict=True):
        title = f"{shortened(run.name)}, hour {trip.hour}"
        draw_hour(ax, case, run, trip, title)
        ax.set_ylabel("Frequency (Hz)")
    _canvas.finish(figure, axes, *(ax for (ax,) in cells), columns=5)
    return figure
