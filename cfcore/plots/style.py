"""One colour and line style for each method, and the figures' type."""

import colorsys
import os
from typing import Any

import matplotlib as mpl
from matplotlib.colors import to_hex
from matplotlib.rcsetup import cycler

STYLE_VARIABLE = "CFCORE_STYLE"
_SIZES: dict[str, Any] = {
    "book": {
        "figure.figsize": (5.0, 3.5),
        "font.family": "sans-serif",
        "mathtext.fontset": "dejavusans",
        "font.size": 11,
        "axes.titlesize": 11,
        "legend.fontsize": 10,
        "lines.linewidth": 1.8,
        "lines.markersize": 6,
    },
    "ieee": {
        "figure.figsize": (3.5, 2.5),
        "font.family": ["STIXGeneral", "DejaVu Sans"],  # Matplotlib brings both
        "mathtext.fontset": "stix",
        "font.size": 8,
        "axes.titlesize": 8,
        "legend.fontsize": 8,
        "lines.linewidth": 1.1,
        "lines.markersize": 4,
    },
}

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
    method: {"label": label, "color": COLORS.get(color, color), "linestyle": linestyle}
    for method, label, color, linestyle in [
        ("all_on", "All APs on", "grey", (0, (6, 1.5))),
        ("algorithm1", "Algorithm 1", "blue", "--"),
        ("algorithm2", "Algorithm 2", "red", "-."),
        ("disjoint", "Disjoint sparsity", "purple", ":"),
        ("optimal", "Optimum", "black", "-"),
        ("local_search", "Local search", "green", (0, (3, 1, 1, 1, 1, 1))),
        ("misocp", "SCIP on (26)", "orange", (0, (2, 2))),
        ("exhaustive", "Exhaustive search", "sky", (0, (1, 3))),
        ("mean_gain", "Mean gain", "#999933", (0, (1, 1))),
        ("group_sparsity", "Group sparsity", "#AA4499", (0, (5, 1, 1, 1))),
        ("reweighted_lp", "Reweighted ℓp", "#882255", (0, (2, 1))),
        ("smoothed_count", "Smoothed count", "#44AA99", (0, (8, 2, 2, 2))),
        ("greedy_removal", "Greedy removal", "#332288", (0, (4, 1))),
    ]
}

# The colours of the laboratory's maps.
INK, MUTED, GROUND, RULE, LIGHT = "#17233b", "#566379", "#f6f8fc", "#d9e0eb", "#ffb52e"
_PILOTS = "#0072b2 #d55e00 #009e73 #cc79a7 #e69f00 #56b4e9 #7a5fd0 #999933 #aa3377"

#: The keywords of ``Axes.plot`` that draw an AP that is ``"on"``, one that is ``"asleep"``, and a ``"user"``.
MARKERS: dict[str, dict[str, Any]] = {
    kind: {"marker": marker, "ms": size, "mfc": face, "mec": edge, "mew": width, "linestyle": "none"}
    for kind, marker, size, face, edge, width in [
        ("on", "^", 8.0, INK, INK, 1.0),
        ("asleep", "^", 6.5, GROUND, MUTED, 1.0),
        ("user", "o", 7.5, COLORS["blue"], GROUND, 0.7),
    ]
}


def pilot_color(pilot: int) -> str:
    """The colour that the maps give to the users of a pilot, counted from 0."""
    if pilot < len(first := _PILOTS.split()):
        return first[pilot]
    return to_hex(colorsys.hls_to_rgb(pilot * 137.5 / 360 % 1, 0.62 if pilot % 2 else 0.7, 0.55))


def use_style(style: str | None = None) -> None:
    """Give all later figures a size, type and colours.

    Parameters
    ----------
    style : "book" or "ieee", optional
        ``"ieee"`` suits one column of an IEEE paper: 3.5 inches wide, with Times-like type of 8 points.
        The default is the environment variable ``CFCORE_STYLE``, which ``make figure`` sets, or the book's.
    """
    style = style or os.environ.get(STYLE_VARIABLE) or "book"
    if style not in _SIZES:
        raise ValueError(f"style must be {' or '.join(_SIZES)}, got {style!r}")
    mpl.rcParams.update(_SIZES[style])
    mpl.rcParams.update(
        {
            "figure.constrained_layout.use": True,
            "figure.facecolor": "white",
            "axes.prop_cycle": cycler(color=list(COLORS.values())),
            "axes.spines.top": False,
            "axes.spines.right": False,
            "axes.grid": True,
            "axes.axisbelow": True,
            "grid.color": "#E6E6E6",
            "legend.handlelength": 2.2,
            "legend.handletextpad": 0.5,
            "legend.columnspacing": 1.0,
            "legend.edgecolor": "none",
            "legend.framealpha": 0.9,
            "pdf.fonttype": 42,
        }
    )
