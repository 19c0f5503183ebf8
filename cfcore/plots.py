"""Pictures of networks and results, with one colour and line style for each method."""

import colorsys
import csv
import io
from collections.abc import Mapping
from itertools import cycle, zip_longest
from pathlib import Path
from typing import TYPE_CHECKING, Any

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import EllipseCollection, PolyCollection
from matplotlib.colors import LogNorm, to_hex, to_rgba_array
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.rcsetup import cycler
from matplotlib.ticker import MaxNLocator
from matplotlib.transforms import ScaledTranslation
from mpl_toolkits.axes_grid1.anchored_artists import AnchoredSizeBar
from numpy.typing import ArrayLike

from cfcore import disk
from cfcore.model.checks import Floats, active_mask
from cfcore.model.intervals import half_width

if TYPE_CHECKING:
    from pandas import DataFrame

__all__ = [
    "COLORS",
    "MARKERS",
    "STYLES",
    "cdf",
    "means",
    "network_map",
    "pilot_color",
    "power_matrix",
    "save_figure",
    "use_style",
]

#: Okabe and Ito's colour-blind-safe palette, without its yellow and with a grey.
COLORS = {
    "blue": "#0072B2",
    "red": "#D55E00",
    "green": "#009E73",
    "purple": "#CC79A7",
    "orange": "#E69F00",
    "sky": "#56B4E9",
    "black": "#000000",
    "grey": "#7F7F7F",
}

#: For each method, the keywords of ``Axes.plot`` that draw it: ``label``, ``color`` and ``linestyle``.
STYLES: dict[str, dict[str, Any]] = {
    method: {"label": label, "color": COLORS[color], "linestyle": linestyle}
    for method, label, color, linestyle in [
        ("all_on", "All APs on", "grey", (0, (6, 1.5))),
        ("algorithm1", "Algorithm 1", "blue", "--"),
        ("algorithm2", "Algorithm 2", "red", "-."),
        ("disjoint", "Disjoint sparsity", "purple", ":"),
        ("optimal", "Optimum", "black", "-"),
        ("local_search", "Local search", "green", (0, (3, 1, 1, 1, 1, 1))),
        ("misocp", "SCIP on (26)", "orange", (0, (2, 2))),
        ("exhaustive", "Exhaustive search", "sky", (0, (1, 3))),
    ]
}

_AXIS_LABELS = {
    "total_power": "Mean total power (W)",
    "transmit_power": "Mean transmit power (W)",
    "hardware_power": "Mean hardware power (W)",
    "n_active": "Mean number of APs on",
    "n_aps": "APs",
    "n_users": "Users",
    "n_antennas": "Antennas per AP",
    "tau_p": "Pilots",
    "se_target": "SE target (b/s/Hz)",
    "noise_dbm": "Noise power (dBm)",
    "side": "Side of the area (m)",
    "sleep_power": "Power of a sleeping AP (W)",
}
_BAR_HEIGHT = 0.3  # of the axes, if no drop is served

# The colours of the laboratory's maps.
_INK, _MUTED, _GROUND, _RULE, _LIGHT = "#17233b", "#566379", "#f6f8fc", "#d9e0eb", "#ffb52e"
_PILOTS = "#0072b2 #d55e00 #009e73 #cc79a7 #e69f00 #56b4e9 #7a5fd0 #999933 #aa3377"

#: The keywords of ``Axes.plot`` that draw an AP that is ``"on"``, one that is ``"asleep"``, and a ``"user"``.
MARKERS: dict[str, dict[str, Any]] = {
    kind: {"marker": marker, "ms": size, "mfc": face, "mec": edge, "mew": width, "linestyle": "none"}
    for kind, marker, size, face, edge, width in [
        ("on", "^", 8.0, _INK, _INK, 1.0),
        ("asleep", "^", 6.5, _GROUND, _MUTED, 1.0),
        ("user", "o", 7.5, COLORS["blue"], _GROUND, 0.7),
    ]
}


def pilot_color(pilot: int) -> str:
    """The colour that the maps give to the users of a pilot, counted from 0."""
    if pilot < len(first := _PILOTS.split()):
        return first[pilot]
    return to_hex(colorsys.hls_to_rgb(pilot * 137.5 / 360 % 1, 0.62 if pilot % 2 else 0.7, 0.55))


def use_style() -> None:
    """Give all later figures the book's size, type and colours."""
    mpl.rcParams.update(
        {
            "figure.figsize": (5.0, 3.5),
            "figure.constrained_layout.use": True,
            "figure.facecolor": "white",
            "font.size": 11,
            "axes.titlesize": 11,
            "axes.prop_cycle": cycler(color=list(COLORS.values())),
            "axes.spines.top": False,
            "axes.spines.right": False,
            "axes.grid": True,
            "axes.axisbelow": True,
            "grid.color": "#E6E6E6",
            "lines.linewidth": 1.8,
            "legend.fontsize": 10,
            "legend.handlelength": 2.2,
            "legend.handletextpad": 0.5,
            "legend.columnspacing": 1.0,
            "legend.edgecolor": "none",
            "legend.framealpha": 0.9,
            "pdf.fonttype": 42,
        }
    )


def cdf(ax: Axes, values: ArrayLike, method: str, **line: Any) -> None:
    """Draw the empirical distribution function of ``values`` in the style of ``method``.

    Parameters
    ----------
    ax : matplotlib.axes.Axes
    values : array_like, shape (drops,)
        Values that are not finite, as on drops that cannot be served, are left out.
    method : str
        A key of `STYLES`.
    **line
        Keywords of ``Axes.plot`` that replace the method's own, such as ``label``.
    """
    if method not in STYLES:
        raise ValueError(f"method must be one of {', '.join(STYLES)}, got {method!r}")
    x = np.asarray(values, dtype=float)
    x = np.sort(x[np.isfinite(x)])
    x = np.concatenate([x[:1], x])
    ax.plot(x, np.linspace(0, 1, x.size), drawstyle="steps-post", **{**STYLES[method], **line})
    ax.set(ylim=(0, 1.01), ylabel="Fraction of drops (CDF)")


def means(ax: Axes, frame: "DataFrame", x: str | None = None, column: str = "total_power") -> None:
    """Draw each method's mean against a swept setting, with 95% intervals.

    Grey bars give the share of the drops that could not be served, which the means leave out. A cross marks a
    mean in which the method missed some drops, and is charged all APs on.

    Parameters
    ----------
    ax : matplotlib.axes.Axes
    frame : pandas.DataFrame
        From :func:`cfcore.sweep`, or the CSV of ``cfcore simulate``.
    x : str, optional
        The swept name along the axis, by default the first. Each value of any other gets its own lines.
    column : str
        What to average.

    Examples
    --------
    >>> from matplotlib.figure import Figure
    >>> import cfcore as cf
    >>> frame = cf.sweep(["all_on", "optimal"], {"n_antennas": [10, 20]}, 3, n_aps=8, n_users=4, workers=1)
    >>> ax = Figure().subplots()
    >>> means(ax, frame)
    >>> ax.get_legend_handles_labels()[1]
    ['All APs on', 'Optimum']
    """
    swept = list(frame.loc[:, "method":"status"].columns[1:-1])
    if not swept:
        raise ValueError("frame has no swept setting: make it with cfcore.sweep")
    x = swept[0] if x is None else x
    if x not in swept:
        raise ValueError(f"x must be one of {', '.join(swept)}, got {x!r}")
    numeric = frame.select_dtypes("number").columns
    if column not in numeric:
        raise ValueError(f"column must be one of {', '.join(numeric)}, got {column!r}")
    if x not in numeric:
        frame = frame.assign(**{x: frame[x].map(str)})
    others = [name for name in swept if name != x]

    _unserved_bars(ax, frame, x, others)
    _mean_lines(ax, frame.dropna(subset=column), x, others, column)
    ax.set(xlabel=_AXIS_LABELS.get(x, x), ylabel=_AXIS_LABELS.get(column, column))
    ax.legend()


def _mean_lines(ax: Axes, frame: "DataFrame", x: str, others: list[str], column: str) -> None:
    """A colour for each method, and a marker for each combination of the `others`."""
    methods = frame["method"].unique()
    taken = [STYLES[method]["color"] for method in methods if method in STYLES]
    spare = cycle([color for color in COLORS.values() if color not in taken] or COLORS.values())
    styles = {method: STYLES.get(method) or {"label": method, "color": next(spare)} for method in methods}
    parts = frame.groupby(others, sort=False, dropna=False) if others else [((), frame)]
    crosses = []
    for (values, part), marker in zip(parts, cycle("os^Dv<>p")):
        ending = "".join(f", {name}={value}" for name, value in zip(others, values, strict=True))
        for method, rows in part.groupby("method", sort=False):
            served = rows[column].where(rows["status"] != "infeasible").groupby(rows[x])
            mean, half = served.mean(), served.agg(lambda values: half_width(values.dropna()))
            style = styles[method] | {"label": styles[method]["label"] + ending}
            ax.plot(mean.index, mean, marker=marker, markersize=4.5, **style)
            ax.errorbar(mean.index, mean, half, fmt="none", ecolor=style["color"], elinewidth=1, capsize=2.5)
            charged = rows["status"].isin(["missed", "failed"]).groupby(rows[x]).any()
            crosses += mean[charged].items()
    if crosses:
        places, heights = zip(*crosses, strict=True)
        ax.plot(places, heights, "x", color=_INK, markersize=9, label="Missed some drops")


def _unserved_bars(ax: Axes, frame: "DataFrame", x: str, others: list[str]) -> None:
    """Bars along the bottom, each with its percentage, or their range over the `others`."""
    unserved = frame["status"] == "infeasible"
    shares = unserved.groupby([frame[name] for name in [x, *others]], dropna=False).mean().groupby(level=0)
    least, most = shares.min(), shares.max()
    if not most.any():
        return
    along = ax.get_xaxis_transform()  # heights are shares of the axes
    places = list(most.index)
    heights = _BAR_HEIGHT * most
    look: dict[str, Any] = {"color": _RULE, "linewidth": 12, "zorder": 1, "label": "Drops not served"}
    ax.vlines(places, 0, heights, transform=along, **look)
    for place, height, low, high in zip(places, heights, least, most, strict=True):
        if high:
            text = _percent(high) if low == high else f"{_percent(low)}–{_percent(high)}"
            ax.text(place, height + 0.01, text, transform=along, ha="center", color=_MUTED, size="small")
    ax.margins(x=0.07, y=0.15)


def _percent(share: float) -> str:
    return f"{100 * share:.3g}%" if share < 0.01 or share > 0.99 else f"{share:.0%}"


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

    # An AP that is on glows, further for more power. Faint discs add up to the gradient.
    rings = np.linspace(0.1, 1, 12) ** 1.5
    sizes = np.outer(span * (0.1 + 0.22 * np.sqrt(power[on].sum(axis=1).clip(0, 1))), rings).ravel()
    glow: dict[str, Any] = {"offsets": aps[on].repeat(rings.size, axis=0), "fc": _LIGHT, "alpha": 0.035}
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
    ax.set(aspect="equal", facecolor=_GROUND)
    ax.spines[:].set(visible=True, color=_RULE)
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
        look = {"color": _MUTED, "fontproperties": FontProperties(size=10), "frameon": False, "zorder": 2}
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


def save_figure(fig: Figure, folder: str | Path | None, name: str, columns: Mapping[str, ArrayLike]) -> None:
    """Save a figure as ``name.png`` and ``name.pdf``, and the numbers behind it as ``name.csv``.

    Parameters
    ----------
    fig : matplotlib.figure.Figure
    folder : path or None
        Made if it is missing. Nothing is saved if it is None or empty.
    name : str
    columns : mapping of str to array_like
        Heading, with its unit, and values of each column. Columns may differ in length.
    """
    if not folder:
        return
    png, pdf, table = io.BytesIO(), io.BytesIO(), io.StringIO()
    fig.savefig(png, format="png", dpi=200, bbox_inches="tight")
    fig.savefig(pdf, format="pdf", bbox_inches="tight", metadata={"CreationDate": None})
    rows = zip_longest(*(np.ravel(values).tolist() for values in columns.values()))
    csv.writer(table).writerows([list(columns), *rows])

    folder = disk.user_path(folder)
    folder.mkdir(parents=True, exist_ok=True)
    disk.write(folder / f"{name}.png", png.getvalue())
    disk.write(folder / f"{name}.pdf", pdf.getvalue())
    disk.write(folder / f"{name}.csv", table.getvalue())
