"""A comparison as figures: bars for any runs, and curves for a sweep."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib import ticker
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from nodaluc.errors import InputError
from nodaluc.report import style
from nodaluc.report._compare.runs import Compared, Curve, Entry
from nodaluc.report._headings import heading
from nodaluc.report.cost_range import _gap_usd, _kept_usd
from nodaluc.report.figures import _canvas
from nodaluc.report.figures.dispatch import _colours
from nodaluc.report.labels import shortened

QUANTITIES = {
    "cost_usd": ("Cost", "$"),
    "change_usd": ("Change in cost", "$"),
    "insecure_hours": ("Insecure hours", ""),
    "nadir_hz": ("Lowest nadir", "Hz"),
    "rocof_hz_s": ("Highest RoCoF", "Hz/s"),
    "curtailed_mwh": ("Curtailment", "MWh"),
    "starts": ("Starts", ""),
    "energy_mwh": ("Energy by technology", "MWh"),
}
_OF_A_SWEEP = ("cost_usd", "insecure_hours", "nadir_hz")
_SETTINGS = {
    "limits.nadir_hz": "Nadir limit (Hz)",
    "limits.rocof_hz_s": "RoCoF limit (Hz/s)",
    "limits.settled_hz": "Settled frequency limit (Hz)",
}
_PREFIXES = {"$": ("$", "k$", "M$"), "MWh": ("MWh", "GWh", "TWh")}
_UNCERTAIN = "Change in cost within the solver's uncertainty"
_DEEPEST_HZ = 6.0


@_canvas.styled
def bars(compared: Compared, quantity: str | None = None, *, axes: _canvas.Given = None) -> Figure:
    """A panel for each quantity, with a row for each run."""
    entries, shown = compared.entries, _chosen(quantity, list(QUANTITIES), axes)
    if axes is None:
        across = min(len(shown), 4 if style.page_width_in() > 5 else 2)
        down = len(shown) // across
        figure = style.new_figure(style.page_width_in(), 0.6 + down * (0.6 + 0.19 * len(entries)))
        panels = list(figure.subplots(down, across, sharey=True, squeeze=False).flat)
    else:
        figure, (panels,) = _canvas.cells(axes, 1, len(shown), 0)
    for ax, key in zip(panels, shown, strict=True):
        draw = {"change_usd": _changes, "energy_mwh": _energy}.get(key, _bars)
        (_dots if key in ("nadir_hz", "rocof_hz_s") else draw)(ax, entries, key)
        ax.set_yticks(range(len(entries)), [shortened(entry.label, 28) for entry in entries])
        ax.set_ylim(len(entries) - 0.4, -0.6)
        ax.tick_params(axis="y", length=0)
        ax.locator_params(axis="x", nbins=4)
    _canvas.finish(figure, axes, columns=5)
    return figure


@_canvas.styled
def curves(
    compared: Compared, quantity: str | None = None, *, axes: _canvas.Given = None
) -> Figure:
    """A row of panels for each sweep, with a line for each run that was swept."""
    sweeps: dict[str, list[Curve]] = {}
    for curve in compared.curves:
        sweeps.setdefault(curve.sweep, []).append(curve)
    if not sweeps:
        raise InputError("these runs are no sweep: they differ in more than one setting")
    if quantity == "energy_mwh":
        raise InputError("energy by technology is drawn only as bars")
    shown = _chosen(quantity, _OF_A_SWEEP, axes and axes[:: len(sweeps)])
    if axes is None:
        figure = style.new_figure(style.page_width_in(), 0.6 + 1.9 * len(sweeps))
        grid = figure.subplots(len(sweeps), len(shown), squeeze=False).tolist()
    else:
        figure, grid = _canvas.cells(axes, len(sweeps), len(shown), 0)
    labels = list(dict.fromkeys(curve.label for curve in compared.curves))
    for lines, panels in zip(sweeps.values(), grid, strict=True):
        for ax, key in zip(panels, shown, strict=True):
            every = [entry.values[key] for curve in lines for _, entry in curve.points]
            scale, title = _scaled(key, every)
            for curve in lines:
                colour = style.SERIES[labels.index(curve.label) % len(style.SERIES)]
                _curve(ax, curve, key, scale, colour)
            ax.set(xlabel=_setting_label(lines[0].setting), ylabel=title)
            if not QUANTITIES[key][1]:
                ax.yaxis.set_major_locator(ticker.MaxNLocator(5, integer=True, min_n_ticks=1))
        if lines[0].sweep:
            panels[0].set_title(f"Sweep {shortened(lines[0].sweep)}")
    _canvas.finish(figure, axes)
    return figure


def _chosen(quantity: str | None, usual: Sequence[str], axes: _canvas.Given) -> Sequence[str]:
    if quantity is not None and quantity not in QUANTITIES:
        raise InputError(f"there is no quantity {quantity!r}, only {', '.join(QUANTITIES)}")
    return [quantity] if quantity else usual[:1] if axes and len(axes) == 1 else usual


def _setting_label(setting: str) -> str:
    """Such as "Power of battery (MW)" for `case.add.battery.power_mw`."""
    *above, key = setting.split(".")
    name, bracket, unit = heading(key).replace("_", " ").partition(" (")
    owner = [part for part in above if part not in ("case", "add", "alter", "dynamics", "limits")]
    label = f"{name.capitalize()}{' of ' * bool(owner)}{'.'.join(owner)}{bracket}{unit}"
    return _SETTINGS.get(setting, label)


def _scaled(key: str, values: Sequence[float]) -> tuple[float, str]:
    """What the values are divided by, and the axis's label."""
    name, unit = QUANTITIES[key]
    largest = np.abs(np.nan_to_num(values, posinf=0, neginf=0)).max()
    step = int(largest >= 1e4) + int(largest >= 2e6) if unit in _PREFIXES else 0
    unit = _PREFIXES[unit][step] if unit in _PREFIXES else unit
    return 1e3**step, f"{name} ({unit})" if unit else name


def _bars(ax: Axes, entries: Sequence[Entry], key: str) -> None:
    values = np.array([entry.values[key] for entry in entries])
    scale, title = _scaled(key, values.tolist())
    colour = style.RED if key == "insecure_hours" else style.GREY
    drawn = ax.barh(range(len(entries)), values / scale, 0.65, color=colour)
    form = "{:,.4g}" if QUANTITIES[key][1] and values.max() / scale < 1e4 else "{:,.0f}"
    ax.bar_label(drawn, fmt=form, padding=2, size=style.points(6))
    ax.set(title=title, xlim=(0, 1.35 * values.max() / scale or 1), xticks=[])
    ax.spines["bottom"].set_visible(False)


def _changes(ax: Axes, entries: Sequence[Entry], key: str) -> None:
    changes = {row: entry.change for row, entry in enumerate(entries) if entry.change}
    ends = [usd for change in changes.values() for usd in (change.low_usd, change.high_usd)]
    scale, title = _scaled(key, [0.0, *ends])
    for row, change in changes.items():
        label = "Range of the true change"
        ax.hlines(row, change.low_usd / scale, change.high_usd / scale, style.SKY, label=label)
        look: dict[str, Any] = {"mfc": "white", "label": _UNCERTAIN} if change.includes_zero else {}
        ax.plot(change.usd / scale, row, "o", color=style.BLUE, **look)
    against = {entry.against.label for entry in entries if entry.against}
    for row, entry in enumerate(entries if len(against) > 1 else ()):
        if entry.against:
            place = {"xycoords": ax.get_yaxis_transform(), "size": style.points(5), "ha": "right"}
            ax.annotate(f"from {shortened(entry.against.label, 16)}", (1, row - 0.22), **place)  # type: ignore[arg-type]
    ax.axvline(0, color=style.BLACK, linewidth=0.5, zorder=0)
    ax.set(title=title, xlabel=f"from {shortened(min(against))}" if len(against) == 1 else "")


def _dots(ax: Axes, entries: Sequence[Entry], key: str) -> None:
    """A collapse is marked at the edge, so that the other runs can be read."""
    values = np.array([entry.values[key] for entry in entries])
    limits = np.array([getattr(entry.run.limits, key) or np.nan for entry in entries])
    nominal_hz = np.array([entry.run.job.dynamics.nominal_hz for entry in entries])
    off = ~np.isfinite(values) | ((values < nominal_hz - _DEEPEST_HZ) & (key == "nadir_hz"))
    rows = np.arange(len(entries))
    ax.plot(values[~off], rows[~off], "o", color=style.BLUE)
    if not np.isnan(limits).all():
        ax.vlines(limits, rows - 0.45, rows + 0.45, style.RED, linewidth=0.9, label="Limit")
    if off.any():
        edge, marker = (0.04, "<") if key == "nadir_hz" else (0.96, ">")
        look: dict[str, Any] = {"transform": ax.get_yaxis_transform(), "label": "Off the scale"}
        ax.plot([edge] * off.sum(), rows[off], marker, color=style.RED, **look)
    ax.margins(x=0.15)
    ax.set_title(_scaled(key, [0.0])[1])


def _energy(ax: Axes, entries: Sequence[Entry], key: str) -> None:
    each = [entry.energy_mwh | {"Unserved": entry.values["unserved_mwh"]} for entry in entries]
    scale, title = _scaled(key, [sum(energy.values()) for energy in each])
    names = [name for entry in entries for name in entry.energy_mwh]
    left = np.zeros(len(entries))
    for name, colour in (_colours(names) | {"Unserved": style.RED}).items():
        if (mwh := np.array([energy.get(name, 0.0) for energy in each]) / scale).max() > 1e-6:
            ax.barh(range(len(entries)), mwh, 0.65, left, color=colour, label=name)
            left = left + mwh
    ax.set(title=QUANTITIES[key][0], xlabel=title.partition("(")[2].rstrip(")"))


def _curve(ax: Axes, curve: Curve, key: str, scale: float, colour: str) -> None:
    numbers = all(type(value) in (int, float) for value, _ in curve.points)
    points = sorted(curve.points, key=lambda point: point[0]) if numbers else curve.points
    x = np.array([value if numbers else shortened(value, 16) for value, _ in points])
    entries = [entry for _, entry in points]
    y = np.array([entry.values[key] for entry in entries]) / scale
    y[~np.isfinite(y)] = np.nan
    ax.plot(x, y, "o-", color=colour, label=f"Run {shortened(curve.label)}" if curve.label else "")
    marks: dict[str, tuple[list[Any], dict[str, Any]]] = {}
    if key == "cost_usd":
        least = np.array([_kept_usd(each.run) - _gap_usd(each.run) for each in entries]) / scale
        label = "Where the least possible cost lies"
        ax.fill_between(x, least.clip(max=y), y, color=colour, alpha=0.15, linewidth=0, label=label)
    if key in ("cost_usd", "change_usd"):
        marks[_UNCERTAIN] = (
            [entry.values["within_uncertainty"] for entry in entries],
            {"marker": "o", "color": colour, "mfc": "white"},
        )
        marks["Load is left unserved"] = (
            [entry.values["unserved_mwh"] > 1e-3 for entry in entries],
            {"marker": "x", "color": style.RED, "ms": 7},
        )
    for label, (chosen, look) in marks.items():
        if (at := np.array(chosen, dtype=bool)).any():
            ax.plot(x[at], y[at], linestyle="", label=label, **look)
    if key in ("nadir_hz", "rocof_hz_s"):
        limits = np.array([getattr(entry.run.limits, key) or np.nan for entry in entries])
        if not np.isnan(limits).all():
            ax.plot(x, limits, label="Limit", **style.LIMIT)
        for at in x[np.isnan(y)]:
            ax.plot(
                at, 0.04, "v", color=style.RED, transform=ax.get_xaxis_transform(), label="Collapse"
            )
