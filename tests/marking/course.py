"""A teacher's commands on the tiny assignment. Its tests run in this process, once for each notebook."""

import io
import zipfile
from copy import deepcopy

from tools.marking import __main__ as command
from tools.marking import editions, grading, intake
from tools.marking.gradebook import Gradebook
from tools.marking.session import Session

SEEN = {}


def packed(files):
    with zipfile.ZipFile(content := io.BytesIO(), "w") as archive:
        for name, text in files.items():
            archive.writestr(name, text)
    return content.getvalue()


def unpacked(content):
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


class Course:
    def __init__(self, tiny, folder, patch, capsys):
        self.tiny, self.folder, self.capsys, self.patience = tiny, folder, capsys, None
        self.editions = [tiny]
        patch.setattr(editions, "known", lambda: self.editions)
        patch.setattr(intake, "prepare", lambda limits, private: None)
        patch.setattr(intake, "GRADES", folder / "grades")
        patch.setattr(intake, "mark_all", self.mark_all)
        patch.setattr("os.fsync", lambda file: None)

    def mark_all(self, submissions, limits, workers):
        for number, each in enumerate(submissions):
            if number == self.patience:
                raise KeyboardInterrupt
            try:
                assignment = editions.recognise(each.cells)
            except LookupError:
                yield number, grading.mark(each, limits)
                continue
            key = each, *assignment.parts
            if key not in SEEN:
                SEEN[key] = grading.examine(each, assignment, Session({}).run)
            yield number, deepcopy(SEEN[key])

    @property
    def out(self):
        return intake.earlier_results()[0]

    def run(self, *words):
        """What the command prints."""
        self.capsys.readouterr()
        command.main(list(map(str, words)))
        return self.capsys.readouterr().out

    def grade(self, files, *options, name="submissions.zip", roster=None):
        (self.folder / name).write_bytes(packed(files))
        if roster:
            (self.folder / "roster.csv").write_text(roster, encoding="utf-8-sig")
            options += ("--roster", self.folder / "roster.csv")
        return self.run("grade", self.folder / name, *options)

    def give(self, who, points, comment="", task="task-3"):
        """Enter points as the browser's page does, for the file with this identifier or name, and export."""
        book = Gradebook(self.out)
        [result] = [each for each in book.standing if who in (each.identifier, each.file)]
        book.enter(result, {task: (str(points), comment)}, None)
        return self.run("export")
