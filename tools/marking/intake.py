"""Mark a folder or a zip into a folder of results, continuing one that holds the same class."""

import os
import re
from collections import Counter, defaultdict
from collections.abc import Sequence
from contextlib import closing, suppress
from pathlib import Path
from statistics import mode

from tqdm import tqdm

from cfcore import disk
from cfcore.files.errors import FileError
from tools import BUILD
from tools.marking import editions, platforms, report, students, submissions
from tools.marking.assignments import SOURCES
from tools.marking.gradebook import RECORDS, Gradebook, Records, exclusive
from tools.marking.grading import mark_all, prepare
from tools.marking.kernel import Limits
from tools.marking.results import Result, digest, one_line
from tools.marking.submissions import CLUTTER, Submission

GRADES = BUILD / "grades"
IDENTIFIER = re.compile(r"(?m)^STUDENT_ID\s*=\s*['\"]?([^'\"#\n]*)")


def earlier_results() -> list[Path]:
    """The folders of results in the usual place, the latest first."""
    return [path.parent for path in sorted(GRADES.glob(f"*/{RECORDS}"), key=os.path.getmtime, reverse=True)]


def describe(found: Sequence[Submission], source: Path, limits: Limits) -> list[Result]:
    """What can be told about each file without running it."""
    arrivals, downloads = [], defaultdict(list)
    for submission in found:
        new = Result(submission.file, source=str(source), content=digest(submission[1:]))
        for named in IDENTIFIER.findall("\n".join(cell.source for cell in submission.cells)):
            new.identifier = named
        with suppress(LookupError):
            assignment = editions.recognise(submission.cells)
            new.assignment = assignment.name
            new.version = digest((assignment.parts, assignment.files, limits))
            if new.owner:
                downloads[new.owner.download].append(new.assignment)
        arrivals.append(new)
    for new in arrivals:
        if new.owner and new.owner.download in downloads:
            new.due = mode(downloads[new.owner.download])
    return arrivals


def choose_folder(source: Path, arrivals: Sequence[Result]) -> Path:
    """The latest results that share most of their students with these files, or else a new folder."""
    marked = [new for new in arrivals if new.assignment]
    earlier = list(map(Records, earlier_results()))
    for records in earlier:
        known = sum(any(students.is_same_work(old, new) for old in records.results) for new in marked)
        if 2 * known > min(len(marked), sum(bool(old.assignment) for old in records.standing)):
            return records.folder
    names = {new.assignment for new in marked}
    for records in earlier:
        if any(old.assignment in names for old in records.results):
            print(f'These students seem new. To add them to a class, use OUT="{records.folder}" (--out).')
            break
    return report.unused(GRADES, source.name if source.is_dir() else source.stem)


def read_rosters(source: Path, roster: Path | None) -> dict[Path, platforms.Roster]:
    """The class list that was named, and any that lie among the submissions, the latest last."""
    found = {}
    for path in sorted(source.glob("*.csv"), key=os.path.getmtime):
        with suppress(FileError):  # it is then listed with the other files that are no notebooks
            if not platforms.owner(path.name):
                found[path] = platforms.read_roster(path)
    if roster:
        found[roster] = platforms.read_roster(roster)
        if not found[roster]:
            raise ValueError(
                f"{roster} is neither Moodle's grading worksheet nor Canvas's gradebook, or lists nobody. "
                "It must be downloaded with the platform's language set to English."
            )
    return {path: listed for path, listed in found.items() if listed}


def sender(submission: Submission) -> str:
    """The student on the platform, or else the top folder."""
    if who := platforms.owner(submission.file):
        return who.entry
    return submission.file.partition("/")[0] if "/" in submission.file else ""


def without_clutter(found: Sequence[Submission]) -> list[Submission]:
    """Name the files that are passed over. A student who sent nothing else keeps theirs."""
    senders = {"", *(sender(each) for each in found if each.fault != CLUTTER)}
    passed = [each for each in found if each.fault == CLUTTER and sender(each) in senders]
    print(f"Files found: {len(found)}.")
    for name, number in Counter(platforms.original_name(Path(each.file).name) for each in passed).items():
        print(f"Passed over, as no student's work: {name} ({number})")
    return [each for each in found if each not in passed]


def grade(source: Path, out: Path | None, roster: Path | None, limits: Limits, workers: int) -> None:
    rosters = read_rosters(source, roster)
    found = without_clutter([e for e in submissions.find(source) if source / e.file not in rosters])
    if not found:
        raise ValueError(f"There is nothing to mark in {source}.")
    arrivals = describe(found, source, limits)
    entries = {new.owner.entry for new in arrivals if new.owner}
    if roster and entries and not entries & rosters[roster].keys():
        raise ValueError(f"{roster} has nobody in {source}. Is it another assignment's, or are they groups?")

    out = out or choose_folder(source, arrivals)
    if out.resolve().is_relative_to(source):
        raise ValueError(f"The results would land among the submissions, in {out}. Name another with --out.")
    ours = (out / RECORDS).exists() or ((out / "grades.csv").exists() and (out / "feedback").is_dir())
    if out.exists() and not ours and (not out.is_dir() or any(out.iterdir())):
        raise ValueError(f"{out} is in use, and holds no results of ours. Name a new folder with --out.")
    prepare(limits, private=[SOURCES, source, out.resolve()])
    out.mkdir(parents=True, exist_ok=True)
    disk.check_writable(out / "grades.csv")

    with exclusive(out) as book:
        if book.results:
            print(f"Continuing {out}. Your points and comments stay.")
        for listed in rosters.values():
            book.roster |= listed
        run(book, found, arrivals, limits, workers)
        print(report.write(book))


def run(
    book: Gradebook, found: list[Submission], arrivals: list[Result], limits: Limits, workers: int
) -> None:
    """Mark the files that are new or changed. Each result is saved at once, so Ctrl-C loses none."""
    records = students.admit(book, arrivals)
    book.save()
    waiting = [at for at, old in enumerate(records) if old.stopped or old.version != arrivals[at].version]
    print(f"Marking {len(waiting)} files. {len(found) - len(waiting)} are unchanged.")
    with closing(mark_all([found[at] for at in waiting], limits, workers)) as results:
        for number, result in tqdm(results, total=len(waiting), unit="file", disable=None):
            at = waiting[number]
            if result.assignment or not records[at].assignment:  # a breakdown must not cost earlier points
                book.update(records[at], result, arrivals[at].version)
            earned = f"{result.earned:g} automatic points" if result.marks else "not marked"
            tqdm.write(one_line(" ".join([f"{result.file}: {earned}.", *result.flags, *result.notes])))
    students.tie_by_identifier(book)
    book.save()
