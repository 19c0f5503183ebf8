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
    if (serial := re.match(r"feedback/(\d+)-", row.get("feedback_file", ""))) and book.table:
        return next((each for each in marked if each.number == int(serial[1])), None)
    named = [each for each in marked if sheets.tidy(each.file) == row["file"].removeprefix("'")]
    if len(named) != 1:
        return None
    # Release 0.1.0 kept no records, but a sheet of the answers that it showed.
    if not book.table and (sheet := book.folder / f"written-{named[0].assignment}.txt").exists():
        seen = sheets.tidy(sheet.read_text(encoding="utf-8", errors="replace"))
        return named[0] if all(sheets.tidy(text) in seen for text in named[0].written.values()) else None
    return named[0]


def as_written(book: Gradebook, result: Result, row: sheets.Row) -> float | None:
    """The points that the row had when we wrote it, however long ago that was."""
    if (revision := sheets.number(row.get("revision", ""))) is None:
        return book.exported.get(result.key)
    return rounded(book.scores(result, int(revision)).written_sum)


def rounded(value: float | None) -> float | None:
    return value and round(value, 2)


def take(book: Gradebook) -> Iterator[str]:
    """Enter the points that the teacher changed, unless any is unreadable. Name those that were left."""
    path = book.folder / "grades.csv"
    if not is_edited(book):
        return
    if not (table := sheets.read(path, ["file", "written_points"])):
        raise ValueError(f"{path} lacks the column file or written_points. Restore it, or move it away.")
    rows = {line: row for line, row in table[1].items() if row["file"]}  # not the teacher's sums
    if newer := {sheets.number(row.get("format", "")) for row in rows.values()} - {None, FORMAT}:
        raise ValueError(f"{path} has format {newer.pop():g}, and this version reads {FORMAT}.")
    changes = dict[str, tuple[Result, float, float | None]]()
    for line, row in rows.items():
        text, result = row["written_points"], find(book, row)
        if not text:
            if result and as_written(book, result, row) is not None:
                yield f"{result.file} keeps the points that you deleted. To withdraw them, use the browser."
        elif not result:
            yield f"Row {line} of grades.csv is for no answer here, so its {text} points were not entered."
        elif (before := as_written(book, result, row)) is None or sheets.number(text) != before:
            try:
                value = points.read(text, sum(result.written_out_of.values())) or 0.0
            except ValueError as error:
                raise ValueError(f"{path}: written_points in row {line}: {error}") from None
            if changes.setdefault(result.key, (result, value, before))[1] != value:
                raise ValueError(f"{path}: row {line} repeats {result.file} with other points. Delete one.")
    for result, value, before in changes.values():
        scores = book.scores(result)
        now = rounded(scores.written_sum)
        if now in (None, before):
            boxes = {}
            for task, most in result.written_out_of.items():  # the questions are filled in turn
                boxes[task] = f"{min(most, value):g}", scores.box(task)[1]
                value = max(0, value - most)
            book.enter(result, boxes, None)
        elif now != rounded(value):
            yield f"{result.file} has {value:g} typed, but keeps the {now:g} points that you gave elsewhere."
