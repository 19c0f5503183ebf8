"""Handing out keeps the edition, so that no later change to the sources touches that class."""

from types import SimpleNamespace

import nbformat
import pytest

from tests.marking.tiny import load_tiny, notebook, rows
from tools.marking import assignments, editions

KNOWN = editions.known.__wrapped__


@pytest.fixture
def hand_out(course, tmp_path, monkeypatch):
    """Runs make assignments on the tiny source or its variant, and returns what students receive."""
    (sources := tmp_path / "coursework").mkdir()
    for module in (assignments, editions):
        monkeypatch.setattr(module, "SOURCES", sources)

    def build(stricter):
        load_tiny(sources, stricter=stricter)
        course.run("build", "--out", tmp_path / "built")
        course.editions = KNOWN()
        return SimpleNamespace(student=nbformat.read(tmp_path / "built" / "tiny.ipynb", 4))

    return build


def totals(course):
    return {row["identifier"]: row["total"] for row in rows(course.out / "totals.csv")}


def test_variant_that_differs_only_in_a_hidden_test_leaves_the_earlier_class_alone(course, hand_out):
    earlier = hand_out(stricter=False)
    course.grade(files := {"a.ipynb": notebook(earlier, "a")})
    course.give("a", 4)
    hand_out(stricter=True)
    assert "Marking 0 files" in course.grade(files)
    course.grade(files | {"late.ipynb": notebook(earlier, "late")})
    course.give("late", 4)
    assert totals(course) == {"a": "7", "late": "7"}


def test_notebook_of_another_edition_does_not_escape_the_variant(course, hand_out):
    public, variant = hand_out(stricter=False), hand_out(stricter=True)
    handed_in = {"a": variant, "b": variant, "c": public}
    course.grade({f"{name}.ipynb": notebook(source, name) for name, source in handed_in.items()})
    said = [course.give(name, 4) for name in handed_in][-1]
    assert totals(course) == {"a": "5", "b": "5", "c": ""}
    assert "The points of task-2 need your decision. (1)\n    c.ipynb" in said


def test_notebook_whose_edition_is_lost_is_not_marked_by_another(course, hand_out):
    earlier = hand_out(stricter=False)
    next(editions.SOURCES.glob("editions/*.zip")).unlink()
    hand_out(stricter=True)
    assert "is not in coursework/editions" in course.grade({"a.ipynb": notebook(earlier, "a")})
    assert totals(course) == {}


def test_new_zip_under_the_old_name_mends_a_test_of_a_class(course, hand_out):
    faulty = hand_out(stricter=True)
    [old] = editions.SOURCES.glob("editions/*.zip")
    hand_out(stricter=False)
    [new] = set(editions.SOURCES.glob("editions/*.zip")) - {old}
    old.write_bytes(new.read_bytes())
    course.editions = KNOWN()
    assert "3 automatic" in course.grade({"a.ipynb": notebook(faulty, "a")})
