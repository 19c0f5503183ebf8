"""Read the solved sources, and derive from each what a student receives."""

import copy
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import nbformat
from nbformat import NotebookNode
from nbgrader import preprocessors, utils
from nbgrader.nbgraderformat import MetadataValidator, ValidationError

from cfcore import disk, examples
from tools.book import notebooks
from tools.marking.archives import zipped
from tools.marking.results import digest

SOURCES = notebooks.ROOT / "coursework"
KIT = "coursekit.py"
STAMP = "Edition: `{}`"
HEADING = re.compile(r"^#+ Task (\d+)\b.*\(([\d.]+) points?\)", re.MULTILINE)
MARKER = re.compile(r"^[^\w\n]*(BEGIN|END)[ _-]*(SOLUTION|HIDDEN|MARK).*", re.MULTILINE | re.IGNORECASE)


def label(cell: NotebookNode) -> str:
    return cell.metadata.get("nbgrader", {}).get("grade_id", "")


def points(cell: NotebookNode) -> float:
    return float(cell.metadata.nbgrader.points) if utils.is_grade(cell) else 0.0


def role(cell: NotebookNode) -> str:
    """One of "written" and "solution" (the student's), and "test", "given" and "text" (the teacher's)."""
    if utils.is_solution(cell):
        return "written" if utils.is_grade(cell) else "solution"
    if cell.cell_type != "code":
        return "text"
    if points(cell):
        return "test"
    return "given" if utils.is_locked(cell) else "solution"


class Part(NamedTuple):
    """A cell of an assignment, with its solved `source` and the `blank` that the student receives."""

    place: int
    role: str
    label: str = ""
    id: str = ""
    points: float = 0.0
    source: str = ""
    blank: str = ""


@dataclass(eq=False)
class Assignment:
    name: str
    edition: str  # see editions.py
    parts: list[Part]
    student: NotebookNode
    files: dict[str, bytes]  # what the notebook needs beside it

    def cells(self, *roles: str) -> list[Part]:
        return [part for part in self.parts if part.role in roles]

    def write_files(self, folder: Path) -> None:
        for name, content in self.files.items():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            disk.write(folder / name, content)

    def write(self, folder: Path) -> None:
        """Write the student's notebook, its files, and a zip of both."""
        notebook = folder / f"{self.name}.ipynb"
        notebooks.write(self.student, notebook)
        self.write_files(folder)
        files = {f"{self.name}/{name}": (folder / name).read_bytes() for name in (notebook.name, *self.files)}
        disk.write(folder / f"{self.name}.zip", zipped(files))


def release(solved: NotebookNode) -> NotebookNode:
    """The student's copy, made by the steps of `nbgrader generate_assignment`."""
    student = copy.deepcopy(solved)
    student.metadata = nbformat.from_dict(notebooks.METADATA)
    for step in ("LockCells", "ClearSolutions", "ClearOutput", "ClearHiddenTests"):
        student, _ = getattr(preprocessors, step)().preprocess(student, {})
    for cell in student.cells:
        cell.source = cell.source.rstrip()
        if label(cell) == "identifier":
            cell.source = cell.source.partition("# YOUR CODE HERE")[0] + 'STUDENT_ID = ""'
        if role(cell) == "written":
            cell.pop("attachments", None)  # pictures of the model answer
    return preprocessors.ComputeChecksums().preprocess(student, {})[0]


def check_markers(solved: NotebookNode) -> None:
    """nbgrader would publish what follows a misspelt or forgotten BEGIN."""
    for cell in solved.cells:
        markers = "".join(f"{found[0].strip('#= ')};" for found in MARKER.finditer(cell.source))
        if not re.fullmatch(r"(BEGIN (SOLUTION|HIDDEN TESTS);END \2;)*", markers):
            raise ValueError(f"the markers of cell {label(cell)!r} are misspelt or not in pairs: {markers}")


def check_points(parts: list[Part]) -> None:
    """The points that a heading promises must be those of the cells task-N, task-Na, task-Nb, ..."""
    for text in parts:
        if text.role == "text" and text.points:
            raise ValueError(f"cell {text.label!r} has points, so make it a manually graded answer")
        for number, promised in HEADING.findall(text.source):
            total = sum(part.points for part in parts if re.fullmatch(rf"task-{number}[a-z]?", part.label))
            if total != float(promised):
                raise ValueError(f"the heading of Task {number} says {promised} points, its cells {total:g}")


def load(path: Any, edition: str = "") -> Assignment:
    """The assignment at a path, which may lead into a zip. Unless given, its edition is named by a hash."""
    kit = (path.parent / KIT).read_text(encoding="utf-8")
    try:
        solved = nbformat.reads(path.read_text(encoding="utf-8"), as_version=4)
        MetadataValidator().validate_nb(solved)
        check_markers(solved)
        content = [(label(cell), points(cell), cell.source) for cell in solved.cells]
        edition = edition or f"{path.stem}-{digest((content, kit))[:8]}"
        student = release(solved)
        heading = next(cell for cell in student.cells if role(cell) == "text")
        heading.source += "\n\n" + STAMP.format(edition)
        parts = [
            Part(place, role(cell), label(cell), blank.get("id"), points(cell), cell.source, blank.source)
            for place, (cell, blank) in enumerate(zip(solved.cells, student.cells, strict=True))
        ]
        check_points(parts)
    except (ValueError, RuntimeError, ValidationError) as error:
        raise SystemExit(f"{path}: {str(error).splitlines()[0]}") from None
    files = {KIT: kit.encode()}
    if any("munich" in part.source for part in parts if part.role != "text"):
        data = [*sorted(examples.FOLDER.glob("munich_*.csv")), examples.FOLDER / "NOTICE.md"]
        files |= {f"munich/{file.name}": file.read_bytes() for file in data}
    return Assignment(path.stem, edition, parts, student, files)


def load_all() -> list[Assignment]:
    return [load(path) for path in sorted(SOURCES.glob("*.ipynb"))]
