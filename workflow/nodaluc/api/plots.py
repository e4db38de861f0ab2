"""The figures of one result."""

from dataclasses import dataclass

from matplotlib.figure import Figure

from nodaluc.case.model import Case
from nodaluc.errors import InputError
from nodaluc.report.figures import bus_map, cuts, dispatch, frequency, prices, worst_hour
from nodaluc.report.trips import trip_of
from nodaluc.stored import StoredRun


@dataclass(frozen=True, eq=False, repr=False)
class Plots:
    """Each method returns a figure, which a notebook shows. Elsewhere, `savefig` or `show` it."""

    case: Case
    run: StoredRun
    base: StoredRun | None = None

    def nadir(self) -> Figure:
        """Each hour's lowest frequency, against the limit."""
        return frequency.over_time([(self.run, self.base)], ["nadir_hz"])

    def rocof(self) -> Figure:
        """Each hour's highest RoCoF, against the limit."""
        return frequency.over_time([(self.run, self.base)], ["rocof_hz_s"])

    def settled(self) -> Figure:
        """The lowest frequency at which each hour settles, against the limit."""
        if "settled_hz" not in self.run["hourly"]:
            raise InputError(f"run {self.run.name} was stored without it: run the study again")
        return frequency.over_time([(self.run, self.base)], ["settled_hz"])

    def dispatch(self) -> Figure:
        """Output by technology."""
        return dispatch.stacked(self.case, self._runs)

    def map(self) -> Figure:
        """Each bus's worst."""
        return bus_map.worst_by_bus(self.case, self._runs)

    def traces(self, hour: int | None = None, trip: str | None = None) -> Figure:
        """Every node's frequency after the trip that `explain` speaks of."""
        return worst_hour.after_trips(
            self.case, [(self.run, trip_of(self.case, self.run, hour, trip))]
        )

    def cuts(self) -> Figure:
        """The price of each cut; and what they changed and cost, if the result has a base."""
        return cuts.effects(self.case, [(self.run, self.base)])

    def prices(self) -> Figure:
        """The price of energy, and of headroom."""
        return prices.over_time(self.case, [(self.run, self.base)])

    @property
    def _runs(self) -> list[StoredRun]:
        return [self.base, self.run] if self.base else [self.run]
