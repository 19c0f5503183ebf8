"""Write the tables of points and each student's feedback, and say what has become of every file."""

from itertools import count
from pathlib import Path

from cfcore import disk
from tools.marking import edited_table, review, sheets, uploads
from tools.marking.gradebook import Gradebook, exclusive
from tools.marking.results import digest
from tools.marking.review import Row

FIRST = ["identifier", "file", "assignment", "status", "points", "out_of", "written_points", "written_out_of"]
LAST = ["notes", "feedback", "feedback_file", "format", "revision"]
TOTALS = ["identifier", "name", "platform_id", "assignment", "status", "total", "out_of", "late", "file"]


def cells(row: Row, revision: int) -> dict:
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
            "points": scores.automatic,
            "out_of": result.possible,
            "written_points": scores.written_sum,
            "written_out_of": sum(result.written_out_of.values()),
            "feedback": " | ".join(review.test_lines(scores)),
            **scores.tests,
        }
    return found


def write_table(path: Path, columns: list[str], rows: list[dict]) -> bytes:
    lines = [[sheets.as_text(row.get(name)) for name in columns] for row in rows]
    return sheets.write(path, [columns, *lines])


def unused(folder: Path, stem: str, ending: str = "") -> Path:
    paths = (folder / f"{stem}-{number}{ending}" for number in count(1))
    return next(path for path in paths if not path.exists())


def write(book: Gradebook) -> str:
    """Bring every file in the folder of results up to date, and say what is there."""
    out = book.folder
    book.read_entries()  # with any that were entered during a run
    for name in ("grades.csv", "totals.csv"):
        disk.check_writable(out / name)
    said = list(edited_table.take(book))
    if edited_table.is_edited(book):
        copy = unused(out, "grades-edited", ".csv")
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

    flagged = sum(row.status == "check" for row in rows)
    said.append(f"{len(totals)} marked, of which {flagged} need a look. See {out / 'grades.csv'}")
    said += uploads.write(book, rows)
    if any(row.scores.waiting for row in rows if row.scores):
        said.append(f'Some notebooks wait for you. Next: python -m tools.marking mark "{out}"')
    return "\n".join(said)


def export(folder: Path) -> str:
    with exclusive(folder) as book:
        return write(book)
