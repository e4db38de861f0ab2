"""What limits do to the base run, and how the run that holds headroom meets them."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure

from nodaluc.frequency.check import Checker
from nodaluc.paper.with_headroom import read_with_headroom, responding
from nodaluc.report import style
from nodaluc.report.figures.timeline import Timeline
from nodaluc.report.inputs import Inputs
from nodaluc.report.labels import counted, shortened

_HOLDERS = {
    "thermal": ("Thermal", style.ORANGE),
    "storage": ("Battery", style.PURPLE),
    "wind": ("Wind", style.GREEN),
    "pv": ("PV", style.SKY),
}


@style.styled()
def draw_traces(inputs: Inputs) -> Figure:
    """The hour that is worst with limits, of those that the base run calls secure."""
    case, (base, held) = inputs.case, inputs.runs
    nadir_hz = read_with_headroom(inputs.results, base.name)["nadir_hz"].to_numpy()
    row = int(np.lexsort((nadir_hz, ~base["hourly"]["secure"].to_numpy()))[0])
    dynamics = held.job.dynamics
    models = {
        "without limits": Checker(case, dynamics.model_copy(update={"headroom": False})),
        "with limits": Checker(case, dynamics),
    }
    times_s = dynamics.duration_s * np.linspace(0, 1, 2001) ** 2
    figure = style.new_figure(style.PAGE_IN, 4.4)
    axes, letters = figure.subplots(2, 2, sharex=True, sharey="row"), iter("abcd")
    for pair, (label, run) in zip(axes, (("Base", base), ("Secured", held)), strict=True):
        online, p_mw, room_mw = (array[row] for array in responding(models["with limits"], run))
        for ax, (model, checker) in zip(pair, models.items(), strict=True):
            title = f"({next(letters)}) {label}, {model}"
            for g in checker.contingencies(p_mw, "largest").tolist():
                name, others_mw = shortened(case.units[g].name, 14), room_mw.sum() - room_mw[g]
                title += f"\n{name} trips from {p_mw[g]:,.0f} MW; others hold {others_mw:,.0f} MW"
                if np.isfinite(checker.effects_per_mw(online, np.array([g])).coi_dip_hz[0]):
                    traces = checker.traces(online, g, p_mw[g], times_s, room_mw)
                    for hz, kind in zip(traces.hz.T, traces.interfaces, strict=True):
                        colour, node = style.INTERFACE_COLOURS[kind], f"{kind.upper()} node"
                        ax.plot(times_s, hz, color=colour, linewidth=0.5, label=node)
            ax.set_title(title)
            if limit_hz := held.limits.nadir_hz:
                style.limit_line(ax, limit_hz, f"Nadir limit, {limit_hz:g} Hz")
            if limit_hz := held.limits.settled_hz:
                settled = f"Settled limit, {limit_hz:g} Hz"
                ax.axhline(limit_hz, color=style.BLACK, linestyle=":", linewidth=0.7, label=settled)
        pair[0].set_ylabel("Frequency (Hz)")
    for ax in axes[-1]:
        ax.set_xlabel(f"Time after the trip in hour {base.hours[row]} (s)")
    style.legend_below(figure)
    return figure


@style.styled()
def draw_hours(inputs: Inputs) -> Figure:
    """Each hour of the base run by its spare headroom, against its nadir and over time."""
    base, held = inputs.runs
    hours, timeline = read_with_headroom(inputs.results, base.name), Timeline(base)
    spare_mw = (hours["headroom_mw"] - hours["trip_mw"]).to_numpy()
    secure, passed = hours["secure"].to_numpy(), base["hourly"]["secure"].to_numpy()
    groups: list[tuple[str, Any, dict[str, Any]]] = [
        ("Secure with limits", secure, {"marker": ".", "color": "0.7", "ms": 2}),
        ("Secure only without", passed & ~secure, {"marker": "x", "color": style.RED, "ms": 2.5}),
        ("Insecure in both", ~passed & ~secure, {"marker": "o", "color": style.BLUE, "ms": 2.5}),
    ]
    figure = style.new_figure(style.PAGE_IN, 3.0)
    by_nadir, when = figure.subplots(1, 2)
    for name, chosen, look in groups:
        look |= {"linestyle": "none", "markeredgewidth": 0.5, "rasterized": chosen.sum() > 1000}
        label = f"{name}: {counted(chosen.sum(), 'hour')}"
        by_nadir.plot(spare_mw[chosen], hours["nadir_hz"][chosen], label=label, **look)
        when.plot(timeline.times[chosen], spare_mw[chosen], **look)
    if limit_hz := held.limits.nadir_hz:
        style.limit_line(by_nadir, limit_hz, f"Nadir limit, {limit_hz:g} Hz")
    spare = "Others' headroom less the trip (MW)"
    by_nadir.axvline(0, color=style.BLACK, linewidth=0.5)
    by_nadir.set(title="(a) The largest unit's trip", xlabel=spare, ylabel="Nadir with limits (Hz)")
    when.axhline(0, color=style.BLACK, linewidth=0.5)
    when.set(
        title=f"(b) Short of headroom in {counted((spare_mw < 0).sum(), 'hour')}", ylabel=spare
    )
    timeline.label(when)
    style.legend_below(figure, columns=2, markerscale=1.6)
    return figure


@style.styled()
def draw_holders(inputs: Inputs) -> Figure:
    """The headroom that counts, by technology, and its price."""
    case, held = inputs.case, inputs.runs[-1]
    dynamics, timeline, hourly = held.job.dynamics, Timeline(held), held["hourly"]
    floor_hz = held.limits.settled_hz or held.limits.nadir_hz or 0.0
    asked_mw = Checker(case, dynamics).responders.droop_mw(dynamics.nominal_hz - floor_hz)
    useful_mw = np.minimum(held.by_unit(case, "headroom_mw"), asked_mw)
    kinds = np.array([unit.kind if unit.kind in _HOLDERS else "" for unit in case.units])

    figure = style.new_figure(style.PAGE_IN, 4.2)
    who, price = figure.subplots(2, sharex=True, height_ratios=(3, 2))
    low = timeline.steps(np.zeros(len(hourly)))
    for kind, (name, colour) in (_HOLDERS | {"": ("Other", style.GREY)}).items():
        if (mw := useful_mw[:, kinds == kind].sum(axis=1)).any():
            high = low + timeline.steps(mw)
            timeline.fill(who, low, high, colour, f"{name}, mean {mw.mean():,.0f} MW")
            low = high
    largest_mw = timeline.steps(held.by_unit(case, "p_mw").max(axis=1))
    who.step(timeline.edges, largest_mw, "k", where="post", linewidth=0.7, label="Largest trip")
    each = "each day's mean" if timeline.by_day else "by the hour"
    who.set(title=f"(a) Headroom that the droops use at {floor_hz:g} Hz, {each}", ylabel="MW")
    timeline.plot(price, hourly["headroom_usd_per_mwh"], style.BLUE)
    price.set(title=f"(b) Its price, {each}{' and range' * timeline.by_day}", ylabel="$/MWh")
    price.set_yscale("symlog", linthresh=10)
    style.plain_log_ticks(price.yaxis)
    for ax in who, price:
        ax.set_ylim(bottom=0)
    timeline.label_stack([who, price])
    style.legend_below(figure, columns=5)
    return figure
