"""A stored run's largest trips, checked again under the model of a run that holds headroom."""

from pathlib import Path

import pandas as pd

from nodaluc.case.model import Bools, Case, Floats
from nodaluc.errors import InputError
from nodaluc.files import replacing
from nodaluc.frequency.check import Checker
from nodaluc.settings.run import Job
from nodaluc.stored import StoredRun

FORMAT_VERSION = 1


def responding(checker: Checker, run: StoredRun) -> tuple[Bools, Floats, Floats]:
    """Who is online under the checker's dynamics, with its output and headroom, by [hour, unit]."""
    case, available_mw = checker.case, checker.case.available_mw[run.hours - 1]
    committed, p_mw, charge_mw, soc_mwh = (
        run.by_unit(case, column) for column in ("committed", "p_mw", "charge_mw", "soc_mwh")
    )
    online = checker.online(committed, p_mw, available_mw, soc_mwh)
    return online, p_mw, checker.headroom_mw(online, p_mw, available_mw, charge_mw, soc_mwh)


def write_with_headroom(case: Case, run: StoredRun, like: Job, path: Path) -> None:
    """Store each hour's figures under that job's dynamics, and its verdict under its limits."""
    checker = Checker(case, like.dynamics)
    online, p_mw, room_mw = responding(checker, run)
    found = checker.assess(online, p_mw, "largest", room_mw)
    columns = ("trip_mw", "nadir_hz", "settled_hz", "headroom_mw", "headroom_short_mw")
    hours = pd.DataFrame({"hour": run.hours, **{name: getattr(found, name) for name in columns}})
    hours["secure"] = checker.secure(found, like.run.limits)
    hours.attrs["format_version"] = FORMAT_VERSION
    with replacing(path) as scratch:
        hours.to_parquet(scratch, index=False)


def read_with_headroom(results: Path, run: str) -> pd.DataFrame:
    """What was stored for this run of a study."""
    hours = pd.read_parquet(path := results / "with_headroom" / f"{run}.parquet")
    if (version := hours.attrs.get("format_version")) != FORMAT_VERSION:
        raise InputError(f"{path}: has format version {version}, not {FORMAT_VERSION}")
    return hours
