"""Search a built site for what the students' copies leave out: solutions, hidden tests, marking guides."""

import html
import io
import json
import re
import zipfile
from collections.abc import Iterator, Sequence
from difflib import SequenceMatcher
from pathlib import Path

from sphinx.search.en import SearchEnglish

from tools.marking.assignments import MARKER, Assignment
from tools.marking.pages import page

# Shorter lines, such as `for k in range(n_users):`, stand in the chapters by chance. In letters and digits.
SHORTEST_LINE, SHORTEST_PASSAGE = 40, 16
BINARY = {".png", ".jpg", ".ico", ".woff", ".woff2", ".ttf", ".mo"}


def squeeze(text: str) -> str:
    """Letters and digits alone: what survives highlighting, Markdown and line wrapping."""
    return re.sub(r"[\W_]+", "", text)


def withheld(assignment: Assignment) -> Iterator[tuple[str, list[str]]]:
    """Each run of lines that the student's copy lacks, with the label of its cell."""
    for part in assignment.parts:
        lines = part.source.splitlines()
        changes = SequenceMatcher(None, lines, part.blank.splitlines(), autojunk=False).get_opcodes()
        for change, start, stop, _, _ in changes:
            if change in ("replace", "delete"):
                yield part.label, [line for line in lines[start:stop] if not MARKER.match(line)]


def secrets(assignments: Sequence[Assignment]) -> dict[str, str]:
    """Squeezed passages that must not be published, and where each comes from."""
    public = squeeze("".join(page(assignment) for assignment in assignments))
    found = {}
    for assignment in assignments:
        for cell, lines in withheld(assignment):
            passages = [line for line in map(squeeze, lines) if len(line) >= SHORTEST_LINE]
            for passage in (*passages, squeeze("".join(lines))):
                if len(passage) >= SHORTEST_PASSAGE and passage not in public:
                    found[passage] = f"{assignment.name}, cell {cell}"
    return found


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


def indexed_secrets(index: str, assignments: Sequence[Assignment]) -> Iterator[str]:
    """The search index holds stems, not lines. None that is withheld may lead to an assignment's page."""
    data = json.loads(index[index.index("(") + 1 : index.rindex(")")])
    english = SearchEnglish({})
    for assignment in assignments:
        name = f"chapters/assignments/{assignment.name}"
        if name not in data["docnames"]:
            yield f"searchindex.js lacks the page {name}, so it cannot be checked"
            continue
        number = data["docnames"].index(name)
        hidden = " ".join(line for _, lines in withheld(assignment) for line in lines)
        stems, public = ({*map(english.stem, english.split(text))} for text in (hidden, page(assignment)))
        for stem in sorted(stems - public):
            pages = data["terms"].get(stem, [])
            if number in (pages if isinstance(pages, list) else [pages]):
                yield f"searchindex.js finds {assignment.name} by the withheld word {stem!r}"


def find_leaks(site: Path, assignments: Sequence[Assignment]) -> list[str]:
    """One line for each leak in the files under `site`."""
    passages, leaks = secrets(assignments), set()
    for path in filter(Path.is_file, site.rglob("*")):
        for name, text in readable(path.relative_to(site).as_posix(), path.read_bytes()):
            leaks |= {
                f"{name} holds part of {where}" for passage, where in passages.items() if passage in text
            }
        if path.name == "searchindex.js":
            leaks.update(indexed_secrets(path.read_text(encoding="utf-8"), assignments))
    return sorted(leaks)
