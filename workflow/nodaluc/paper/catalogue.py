"""A study's tables and figures: those of any study, and those that the paper's runs add."""

from collections.abc import Iterator
from typing import Any

from nodaluc.paper.runs import NADIRS, ROCOF, YEAR
from nodaluc.report.catalogue import Item, study_figures, study_tables
from nodaluc.settings.run import Run
from nodaluc.settings.study import Study

_FIGURES = "nodaluc.paper.figures"
_TABLES = "nodaluc.paper.tables"
HELD = "year_headroom"


def tables(study: Study) -> list[Item]:
    """The tables that this study's runs support."""
    runs, paper = study.runs, study.case == "rts_paper"

    def table(name: str, title: str, maker: str, *names: str, **more: Any) -> Item:
        return Item(name, title, f"{_TABLES}.{maker}", names, **more)

    items = [table("table_1", "Table I: capacity", "capacity:table", paper=paper)]
    if _comparable(runs, YEAR):
        items += [table("table_2", "Table II: nadir", "formulations:table_2", *YEAR, paper=paper)]
    if _comparable(runs, ROCOF):
        items += [table("table_3", "Table III: RoCoF", "formulations:table_3", *ROCOF, paper=paper)]
    items += study_tables(study)
    if any(runs[name].solver.method == "branch_and_cut" for name in ROCOF if name in runs):
        title = "Branch-and-cut"
        items += [table("branch_and_cut", title, "branch_and_cut:table", *runs, paper=paper)]
    if held := _held(study):
        files = _rechecked(held[:-1])
        items += [table("headroom", "Holding headroom", "headroom:table", *held, files=files)]
    if _all_units(runs) and not held:
        both = ("five_day_i", "five_day_both")
        year = tuple(name for name in YEAR if _comparable(runs, ("year_i", name)))
        names = (*year, "year_all_units", *(both if _comparable(runs, both) else ()))
        title = "Securing every trip"
        items += [table("beyond", title, "beyond:table", *names, all_trips=("year_i",))]
    return items


def figures(study: Study) -> list[Item]:
    """The figures that this study's runs support."""
    numbered = _of_the_paper(study.runs) if study.report.paper else ()
    named = [*numbered, *_beyond(study.runs, all_trips=not _held(study)), *_of_headroom(study)]
    return [*study_figures(study), *sorted(named, key=lambda item: item.name)]


def _of_the_paper(runs: dict[str, Run]) -> Iterator[Item]:
    def figure(number: int, title: str, maker: str, *names: str, **more: Any) -> Item:
        title = f"Fig. {number:02}: {title}"
        return Item(f"fig_{number:02}", title, maker, names, **more)

    if all(name in runs for name in (*YEAR, *ROCOF, *NADIRS)):
        yield figure(1, "The 9-bus system", f"{_FIGURES}.nine_bus:draw_system", nine_bus=True)
        yield figure(2, "Reduced networks", f"{_FIGURES}.nine_bus:draw_reductions", nine_bus=True)
        yield figure(3, "Frequency bounds", f"{_FIGURES}.bounds:draw")
    base = min(runs, key=lambda name: (name != "year_i", runs[name].limits.any, -runs[name].days))
    yield figure(4, "The network", "figures.network:draw", base)
    yield figure(5, "Cost and dispatch", "figures.overview:draw", base)
    hours = ("trace_hours",)
    if "year_i" in runs:
        yield figure(6, "Frequency after a trip", "figures.traces:draw", "year_i", settings=hours)
    for number, case in (7, "ii"), (8, "iii"):
        if _comparable(runs, names := ("year_i", f"year_{case}")):
            yield figure(
                number, f"Formulation {case}", f"{_FIGURES}.cut_effect:draw", *names, settings=hours
            )
    if _comparable(runs, NADIRS):
        yield figure(9, "Tighter nadir limits", f"{_FIGURES}.five_days:draw_nadir_limits", *NADIRS)
    if _comparable(runs, ROCOF):
        yield figure(10, "A RoCoF limit", f"{_FIGURES}.five_days:draw_rocof_limit", *ROCOF)
    if "five_day_i" in runs:
        windows = ("rocof_windows_s",)
        yield figure(
            11, "RoCoF by window", f"{_FIGURES}.rocof_windows:draw", "five_day_i", settings=windows
        )


def _beyond(runs: dict[str, Run], all_trips: bool) -> Iterator[Item]:
    all_units = ("year_all_units",) if _all_units(runs) else ()
    sweep = [
        name
        for name, run in runs.items()
        if name.startswith("sweep_") and run.limits.nadir_hz
        if _comparable(runs, ("five_day_i", name))
    ]
    if sweep:
        names = ("five_day_i", *sweep, *all_units)
        yield Item("security_cost", "The cost of security", f"{_FIGURES}.security_cost:draw", names)
    if all_units and all_trips:
        base = ("year_i",)
        title = "Hours that the largest-unit test misses"
        yield Item("missed_hours", title, f"{_FIGURES}.missed_hours:draw", base, all_trips=base)
        title, names = "Each bus's worst nadir", base + all_units
        yield Item("bus_nadirs", title, f"{_FIGURES}.bus_nadirs:draw", names, all_trips=base)


def _of_headroom(study: Study) -> Iterator[Item]:
    if held := _held(study):
        pair, files = (held[0], HELD), _rechecked(held[:1])
        for name, title in {
            "traces": "One hour, with and without limits",
            "hours": "The base year by headroom and nadir",
            "holders": "Who holds the headroom, and its price",
        }.items():
            maker = f"{_FIGURES}.headroom:draw_{name}"
            yield Item(f"headroom_{name}", title, maker, pair, files=files)


def _held(study: Study) -> tuple[str, ...]:
    """The base year, any that is secure without limits, and the one that holds headroom."""
    runs = study.runs
    if not (_comparable(runs, ("year_i", HELD)) and study.job(HELD).dynamics.headroom):
        return ()
    return "year_i", *["year_all_units"] * _all_units(runs), HELD


def _rechecked(names: tuple[str, ...]) -> tuple[str, ...]:
    return tuple(f"with_headroom/{name}.parquet" for name in names)


def _comparable(runs: dict[str, Run], names: tuple[str, ...]) -> bool:
    """Whether the runs exist and cover the same days, and the first is a base run."""
    if not all(name in runs for name in names) or runs[names[0]].limits.any:
        return False
    return len({(runs[name].first_day, runs[name].days) for name in names}) == 1


def _all_units(runs: dict[str, Run]) -> bool:
    names = "year_i", "year_all_units"
    return _comparable(runs, names) and [runs[n].contingencies for n in names] == ["largest", "all"]
