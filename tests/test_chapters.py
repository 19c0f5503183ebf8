"""What every chapter promises a student who reads it alone."""

import ast
import builtins
import re
import symtable

import pytest
from nbformat.v4 import new_code_cell

from cfcore.notebook import FAILED
from tools.book import catalogue, notebooks
from tools.book.numbering import MENTION
from tools.book.pages import TITLE
from tools.book.slicing import cells_behind, names_used

FOLDER = notebooks.ROOT / "chapters"
CHAPTERS = [
    *sorted(FOLDER.glob("[0-9][0-9]-*.ipynb")),
    FOLDER / "introduction.ipynb",
    FOLDER / "convex.ipynb",
]
FOLDED, REMOVED = {"hide-input", "hide-cell"}, {"remove-input", "remove-cell"}


@pytest.fixture(params=CHAPTERS, ids=lambda path: path.stem)
def cells(request):
    return notebooks.in_page_order(notebooks.read(request.param).cells)


def code(cells):
    return [cell for cell in cells if cell.cell_type == "code"]


def prose(cells):
    return "\n".join(cell.source for cell in cells if cell.cell_type == "markdown")


def in_view(cell):
    return not (FOLDED | REMOVED) & set(notebooks.tags(cell))


def has(cell, *kinds):
    return any(isinstance(node, kinds) for node in ast.walk(ast.parse(cell.source)))


def globals_read(scope):
    names = {name.get_name() for name in scope.get_symbols() if name.is_referenced() and name.is_global()}
    return names.union(*map(globals_read, scope.get_children()))


def strangers(cells):
    """The names that a visible cell reads, but whose latest value was set out of sight."""
    met, found = set(dir(builtins)), set()
    for cell in code(cells):
        # Generators have scopes of their own in every Python, and comprehensions only before 3.12.
        tree = ast.parse(cell.source)
        for node in ast.walk(tree):
            if isinstance(node, ast.DictComp):
                node.elt = ast.Tuple([node.key, node.value], ast.Load())
            if isinstance(node, ast.ListComp | ast.SetComp | ast.DictComp):
                node.__class__ = ast.GeneratorExp
        scope = symtable.symtable(ast.unparse(tree), "cell", "exec")
        bound = {name.get_name() for name in scope.get_symbols() if name.is_local()}
        if in_view(cell):
            met |= bound
            found |= globals_read(scope) - met
        else:
            met -= bound
    return found


def test_it_opens_with_what_it_needs_and_where_it_goes(cells):
    opening = prose(cells[: cells.index(next(filter(in_view, code(cells))))])
    assert re.search(r"In this chapter.*\*\*You need\*\*.*\*\*You will\*\*", opening, re.DOTALL)


def test_it_shows_a_picture_before_any_code(cells):
    first = code(cells)[0]
    assert not in_view(first) and any("figure" in output.get("metadata", {}) for output in first.outputs)


@pytest.mark.parametrize("path", notebooks.chapters(), ids=lambda path: path.stem)
def test_its_figures_can_be_read_on_a_phone(path):
    """Type of 10 points in a figure of five inches comes to just over 9 pixels."""
    shown = [
        output.get("metadata", {}) for cell in code(notebooks.read(path).cells) for output in cell.outputs
    ]
    assert [each["figure"] for each in shown if "figure" in each and each["phone_type_px"] < 9] == []


def test_it_ends_with_a_summary_exercises_and_further_reading(cells):
    text = prose(cells)
    assert re.findall(r"^## (.*)", text, re.MULTILINE)[-3:] == ["Summary", "Exercises", "Further reading"]
    assert "{cite:" in text.split("## Further reading")[1]


def test_its_terms_link_to_the_glossary(cells):
    assert "{term}" in prose(cells)


def test_imports_and_parameters_are_in_view(cells):
    """Only the picture that opens the chapter may import what it needs out of sight."""
    for cell in code(cells)[1:]:
        if has(cell, ast.Import, ast.ImportFrom) or "parameters" in notebooks.tags(cell):
            assert in_view(cell), cell.source


def test_folds_say_what_they_hold(cells):
    folds = [cell.source for cell in code(cells) if FOLDED & set(notebooks.tags(cell))]
    assert [source[:60] for source in folds if not TITLE.match(source)] == []


def test_visible_code_uses_only_names_that_the_reader_has_met(cells):
    assert strangers(cells) == set()


def test_a_name_set_in_a_fold_is_a_stranger():
    fold = new_code_cell("b = c = [a for a in (1, 2)]", metadata={"tags": ["hide-input"]})
    assert strangers([new_code_cell("a = b = 1"), fold, new_code_cell("f = lambda: a + b + c")]) == {"b", "c"}


def test_every_solution_asserts_its_result(cells):
    checked, solution = set(), None
    for cell in cells:
        if cell.cell_type == "code":
            if solution and (has(cell, ast.Assert) or "claim(" in cell.source):
                checked.add(solution)
        elif marks := re.findall(r"\{solution-(?:start\} (\S+)|end\})", cell.source):
            solution = marks[-1]
    assert checked == set(re.findall(r"\{exercise\}.*\n:label: (\S+)", prose(cells)))


def test_every_source_is_cited():
    pages = [
        path.read_text(encoding="utf-8") for path in FOLDER.rglob("*") if path.suffix in (".md", ".ipynb")
    ]
    cited = {
        key
        for keys in re.findall(r"cite:\w+\}+`([^`]+)`", "".join(pages))
        for key in re.findall(r"\w+", keys)
    }
    assert set(re.findall(r"@\w+\{(\w+),", (FOLDER / "references.bib").read_text(encoding="utf-8"))) == cited


everywhere = pytest.mark.parametrize("path", notebooks.chapters(), ids=lambda path: path.stem)


@everywhere
def test_an_assertion_says_what_it_claims_and_none_can_stop_a_folded_cell(path):
    for cell in code(notebooks.read(path).cells):
        for node in ast.walk(ast.parse(cell.source)):
            if isinstance(node, ast.Assert):
                assert node.msg and in_view(cell), ast.unparse(node)
    assert FAILED not in path.read_text(encoding="utf-8")


@everywhere
def test_the_parameters_come_first_so_that_every_figure_can_follow_them(path):
    assert "parameters" in notebooks.tags(code(notebooks.read(path).cells)[0])


def test_a_figure_takes_settings_only_if_its_cells_use_them():
    for figure in catalogue.figures().values():
        if figure.fixed is not None:
            cells = cells_behind(notebooks.read(figure.chapter), [figure.name])
            sources = "\n".join(cell.source for cell in cells[1:])
            assert "changes" in names_used(cells), figure.number
            assert re.search(r"(?<!changes=)\bchanges\b(?!=)", sources), figure.number


def test_every_statement_has_a_proof_that_is_labelled_and_set_apart(cells):
    text = prose(cells)
    for statement in re.split(r"\{prf:(?:lemma|theorem|proposition)\}", text)[1:]:
        assert "{admonition} Proof" in statement, statement[:60]
    assert "\\square" not in re.sub(r"(?s):::\{admonition\} Proof.*?\n:::", "", text)


NO_NAME = {"", "of", "in", "by", "and", "or", "is", "so", "to", "from", "with", "into", "if", "than", "solve"}


def unnamed_equations(text):
    """Mentions that stand where a noun should, as in "by (57)"."""
    text = re.sub(r"(?s)\$\$.*?\$\$|\$.*?\$|`.*?`", "x", re.sub(r"(?m)^#.*", "", text))
    return [
        text[max(mention.start() - 30, 0) : mention.end()]
        for mention in MENTION.finditer(text)
        if re.search(r"(\w*)\s*$", text[: mention.start()][-40:])[1].lower() in NO_NAME
    ]


def test_equations_are_called_by_a_name(cells):
    outputs = [output for cell in code(cells) for output in cell.outputs]
    said = [output.get("data", {}).get("text/markdown", "") for output in outputs]
    assert unnamed_equations("\n".join([prose(cells), *(text for text in said if "```" not in text)])) == []


def test_a_bare_number_is_no_name():
    assert len(unnamed_equations("(60) is just the relaxation (57), by (5.1).")) == 2
