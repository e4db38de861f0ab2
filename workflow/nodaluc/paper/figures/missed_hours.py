"""The hours that pass the trip of the largest unit, and fail that of another."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure

from nodaluc.report import style
from nodaluc.report.all_trips import read_all_trips
from nodaluc.report.figures.timeline import Timeline
from nodaluc.report.inputs import Inputs
from nodaluc.report.labels import counted, limits_label, shortened
from nodaluc.report.measures import breaches

_MOST_UNITS = 8


@style.styled()
def draw(inputs: Inputs) -> Figure:
    """How far the two tests differ, in which hours, and through which units."""
    (run,) = inputs.runs
    trips = read_all_trips(inputs.results, run.name)
    largest, worst, timeline = run["hourly"], trips.hourly, Timeline(run)
    caught = ~largest["secure"].to_numpy()
    missed = np.isin(run.hours, breaches(trips.bus_frequency, run.limits)["hour"]) & ~caught
    groups: list[tuple[str, Any, dict[str, Any]]] = [
        ("Secure under every trip", ~caught & ~missed, {"marker": ".", "color": "0.7", "ms": 2}),
        ("Missed by the largest-unit test", missed, {"marker": "x", "color": style.RED, "ms": 2.5}),
        ("Caught by it", caught, {"marker": "o", "color": style.BLUE, "ms": 2.5}),
    ]

    figure = style.new_figure(style.PAGE_IN, 4.8)
    axes = figure.subplot_mosaic("aab;ccc", height_ratios=(3, 2))
    both, units, when = axes["a"], axes["b"], axes["c"]
    for name, hours, look in groups:
        look |= {"linestyle": "none", "markeredgewidth": 0.5, "rasterized": hours.sum() > 2000}
        label = f"{name}: {counted(hours.sum(), 'hour')}"
        both.plot(largest["nadir_hz"][hours], worst["nadir_hz"][hours], label=label, **look)
        when.plot(timeline.times[hours], worst["nadir_hz"][hours], **look)
    if limit_hz := run.limits.nadir_hz:
        style.limit_line(both, limit_hz, f"Limit, {limits_label(run.limits)}")
        both.axvline(limit_hz, **style.LIMIT)
        style.limit_line(when, limit_hz)
    worse = int((worst["nadir_hz"] < largest["nadir_hz"] - 1e-3).sum())
    both.set_title(f"(a) A smaller unit's trip is worse in {worse:,} of {len(worst):,} hours")
    both.set(xlabel="Nadir after the largest unit's trip (Hz)", ylabel="Nadir, worst trip (Hz)")
    when.set(title="(c) When", ylabel="Nadir, worst trip (Hz)")
    timeline.label(when, most_ticks=12)

    counts = worst["tripped_unit"][missed].value_counts()
    bars = [(shortened(unit, 18), count) for unit, count in counts[:_MOST_UNITS].items()]
    if len(counts) > _MOST_UNITS:
        bars.append((f"{len(counts) - _MOST_UNITS} more", counts[_MOST_UNITS:].sum()))
    units.bar_label(units.barh(range(len(bars)), [n for _, n in bars], color=style.RED), padding=2)
    units.set_yticks(range(len(bars)), [name for name, _ in bars], size=style.points(6.5))
    units.set(
        title="(b) The worst trip" if bars else "(b) No hour is missed",
        xlabel="Missed hours",
        ylim=(max(len(bars), 4) - 0.5, -0.5),
    )
    units.set_xlim(0, 1.3 * max((n for _, n in bars), default=1))
    units.locator_params(axis="x", integer=True, nbins=4)
    style.legend_below(figure, columns=2, markerscale=1.6)
    return figure
