"""Solved days as the long tables of a run."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import asdict, dataclass, field, fields
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
from numpy.typing import NDArray

from nodaluc.case.model import HOURS_PER_DAY, Case, Floats, Ints
from nodaluc.files import replacing
from nodaluc.frequency._operator.check import RuleChecker
from nodaluc.frequency.check import Assessment, Checker
from nodaluc.frequency.results import OUTCOMES
from nodaluc.horizon.checkpoints import digest
from nodaluc.horizon.congestion import lines_at_fault
from nodaluc.horizon.rolling import Day
from nodaluc.settings.dynamics import Limits
from nodaluc.settings.solve import Security
from nodaluc.stored import _EVERY_TABLE, FORMAT_VERSION

SLACKS = {"unserved": "unserved_mw", "surplus": "surplus_mw", "reserve": "reserve_short_mw"}

_OF_HELD_HEADROOM = ("headroom_usd_per_mwh", "headroom_missing_mw")
_OF_RULES = (
    "zenith_hz",
    "settled_max_hz",
    "footroom_short_mw",
    "inertia_mws",
    "non_synchronous_share",
)
_DAYS = pa.schema(
    {
        "day": pa.int64(),
        **dict.fromkeys(("objective_usd", "bound_usd", "gap", "mip_gap"), pa.float64()),
        **dict.fromkeys(("fuel_cost_usd", "total_cost_usd", "cpu_s", "plain_cpu_s"), pa.float64()),
        "rounds": pa.int64(),
        "start_state": pa.string(),
        "target": pa.bool_(),
        "events": pa.string(),
        "secure_bound_usd": pa.float64(),
        "solver": pa.string(),
    }
)
_CUTS = pa.schema(
    {
        **dict.fromkeys(("day", "round", "hour"), pa.int64()),
        **dict.fromkeys(("kind", "unit"), pa.string()),
        "limit_mw": pa.float64(),
        **dict.fromkeys(("fallback", "active"), pa.bool_()),
        "shadow_usd_per_mwh": pa.float64(),
    }
)

Columns = dict[str, NDArray[Any]]


@contextmanager
def table_writer(folder: Path) -> Iterator[Callable[[dict[str, pa.Table]], None]]:
    """A function that appends to each table. The files appear when the block ends well."""
    with ExitStack() as files, ExitStack() as opened:
        paths = {t: files.enter_context(replacing(folder / f"{t}.parquet")) for t in _EVERY_TABLE}
        writers: dict[str, pq.ParquetWriter] = {}

        def write(tables: dict[str, pa.Table]) -> None:
            for name, table in tables.items():
                if name not in writers:
                    schema = table.schema.with_metadata({"format_version": str(FORMAT_VERSION)})
                    writer = pq.ParquetWriter(paths[name], schema, compression="zstd")
                    writers[name] = opened.enter_context(writer)
                writers[name].write_table(table)

        yield write


@dataclass(frozen=True, eq=False)
class Tables:
    """Turns days into rows. `limits` are what `secure` is judged against."""

    case: Case
    checker: Checker
    limits: Limits
    max_angle_rad: float | None = None
    security: Security = field(default_factory=Security)
    """The run's, for its events and services."""
    line_outages: str | tuple[str, ...] = ()

    def of(self, days: Sequence[Day]) -> dict[str, pa.Table]:
        """Each table's rows for these consecutive days."""
        plan = _joined([day.result.schedule for day in days])
        check = _joined([day.result.assessment for day in days])
        hours = np.arange(len(days) * HOURS_PER_DAY) + (days[0].number - 1) * HOURS_PER_DAY + 1
        units, buses = {"unit": self._units}, {"bus": self._buses}
        products = _text([product.name for product in self.case.reserves])
        links = _text([link.name for link in self.case.links])
        dispatch = {"online": check["online"]}
        dispatch |= {name: plan[name] for name in ("p_mw", "charge_mw", "soc_mwh", "committed")}
        decided = (plan.get(name) for name in ("charge_mw", "soc_mwh", "link_mw", "service_mw"))
        held = self._rules.hours(hours - 1, check["online"], plan["p_mw"], *decided)
        dispatch["headroom_mw"], plan["service_mw"] = held.headroom_mw, held.service_mw
        nodal = {"nadir_hz": check["bus_nadir_hz"], "rocof_hz_s": check["bus_rocof_hz_s"]}
        reserve_mw = plan["reserve_mw"]
        cuts = [{"day": day.number, **asdict(cut)} for day in days for cut in day.result.cuts]
        return {
            "dispatch": _long(hours, units, dispatch),
            "hourly": self._hourly(hours, plan, check),
            "days": pa.Table.from_pylist([_day_row(day) for day in days], _DAYS),
            "cuts": pa.Table.from_pylist(cuts, _CUTS),
            "prices": _long(hours, buses, {"usd_per_mwh": plan["price_usd_per_mwh"]}),
            "bus_frequency": _long(hours, buses, nodal, ~np.isnan(check["bus_nadir_hz"])),
            "reserves": _long(
                hours, {"product": products, **units}, {"mw": reserve_mw}, reserve_mw != 0
            ),
            "slack": self._slack(hours, plan, products),
            "links": _long(hours, {"link": links}, {"mw": plan["link_mw"]}),
            "services": self._services(hours, plan),
        }

    @cached_property
    def _rules(self) -> RuleChecker:
        return RuleChecker(self.checker, self.security)

    @cached_property
    def _units(self) -> pa.Array:
        return _text([unit.name for unit in self.case.units])

    @cached_property
    def _buses(self) -> pa.Array:
        return pa.array(self.case.buses)

    def _hourly(self, hours: Ints, plan: Columns, check: Columns) -> pa.Table:
        case = self.case
        interface = np.array([unit.interface for unit in case.units])
        events = _text(self._rules.numbered.names)
        output = {
            f"{name}_mw": plan["p_mw"][:, interface == name].sum(axis=1)
            for name in ("sg", "gfm", "gfl")
        }
        return pa.table(
            {
                "hour": hours,
                "time": np.datetime64(case.start, "us") + (hours - 1) * np.timedelta64(1, "h"),
                **output,
                "load_mw": case.load_mw[hours - 1].sum(axis=1),
                "sg_online": check["online"][:, interface == "sg"].sum(axis=1),
                "fuel_cost_usd": plan["fuel_cost_usd"],
                "total_cost_usd": plan["total_cost_usd"],
                **{name: plan[name].sum(axis=1) for name in SLACKS.values()},
                "tripped_unit": self._unit_in(check["tripped"]),
                "trip_mw": check["trip_mw"],
                "nadir_hz": check["nadir_hz"],
                "nadir_bus": _named(self._buses, check["nadir_bus"]),
                "coi_nadir_hz": check["coi_nadir_hz"],
                "rocof_hz_s": check["rocof_hz_s"],
                "rocof_bus": _named(self._buses, check["rocof_bus"]),
                "rocof_tripped_unit": self._unit_in(check["rocof_tripped"]),
                "secure": self.checker.secure(Assessment(**check), self.limits),
                **{
                    name: check[name] for name in ("settled_hz", "headroom_mw", "headroom_short_mw")
                },
                **{name: plan.get(name, np.zeros(len(hours))) for name in _OF_HELD_HEADROOM},
                "outcome": _text([OUTCOMES[at] for at in check["outcome"]]),
                "event": _named(events, check["tripped"]),
                "rocof_event": _named(events, check["rocof_tripped"]),
                "zenith_event": _named(events, check["zenith_tripped"]),
                "zenith_bus": _named(self._buses, check["zenith_bus"]),
                **{name: check[name] for name in _OF_RULES},
                "service_mw": plan["service_mw"].sum(axis=1),
                "service_cost_usd": plan["service_mw"] @ self._offered_usd_per_mw_h,
            }
        )

    def _unit_in(self, contingencies: Ints) -> pa.Array:
        """Null where the contingency is an event."""
        return _named(self._units, np.where(contingencies < len(self._units), contingencies, -1))

    @cached_property
    def _offered_usd_per_mw_h(self) -> Floats:
        return np.array([offer.service.price_usd_per_mw_h for offer in self._rules.offers])

    def _services(self, hours: Ints, plan: Columns) -> pa.Table:
        offers, mw = self._rules.offers, plan["service_mw"]
        price = plan.get("service_usd_per_mw_h", np.zeros(mw.shape))
        values = {
            "mw": mw,
            "price_usd_per_mw_h": price,
            "cost_usd": mw * self._offered_usd_per_mw_h,
        }
        table = _long(hours, {"service": _text([offer.service.name for offer in offers])}, values)
        providers = [offer.provider(self.case) for offer in offers]
        return table.add_column(2, "provider", _text(providers * len(hours)))

    def _slack(self, hours: Ints, plan: Columns, products: pa.Array) -> pa.Table:
        buses = self._buses.cast(pa.string())
        at_fault = lines_at_fault(self.case, self.max_angle_rad, hours, plan, self.line_outages)
        parts = []
        for kind, name in SLACKS.items():
            places = {"place": products if kind == "reserve" else buses}
            part = _long(hours, places, {"mw": plan[name]}, plan[name] != 0)
            cells = np.argwhere(plan[name]).tolist()
            lines = ["" if kind == "reserve" else at_fault.get((t, b), "") for t, b in cells]
            part = part.append_column("lines", _text(lines))
            parts.append(part.add_column(1, "kind", _text([kind] * len(part))))
        return pa.concat_tables(parts).sort_by("hour")


def _day_row(day: Day) -> dict[str, object]:
    result, schedule = day.result, day.result.schedule
    secure_usd = result.secure_bound_usd
    return {
        "day": day.number,
        "objective_usd": schedule.objective_usd,
        "bound_usd": schedule.bound_usd,
        "gap": day.gap,
        "mip_gap": result.mip_gap,
        "solver": result.solver,
        "fuel_cost_usd": schedule.fuel_cost_usd.sum(),
        "total_cost_usd": schedule.total_cost_usd.sum(),
        "cpu_s": day.cpu_s,
        "plain_cpu_s": day.plain_cpu_s,
        "rounds": result.rounds,
        "start_state": digest(day.start.key())[:12],
        "target": day.aimed,
        "events": "; ".join(result.events),
        "secure_bound_usd": schedule.bound_usd if secure_usd is None else secure_usd,
    }


def _joined(items: Sequence[Any]) -> Columns:
    """The array fields of some dataclasses, end to end."""
    names = [f.name for f in fields(items[0]) if isinstance(getattr(items[0], f.name), np.ndarray)]
    return {name: np.concatenate([getattr(item, name) for item in items]) for name in names}


def _long(
    hours: Ints, axes: dict[str, pa.Array], values: Columns, keep: NDArray[Any] | None = None
) -> pa.Table:
    """Arrays by [hour, *axes] as a long table, of all cells or of those to `keep`."""
    shape = len(hours), *(len(names) for names in axes.values())
    cells = np.nonzero(np.ones(shape, dtype=bool) if keep is None else keep)
    keys = {key: names.take(at) for (key, names), at in zip(axes.items(), cells[1:], strict=True)}
    return pa.table({"hour": hours[cells[0]], **keys, **{k: v[cells] for k, v in values.items()}})


def _text(names: list[str]) -> pa.Array:
    return pa.array(names, pa.string())


def _named(names: pa.Array, places: Ints) -> pa.Array:
    """The names at these places; null where the place is negative."""
    return names.take(pa.array(places, mask=places < 0))
