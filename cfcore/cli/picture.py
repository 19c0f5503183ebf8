"""What `--plot` draws, for `cfcore solve` and for `cfcore plan`."""

import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

import matplotlib as mpl
import numpy as np
from matplotlib.axis import Axis
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from cfcore import disk, plots
from cfcore.cli.outputs import CREATOR
from cfcore.cli.plan_report import KWH
from cfcore.cli.report import Answer, printable, user_names
from cfcore.files import Reading
from cfcore.files.saved import Record
from cfcore.model.checks import Floats, active_mask

_MOST_LABELS = 40
_PRECODERS = {"mrt": "MRT", "fzf": "F-ZF", "lmmse": "local MMSE", "lpmmse": "local partial MMSE"}


@contextmanager
def _saved(path: str) -> Iterator[Figure]:
    """A figure in the book's style, which is saved after the block."""
    with mpl.rc_context(), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph")
        plots.use_style()
        yield (fig := Figure(figsize=(7, 6.5)))
        with disk.replacing(path) as file:
            kind = Path(path).suffix[1:].lower()
            fig.savefig(file, format=kind, dpi=150, bbox_inches="tight", metadata={"Creator": CREATOR})


def _labels(names: Sequence[str] | None, n: int) -> list[str]:
    return [printable(name)[:24] for name in names or map(str, range(n))]


def _label(axis: Axis, labels: list[str]) -> None:
    step = -(-len(labels) // _MOST_LABELS)
    axis.set_ticks(range(0, len(labels), step), labels[::step], size=8, parse_math=False)


def draw(path: str, reading: Reading, answer: Answer, positions: list[Floats]) -> None:
    """Save a map if there are positions of APs and users, and otherwise the powers."""
    net, solution, active = answer.net, answer.solution, answer.solution.active
    aps, users = _labels(reading.ap_names, net.n_aps), _labels(user_names(reading), net.n_users)
    with _saved(path) as fig:
        ax = fig.subplots()
        if positions:
            plots.network_map(ax, positions[0], positions[1], active, solution.rho)
            for m in active if active.size <= _MOST_LABELS else ():
                place = tuple(positions[0][m])
                ax.annotate(aps[m], place, (5, 5), textcoords="offset points", size=9, parse_math=False)
        else:
            shown = np.arange(net.n_aps) if net.n_aps <= _MOST_LABELS or not active.size else active
            plots.power_matrix(ax, solution.rho[shown])
            ax.set_ylabel("AP" if shown.size == net.n_aps else "AP (only those that are on)")
            _label(ax.xaxis, users)
            _label(ax.yaxis, [aps[m] for m in shown])
            ax.tick_params(axis="x", rotation=90 * (max(map(len, users)) > 2))
        size = f"{net.n_aps} APs, {net.n_users} users, {_PRECODERS[net.precoder]}"
        ax.set_title(f"{size}\n{active.size} APs on, {solution.total_power:.2f} W")


def draw_day(path: str, reading: Reading, day: Record) -> None:
    """Save a picture of the power through the day, above the APs that are on."""
    periods, n_aps = day["periods"], reading.network.n_aps
    edges = day["hours"] * np.arange(len(periods) + 1)
    on = np.array([active_mask(period["active"], n_aps) for period in periods]).T
    shown = np.argsort(-on.sum(axis=1), kind="stable")[: max(on.any(axis=1).sum(), 1)]
    aps = _labels(reading.ap_names, n_aps)
    with _saved(path) as fig:
        top, bottom = fig.subplots(2, sharex=True, height_ratios=(2, 3))
        for key, label, color in [("all_on_power", "All APs on", "grey"), ("mean_power", "Schedule", "blue")]:
            watts = [period[key] for period in periods]
            top.stairs(watts, edges, baseline=None, label=label, color=plots.COLORS[color], linewidth=1.8)
        title = f"{day['energy'] / KWH:.3f} kWh, against {day['all_on_energy'] / KWH:.3f} kWh with all on"
        top.set(title=title, ylabel="Mean total power (W)", ylim=(0, 1.25 * top.get_ylim()[1]))
        top.legend(ncols=2, loc="upper center", borderaxespad=0)
        colors = ListedColormap(["#F2F2F2", plots.COLORS["blue"]])
        rows = np.arange(shown.size + 1) - 0.5
        bottom.pcolormesh(edges, rows, on[shown], cmap=colors, vmin=0, vmax=1, edgecolors="white", lw=0.3)
        _label(bottom.yaxis, [aps[m] for m in shown])
        bottom.set(xlabel="Hours from the first period", ylabel="AP (blue: on)", ylim=(rows[-1], rows[0]))
        bottom.set_title(f"APs that sleep all day are left out: {n_aps - on.any(axis=1).sum()} of {n_aps}")
        bottom.xaxis.set_major_locator(MaxNLocator(9, steps=[1, 2, 3, 6, 10]))
        bottom.grid(False)
