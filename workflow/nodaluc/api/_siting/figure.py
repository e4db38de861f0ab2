"""The network, with each bus coloured by what the device does there, and the leaders beside it."""

from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib import ticker
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import LogNorm, Normalize
from matplotlib.figure import Figure

from nodaluc.report import style
from nodaluc.report.figures import _canvas
from nodaluc.report.figures.maps import draw_branches, positions
from nodaluc.report.labels import shortened

if TYPE_CHECKING:
    from nodaluc.api._siting.answer import Siting

_MOST_NAMED = 30
_MOST_RANKED = 10
_FEWEST_SIZED = 3
_LEAST_SPAN = 1.1
"""The colours span at least this ratio of sizes, so that equal buses look equal."""


@_canvas.styled
def draw(siting: "Siting", *, axes: _canvas.Given = None) -> Figure:
    """On the caller's axes, the map alone."""
    if axes is not None:
        figure, ((ax,),) = _canvas.cells(axes, 1, 1, 0)
        _map(ax, siting)
    else:
        figure = style.new_figure(style.page_width_in(), 4.2)
        saved = [site for site in siting._sites if site.change]
        grid = figure.add_gridspec(
            1 + bool(saved), 2, width_ratios=(2.2, 1), height_ratios=[2.4, 1][: 1 + bool(saved)]
        )
        _map(figure.add_subplot(grid[:, 0]), siting)
        _ranking(figure.add_subplot(grid[0, 1]), siting)
        if saved:
            _savings(figure.add_subplot(grid[1, 1]), siting)
    _canvas.finish(figure, axes, columns=3)
    return figure


def _by_size(siting: "Siting") -> bool:
    """Where few buses can be secured at all, the frequency at one size tells more of the others."""
    secured = np.isfinite([site.smallest for site in siting._sites])
    return bool(secured.sum() >= min(_FEWEST_SIZED, len(secured)))


def _measure(siting: "Siting") -> tuple[np.ndarray[Any, Any], str, int]:
    """What ranks each site, its label, and 1 if less is better or -1 if more is."""
    sites, unit = siting._sites, siting._device.unit
    if _by_size(siting):
        return np.array([s.smallest for s in sites]), f"Smallest secure size ({unit})", 1
    size = f"with {siting.size:,g} {unit}"
    if siting._by_rocof:
        return np.array([s.rocof_hz_s for s in sites]), f"Highest RoCoF {size} (Hz/s)", 1
    return np.array([s.nadir_hz for s in sites]), f"Lowest nadir {size} (Hz)", -1


def _map(ax: Axes, siting: "Siting") -> None:
    case, sites = siting._result.grid.case, siting._sites
    xy, (values, label, sign) = positions(case), _measure(siting)
    places = xy[[case.bus_index[site.bus] for site in sites]]
    inside = _MOST_NAMED < len(xy) <= 120 and max(len(str(bus)) for bus in case.buses) <= 3
    size, known = (
        11.5 if inside else float(np.clip(80 / np.sqrt(len(xy)), 2, 11)),
        np.isfinite(values),
    )
    draw_branches(ax, case, xy, margin=0.07)
    if len(sites) < len(xy):
        ax.plot(*xy.T, ".", color=style.GREY, ms=size / 2, zorder=1)
    if not known.all():
        lacking = "No size is enough" if _by_size(siting) else "The frequency collapses"
        ax.plot(*places[~known].T, "o", color=style.LIGHT_GREY, ms=size, label=lacking)
    if known.any():
        low, high = values[known].min(), values[known].max()
        sized = _by_size(siting)
        norm = (
            LogNorm(low, max(high, _LEAST_SPAN * low))
            if sized
            else Normalize(low - 0.005, high + 0.005)
        )
        scale = ScalarMappable(norm, "viridis" if sign < 0 else "viridis_r")
        x, y = places[known].T
        ax.scatter(x, y, size**2, scale.to_rgba(values[known]), lw=0.3, ec="0.3", zorder=3)
        bar = ax.figure.colorbar(scale, ax=ax, label=label, location="bottom", shrink=0.6, pad=0.01)
        bar.set_ticks(ticker.MaxNLocator(5).tick_values(norm.vmin, norm.vmax)[1:-1])  # type: ignore[arg-type]
        bar.ax.xaxis.set_major_formatter("{x:,g}")
        bar.minorticks_off()
    leaders = len(siting.leaders)
    ring: dict[str, Any] = {"mfc": "none", "mec": style.BLACK, "ms": size + 3.5, "mew": 0.9}
    ax.plot(
        *places[:leaders].T, "o", label="Best bus" if leaders == 1 else "Best buses, equal", **ring
    )
    hourly = siting._result.stored["hourly"].iloc[siting._insecure]
    lost = {
        case.unit_bus[case.unit_index[name]]
        for name in hourly["tripped_unit"]
        if name in case.unit_index
    }
    if lost:
        below = xy[sorted(lost)] - (0, 0.033)
        ax.plot(*below.T, "^", color=style.RED, ms=4, label="Unit whose trip is insecure")
    for rank, site in enumerate(sites if inside or len(xy) <= _MOST_NAMED else sites[:3]):
        text: dict[str, Any] = {"textcoords": "offset points", "ha": "center"}
        if inside:
            dark = known[rank] and scale.to_rgba(values[[rank]])[0, 1] < 0.55
            text |= {"va": "center_baseline", "color": "white" if dark else "black"}
        above, points = (0, 0 if inside else size / 2 + 3), style.points(5 if inside else 6)
        ax.annotate(shortened(site.bus, 12), places[rank], above, size=points, **text)
    best, title = sites[0], f"Where to put a {siting._device.noun}\n"
    if np.isfinite(best.smallest):
        title += (
            f"{best.smallest:,g} {siting._device.unit} at bus {shortened(best.bus, 12)} is enough"
        )
    else:
        title += "At no one bus does it make every hour secure"
    ax.set_title(title)


def _ranking(ax: Axes, siting: "Siting") -> None:
    values, label, _ = _measure(siting)
    shown = np.flatnonzero(np.isfinite(values))[:_MOST_RANKED]
    colours = [style.BLUE if rank < len(siting.leaders) else style.GREY for rank in shown]
    rows = np.arange(len(shown))
    if _by_size(siting):
        bars = ax.barh(rows, values[shown], 0.65, color=colours)
        ax.bar_label(bars, fmt="{:,g}", padding=2, size=style.points(6))
        ax.margins(x=0.25)
    else:
        ax.scatter(values[shown], rows, color=colours)
        if limit := siting._limits.rocof_hz_s if siting._by_rocof else siting._limits.nadir_hz:
            ax.axvline(limit, label="Limit", **style.LIMIT)
    ax.set_yticks(rows, [f"Bus {shortened(siting._sites[rank].bus, 12)}" for rank in shown])
    ax.invert_yaxis()
    ax.locator_params(axis="x", nbins=4)
    ax.set(title="The best buses", xlabel=label)


def _savings(ax: Axes, siting: "Siting") -> None:
    changes = {site.bus: site.change for site in siting._sites if site.change}
    for row, change in enumerate(changes.values()):
        ends = -change.high_usd / 1e3, -change.low_usd / 1e3
        ax.hlines(row, *ends, style.SKY, label="Range of the true saving")
        ax.plot(-change.usd / 1e3, row, "o", color=style.BLUE)
    ax.axvline(0, color=style.BLACK, linewidth=0.5, zorder=0)
    ax.set_yticks(range(len(changes)), [f"Bus {shortened(bus, 12)}" for bus in changes])
    ax.set_ylim(len(changes) - 0.5, -0.5)
    ax.locator_params(axis="x", nbins=4)
    ax.set(title=f"Scheduled with {siting.size:,g} {siting._device.unit}", xlabel="Saving (k$)")
