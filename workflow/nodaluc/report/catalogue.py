"""The tables and figures that any study gets, and what each is made from."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from nodaluc.settings.study import Study
from nodaluc.sources import sources_of


@dataclass(frozen=True)
class Item:
    """One table or figure. `name` is that of its files, its rule and its caption."""

    name: str
    title: str
    maker: str
    """The function that makes it from `Inputs`, as module:function, in full or under `report`."""
    runs: tuple[str, ...] = ()
    settings: tuple[str, ...] = ()
    """The keys of `Report` that it reads."""
    all_trips: tuple[str, ...] = ()
    """The runs that it needs assessed for the trip of every unit."""
    paper: bool = False
    """Whether the paper's values stand beside ours."""
    nine_bus: bool = False
    """Whether it is drawn from the shipped 9-bus case."""
    files: tuple[str, ...] = ()
    """Further inputs, as paths under the study's folder."""

    @property
    def function(self) -> str:
        """The maker's full name, as `pkgutil.resolve_name` takes it."""
        return self.maker if self.maker.startswith("nodaluc.") else f"nodaluc.report.{self.maker}"

    @property
    def module(self) -> str:
        """The maker's module."""
        return self.function.partition(":")[0]

    @property
    def sources(self) -> list[Path]:
        """The source files that the maker runs."""
        return sources_of(self.module)

    def settings_of(self, study: Study) -> dict[str, Any]:
        """Only the settings that it reads, so that a change in another leaves it alone."""
        return study.report.model_dump(mode="json", include=set(self.settings))


def study_tables(study: Study) -> list[Item]:
    """The tables that this study's runs support, whatever their names."""
    runs = study.runs
    items = [Item("summary", "All runs", "tables.summary:table", tuple(runs))]
    if len({run.solver.method for run in runs.values()}) > 1:
        items += [Item("methods", "Methods compared", "tables.methods:table", tuple(runs))]
    return items


def study_figures(study: Study) -> list[Item]:
    """The figures that any study gets, whatever its runs' names. The first is the main one."""
    titles = {
        "frequency": "Frequency against the limits",
        "dispatch": "Dispatch by technology",
        "bus_map": "Each bus's worst",
        "worst_hour": "The worst hour",
        "cuts": "What the cuts changed and cost",
        "prices": "Prices",
    }
    if not any(run.limits.any for run in study.runs.values()):
        del titles["cuts"]
    runs = tuple(study.runs)
    return [Item(name, title, f"figures.{name}:draw", runs) for name, title in titles.items()]
