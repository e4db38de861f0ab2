"""Which tables and figures a study gets, and what each is made from."""

import ast
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

from nodaluc.settings.run import Run
from nodaluc.settings.study import Study

_ROOT = Path(__file__).resolve().parents[2]
_YEAR = ("year_i", "year_ii", "year_iii")
_ROCOF = ("five_day_i", "five_day_iv", "five_day_v")
_NADIRS = ("five_day_i", "five_day_58", "five_day_59", "five_day_59p5")


@dataclass(frozen=True)
class Item:
    """One table or figure. `name` is that of its files, its rule and its caption."""

    name: str
    title: str
    maker: str
    """The function that makes it from `Inputs`, as module:function under `nodaluc.report`."""
    runs: tuple[str, ...] = ()
    settings: tuple[str, ...] = ()
    """The keys of `Report` that it reads."""
    all_trips: tuple[str, ...] = ()
    """The runs that it needs assessed for the trip of every unit."""
    paper: bool = False
    """Whether the paper's values stand beside ours."""
    nine_bus: bool = False
    """Whether it is drawn from the shipped 9-bus case."""

    @property
    def function(self) -> str:
        """The maker's full name, as `pkgutil.resolve_name` takes it."""
        return f"nodaluc.report.{self.maker}"

    @property
    def sources(self) -> list[Path]:
        """The source files that the maker runs."""
        return sources_of(self.function.partition(":")[0])

    def settings_of(self, study: Study) -> dict[str, Any]:
        """Only the settings that it reads, so that a change in another leaves it alone."""
        return study.report.model_dump(mode="json", include=set(self.settings))


def tables(study: Study) -> list[Item]:
    """The tables that this study's runs support."""
    runs, paper = study.runs, study.case == "rts_paper"
    items = [Item("table_1", "Table I: capacity", "tables.capacity:table", paper=paper)]
    if _comparable(runs, _YEAR):
        items += [Item("table_2", "Table II: nadir", "tables.paper:table_2", _YEAR, paper=paper)]
    if _comparable(runs, _ROCOF):
        items += [Item("table_3", "Table III: RoCoF", "tables.paper:table_3", _ROCOF, paper=paper)]
    items += [Item("summary", "All runs", "tables.summary:table", tuple(runs))]
    if len({run.solver.method for run in runs.values()}) > 1:
        items += [Item("methods", "Methods compared", "tables.methods:table", tuple(runs))]
    if _all_units(runs):
        both = ("five_day_i", "five_day_both")
        year = tuple(name for name in _YEAR if _comparable(runs, ("year_i", name)))
        names = (*year, "year_all_units", *(both if _comparable(runs, both) else ()))
        title = "Securing every trip"
        items += [Item("beyond", title, "tables.beyond:table", names, all_trips=("year_i",))]
    return items


def figures(study: Study) -> list[Item]:
    """The figures that this study's runs support."""
    return sorted([*_of_the_paper(study.runs), *_beyond(study.runs)], key=lambda item: item.name)


def _of_the_paper(runs: dict[str, Run]) -> Iterator[Item]:
    def figure(number: int, title: str, maker: str, *names: str, **more: Any) -> Item:
        title = f"Fig. {number:02}: {title}"
        return Item(f"fig_{number:02}", title, f"figures.{maker}", names, **more)

    if all(name in runs for name in (*_YEAR, *_ROCOF, *_NADIRS)):
        yield figure(1, "The 9-bus system", "nine_bus:draw_system", nine_bus=True)
        yield figure(2, "Reduced networks", "nine_bus:draw_reductions", nine_bus=True)
        yield figure(3, "Frequency bounds", "bounds:draw")
    base = min(runs, key=lambda name: (name != "year_i", runs[name].limits.any, -runs[name].days))
    yield figure(4, "The network", "network:draw", base)
    yield figure(5, "Cost and dispatch", "overview:draw", base)
    hours = ("trace_hours",)
    if "year_i" in runs:
        yield figure(6, "Frequency after a trip", "traces:draw", "year_i", settings=hours)
    for number, case in (7, "ii"), (8, "iii"):
        if _comparable(runs, names := ("year_i", f"year_{case}")):
            yield figure(number, f"Formulation {case}", "cut_effect:draw", *names, settings=hours)
    if _comparable(runs, _NADIRS):
        yield figure(9, "Tighter nadir limits", "five_days:draw_nadir_limits", *_NADIRS)
    if _comparable(runs, _ROCOF):
        yield figure(10, "A RoCoF limit", "five_days:draw_rocof_limit", *_ROCOF)
    if "five_day_i" in runs:
        windows = ("rocof_windows_s",)
        yield figure(11, "RoCoF by window", "rocof_windows:draw", "five_day_i", settings=windows)


def _beyond(runs: dict[str, Run]) -> Iterator[Item]:
    all_units = ("year_all_units",) if _all_units(runs) else ()
    sweep = [
        name
        for name, run in runs.items()
        if name.startswith("sweep_") and run.limits.nadir_hz
        if _comparable(runs, ("five_day_i", name))
    ]
    if sweep:
        names = ("five_day_i", *sweep, *all_units)
        yield Item("security_cost", "The cost of security", "figures.security_cost:draw", names)
    if all_units:
        base = ("year_i",)
        title = "Hours that the largest-unit test misses"
        yield Item("missed_hours", title, "figures.missed_hours:draw", base, all_trips=base)
        title, names = "Each bus's worst nadir", base + all_units
        yield Item("bus_nadirs", title, "figures.bus_nadirs:draw", names, all_trips=base)


def _comparable(runs: dict[str, Run], names: tuple[str, ...]) -> bool:
    """Whether the runs exist and cover the same days, and the first is a base run."""
    if not all(name in runs for name in names) or runs[names[0]].limits.any:
        return False
    return len({(runs[name].first_day, runs[name].days) for name in names}) == 1


def _all_units(runs: dict[str, Run]) -> bool:
    names = "year_i", "year_all_units"
    return _comparable(runs, names) and [runs[n].contingencies for n in names] == ["largest", "all"]


def sources_of(*modules: str) -> list[Path]:
    """The files of these modules of ours, and of all others of ours that they import."""
    found: set[Path] = set()
    waiting = list(modules)
    while waiting:
        path = _ROOT / f"{waiting.pop().replace('.', '/')}.py"
        if path not in found and path.is_file():
            found.add(path)
            waiting += _imports(path)
    return sorted(found)


@cache
def _imports(path: Path) -> list[str]:
    return [
        name
        for node in ast.parse(path.read_bytes()).body
        if isinstance(node, ast.ImportFrom) and node.module and node.module.startswith("nodaluc")
        for name in (node.module, *(f"{node.module}.{alias.name}" for alias in node.names))
    ]
