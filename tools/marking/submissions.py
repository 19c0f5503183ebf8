"""Find the notebooks in a folder or a zip of submissions. Files are only ever read."""

import io
import json
import re
import zipfile
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from tools.marking import platforms
from tools.marking.session import LONGEST_OUTPUT, MOST_PICTURES

LARGEST = 200_000_000  # bytes
DEEPEST = 3  # zips within zips: a teacher's, a platform's and a student's
CLUTTER = "The file is no work of the student's."
CLUTTER_NAMES = re.compile(
    r"\.(ipynb_checkpoints|git|venv|DS_Store|_.*)|__MACOSX|__pycache__|Thumbs\.db|desktop\.ini"
    r"|coursekit\.py|munich_\w+\.csv|NOTICE\.md|.*\.whl|editions"
)
PASTED = re.compile(r"data:image/(?:png|jpeg);base64,([A-Za-z0-9+/=]+)")


class Cell(NamedTuple):
    """A stored hash of these fields tells versions apart, so they must stay as they are."""

    kind: str
    source: str
    label: str  # nbgrader's id, or else Jupyter's
    text: str = ""  # what it printed for the student
    pictures: tuple[str, ...] = ()  # what it drew, or what was pasted into it, in base 64


class Submission(NamedTuple):
    """A file's path within the folder, and its cells or else why it has none."""

    file: str
    cells: tuple[Cell, ...] = ()
    fault: str = ""


def joined(lines: Any) -> str:
    return "".join(lines or "").replace("\r\n", "\n").encode(errors="replace").decode()


def outputs(cell: dict[str, Any]) -> tuple[str, list[str]]:
    """Text and pictures only: a student's HTML, SVG and scripts are never shown."""
    saved = cell.get("outputs", [])
    text, pictures = "", []
    with suppress(TypeError, AttributeError):
        text = "".join(joined(each.get("text")) for each in saved if each.get("name") == "stdout")
        for bundle in [*(each.get("data", {}) for each in saved), *cell.get("attachments", {}).values()]:
            picture = "".join(joined(bundle.get("image/png") or bundle.get("image/jpeg")).split())
            if re.fullmatch(r"[A-Za-z0-9+/=]+", picture):
                pictures.append(picture)
            else:
                text += joined(bundle.get("text/plain"))
    return text[:LONGEST_OUTPUT], pictures


def parse_cell(cell: dict[str, Any]) -> Cell:
    try:
        label = cell["metadata"]["nbgrader"]["grade_id"]
    except (KeyError, TypeError):
        label = cell.get("id", "")
    kind, source = str(cell.get("cell_type")), joined(cell.get("source"))
    text, pictures = outputs(cell)
    if kind != "code":
        pictures += PASTED.findall(source)
        source = PASTED.sub("a pasted picture", source)
    return Cell(kind, source, str(label), text, tuple(pictures[:MOST_PICTURES]))


def parse(file: str, content: bytes) -> Submission:
    """Take the cells from anything that has them: editors write notebooks that nbformat would reject."""
    try:
        return Submission(file, tuple(map(parse_cell, json.loads(content)["cells"])))
    except (ValueError, KeyError, TypeError, AttributeError, RecursionError):
        if file.lower().endswith(".ipynb"):
            return Submission(file, fault="The file does not parse as a notebook: it may be cut short.")
        return Submission(file, fault="The file is not a notebook.")


def clutter(file: str) -> str:
    """The path as far as it is a checkpoint, a system's leftover or our own file sent back. Else empty."""
    parts = file.split("/")
    for at, part in enumerate(parts, 1):
        if CLUTTER_NAMES.fullmatch(platforms.original_name(part)):
            return "/".join(parts[:at])
    return ""


def member_name(member: zipfile.ZipInfo) -> str:
    """Many programs write UTF-8 names without saying so, and some write backslashes."""
    name = member.filename.replace("\\", "/")
    with suppress(UnicodeError):
        return name if member.flag_bits & 0x800 else name.encode("cp437").decode()
    return name


def unzip(prefix: str, archive: zipfile.ZipFile, depth: int) -> list[Submission]:
    found, skipped = [], set()
    for member in archive.infolist():
        name = member_name(member)
        if part := clutter(name):
            skipped.add(Submission(prefix + part, fault=CLUTTER))
        elif not name.endswith("/"):
            found += read(prefix + name, member.file_size, partial(archive.read, member), depth + 1)
    return [*found, *skipped]


def read(file: str, size: int, content: Callable[[], bytes], depth: int = 0) -> list[Submission]:
    """The submission in a file, or all of those in a zip."""
    is_zip = file.lower().endswith(".zip")
    if not 0 < size <= (10 * LARGEST if is_zip and depth == 0 else LARGEST):
        return [Submission(file, fault=f"The file is {'too large' if size else 'empty'} ({size} bytes).")]
    try:
        if not is_zip:
            return [parse(file, content())]
        if depth >= DEEPEST:
            return [Submission(file, fault="The archive lies within too many others.")]
        with zipfile.ZipFile(io.BytesIO(content())) as archive:
            found = unzip(f"{file}/", archive, depth)
        return found or [Submission(file, fault="The archive holds no notebook.")]
    except Exception as error:  # each of zipfile's decompressors has an error of its own
        return [Submission(file, fault=f"The file cannot be read: {error}")]


def files_under(folder: Path, prefix: str = "") -> Iterator[Submission]:
    """Every file, and every student's folder without any."""
    for path in folder.iterdir():
        file = prefix + joined(path.name)
        try:
            if clutter(file):
                yield Submission(file, fault=CLUTTER)
            elif not path.is_dir():
                yield from read(file, path.stat().st_size, path.read_bytes)
            elif not prefix and not any(path.iterdir()):
                yield Submission(file, fault="The folder holds no notebook.")
            elif not any(map(path.samefile, path.parents)):  # no link back up
                yield from files_under(path, f"{file}/")
        except OSError as error:
            yield Submission(file, fault=f"It cannot be read: {error.strerror}.")


def find(source: Path) -> list[Submission]:
    """What a folder, a zip or a single notebook holds, in the order of the files' names."""
    if source.is_dir():
        return sorted(files_under(source))
    if source.suffix.lower() == ".ipynb":
        return read(source.name, source.stat().st_size, source.read_bytes)
    try:
        with zipfile.ZipFile(source) as archive:
            return sorted(unzip("", archive, 0))
    except zipfile.BadZipFile:
        raise ValueError(f"{source} is not a zip, or its download was cut short.") from None
