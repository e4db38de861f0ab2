"""A table of statuses that comes apart from the outputs, wide or long."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from nodaluc.assess.entries import STATUS, UNIT, Names, find_column, read_flags, unit_columns
from nodaluc.assess.sources import Sheet
from nodaluc.assess.times import Clock
from nodaluc.case.model import Floats, Ints
from nodaluc.errors import WARNING
from nodaluc.frequency.check import PRODUCING_MW
from nodaluc.text import listing


def read_status(sheet: Sheet, names: Names, clock: Clock, minutes: Ints, p_mw: Floats) -> Floats:
    """[time, unit]: 1, 0 or NaN, for committed units. An hour's status serves its intervals."""
    case, table, status = names.case, sheet.table, np.full(p_mw.shape, np.nan)
    unknown, uncommitted, others = [], [], []
    for name, times, flags in _columns(sheet, names, clock):
        if (unit := names.unit(name)) < 0:
            unknown += [] if names.ignores(name) else [name]
            continue
        producing = p_mw[:, unit] > PRODUCING_MW
        if case.units[unit].mode != "committed":
            others.append(name)
        elif not flags.any() and producing.any():
            uncommitted.append(name)
        elif not (index := pd.Index(times)).is_unique:
            twice = clock.time(times[index.duplicated()][0])
            table.faults.add_place(
                f"{table.name}: {name} has two statuses at {twice}", "", "2", name
            )
        else:
            rows = index.get_indexer(pd.Index(minutes))
            rows = np.where(rows < 0, index.get_indexer(pd.Index(minutes // 60 * 60)), rows)
            status[:, unit] = np.where(rows < 0, np.nan, flags[rows])
            off = producing & (status[:, unit] == 0)
            for wrong, cause in (
                (rows < 0, "has no status"),
                (off, "produces, but is marked as off"),
            ):
                if wrong.any():
                    message = f"{table.name}: {name} {cause} at {clock.time(minutes[wrong][0])}"
                    table.faults.add_place(message, table.name, cause, name)
    lists = {
        f"{WARNING}{table.name}: statuses are not used, as the case has no such unit": unknown,
        f"{WARNING}{table.name}: a status that is 0 throughout is not used for a unit that "
        "produces; PyPSA writes it for units that it does not commit": uncommitted,
        f"{table.name}: only thermal units' statuses are used, and not those of": others,
    }
    clock.notes.extend(f"{what}: {listing(found)}." for what, found in lists.items() if found)
    return status


def _columns(sheet: Sheet, names: Names, clock: Clock) -> Iterator[tuple[str, Ints, Floats]]:
    """Each name, with its times and statuses."""
    table = sheet.table
    unit, value = find_column(table, UNIT), find_column(table, (*STATUS, "value", "0"))
    if unit is None or value is None:
        times, table = clock.minutes(sheet), replace(table, alike=True)
        for name in unit_columns(names.case, table):
            if not names.ignores(name):
                yield name, times, read_flags(table, name)
        return
    times, flags = clock.minutes(sheet, unit), read_flags(table, value)
    codes, distinct = pd.factorize(np.array(table.text(unit), dtype=object))
    for code, name in enumerate(distinct.tolist()):
        yield name, times[codes == code], flags[codes == code]
