"""Computed prose and captioned figures for the book's notebooks. Needs IPython, as any notebook does."""

import base64
import io
import re
import textwrap
from collections.abc import Mapping

import matplotlib.pyplot as plt
from IPython.display import display
from matplotlib.figure import Figure
from matplotlib.text import Text
from PIL import Image

__all__ = ["changed", "say", "show"]

_DPI = 200
_SCREEN_DPI = 108
_WIDTH = 5.0  # inches: at this width, a phone shows type of 10 points at 9 pixels or more
_PHONE = 344  # pixels that a picture has on a screen of 360


def say(text: str) -> None:
    """Display Markdown, so that the numbers in a paragraph or table come from the computation.

    Parameters
    ----------
    text : str
        Markdown, with maths between dollar signs. Indentation common to all lines is dropped.
    """
    display({"text/markdown": textwrap.dedent(text).strip()}, raw=True)


def changed(settings: Mapping[str, object]) -> str:
    """A caption's sentence on the settings that differ from the book's, or nothing if none does.

    >>> changed({"n_antennas": 8, "side": 500})
    'Changed: `n_antennas=8`, `side=500`.'
    """
    listed = ", ".join(f"`{name}={value}`" for name, value in settings.items())
    return f"Changed: {listed}." if settings else ""


def show(fig: Figure, name: str, caption: str, alt: str, *, html: str | None = None) -> None:
    """Display a figure with its caption and alternative text, and close it.

    A figure wider than five inches is narrowed to that, with its type unchanged, so that a phone can show it.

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

    width, height = fig.get_size_inches()
    if width > _WIDTH:  # labels take the same room as before, so the height gives way less
        fig.set_size_inches(_WIDTH, height * (_WIDTH / width) ** 0.5)
    drawn, png = io.BytesIO(), io.BytesIO()
    fig.savefig(drawn, format="png", dpi=_DPI, facecolor="white", bbox_inches="tight")
    plt.close(fig)
    image = Image.open(drawn).convert("RGB")
    # A plot looks the same in 256 colours, and takes less than half the space in the notebook.
    image.quantize(256, Image.Quantize.MAXCOVERAGE, dither=Image.Dither.NONE).save(png, "png")
    data = {"image/png": base64.b64encode(png.getvalue()).decode(), "text/plain": f"<Figure {name}>"}
    texts = [text for text in fig.findobj(Text) if text.get_visible() and text.get_text()]
    points = min((text.get_fontproperties().get_size_in_points() for text in texts), default=72)
    metadata = {
        "image/png": {"width": image.width * _SCREEN_DPI // _DPI, "alt": alt},
        "figure": name,
        "phone_type_px": round(points / 72 * _DPI * _PHONE / image.width, 1),
    }
    display(data | ({"text/html": html} if html else {}), metadata=metadata, raw=True)
    say(caption)
