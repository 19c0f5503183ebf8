"""Run the tests on each submission, and charge each mistake once."""

import ast
import os
import re
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from contextlib import closing
from pathlib import Path

from tqdm import tqdm

from tools.book import notebooks
from tools.marking import editions, repairs
from tools.marking.assignments import Assignment
from tools.marking.kernel import CANCELLED, Kernel, Limits
from tools.marking.matching import Plan
from tools.marking.results import Exhibit, Mark, Result, digest, one_line
from tools.marking.session import Outcome, Step
from tools.marking.submissions import Cell, Submission

Run = Callable[[Step], Outcome]
CARRIED = "Right, apart from a mistake that has cost points already."
UNTRIED = "Not attempted: the code still raises NotImplementedError."
HEAVY = 4  # points
UNCONFINED = """Nothing was marked, because students' code cannot be confined here: {}.
That takes macOS, or Linux 5.13 or later with Landlock and libseccomp. On Windows, mark within WSL 2.
In a virtual machine that holds nothing of value, you may run python -m tools.marking grade --unconfined."""


def explain(outcome: Outcome) -> str:
    """Feedback on a test. It passes on the test's message, and never its code."""
    if not outcome.error:
        return ""
    if outcome.stopped:
        return f"Your code {outcome.message}."
    if outcome.error == "NotImplementedError":
        return UNTRIED
    if not outcome.quotable:
        return f"Your code raised {outcome.error}."
    if outcome.error == "AssertionError":
        return one_line(outcome.message) or "An assertion failed."
    return one_line(f"{outcome.error}: {outcome.message}")


class Examiner:
    """Marks the tests in their order. One that fails after an earlier one has failed gets two more chances.

    It runs again with our solutions standing in for the student's wrong functions. And if the hidden set-up
    defines `_task_3b_after_3a`, passing that earns task-3b when task-3a was lost.
    """

    def __init__(self, assignment: Assignment, run: Run) -> None:
        self.run, self.marks = run, dict[str, Mark]()
        self.wrong: list[str] = []  # the solutions that the student has got wrong, at a cost or not
        self.tests = {part.label: part for part in assignment.cells("test")}
        self.setup = "\n".join(part.source for part in assignment.cells("given"))
        self.solutions, solution = {}, ""  # for each test, the solution that it tests
        for part in assignment.parts:
            if part.role == "solution" and part.label != "identifier":
                solution = part.source
            elif part.role == "test":
                self.solutions[part.label] = solution

    def mark(self, step: Step) -> Outcome:
        first = outcome = self.run(step)
        comment, is_wrong = explain(first), bool(first.error)
        for chance in self._chances(step) if first.error else ():
            outcome = self.run(chance)
            if chance.code == step.code:  # the verdict and message are now about this function alone
                comment, is_wrong = explain(outcome), bool(outcome.error)
            if not outcome.error:
                comment = CARRIED
                break
        if is_wrong:
            self.wrong.append(self.solutions[step.label])
        possible = self.tests[step.label].points
        self.marks[step.label] = Mark(0.0 if outcome.error else possible, possible, comment)
        return first

    def heavy_losses(self) -> Iterator[str]:
        """Tests give all or nothing, so the teacher should see a function that was tried and lost much."""
        for solution in dict.fromkeys(self.solutions.values()):
            names = self._tests_of(solution)
            marks = [self.marks[name] for name in names]
            most = sum(mark.possible for mark in marks)
            if most > HEAVY and not any(mark.earned for mark in marks) and marks[0].comment != UNTRIED:
                yield f"One function lost all {most:g} points of {', '.join(names)}."

    def _tests_of(self, solution: str) -> list[str]:
        return [name for name in self.tests if self.solutions[name] == solution]

    def _chances(self, step: Step) -> Iterator[Step]:
        own = self.solutions[step.label]
        wrong = dict.fromkeys(solution for solution in self.wrong if solution != own)
        stand_ins = tuple((name, source) for source in wrong for name in sorted(repairs.defines(source)))
        if stand_ins:
            opening = self._tests_of(own)[0]
            if opening != step.label:  # it may measure what the later parts only read
                self.run(step._replace(code=self.tests[opening].source, stand_ins=stand_ins))
            yield step._replace(stand_ins=stand_ins)
        for earlier, mark in self.marks.items():
            function = f"_{step.label}_after_{earlier.removeprefix('task-')}".replace("-", "_")
            if not mark.earned and f"def {function}(" in self.setup:
                for each in dict.fromkeys([(), stand_ins]):
                    yield step._replace(code=f"{function}()", stand_ins=each)


def exhibit(step: Step, cell: Cell | None, outcome: Outcome) -> Exhibit:
    """The written answer is about what the student saw, so saved outputs come first."""
    code = step.code if step.kind == "student" else ""
    if cell and (cell.pictures or (cell.text and not outcome.pictures)):
        return Exhibit(f"{step.title}, as handed in", step.label, code, cell.text, cell.pictures)
    return Exhibit(f"{step.title}, run again", step.label, code, outcome.text, outcome.pictures)


def examine(submission: Submission, assignment: Assignment, run: Run) -> Result:
    plan, examiner = Plan(submission.cells, assignment), Examiner(assignment, run)
    result = Result(submission.file, assignment.name, assignment.edition, marks=examiner.marks)
    result.notes, result.flags = plan.alterations(), plan.flags
    if not re.search(rf"{re.escape(assignment.name)}( ?\(\d+\)|-\d+)?\.ipynb", Path(submission.file).name):
        result.notes.insert(0, f"The file was renamed; its cells are those of {assignment.name}.")
    for part in assignment.cells("written"):
        result.written[part.label] = plan.written_answer(part)
        result.written_out_of[part.label] = part.points
    hidden = [part.source for part in assignment.cells("given") if "HIDDEN" in part.source]
    for name, test in examiner.tests.items():
        result.tests[name] = digest((test.source, hidden, list(examiner.tests)))

    answers = {part.label for part in assignment.cells("solution")}
    for step, cell in plan.steps():
        if step.kind == "test":
            outcome = examiner.mark(step)
            if outcome.refused and not result.marks[step.label].earned:
                result.hindered.append(step.label)
        else:
            outcome = run(step._replace(draw=not (cell and cell.pictures)))
            result.exhibits.append(exhibit(step, cell, outcome))
        if outcome.refused:
            result.flags.append(one_line(f"{step.title} was not allowed to {outcome.refused.strip()}.", 160))
        if outcome.stopped:
            result.stopped = True
            result.flags.append(f"{step.title} {outcome.message}.")
            if step.kind == "student":  # its functions may be right all the same
                run(Step(step.title, "\n".join(map(ast.unparse, repairs.functions(step.code)))))
        elif outcome.error not in ("", "NotImplementedError") and not (
            step.kind == "test" and outcome.quotable
        ):
            note = one_line(f"{step.title} raised {outcome.error}: {outcome.message}", 160)
            (result.flags if step.label in answers else result.notes).append(note)

    for _, cell, _, own in plan.pieces:
        if cell.kind != "code" and (own.strip() or cell.pictures):
            is_answer = any(own.strip() in answer for answer in result.written.values())
            result.exhibits.append(
                Exhibit("The student's text", "", "", "" if is_answer else own, cell.pictures)
            )
    result.flags += examiner.heavy_losses()
    asked = run(Step("", "print('' if STUDENT_ID is None else STUDENT_ID)", "test"))
    result.identifier = one_line(asked.text, 200)
    if not result.identifier:
        result.flags.append("The identifier is blank.")
    return result


def mark(submission: Submission, limits: Limits) -> Result:
    if submission.fault:
        return Result(submission.file, notes=[submission.fault])
    try:
        assignment = editions.recognise(submission.cells)
    except LookupError as error:
        return Result(submission.file, notes=[one_line(str(error))])
    kernel = Kernel(assignment.write_files, limits)

    def run(step: Step) -> Outcome:
        outcome = kernel.run(step)
        if outcome.stopped:  # the teacher has been waiting for it
            tqdm.write(one_line(f"Still marking {submission.file}. {step.title} {outcome.message}."))
        return outcome

    try:
        with closing(kernel):
            return examine(submission, assignment, run)
    except Exception as error:  # whatever one submission does, the rest are marked
        return Result(submission.file, notes=[one_line(f"Marking broke down: {error!r}")], stopped=True)


def prepare(limits: Limits, private: Sequence[Path]) -> None:
    """Stop unless a kernel can work in its folder, and is refused the `private` paths and all else."""
    notebooks.prepare_kernels()
    if not limits.confined:
        print("Students' code runs unconfined, with all your rights.")
        return
    forbidden = [
        *(f"os.open({str(path)!r}, os.O_RDONLY)" for path in private if path.exists()),
        "tempfile.TemporaryFile(dir='..')",
        "socket.create_server(('127.0.0.1', 0))",
        f"os.kill({os.getpid()}, 0)",
    ]
    trials = {"import os, socket, sqlite3, tempfile; open('own', 'w')": ""}
    trials |= dict.fromkeys(forbidden, "PermissionError")
    with closing(Kernel(editions.known()[0].write_files, Limits())) as kernel:
        try:
            for code, expected in trials.items():
                if (error := kernel.run(Step("", code)).error) != expected:
                    raise RuntimeError(f"{code} gave {error or 'no error'}")
        except RuntimeError as cause:
            raise ValueError(UNCONFINED.format(cause)) from None


def mark_all(
    submissions: Sequence[Submission], limits: Limits, workers: int
) -> Generator[tuple[int, Result], None, None]:
    """Each submission's number and result, as soon as it is ready."""
    pool = ThreadPoolExecutor(workers)
    try:
        numbers = {pool.submit(mark, each, limits): number for number, each in enumerate(submissions)}
        for future in as_completed(numbers):
            yield numbers.pop(future), future.result()
    finally:
        CANCELLED.set()  # after Ctrl-C, the workers end their kernels
        pool.shutdown(cancel_futures=True)
        CANCELLED.clear()
