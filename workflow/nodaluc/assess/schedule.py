"""The frequency check, applied to a dispatch from anywhere."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from nodaluc.assess.dispatch import Dispatch, read_dispatch
from nodaluc.assess.grid import Name, open_grid
from nodaluc.assess.sources import Source
from nodaluc.case.model import Bools, Case, Ints
from nodaluc.errors import InputError
from nodaluc.formats.dates import DateOrder
from nodaluc.frequency.check import PRODUCING_MW, Checker
from nodaluc.settings.dynamics import Contingencies, Limits, check_against_case
from nodaluc.settings.faults import validate
from nodaluc.text import listing

_SHORT_SHARE = 0.9
"""Output under this share of the load suggests a missing file, or another unit than MW."""


class _Options(Limits):
    contingencies: Contingencies
    dates: DateOrder | None


def assess(
    case: Name | Case,
    dispatch: Source | Sequence[Source],
    *,
    nadir_hz: float | None = None,
    rocof_hz_s: float | None = None,
    contingencies: Contingencies = "largest",
    dynamics: Name | Mapping[str, Any] | None = None,
    dates: DateOrder | None = None,
) -> pd.DataFrame:
    """Each hour's worst trip, nadir, bus and RoCoF, and whether the hour is `secure`.

    `case` is a shipped case or study, a recipe or study file, a stored case's folder, or a folder
    in RTS-GMLC's format. `dispatch` is a CSV or Parquet file, a folder of results, a DataFrame, or
    a list of these. `nadir_hz` and `rocof_hz_s` replace the study's reference limits, or else the
    default of 2 Hz under nominal. `dynamics` holds the keys of a config's `dynamics`, or names a
    file or study that does. `dates` says how to read 01/02/2020.

    The result's `attrs` hold the `limits` applied, and `notes` on what was taken as given. Bad
    input raises `nodaluc.errors.InputError`.
    """
    asked = {"nadir_hz": nadir_hz, "rocof_hz_s": rocof_hz_s}
    given = {key: limit for key, limit in asked.items() if limit is not None}
    validate(
        _Options, given | {"contingencies": contingencies, "dates": dates}, subject="an option"
    )
    built, chosen, limits = open_grid(case, dynamics)
    limits = limits.model_copy(update=given)
    if not limits.any:
        raise InputError(f"{case}: sets no reference limit, so give a nadir or RoCoF limit")
    try:
        check_against_case(built, chosen, limits)
    except InputError as error:
        hint = "\n(name a study as the case, or give --dynamics)" * ("dynamics" in str(error))
        raise InputError(f"{error}{hint}") from None

    schedule, checker = read_dispatch(built, dispatch, dates), Checker(built, chosen)
    found = checker.assess(_online(checker, schedule), schedule.p_mw, contingencies)
    units = [unit.name for unit in built.units]
    result = pd.DataFrame(
        {
            "hour": schedule.minutes // 60 + 1,
            "time": pd.Timestamp(built.start) + pd.to_timedelta(schedule.minutes, unit="min"),
            "tripped_unit": _named(units, found.tripped),
            "trip_mw": found.trip_mw,
            "nadir_hz": found.nadir_hz,
            "nadir_bus": _named(built.buses, found.nadir_bus),
            "coi_nadir_hz": found.coi_nadir_hz,
            "rocof_hz_s": found.rocof_hz_s,
            "rocof_bus": _named(built.buses, found.rocof_bus),
            "rocof_tripped_unit": _named(units, found.rocof_tripped),
            "secure": checker.secure(found, limits),
        }
    )
    result.attrs["limits"] = limits.model_dump(exclude_defaults=True)
    result.attrs["notes"] = [*schedule.notes, *_notes(built, schedule)]
    return result


def _online(checker: Checker, schedule: Dispatch) -> Bools:
    """A unit that the dispatch leaves out, or marks as off, is not counted on to respond."""
    if not (schedule.p_mw > PRODUCING_MW).any():
        raise InputError("the dispatch has no output in any hour, so nothing can be tripped")
    committed = (schedule.status == 1) | (schedule.p_mw > PRODUCING_MW)
    available_mw = checker.case.available_mw[schedule.minutes // 60] * schedule.listed
    return np.asarray(
        checker.online(committed, schedule.p_mw, available_mw) & (schedule.status != 0)
    )


def _named(names: Sequence[int | str], indices: Ints) -> Any:
    kind = "string" if isinstance(names[0], str) else "Int64"
    return pd.Series(names, dtype=kind).array.take(indices, allow_fill=True)


def _notes(case: Case, schedule: Dispatch) -> Iterator[str]:
    units = zip(case.units, schedule.listed, strict=True)
    if absent := [unit.name for unit, listed in units if not listed and unit.kind != "condenser"]:
        yield f"Not in the dispatch, and so taken as offline: {listing(absent)}."
    load_mw = case.load_mw[schedule.minutes // 60].sum(axis=1)
    if short := int((schedule.p_mw.sum(axis=1) < _SHORT_SHARE * load_mw).sum()):
        yield (
            f"Output is under {_SHORT_SHARE:.0%} of the case's load at {short} of {len(load_mw)} "
            "times. Is a file missing, or are the values not in MW?"
        )
