"""Batteries, from their rows of gen.csv and storage.csv."""

import math
from collections.abc import Collection, Sequence

import numpy as np

from nodaluc.case.limits import MAX_UNITS
from nodaluc.case.model import Storage
from nodaluc.case.plant import Plant
from nodaluc.errors import WARNING, InputError
from nodaluc.formats.rts_gmlc.folder import Folder, rows_of, unique
from nodaluc.formats.tabular import Table, read_table
from nodaluc.text import fold, identifier

_ROUND_TRIP, _DISCHARGE = "Storage Roundtrip Efficiency", "Storage Discharge Efficiency"


class Stores:
    """The head stores of storage.csv."""

    def __init__(self, folder: Folder, plants: Sequence[Plant], left_out: Collection[str]) -> None:
        """`left_out` holds the folded names of gen.csv's other units."""
        self._folder, self._table = folder, _open(folder, plants)
        self._unreadable = self._table is None and folder.path("storage") is not None
        self._rows: dict[str, int] = {}
        self._names: list[str] = []
        self.of_left_out: list[str] = []
        """The names of the stores of the units that are left out."""
        if (table := self._table) is None:
            return
        kinds = {fold(plant.unit.name): plant.unit.kind for plant in plants}
        names = [identifier(name) for name in table.text("GEN UID", "")]
        kind = np.array([kinds.get(fold(name), "") for name in names], dtype=str)
        tail = np.array([fold(end) == "tail" for end in table.text("position", "head")], dtype=bool)
        unknown = (kind == "") & ~np.isin([fold(name) for name in names], list(left_out))
        stores = rows_of(table, (kind == "") & ~unknown).text("Storage", "")
        self.of_left_out = list(map(identifier, stores))
        what = f"{WARNING}{table.name}: rows are not used, as gen.csv has no such unit"
        folder.note_on(what, names, unknown)
        what = f"{table.name}: a tail store's volumes, and those of a unit that is no battery, "
        folder.note_on(what + "are not used", names, (kind != "") & (tail | (kind != "storage")))
        self._table = rows_of(table, (kind != "") & ~tail)
        units = unique(self._table, "GEN UID", "head store of")
        self._rows = {fold(unit): row for row, unit in enumerate(units)}
        self._names = self._table.text("Storage", "")

    def name_of(self, unit: str) -> str:
        """The name of a unit's store, or else its own."""
        row = self._rows.get(fold(unit))
        return unit if row is None else identifier(self._names[row])

    def storages(self, gen: Table, batteries: Sequence[Plant]) -> list[Storage | None]:
        """Each battery's limits, given its rows of gen.csv."""
        charge_mw = self._folder.filled(gen, "GEN UID", "Pump Load MW", np.inf, "PMax").tolist()
        percent = self._folder.filled(gen, "GEN UID", _ROUND_TRIP, 100, "100 %").tolist()
        out_percent = gen.numbers(_DISCHARGE, 100).tolist()
        leak = gen.numbers("Storage Self Discharge", 0).tolist()
        found: list[Storage | None] = []
        for row, battery in enumerate(batteries):
            if percent[row] == 0 == charge_mw[row]:  # it only discharges
                percent[row] = out_percent[row]
            if percent[row] <= 1 or percent[row] > 100:
                cause = f"{percent[row]:g} must be a percentage, above 1 and at most 100"
                gen.fault(row, _ROUND_TRIP, cause)
            elif out_percent[row] < percent[row] or out_percent[row] > 100:
                cause = f"{out_percent[row]:g} must be a percentage, from the round trip's to 100"
                gen.fault(row, _DISCHARGE, cause)
            if leak[row] < 0 or leak[row] >= 1:
                gen.fault(row, "Storage Self Discharge", f"{leak[row]:g} is no share, from 0 to 1")
            if charge_mw[row] < 0:
                gen.fault(row, "Pump Load MW", "must be from zero up, or empty to charge at PMax")
            store = self._rows.get(fold(battery.unit.name))
            if self._table is None or store is None:
                if not self._unreadable:
                    gen.fault(row, "GEN UID", "storage.csv has no row for this battery")
                found.append(None)
                continue
            limit_mw = battery.unit.p_max_mw if math.isinf(charge_mw[row]) else charge_mw[row]
            efficiencies = percent[row] / (out_percent[row] or 100), out_percent[row] / 100
            volumes_mwh = self._volumes_mwh(self._table.subset([store]))
            found.append(Storage(limit_mw, *volumes_mwh, *efficiencies, leak[row]))
        what = f"{WARNING}{gen.name}: with a 'Pump Load MW' of 0, a battery cannot charge"
        self._folder.note_on(what, gen.text("GEN UID", ""), np.equal(charge_mw, 0))
        if self._table is not None:
            rows = [self._rows.get(fold(battery.unit.name)) for battery in batteries]
            stores = self._table.subset([row for row in rows if row is not None])
            what = "With no 'Initial Volume GWh', a battery starts half full"
            self._folder.note_on(what, stores.text("GEN UID"), stores.blank("Initial Volume GWh"))
        return found

    @staticmethod
    def _volumes_mwh(store: Table) -> tuple[float, float, float]:
        least = float(store.numbers("Min Volume GWh", 0)[0])
        most = float(store.numbers("Max Volume GWh")[0])
        initial = float(store.numbers("Initial Volume GWh", (least + most) / 2)[0])
        if most <= 0:
            store.fault(0, "Max Volume GWh", "must be above zero")
        elif least < 0 or least > most:
            store.fault(0, "Min Volume GWh", f"{least:g} is not between 0 and {most:g}")
        elif initial < least or initial > most:
            cause = f"{initial:g} is not between {least:g} and {most:g}"
            store.fault(0, "Initial Volume GWh", cause)
        return 1000 * least, 1000 * most, 1000 * initial


def _open(folder: Folder, plants: Sequence[Plant]) -> Table | None:
    """Where no unit needs the file, one in another tool's layout is no fault."""
    path = folder.path("storage")
    if path and not any(plant.unit.kind == "storage" for plant in plants):
        try:
            read_table(path, ["GEN UID"], name=folder.label(path), loose=True)
        except InputError as error:
            folder.opened[path] = None
            folder.warn(f"{error}. It is not used, and gen.csv has no battery.")
            return None
    return folder.table("storage", ["GEN UID"], 2 * MAX_UNITS, optional=True)
