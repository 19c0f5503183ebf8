"""Draw figures of the book with papermill, with the book's parameters or with others.

With no settings they go to _build/figures. With settings, as in `make figure FIG=14.2 SET=n_antennas=32`,
they go to a folder under _build/reruns that is named after the settings, with the cells that drew them.
"""

import argparse
import ast
import logging
import os
import re
import sys
import tempfile
import time
from collections.abc import Iterable, Mapping, Sequence
from itertools import pairwise
from pathlib import Path
from typing import Any

from nbformat import NotebookNode
from papermill import PapermillExecutionError

from cfcore import disk
from cfcore.notebook import FAILED, FOLDER_VARIABLE
from cfcore.plots.style import STYLE_VARIABLE
from tools import BUILD
from tools.book import catalogue, notebooks
from tools.book.catalogue import Figure
from tools.book.forecast import forecast
from tools.book.slicing import cells_behind
from tools.durations import duration

FOLDER = BUILD / "figures"
PAPERS = [str(number) for number in range(1, 12)]
KINDS = ("png", "pdf", "csv")
REFERENCE = re.compile(r"\{ref\}`([^`]+)`")


def require(folder: Path, names: Iterable[str]) -> None:
    """Stop unless each of these figures is in `folder` as PNG, PDF and CSV."""
    files = [folder / f"{name}.{kind}" for name in names for kind in KINDS]
    if missing := [file.name for file in files if not (file.is_file() and file.stat().st_size)]:
        raise SystemExit(f"These were not written: {', '.join(missing)}")


def parse_settings(words: Iterable[str]) -> dict[str, Any]:
    settings = {}
    for word in words:
        name, _, text = word.partition("=")
        try:
            settings[name] = ast.literal_eval(text.capitalize())  # true and True alike
        except (ValueError, SyntaxError):
            if not text.isidentifier():
                examples = "seed=1, precoder=fzf or se_range=1,2"
                raise SystemExit(f"A setting is written as in {examples}; got {word!r}") from None
            settings[name] = text
    return settings


def choose(numbers: Iterable[str], settings: Mapping[str, Any]) -> list[Figure]:
    """The figures with these numbers, if each of them depends on every setting."""
    known, chosen = catalogue.figures(), []
    for number in numbers:
        if not (figure := known.get(number.upper())):
            raise SystemExit(f"There is no Figure {number}. The book has {', '.join(known)}")
        if wrong := sorted(settings.keys() - (takes := figure.settings())):
            reason = "sets its own" if wrong[0] in (figure.fixed or ()) else "does not depend on"
            others = ", ".join(sorted(takes)) or "no settings"
            raise SystemExit(f"Figure {figure.number} {reason} {wrong[0]}. It takes {others}")
        chosen.append(figure)
    return chosen


def draw(chosen: Sequence[Figure], settings: Mapping[str, Any], style: str = "book") -> Path:
    """Run what these figures need of their chapters, one after another, and return the figures' folder."""
    words = [f"{name}={_text(value)}" for name, value in sorted(settings.items())]
    name = ",".join(words if style == "book" else [*words, style])
    folder = BUILD / "reruns" / re.sub(r"[^\w.=,-]", "_", name) if name else FOLDER
    notebooks.prepare_kernels()
    for chapter in dict.fromkeys(figure.chapter for figure in chosen):
        figures = [figure for figure in chosen if figure.chapter == chapter]
        try:
            planned = forecast([figure.number for figure in figures], settings)
            folder.mkdir(parents=True, exist_ok=True)
            for figure in figures:
                for kind in KINDS:
                    disk.check_writable(folder / f"{figure.stem}.{kind}")
        except (ValueError, OSError) as error:
            raise SystemExit(f"error: {error}") from None
        values = dict(settings)
        if planned:
            print(planned.sentence, file=sys.stderr, flush=True)
            values["drops"] = planned.drops
        with tempfile.TemporaryDirectory() as scratch:  # earlier files stay until all new ones are there
            os.environ.update({FOLDER_VARIABLE: scratch, STYLE_VARIABLE: style})
            try:
                notebook = _execute(figures, values)
            finally:
                del os.environ[FOLDER_VARIABLE], os.environ[STYLE_VARIABLE]
            require(Path(scratch), [figure.name for figure in figures])
            for figure in figures:
                for kind in KINDS:
                    disk.write(
                        folder / f"{figure.stem}.{kind}", Path(scratch, f"{figure.name}.{kind}").read_bytes()
                    )
                disk.write(folder / f"{figure.stem}.txt", _caption(notebook, figure, words))
        if name:
            notebooks.write(notebook, folder / chapter.name)
    return folder


def _text(value: Any) -> str:
    return str(value).replace(" ", "").strip("()")


def _execute(figures: Sequence[Figure], settings: Mapping[str, Any]) -> NotebookNode:
    """Run the cells behind these figures. Refused settings give their reason, and no traceback."""
    path = figures[0].chapter
    part, own = notebooks.read(path), notebooks.parameters(path)
    part.cells = cells_behind(part, [figure.name for figure in figures])
    values = {name: value for name, value in settings.items() if name in own}
    if changes := {name: value for name, value in settings.items() if name not in own}:
        values["changes"] = changes
    try:
        return notebooks.execute(path, values, live=True, part=part)
    except SystemExit as stop:
        if isinstance(error := stop.__context__, PapermillExecutionError) and error.ename == "ValueError":
            raise SystemExit(f"error in {path.name}: {error.evalue}") from None
        raise


def _caption(notebook: NotebookNode, figure: Figure, words: Sequence[str]) -> str:
    """The figure's caption, its setting, and any of the chapter's claims that this setting has upset."""
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    titles = {each.name: f"Figure {each.number}" for each in catalogue.figures().values()}
    lines = [
        REFERENCE.sub(lambda found: titles.get(found[1], found[1]), after.data["text/markdown"])
        for output, after in pairwise(outputs)
        if output.get("metadata", {}).get("figure") == figure.name
    ]
    lines.append(f"Setting: {' '.join(words)}." if words else "The setting is the book's.")
    said = (output.get("data", {}).get("text/markdown", "") for output in outputs)
    return "\n\n".join([*lines, *dict.fromkeys(text for text in said if text.startswith(FAILED))]) + "\n"


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m tools.book.figures", description=__doc__)
    parser.add_argument("words", nargs="*", metavar="FIGURE|NAME=VALUE", help="default: the paper's eleven")
    parser.add_argument("--style", choices=["book", "ieee"], default="book", help="ieee is for one column")
    args = parser.parse_intermixed_args()
    settings = parse_settings(word for word in args.words if "=" in word)
    chosen = choose([word for word in args.words if "=" not in word] or PAPERS, settings)
    start = time.monotonic()
    try:
        folder = draw(chosen, settings, args.style)
    except KeyboardInterrupt:
        logging.disable()  # or asyncio reports the interrupted cell as Python exits
        print("Stopped. Figures from earlier runs are kept.", file=sys.stderr)
        return 130
    for figure in chosen:
        print(f"{folder / figure.stem}.png, .pdf and .csv, with the caption in .txt")
    print(f"Done in {duration(time.monotonic() - start)}.")
    return 0


if __name__ == "__main__":
    sys.exit(main())
