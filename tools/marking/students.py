"""Whose a file is, and which of a student's files stand.

A file's student is the platform's number, as in "canvas 4711". A loose file is a student of its own,
"file KEY", until its identifier or the teacher ties it to such a number. No later run unties it.
"""

import re
from collections.abc import Sequence

from coursework.coursekit import normalise
from tools.marking.gradebook import Records
from tools.marking.results import Result


def same_identifier(old: Result, new: Result) -> bool:
    return bool(normalise(old.identifier)) and normalise(old.identifier) == normalise(new.identifier)


def on_platform(book: Records, new: Result) -> str:
    """The platform's word. But anna_2026_1_draft.ipynb and bob_2026_1_draft.ipynb only look like Canvas's."""
    if not (who := new.owner):
        return ""
    known = [(old, old.owner) for old in book.results if old.student == who.entry and old.owner]
    fits = (normalise(had.name) == normalise(who.name) or same_identifier(old, new) for old, had in known)
    sure = who.platform == "moodle" or who.entry in book.roster or not known or any(fits)
    return who.entry if sure else f"{who.entry} {normalise(who.name)}"


def succeeds(old: Result, new: Result) -> bool:
    """Whether `new` takes the place of `old`, which has not come again."""
    if old.owner or new.owner:
        same_student = bool(old.owner and new.owner) and (old.student, old.due) == (new.student, new.due)
        return same_student and (
            new.assignment == new.due or old.assignment != old.due
        )  # a PDF hides no mark
    if not old.assignment:
        return old.file == new.file or old.source == new.source  # it was mended or taken out
    near = old.file == new.file or old.source == new.source
    named_since = (old.file, old.source) == (new.file, new.source) and not normalise(old.identifier)
    return old.assignment == new.assignment and ((near and same_identifier(old, new)) or named_since)


def is_again(old: Result, new: Result) -> bool:
    if old.content != new.content or bool(old.owner) != bool(new.owner):
        return False
    return old.student == new.student if new.owner else old.file == new.file or same_identifier(old, new)


def admit(book: Records, arrivals: Sequence[Result]) -> list[Result]:
    """The record of each file: the one that it had, or a new one, which waits for its tests."""
    records: dict[int, Result] = {}
    free = {old.key: old for old in book.results}
    for exact in (True, False):  # of two equal files, each keeps the record that has its name
        for at, new in enumerate(arrivals):
            new.student = on_platform(book, new)
            fitting = (old for old in free.values() if old.file == new.file or not exact)
            if at not in records and (old := next((old for old in fitting if is_again(old, new)), None)):
                old.file, old.source, old.due = new.file, new.source, new.due or old.due
                records[at], old.replaced_by = free.pop(old.key), ""
    for at, new in enumerate(arrivals):
        if at not in records:
            book.count += 1
            stem = new.owner.name if new.owner else new.file.removesuffix(".ipynb")
            new.key = f"{book.count:03}-" + re.sub(r"[^\w-]+", "_", stem)[:40]
            nearest = sorted(free.values(), key=lambda old: old.file != new.file)
            earlier = (old.student for old in nearest if old.assignment and succeeds(old, new))
            new.student = on_platform(book, new) or next(earlier, f"file {new.key}")
            if new.owner and not new.due:
                new.due = next((old.due for old in book.results[::-1] if old.student == new.student), "")
            records[at] = Result(**vars(new) | {"assignment": "", "stopped": True})
            records[at].notes = ["It has not been run yet: run grade again."]
            book.results.append(records[at])
    for old in (each for each in free.values() if not each.replaced_by):
        later = (at for at, new in enumerate(arrivals) if succeeds(old, new if new.key else records[at]))
        old.replaced_by = next((records[at].key for at in later), "")
    return [records[at] for at in range(len(arrivals))]


def tie(book: Records, loose: Result, student: str) -> None:
    """Make a loose file and its earlier versions the work of `student`, with the points that they have."""
    before = loose.student
    for each in book.results:
        if not each.owner and (each.student, each.assignment) == (before, loose.assignment):
            each.student = student


def tie_by_identifier(book: Records) -> None:
    """A loose file belongs to the one student on the platform who handed in its identifier, or its cells."""
    known = [each for each in book.results if each.owner and each.assignment]
    for loose in book.standing:
        if loose.student.startswith("file "):
            fitting = [each for each in known if each.due == loose.assignment]
            equal = {each.student for each in fitting if each.content == loose.content}
            if len(found := equal or {each.student for each in fitting if same_identifier(each, loose)}) == 1:
                tie(book, loose, found.pop())


def is_known(book: Records, new: Result) -> bool:
    """Whether these results hold this student's work on this assignment."""
    for old in (each for each in book.results if new.assignment in (each.assignment, each.due)):
        if old.owner and new.owner:
            if old.owner.entry == new.owner.entry:
                return True
        elif old.content == new.content or same_identifier(old, new) or succeeds(old, new):
            return True
    return False
