"""The book's figures, with their numbers on the site and the settings that each can be drawn with."""

from collections import Counter
from pathlib import Path
from string import ascii_uppercase
from typing import Any, NamedTuple

import yaml

from cfcore.campaign.setting import DROP, FADING
from cfcore.model.network import KEYWORDS
from tools.book import notebooks
from tools.book.numbering import PAPER_FIGURE
from tools.book.slicing import cells_behind, names_used

OF_A_NETWORK = {*DROP, *KEYWORDS, *FADING, "noise_dbm", "se_range"} - {"seed"}  # which is a parameter itself


class Figure(NamedTuple):
    number: str  # as in 3 or 14.2
    name: str
    chapter: Path
    fixed: list[str] | None  # the keywords of a network that it sets itself; None if it follows none

    @property
    def stem(self) -> str:
        """Of its files."""
        return f"fig{self.number:0>2}"

    def settings(self) -> set[str]:
        """The chapter's parameters that its cells use, and the keywords of a network that it follows."""
        used = names_used(cells_behind(notebooks.read(self.chapter), [self.name]))
        own = notebooks.parameters(self.chapter) & used - {"changes", "figure_dir"}
        if self.fixed is None:
            return own
        return own | (OF_A_NETWORK - set(self.fixed))


def figures() -> dict[str, Figure]:
    """By number, going by the stored outputs. `numbering.py` counts in the same way for the site."""
    found: dict[str, Figure] = {}
    letters, counts = iter(ascii_uppercase), Counter[str]()
    in_front = True
    for path in _in_reading_order():
        is_numbered = path.name[:2].isdecimal()
        in_front = in_front and not is_numbered
        if not (shown := _shown(path)):
            continue
        if is_numbered:
            chapter = str(int(path.name[:2]))
        elif in_front:
            chapter = "0"
        else:
            chapter = next(letters)
        for metadata in shown:
            if paper := PAPER_FIGURE.fullmatch(metadata["figure"]):
                number = str(int(paper[1]))
            else:
                counts[chapter] += 1
                number = f"{chapter}.{counts[chapter]}"
            found[number] = Figure(number, metadata["figure"], path, metadata.get("fixed"))
    return found


def _in_reading_order() -> list[Path]:
    toc = yaml.safe_load((notebooks.ROOT / "_toc.yml").read_text(encoding="utf-8"))
    pages = [toc["root"], *(entry["file"] for part in toc.get("parts", []) for entry in part["chapters"])]
    return [path for page in pages if (path := notebooks.ROOT / f"{page}.ipynb").is_file()]


def _shown(path: Path) -> list[dict[str, Any]]:
    cells = [cell for cell in notebooks.read(path).cells if "remove-cell" not in notebooks.tags(cell)]
    metadata = (output.get("metadata", {}) for cell in cells for output in cell.get("outputs", []))
    return [each for each in metadata if "figure" in each]
