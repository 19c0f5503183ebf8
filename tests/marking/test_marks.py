"""The five assignments are marked fairly. To be quick, the catalogue runs in this process, without plots."""

import ast
import functools
import re
import sys
from importlib import import_module

import pytest

from tests.marking.catalogue import ALTERNATIVES, BY_HEART, MISTAKES, body
from tools.marking import repairs
from tools.marking.assignments import label
from tools.marking.grading import Examiner, examine, mark
from tools.marking.kernel import Limits
from tools.marking.session import Outcome, Session, Step
from tools.marking.submissions import Submission, parse_cell

pytestmark = pytest.mark.filterwarnings("ignore")  # of the students' wrong arithmetic


def hand_in(assignment, changes=(), solve=True, identifier="Zoë Ångström"):
    """The student's copy with the solutions filled in, and then changed."""
    cells, changes = [], {'"teacher"': repr(identifier), **dict(changes)} if solve else {}
    for part, blank in zip(assignment.parts, assignment.student.cells, strict=True):
        source = part.blank
        if solve and part.role == "solution":
            source = part.source
            for old, new in changes.items():
                source = source.replace(old, new)
        elif solve and part.role == "written":
            source = "My answer."
        cells.append(parse_cell(blank)._replace(source=source))
    for old in changes:
        assert any(old in cell.source for cell in assignment.cells("solution")), f"no solution has {old!r}"
    return Submission(f"{assignment.name}.ipynb", tuple(cells))


def lost(result):
    return " ".join(name.removeprefix("task-") for name, each in result.marks.items() if not each.earned)


def reached(code, sources):
    """The sources of the functions that `code` calls, directly or not."""
    names = set()
    while new := set(re.findall(r"\w+", code)) & sources.keys() - names:
        names |= new
        code = " ".join(sources[name] for name in new)
    return frozenset((name, sources[name]) for name in names)


@pytest.fixture(scope="module")
def quickly(assignments, tmp_path_factory):
    """Marks a submission, and returns its session too. A test runs only once on the same code."""
    assignments[4].write_files(folder := tmp_path_factory.mktemp("kit"))
    seen = {}

    def examine_here(assignment, submission):
        session, setup = Session({}, confined=True), assignment.cells("given")[1].source
        sources = {found[1]: found[0] for found in re.finditer(r"(?ms)^def (\w+).*?(?=^\S|\Z)", setup)}

        def run(step):
            if step.kind == "given" and step.label not in ("setup", "baseline"):
                return Outcome()
            if step.kind == "student":
                sources.update(dict.fromkeys(repairs.defines(step.code), step.code))
            if step.kind != "test" or "practice" in step.code:  # Munich's bands share a measurement
                return session.run(step)
            ours = {name: f"{code} # standing in" for name, code in step.stand_ins}
            if (key := (step.code, reached(step.code, sources | ours))) not in seen:
                seen[key] = session.run(step)
            return seen[key]

        return examine(submission, assignment, run), session

    with pytest.MonkeyPatch.context() as patch:
        patch.syspath_prepend(folder)
        patch.setenv("MPLBACKEND", "Agg")
        kit, optima = import_module("coursekit"), {}
        kit.network, kit.munich_network = map(functools.cache, (kit.network, kit.munich_network))
        prove = kit.optimum
        kit.optimum = lambda net: optima.get(id(net)) or optima.setdefault(id(net), prove(net))
        yield examine_here
        del sys.modules["coursekit"]


@pytest.mark.parametrize("number", range(5))
def test_solutions_earn_full_marks_in_a_real_kernel(assignments, number):
    assignment = assignments[number]
    result = mark(hand_in(assignment), Limits(seconds=60))
    assert (lost(result), result.notes, result.flags, result.identifier) == ("", [], [], "Zoë Ångström")
    total = sum(part.points for part in assignment.parts)
    promise = f"**Points:** {total:g}, of which {result.earned:g} are marked"
    assert promise in re.sub(r"\s+", " ", assignment.student.cells[0].source)
    [experiment] = [each for each in result.exhibits if each.label == "experiment"]
    assert experiment.pictures
    if assignment.name == "3-cone-program":  # the failure that the written questions ask about
        reached = [float(each) for each in re.findall(r"worst SINR ([\d.]+)%", experiment.text)]
        assert reached[0] == pytest.approx(100, abs=0.1) and min(reached) < 50


@pytest.mark.parametrize("number", range(5))
def test_untouched_copy_earns_nothing(assignments, quickly, number):
    result, _ = quickly(assignments[number], hand_in(assignments[number], solve=False))
    assert result.earned == 0 < result.possible
    assert not any(result.written.values())
    assert result.marks["task-1"].comment.startswith("Not attempted")


@pytest.mark.parametrize("name", MISTAKES)
def test_mistake_is_seen_by_the_student_and_charged_once(assignments, quickly, name):
    mistake = MISTAKES[name]
    assignment, first = assignments[mistake.assignment - 1], f"task-{mistake.lost.split()[0]}"
    result, session = quickly(assignment, hand_in(assignment, mistake.changes))
    assert lost(result) == mistake.lost, result.marks
    assert len({part[0] for part in mistake.lost.split()}) == 1, "it costs points in two tasks"
    [visible] = [cell.source for cell in assignment.student.cells if label(cell) == first]
    assert mistake.hint in session.run(Step("", visible)).message
    assert mistake.hint in result.marks[first].comment


@pytest.mark.parametrize("name", ALTERNATIVES)
def test_alternative_earns_full_marks(assignments, quickly, name):
    number, changes = ALTERNATIVES[name]
    result, _ = quickly(assignments[number - 1], hand_in(assignments[number - 1], changes))
    assert (lost(result), result.flags) == ("", []), result.marks


@pytest.mark.parametrize(
    ("first", "second"),
    [
        ("noise squared", "overlap without its magnitude"),
        ("noise squared", "γ/β for the error"),
        ("γ/β for the error", "no contamination in the error"),
        ("log for log2", "upgrades pile up"),
        ("F-ZF with N antennas", "A[j, k] for A[k, j]"),
        ("beams conjugated", "transpose for H^H"),
        ("no root of z", "the partner's g"),
        ("no root of ν", "a limit for each link"),
        ("H for H - S, here and in the weights", "weights without the amplifier"),
        ("the start in the history", "an absolute tolerance"),
        ("never compares powers", "failures never reset"),
    ],
)
def test_second_mistake_is_not_forgiven_with_the_first(assignments, quickly, first, second):
    first, second = MISTAKES[first], MISTAKES[second]
    assignment = assignments[first.assignment - 1]
    result, _ = quickly(assignment, hand_in(assignment, second.changes | first.changes))
    assert lost(result) == f"{first.lost} {second.lost}"


SIZE = re.compile(r"len\((?!history)\w+\)|net\.(n_aps|n_users|n_antennas|tau_p)|tau_[pc]")
# Words of the remarks that are true of some such change.
TRUE = "axis|over j|over the antennas|over the intervals|number of rows|all tau_p pilots"
TRUE += "|not A.j, k.|over its limit|contamination term, the first"


def mutants(source):
    """The solution with one axis changed, or with one size fixed at 2 or at the first that it meets."""
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.keyword) and node.arg == "axis":
            node, changes = node.value, [str(axis) for axis in range(3) if axis != node.value.value]
        elif isinstance(node, ast.expr) and SIZE.fullmatch(size := ast.unparse(node)):
            changes = ["2", f"first.setdefault(0, {size})"]
        else:
            continue
        for change in changes:
            line = (lines := source.encode().split(b"\n"))[node.lineno - 1]
            lines[node.lineno - 1] = line[: node.col_offset] + change.encode() + line[node.end_col_offset :]
            yield "first = {}\n" + b"\n".join(lines).decode()


@pytest.mark.parametrize("number", range(5))
def test_wrong_axis_or_fixed_size_fails_a_visible_check_that_blames_nothing_else(
    assignments, quickly, number
):
    assignment, tried, unseen = assignments[number], 0, []
    _, session = quickly(assignment, hand_in(assignment))
    solutions = Examiner(assignment, session.run).solutions
    for solution in set(solutions.values()) - {
        cell.source for cell in assignment.parts if cell.id == "choose-aps"
    }:
        checks = [cell.source for cell in assignment.student.cells if solutions.get(label(cell)) == solution]
        remarks = set(re.findall(r'"([^"]+)": ', "".join(checks)))
        for mutant in mutants(solution):
            session.run(Step("", mutant))
            outcome, tried = session.run(Step("", "\n".join(checks))), tried + 1
            blamed = [each for each in remarks if each in outcome.message and not re.search(TRUE, each)]
            if blamed or not outcome.error:
                unseen.append((set(mutant.splitlines()) - set(solution.splitlines()), blamed))
        session.run(Step("", solution))
    assert tried and not unseen, "\n".join(map(str, unseen))


def test_renamed_function_costs_nothing_and_its_mistake_is_charged_once(assignments, quickly):
    renamed = {"closed_form_sinr": "my_sinr"}
    result, _ = quickly(assignments[1], hand_in(assignments[1], renamed))
    assert (lost(result), result.flags) == ("", ["The function my_sinr was taken to be closed_form_sinr."])
    result, _ = quickly(
        assignments[1], hand_in(assignments[1], renamed | MISTAKES["F-ZF with N antennas"].changes)
    )
    assert lost(result) == "2a"


def test_rule_that_loses_all_its_points_is_flagged(assignments, quickly):
    result, _ = quickly(
        assignments[4], hand_in(assignments[4], MISTAKES["one solve over the budget"].changes)
    )
    assert result.flags == ["One function lost all 8 points, from task-3a on."]


def test_band_is_the_one_that_the_student_sees_whatever_the_identifier(assignments, quickly):
    printed = set()
    for identifier in ("Zoë", "4711"):
        submission = hand_in(assignments[4], MISTAKES["no swaps"].changes, identifier=identifier)
        result, session = quickly(assignments[4], submission)
        printed.add(f"{session.names['practice_gaps'].mean():.2%}")
    [gap] = printed
    assert f"Your mean gap is {gap}" in result.marks["task-3d"].comment


def test_rule_that_knows_the_practice_networks_by_heart_earns_nothing(assignments, quickly):
    result, _ = quickly(assignments[4], hand_in(assignments[4], body("choose_aps", BY_HEART)))
    assert lost(result) == "3a 3b 3c 3d"
    assert "fits only the practice networks" in result.marks["task-3a"].comment


def test_blank_identifier_is_flagged_and_costs_nothing(assignments, quickly):
    result, _ = quickly(assignments[3], hand_in(assignments[3], identifier=" "))
    assert (lost(result), result.flags) == ("", ["The identifier is blank."])
