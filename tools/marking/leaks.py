"""Search a built site for what the students' copies leave out: solutions, hidden tests, marking guides."""

import html
import io
import json
import re
import zipfile
from collections.abc import Iterator, Sequence
from difflib import SequenceMatcher
from pathlib import Path

from tools.marking.assignments import MARKER, Assignment, Part
from tools.marking.pages import page

# Shorter lines, such as `for k in range(n_users):`, stand in the chapters by chance. In letters and digits.
SHORTEST_LINE, SHORTEST_PASSAGE = 40, 16
BINARY = {".png", ".jpg", ".ico", ".woff", ".woff2", ".ttf", ".mo"}


def squeeze(text: str) -> str:
    """Letters and digits alone: what survives highlighting, Markdown and line wrapping."""
    return re.sub(r"[\W_]+", "", text)


def withheld(part: Part) -> Iterator[str]:
    """Each run of lines that the student's copy lacks, and each long line of it."""
    lines = [squeeze(line) for line in part.source.splitlines() if not MARKER.match(line)]
    matcher = SequenceMatcher(None, lines, list(map(squeeze, part.blank.splitlines())), autojunk=False)
    for change, start, stop, _, _ in matcher.get_opcodes():
        if change != "equal":
            yield "".join(lines[start:stop])
            yield from (line for line in lines[start:stop] if len(line) >= SHORTEST_LINE)


def secrets(assignments: Sequence[Assignment]) -> dict[str, str]:
    """Squeezed passages that must not be published, and where each comes from."""
    public = squeeze("".join(map(page, assignments)))
    return {
        passage: f"{assignment.name}, cell {part.label}"
        for assignment in assignments
        for part in assignment.parts
        for passage in withheld(part)
        if len(passage) >= SHORTEST_PASSAGE and passage not in public
    }


def readable(name: str, content: bytes) -> Iterator[tuple[str, str]]:
    """The squeezed text of a file, or of each file in a zip."""
    suffix = Path(name).suffix
    if suffix == ".zip":
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            for member in archive.namelist():
                yield from readable(f"{name}/{member}", archive.read(member))
    elif suffix not in BINARY:
        text = content.decode(errors="replace")
        yield name, squeeze(text)
        if suffix == ".html":
            yield name, squeeze(html.unescape(re.sub(r"<[^>]*>", "", text)))
        elif suffix in (".ipynb", ".json"):
            yield name, squeeze(str(json.loads(text)).replace("\\n", ""))


def find_leaks(site: Path, assignments: Sequence[Assignment]) -> list[str]:
    """One line for each leak in the files under `site`. The search index holds only the pages' words."""
    passages, leaks = secrets(assignments), set()
    for path in filter(Path.is_file, site.rglob("*")):
        for name, text in readable(path.relative_to(site).as_posix(), path.read_bytes()):
            leaks |= {
                f"{name} holds part of {where}" for passage, where in passages.items() if passage in text
            }
    return sorted(leaks)
