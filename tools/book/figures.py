"""Draw the paper's figures with papermill, with the book's parameters or with others.

With no settings they go to _build/figures. With settings, as in `make figure FIG=3 SET=noise_dbm=-94`,
they go to a folder under _build/reruns that is named after the settings, with the cells that drew them.
"""

import argparse
import ast
import logging
import re
import sys
import time
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

from nbformat import NotebookNode
from papermill import PapermillExecutionError

from cfcore import disk
from cfcore.campaign.setting import DROP
from cfcore.model.network import KEYWORDS
from tools import BUILD
from tools.book import notebooks
from tools.book.forecast import forecast
from tools.book.slicing import cells_behind
from tools.durations import duration

FOLDER = BUILD / "figures"
NUMBERS = range(1, 12)
CHANGES = {*DROP, *KEYWORDS, "spread_deg", "realizations"} - {"precoder", "pilots"}  # each figure fixes these


def chapters_by_figure() -> dict[int, Path]:
    """The chapter that draws each figure, going by the stored outputs."""
    return {
        int(match[1]): path
        for path in notebooks.chapters()
        for name in notebooks.pictures(notebooks.read(path))
        if (match := re.fullmatch(r"fig(\d\d)", name))
    }


def _files(folder: Path, numbers: Iterable[int]) -> dict[Path, int | None]:
    """Each figure's PNG, PDF and CSV, with the time when it was written. None if it is absent or empty."""
    files = [folder / f"fig{number:02}.{kind}" for number in numbers for kind in ("png", "pdf", "csv")]
    return {
        file: file.stat().st_mtime_ns if file.is_file() and file.stat().st_size else None for file in files
    }


def require(
    folder: Path, numbers: Iterable[int] = NUMBERS, old: Mapping[Path, int | None] | None = None
) -> None:
    """Stop unless each figure is in `folder` as PNG, PDF and CSV, and none of them is an `old` one."""
    found, old = _files(folder, numbers), old or {}
    if missing := [file.name for file, written in found.items() if written in (None, old.get(file))]:
        raise SystemExit(f"Missing from {folder}: {', '.join(missing)}")


def parse_settings(words: Iterable[str]) -> dict[str, Any]:
    settings = {}
    for word in words:
        name, _, value = word.partition("=")
        try:
            settings[name] = ast.literal_eval(value.capitalize())  # true and True alike
            if not isinstance(settings[name], int | float | None):
                raise ValueError
        except (ValueError, SyntaxError):
            raise SystemExit(
                f"A setting is a name and a number, True or None, as in seed=1; got {word!r}"
            ) from None
    return settings


def draw(numbers: Sequence[int] = NUMBERS, settings: Mapping[str, Any] | None = None) -> Path:
    """Run what these figures need of their chapters, one after another, and return the figures' folder."""
    settings, chapters = dict(settings or {}), chapters_by_figure()
    if unknown := [number for number in numbers if number not in chapters]:
        raise SystemExit(f"No chapter draws Figure {unknown[0]}; there are Figures {sorted(chapters)}")
    paths = sorted({chapters[number] for number in numbers})
    for path in paths:
        known = notebooks.parameters(path) - {"figure_dir"}
        if "changes" in known:
            known = known - {"changes"} | CHANGES
        if wrong := sorted(settings.keys() - known):
            raise SystemExit(f"{path.name} has no parameter {wrong[0]!r}; it has {', '.join(sorted(known))}")

    name = re.sub(r"[^\w.=,-]", "_", ",".join(f"{key}={value}" for key, value in sorted(settings.items())))
    folder = BUILD / "reruns" / name if settings else FOLDER
    notebooks.prepare_kernels()
    try:
        if sentence := forecast(numbers, settings):
            print(sentence, file=sys.stderr, flush=True)
        folder.mkdir(parents=True, exist_ok=True)
        for file in _files(folder, numbers):
            disk.check_writable(file)
    except (ValueError, OSError) as error:
        raise SystemExit(f"error: {error}") from None
    for path in paths:
        drawn = [number for number in numbers if chapters[number] == path]
        old = _files(folder, drawn)  # they stay until new ones replace them
        notebook = _execute(path, drawn, {**settings, "figure_dir": str(folder)})
        require(folder, drawn, old)
        if settings:
            notebooks.write(notebook, folder / path.name)
    return folder


def _execute(path: Path, numbers: list[int], settings: Mapping[str, Any]) -> NotebookNode:
    """Run the cells behind these figures. Refused settings give their reason, and no traceback."""
    part, own = notebooks.read(path), notebooks.parameters(path)
    part.cells = cells_behind(part, (f"fig{number:02}" for number in numbers))
    values = {name: value for name, value in settings.items() if name in own}
    if changes := {name: value for name, value in settings.items() if name not in own}:
        values["changes"] = changes
    try:
        return notebooks.execute(path, values, live=True, part=part)
    except SystemExit as stop:
        if isinstance(error := stop.__context__, PapermillExecutionError) and error.ename == "ValueError":
            raise SystemExit(f"error in {path.name}: {error.evalue}") from None
        raise


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m tools.book.figures", description=__doc__)
    parser.add_argument("words", nargs="*", metavar="FIGURE|NAME=VALUE", help="default: all eleven figures")
    words = parser.parse_args().words
    numbers = [int(word) for word in words if word.isdecimal()] or NUMBERS
    start = time.monotonic()
    try:
        folder = draw(numbers, parse_settings(word for word in words if not word.isdecimal()))
    except KeyboardInterrupt:
        logging.disable()  # or asyncio reports the interrupted cell as Python exits
        print("Stopped. Figures from earlier runs are kept.", file=sys.stderr)
        return 130
    print("\n".join(f"{folder / f'fig{number:02}'}.png, .pdf and .csv" for number in numbers))
    print(f"Done in {duration(time.monotonic() - start)}.")
    return 0


if __name__ == "__main__":
    sys.exit(main())
