"""Decide what becomes of each file: its mark is uploaded, or it is listed with the reason why not."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from tools.marking import platforms
from tools.marking.gradebook import Gradebook
from tools.marking.review import Row, feedback


def objection(book: Gradebook, row: Row, rows: Sequence[Row]) -> str:
    """Why no mark can go to this file's student."""
    owners = [each.owner for each in rows if each.owner and each.result.counts_for == row.result.counts_for]
    if not row.owner:
        return "It is no student's on the platform. Choose the student on its page." if owners else ""
    if row.result.student != row.owner.entry:
        return "Its number on the platform has another student's name too."
    return platforms.objection(row.owner, platforms.class_list(owners, book.roster))


def reasons(book: Gradebook, rows: Sequence[Row]) -> dict[str, str]:
    """By key, why a file's mark does not count. It is empty for at most one file of each student."""
    found, students = {}, defaultdict(list)
    for row in rows:
        result = row.result
        if not row.scores:
            found[result.key] = " ".join(result.notes)
        elif result.assignment != result.counts_for:
            found[result.key] = f"It is {result.assignment}, but the class handed in {result.due}."
        else:
            found[result.key] = row.scores.waiting or objection(book, row, rows)
        if result.assignment == result.counts_for != "" or (result.stopped and not row.scores):
            students[result.counts_for, result.student].append(row)
    for own in students.values():
        best = max(own, key=lambda row: (row.total or 0, bool(row.result.owner)))
        for row in (each for each in own if not found[each.result.key]):
            if any(each.total is None for each in own):
                found[row.result.key] = "Another file of this student has no total yet."
            elif row is not best:
                found[row.result.key] = "Another file of this student counts, with as many points or more."
    return found


def returned(own: Sequence[Row], why_not: dict[str, str]) -> platforms.Return:
    """One student's mark, with the feedback on all their files. If none can be marked, the feedback alone."""
    own = sorted(own, key=lambda row: bool(why_not[row.result.key]))
    best = own[0]
    assert best.owner
    text = "\n\n".join(map(feedback, own))
    if not why_not[best.result.key] and best.total is not None:
        return platforms.Return(best.owner, best.total / best.result.out_of, text)
    waits = any(row.result.stopped or row.result.assignment == row.result.counts_for for row in own)
    return platforms.Return(best.owner, None, "" if waits else text)


def write(book: Gradebook, rows: Sequence[Row]) -> Iterator[str]:
    """Write the folder `upload`, and account for every file and for every student on the roster."""
    why_not, listed, folder = reasons(book, rows), defaultdict(list), book.folder / "upload"
    for ending in ("-moodle.csv", "-canvas.csv", "-feedback.zip"):
        for path in folder.glob(f"*{ending}"):
            path.unlink()
    classes: dict[tuple[str, str], dict[str, list[Row]]] = defaultdict(lambda: defaultdict(list))
    for row in rows:
        if row.owner and row.result.counts_for:
            classes[row.result.counts_for, row.owner.platform][row.result.student].append(row)
        if reason := why_not[row.result.key]:
            listed[reason].append(row.result.file)
    for result in book.results:
        if result.replaced_by:
            listed["It was replaced by a file that you graded later."].append(result.file)

    left = sum(map(len, listed.values()))
    yield f"Of the {len(book.results)} files so far, {len(book.results) - left} count, and {left} do not."
    for reason, files in listed.items():
        yield "\n    ".join([f"  {reason} ({len(files)})", *files])
    for (due, _), students in classes.items():
        returns = [returned(own, why_not) for own in students.values()]
        roster = platforms.class_list([each.owner for each in returns], book.roster)
        out_of = max((row.result.out_of for row in rows if row.result.assignment == due), default=1.0)
        yield from platforms.write_upload(folder, due, out_of, returns, roster)
    for name in sorted({row.result.counts_for for row in rows} - {"", *(due for due, _ in classes)}):
        yield f"No file of {name} has a name from Moodle or Canvas, so its marks are in totals.csv only."
