"""Whose a file is, and which of a student's files stand.

A file's student is the platform's number, as in "canvas 4711". A loose file is a student of its own,
"file KEY", until its identifier or the teacher ties it to such a number. No later run unties it.
"""

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import product

from coursework.coursekit import normalise
from tools.marking.gradebook import Records
from tools.marking.results import Result


def same_identifier(old: Result, new: Result) -> bool:
    return bool(normalise(old.identifier)) and normalise(old.identifier) == normalise(new.identifier)


def on_platform(book: Records, new: Result) -> str:
    """The platform's word. But anna_2026_1_draft.ipynb and bob_2026_1_draft.ipynb only look like Canvas's."""
    who = new.owner
    if not who:
        return ""
    known = [old for old in book.results if old.student == who.entry and old.owner]
    fits = any(normalise(old.name) == normalise(who.name) or same_identifier(old, new) for old in known)
    if fits or not known or who.platform == "moodle" or who.entry in book.roster:
        return who.entry
    return f"{who.entry} {normalise(who.name)}"


def succeeds(old: Result, new: Result) -> bool:
    """Whether `new` takes the place of `old`, which has not come again."""
    if old.owner or new.owner:
        hides_mark = old.assignment == old.due != new.assignment  # as a PDF would
        return (
            bool(old.owner and new.owner)
            and (old.student, old.due) == (new.student, new.due)
            and not hides_mark
        )
    near = old.file == new.file or old.source == new.source
    if not old.assignment:
        return near  # it was mended or taken out
    named_since = (old.file, old.source) == (new.file, new.source) and not normalise(old.identifier)
    return old.assignment == new.assignment and ((near and same_identifier(old, new)) or named_since)


def is_again(old: Result, new: Result) -> bool:
    if old.content != new.content or bool(old.owner) != bool(new.owner):
        return False
    if new.owner:
        return old.student == new.student
    return old.file == new.file or same_identifier(old, new)


def enrol(book: Records, new: Result, absent: list[Result]) -> Result:
    """A record for a new file, which waits for its tests. It may continue one of the `absent` files."""
    book.count += 1
    new.key = f"{book.count:03}-" + re.sub(r"[^\w-]+", "_", new.name)[:40]
    nearest = sorted(absent, key=lambda old: old.file != new.file)
    earlier = (old.student for old in nearest if old.assignment and succeeds(old, new))
    new.student = on_platform(book, new) or next(earlier, f"file {new.key}")
    if new.owner and not new.due:
        new.due = next((old.due for old in reversed(book.results) if old.student == new.student), "")
    record = replace(new, assignment="", stopped=True, notes=["It has not been run yet: run grade again."])
    book.results.append(record)
    return record


def admit(book: Records, arrivals: Sequence[Result]) -> list[Result]:
    """The record of each file: the one that it had, or a new one."""
    records, absent = {}, list(book.results)
    for exact, new in product([True, False], arrivals):  # of two equal files, each keeps its own record
        new.student = on_platform(book, new)
        fitting = [old for old in absent if is_again(old, new) and (old.file == new.file or not exact)]
        if fitting and new not in records:
            records[new] = old = fitting[0]
            absent.remove(old)
            vars(old).update(file=new.file, source=new.source, due=new.due or old.due, replaced_by="")
    for new in arrivals:
        if new not in records:
            records[new] = enrol(book, new, absent)
        new.due = records[new].due
    for old, new in product(absent, arrivals):
        if not old.replaced_by and succeeds(old, new):
            old.replaced_by = records[new].key
    return [records[new] for new in arrivals]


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
            found = equal or {each.student for each in fitting if same_identifier(each, loose)}
            if len(found) == 1:
                tie(book, loose, found.pop())


def is_same_work(old: Result, new: Result) -> bool:
    """Whether both are one student's work on one assignment."""
    if new.assignment not in (old.assignment, old.due):
        return False
    if old.owner and new.owner:
        return old.owner.entry == new.owner.entry
    return old.content == new.content or same_identifier(old, new) or succeeds(old, new)
