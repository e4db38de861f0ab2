"""A unit together with its series, while a case is being put together."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Literal, TypeVar

from nodaluc.case.model import Floats, Interface, Mode, Unit
from nodaluc.errors import Faults
from nodaluc.text import fold

T = TypeVar("T")
Origin = Literal["read", "assumed", "recipe"]

KINDS: dict[str, tuple[Interface, Mode]] = {
    "thermal": ("sg", "committed"),
    "hydro": ("sg", "fixed"),
    "csp": ("sg", "curtailable"),
    "condenser": ("sg", "fixed"),
    "pv": ("gfm", "curtailable"),
    "wind": ("gfm", "curtailable"),
    "rooftop_pv": ("gfl", "fixed"),
    "storage": ("gfm", "storage"),
}
"""Each kind's interface and mode, unless the data or the recipe say otherwise."""


@dataclass(frozen=True, eq=False)
class Plant:
    """A unit, and what the data say of it that a `Unit` does not hold."""

    unit: Unit
    series_mw: Floats | None = None
    category: str = ""
    """The name by which reserves.csv admits it."""
    notes: tuple[str, ...] = ()
    """How it was simplified."""
    origins: Mapping[str, Origin] = field(default_factory=dict)
    """For a unit of a grid file: where each of its values came from."""
    snapshot_mw: float | None = None
    """Its output in the file's own dispatch. None if it is not connected there."""
    technology: str = ""
    """For a unit of a grid file: what it was taken to be."""

    @property
    def selectors(self) -> tuple[str, str, str]:
        """The words that pick it, from the widest to the narrowest."""
        return self.unit.kind, fold(self.unit.fuel), fold(self.unit.name)

    def picked_by(self, selectors: Iterable[str]) -> bool:
        """Whether any of the selectors picks it."""
        return not set(self.selectors).isdisjoint(map(fold, selectors))

    def entries(self, by_selector: Mapping[str, T]) -> list[T]:
        """The values whose selectors pick it. The narrowest comes last, and so wins."""
        folded = {fold(selector): value for selector, value in by_selector.items()}
        return [folded[word] for word in dict.fromkeys(self.selectors) if word in folded]

    def scaled(self, factor: float) -> "Plant":
        """The same plant, `factor` times the size: ratings, limits, series, ramps and costs."""
        unit, thermal, storage = self.unit, self.unit.thermal, self.unit.storage

        def times(mw: float | None) -> float | None:
            return mw and factor * mw

        if thermal:
            thermal = replace(
                thermal,
                ramp_mw_per_h=factor * thermal.ramp_mw_per_h,
                curve_mw=tuple(factor * mw for mw in thermal.curve_mw),
                curve_fuel_usd_per_h=tuple(factor * usd for usd in thermal.curve_fuel_usd_per_h),
                no_load_usd_per_h=factor * thermal.no_load_usd_per_h,
                start_usd=factor * thermal.start_usd,
                stop_usd=factor * thermal.stop_usd,
                initial_mw=factor * thermal.initial_mw,
                ramp_down_mw_per_h=times(thermal.ramp_down_mw_per_h),
                start_limit_mw=times(thermal.start_limit_mw),
                stop_limit_mw=times(thermal.stop_limit_mw),
                warm_start_usd=tuple(factor * usd for usd in thermal.warm_start_usd),
            )
        if storage:
            storage = replace(
                storage,
                charge_max_mw=factor * storage.charge_max_mw,
                soc_min_mwh=factor * storage.soc_min_mwh,
                soc_max_mwh=factor * storage.soc_max_mwh,
                soc_initial_mwh=factor * storage.soc_initial_mwh,
            )
        unit = replace(
            unit,
            rating_mva=factor * unit.rating_mva,
            p_min_mw=factor * unit.p_min_mw,
            p_max_mw=factor * unit.p_max_mw,
            thermal=thermal,
            storage=storage,
            min_series_mw=tuple(factor * mw for mw in unit.min_series_mw),
        )
        series_mw = None if self.series_mw is None else factor * self.series_mw
        snapshot_mw = self.snapshot_mw and factor * self.snapshot_mw
        return replace(self, unit=unit, series_mw=series_mw, snapshot_mw=snapshot_mw)


def check_selectors(
    selectors: Iterable[str], plants: Sequence[Plant], key: str, faults: Faults
) -> None:
    """Record a fault for each selector under a recipe's key that can only be a mistake."""
    known = {word for plant in plants for word in plant.selectors if word} | set(KINDS)
    for selector in selectors:
        if fold(selector) not in known:
            cause = f"{selector!r} is no unit's name or fuel, and no kind ({', '.join(KINDS)})"
            faults.add(f"recipe, key {key}: {cause}")
