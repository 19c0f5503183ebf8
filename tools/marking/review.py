"""Each standing file with its present points, and all that the teacher should look at."""

from collections.abc import Iterator
from typing import NamedTuple

from tools.marking import copying, platforms
from tools.marking.copying import some
from tools.marking.gradebook import Gradebook
from tools.marking.points import BONUS, DEDUCTION, Scores
from tools.marking.results import Result
from tools.marking.students import same_identifier


class Row(NamedTuple):
    result: Result
    scores: Scores | None
    flags: list[str]
    late: str
    owner: platforms.Owner | None  # also of a loose file that is tied to a student

    @property
    def status(self) -> str:
        if not self.scores:
            return "not marked"
        return "check" if self.flags else "marked"

    @property
    def total(self) -> float | None:
        return self.scores.total if self.scores else None


def owner(book: Gradebook, result: Result) -> platforms.Owner | None:
    for each in [result, *book.standing]:
        if each.student == result.student and each.counts_for == result.counts_for and each.owner:
            return each.owner
    return platforms.listed_owner(result.student, book.roster) if result.student in book.roster else None


def doubts(book: Gradebook, result: Result) -> Iterator[str]:
    """What makes it doubtful that this file is its student's own, or the one to count."""
    others = [each for each in book.standing if each.counts_for == result.counts_for and each is not result]
    own = [each for each in others if each.student == result.student]
    classmates = [each for each in others if each not in own]
    yield from copying.flags(result, classmates)
    if twins := [each.file for each in classmates if same_identifier(each, result)]:
        yield f"Same identifier as {some(twins)}: a second version, or a second student?"
    if different := [each.file for each in own if each.content != result.content]:
        yield f"This student also handed in {some(different)}. The higher total counts."
    if newer := [e.file for e in book.results if e.replaced_by == result.key and e.number > result.number]:
        yield f"It has replaced {some(newer)}, which first came later. Did you grade an old download?"
    if result.assignment != result.counts_for:
        yield f"The class handed in {result.due}."


def row(book: Gradebook, result: Result) -> Row:
    scores = book.scores(result) if result.assignment else None
    late = platforms.lateness(result.owner, book.roster) if result.owner else ""
    flags = [late] if late else []
    if scores:
        flags += [*doubts(book, result), *result.flags]
        if scores.unconfirmed or scores.undecided:
            flags.append(scores.waiting)
    return Row(result, scores, flags, late, owner(book, result))


def rows(book: Gradebook) -> list[Row]:
    return [row(book, result) for result in sorted(book.standing, key=lambda each: each.file)]


def test_lines(scores: Scores) -> Iterator[str]:
    for name, mark in scores.result.marks.items():
        line = f"{name}: {scores.tests[name]:g} of {mark.possible:g}."
        if scores.tests[name] != mark.earned:
            line += f" Your teacher changed the test's {mark.earned:g}."
        yield f"{line} {mark.comment}".strip()


def feedback(row: Row) -> str:
    """What one student may read. Flags, and the notes on a marked file, are for the teacher alone."""
    result, scores = row.result, row.scores
    lines = [f"File: {result.file}", f"Identifier: {result.identifier}"]
    if scores is None:
        return "\n".join([*lines, "Result: not marked", "", *result.notes, ""])
    lines.append(f"Result: {result.assignment}, {scores.automatic:g} of {result.possible:g} automatic points")
    if scores.total is not None:
        lines.append(f"Total: {scores.total:g} of {result.out_of:g} points")
    lines += ["", *test_lines(scores)]
    for name, most in result.written_out_of.items():
        given = scores.written[name]
        lines.append(
            f"{name}: your teacher marks this." if given is None else f"{name}: {given:g} of {most:g}."
        )
    for name, entry in sorted(scores.given.items()):
        if name in (DEDUCTION, BONUS) and entry.points:
            lines.append(f"\n{name.capitalize()}: {entry.points:g}. {entry.comment}")
        elif entry.comment:
            lines.append(f"\nYour teacher on {name}:\n{entry.comment}")
    return "\n".join(lines) + "\n"
