"""A folder of results: a record of every file ever marked into it, and every entry that the teacher made.

Neither is ever taken out. They lie in two files, so that a run of the tests never writes the teacher's.
"""

import json
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from statistics import multimode
from typing import Any

from filelock import FileLock, Timeout

from cfcore import disk
from tools.marking import migration, points
from tools.marking.platforms import Roster
from tools.marking.points import BONUS, DEDUCTION, Box, Entry, Scores
from tools.marking.results import Exhibit, Mark, Result

FORMAT = 3
RECORDS, POINTS = "records.json", "points.json"
RERUN = "assignment edition identifier marks written written_out_of notes flags tests hindered stopped"


@dataclass(eq=False)
class Refused(ValueError):
    """Why points were not entered, by task, and the boxes to show again."""

    reasons: dict[str, str]
    boxes: dict[str, Box]


@contextmanager
def reading(path: Path) -> Iterator[Any]:
    try:
        yield json.loads(path.read_bytes())
    except FileNotFoundError:
        raise ValueError(f"{path} is missing, and holds your points. Put it back.") from None
    except (ValueError, KeyError, TypeError) as error:
        raise ValueError(f"{path} cannot be read: {error}") from None


class Records:
    """The files and the class lists. Reading them changes nothing in the folder."""

    def __init__(self, folder: Path) -> None:
        self.folder, self.format = folder, FORMAT
        self.results: list[Result] = []
        self.roster: Roster = {}
        self.count = 0  # keys given out so far
        self.table = ""  # a hash of the grades.csv that we last wrote
        self.exported: dict[str, float | None] = {}  # by key, the written points in a table from format 1
        if not (folder / RECORDS).exists():
            return
        with reading(folder / RECORDS) as saved:
            if saved["format"] not in (1, 2, FORMAT):
                raise ValueError(f"it has format {saved['format']}, and this version reads 1 to {FORMAT}")
            vars(self).update(migration.records(saved) if saved["format"] == 1 else saved)
            self.results = [Result(**each) for each in saved["results"]]
            for result in self.results:
                result.marks = {name: Mark(*mark) for name, mark in result.marks.items()}

    @property
    def standing(self) -> list[Result]:
        return [result for result in self.results if not result.replaced_by]

    def save(self) -> None:
        saved = {name: getattr(self, name) for name in ("count", "table", "roster", "exported", "results")}
        disk.write(self.folder / RECORDS, json.dumps({"format": FORMAT, **saved}, default=vars))


class Gradebook(Records):
    def __init__(self, folder: Path) -> None:
        super().__init__(folder)
        (folder / "pages").mkdir(exist_ok=True)
        if self.format == 1:
            disk.write(folder / POINTS, json.dumps(migration.entries(folder, self.results)))
            disk.write(folder / "records-1.json", (folder / RECORDS).read_bytes())
            for result in self.results:
                self.store_exhibits(result, migration.exhibits(folder, result))
            self.save()
            print(migration.NOTICE.format(folder))
        elif not self.results and not (folder / POINTS).exists():
            disk.write(folder / POINTS, "[]")
        self.read_entries()
        if self.entries and not self.results:
            raise ValueError(f"{folder / RECORDS} is missing, and tells whose the points are. Put it back.")

    def read_entries(self) -> None:
        with reading(self.folder / POINTS) as saved:
            self.entries = [Entry(*each) for each in saved]

    def update(self, record: Result, result: Result, version: str) -> None:
        """Put a run's result into a file's record, and remember what the teacher had seen there."""
        self.read_entries()
        if not record.confirmed and any(entry.key == record.key for entry in self.entries):
            record.confirmed = record.tested
        for name in RERUN.split():
            setattr(record, name, getattr(result, name))
        record.version = version
        self.store_exhibits(record, result.exhibits)
        self.save()

    def store_exhibits(self, result: Result, exhibits: list[Exhibit]) -> None:
        result.code = [each.code for each in exhibits if each.code]
        disk.write(self.folder / "pages" / f"{result.number:03}.json", json.dumps(exhibits))

    def exhibits(self, result: Result) -> list[Exhibit]:
        path = self.folder / "pages" / f"{result.number:03}.json"
        return [Exhibit(*each) for each in json.loads(path.read_bytes())] if path.exists() else []

    def scores(self, result: Result, revision: int | None = None) -> Scores:
        """A file's points now, or when there were `revision` entries."""
        same = [each for each in self.results if each.assignment == result.assignment]
        own = {each.key: each for each in same if each.student == result.student}
        entries = [entry for entry in self.entries[:revision] if entry.key in own]
        editions = [tuple(each.tests.values()) for each in same if each.tests and not each.replaced_by]
        unusual = {
            task for usual in multimode(editions) for task, test in result.tests.items() if test not in usual
        }
        return Scores(result, own, entries, unusual)

    def enter(self, result: Result, boxes: Mapping[str, Box], revision: int | None) -> None:
        """Store points and comments by task, all or none, from a page that was opened at `revision`."""
        with FileLock(self.folder / ".points.lock"):
            self.read_entries()
            seen, now = self.scores(result, revision), self.scores(result)
            reasons, merged = {}, {}
            for task, box in boxes.items():
                merged[task], clash = merge(box, seen.box(task), now.box(task))
                text, comment = merged[task]
                try:
                    value = points.read(text, points.limits(result).get(task, 0))
                except ValueError as error:
                    reasons[task] = str(error)
                    continue
                if clash:
                    reasons[task] = clash
                elif task in now.undecided and value is None:
                    reasons[task] = f"{now.undecided[task]} Type the points that count."
                elif task in (DEDUCTION, BONUS) and value and not comment:
                    reasons[task] = "Give the reason, which the student will read."
                elif merged[task] != now.box(task) or task in now.unconfirmed:
                    self.entries.append(Entry(result.key, task, result.answer(task), value, comment))
            after = self.scores(result)
            if not reasons and DEDUCTION in boxes and after.written_sum is not None and after.balance < 0:
                reasons[DEDUCTION] = f"That is {-after.balance:g} more than the student has."
            if reasons:
                self.read_entries()
                raise Refused(reasons, merged)
            disk.write(self.folder / POINTS, json.dumps(self.entries))


def merge(typed: Box, seen: Box, saved: Box) -> tuple[Box, str]:
    """A box that showed `seen`, together with what another page has `saved` since, and any clash."""
    text, clash = typed[0], ""
    comment = typed[1].replace("\r\n", "\n").strip()
    if text == seen[0]:
        text = saved[0]
    elif saved[0] not in (seen[0], text):
        clash = f"Another page has saved {saved[0] or 'no'} points here. Saving again replaces them."
    if comment == seen[1]:
        comment = saved[1]
    elif saved[1] not in (seen[1], comment):
        comment = f"{saved[1]}\n{comment}".strip()
        clash += " Another page has changed the comment. Both are in the box."
    return (text, comment), clash


@contextmanager
def exclusive(folder: Path) -> Iterator[Gradebook]:
    """The gradebook, for work that saves its records. Points can be entered meanwhile."""
    try:
        with FileLock(folder / ".records.lock", timeout=0):
            yield Gradebook(folder)
    except Timeout:
        raise ValueError(f"Another command is at work in {folder}. Try again when it has ended.") from None
