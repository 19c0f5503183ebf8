"""A figure as files: its picture, and the numbers behind it."""

import csv
import io
from collections.abc import Iterator, Mapping
from itertools import zip_longest
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.collections import LineCollection, PathCollection
from matplotlib.container import BarContainer
from matplotlib.contour import ContourSet
from matplotlib.figure import Figure
from matplotlib.patches import StepPatch
from numpy.typing import ArrayLike

from cfcore import disk

Series = tuple[str, Any, Any, Any]  # its kind or label, x, y, and a third value or text if it has one


def save_figure(
    fig: Figure, folder: disk.FilePath | None, name: str, columns: Mapping[str, ArrayLike] | None = None
) -> None:
    """Save a figure as ``name.png`` and ``name.pdf``, and the numbers behind it as ``name.csv``.

    Parameters
    ----------
    fig : matplotlib.figure.Figure
    folder : path or None
        Made if it is missing. Nothing is saved if it is None or empty.
    name : str
    columns : mapping of str to array_like, optional
        Heading, with its unit, and values of each column. Columns may differ in length. By default there is
        a row for each point, bar or pixel that is drawn, with its panel, its series and the axes' labels.
    """
    if not folder:
        return
    png, pdf, table = io.BytesIO(), io.BytesIO(), io.StringIO()
    box = None if fig.get_layout_engine() else "tight"  # a layout keeps the width that a journal asks for
    fig.savefig(png, format="png", dpi=300, bbox_inches=box)
    fig.savefig(pdf, format="pdf", bbox_inches=box, metadata={"CreationDate": None})
    if columns is None:
        csv.writer(table).writerows(
            [("panel", "series", "x_axis", "x", "y_axis", "y", "value"), *_drawn(fig)]
        )
    else:
        rows = zip_longest(*(np.ravel(values).tolist() for values in columns.values()))
        csv.writer(table).writerows([list(columns), *rows])

    folder = disk.user_path(folder)
    folder.mkdir(parents=True, exist_ok=True)
    disk.write(folder / f"{name}.png", png.getvalue())
    disk.write(folder / f"{name}.pdf", pdf.getvalue())
    disk.write(folder / f"{name}.csv", table.getvalue())


def _drawn(fig: Figure) -> Iterator[tuple[Any, ...]]:
    panels = [ax for ax in fig.axes if ax.get_visible() and ax.get_label() != "<colorbar>"]
    for number, ax in enumerate(panels, 1):
        panel = " ".join([str(number), *ax.get_title().split()])
        x_axis = _shared_label([other.xaxis for other in ax.get_shared_x_axes().get_siblings(ax)])
        y_axis = _shared_label([other.yaxis for other in ax.get_shared_y_axes().get_siblings(ax)])
        for series, xs, ys, values in _series(ax):
            for x, y, value in np.broadcast(xs, ys, values):
                yield panel, " ".join(series.split()), x_axis, x, y_axis, y, value


def _shared_label(axes: list[Axis]) -> str:
    return " ".join(max((axis.get_label_text() for axis in axes), key=len).split())


def _named(artist: Any, kind: str, number: int) -> str:
    label = str(artist.get_label() or "_")
    return f"{kind} {number}" if label.startswith("_") else label


def _series(ax: Axes) -> Iterator[Series]:
    """What a panel plots."""
    for number, line in enumerate(ax.lines, 1):
        owner = next((group for group in ax.containers if group[0] is line), line)
        x, y = np.asarray(line.get_xydata()).T
        if line.get_transform().contains_branch(ax.transData):  # not a rule across the panel
            yield _named(owner, "line", number), x, y, ""
        elif line.get_transform() is ax.get_yaxis_transform("grid"):
            yield _named(line, "level", number), "", y[:1], ""
    for number, bars in enumerate(ax.containers, 1):
        if isinstance(bars, BarContainer):
            yield _bars(ax, bars, number)
    for number, drawn in enumerate(ax.collections, 1):
        if isinstance(drawn, PathCollection):
            yield _named(drawn, "points", number), *np.asarray(drawn.get_offsets()).T, ""
        elif isinstance(drawn, ContourSet) and not drawn.filled:
            for level, path in zip(drawn.levels, drawn.get_paths(), strict=True):
                yield f"contour {number}", *np.asarray(path.vertices).T, level
        elif isinstance(drawn, LineCollection):
            for ends in filter(len, drawn.get_segments()):
                yield _named(drawn, "ends of bars", number), *np.asarray(ends).T, ""
    for number, patch in enumerate(ax.patches, 1):
        if isinstance(patch, StepPatch):
            heights, edges, _ = patch.get_data()
            yield _named(patch, "steps", number), edges[:-1], heights, ""
    for image in ax.images:
        pixels: Any = np.ma.array(image.get_array()).filled(0)
        y, x = np.indices(pixels.shape)
        yield "image", x, y, pixels
    for text in ax.texts:
        yield "text", *getattr(text, "xy", text.get_position()), " ".join(text.get_text().split())


def _bars(ax: Axes, bars: BarContainer, number: int) -> Series:
    """Each bar's place, by the name on its tick if it has one, and its length."""
    is_upright = bars.orientation == "vertical"
    axis = ax.xaxis if is_upright else ax.yaxis
    locations = list(axis.get_ticklocs())
    ticks = dict(zip(locations, axis.get_major_formatter().format_ticks(locations), strict=True))
    centres = [bar.get_center()[0 if is_upright else 1] for bar in bars]
    places = [" ".join(ticks.get(round(centre), f"{centre:g}").split()) for centre in centres]
    x, y = (places, bars.datavalues) if is_upright else (bars.datavalues, places)
    return _named(bars, "bars", number), x, y, ""
