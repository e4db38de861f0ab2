"""How our value for each claim is computed. NaN is a value that the results leave undefined."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial

import pandas as pd

from nodaluc.case.model import Case
from nodaluc.paper.claims.evidence import NADIR_LIMIT_HZ, Evidence, buses_with
from nodaluc.paper.tables.capacity import capacity_mva


@dataclass(frozen=True)
class Method:
    """`value` takes the evidence of each of `runs`, or the case if there are none."""

    runs: tuple[str, ...]
    value: Callable[..., float]
    no_effect: float | None = None
    """For a comparison of two runs, its value when they are alike."""
    hour: int | None = None
    """The one hour that it is about, if it is about one."""
    recountable: bool = True
    """Whether a recount holds all that it needs."""


def _ratio(top: float, bottom: float) -> float:
    return top / bottom if bottom else math.nan


def _change(after: float, before: float) -> float:
    return 100 * (_ratio(after, before) - 1)


def _of_case(value: Callable[[Case], float]) -> Method:
    return Method((), value)


def _of(run: str, value: Callable[[Evidence], float]) -> Method:
    return Method((run,), value)


def _of_hour(hour: int, value: Callable[[Evidence], "pd.Series[float]"]) -> Method:
    return Method(("year_i",), lambda evidence: value(evidence)[hour], hour=hour)


def _against(run: str, other: str, value: Callable[[Evidence, Evidence], float]) -> Method:
    return Method((run, other), value, no_effect=0.0)


def _cost_change(run: str, base: str) -> Method:
    return _against(run, base, lambda a, b: _change(a.cost_usd(), b.cost_usd()))


def _sg_change(run: str, base: str) -> Method:
    return _against(run, base, lambda a, b: _change(a.measures.sg_gw, b.measures.sg_gw))


def _more_sgs(run: str, base: str) -> Method:
    return _against(run, base, lambda a, b: (a.hourly.sg_online - b.hourly.sg_online).mean())


def _slower(run: str, other: str) -> Method:
    return Method((run, other), lambda a, b: _ratio(a.measures.cpu_s, b.measures.cpu_s), 1.0)


def _capacity(kind: str, case: Case) -> float:
    return capacity_mva(case)[kind]


def _wrong_interfaces(case: Case) -> int:
    return sum(unit.interface != ("sg" if unit.kind == "thermal" else "gfm") for unit in case.units)


def _cells(row: str, run: str, unit_s: float) -> Iterator[tuple[str, Method]]:
    yield f"{row}.sg_gw", _of(run, lambda e: e.measures.sg_gw)
    yield f"{row}.gfm_gw", _of(run, lambda e: e.measures.gfm_gw)
    yield f"{row}.cost_musd", _of(run, lambda e: e.measures.fuel_musd_per_day)
    yield f"{row}.time", _of(run, lambda e: e.measures.cpu_s / unit_s)


METHODS: dict[str, Method] = {
    "case.buses": _of_case(lambda case: len(case.buses)),
    "case.mixed_buses": _of_case(lambda c: (buses_with(c, "sg") & buses_with(c, "gfm")).sum()),
    **{
        f"table_1.{kind}": _of_case(partial(_capacity, kind))
        for kind in ("thermal", "nuclear", "pv", "wind", "storage")
    },
    "table_1.interfaces": _of_case(_wrong_interfaces),
    "base.insecure_hours": _of("year_i", lambda e: e.low.sum()),
    "base.at_gfm_nodes": _of("year_i", Evidence.only_gfm_percent),
    "base.seen_by_coi": _of("year_i", lambda e: (e.hourly.coi_nadir_hz < NADIR_LIMIT_HZ).sum()),
    "base.gfm_share": _of("year_i", Evidence.gfm_share_percentile),
    "hour_5000.nadir": _of_hour(5000, lambda e: e.hourly.nadir_hz),
    "hour_636.nadir": _of_hour(636, lambda e: e.hourly.nadir_hz),
    "hour_636.nodes": _of_hour(636, lambda e: e.under.buses_under),
    "hour_636.coi": _of_hour(636, lambda e: e.hourly.coi_nadir_hz),
    "ii.insecure_hours": _of("year_ii", lambda e: e.low.sum()),
    "ii.cost_change": _cost_change("year_ii", "year_i"),
    "ii.cost_when_insecure": _against(
        "year_ii", "year_i", lambda a, b: _change(a.cost_usd(b.low), b.cost_usd(b.low))
    ),
    "ii.sg_change": _sg_change("year_ii", "year_i"),
    "iii.insecure_hours": _of("year_iii", lambda e: e.low.sum()),
    "iii.cost_change": _cost_change("year_iii", "year_i"),
    "iii.sg_change": _sg_change("year_iii", "year_i"),
    "nadir.cheaper": _cost_change("year_ii", "year_iii"),
    "nadir.faster": _slower("year_ii", "year_iii"),
    **dict(cell for f in ("i", "ii", "iii") for cell in _cells(f"table_2.{f}", f"year_{f}", 3600)),
    **{
        f"limit_{hz}.cost_change": _cost_change(f"five_day_{hz}", "five_day_i")
        for hz in ("58", "59", "59p5")
    },
    "limit_59p5.first_days": _against(
        "five_day_59p5",
        "five_day_i",
        lambda a, b: _change(a.cost_usd(b.first_days(2)), b.cost_usd(b.first_days(2))),
    ),
    "rocof.insecure_hours": _of("five_day_i", lambda e: e.fast.sum()),
    "iv.insecure_hours": _of("five_day_iv", lambda e: e.fast.sum()),
    "iv.cost_change": _cost_change("five_day_iv", "five_day_i"),
    "iv.sgs_online": _more_sgs("five_day_iv", "five_day_i"),
    "v.insecure_hours": _of("five_day_v", lambda e: e.fast.sum()),
    "v.cost_change": _cost_change("five_day_v", "five_day_i"),
    "v.sgs_online": _more_sgs("five_day_v", "five_day_i"),
    "rocof.cheaper": _cost_change("five_day_iv", "five_day_v"),
    "rocof.faster": _slower("five_day_iv", "five_day_v"),
    "rocof.windows": Method(("five_day_i",), Evidence.least_window_step, recountable=False),
    **dict(cell for f in ("i", "iv", "v") for cell in _cells(f"table_3.{f}", f"five_day_{f}", 60)),
}
