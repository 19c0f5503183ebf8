"""Decide what becomes of each file: its mark is uploaded, or it is listed with the reason why not."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from tools.marking import platforms
from tools.marking.gradebook import Gradebook
from tools.marking.results import Result
from tools.marking.review import Row, feedback


def competes(result: Result) -> bool:
    """Whether this file may turn out to be its student's best."""
    return result.assignment == result.counts_for if result.assignment else result.stopped


def reason(book: Gradebook, row: Row, rows: Sequence[Row]) -> str:
    """Why a file's mark does not count. It is empty for at most one file of each student."""
    result, owner = row.result, row.owner
    if not row.scores:
        return " ".join(result.notes)
    if not competes(result):
        return f"It is {result.assignment}, but the class handed in {result.due}."
    if row.scores.waiting:
        return row.scores.waiting
    same = [each for each in rows if each.result.counts_for == result.counts_for]
    owners = [each.owner for each in same if each.owner]
    if owners and not owner:
        return "It is no student's on the platform. Choose the student on its page."
    if owner and result.student != owner.entry:
        return "Its number on the platform has another student's name too."
    if owner and (objection := platforms.objection(owner, platforms.class_list(owners, book.roster))):
        return objection
    own = [each for each in same if each.result.student == result.student and competes(each.result)]
    if any(each.total is None for each in own):
        return "Another file of this student has no total yet."
    if row is not max(own, key=lambda each: (each.total, bool(each.result.owner))):
        return "Another file of this student counts, with as many points or more."
    return ""


def returned(own: Sequence[Row], why_not: dict[str, str]) -> platforms.Return:
    """One student's mark, with the feedback on all their files. If none can be marked, the feedback alone."""
    own = sorted(own, key=lambda row: bool(why_not[row.result.key]))
    best = own[0]
    assert best.owner
    text = "\n\n".join(map(feedback, own))
    if not why_not[best.result.key] and best.total is not None:
        return platforms.Return(best.owner, best.total / best.result.out_of, text)
    waits = any(competes(row.result) for row in own)
    return platforms.Return(best.owner, None, "" if waits else text)


def write(book: Gradebook, rows: Sequence[Row]) -> Iterator[str]:
    """Write the folder `upload`, and account for every file and for every student on the roster."""
    why_not = {row.result.key: reason(book, row, rows) for row in rows}
    listed, folder = defaultdict(list), book.folder / "upload"
    for result in book.results:
        if why := why_not.get(result.key, "It was replaced by a file that you graded later."):
            listed[why].append(result.file)
    left = sum(map(len, listed.values()))
    yield f"Of the {len(book.results)} files so far, {len(book.results) - left} count, and {left} do not."
    for why, files in listed.items():
        yield "\n    ".join([f"  {why} ({len(files)})", *sorted(files)])

    for ending in ("-moodle.csv", "-canvas.csv", "-feedback.zip"):
        for path in folder.glob(f"*{ending}"):
            path.unlink()
    classes: dict[tuple[str, str], dict] = defaultdict(lambda: defaultdict(list))
    for row in rows:
        if row.owner and row.result.counts_for:
            classes[row.result.counts_for, row.owner.platform][row.result.student].append(row)
    for (due, _), students in classes.items():
        returns = [returned(own, why_not) for own in students.values()]
        roster = platforms.class_list([each.owner for each in returns], book.roster)
        out_of = max((row.result.out_of for row in rows if row.result.assignment == due), default=1.0)
        yield from platforms.write_upload(folder, due, out_of, returns, roster)
    for name in sorted({row.result.counts_for for row in rows} - {"", *(due for due, _ in classes)}):
        yield f"No file of {name} has a name from Moodle or Canvas, so its marks are in totals.csv only."
