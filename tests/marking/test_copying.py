"""Copies are flagged, honest coincidences are not, and the teachers' recipe defeats the public solution."""

import ast
import re
import shutil
import textwrap

import pytest

from tests.marking.honest import ANSWERS
from tests.marking.tiny import notebook, rows
from tools import ROOT
from tools.book import notebooks
from tools.marking import copying
from tools.marking.assignments import SOURCES, label, load
from tools.marking.grading import mark
from tools.marking.kernel import Limits
from tools.marking.results import Result
from tools.marking.submissions import Submission, parse_cell

CODE, GUIDE = "The code matches the solutions.", "The written answer matches the marking guide."


def disguised(code):
    """With new names for all its variables, without comments, and laid out anew."""
    nodes = list(ast.walk(tree := ast.parse(code)))
    own = {node.id for node in nodes if isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store)}
    own |= {node.arg for node in nodes if isinstance(node, ast.arg)} | {"np", "cp"}
    return re.sub(
        r"(?<![\w.])\w+(?![\w=])",
        lambda word: f"my_{word[0]}" if word[0] in own else word[0],
        ast.unparse(tree),
    )


def flags(source, *answers):
    """Those of the first of some students, who each give their code and their text."""
    results = [
        Result(
            f"{n}.ipynb",
            source.name,
            source.edition,
            code=code,
            written={"a": text},
            key=str(n),
            student=str(n),
        )
        for n, (code, text) in enumerate(answers)
    ]
    return list(copying.flags(results[0], results[1:]))


@pytest.mark.parametrize("number", range(20))
def test_public_solution_and_guide_are_flagged_in_disguise(editions, number):
    source = editions[number]
    code = [disguised(cell.source) for cell in source.cells("solution")]
    part = re.search(r"(?s)\n1\. (.*?)\n3\. ", source.cells("written")[0].source)[1]
    assert "my_" in "".join(code)
    assert flags(source, (code, f"I think that {part.upper()}")) == [CODE, GUIDE]


def test_public_solution_is_flagged_in_a_class_with_other_tasks(editions):
    assert flags(editions[15], ([c.source for c in editions[0].cells("solution")], "")) == [CODE]


@pytest.mark.parametrize("number", [0, 1, 3])
def test_honest_answers_are_not_flagged_but_their_copy_is(editions, number):
    source = editions[number]
    solved = [cell.source for cell in source.cells("solution")]
    honest = [ANSWERS[source.name]], "The contamination grows as fast as the wanted pilot."
    assert flags(source, honest, (solved, honest[1])) == []
    assert flags(source, honest, ([disguised(honest[0][0])], "")) == ["The code matches 1.ipynb."]


def test_what_was_handed_out_and_formulas_may_agree(editions):
    munich, formula = editions[4], re.search(r"\$1 - p_k.*\$", editions[0].cells("written")[0].source)[0]
    answer = [cell.source for cell in munich.cells("given")], munich.student.cells[-2].source + 3 * formula
    assert flags(munich, answer, answer) == []


def test_only_the_teacher_reads_of_a_copy(tiny, course):
    essay = (
        "Doubling and halving undo each other, because two times one half is one, whatever the first number "
    )
    essay += "was, and since the order of the two factors makes no difference to their product."
    texts = {"a": essay, "b": f"Well. {essay.upper()}", "c": "Because.", "d": "Because."}
    course.grade({f"{name}.ipynb": notebook(tiny, name, task_3=text) for name, text in texts.items()})
    table = rows(course.out / "grades.csv")
    assert [row["status"] for row in table] == ["check", "check", "marked", "marked"]
    assert "The written answer matches b.ipynb." in table[0]["notes"]
    assert "matches" not in (course.out / table[0]["feedback_file"]).read_text(encoding="utf-8")


def test_recipe_for_a_private_variant(editions, tmp_path, monkeypatch):
    recipe = (ROOT / "chapters" / "teaching.md").read_text(encoding="utf-8").partition("## Make a private")[2]
    line, check = map(textwrap.dedent, re.findall(r"(?s)```python\n(.*?) *```", recipe))
    public, source = editions[1], notebooks.read(SOURCES / "2-spectral-efficiency.ipynb")
    for cell in source.cells:
        if label(cell) == "closed-form":
            cell.source = cell.source.replace("noise):", "noise, distortion=0.0):")
            cell.source = cell.source.replace("    return", f"    {line}    return")
        elif label(cell) == "task-2a":
            cell.source = cell.source.replace('print("The check', f'{check}print("The check')
    notebooks.write(source, path := tmp_path / "2-spectral-efficiency.ipynb")
    shutil.copy(SOURCES / "coursekit.py", tmp_path)
    variant = load(path)
    monkeypatch.setattr("tools.marking.editions.known", lambda: [variant, *editions])
    for solver, earned in ((variant, 16), (public, 13)):
        cells = list(map(parse_cell, variant.student.cells))
        for part in solver.cells("solution"):
            cells[part.place] = cells[part.place]._replace(source=part.source)
        assert mark(Submission(path.name, tuple(cells)), Limits(60)).earned == earned
