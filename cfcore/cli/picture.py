"""What `cfcore solve --plot` draws, and the parts that the picture of a day shares with it."""

import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

import matplotlib as mpl
import numpy as np
from matplotlib.axis import Axis
from matplotlib.figure import Figure

from cfcore import disk, plots
from cfcore.cli.outputs import CREATOR
from cfcore.cli.report import Answer, printable, user_names
from cfcore.files import Reading
from cfcore.model.checks import Floats
from cfcore.model.network import PRECODER_NAMES

_MOST_LABELS = 40


@contextmanager
def saved(path: str) -> Iterator[Figure]:
    """A figure in the book's style, which is saved after the block."""
    with mpl.rc_context(), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph")
        plots.use_style()
        yield (fig := Figure(figsize=(7, 6.5)))
        with disk.replacing(path) as file:
            kind = Path(path).suffix[1:].lower()
            fig.savefig(file, format=kind, dpi=150, bbox_inches="tight", metadata={"Creator": CREATOR})


def labels_of(names: Sequence[str] | None, n: int) -> list[str]:
    """The names, cut short, or else the indices."""
    return [printable(name)[:24] for name in names or map(str, range(n))]


def label(axis: Axis, labels: list[str]) -> None:
    """Label as many of the ticks as fit."""
    step = -(-len(labels) // _MOST_LABELS)
    axis.set_ticks(range(0, len(labels), step), labels[::step], size=8, parse_math=False)


def draw(path: str, reading: Reading, answer: Answer, positions: list[Floats]) -> None:
    """Save a map if there are positions of APs and users, and otherwise the powers."""
    net, solution, active = answer.net, answer.solution, answer.solution.active
    aps, users = labels_of(reading.ap_names, net.n_aps), labels_of(user_names(reading), net.n_users)
    with saved(path) as fig:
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
            label(ax.xaxis, users)
            label(ax.yaxis, [aps[m] for m in shown])
            ax.tick_params(axis="x", rotation=90 * (max(map(len, users)) > 2))
        size = f"{net.n_aps} APs, {net.n_users} users, {PRECODER_NAMES[net.precoder]}"
        ax.set_title(f"{size}\n{active.size} APs on, {solution.total_power:.2f} W")
