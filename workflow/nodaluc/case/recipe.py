"""A recipe: where a case's data are, and how they are changed.

Units are picked by selectors. A selector is a unit's name, fuel or kind, in any letter case.
"""

from pathlib import Path
from typing import Self

import yaml
from pydantic import Field, PositiveFloat, model_validator

from nodaluc.case.model import Bus, Interface
from nodaluc.errors import InputError
from nodaluc.paths import shipped
from nodaluc.settings.base import Settings
from nodaluc.settings.faults import validate

NAMED_SOURCES = ("rts_gmlc", "wecc9")


class ThermalChange(Settings):
    """What replaces the data's values for some thermal units."""

    ramp_mw_per_min: float | None = Field(default=None, gt=0)
    """The ramp rate, up and down."""
    must_run: bool | None = None
    """Whether the unit is on in every hour."""
    initial_online: bool | None = None
    """The status before the first hour. By default, on where `MW Inj` is above zero."""
    stop_cost_share: float | None = Field(default=None, ge=0)
    """The stop cost, as a share of the start cost."""


class Battery(Settings):
    """A battery that is not in the data."""

    bus: Bus
    """Where it is connected."""
    power_mw: float = Field(gt=0)
    """Its limit on charge and on discharge, and its rating in MVA."""
    soc_max_mwh: float = Field(gt=0)
    """The most energy that it holds."""
    soc_min_mwh: float = Field(default=0.0, ge=0)
    """The least energy that it holds."""
    soc_initial_mwh: float = Field(ge=0)
    """The energy before the first hour."""
    charge_efficiency: float = Field(default=1.0, gt=0, le=1)
    """Energy stored for each MWh drawn."""
    discharge_efficiency: float = Field(default=1.0, gt=0, le=1)
    """Energy delivered for each MWh taken from the store."""
    self_discharge_per_h: float = Field(default=0.0, ge=0, lt=1)
    """The share of the stored energy that is lost each hour."""

    @model_validator(mode="after")
    def _starts_within_its_limits(self) -> Self:
        if not self.soc_min_mwh <= self.soc_initial_mwh <= self.soc_max_mwh:
            raise ValueError("soc_initial_mwh must lie between soc_min_mwh and soc_max_mwh")
        return self


class Product(Settings):
    """An upward reserve product."""

    requirement_mw: float | None = Field(default=None, ge=0)
    """A constant requirement. By default, the data's series of the product's name."""
    scale: float = Field(default=1.0, ge=0)
    """Multiplies the requirement."""
    providers: tuple[str, ...] = ("thermal",)
    """Selects the units that may serve it from within `areas`."""
    areas: tuple[int | str, ...] | None = None
    """By default, all."""
    anywhere: tuple[str, ...] = ()
    """Selects the units that may serve it from any area."""
    exclude: tuple[str, ...] = ()
    """Selects the units that never serve it."""


class Recipe(Settings):
    """The steps apply in the order of the keys here."""

    name: str = "case"
    """A label. A recipe file's own name by default."""
    source: str = Field(min_length=1)
    """A folder in RTS-GMLC's format, or `rts_gmlc` or `wecc9` for the data that are installed."""
    drop: tuple[str, ...] = ()
    """Selects the units to leave out."""
    dc_links: bool = True
    """Whether the DC links are kept."""
    scale: dict[str, PositiveFloat] = Field(default_factory=dict)
    """Factors on the size, series and costs of the selected units."""
    copies: dict[str, tuple[Bus, ...]] = Field(default_factory=dict)
    """For a unit, the buses that each get a copy, named `<unit>_CP<n>`."""
    thermal: dict[str, ThermalChange] = Field(default_factory=dict)
    """Changes to the selected thermal units."""
    batteries: dict[str, Battery] = Field(default_factory=dict)
    """Batteries to add, by name."""
    interfaces: dict[str, Interface] = Field(default_factory=dict)
    """Makes the selected units `sg`, `gfm` or `gfl`."""
    pure_buses: bool = False
    """Where a bus has both SGs and GFMs, keep the side with more MVA and scale it to the total."""
    protect: tuple[str, ...] = ()
    """Selects units whose side stays, unscaled, when their bus is made pure."""
    reserves: dict[str, Product] | None = None
    """The reserve products, by name. By default, those of the data's `reserves.csv`."""


def shipped_recipes() -> dict[str, Path]:
    """The recipes that come with the package, by name."""
    return {path.stem: path for path in sorted((shipped("config") / "cases").glob("*.yaml"))}


def load_recipe(name_or_path: str | Path) -> Recipe:
    """A shipped recipe, a recipe file, or the recipe that takes a data folder as it is.

    A relative `source` in a recipe file is relative to that file.
    """
    known = shipped_recipes()
    path = known.get(name_or_path) if isinstance(name_or_path, str) else None
    path = path or Path(name_or_path).expanduser()
    if path.is_dir():
        return Recipe(name=path.resolve().name, source=str(path.resolve()))
    if not path.is_file():
        raise InputError(f"{name_or_path}: is no file, folder or shipped case ({', '.join(known)})")
    try:
        content = yaml.safe_load(path.read_bytes())
        if not isinstance(content, dict):
            raise InputError(f"{path}: a recipe is a YAML mapping, with at least the key 'source'")
    except (OSError, yaml.YAMLError) as error:
        raise InputError(f"{path}: {error}") from error
    recipe = validate(Recipe, {"name": path.stem} | content, subject=path)
    if recipe.source in NAMED_SOURCES:
        return recipe
    source = (path.parent / Path(recipe.source).expanduser()).resolve()
    return recipe.model_copy(update={"source": str(source)})
