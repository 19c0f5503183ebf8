"""Pictures of one network."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import EllipseCollection, PolyCollection
from matplotlib.colors import LogNorm, to_rgba_array
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.patches import PathPatch
from matplotlib.path import Path
from matplotlib.patheffects import withStroke
from matplotlib.ticker import MaxNLocator
from matplotlib.transforms import ScaledTranslation
from mpl_toolkits.axes_grid1.anchored_artists import AnchoredSizeBar
from numpy.typing import ArrayLike

from cfcore.model.checks import Floats, active_mask
from cfcore.model.drops import Drop
from cfcore.model.network import Network
from cfcore.plots.style import COLORS, GROUND, LIGHT, MARKERS, MUTED, RULE, pilot_color


def _plan(name: str, positions: ArrayLike) -> Floats:
    points = np.asarray(positions, dtype=float)
    if points.ndim != 2 or points.shape[1] not in (2, 3):
        raise ValueError(f"{name} must have a row of x, y and perhaps height each, got shape {points.shape}")
    return points[:, :2]


def _lobes(starts: Floats, steps: Floats, widths: Floats) -> Floats:
    """The outline of a link along each step, as two cubic Bézier curves: shape (links, points, 2)."""
    t = np.linspace(0, 1, 16)
    along, across = (np.c_[3 * t * (1 - t) ** 2, 3 * t**2 * (1 - t), t**3] @ [[0.55, 0.45], [1, 1], [1, 0]]).T
    along, across = np.r_[along, along[::-1]], np.r_[across, -across[::-1]]
    bulges = widths / np.maximum(np.hypot(*steps.T), 2 * widths)
    normals = bulges[:, None] * steps[:, ::-1] * [-1, 1]
    return starts[:, None] + along[:, None] * steps[:, None] + across[:, None] * normals[:, None]


def network_map(
    ax: Axes,
    ap_positions: ArrayLike,
    user_positions: ArrayLike,
    active: ArrayLike | None = None,
    rho: ArrayLike | None = None,
    *,
    side: float | None = None,
    legend: bool = True,
    pilots: ArrayLike | None = None,
    ruler: bool | None = None,
    buildings: Sequence[ArrayLike] = (),
) -> None:
    """Draw the APs, awake or asleep, the users, and which AP serves whom, as the laboratory does.

    Parameters
    ----------
    ax : matplotlib.axes.Axes
    ap_positions, user_positions : array_like, shapes (M, 2) and (K, 2)
        In metres. A third column, the height, is ignored.
    active : array_like of int, optional
        Indices of the APs that are on. All of them by default.
    rho : array_like, shape (M, K), optional
        Powers in W. A link reaches each user from every AP that sends at least 5% of that user's power.
        It is wider for more power.
    side : float, optional
        Side in metres of a square that wraps around. Links then take the short way, across the edge.
    legend : bool
        Whether to put a key below the map.
    pilots : array_like of int, shape (K,), optional
        Each user's pilot, which colours the user and its links.
    ruler : bool, optional
        Whether a scale bar replaces the axes. By default it does if the square wraps around.
    buildings : list of (corners, 2)
        Outlines to draw behind the network, in metres. A courtyard runs the other way round.

    Examples
    --------
    >>> from matplotlib.figure import Figure
    >>> import cfcore as cf
    >>> drop, best = cf.random_drop(10, 4), cf.solve(cf.random_network(10, 4))
    >>> ax = Figure().subplots()
    >>> network_map(ax, drop.ap_positions, drop.user_positions, best.active, best.rho, side=drop.side)
    >>> ax.get_legend_handles_labels()[1]
    ['AP on', 'AP asleep', 'User']
    """
    aps, users = _plan("ap_positions", ap_positions), _plan("user_positions", user_positions)
    on = active_mask(active, len(aps))
    pilot = np.zeros(len(users), int) if pilots is None else np.asarray(pilots)
    if pilot.shape != (len(users),) or pilot.dtype.kind not in "iu" or (pilot < 0).any():
        raise ValueError(
            f"pilots must be a whole number from 0 up for each of {len(users)} users, got {pilots!r}"
        )
    power = np.zeros((len(aps), len(users))) if rho is None else np.asarray(rho, dtype=float)
    if power.shape != (len(aps), len(users)):
        raise ValueError(f"rho must be APs x users, {len(aps), len(users)}, got shape {power.shape}")
    colors = to_rgba_array([pilot_color(each) for each in pilot])
    span = side or float(np.ptp(np.r_[aps, users], axis=0).max()) or 1.0

    if len(buildings):
        outlines = Path.make_compound_path(*(Path(np.asarray(outline)) for outline in buildings))
        ax.add_artist(PathPatch(outlines, fc=RULE, lw=0, zorder=0))

    # An AP that is on glows, further for more power. Faint discs add up to the gradient.
    rings = np.linspace(0.1, 1, 12) ** 1.5
    sizes = np.outer(span * (0.1 + 0.22 * np.sqrt(power[on].sum(axis=1).clip(0, 1))), rings).ravel()
    glow: dict[str, Any] = {"offsets": aps[on].repeat(rings.size, axis=0), "fc": LIGHT, "alpha": 0.035}
    discs = EllipseCollection(sizes, sizes, 0, units="xy", offset_transform=ax.transData, lw=0, **glow)
    ax.add_collection(discs, autolim=False)

    m, k = np.nonzero((power > 0) & (power >= 0.05 * power.sum(axis=0)))
    starts, steps = aps[m], users[k] - aps[m]
    if side is not None:  # a link that leaves by one edge comes back by the other
        wraps = np.round(steps / side)
        steps, again = steps - side * wraps, wraps.any(axis=1)
        starts = np.r_[starts, (users[k] - steps)[again]]
        steps, m, k = (np.r_[each, each[again]] for each in (steps, m, k))
    lobes = _lobes(starts, steps, span * (0.003 + 0.046 * power[m, k].clip(0, 1) ** 0.38))
    faces, edges = colors[k] * [1, 1, 1, 0.4], colors[k] * [1, 1, 1, 0.6]
    ax.add_collection(PolyCollection(list(lobes), fc=faces, ec=edges, lw=0.3), autolim=False)

    def mark(points: Floats, label: str, kind: str, face: Any = None) -> None:
        style = MARKERS[kind]
        area = style["ms"] ** 2 * min(1, (20 / (len(aps) + len(users))) ** 0.55)  # smaller in a crowd
        paint = {"fc": style["mfc"] if face is None else face, "ec": style["mec"], "lw": style["mew"]}
        layer = 3 if kind == "user" else 3.1
        ax.scatter(
            points[:, 0],
            points[:, 1],
            area,
            marker=style["marker"],
            label=label,
            zorder=layer,
            clip_on=False,
            **paint,
        )

    mark(aps[on], "AP" if active is None else "AP on", "on")
    if active is not None:
        mark(aps[~on], "AP asleep", "asleep")
    mark(users, "User" if pilots is None else "User, by pilot", "user", None if pilots is None else colors)
    ax.set(aspect="equal", facecolor=GROUND)
    ax.spines[:].set(visible=True, color=RULE)
    ax.grid(False)
    if side is not None:
        ax.set(xlim=(0, side), ylim=(0, side))
    ruler = side is not None if ruler is None else ruler
    if ruler:
        ax.set(xticks=[], yticks=[])
        length = 10 ** np.floor(np.log10(span / 2))
        if side is None:  # a strip of its own
            ax.set_ylim(ax.get_ylim()[0] - 0.12 * span, None)
        (left, right), (lower, upper) = ax.get_xlim(), ax.get_ylim()
        corners = {"lower left": (left, lower), "lower right": (right, lower), "upper right": (right, upper)}
        corners["upper left"] = left, upper
        clear = max(corners, key=lambda at: (abs(np.r_[aps, users] - corners[at]) * [1, 2]).max(axis=1).min())
        look = {"color": MUTED, "fontproperties": FontProperties(size=10), "frameon": False, "zorder": 2}
        bar = AnchoredSizeBar(ax.transData, length, f"{length:g} m", clear, 0.1, 0.2, label_top=True, **look)
        ax.add_artist(bar)
    else:
        ax.set(xlabel="x (m)", ylabel="y (m)")
    if legend:
        spacing = {"handlelength": 1, "handletextpad": 0.3, "columnspacing": 0.9, "borderaxespad": 0.1}
        drop = 0.05 if ruler else 0.5  # inches, to clear the axis label
        below = ax.transAxes + ScaledTranslation(0, -drop, ax.figure.dpi_scale_trans)
        ax.legend(loc="upper center", bbox_to_anchor=(0.5, 0), bbox_transform=below, ncols=3, **spacing)


def power_matrix(ax: Axes, rho: ArrayLike) -> None:
    """Draw the power from each AP to each user on a logarithmic colour scale that spans 50 dB.

    Parameters
    ----------
    ax : matplotlib.axes.Axes
    rho : array_like, shape (M, K)
        Powers in W. Zeros, and so the rows of sleeping APs, are white.
    """
    power = np.asarray(rho, dtype=float)
    top = power.max() or 1.0
    shown = np.ma.masked_less_equal(power, 0)
    image = ax.imshow(shown, norm=LogNorm(1e-5 * top, top), cmap="YlGnBu", aspect="auto")
    ax.figure.colorbar(image, ax=ax, label="Power (W)", extend="min")
    ax.set(xlabel="User", ylabel="AP")
    ax.grid(False)
    for axis in (ax.xaxis, ax.yaxis):
        axis.set_major_locator(MaxNLocator("auto", integer=True, min_n_ticks=1))


def _centred(points: Floats, side: float) -> Floats:
    """The same points on a wrapped square, shifted so that its edges run through their widest gaps."""
    ordered = np.sort(points, axis=0)
    gaps = np.diff(ordered, axis=0, append=ordered[:1] + side)
    edge = ordered[gaps.argmax(axis=0), [0, 1]] + gaps.max(axis=0) / 2
    return (points - edge) % side


def map_steps(drop: Drop, net: Network, steps: Mapping[str, tuple[Any, ArrayLike | None]]) -> Figure:
    """A row for each step of a method on a small network: its map, beside the power that each AP radiates.

    Parameters
    ----------
    drop : Drop
    net : Network
    steps : dict
        Each step's title, with the APs that are on and the powers (M, K), or None if there are none.
    """
    fig = Figure(figsize=(5, 2.4 * len(steps)))
    aps = np.arange(net.n_aps)
    places = np.split(_centred(np.r_[drop.ap_positions, drop.user_positions], drop.side), [net.n_aps])
    rows = fig.subfigures(len(steps), 1, squeeze=False)[:, 0]
    milliwatts = [
        np.zeros(net.n_aps) if rho is None else 1e3 * np.sum(rho, axis=1) for _, rho in steps.values()
    ]
    for row, (title, (active, rho)), radiated in zip(rows, steps.items(), milliwatts, strict=True):
        left, right = row.subplots(1, 2, width_ratios=(4, 3))
        row.suptitle(title, size="medium")
        network_map(left, places[0], places[1], active, rho, side=drop.side, pilots=net.pilots, legend=False)
        for m, place in enumerate(places[0]):
            outward = 8 * np.sign(place - drop.side / 2)
            number = left.annotate(str(m), place, outward, textcoords="offset points")
            number.set(ha="center", va="center", path_effects=[withStroke(linewidth=3, foreground=GROUND)])
        words = np.where(active_mask(active, net.n_aps), [f"{x:.1f}" for x in radiated], "asleep")
        if rho is None:
            words = np.where(words == "asleep", words, "on")
        right.bar_label(right.barh(aps, radiated, color=COLORS["blue"]), words, padding=3)
        right.set(xlabel="Radiated power (mW)", xlim=(0, 1.4 * np.max(milliwatts) or 1))
        right.set_yticks(aps, [f"AP {m}" for m in aps])
        right.invert_yaxis()
        right.grid(False)
    return fig
