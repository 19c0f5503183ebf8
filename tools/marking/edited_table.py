"""Take the written points that the teacher has typed into grades.csv."""

import re
from collections.abc import Iterator

from tools.marking import points, sheets
from tools.marking.gradebook import Gradebook
from tools.marking.results import Result, digest

FORMAT = 1


def is_edited(book: Gradebook) -> bool:
    path = book.folder / "grades.csv"
    return path.exists() and digest(path.read_bytes()) != book.table


def find(book: Gradebook, row: sheets.Row) -> Result | None:
    """The version of the file that a row was written for."""
    marked = [each for each in book.results if each.assignment]
    serial = re.match(r"feedback/(\d+)-", row["feedback_file"])
    if serial and book.table:
        return next((each for each in marked if each.number == int(serial[1])), None)
    named = [each for each in marked if sheets.tidy(each.file) == row["file"].removeprefix("'")]
    if len(named) != 1:
        return None
    # Release 0.1.0 kept no records, but a sheet of the answers that it showed.
    [result] = named
    sheet = book.folder / f"written-{result.assignment}.txt"
    if not book.table and sheet.exists():
        seen = sheets.tidy(sheet.read_text(encoding="utf-8", errors="replace"))
        if any(sheets.tidy(text) not in seen for text in result.written.values()):
            return None
    return result


def as_written(book: Gradebook, result: Result, row: sheets.Row) -> float | None:
    """The points that the row had when we wrote it, however long ago that was."""
    revision = sheets.number(row["revision"])
    if revision is None:
        return book.exported.get(result.key)
    return book.scores(result, int(revision)).written_sum


def take(book: Gradebook) -> Iterator[str]:
    """Enter the points that the teacher changed, unless any is unreadable. Name those that were left."""
    path = book.folder / "grades.csv"
    if not is_edited(book):
        return
    table = sheets.read(path, ["file", "written_points"])
    if not table:
        raise ValueError(f"{path} lacks the column file or written_points. Restore it, or move it away.")
    changes: dict[Result, tuple] = {}
    for line, row in table[1].items():
        if not row["file"]:  # the teacher's sums
            continue
        if sheets.number(row["format"]) not in (None, FORMAT):
            raise ValueError(f"{path} has format {row['format']}, and this version reads {FORMAT}.")
        text, result = row["written_points"], find(book, row)
        if not result:
            if text:
                yield f"Row {line} of grades.csv is for no answer here, so its {text} points were left out."
            continue
        before = as_written(book, result, row)
        try:
            value = points.read(text, sum(result.written_out_of.values()))
        except ValueError as error:
            raise ValueError(f"{path}: written_points in row {line}: {error}") from None
        if value == before:
            continue
        if value is None:
            yield f"{result.file} keeps the points that you deleted. To withdraw them, use the browser."
        elif changes.setdefault(result, (value, before))[0] != value:
            raise ValueError(f"{path}: row {line} repeats {result.file} with other points. Delete one.")
    for result, (value, before) in changes.items():
        scores = book.scores(result)
        now = scores.written_sum
        if now in (None, before):
            boxes = {}
            for task, most in result.written_out_of.items():  # the questions are filled in turn
                boxes[task] = f"{min(most, value):g}", scores.box(task)[1]
                value = max(0, value - most)
            book.enter(result, boxes, None)
        elif now != round(value, 2):
            yield f"{result.file} has {value:g} typed, but keeps the {now:g} points that you gave elsewhere."
