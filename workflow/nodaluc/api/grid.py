"""A case as DataFrames, and changed copies of it."""

import math
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, fields, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from nodaluc.case import _amend
from nodaluc.case._merge import with_keys
from nodaluc.case.model import Branch, Case, Floats, Link
from nodaluc.case.recipe import Recipe, shipped_recipes
from nodaluc.errors import InputError
from nodaluc.formats._studies import recipe_named
from nodaluc.formats.build import build_case, open_case
from nodaluc.formats.grid.typical import TYPICAL
from nodaluc.formats.summary import describe
from nodaluc.report.answer import case_warnings
from nodaluc.settings.faults import validate
from nodaluc.settings.loading import case_name_warnings
from nodaluc.text import listing

_PARTS = ("thermal", "storage", "dynamics")


@dataclass(frozen=True, eq=False, repr=False)
class Grid:
    """A case. It never changes: each DataFrame is made anew, and each change gives a copy."""

    case: Case
    recipe: Recipe | None = None
    """What builds it, unless it was stored or has been edited since."""

    def __repr__(self) -> str:
        return describe(self.case)

    @property
    def units(self) -> pd.DataFrame:
        """A row for each unit. What only some kinds have is missing for the others."""
        rows = []
        for unit in self.case.units:
            row = asdict(unit)
            parts = [row.pop(part) or {} for part in _PARTS]
            rows.append(row | {k: v for part in parts for k, v in part.items() if v is not None})
        return pd.DataFrame(rows).set_index("name").rename_axis("unit")

    @property
    def buses(self) -> pd.DataFrame:
        """Each bus's peak load, and its position if the data give one."""
        case = self.case
        xy = {} if case.bus_xy is None else dict(zip("xy", case.bus_xy.T, strict=True))
        columns = {"peak_load_mw": case.load_mw.max(axis=0), **xy}
        return pd.DataFrame(columns, pd.Index(case.buses, name="bus"))

    @property
    def lines(self) -> pd.DataFrame:
        """The AC lines and transformers. `emergency_mw` is missing where it is `limit_mw`."""
        return _records(Branch, self.case.branches, "line").astype({"emergency_mw": float})

    @property
    def links(self) -> pd.DataFrame:
        """The DC links."""
        return _records(Link, self.case.links, "link")

    @property
    def load(self) -> pd.DataFrame:
        """MW, by time and bus."""
        return self._series(self.case.load_mw, self.case.buses, "bus")

    @property
    def availability(self) -> pd.DataFrame:
        """The most that each unit can give, in MW, by time and unit."""
        return self._series(self.case.available_mw, list(self.case.unit_index), "unit")

    @property
    def reserves(self) -> pd.DataFrame:
        """The MW that are required, by time and product."""
        return self._series(self.case.reserve_mw, [r.name for r in self.case.reserves], "product")

    @property
    def notes(self) -> tuple[str, ...]:
        """Whatever was dropped, assumed or changed on the way from the data."""
        return self.case.notes

    def changed(self, **keys: Any) -> "Grid":
        """A copy with more keys in its recipe, such as `retire=["coal"]` or `scale={"wind": 2}`.

        Lists and mappings add to those that it has, and two factors on one selector multiply.
        `add`, `alter`, `retire`, `lines` and `loads` work on a stored or edited grid too.
        """
        if self.recipe is not None:
            return _built(with_keys(self.recipe, keys))
        recipe = with_keys(Recipe(source="the grid itself"), keys)
        if early := [key for key in keys if key not in _amend.KEYS]:
            raise InputError(
                f"this grid has no recipe to add to, since it was stored or edited, so it takes "
                f"only {listing(_amend.KEYS)}. Give {listing(early)} to the loaded data, "
                "before any with_…()"
            )
        return Grid(_amend.amend(self.case, recipe, TYPICAL)[0])

    def with_load(self, load: float | pd.DataFrame) -> "Grid":
        """A copy with the load times a factor, or with these times and buses of `load` replaced."""
        frame = load if isinstance(load, pd.DataFrame) else self.load * load
        return self._edited("load", load_mw=_updated(self.load, frame, "load"))

    def with_availability(self, availability: pd.DataFrame) -> "Grid":
        """A copy with these times and units of `availability` replaced."""
        mw = _updated(self.availability, availability, "availability")
        for g in np.flatnonzero((mw != self.case.available_mw).any(axis=0)):
            unit, new_mw = self.case.units[g], mw[mw[:, g] != self.case.available_mw[:, g], g]
            if unit.mode == "storage":
                raise InputError(f"availability: {unit.name} is a store, which has no series")
            if new_mw.min() < 0 or new_mw.max() > unit.p_max_mw + 1e-6:
                raise InputError(
                    f"availability: that of {unit.name} must lie between 0 and {unit.p_max_mw:g} "
                    "MW. For a larger unit, use changed(scale=...)"
                )
        return self._edited("availability", available_mw=mw)

    def with_lines(self, lines: pd.DataFrame) -> "Grid":
        """A copy with `x_pu`, `limit_mw` or `emergency_mw` of these `lines` replaced."""
        old, ends = self.lines, ["from_bus", "to_bus"]
        unrated = {"emergency_mw": -math.inf}  # stands for a missing value, which is allowed here
        given = lines.drop(columns=ends, errors="ignore").fillna(unrated)
        values = _updated(old.drop(columns=ends).fillna(unrated), given, "lines", finite=False)
        for end in lines.columns.intersection(ends):
            if (lines[end] != old.loc[lines.index, end]).any():
                raise InputError(f"lines: {end} cannot be changed here: use changed(lines=...)")
        branches = []
        for branch, row in zip(self.case.branches, values.tolist(), strict=True):
            x_pu, limit_mw, emergency_mw = row
            if not x_pu or math.isinf(x_pu) or limit_mw <= 0 or -math.inf < emergency_mw <= 0:
                raise InputError(f"lines: {branch.name} needs a reactance, and a limit above zero")
            rated_mw = emergency_mw if emergency_mw > 0 else None
            branches.append(replace(branch, x_pu=x_pu, limit_mw=limit_mw, emergency_mw=rated_mw))
        return self._edited("lines", branches=tuple(branches))

    def _edited(self, what: str, **parts: Any) -> "Grid":
        notes = (*self.case.notes, f"Edited in Python: {what}.")
        return Grid(replace(self.case, notes=notes, **parts))

    def _series(self, mw: Floats, names: Sequence[Any], key: str) -> pd.DataFrame:
        times = pd.date_range(self.case.start, periods=self.case.hours, freq="h", name="time")
        return pd.DataFrame(mw, times, pd.Index(names, name=key), copy=True)


Source = str | Path | Mapping[str, Any] | Case | Grid


def load_case(source: Source, **changes: Any) -> Grid:
    """A shipped case, a recipe, a grid's files, or a stored case; with any keys of a recipe."""
    for doubt in case_name_warnings(source) if isinstance(source, str | Mapping) else ():
        warnings.warn(doubt, stacklevel=2)
    if isinstance(source, Grid | Case):
        grid = source if isinstance(source, Grid) else Grid(source)
        return grid.changed(**changes) if changes else grid
    if isinstance(source, Mapping):
        recipe = validate(Recipe, source, subject="the recipe")
    elif source not in shipped_recipes() and Path(source, "case.json").expanduser().is_file():
        return load_case(open_case(source), **changes)
    else:
        recipe = recipe_named(source)
    grid = _built(with_keys(recipe, changes))
    for doubt in case_warnings(grid.notes):
        warnings.warn(doubt, stacklevel=2)
    return grid


def _built(recipe: Recipe) -> Grid:
    return Grid(build_case(recipe), recipe)


def _records(kind: Any, items: Sequence[Any], key: str) -> pd.DataFrame:
    frame = pd.DataFrame(map(asdict, items), columns=[field.name for field in fields(kind)])
    return frame.set_index("name").rename_axis(key)


def _updated(old: pd.DataFrame, new: pd.DataFrame, what: str, finite: bool = True) -> Floats:
    """The old values, with the new ones in the places that their labels name."""
    places = []
    for known, given in (old.index, new.index), (old.columns, new.columns):
        places.append(known.get_indexer(given))
        if strange := list(given[places[-1] < 0]):
            raise InputError(f"{what}: the grid has no {known.name or 'column'} {listing(strange)}")
        if given.has_duplicates:
            raise InputError(f"{what}: {given[given.duplicated()][0]} is given twice")
    cells = new.apply(pd.to_numeric, errors="coerce").to_numpy(dtype=np.float64)
    for row, column in np.argwhere(~np.isfinite(cells) if finite else np.isnan(cells))[:1]:
        raise InputError(f"{what}: {new.index[row]}, {new.columns[column]} is not a finite number")
    values = old.to_numpy(dtype=np.float64, copy=True)
    values[np.ix_(*places)] = cells
    return np.ascontiguousarray(values)
