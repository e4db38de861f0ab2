"""A grid drawn as buses and branches."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from scipy import sparse, spatial
from scipy.sparse.csgraph import shortest_path

from nodaluc.case.model import Branch, Case, Floats, Ints, Link
from nodaluc.report.style import GREY

_MOST_LAID_OUT = 400
"""Beyond this many buses, a layout is not refined: that takes their number squared."""


def positions(case: Case) -> Floats:
    """[bus, 2] within the unit square: the case's own or else laid out, with crowds spread."""
    xy = case.bus_xy
    if xy is None or not np.isfinite(xy).all() or not np.ptp(xy, axis=0).any():
        xy = _laid_out(case)
    return _fitted(_spread(_fitted(xy), gap=0.45 / np.sqrt(max(len(xy), 9))))


def draw_branches(ax: Axes, case: Case, xy: Floats, margin: float = 0.05) -> None:
    """The branches, and the DC links dashed, on bare axes with equal scales."""
    ax.add_collection(
        LineCollection(list(xy[_ends(case, case.branches)]), colors=GREY, lw=0.6, zorder=0)
    )
    for ends in xy[_ends(case, case.links)]:
        ax.plot(*ends.T, "--", color=GREY, linewidth=0.8, zorder=0, label="DC link")
    (left, bottom), (right, top) = xy.min(axis=0) - margin, xy.max(axis=0) + margin
    ax.set(xlim=(left, right), ylim=(bottom, top), aspect="equal")
    ax.set_axis_off()


def _ends(case: Case, branches: tuple[Branch | Link, ...]) -> Ints:
    pairs = [(case.bus_index[b.from_bus], case.bus_index[b.to_bus]) for b in branches]
    return np.array(pairs, dtype=np.int64).reshape(-1, 2)


def _fitted(xy: Floats) -> Floats:
    return np.asarray((xy - xy.min(axis=0)) / (np.ptp(xy, axis=0).max() or 1.0))


def _laid_out(case: Case) -> Floats:
    """Distances on the page follow the hops between buses: pivot MDS, then stress majorisation."""
    count, ends = len(case.buses), _ends(case, case.branches)
    if count < 3:
        return np.column_stack([np.arange(count), np.zeros(count)])
    graph = sparse.csr_matrix((np.ones(len(ends)), tuple(ends.T)), shape=(count, count))
    pivots = np.linspace(0, count - 1, min(count, _MOST_LAID_OUT)).round().astype(int)
    hops = np.minimum(shortest_path(graph, directed=False, unweighted=True, indices=pivots), count)
    squares = hops.T**2 - (hops.T**2).mean(axis=0)
    u, s, _ = np.linalg.svd(squares - squares.mean(axis=1, keepdims=True), full_matrices=False)
    xy: Floats = u[:, :2] * np.sqrt(s[:2] / 2) + _nudges(count)
    if count <= _MOST_LAID_OUT:
        weights = np.divide(1, hops**2, out=np.zeros_like(hops), where=hops > 0)
        inverse = np.linalg.pinv(np.diag(weights.sum(axis=1)) - weights)
        for _step in range(200):
            pulls = weights * hops / np.maximum(spatial.distance.cdist(xy, xy), 1e-9)
            xy = inverse @ (pulls.sum(axis=1)[:, None] * xy - pulls @ xy)
    return xy


def _spread(xy: Floats, gap: float) -> Floats:
    """Push apart the buses that are closer than the gap, such as the two sides of a transformer."""
    xy = xy + 1e-3 * _nudges(len(xy))
    for _ in range(200):
        a, b = spatial.KDTree(xy).query_pairs(0.98 * gap, output_type="ndarray").T
        if not len(a):
            break
        apart = xy[a] - xy[b]
        push = apart * (gap / np.linalg.norm(apart, axis=1, keepdims=True) - 1) / 3
        np.add.at(xy, a, push)
        np.add.at(xy, b, -push)
    return xy


def _nudges(count: int) -> Floats:
    """Tiny fixed offsets, so that no two buses coincide."""
    return 1e-3 * np.random.default_rng(0).normal(size=(count, 2))
