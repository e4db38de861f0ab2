"""`nodaluc assess`: the function, with a file, a summary and an exit status."""

import argparse
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any, get_args

import pandas as pd

from nodaluc._cells import inert_frame
from nodaluc.assess import snapshot
from nodaluc.assess.schedule import assess
from nodaluc.errors import WARNING, InputError, NodalucError
from nodaluc.formats._studies import recipe_named
from nodaluc.formats.build import has_snapshot
from nodaluc.formats.dates import DateOrder
from nodaluc.frequency._core.notes import ENDINGS
from nodaluc.frequency.check import PRODUCING_MW
from nodaluc.settings.doubts import dynamics_warnings, limit_warnings
from nodaluc.settings.dynamics import Contingencies

SECURE, INSECURE, BAD_INPUT = 0, 1, 2
_SHARED = ("nadir_hz", "rocof_hz_s", "settled_hz", "headroom", "dynamics", "dyr", "rules")
_LIMITS = {
    "nadir_hz": "nadir {:g} Hz",
    "rocof_hz_s": "RoCoF {:g} Hz/s",
    "settled_hz": "settled {:g} Hz",
    "zenith_hz": "zenith {:g} Hz",
    "settled_max_hz": "settled under {:g} Hz",
    "inertia_mws": "inertia {:,.0f} MW·s",
    "non_synchronous_share": "non-synchronous share {:g}",
}
_OF_DISPATCH = ("status", "ignore", "dates")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the command's arguments."""
    parser.epilog = "Exit status: 0 if every hour is secure, 1 if any is not, 2 for bad input."
    add = parser.add_argument
    add(
        "case",
        metavar="CASE",
        help="a study, a stored case, or any grid file, folder or recipe that `check` takes",
    )
    dispatch = add(
        "dispatch",
        metavar="DISPATCH",
        nargs="+",
        type=Path,
        help="a CSV or Parquet file, long or wide, or a folder of PyPSA, Prescient or our results; "
        "without it, every unit trips from its output in a MATPOWER or PSS/E file",
    )
    dispatch.required = False  # with nargs="*", no option could stand before it
    add(
        "-o",
        "--output",
        metavar="FILE",
        type=Path,
        default=Path("assessment.csv"),
        help="where each hour's result goes, as CSV or .parquet (default: %(default)s)",
    )
    add(
        "--nadir-hz",
        metavar="HZ",
        type=float,
        help="the lowest frequency allowed (default: the study's, or 2 Hz under nominal)",
    )
    add("--rocof-hz-s", metavar="HZ_S", type=float, help="the highest RoCoF allowed")
    add("--settled-hz", metavar="HZ", type=float, help="the lowest frequency to settle at")
    add(
        "--headroom",
        action=argparse.BooleanOptionalAction,
        help="hold each unit's response to its headroom (default: the study's, or else not)",
    )
    add(
        "--contingencies",
        choices=get_args(Contingencies),
        default="largest",
        help="trip the largest unit (the default), every producing unit in turn, or none",
    )
    add("--dynamics", metavar="FILE", help="a study, or a YAML file with the keys of `dynamics`")
    add(
        "--rules",
        metavar="RULES",
        help="limits, events and services: a preset, a run of the study, or a YAML file",
    )
    add("--status", metavar="FILE", type=Path, help="a table of which thermal units are on")
    add(
        "--ignore",
        metavar="NAME",
        nargs="+",
        action="extend",
        default=[],
        help="names in the dispatch to leave out, or patterns such as '* load shedding'",
    )
    add("--dyr", metavar="FILE", type=Path, help="PSS/E dynamics (default: the .dyr beside CASE)")
    add("--dates", choices=get_args(DateOrder), help="how to read a date such as 01/02/2020")


def run(args: argparse.Namespace) -> int:
    """Assess, write and summarise. Returns the exit status."""
    try:
        inputs = [
            args.case,
            *(args.dispatch or ()),
            args.status,
            args.dynamics,
            args.dyr,
            args.rules,
        ]
        _check_output(args.output, [Path(name) for name in inputs if name])
        options = {key: getattr(args, key) for key in _SHARED}
        secure = _of_dispatch(args, options) if args.dispatch else _of_snapshot(args, options)
    except (NodalucError, OSError) as error:
        print(f"Error: {error}", file=sys.stderr)
        return BAD_INPUT
    return SECURE if secure else INSECURE


def _of_dispatch(args: argparse.Namespace, options: dict[str, Any]) -> bool:
    options |= {key: getattr(args, key) for key in _OF_DISPATCH}
    hours = assess(args.case, args.dispatch, contingencies=args.contingencies, **options)
    _write(hours, args.output)
    print(*_summary(hours), f"Each hour is in {args.output}.", sep="\n")
    return bool(hours["secure"].all())


def _of_snapshot(args: argparse.Namespace, options: dict[str, Any]) -> bool:
    if given := [f"--{key}" for key in _OF_DISPATCH if getattr(args, key)]:
        raise InputError(f"{', '.join(given)}: needs a DISPATCH, named before it")
    if not has_snapshot(recipe_named(args.case)):
        raise InputError(
            f"{args.case}: give a DISPATCH. Only a MATPOWER or PSS/E file, or a recipe or study "
            "for one, holds its own"
        )
    found = snapshot.assess_snapshot(args.case, **options)
    by_bus = args.output.with_stem(f"{args.output.stem}_buses")
    _write(found.trips, args.output)
    _write(found.buses, by_bus)
    doubts = [*limit_warnings(found.limits, found.dynamics), *dynamics_warnings(found.dynamics)]
    print(*snapshot.summary(found), *(f"{WARNING}{doubt}." for doubt in doubts), sep="\n")
    print(f"Each trip is in {args.output}, and each bus in {by_bus}.")
    return found.secure


def _check_output(output: Path, inputs: list[Path]) -> None:
    if output.is_dir():
        raise InputError(f"{output}: is a folder; --output takes a file")
    if output.exists() and any(path.exists() and output.samefile(path) for path in inputs):
        raise InputError(f"{output}: is an input; name another file with --output")


def _write(hours: pd.DataFrame, path: Path) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    if path.suffix.lower() == ".parquet":
        hours.to_parquet(path, index=False)
        return
    inert_frame(hours).to_csv(path, index=False, float_format="%.6f", date_format="%Y-%m-%d %H:%M")


def _summary(hours: pd.DataFrame) -> Iterator[str]:
    limits, times = hours.attrs["limits"], hours["time"].dt.strftime("%Y-%m-%d %H:%M")
    held = [
        *(label.format(limits[key]) for key, label in _LIMITS.items() if key in limits),
        *(["those of single buses"] if any(key.startswith("bus_") for key in limits) else []),
    ]
    tripped = {"largest": ["the largest unit"], "all": ["every producing unit"], "none": []}
    events = [f"the event {name}" for name in hours.attrs["events"]]
    trips = ", ".join(tripped[hours.attrs["contingencies"]] + events)
    counted = "hours" if hours["hour"].is_unique else "intervals"
    insecure = int((~hours["secure"]).sum())
    yield f"{insecure} of {len(hours)} {counted} insecure, {times.iloc[0]} to {times.iloc[-1]}."
    yield f"Tripped: {trips}. Limits: {', '.join(held)}."
    yield from _extremes(hours, times)
    for outcome, text in ENDINGS.items():
        if (rows := hours["outcome"] == outcome).any():
            yield f"{text} in {rows.sum()} {counted}, first at {times[rows].iloc[0]}."
    short_mw = hours["headroom_short_mw"]
    short = int((short_mw > PRODUCING_MW).sum())
    most = f", by up to {short_mw.max():.1f} MW at {times.iloc[short_mw.argmax()]}" if short else ""
    yield f"Headroom: less than the trip in {short} of {len(hours)} {counted}{most}."
    if hours.attrs["headroom"]:
        yield "Each unit's response is held to its headroom."
    else:
        yield (
            "The linear model gives each unit all the headroom that its droop asks for. "
            "--headroom, or dynamics.headroom: true, holds it to what it has."
        )
    notes = hours.attrs["notes"]
    yield from (f"Note: {note}" for note in notes if not note.startswith(WARNING))
    yield from (note for note in notes if note.startswith(WARNING))


def _extremes(hours: pd.DataFrame, times: "pd.Series[str]") -> Iterator[str]:
    def happens(name: str) -> str:
        return f"in the event {name}" if name in hours.attrs["events"] else f"if {name} trips"

    fastest = hours.iloc[fast := hours["rocof_hz_s"].argmax()]
    if fastest["rocof_hz_s"] == float("inf"):
        cause = happens(fastest.rocof_event)
        yield f"Blackout: at {times.iloc[fast]} no SG or GFM is left {cause}."
    elif hours["event"].notna().any():
        worst = hours.iloc[low := hours["nadir_hz"].where(hours["event"].notna()).argmin()]
        of = "of" if worst.event in hours.attrs["events"] else "from"
        yield (
            f"Lowest nadir: {worst.nadir_hz:.3f} Hz at bus {worst.nadir_bus}, {times.iloc[low]}, "
            f"{happens(worst.event)} {of} {abs(worst.trip_mw):.1f} MW."
        )
        yield (
            f"Highest RoCoF: {fastest.rocof_hz_s:.3f} Hz/s at bus {fastest.rocof_bus}, "
            f"{times.iloc[fast]}, {happens(fastest.rocof_event)}."
        )
        slow = hours["settled_hz"].argmin()
        yield f"Lowest settled: {hours['settled_hz'].iloc[slow]:.3f} Hz, {times.iloc[slow]}."
    if (hours["zenith_event"].isin(hours.attrs["events"])).any():
        top = hours.iloc[high := hours["zenith_hz"].argmax()]
        yield (
            f"Highest zenith: {top.zenith_hz:.3f} Hz at bus {top.zenith_bus}, {times.iloc[high]}, "
            f"{happens(top.zenith_event)}."
        )
    if hours.attrs["limits"].keys() & {"inertia_mws", "non_synchronous_share"}:
        yield (
            f"Least inertia: {hours['inertia_mws'].min():,.0f} MW·s. "
            f"Highest non-synchronous share: {hours['non_synchronous_share'].max():.3f}."
        )
