"""Keep the sources of all that is handed out, and find those that a notebook came from.

An edition is a zip in coursework/editions, and the student's copy bears its name. The copies of cfcore 0.1.0
to 0.3.0 bear none, and are known by their text.
"""

import re
import zipfile
from collections.abc import Iterable, Sequence
from functools import cache

from cfcore import disk
from tools.marking.archives import zipped
from tools.marking.assignments import KIT, SOURCES, STAMP, Assignment, Part, load, load_all
from tools.marking.results import Result
from tools.marking.submissions import Cell


def keep(assignment: Assignment) -> None:
    path = SOURCES / "editions" / f"{assignment.edition}.zip"
    path.parent.mkdir(exist_ok=True)
    if not path.exists():
        names = f"{assignment.name}.ipynb", KIT
        disk.write(path, zipped({name: (SOURCES / name).read_bytes() for name in names}))


@cache
def known() -> list[Assignment]:
    """The present assignments, and then those that were kept."""
    found = load_all()
    for path in sorted(SOURCES.glob("editions/*.zip"), reverse=True):
        try:
            with zipfile.ZipFile(path) as archive:
                names = [n for n in archive.namelist() if n.endswith(".ipynb") and "/." not in f"/{n}"]
                found += [load(zipfile.Path(archive, name), path.stem) for name in names]
        except (zipfile.BadZipFile, KeyError, FileNotFoundError):
            raise SystemExit(f"{path} must be a zip of solved notebooks and their {KIT}.") from None
    return found


def named(name: str) -> list[Assignment]:
    return [each for each in known() if each.name == name]


def parts_of(result: Result) -> list[Part]:
    """The cells of the edition that a file was marked by, or else the present ones."""
    editions = sorted(named(result.assignment), key=lambda each: each.edition != result.edition)
    return editions[0].parts if editions else []


def lines(texts: Iterable[str]) -> set[str]:
    return {line for text in texts for line in map(str.strip, text.splitlines()) if len(line) > 20}


def recognise(cells: Sequence[Cell]) -> Assignment:
    """The edition that the cells name, or else the one with which they share most lines."""
    text = "\n".join(cell.source for cell in cells)
    theirs, candidates = lines([text]), known()
    if stamp := re.search(STAMP.format("(.+?)"), text):
        candidates = [each for each in candidates if each.edition == stamp[1]]
        if not candidates:
            raise LookupError(f"The notebook's edition, {stamp[1]}, is not in coursework/editions.")
    shared = [(each, lines(part.blank for part in each.parts) & theirs) for each in candidates]
    best, common = max(shared, key=lambda pair: len(pair[1]))  # the first of equals
    alone = common.difference(*(found for each, found in shared if each.name != best.name))
    if len(alone) < 3:
        raise LookupError("The notebook is none of the assignments.")
    return best
