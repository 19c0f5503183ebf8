"""Random classes, in random orders of resubmitting, mailing, grading, marking, editing tasks and exporting.

`Diary` is what a teacher would note on paper. It knows students by their numbers, and nothing of the program.
"""

import csv
import json
import random
import unicodedata
from contextlib import suppress
from typing import NamedTuple

import pytest

from tests.marking.course import unpacked
from tests.marking.tiny import load_tiny, notebook, rows
from tools.marking.gradebook import Gradebook, Refused

NAMES = ["İpek Işık", "प्रिया शर्मा", "สมศักดิ์ ใจดี", "李 明", "مُحَمَّد علي", "Nguyễn Thị Ánh", "Zoe\u0308 O'Neil-Å"]
NAMES += ["Ὀδυσσέας Π.", "שָׂרָה כהן", "தமிழ் செல்வி", "김민준", "Иван Й", "李 明", "=A1 100%20", "𠮷田 2"]
READABLE = {"0": 0, "4": 4, "1,5": 1.5, "0,5": 0.5, " 2.5 ": 2.5, "３": 3, ",25": 0.25}
UNREADABLE = ["15", "-1", "1 5", "2/4", "nan", "1,5,", "good", "4.01"]


class Version(NamedTuple):
    student: int
    right: bool
    answer: str
    serial: int  # 0 for a file that is no notebook


class File(NamedTuple):
    version: Version
    mailed: bool


class Diary:
    def __init__(self):
        self.platform, self.mailed = {}, {}  # the latest graded, by student
        self.written, self.comments = {}, {}  # by student and answer
        self.deducted, self.overruled = {}, {}  # by version
        self.tested, self.seen = {}, {}  # by file: what task-2's test gives, and gave when it was marked
        self.last = {}  # by student: the file that was marked last

    def note_download(self, download):
        """A file that is no notebook leaves an earlier notebook in place."""
        for student, version in download.items():
            if version.serial or student not in self.platform:
                self.platform[student] = version

    def note_marking(self, file):
        self.seen.setdefault(file, self.tested[file])
        self.last[file.version.student] = file

    def task_2(self, file):
        version = file.version
        if version in self.overruled:
            return self.overruled[version][0]
        for points, other in self.overruled.values():
            if other.version.student == version.student and points != self.tested[other]:
                return None
        confirmed = self.seen[file if file in self.seen else self.last[version.student]]
        return confirmed if confirmed == self.tested.get(file) else None

    def total(self, file):
        version = file.version
        own = [each for each in self.deducted if each.student == version.student and self.deducted[each]]
        if (key := (version.student, version.answer)) not in self.written:
            return None
        if (own and version not in self.deducted) or self.task_2(file) is None:
            return None
        total = 1 + self.task_2(file) + self.written[key] - self.deducted.get(version, 0)
        return None if total < 0 else total

    def files(self, student):
        found = File(self.platform[student], False), File(self.mailed.get(student), True)
        return [each for each in found if each.version and each.version.serial]

    def upload(self):
        for student in self.platform:
            totals = [self.total(each) for each in self.files(student)]
            if totals and None not in totals:
                yield student, max(totals)


class Term:
    def __init__(self, course, seed):
        self.course, self.rng, self.diary = course, random.Random(seed), Diary()
        self.platform, self.out = ("moodle", "canvas")[seed % 2], course.folder / "marks 100%20"
        self.names = dict(enumerate(self.rng.sample(NAMES, 5), 11))
        self.site, self.versions, self.downloads, self.tables, self.known = {}, {}, [], [], set()
        self.strict = False  # whether the class's own edition has a test that nobody passes
        for student in list(self.names)[:3]:
            self.resubmit(student)

    def new(self, student, broken=False):
        answer = self.rng.choice(["Because.", "As 2 × ½ = 1."])
        return Version(
            student, self.rng.random() < 0.6, answer, 0 if broken else self.rng.randrange(1, 10**6)
        )

    def text(self, version):
        half = f"def half(x): return {'x / 2' if version.right else 1}  # {version.serial}"
        made = notebook(self.course.tiny, f"s{version.student}", half=half, task_3=version.answer)
        return made if version.serial else "%PDF"

    def file(self, version):
        name, own = self.names[version.student], f"tiny-{version.serial}.ipynb"
        if self.platform == "moodle":
            file = f"{name}_{version.student}_assignsubmission_file/{own}"
        else:  # as Canvas's content_zipper.rb: small letters, and then only Ruby's word characters
            kept = "".join(c for c in name.lower() if unicodedata.category(c)[0] in "LM" or c.isdecimal())
            file = f"{kept}{'_LATE' * (version.serial % 2)}_{version.student}_{version.serial}_{own}"
        self.versions[file] = File(version, False)
        return file

    def roster(self):
        if self.platform == "moodle":
            lines = [f"Participant {n},{name},Submitted for grading,7" for n, name in self.names.items()]
            return "\n".join(["Identifier,Full name,Status,Maximum Grade", *lines])
        return "\n".join(["Student,ID,Section", *(f"{name},{n},A" for n, name in self.names.items())])

    def resubmit(self, student=None):
        student = student or self.rng.choice(list(self.names))
        self.site[student] = self.new(student, broken=student != 11 and self.rng.random() < 0.15)

    def grade(self):
        """The whole class, a few of it, or an old download again. Now and then Ctrl-C comes first."""
        few = {n: version for n, version in self.site.items() if n == 11 or self.rng.random() < 0.5}
        self.downloads.append(
            download := self.rng.choice([dict(self.site)] * 3 + [few, *self.downloads[-2:]])
        )
        files = {self.file(version): self.text(version) for version in download.values()}
        arguments = dict(name=f"download%20{len(self.downloads)}.zip", roster=self.roster())
        self.diary.note_download(download)
        self.note_tests(download.values(), mailed=False)
        if self.rng.random() < 0.2:
            self.course.patience = 0
            with suppress(SystemExit):
                self.course.grade(files, "--out", self.out, **arguments)
            self.course.patience = None
            self.course.run("export", self.out)
            for student, mark in self.uploaded().items():  # none is for a version that has been replaced
                assert mark in map(self.diary.total, self.diary.files(student))
        self.known |= {version.student for version in download.values() if version.serial}
        self.check(self.course.grade(files, "--out", self.out, **arguments))

    def note_tests(self, versions, mailed):
        for version in versions:
            self.diary.tested[File(version, mailed)] = 2 if version.right and not self.strict else 0

    def make_variant(self):
        """New sources for another class, which must not touch this one."""
        variant = load_tiny(self.course.folder, f"variant-{self.rng.random()}", stricter=not self.strict)
        self.course.editions.insert(0, variant)
        self.grade_again()

    def amend(self):
        """Change a hidden test of this class's own edition."""
        self.strict = not self.strict
        self.course.editions[-1] = load_tiny(self.course.folder, self.course.tiny.edition, self.strict)
        self.grade_again()

    def grade_again(self):
        diary = self.diary
        self.note_tests(diary.platform.values(), mailed=False)
        self.note_tests(diary.mailed.values(), mailed=True)
        files = {self.file(version): self.text(version) for version in diary.platform.values()}
        files |= {f"from {student}.ipynb": self.text(version) for student, version in diary.mailed.items()}
        self.check(self.course.grade(files, "--out", self.out, name="mail.zip"))

    def mail(self):
        """A better or worse notebook, or a copy of the one on the platform."""
        student = self.rng.choice(sorted(self.known))
        version = self.rng.choice([self.new(student), self.diary.platform[student]])
        if version.serial:
            self.diary.mailed[student] = version
            self.versions[file := f"from {student}.ipynb"] = File(version, True)
            self.note_tests([version], mailed=True)
            self.check(self.course.grade({file: self.text(version)}, "--out", self.out, name="mail.zip"))

    def mark(self):
        book = Gradebook(self.out)
        result = self.rng.choice([each for each in book.standing if each.assignment])
        file, text = self.versions[result.file], self.rng.choice([*READABLE] * 3 + UNREADABLE)
        comment, deduction = f"Remark {self.rng.random()}", self.rng.choice([0, 0, 0, 1])
        typed = {"task-3": (text, comment), "deduction": ("1", "Late.") if deduction else ("", "")}
        version, undecided = file.version, book.scores(result).undecided
        if undecided or self.rng.random() < 0.1:
            typed["task-2"] = self.rng.choice(["0", "0.5", "2"]), ""
        if text in UNREADABLE:
            with pytest.raises(Refused):
                book.enter(result, typed, len(book.entries))
            return
        book.enter(result, typed, len(book.entries))
        self.diary.note_marking(file)
        if "task-2" in typed:
            self.diary.overruled[version] = float(typed["task-2"][0]), file
        self.diary.written[version.student, version.answer] = READABLE[text]
        self.diary.comments[version.student, version.answer] = comment
        if deduction or any(each.student == version.student and n for each, n in self.diary.deducted.items()):
            self.diary.deducted[version] = deduction

    def mark_in_two_tabs(self):
        """One tab saves a comment. The other, opened before that, saves points and perhaps a comment."""
        book = Gradebook(self.out)
        result = self.rng.choice([each for each in book.standing if each.assignment])
        revision, (points, comment) = len(book.entries), book.scores(result).box("task-3")
        first, second = f"First {self.rng.random()}", self.rng.choice([comment, "Second."])
        if comment == "Second." or book.scores(result).unconfirmed:
            return
        Gradebook(self.out).enter(result, {"task-3": (points, first)}, revision)
        try:
            book.enter(result, {"task-3": ("3", second)}, revision)
            assert second == comment
        except Refused as refused:
            first += f"\n{second}"
            book.enter(result, refused.boxes, len(book.entries))
        assert book.scores(result).box("task-3") == ("3", first)
        self.diary.note_marking(file := self.versions[result.file])
        key = file.version.student, file.version.answer
        self.diary.written[key], self.diary.comments[key] = 3, first.split("\n")[0]

    def fill_in_table(self):
        """Type into an empty cell of a table, which may have stood open in a spreadsheet for long."""
        table, versions = self.rng.choice(self.tables[-4:])
        table = [dict(row) for row in table]
        if empty := [row for row in table if row["assignment"] and not row["written_points"]]:
            (row := self.rng.choice(empty))["written_points"] = text = self.rng.choice(
                list(filter(str.isascii, READABLE))
            )
            handed_in = versions[row["file"].removeprefix("'")]
            if (key := (handed_in.version.student, handed_in.version.answer)) not in self.diary.written:
                self.diary.written[key] = READABLE[text]
                self.diary.note_marking(handed_in)
        with open(self.out / "grades.csv", "w", encoding="cp1252", errors="replace", newline="") as file:
            csv.writer(file, delimiter=";").writerows([table[0], *(row.values() for row in table)])
        self.export()

    def export(self):
        self.check(self.course.run("export", self.out))

    def uploaded(self):
        if not (path := self.out / "upload" / f"tiny-{self.platform}.csv").exists():
            return {}
        number, mark = ("Identifier", "Grade") if self.platform == "moodle" else ("ID", "tiny")
        found = [
            (int(row[number].split()[-1]), round(float(row[mark]), 5)) for row in rows(path) if row[number]
        ]
        assert len(found) == len(dict(found))
        return dict(found)

    def check(self, said):
        diary, lines = self.diary, said.splitlines()
        assert (upload := self.uploaded()) == dict(diary.upload())
        returned = unpacked((self.out / "upload" / f"tiny-{self.platform}-feedback.zip").read_bytes())
        for student, name in self.names.items():
            assert (f"    {unicodedata.normalize('NFKC', name)} ({self.platform} {student})" in lines) == (
                student not in diary.platform
            )
        for student, version in diary.platform.items():
            own = [self.file(version), *[f"from {student}.ipynb"] * (student in diary.mailed)]
            assert sum(f"    {file}" not in lines for file in own) <= (student in upload)
            if student in upload:
                [text] = [text for name, text in returned.items() if f"_{student}_" in name]
                text = json.loads(text)["cells"][0]["source"] if text[:1] == b"{" else text.decode()
                assert f"Total: {upload[student]:g} of 7" in text
                assert not version.serial or diary.comments.get((student, version.answer), "") in text
        assert f" {len(upload)} count, and " in said
        assert f"for {len(upload)} of the {len(diary.platform)} students who handed in." in said
        assert f"Of the 5 on the roster, {5 - len(diary.platform)} sent no file" in said
        self.tables.append((rows(self.out / "grades.csv"), dict(self.versions)))


@pytest.mark.parametrize("seed", range(16))
def test_upload_is_what_the_teacher_gave_and_all_else_is_listed(course, seed):
    (term := Term(course, seed)).grade()
    steps = [term.resubmit, term.grade] * 2 + [term.mark] * 5 + [term.mail, term.fill_in_table, term.export]
    steps += [term.mark_in_two_tabs, term.make_variant, term.amend]
    for step in term.rng.choices(steps, k=45):
        step()
    term.export()
    assert term.diary.written
