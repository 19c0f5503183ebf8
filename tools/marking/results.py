"""What is known about one submitted file. A new version of the file is another result."""

import hashlib
from dataclasses import dataclass, field
from typing import NamedTuple

from tools.marking import platforms


class Mark(NamedTuple):
    earned: float
    possible: float
    comment: str


class Exhibit(NamedTuple):
    """A cell as the teacher sees it: the student's code in it, and what it printed and drew."""

    title: str
    label: str
    code: str
    text: str
    pictures: tuple[str, ...]


@dataclass(eq=False)
class Result:
    """What became of one file. Without an `assignment` it was not marked, and the `notes` say why."""

    file: str
    assignment: str = ""
    edition: str = ""
    identifier: str = ""
    marks: dict[str, Mark] = field(default_factory=dict)
    written: dict[str, str] = field(default_factory=dict)
    written_out_of: dict[str, float] = field(default_factory=dict)
    code: list[str] = field(default_factory=list)  # the student's own cells
    notes: list[str] = field(default_factory=list)
    flags: list[str] = field(default_factory=list)  # notes that give the status "check"
    tests: dict[str, str] = field(default_factory=dict)  # a hash of each, to compare editions
    hindered: list[str] = field(default_factory=list)  # the tests that failed after a refused action
    stopped: bool = False  # a rerun may do better
    exhibits: list[Exhibit] = field(default_factory=list)  # stored apart, as they are large

    key: str = ""  # a serial number and a name
    student: str = ""  # as in "canvas 4711"; see students.py
    source: str = ""  # the folder or zip that it came in
    due: str = ""  # the assignment that most files in its platform's zip are
    content: str = ""  # a hash of its cells
    version: str = ""  # a hash of the sources and limits that it was marked with
    replaced_by: str = ""  # the key of the file that has taken its place
    confirmed: dict[str, list[float]] = field(
        default_factory=dict
    )  # `tested` as the teacher saw it, if rerun

    @property
    def number(self) -> int:
        return int(self.key.partition("-")[0])

    @property
    def owner(self) -> platforms.Owner | None:
        return platforms.owner(self.file)

    @property
    def name(self) -> str:
        return self.owner.name if self.owner else self.file.removesuffix(".ipynb")

    @property
    def counts_for(self) -> str:
        return self.due or self.assignment

    @property
    def earned(self) -> float:
        return sum(mark.earned for mark in self.marks.values())

    @property
    def possible(self) -> float:
        return sum(mark.possible for mark in self.marks.values())

    @property
    def out_of(self) -> float:
        return self.possible + sum(self.written_out_of.values())

    @property
    def tested(self) -> dict[str, list[float]]:
        """Each test's points, and the assignment's points that they are a share of."""
        return {task: [mark.earned, self.out_of] for task, mark in self.marks.items()}

    def answer(self, task: str) -> str:
        """A hash of what the teacher judges in a task: its written answer, or else the whole notebook."""
        return digest(self.written[task]) if self.written.get(task) else self.content


def digest(value: object) -> str:
    """These hashes are stored, so the same value must give the same hash in every release."""
    return hashlib.sha256(value if isinstance(value, bytes) else ascii(value).encode()).hexdigest()


def one_line(text: str, length: int = 400) -> str:
    printable = "".join(c if c.isprintable() else " " for c in text[: 10 * length])
    text = " ".join(printable.split())
    return text if len(text) <= length else f"{text[:length]}…"
