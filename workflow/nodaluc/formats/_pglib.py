"""An instance of pglib-uc, the IEEE PES benchmark for unit commitment: one bus, in a JSON file."""

import hashlib
import json
import re
from collections.abc import Iterator
from contextlib import suppress
from datetime import datetime
from itertools import pairwise
from pathlib import Path
from typing import Annotated, Any, Self

import numpy as np
from pydantic import BaseModel, ConfigDict, Field, model_validator

from nodaluc.case.limits import check_size
from nodaluc.case.model import HOURS_PER_DAY, Mode, Thermal, Unit
from nodaluc.case.plant import Plant
from nodaluc.case.recipe import Product, Recipe
from nodaluc.errors import WARNING, InputError
from nodaluc.formats.grid.files import read_lines
from nodaluc.formats.source import Requirement, Source
from nodaluc.settings.faults import refusal, validate
from nodaluc.text import fold, listing

_BUS = 1
_RESERVE = "spinning"
_ROUNDING = 1e-6
_Mw = Annotated[float, Field(ge=0, le=1e9)]
_Series = Annotated[list[_Mw], Field(fail_fast=True)]
_Usd = Annotated[float, Field(ge=-1e15, le=1e15)]
_Hours = Annotated[int, Field(ge=0, le=10**9)]


class _Record(BaseModel):
    model_config = ConfigDict(extra="allow", allow_inf_nan=False)


class _Start(_Record):
    lag: _Hours
    cost: _Usd


class _Point(_Record):
    mw: _Mw
    cost: _Usd


class _Thermal(_Record):
    name: Any = None
    must_run: bool
    power_output_minimum: _Mw
    power_output_maximum: _Mw
    ramp_up_limit: _Mw
    ramp_down_limit: _Mw
    ramp_startup_limit: _Mw
    ramp_shutdown_limit: _Mw
    time_up_minimum: _Hours
    time_down_minimum: _Hours
    power_output_t0: _Mw
    unit_on_t0: bool
    time_up_t0: _Hours
    time_down_t0: _Hours
    startup: list[_Start] = Field(min_length=1, max_length=100, fail_fast=True)
    piecewise_production: list[_Point] = Field(min_length=1, max_length=101, fail_fast=True)

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        least, most = self.power_output_minimum, self.power_output_maximum
        mw, usd = np.transpose([(point.mw, point.cost) for point in self.piecewise_production])
        if most <= 0 or max(abs(mw[0] - least), abs(mw[-1] - most)) > _ROUNDING:
            raise ValueError("piecewise_production must run from the minimum to a maximum above 0")
        if (np.diff(mw) <= 0).any():
            raise ValueError("the outputs in piecewise_production must rise")
        if (np.diff(np.diff(usd) / np.diff(mw)) < -_ROUNDING).any():
            raise ValueError("piecewise_production is not convex")
        if any(b.lag <= a.lag or b.cost < a.cost for a, b in pairwise(self.startup)):
            raise ValueError("the lags in startup must rise, and its costs must not fall")
        if min(self.ramp_startup_limit, self.ramp_shutdown_limit) < least - _ROUNDING:
            raise ValueError("its startup and shutdown limits must be at least its minimum output")
        if self.unit_on_t0 and not least - _ROUNDING <= self.power_output_t0 <= most + _ROUNDING:
            raise ValueError("it is on, so power_output_t0 must lie between its output limits")
        return self


class _Renewable(_Record):
    name: Any = None
    power_output_minimum: _Series
    power_output_maximum: _Series


class _Instance(_Record):
    time_periods: int = Field(ge=HOURS_PER_DAY)
    demand: _Series
    reserves: _Series
    thermal_generators: dict[str, _Thermal] = Field(min_length=1)
    renewable_generators: dict[str, _Renewable] = {}


def files(recipe: Recipe) -> list[Path]:
    """The instance's file."""
    return [Path(recipe.source).expanduser()]


def read(recipe: Recipe) -> Source:
    """The instance, or one `InputError` with its faults."""
    [path] = files(recipe)
    data = _parsed(path)
    plants = [_thermal(name, unit) for name, unit in data.thermal_generators.items()]
    taken = set(map(fold, data.thermal_generators))
    for name, unit in data.renewable_generators.items():
        free = name
        while fold(free) in taken:
            free += "_renewable"
        taken.add(fold(free))
        plants.append(_renewable(free, unit))
    products = {_RESERVE: Product()} if recipe.reserves is None else recipe.reserves
    requirements = []
    for name, product in products.items():
        if product.requirement_mw is None and name != _RESERVE:
            cause = f"needs a requirement_mw, as {path.name} has only the product {_RESERVE}"
            raise InputError(f"recipe, key reserves.{name}: {cause}")
        mw = data.reserves if product.requirement_mw is None else product.requirement_mw
        requirements.append(Requirement(name, product.scale * np.asarray(mw), product))
    return Source(
        buses=(_BUS,),
        areas=("1",),
        branches=(),
        plants=tuple(plants),
        start=_first_day(path.stem),
        load_mw=np.array(data.demand)[:, None],
        requirements=tuple(requirements),
        notes=tuple(_notes(data)),
        checksums=((path.name, hashlib.sha256(path.read_bytes()).hexdigest()),),
        strict=True,
    )


def _parsed(path: Path) -> _Instance:
    def once(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        found: dict[str, Any] = {}
        for key, value in pairs:
            if key in found:
                raise InputError(f"{path.name}: the key {key!r} is given twice")
            found[key] = value
        return found

    try:
        values = json.loads("\n".join(read_lines(path)), object_pairs_hook=once)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path.name}: is not valid JSON: {error}") from None
    if not isinstance(values, dict):
        raise InputError(f"{path.name}: is no pglib-uc instance, which is an object with keys")
    fleets = (values.get(f"{kind}_generators") for kind in ("thermal", "renewable"))
    units = sum(len(fleet) for fleet in fleets if isinstance(fleet, dict))
    check_size(1, units, 1)
    data = validate(_Instance, values, subject=path.name)
    check_size(1, units, data.time_periods)
    series, faults = {"demand": data.demand, "reserves": data.reserves}, []
    for name, unit in data.renewable_generators.items():
        least, most = unit.power_output_minimum, unit.power_output_maximum
        key = f"renewable_generators.{name}.power_output_"
        series |= {key + "minimum": least, key + "maximum": most}
        if any(low > high + _ROUNDING for low, high in zip(least, most, strict=False)):
            faults.append(f"{key}minimum: is above the maximum")
    for key, mw in series.items():
        if len(mw) != data.time_periods:
            faults.append(f"{key}: has {len(mw)} values, but time_periods is {data.time_periods}")
    if faults:
        raise refusal(faults, path.name)
    return data


def _thermal(name: str, unit: _Thermal) -> Plant:
    least, most, online = unit.power_output_minimum, unit.power_output_maximum, unit.unit_on_t0
    inner = (point.mw for point in unit.piecewise_production[1:-1])
    up_h, down_h = unit.time_up_minimum, unit.time_down_minimum
    thermal = Thermal(
        ramp_mw_per_h=unit.ramp_up_limit,
        ramp_down_mw_per_h=unit.ramp_down_limit,
        start_limit_mw=max(unit.ramp_startup_limit, least),
        stop_limit_mw=max(unit.ramp_shutdown_limit, least),
        reserve_within_ramp=True,
        min_up_h=up_h,
        min_down_h=down_h,
        curve_mw=(least, *inner, most)[: len(unit.piecewise_production)],
        curve_fuel_usd_per_h=tuple(point.cost for point in unit.piecewise_production),
        start_usd=unit.startup[-1].cost,
        warm_start_h=tuple(start.lag for start in unit.startup[1:]),
        warm_start_usd=tuple(start.cost for start in unit.startup[:-1]),
        must_run=unit.must_run,
        initial_online=online,
        initial_mw=unit.power_output_t0 * online,
        initial_held_h=max(up_h - unit.time_up_t0 if online else down_h - unit.time_down_t0, 0),
        initial_off_h=None if online else unit.time_down_t0,
    )
    made = Unit(name, _BUS, "thermal", "sg", "committed", most, least, most, thermal=thermal)
    notes = []
    if thermal.warm_start_h and unit.startup[0].lag > max(down_h, 1):
        notes.append(
            "Warning: a start sooner than the first lag has the first cost here, but the last in "
            "pglib-uc's model"
        )
    return Plant(made, notes=tuple(notes), origins={"MVA": "assumed"})


def _renewable(name: str, unit: _Renewable) -> Plant:
    least, most = unit.power_output_minimum, unit.power_output_maximum
    mode: Mode = "fixed" if least == most else "curtailable"
    floor = tuple(least) if any(least) and mode == "curtailable" else ()
    size = max(most) or 1.0
    made = Unit(name, _BUS, "wind", "gfl", mode, size, 0.0, size, min_series_mw=floor)
    return Plant(made, np.array(most), origins={"MVA": "assumed"})


def _first_day(stem: str) -> datetime:
    """The format has no date, but most of the benchmark's files are named for theirs."""
    with suppress(ValueError):
        if date := re.match(r"\d{4}-\d\d-\d\d", stem):
            return datetime.fromisoformat(date[0])
    return datetime(2020, 1, 1)


def _notes(data: _Instance) -> Iterator[str]:
    yield "As in pglib-uc's model, load and reserve must be met in full: no slack is allowed."
    yield "The file has no dynamics. Each thermal unit is an SG whose rating is its maximum output."
    if data.renewable_generators:
        yield "The file has no technologies. Each renewable unit counts as grid-following wind."
    if data.time_periods > 2 * HOURS_PER_DAY:
        yield (
            f"{WARNING}the instance has {data.time_periods} hours. To solve them as one window, "
            f"set formulation.look_ahead_h to {data.time_periods - HOURS_PER_DAY}."
        )
    elif rest := data.time_periods % HOURS_PER_DAY:
        yield f"{WARNING}results are by whole days, so the last {rest} h serve only as look-ahead."
    thermal = data.thermal_generators.values()
    records: list[_Record] = [data, *thermal, *data.renewable_generators.values()]
    records += [part for unit in thermal for part in (*unit.startup, *unit.piecewise_production)]
    if unknown := sorted({key for record in records for key in record.model_extra or ()}):
        yield f"{WARNING}these keys are not part of pglib-uc, and are not read: {listing(unknown)}."
