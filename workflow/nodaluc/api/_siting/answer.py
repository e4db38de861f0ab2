"""What a search for a site found: in words, as a table and as a picture."""

import html
import math
import textwrap
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import pandas as pd
import yaml

from nodaluc.api._siting.devices import Device
from nodaluc.api._siting.screen import RESOLUTION
from nodaluc.api._siting.search import SAME_SIZE, Site, tied
from nodaluc.api.result import Result
from nodaluc.case.model import Bus, Ints
from nodaluc.report.cost_range import cost_difference
from nodaluc.report.labels import counted, limits_label
from nodaluc.report.table import Column, Table, html_fragment, to_text, write_table
from nodaluc.settings.dynamics import Limits
from nodaluc.text import listing

_MOST_PRINTED = 10


@dataclass(frozen=True, eq=False, repr=False)
class Siting:
    """Where a device helps most. It prints as the findings and the ten best buses."""

    size: float
    """The size at which the buses are compared and scheduled again, in MW or MVA."""
    without: Result | None
    """The secure schedule without the device, from which savings are measured."""
    notes: Sequence[str]
    """What was assumed."""
    _kind: str
    _device: Device
    _result: Result
    _limits: Limits
    _insecure: Ints
    _sites: Sequence[Site]
    _most: float
    _by_rocof: bool
    _every_hour: bool
    """Whether the buses were compared in all of the run's hours."""

    @property
    def table(self) -> pd.DataFrame:
        """A row for each bus, from the best to the worst."""
        return pd.DataFrame(self._rows()).set_index("bus")

    @property
    def leaders(self) -> list[Bus]:
        """The best bus, and any that the screening cannot tell from it."""
        return [site.bus for site in tied(self._sites, self._by_rocof)]

    @property
    def results(self) -> dict[Bus, Result]:
        """The schedule with the device, for each bus that was scheduled again."""
        return {site.bus: site.result for site in self._sites if site.result}

    @property
    def change(self) -> dict[str, Any]:
        """The device at the best bus, as keys for `Grid.changed` or for a scenario's `case`."""
        best = self._sites[0]
        return self._device.keys(best.bus, best.smallest if best.smallest < math.inf else self.size)

    def plot(self, ax: Any = None) -> Any:
        """The network and the best buses, as a new figure. On `ax`, the network alone."""
        from nodaluc.api._siting.figure import draw  # Matplotlib is slow to import
        from nodaluc.report.figures._canvas import listed

        figure = draw(self, axes=listed(ax))
        return figure if ax is None else ax

    def save(self, folder: str | Path) -> list[Path]:
        """Write the table as CSV, the picture as PNG, and a page with both. Returns the files."""
        from nodaluc.report._sheet import write_sheet

        stem, table = Path(folder).expanduser() / f"{self._result.name}_{self._kind}", self._table()
        write_table(
            replace(table, columns=[Column(key, key) for key in table.rows[0]]), stem, ["csv"]
        )
        files = [Path(f"{stem}.{suffix}") for suffix in ("csv", "png", "html")]
        title = f"Where to put a {self._device.noun}"
        write_sheet(files[2], title, html_fragment(table), {files[1]: self.plot()}, self._lead())
        return files

    def __repr__(self) -> str:
        table = self._table(_MOST_PRINTED)
        findings = "\n".join(textwrap.fill(line, 100) for line in self._findings())
        return f"{findings}\n\n{to_text(table).rstrip()}"

    def _repr_html_(self) -> str:
        return self._lead() + html_fragment(self._table(_MOST_PRINTED))

    def _lead(self) -> str:
        return "".join(f"<p>{html.escape(line)}</p>" for line in self._findings())

    def _rows(self) -> list[dict[str, Any]]:
        return [
            {
                "rank": rank,
                "bus": site.bus,
                f"smallest_{self._device.unit.lower()}": site.smallest,
                "every_hour_checked": site.every_hour,
                "insecure_hours": site.insecure_hours,
                "nadir_hz": site.nadir_hz,
                "rocof_hz_s": site.rocof_hz_s,
                "saving_usd": -site.change.usd if site.change else math.nan,
                "saving_low_usd": -site.change.high_usd if site.change else math.nan,
                "saving_high_usd": -site.change.low_usd if site.change else math.nan,
            }
            for rank, site in enumerate(self._sites, start=1)
        ]

    def _table(self, most: int | None = None) -> Table:
        unit, key = self._device.unit, f"smallest_{self._device.unit.lower()}"
        columns = [
            Column("rank", "Rank", ".0f"),
            Column("bus", "Bus"),
            Column(key, f"Smallest size ({unit})", ",g"),
            Column("insecure_hours", "Insecure (hours)", ",.0f"),
            Column("nadir_hz", "Nadir (Hz)", ".3f"),
            Column("rocof_hz_s", "RoCoF (Hz/s)", ".3f"),
        ]
        if any(site.change for site in self._sites):
            headings = {"usd": "Saving", "low_usd": "At least", "high_usd": "At most"}
            columns += [
                Column(f"saving_{k}", f"{name} ($)", ",.0f") for k, name in headings.items()
            ]
        rows = [
            row | {"bus": str(row["bus"])} | ({key: "none"} if row[key] == math.inf else {})
            for row in self._rows()[:most]
        ]
        return Table("", columns, rows, [*self._notes(self._sites[:most]), *self.notes])

    def _notes(self, shown: Sequence[Site]) -> Iterator[str]:
        unit, stepped = self._device.unit, self._device.steps(shown[0].bus)
        if len(shown) < len(self._sites):
            yield f"These are the best {len(shown)} of {len(self._sites):,} buses."
        how = (
            "Inverters are converted whole" if stepped else f"It is found to {RESOLUTION * 100:g} %"
        )
        yield (
            f"The smallest size makes the stored schedule secure as it stands. {how}. The other "
            f"columns are for {self.size:,g} {unit} at each bus"
            + ", or the nearest that its inverters allow" * bool(stepped)
            + ("." if self._every_hour else ", in the hours that are known to be at risk.")
        )
        if any(site.insecure_hours > len(self._insecure) for site in shown):
            yield (
                "A device can add insecure hours, because the frequency at its own terminals must "
                "keep the limits too."
            )
        if unchecked := [s.bus for s in shown if s.smallest < math.inf and not s.every_hour]:
            yield (
                "The hours that were secure without the device were not checked again for "
                f"{_buses(unchecked)}, so the size there may need to be larger."
            )
        if any(site.change for site in shown):
            days = counted(self._result.stored.job.run.days, "day")
            yield (
                f"The saving is in operating cost over {days}, between secure schedules without "
                "and with the device. It leaves out the cost of the device itself. No schedule is "
                "proved to be the cheapest, so the true saving lies between At least and At most."
            )
        change = yaml.safe_dump(self.change, default_flow_style=True, sort_keys=False, width=999)
        yield f"To study the best as a scenario, give it this case: {change.strip()}"

    def _findings(self) -> Iterator[str]:
        run, best, device = self._result.stored, self._sites[0], self._device
        yield (
            f"Run {run.name} breaks {limits_label(self._limits)} in {len(self._insecure):,} of "
            f"{counted(len(run.hours), 'hour')}."
        )
        if best.smallest < math.inf:
            yield (
                f"A {device.noun} helps most at bus {best.bus}, where {best.smallest:,g} "
                f"{device.unit} makes every hour secure."
            )
        else:
            most = "" if device.steps(best.bus) else f" of up to {self._most:,g} {device.unit}"
            yield (
                f"No {device.noun}{most} at any one bus makes every hour secure. At {self.size:,g} "
                f"{device.unit} it helps most at bus {best.bus}, and leaves "
                f"{counted(best.insecure_hours, 'hour')} insecure."
            )
        if len(self.leaders) > 1:
            sizes = f"their sizes are within {100 * SAME_SIZE:g} %"
            why = sizes if best.smallest < math.inf else "they do equally well"
            every = len(self.leaders) == len(self._sites)
            which = f"The {len(self.leaders):,} buses" if every else _buses(self.leaders)
            yield f"{which[0].upper()}{which[1:]} cannot be told apart: {why}."
        yield from self._savings()

    def _savings(self) -> Iterator[str]:
        for site in self._sites:
            if site.failure:
                yield f"At bus {site.bus}, no secure schedule was found: {site.failure}"
        saved = [(s.change, s.result, s.bus) for s in self._sites if s.change and s.result]
        if not saved:
            return
        change, result, bus = min(saved, key=lambda each: each[0].usd)
        verb = "saves" if change.usd <= 0 else "adds"
        found = f"{verb} {abs(change.usd):,.0f} $ ({abs(change.percent):.2f} %)"
        doubt = ", which is within the solver's uncertainty" * change.includes_zero
        yield f"Scheduled again, {self.size:,g} {self._device.unit} at bus {bus} {found}{doubt}."
        close = [
            other
            for _, theirs, other in saved
            if other == bus or cost_difference(theirs.stored, result.stored).includes_zero
        ]
        if len(close) > 1:
            yield f"The savings at {_buses(close)} cannot be told apart."


def _buses(buses: Sequence[Bus]) -> str:
    return f"{'bus' if len(buses) == 1 else 'buses'} {listing(buses)}"
