"""What the teacher has given. An entry counts only for the version of the answer that the teacher saw."""

from typing import NamedTuple

from tools.marking import sheets
from tools.marking.results import Result

DEDUCTION, BONUS = "deduction", "extra credit"  # entered like tasks, with the reason as their comment
Box = tuple[str, str]  # points and a comment, as typed
CHANGED = "The test gave other points when you marked this student."
UNUSUAL = "This test is from another edition than most of the class's."
HINDERED = "The test failed after the code was refused an action, which is no mistake in itself."


class Entry(NamedTuple):
    key: str  # of the file that the teacher looked at
    task: str
    answer: str  # see Result.answer
    points: float | None
    comment: str = ""


def limits(result: Result) -> dict[str, float]:
    """The most that may be entered for each task."""
    tests = {task: mark.possible for task, mark in result.marks.items()}
    return result.written_out_of | tests | dict.fromkeys([DEDUCTION, BONUS], result.out_of)


def read(text: str, most: float) -> float | None:
    """Points as typed, or None for an empty box. Whatever else is typed is refused."""
    text = sheets.tidy(text)
    value = sheets.number(text)
    if text and (value is None or value > most):
        raise ValueError(f"{text!r} is not a number from 0 to {most:g}.")
    return value


class Scores:
    """A file's points, from its tests and from the entries for any of its student's `files`, oldest first.

    `undecided` tells, by test, why its points cannot count until the teacher has typed them.
    """

    def __init__(
        self, result: Result, files: dict[str, Result], entries: list[Entry], unusual: set[str]
    ) -> None:
        self.result = result
        latest = {(entry.task, entry.answer): entry for entry in entries}.values()
        self.given = {entry.task: entry for entry in latest if entry.answer == result.answer(entry.task)}
        given = {task: entry.points for task, entry in self.given.items() if entry.points is not None}
        self.tests = {task: given.get(task, mark.earned) for task, mark in result.marks.items()}
        self.automatic = float(sum(self.tests.values()))
        self.written = {task: given.get(task) for task in result.written}
        written = round(sum(given.get(task, 0.0) for task in result.written), 2)
        self.written_sum = None if None in self.written.values() else written
        self.balance = round(self.automatic + written + given.get(BONUS, 0) - given.get(DEDUCTION, 0), 9)
        self.excess = [task for task, most in limits(result).items() if given.get(task, 0) > most]

        self.unconfirmed = {}
        for entry in latest:
            test = files[entry.key].marks.get(entry.task)
            says_more = entry.comment or entry.points not in (None, test and test.earned)
            if says_more and entry.task not in self.given:
                self.unconfirmed[entry.task] = entry

        marked = [files[entry.key] for entry in entries]
        seen = marked[-1] if marked and result not in marked else result
        self.undecided = {}
        for task, now in result.tested.items():
            earlier = self.unconfirmed.get(task)
            if task in given:
                continue
            if earlier and earlier.points is not None:
                self.undecided[task] = f"You gave {earlier.points:g} for another version."
            elif task in result.hindered:
                self.undecided[task] = HINDERED
            elif task in unusual:
                self.undecided[task] = UNUSUAL
            elif now != (seen.confirmed or seen.tested).get(task):
                self.undecided[task] = CHANGED

    def box(self, task: str) -> Box:
        """What the teacher finds filled in: no overrule of another version, which would hide the test."""
        entry = self.given.get(task) or self.unconfirmed.get(task)
        if not entry:
            return "", ""
        return "" if entry.points is None or task in self.undecided else f"{entry.points:g}", entry.comment

    @property
    def waiting(self) -> str:
        """What the teacher must do before the file has a total, if anything."""
        if self.undecided:
            return f"The points of {', '.join(self.undecided)} need your decision."
        if self.unconfirmed:
            return f"What you entered for {', '.join(self.unconfirmed)} was for another version: confirm it."
        if self.written_sum is None:
            return "The written answer has no points yet."
        if self.excess:
            return f"Your points for {', '.join(self.excess)} are more than the task now has."
        return "The deduction is more than the points earned." if self.balance < 0 else ""

    @property
    def total(self) -> float | None:
        return None if self.waiting else self.balance
