"""Pictures of results over many drops."""

from itertools import cycle
from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.axes import Axes
from numpy.typing import ArrayLike

from cfcore.model.intervals import half_width
from cfcore.plots.style import COLORS, INK, MUTED, RULE, STYLES

if TYPE_CHECKING:
    from pandas import DataFrame

_AXIS_LABELS = {
    "total_power": "Mean total power (W)",
    "transmit_power": "Mean transmit power (W)",
    "hardware_power": "Mean hardware power (W)",
    "n_active": "Mean number of APs on",
    "served_share": "Share of the users served",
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

    Grey bars give the share of the drops that could not be served, which the means leave out, or with
    `admit` the share of the users. A cross marks a mean in which the method missed some drops, and is
    charged all APs on.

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
        ax.plot(places, heights, "x", color=INK, markersize=9, label="Missed some drops")


def _unserved_bars(ax: Axes, frame: "DataFrame", x: str, others: list[str]) -> None:
    """Bars along the bottom, each with its percentage, or their range over the `others`."""
    unserved, label = frame["status"] == "infeasible", "Drops not served"
    if "served_share" in frame:
        unserved, label = (1 - frame["served_share"]).fillna(unserved.astype(float)), "Users not served"
    shares = unserved.groupby([frame[name] for name in [x, *others]], dropna=False).mean().groupby(level=0)
    least, most = shares.min(), shares.max()
    if not most.any():
        return
    along = ax.get_xaxis_transform()  # heights are shares of the axes
    places = list(most.index)
    heights = _BAR_HEIGHT * most
    look: dict[str, Any] = {"color": RULE, "linewidth": 12, "zorder": 1, "label": label}
    ax.vlines(places, 0, heights, transform=along, **look)
    for place, height, low, high in zip(places, heights, least, most, strict=True):
        if high:
            text = _percent(high) if low == high else f"{_percent(low)}–{_percent(high)}"
            ax.text(place, height + 0.01, text, transform=along, ha="center", color=MUTED, size="small")
    ax.margins(x=0.07, y=0.15)


def _percent(share: float) -> str:
    return f"{100 * share:.3g}%" if share < 0.01 or share > 0.99 else f"{share:.0%}"
