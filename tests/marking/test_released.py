"""Notebooks that a release handed out, and folders of marks that it wrote, work with this one.

Each zip in `released` was written by that release's own program, the marks for the tiny assignment.
"""

import json
import runpy
import zipfile
from pathlib import Path
from types import SimpleNamespace

import pytest

from tests.marking.course import unpacked
from tests.marking.tiny import load_tiny, notebook, rows
from tools.marking.editions import recognise
from tools.marking.gradebook import Gradebook
from tools.marking.grading import mark
from tools.marking.kernel import Limits
from tools.marking.submissions import parse, parse_cell

WATTS = [79.022414, 24.704766, 179.771914, 22.816442]  # all on and the optimum, in the square and in Munich


def unpack(release, folder):
    with zipfile.ZipFile(Path(__file__).parent / "released" / f"{release}.zip") as archive:
        archive.extractall(folder)
    return folder


def test_each_copy_is_recognised_as_its_own_edition(editions):
    assert len(editions) == 20
    for each in editions:
        assert recognise(list(map(parse_cell, each.student.cells))).edition == each.edition


@pytest.mark.parametrize(
    ("release", "name"),
    [
        ("0.1.0", "1-estimation"),
        ("0.1.0", "3-cone-program"),
        ("0.2.0", "1-estimation"),
        ("0.3.0", "4-switching-off"),
    ],
)
def test_notebook_is_marked_by_the_tasks_that_it_was_handed_out_with(editions, tmp_path, release, name):
    handed_out = json.loads((unpack(release, tmp_path) / "handed-out" / f"{name}.ipynb").read_bytes())
    [source] = [each for each in editions if (each.edition, each.name) == (release, name)]
    answers = {part.label: part.source for part in source.cells("solution", "written")}
    unstamped = [part.blank.partition("\n\nEdition: ")[0] for part in source.parts]
    assert ["".join(cell["source"]) for cell in handed_out["cells"]] == unstamped
    for cell in handed_out["cells"]:
        cell["source"] = answers.get(cell["metadata"].get("nbgrader", {}).get("grade_id"), cell["source"])
    result = mark(parse(f"{name}.ipynb", json.dumps(handed_out).encode()), Limits(seconds=60))
    assert (result.edition, result.earned, result.flags, result.notes) == (release, 16, [], [])
    if release == "0.3.0":  # what that release printed for these solutions
        assert "".join(each.text for each in result.exhibits) == (tmp_path / "printed.txt").read_text("utf-8")


@pytest.mark.parametrize("number", [4, 9, 14, 19])
def test_networks_keep_the_watts_that_they_were_handed_out_with(editions, tmp_path, number):
    """The numbers are those that cfcore 0.3.0 gave with each edition's coursekit."""
    editions[number].write_files(tmp_path)
    kit = SimpleNamespace(**runpy.run_path(tmp_path / "coursekit.py"))
    found = []
    for net in (kit.network("a"), kit.munich_network("a")):
        found += [kit.Solver(net).solve([True] * net.n_aps).power, kit.optimum(net).power]
    assert found == pytest.approx(WATTS, rel=1e-6)


def marks(folder):
    return {row["ID"]: row["tiny (71)"] for row in rows(folder / "upload" / "tiny-canvas.csv") if row["ID"]}


def test_folder_of_0_2_0_keeps_points_comments_roster_and_plots(course, tmp_path):
    out = unpack("0.2.0", tmp_path) / "marks"
    old = {name: (out / name).read_bytes() for name in ("gradebook.db", "records.json")}
    assert marks(out) == {"21": "12", "22": "12", "23": "8", "25": "6"}
    said = course.run("export", out)
    # 23 had changed the answer since it was marked, and 24 had been dropped for a name in Devanagari.
    assert marks(out) == (now := {"21": "12", "22": "12", "24": "12", "25": "6"})
    assert "another version: confirm it. (1)\n    ccstudent_LATE" in said and "Student 28 (canvas 28)" in said
    assert [(out / name).read_bytes() for name in ("gradebook.db", "records-1.json")] == list(old.values())
    texts = "".join(path.read_text(encoding="utf-8") for path in (out / "feedback").iterdir())
    assert all(words in texts for words in ("Say why.", "half:\nNearly.", "Extra credit: 0.5"))
    book = Gradebook(out)
    first, third = (next(each for each in book.results if each.identifier == name) for name in "ac")
    assert book.scores(third).box("task-3") == ("1", "Thin.")
    assert [(each.text, len(each.pictures)) for each in book.exhibits(first)][0] == ("1 < 2", 1)
    assert "def double(x): return x + x" in first.code

    course.run("grade", tmp_path / "submissions.zip", "--out", out)
    assert marks(out) == now and len(Gradebook(out).results) == 7
    files = unpacked((tmp_path / "submissions.zip").read_bytes())
    files["aastudent_21_901_tiny.ipynb"] = notebook(course.tiny, "a", task_3="New.")
    course.grade(files, "--out", out)
    assert "21" not in marks(out)


def test_folder_of_0_3_0_keeps_its_marks_until_the_teacher_confirms_others(course, tmp_path):
    out = unpack("0.3.0", tmp_path) / "marks"
    assert marks(out) == (confirmed := {"21": "14", "22": "7", "23": "10"})
    course.run("export", out)
    assert marks(out) == confirmed
    texts = "".join(path.read_text(encoding="utf-8") for path in (out / "feedback").iterdir())
    assert "Nearly." in texts and "Deduction: 1. Late." in texts and "Anna" not in texts
    course.editions = [load_tiny(tmp_path, stricter=True)]
    course.run("grade", tmp_path / "submissions.zip", "--out", out)
    assert marks(out) == {"22": "7"}  # whose test was overruled
    course.editions = [course.tiny]
    course.run("grade", tmp_path / "submissions.zip", "--out", out)
    assert marks(out) == confirmed


def test_points_typed_into_a_table_of_0_2_0_are_taken_and_no_others(course, tmp_path):
    table = unpack("0.2.0", tmp_path) / "marks" / "grades.csv"
    table.write_bytes(
        table.read_bytes().replace(b"marked,3,3,,4", b"marked,3,3,2,4").replace(b"2,3,4,4", b"2,3,1,4")
    )
    course.run("export", table.parent)
    assert marks(table.parent) == {"21": "12", "22": "6", "24": "12", "25": "6", "26": "10"}


@pytest.mark.parametrize("lost", ["gradebook.db", "points.json", "records.json"])
def test_folder_that_has_lost_a_file_is_not_written_over(course, tmp_path, lost):
    out = unpack("0.2.0", tmp_path) / "marks"
    if lost != "gradebook.db":
        course.run("export", out)
    (out / lost).unlink()
    with pytest.raises(SystemExit, match=f"{lost} is missing"):
        course.run("grade", tmp_path / "submissions.zip", "--out", out)


def test_folder_of_0_1_0_keeps_the_points_typed_for_unchanged_answers(course, tmp_path):
    table = unpack("0.1.0", tmp_path) / "marks" / "grades.csv"
    table.write_bytes(table.read_bytes().replace(b",3,,4,", b",3,1.5,4,"))
    (tmp_path / "submissions" / "bbstudent_22_902_tiny.ipynb").write_text(
        notebook(course.tiny, "b", task_3="New.")
    )
    said = course.run("grade", tmp_path / "submissions", "--out", table.parent)
    assert [row["total"] for row in rows(table.with_name("totals.csv"))] == ["4.5", "", "3"]
    assert "Row 3 of grades.csv" in said
