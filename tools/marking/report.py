"""Write the tables of points and each student's feedback, and say what has become of every file."""

from collections import Counter
from itertools import count
from pathlib import Path

from cfcore import disk
from tools.marking import edited_table, review, sheets, uploads
from tools.marking.gradebook import Gradebook
from tools.marking.results import digest
from tools.marking.review import Row

FIRST = ["identifier", "file", "assignment", "status", "points", "out_of", "written_points", "written_out_of"]
LAST = ["notes", "feedback", "feedback_file", "format", "revision"]
TOTALS = ["identifier", "name", "platform_id", "assignment", "status", "total", "out_of", "late", "file"]


def cells(row: Row, revision: int) -> dict[str, object]:
    """All that the tables say of a file, by column."""
    result, scores = row.result, row.scores
    found = vars(result) | {
        "status": row.status,
        "notes": " ".join(row.flags + result.notes),
        "feedback_file": f"feedback/{result.key}.txt",
        "format": edited_table.FORMAT,
        "revision": revision,
        "total": row.total,
        "late": row.late,
    }
    if row.owner:
        found |= {"name": row.owner.name, "platform_id": row.owner.id}
    if scores:
        found |= {
            "points": float(sum(scores.tests.values())),
            "out_of": result.possible,
            "written_points": scores.written_sum,
            "written_out_of": sum(result.written_out_of.values()),
            "feedback": " | ".join(review.test_lines(scores)),
            **scores.tests,
        }
    return found


def write_table(path: Path, columns: list[str], rows: list[dict[str, object]]) -> bytes:
    return sheets.write(
        path, [columns, *([sheets.as_text(row.get(name)) for name in columns] for row in rows)]
    )


def write(book: Gradebook) -> list[str]:
    """Bring every file in the folder of results up to date, and say what is there."""
    out = book.folder
    book.read_entries()  # with any that were entered during a run
    for name in ("grades.csv", "totals.csv"):
        disk.check_writable(out / name)
    said = list(edited_table.take(book))
    if edited_table.is_edited(book):
        copy = next(path for n in count(1) if not (path := out / f"grades-edited-{n}.csv").exists())
        disk.write(copy, (out / "grades.csv").read_bytes())
        said.append(f"Of your changes to grades.csv, only written_points count. Yours is now {copy.name}.")

    rows = review.rows(book)
    (out / "feedback").mkdir(exist_ok=True)
    for row in rows:
        disk.write(out / "feedback" / f"{row.result.key}.txt", review.feedback(row).encode(errors="replace"))
    for result in book.results:
        if result.replaced_by:
            (out / "feedback" / f"{result.key}.txt").unlink(missing_ok=True)

    totals = [cells(row, 0) | {"out_of": row.result.out_of} for row in rows if row.scores]
    write_table(out / "totals.csv", TOTALS, totals)
    tests = sorted({name for row in rows for name in row.result.marks})
    grades = [cells(row, len(book.entries)) for row in rows]
    book.table = digest(write_table(out / "grades.csv", FIRST + tests + LAST, grades))
    book.save()

    tally = Counter(row.status for row in rows)
    said.append(
        f"{tally['marked'] + tally['check']} marked, of which {tally['check']} need a look; "
        f"{tally['not marked']} not marked. See {out / 'grades.csv'}"
    )
    said += uploads.write(book, rows)
    if waiting := sum(row.total is None for row in rows if row.scores):
        said.append(f'Notebooks that wait for you: {waiting}. Next: python -m tools.marking mark "{out}"')
    return said
