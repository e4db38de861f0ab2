"""What PyPSA's `export_to_csv_folder` says of each unit.

It leaves out every column that holds only its default, and then any file that is empty. So a unit
that the outputs lack gives 0 MW, and a committable one that the statuses lack is always on.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from nodaluc.assess.entries import Entries, Names, column_fault, unit_columns
from nodaluc.assess.sources import Sheet
from nodaluc.assess.times import Clock
from nodaluc.case.model import Floats
from nodaluc.errors import WARNING, InputError
from nodaluc.formats.tabular import Table, read_table
from nodaluc.frequency.check import PRODUCING_MW
from nodaluc.text import fold, listing

OUTPUTS = {
    "generators-p.csv": "generators",
    "storage_units-p.csv": "storage_units",
    "stores-p.csv": "stores",
    "links-p1.csv": "links",
}
"""Each file of outputs, and its component."""


@dataclass(frozen=True)
class _Item:
    """One generator, storage unit, store or link, and its row of the static table, if any."""

    component: str
    name: str
    row: Table | None

    def text(self, column: str) -> str:
        return "" if self.row is None else self.row.text(column, "")[0]

    def number(self, column: str, default: float) -> float:
        return np.nan if self.row is None else float(self.row.numbers(column, default)[0])

    def flag(self, column: str) -> float:
        return np.nan if self.row is None else float(self.row.flags(column)[0])


class Export:
    """The folder of some sheets of `OUTPUTS`. A sheet given alone brings only its component."""

    def __init__(self, sheets: list[Sheet], names: Names, clock: Clock) -> None:
        paths = {sheet.path: sheet for sheet in sheets if sheet.path}
        self._names, self._clock, self._first = names, clock, sheets[0].table
        self._files = {fold(path.name): path for path in next(iter(paths)).parent.iterdir()}
        self._minutes = clock.minutes(sheets[0])
        self._tables: dict[str, Table | None] = {}
        for path, sheet in paths.items():
            self._tables[fold(path.name)] = self._aligned(sheet)
        given = [OUTPUTS[fold(path.name)] for path in paths]
        given += ["links"] * ("stores" in given)  # they carry a store's output
        self._components = list(OUTPUTS.values()) if sheets[0].in_folder else given
        self._buses = {fold(str(bus)) for bus in names.case.buses}
        self._left: dict[str, list[str]] = {}

    @property
    def read(self) -> list[Path]:
        """The files that were read."""
        return [
            self._files[name] for name in (*self._tables, "snapshots.csv") if name in self._files
        ]

    @property
    def notes(self) -> list[str]:
        """What is not a unit, or is not taken as it stands."""
        return [f"{what}: {listing(names)}." for what, names in self._left.items()]

    def entries(self) -> Iterator[Entries]:
        """A column for each unit of the case that the network has."""
        links = self._items("links")
        in_stores: set[str] = set()
        for store in self._items("stores"):
            own = self._links_of(store, links)
            in_stores |= {link.name for link in own}
            yield from self._store(store, own)
        fuel_buses = set()
        for link in (link for link in links if link.name not in in_stores):
            if self._names.unit(link.name) >= 0:
                fuel_buses |= {fold(link.text("bus0"))} - self._buses - {""}
                yield self._plant(link, -self._values(link, "p1", 0), link.number("efficiency", 1))
            elif not self._names.ignores(link.name):
                self._other_link(link)
        for item in (*self._items("generators"), *self._items("storage_units")):
            p_mw = self._values(item, "p", 0)
            if self._names.unit(item.name) >= 0:
                yield self._plant(item, p_mw)
            elif fold(item.text("bus")) in fuel_buses and not self._names.ignores(item.name):
                self._note("Taken as the fuel of a link that is a unit", item.name)
            elif cause := self._names.unknown(item.name, p_mw):
                column_fault(self._table_of(item, "p"), item.name, cause)

    def _plant(self, item: _Item, p_mw: Floats, efficiency: float = 1.0) -> Entries:
        index = self._names.unit(item.name)
        unit, case = self._names.case.units[index], self._names.case
        size_mw = efficiency * (item.number("p_nom_opt", 0) or item.number("p_nom", 0))
        size_mw = size_mw if size_mw > 0 else unit.p_max_mw
        available_mw = size_mw * self._values(item, "p_max_pu", np.nan)
        if np.isnan(available_mw).all():  # a fixed limit does not lift the case's series
            fixed_mw = size_mw * item.number("p_max_pu", 1)
            available_mw = np.minimum(fixed_mw, case.available_mw[self._minutes // 60, index])
        soc_mwh = self._values(item, "state_of_charge", np.nan if item.row is None else 0)
        return Entries(
            self._table_of(item, "p1" if item.component == "links" else "p"),
            item.name,
            self._minutes,
            np.full(len(p_mw), index),
            p_mw,
            self._status(item) if unit.mode == "committed" else np.nan,
            available_mw,
            soc_mwh=soc_mwh if item.component == "storage_units" else np.nan,
        )

    def _status(self, item: _Item) -> Floats | float:
        """PyPSA may write 0 throughout for a unit that it does not commit."""
        status = self._values(item, "status", np.nan if item.row is None else 1)
        if item.flag("committable") != 1 and (item.row is not None or not status.any()):
            return np.nan
        partial = (status > 1e-4) & (status < 1 - 1e-4)
        if partial.any():
            self._note(f"{WARNING}A status between 0 and 1 is on only where it produces", item.name)
        return np.where(partial, np.nan, np.minimum(np.rint(status), 1))

    def _links_of(self, store: _Item, links: list[_Item]) -> list[_Item]:
        """The links that join a store's own bus to the grid."""
        bus = store.text("bus")
        tables = [self._static(name) for name in ("lines", "transformers", "loads")]
        ends = (t.text(c, "") for t in tables if t is not None for c in ("bus", "bus0", "bus1"))
        if not bus or fold(bus) in self._buses or any(bus in column for column in ends):
            return []
        return [link for link in links if bus in (link.text("bus0"), link.text("bus1"))]

    def _store(self, store: _Item, links: list[_Item]) -> Iterator[Entries]:
        """A battery may have the name of the store, of one of its links, or of its bus."""
        p_mw = self._values(store, "p", 0)
        if links:
            ends = ["p1" if link.text("bus0") == store.text("bus") else "p0" for link in links]
            flows = [self._values(link, end, 0) for link, end in zip(links, ends, strict=True)]
            p_mw = -np.sum(flows, axis=0)
        names = [
            store.name,
            *(link.name for link in links),
            *([store.text("bus")] if links else []),
        ]
        if self._names.ignores(store.name):
            return
        if (unit := next((g for g in map(self._names.unit, names) if g >= 0), None)) is not None:
            soc_mwh = self._values(store, "e", np.nan if store.row is None else 0)
            table, units = self._table_of(store, "p"), np.full(len(p_mw), unit)
            yield Entries(table, store.name, self._minutes, units, p_mw, soc_mwh=soc_mwh)
        elif (abs(p_mw) > PRODUCING_MW).any():
            self._note(f"{WARNING}Stores that are no unit of the case never trip", store.name)

    def _other_link(self, link: _Item) -> None:
        known = fold(link.name) in {fold(k.name) for k in self._names.case.links}
        if known or {fold(link.text("bus0")), fold(link.text("bus1"))} <= self._buses:
            self._note("Links between buses of the case neither trip nor respond", link.name)
        elif (abs(self._values(link, "p1", 0)) > PRODUCING_MW).any():
            self._note(f"{WARNING}Links that are no unit of the case never trip", link.name)

    def _note(self, what: str, name: str) -> None:
        self._left.setdefault(what, []).append(name)

    def _items(self, component: str) -> list[_Item]:
        """Those that are active, of the static table and of the outputs."""
        if component not in self._components:
            return []
        items, static = {}, self._static(component)
        if static is not None:
            for row, name in enumerate(static.text(static.columns[0], "")):
                items[name] = _Item(component, name, static.subset([row]))
        outputs = self._series(f"{component}-{'p1' if component == 'links' else 'p'}.csv")
        for name in () if outputs is None else unit_columns(self._names.case, outputs):
            items.setdefault(name, _Item(component, name, None))
        return [item for item in items.values() if item.flag("active") != 0]

    def _values(self, item: _Item, attribute: str, default: float) -> Floats:
        table = self._series(f"{item.component}-{attribute}.csv")
        if table is None or item.name not in table.columns:
            return np.full(len(self._minutes), default, dtype=np.float64)
        return table.numbers(item.name, None if attribute in ("p", "p0", "p1") else np.nan)

    def _table_of(self, item: _Item, attribute: str) -> Table:
        return self._series(f"{item.component}-{attribute}.csv") or self._first

    def _static(self, component: str) -> Table | None:
        name = f"{component}.csv"
        if name not in self._tables and name in self._files:
            self._tables[name] = read_table(self._files[name], faults=self._first.faults)
        return self._tables.get(name)

    def _series(self, name: str) -> Table | None:
        if name not in self._tables and (path := self._files.get(name)):
            self._tables[name] = self._aligned(
                Sheet(read_table(path, faults=self._first.faults), path)
            )
        return self._tables.get(name)

    def _aligned(self, sheet: Sheet) -> Table | None:
        if not len(sheet.table):
            return None
        if not np.array_equal(self._clock.minutes(sheet), self._minutes):
            raise InputError(f"{sheet.table.name}: its times are not those of {self._first.name}")
        return replace(sheet.table, alike=True)
