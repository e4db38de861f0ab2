"""The figures of one result."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

from matplotlib.figure import Figure

from nodaluc.case.model import Case
from nodaluc.errors import InputError
from nodaluc.report.figures import (
    _canvas,
    _services,
    bus_map,
    cuts,
    dispatch,
    frequency,
    prices,
    worst_hour,
)
from nodaluc.report.trips import trip_of
from nodaluc.stored import StoredRun


@dataclass(frozen=True, eq=False, repr=False)
class Plots:
    """Each method returns a new figure, which a notebook shows. Elsewhere, `savefig` or `show` it.

    With `ax`, it draws on those Matplotlib axes instead, and returns them. Where the figure has
    several panels, one axes gets the run's main panel, and a list of axes gets them all.
    """

    case: Case
    run: StoredRun
    base: StoredRun | None = None

    def nadir(self, ax: Any = None) -> Any:
        """Each hour's lowest frequency, against the limit."""
        return _drawn(partial(frequency.over_time, [(self.run, self.base)], ["nadir_hz"]), ax)

    def rocof(self, ax: Any = None) -> Any:
        """Each hour's highest RoCoF, against the limit."""
        return _drawn(partial(frequency.over_time, [(self.run, self.base)], ["rocof_hz_s"]), ax)

    def settled(self, ax: Any = None) -> Any:
        """The lowest frequency at which each hour settles, against the limit."""
        if "settled_hz" not in self.run["hourly"]:
            raise InputError(f"run {self.run.name} was stored without it: run the study again")
        return _drawn(partial(frequency.over_time, [(self.run, self.base)], ["settled_hz"]), ax)

    def zenith(self, ax: Any = None) -> Any:
        """Each hour's highest frequency, against the limit."""
        if self.run["hourly"].filter(["zenith_hz"]).isna().all(axis=None):
            raise InputError(f"run {self.run.name} has no limit on the zenith, and no loss of load")
        return _drawn(partial(frequency.over_time, [(self.run, self.base)], ["zenith_hz"]), ax)

    def services(self, ax: Any = None) -> Any:
        """The fast frequency response that each hour holds, and its price."""
        if self.run["services"].empty:
            raise InputError(f"run {self.run.name} has no services")
        return _drawn(partial(_services.over_time, [self.run]), ax)

    def dispatch(self, ax: Any = None) -> Any:
        """Output by technology."""
        return _drawn(partial(dispatch.stacked, self.case, self._runs(ax)), ax)

    def map(self, ax: Any = None) -> Any:
        """Each bus's worst."""
        return _drawn(partial(bus_map.worst_by_bus, self.case, self._runs(ax)), ax)

    def traces(self, hour: int | None = None, trip: str | None = None, ax: Any = None) -> Any:
        """Every node's frequency after the trip that `explain` speaks of."""
        trips = [(self.run, trip_of(self.case, self.run, hour, trip))]
        return _drawn(partial(worst_hour.after_trips, self.case, trips), ax)

    def cuts(self, ax: Any = None) -> Any:
        """The price of each cut; and what they changed and cost, if the result has a base."""
        base = self.base if len(self._runs(ax)) > 1 else None
        return _drawn(partial(cuts.effects, self.case, [(self.run, base)]), ax)

    def prices(self, ax: Any = None) -> Any:
        """The price of energy, and of headroom."""
        return _drawn(partial(prices.over_time, self.case, [(self.run, self.base)]), ax)

    def _runs(self, ax: Any) -> list[StoredRun]:
        """The base gets panels of its own, unless there is only one axes."""
        axes = _canvas.listed(ax)
        return [self.base, self.run] if self.base and not (axes and len(axes) == 1) else [self.run]


def _drawn(draw: Callable[..., Figure], ax: Any) -> Any:
    figure = draw(axes=_canvas.listed(ax))
    return figure if ax is None else ax
