"""A stored run as arrays, and the means to say where it is wrong."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from nodaluc.case.model import HOURS_PER_DAY, Bools, Case, Floats, Ints, Storage, Thermal, Unit
from nodaluc.errors import InputError
from nodaluc.settings._operator.services import Offer, offers_of
from nodaluc.stored import StoredRun

TOLERANCE_MW = 1e-3
"""Also in MWh. Ten times the loosest tolerance that a solver is given."""

MOVING_CUTS = ("headroom", "response", "status", "order")
"""The kinds whose limit moves with other units' headroom. The frequency checks judge them."""

Faults = Iterator[str]


@dataclass(frozen=True, eq=False)
class Evidence:
    """Arrays are by [hour, unit] unless they say otherwise."""

    case: Case
    run: StoredRun
    online: Bools
    committed: Bools
    p_mw: Floats
    charge_mw: Floats
    soc_mwh: Floats
    reserve_mw: Floats
    """Over all products."""
    product_mw: Floats
    """[hour, product]: the reserve held."""
    short_mw: Floats
    """[hour, product]"""
    unserved_mw: Floats
    """[hour, bus]"""
    surplus_mw: Floats
    """[hour, bus]"""
    price_usd_per_mwh: Floats
    """[hour, bus]"""
    link_mw: Floats
    """[hour, link]"""

    @cached_property
    def load_mw(self) -> Floats:
        """[hour, bus]"""
        return self.case.load_mw[self.run.hours - 1]

    @cached_property
    def available_mw(self) -> Floats:
        """The case's series for the run's hours."""
        return self.case.available_mw[self.run.hours - 1]

    @cached_property
    def offers(self) -> tuple[Offer, ...]:
        """Each provider of each service that the run could buy."""
        return offers_of(self.case, self.run.job.run.services)

    @cached_property
    def service_mw(self) -> Floats:
        """[hour, offer]"""
        return self.run.by_offer(self.case)

    @cached_property
    def unit_names(self) -> list[str]:
        """In the order of the arrays."""
        return [unit.name for unit in self.case.units]

    def thermal(self) -> list[tuple[int, Unit, Thermal]]:
        """The committed units."""
        return [(g, unit, unit.thermal) for g, unit in enumerate(self.case.units) if unit.thermal]

    def stores(self) -> list[tuple[int, Unit, Storage]]:
        """The batteries."""
        return [(g, unit, unit.storage) for g, unit in enumerate(self.case.units) if unit.storage]

    def by_unit(self, value: Callable[[Unit], Any]) -> NDArray[Any]:
        """A property of each unit."""
        return np.array([value(unit) for unit in self.case.units])

    def hourly(self, column: str) -> NDArray[Any]:
        """A column of hourly.parquet."""
        return self.run["hourly"][column].to_numpy()

    def optional(self, column: str) -> Floats:
        """A column of hourly.parquet that older runs lack, and that is zero in those."""
        return self.hourly(column) if column in self.run["hourly"] else np.zeros(len(self.p_mw))

    @property
    def has_own_constraints(self) -> bool:
        """Whether the user added to the model. Such rows and costs are not known here."""
        return bool(self.run.job.formulation.constraints or self.run.meta.get("functions"))

    def where(self, wrong: Bools, what: str, names: Sequence[object] = ()) -> Faults:
        """One fault for all the true cells of an array by hour, or by [hour, name]."""
        for cell in np.argwhere(wrong)[:1]:
            yield self._fault(tuple(cell), what, names, wrong)

    def over(
        self, excess: Floats, what: str, names: Sequence[object] = (), allowed: Any = TOLERANCE_MW
    ) -> Faults:
        """The same for cells above `allowed`, or not a number. `what` has a {} for the amount."""
        wrong = ~(excess <= allowed)
        for cell in np.argwhere(wrong)[:1]:
            yield self._fault(tuple(cell), what.format(f"{excess[*cell]:.6g}"), names, wrong)

    def _fault(
        self, cell: tuple[int, ...], what: str, names: Sequence[object], wrong: Bools
    ) -> str:
        name = f", {names[cell[1] if len(cell) > 1 else 0]}" if len(names) else ""
        more = f" (and {wrong.sum() - 1} more)" if wrong.sum() > 1 else ""
        return f"hour {self.run.hours[cell[0]]}{name}: {what}{more}"


def gather(case: Case, run: StoredRun) -> Evidence:
    """Read a run. Raises `InputError` for a row that is missing, doubled or not of this run."""
    days = (run.hours[::HOURS_PER_DAY] - 1) // HOURS_PER_DAY + 1
    for table, key, expected in ("hourly", "hour", run.hours), ("days", "day", days):
        if not np.array_equal(run[table][key], expected):
            span = f"each {key} from {expected[0]} to {expected[-1]}"
            raise InputError(f"{table}.parquet does not hold {span}, once and in order")
    if run.hours[-1] > case.hours:
        raise InputError(f"the run ends in hour {run.hours[-1]}, the case in hour {case.hours}")

    units, buses = [unit.name for unit in case.units], [str(bus) for bus in case.buses]
    products = [product.name for product in case.reserves]
    reserves, slack = run["reserves"], run["slack"]
    places(slack, "slack", "kind", ["unserved", "surplus", "reserve"])
    places(run["cuts"], "cuts", "hour", run.hours.tolist())
    events = [event.name for event in run.job.run.events]
    places(run["cuts"], "cuts", "unit", list(dict.fromkeys(units + events)))
    places(run["cuts"], "cuts", "kind", ["thermal", "critical", "exact", *MOVING_CUTS])

    def total_mw(frame: pd.DataFrame, table: str, key: str, names: list[str]) -> Floats:
        if not (frame["mw"] >= -TOLERANCE_MW).all():
            raise InputError(f"{table}.parquet holds an amount that is negative or no number")
        cells = places(frame, table, "hour", run.hours.tolist()), places(frame, table, key, names)
        total = np.zeros((len(run.hours), len(names)))
        np.add.at(total, cells, frame["mw"].to_numpy())
        return total

    def slack_mw(kind: str, names: list[str]) -> Floats:
        return total_mw(slack[slack["kind"] == kind], "slack", "place", names)

    return Evidence(
        case=case,
        run=run,
        online=run.by_unit(case, "online").astype(bool),
        committed=run.by_unit(case, "committed").astype(bool),
        p_mw=run.by_unit(case, "p_mw"),
        charge_mw=run.by_unit(case, "charge_mw"),
        soc_mwh=run.by_unit(case, "soc_mwh"),
        reserve_mw=total_mw(reserves, "reserves", "unit", units),
        product_mw=total_mw(reserves, "reserves", "product", products),
        short_mw=slack_mw("reserve", products),
        unserved_mw=slack_mw("unserved", buses),
        surplus_mw=slack_mw("surplus", buses),
        price_usd_per_mwh=run.grid("prices", "usd_per_mwh", "bus", case.buses),
        link_mw=run.grid("links", "mw", "link", [link.name for link in case.links]),
    )


def places(frame: pd.DataFrame, table: str, key: str, names: Sequence[Any]) -> Ints:
    """Where each row's `key` stands among the names."""
    found: Ints = pd.Index(list(names)).get_indexer(pd.Index(frame[key])).astype(np.int64)
    for strange in frame[key][found < 0].head(1):
        raise InputError(f"{table}.parquet: {key} {strange} is not of this run and case")
    return found
