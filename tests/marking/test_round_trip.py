"""From a platform's zip, through the teacher's points, to the files that the platform imports."""

import io
import json
import re

import pytest

from tests.marking.course import packed, unpacked
from tests.marking.tiny import notebook, rows
from tools.marking import __main__ as command
from tools.marking import platforms
from tools.marking.gradebook import Gradebook, Refused, exclusive

WORKSHEET = """\
Identifier,"Full name","Email address",Status,Grade,"Maximum Grade","Grade can be changed","Last modified (submission)","Last modified (grade)","Feedback comments"
"Participant 11","Zoë Å",,"Submitted for grading",,100.00,Yes,"Monday, 2 March 2026, 9:00 AM",-,
"Participant 12","Student B",,"Submitted for grading - 2 hours late",,100.00,Yes,"Monday, 2 March 2026, 2:00 PM",-,
"Participant 13","Student C",,"Submitted for grading",,100.00,Yes,"Monday, 2 March 2026, 9:00 AM",-,
"Participant 14","Student D",,"No submission",,100.00,Yes,-,-,
"""  # noqa: E501
ONE = "Identifier,Status,Maximum Grade\nParticipant 11,Submitted,7\n"
GRADEBOOK = """\
Student,ID,SIS User ID,SIS Login ID,Section,Essay (70),Week 1: tiny (71),Current Score
,,,,,Manual Posting,,
"    Points Possible",,,,,10.00,14.00,(read only)
"A, Student",21,0070,a@b,Group 1,,,
"=B, Student",22,0071,b,Group 1,,,
"""


def by_identifier(path):
    return {row["identifier"]: row for row in rows(path)}


def moodle_class(tiny):
    own_zip = {"tiny/tiny.ipynb": notebook(tiny, "b", half="half = abs"), "tiny/coursekit.py": "x"}
    return {
        "Zoë Å_11_assignsubmission_file/tiny.ipynb": notebook(tiny, "a"),
        "Student B_12_assignsubmission_file_/work.zip": packed(own_zip),
        "Student C_13_assignsubmission_file_essay.pdf": "%PDF",
    }


def test_moodle(tiny, course):
    said = course.grade(moodle_class(tiny), roster=WORKSHEET)
    out = course.out
    assert "Files found: 4." in said and "coursekit.py (1)" in said and "Student D (moodle 14)" in said
    assert "Allow updating records" in said
    assert rows(out / "upload" / "tiny-moodle.csv") == []  # nothing goes back half marked
    course.give("a", 4)
    course.give("b", 2.5, "Say why.")
    upload = rows(out / "upload" / "tiny-moodle.csv")
    assert {"Identifier", "Grade", "Last modified (grade)"} <= set(upload[0])  # what its importer demands
    assert {row["Identifier"]: row["Grade"] for row in upload} == {
        "Participant 11": "100",
        "Participant 12": "50",
    }

    returned = {}
    for name, text in unpacked((out / "upload" / "tiny-moodle-feedback.zip").read_bytes()).items():
        _, number, *plugin, file = name.split("_", 4)  # as its importer reads a name
        assert (plugin, file) == (["assignsubmission", "file"], "feedback.txt")
        returned[number] = text.decode()
    assert "Total: 3.5 of 7" in returned["12"] and "Say why." in returned["12"]
    assert "Total: 7 of 7" in returned["11"] and "not a notebook" in returned["13"]
    totals = by_identifier(out / "totals.csv")
    assert [totals["b"][name] for name in ("platform_id", "total", "status")] == ["12", "3.5", "check"]
    assert "2 hours late" in totals["b"]["late"] and totals["a"]["status"] == "marked"


def test_canvas(tiny, course):
    files = {
        "astudent_21_901_tiny-1.ipynb": notebook(tiny, "a"),
        "astudent_21_902_coursekit.py": "x",
        "bstudent_LATE_22_903_my_work_2.zip": packed({"tiny.ipynb": notebook(tiny, "b")}),
    }
    course.grade(files, roster=GRADEBOOK)
    out = course.out
    course.give("a", 3, "Good.")
    course.give("b", 0)
    assert (out / "upload" / "tiny-canvas.csv").read_text(encoding="utf-8-sig").splitlines() == [
        "Student,ID,SIS User ID,SIS Login ID,Section,Week 1: tiny (71)",
        "Points Possible,,,,,14",
        '"A, Student",21,0070,a@b,Group 1,12',
        '"\'=B, Student",22,0071,b,Group 1,6',
    ]
    returned = unpacked((out / "upload" / "tiny-canvas-feedback.zip").read_bytes())
    assert set(returned) == set(files) - {"astudent_21_902_coursekit.py"}
    assert "Good." in json.loads(returned["astudent_21_901_tiny-1.ipynb"])["cells"][0]["source"]
    assert b"Total: 3 of 7" in unpacked(returned["bstudent_LATE_22_903_my_work_2.zip"])["feedback.txt"]
    assert [row["late"] for row in rows(out / "totals.csv")] == ["", "Late."]


def uploaded(course, column="tiny"):
    [table] = (course.out / "upload").glob("*.csv")
    return [row[column] for row in rows(table) if row.get("ID", True)]


def test_later_runs_find_their_class_and_keep_its_points(tiny, course):
    files = {f"s{n}_{n}_90{n}_tiny.ipynb": notebook(tiny, f"s{n}", half="half = abs") for n in (1, 2, 3)}
    course.grade(files)
    out = course.out
    for n in (1, 2, 3):
        course.give(f"s{n}", n, f"Comment {n}.")
    later = {
        "s1_1_901_tiny.ipynb": files["s1_1_901_tiny.ipynb"],
        "new_LATE_2_912_tiny-1.ipynb": notebook(tiny, "s2"),  # and a new name
        "s3_LATE_3_913_tiny-1.ipynb": notebook(tiny, "s3", task_3="Because of more."),
        "s4_LATE_4_914_tiny.ipynb": notebook(tiny, "s4"),
    }
    said = course.grade(later, name="submissions (1).zip")
    assert course.out == out and "Marking 3 files. 1 are unchanged" in said
    assert uploaded(course) == ["2"] and "task-2 need your decision. (2)" in said
    course.give("s2", 2, task="task-2")
    said = course.give("s3", 2, task="task-2")
    assert uploaded(course) == ["5", "2"] and "another version: confirm it. (1)\n    s3_LATE" in said

    course.grade({"better.ipynb": notebook(tiny, " S1")}, name="mail.zip")
    course.give("better.ipynb", 2, task="task-2")
    assert course.out == out and sorted(uploaded(course)) == ["4", "5"]
    course.grade(files)
    assert "Did you grade an old download?" in by_identifier(out / "grades.csv")["s3"]["notes"]
    assert f'OUT="{out}"' in course.grade({"t_9_99_tiny.ipynb": notebook(tiny, "t")})
    assert course.out != out  # another class


def test_points_for_a_mailed_notebook_follow_it_to_the_platform(tiny, course):
    assert "in totals.csv only" in course.grade({"a.ipynb": notebook(tiny, "a")}, name="mail.zip")
    course.give("a", 2)
    course.grade({"a_1_901_tiny.ipynb": notebook(tiny, "a", half="half = abs")})
    course.give("a_1_901_tiny.ipynb", 0, task="task-2")
    assert uploaded(course) == ["5"]


def test_changed_code_needs_its_overruled_test_confirmed(tiny, course):
    course.grade({"a_1_901_tiny.ipynb": notebook(tiny, "a", half="half = abs")})
    course.give("a", 4)
    course.give("a", 1, task="task-2")
    assert "task-2 need your decision" in course.grade({"a_1_902_tiny.ipynb": notebook(tiny, "a")})
    assert uploaded(course) == []
    book = Gradebook(course.out)
    as_shown = book.scores(book.standing[0]).box("task-2")
    with pytest.raises(Refused, match="You gave 1 for another version"):
        course.give("a", *as_shown, task="task-2")
    course.give("a", 2, task="task-2")
    assert uploaded(course) == ["7"]


def test_stray_tables_among_the_submissions_stop_nothing(tiny, course, tmp_path):
    (folder := tmp_path / "handed in").mkdir()
    (folder / "tiny.ipynb").write_text(notebook(tiny, "a"))
    for name, content in {
        "empty": b"",
        "binary": bytes(range(256)),
        "cut": b'a,"b',
        "nul": b"a,\0b\nc;d",
    }.items():
        (folder / f"{name}.csv").write_bytes(content)
    assert "not a notebook. (3)" in course.run("grade", folder)


def test_moodle_gets_no_marks_on_a_scale_that_may_be_wrong(tiny, course):
    course.grade(files := {"A_11_assignsubmission_file/tiny.ipynb": notebook(tiny, "a")})
    assert "as ROSTER" in course.give("a", 4) and uploaded(course, "Grade") == []
    course.grade(files, roster=WORKSHEET)
    assert uploaded(course, "Grade") == ["100"]


def test_mark_of_zero_reaches_moodle(tiny, course):
    course.grade(
        {"A_11_assignsubmission_file/tiny.ipynb": notebook(tiny, "a", double="", half="")}, roster=ONE
    )
    course.give("a", 0)
    [grade] = map(float, uploaded(course, "Grade"))
    assert grade and round(grade, 5) == 0  # the importer skips 0, and the database has five decimals


def test_flags_are_for_the_teacher_alone(tiny, course):
    half = "### BEGIN HIDDEN TESTS\ndef half(x): assert 0, 'Anna has 17'"
    course.grade({"a.ipynb": notebook(tiny, "a", half=half, extra="raise ValueError('Anna has 17')")})
    [row] = rows(course.out / "grades.csv")
    assert "solved source" in row["notes"] and row["notes"].count("Anna") == 2
    text = (course.out / row["feedback_file"]).read_text(encoding="utf-8")
    assert "raised AssertionError" in text and "Anna" not in text and "solved" not in text


def test_second_run_in_the_same_folder_is_refused(tiny, course):
    course.grade(files := {"a.ipynb": notebook(tiny, "a")})
    with exclusive(course.out), pytest.raises(SystemExit, match="Another command is at work"):
        course.grade(files)


def test_blank_answer_waits_too_and_a_deduction_cannot_pass_zero(tiny, course):
    course.grade({"a_1_901_tiny.ipynb": notebook(tiny, "a", task_3="")})
    assert uploaded(course) == []
    course.give("a", 0)
    with pytest.raises(Refused, match="0.5 more than the student has"):
        course.give("a", "3,5", "Late.", task="deduction")
    assert uploaded(course) == ["3"]


def test_page_left_open_undoes_nothing(tiny, course):
    course.grade({"a_1_901_tiny.ipynb": notebook(tiny, "a")})
    course.give("a", 2, "Good.")
    book = Gradebook(course.out)
    book.enter(book.results[0], {"task-3": ("", ""), "task-1": ("0", "")}, revision=0)
    assert book.scores(book.results[0]).total == 4


def test_loose_files_of_two_students_never_replace_each_other(tiny, course, tmp_path):
    for name in ("anna_2026_1_draft.ipynb", "bob_2026_1_draft.ipynb", "tiny.ipynb"):
        for who in (name[:3], name[:2])[: 1 + (name == "tiny.ipynb")]:
            course.grade({name: notebook(tiny, who)}, "--out", tmp_path / "out", name="mail.zip")
    assert set(by_identifier(tmp_path / "out" / "grades.csv")) == {"ann", "bob", "tin", "ti"}


def test_student_who_sent_only_our_own_files_is_listed(tiny, course):
    files = {"a_1_901_tiny.ipynb": notebook(tiny, "a"), "b_2_902_coursekit.py": "x", "__MACOSX/._a": "x"}
    assert "no work of the student's. (1)\n    b_2_902_coursekit.py" in course.grade(files)


def test_groups_drafts_and_strangers_on_moodle(tiny, course):
    people = {11: "A,Submitted for grading,Team_1", 12: "B,Draft (not submitted),"}
    roster = "Identifier,Full name,Status,Group,Maximum Grade\n"
    roster += "".join(f"Participant {n},{about},7\n" for n, about in people.items())
    names = {"Team 1_11": "team", "B_12": "b", "C_13": "c"}  # the group's number is also A's
    course.grade(
        {f"{n}_assignsubmission_file/tiny.ipynb": notebook(tiny, who) for n, who in names.items()},
        roster=roster,
    )
    said = [course.give(who, 4) for who in names.values()][-1]
    assert uploaded(course, "Identifier") == ["Participant 12"]
    assert re.search(r"a group's.*\n    Team 1_11", said) and re.search(r"roster does not.*\n    C_13", said)
    assert "Draft" in by_identifier(course.out / "grades.csv")["b"]["notes"]


def test_names_print_in_a_windows_log_and_a_tilde_is_the_home_folder(tiny, course, tmp_path, monkeypatch):
    (tmp_path / "a%20b.zip").write_bytes(packed({"李/tiny.ipynb": notebook(tiny, "a")}))
    monkeypatch.setattr("sys.stdout", io.TextIOWrapper(log := io.BytesIO(), "cp1252", write_through=True))
    for name in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(name, str(tmp_path))
    command.main(["grade", "~/a%20b.zip", "--out", "~/a%20b"])
    assert b"\\u674e/tiny" in log.getvalue() and (tmp_path / "a%20b" / "grades.csv").exists()


def test_higher_of_a_students_two_files_counts(tiny, course):
    own = {"draft.ipynb": notebook(tiny, "draft", half="half = abs"), "tiny.ipynb": notebook(tiny, "final")}
    course.grade({"A_11_assignsubmission_file/both.zip": packed(own)}, roster=ONE)
    course.give("draft", 1)
    said = course.give("final", 2, task="task-2")
    assert "or more. (1)\n    A_11_assignsubmission_file/both.zip/draft" in said
    assert uploaded(course, "Grade") == ["4"]
    assert all("also handed in" in row["notes"] for row in rows(course.out / "grades.csv"))


def type_into_table(out, points):
    """Fill in the first row's written points, and save as a spreadsheet does in much of Europe."""
    table = rows(out / "grades.csv")
    table[0]["written_points"] = points
    lines = [";".join(cells) for cells in (table[0], *(row.values() for row in table))]
    lines.append("Sum" + ";" * 6 + "99")
    (out / "grades.csv").write_text("\r\n".join(lines), encoding="cp1252", errors="replace")


def test_points_typed_into_the_table_count(tiny, course):
    course.grade(files := {"李/tiny.ipynb": notebook(tiny, "a")})
    type_into_table(out := course.out, "5")
    with pytest.raises(SystemExit, match="row 2: '5' is not a number from 0 to 4"):
        course.run("export")
    (out / "grades.csv").unlink()
    course.run("export")
    type_into_table(out, "2,5")
    typed = (out / "grades.csv").read_bytes()
    course.grade(files)
    assert rows(out / "totals.csv")[0]["total"] == "5.5"
    assert (out / "grades-edited-1.csv").read_bytes() == typed
    type_into_table(out, "3")
    assert "has 3 typed, but keeps the 1 points" in course.give("a", 1)
    type_into_table(out, "0")
    course.run("export")
    type_into_table(out, "")
    assert "keeps the points that you deleted" in course.run("export")
    assert rows(out / "totals.csv")[0]["total"] == "3"


@pytest.mark.parametrize(
    ("roster", "words"),
    [
        ("ID,Vollständiger Name,Status\nTeilnehmer/in11,A,-", "language set to English"),
        (WORKSHEET.replace("Participant 1", "Participant 9"), "another assignment"),
        (WORKSHEET.replace("100.00", ""), "maximum grade in row 2"),
    ],
)
def test_wrong_roster_is_refused_before_marking(tiny, course, roster, words):
    with pytest.raises(SystemExit, match=words):
        course.grade(moodle_class(tiny), roster=roster)


@pytest.mark.parametrize("encoding", ["utf-16", "cp1252", "utf-8"])
def test_roster_reads_the_same_after_a_spreadsheet(tmp_path, encoding):
    (tmp_path / "clean.csv").write_text(WORKSHEET, encoding="utf-8")
    saved = "sep=;\r\n" + re.sub(r",(?! )", ";", WORKSHEET).replace("100.00", "1,00E+02") + ";;;\n"
    (tmp_path / "saved.csv").write_bytes(saved.encode(encoding))
    clean = platforms.read_roster(tmp_path / "clean.csv")
    assert clean["moodle 11"]["name"] == "Zoë Å" and platforms.read_roster(tmp_path / "saved.csv") == clean
