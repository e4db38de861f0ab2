"""The tables and figures that any study gets, and what each is made from."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from nodaluc.settings._scenarios import described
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
    details: Mapping[str, Any] = field(default_factory=dict, hash=False)
    """Whatever else it must know of the study, as plain values."""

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
    limits = [run.limits for run in runs.values()]
    if len(runs) > 1 and any(each.inertia_mws or each.non_synchronous_share for each in limits):
        items += [Item("rules", "What each rule misses", "tables._rules:misses", tuple(runs))]
    if buying := _buying(study):
        items += [Item("services", "Fast frequency response", "tables._rules:services", buying)]
    if study.variants:
        items += [
            _comparison(study, "comparison", "Scenarios compared", "security"),
            _comparison(study, "energy", "Starts and energy", "operation"),
        ]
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
    items = [Item(name, title, f"figures.{name}:draw", runs) for name, title in titles.items()]
    if buying := _buying(study):
        items += [Item("services_by_hour", "Fast response", "figures._services:draw", buying)]
    if study.sweeps:
        items.insert(0, _comparison(study, "sweeps", "Sweeps", "curves"))
    if study.scenarios:
        items.insert(0, _comparison(study, "scenarios", "Scenarios side by side", "bars"))
    return items


def _buying(study: Study) -> tuple[str, ...]:
    """The runs that may buy fast frequency response."""
    runs = study.runs.items()
    return tuple(
        name for name, run in runs if run.limits.any and any(s.counts for s in run.services)
    )


def _comparison(study: Study, name: str, title: str, maker: str) -> Item:
    """The curves of the sweeps have a figure of their own, so the bars leave those runs out."""
    varied = {
        run: how for run, how in described(study).items() if maker != "bars" or not how["sweep"]
    }
    cases = sorted({f"{study.case_folder(run)}/case.json" for run in varied})
    runs, maker = (*study.runs, *varied), f"_compare.items:{maker}"
    return Item(name, title, maker, runs, files=tuple(cases), details=varied)
