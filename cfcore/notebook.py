"""Computed prose, claims and captioned figures for the book's notebooks. It needs IPython."""

import base64
import inspect
import io
import math
import os
import re
import textwrap
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from typing import Any

import matplotlib.pyplot as plt
from IPython.display import display
from matplotlib.figure import Figure
from matplotlib.text import Text
from numpy.typing import ArrayLike
from PIL import Image

from cfcore.disk import FilePath
from cfcore.plots import save_figure

__all__ = ["claim", "listing", "note", "percent", "say", "show", "table"]

FOLDER_VARIABLE = "CFCORE_FIGURES"  # names a folder in which every figure is saved
STRICT_VARIABLE = "CFCORE_STRICT"  # makes a failed claim an error, as the book's own checks do
FAILED = "**This claim of the text does not hold here:**"

_DRAWN = 5.0  # inches: at this width, a phone shows type of 10 points at 9 pixels or more
_WIDE = 7.0  # inches: in the column of a page, type of 11 points is then as large as the text
_PHONE = 344  # pixels that a picture has on a screen of 360
_COLUMN = 740  # pixels that it has on a desktop
_DPI = 200


def say(text: str) -> None:
    """Display Markdown, so that the numbers in a paragraph or table come from the computation.

    Parameters
    ----------
    text : str
        Markdown, with maths between dollar signs. Indentation common to all lines is dropped.
    """
    display({"text/markdown": textwrap.dedent(text).strip()}, raw=True)


def table(header: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    """Display a table whose first column is text."""
    lines = [header, ["---"] + ["--:"] * (len(header) - 1), *rows]
    say("\n".join(f"| {' | '.join(map(str, line))} |" for line in lines))


def note(text: str) -> None:
    """Display a paragraph that the book sets in small type, such as the drops behind a table."""
    display({"text/markdown": " ".join(text.split())}, metadata={"note": True}, raw=True)


def percent(share: float, error: float | None = None, digits: int = 0) -> str:
    """A share in per cent, and with its standard `error` also half the width of its 95% interval.

    >>> percent(-0.163, 0.004, digits=1)
    '−16.3 ± 0.8%'
    """
    if not math.isfinite(share):
        return "–"
    interval = ""
    if error is not None and error > 1e-9:
        half = math.ceil(196 * error * 10**digits) / 10**digits  # so that it is never rounded to nothing
        interval = f" ± {half:.{digits}f}"
    return f"{100 * share:z.{digits}f}{interval}%".replace("-", "−")


def listing(*functions: Callable[..., Any]) -> None:
    """Display the source of the package's functions."""
    sources = "\n\n".join(inspect.getsource(function) for function in functions)
    say(f"```python\n{sources}```")


def claim(holds: Any, sentence: str) -> None:
    """Check what the text claims. After a change of setting it may not hold: then say so, and go on."""
    if holds:
        return
    if os.environ.get(STRICT_VARIABLE):
        raise AssertionError(sentence)
    say(f"{FAILED} {sentence}")


def show(
    fig: Figure,
    name: str,
    caption: str,
    alt: str,
    *,
    changes: Mapping[str, Any] | None = None,
    fixed: Collection[str] = (),
    data: Mapping[str, ArrayLike] | None = None,
    folder: FilePath | None = None,
    html: str | None = None,
) -> None:
    """Display a figure with its caption and alternative text, and close it.

    Draw it five inches wide. That version is kept for phones, and a wider one with the same type is shown.

    Parameters
    ----------
    fig : matplotlib.figure.Figure
    name : str
        The figure's label in the book: lower-case letters, digits and hyphens. The names ``fig01``,
        ``fig02``, ... are the paper's figures, whose captions are given the paper's number. The book's
        build numbers all others by chapter.
    caption : str
        One paragraph of Markdown.
    alt : str
        Plain text that tells someone who cannot see the figure what it shows.
    changes : dict, optional
        The reader's changes to the network, if the figure follows them. The caption lists them.
    fixed : list of str
        The keywords of a network that the figure does not follow, because it sets or varies them itself.
    data : dict of arrays, optional
        The columns of its CSV, as in :func:`~cfcore.plots.save_figure`.
    folder : path, optional
        Where to save it. The default is the environment variable ``CFCORE_FIGURES``, if that is set.
    html : str, optional
        An interactive version, shown in place of the figure wherever HTML can be.
    """
    if not re.fullmatch(r"[a-z][a-z0-9-]*", name):
        raise ValueError(f"name must be lower-case letters, digits and hyphens, got {name!r}")
    caption, alt = " ".join(caption.split()), " ".join(alt.split())
    if not caption or not alt:
        raise ValueError(f"caption and alt must not be empty, got caption={caption!r} and alt={alt!r}")
    if paper := re.fullmatch(r"fig(\d\d)", name):
        caption = f"**Figure {int(paper[1])}.** {caption}"
    if followed := [f"`{key}={value}`" for key, value in (changes or {}).items() if key not in fixed]:
        caption += f" Changed: {', '.join(followed)}."

    _fit_the_style(fig)
    save_figure(fig, folder or os.environ.get(FOLDER_VARIABLE), name, data)
    narrow = _picture(fig)
    texts = [text for text in fig.findobj(Text) if text.get_visible() and text.get_text()]
    points = min((text.get_fontproperties().get_size_in_points() for text in texts), default=72)
    _resize(fig, _WIDE)
    wide = _picture(fig)
    plt.close(fig)

    metadata: dict[str, Any] = {
        "image/png": {"width": min(_COLUMN, round(wide.width * _COLUMN / (_WIDE * _DPI))), "alt": alt},
        "figure": name,
        "phone_png": _encoded(narrow),
        "phone_type_px": round(points / 72 * _DPI * _PHONE / narrow.width, 1),
    }
    if changes is not None:
        metadata["fixed"] = list(fixed)
    shown = {"image/png": _encoded(wide), "text/plain": f"<Figure {name}>"}
    display(shown | ({"text/html": html} if html else {}), metadata=metadata, raw=True)
    say(caption)


def _fit_the_style(fig: Figure) -> None:
    """Narrow the figure to the style's width. If that is less than the book's, so is the type."""
    width = plt.rcParams["figure.figsize"][0]
    if fig.get_figwidth() > min(width, _DRAWN):
        _resize(fig, min(width, _DRAWN))
    if width < _DRAWN:
        for text in fig.findobj(Text):
            text.set_fontsize(min(text.get_fontproperties().get_size_in_points(), plt.rcParams["font.size"]))


def _resize(fig: Figure, width: float) -> None:
    """Maps keep their shape. Other plots grow less in height, so that they still fit on a screen."""
    factor = width / fig.get_figwidth()
    has_map = any(ax.get_aspect() == 1 for ax in fig.axes)
    exponent = 0.85 if has_map or factor < 1 else 0.35
    fig.set_size_inches(width, fig.get_figheight() * factor**exponent)


def _picture(fig: Figure) -> Image.Image:
    drawn = io.BytesIO()
    fig.savefig(drawn, format="png", dpi=_DPI, facecolor="white", bbox_inches="tight")
    return Image.open(drawn).convert("RGB")


def _encoded(image: Image.Image) -> str:
    """A plot looks the same in 256 colours, and takes less than half the space in the notebook."""
    png = io.BytesIO()
    stretched = image.point(lambda value: round(math.sqrt(255 * (255 - value))))  # keeps pale colours apart
    small = stretched.quantize(256, Image.Quantize.MAXCOVERAGE, kmeans=2000, dither=Image.Dither.NONE)
    small.putpalette([255 - round(value**2 / 255) for value in small.getpalette() or []])
    small.save(png, "png")
    return base64.b64encode(png.getvalue()).decode()
