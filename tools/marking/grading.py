"""Run the tests on each submission, and charge each mistake once."""

import ast
import os
from collections import defaultdict
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from contextlib import closing
from pathlib import Path

from tqdm import tqdm

from tools.book import notebooks
from tools.marking import editions, repairs
from tools.marking.assignments import Assignment, Part
from tools.marking.kernel import CANCELLED, Kernel, Limits
from tools.marking.matching import Plan
from tools.marking.results import Exhibit, Mark, Result, digest, one_line
from tools.marking.session import Outcome, Step
from tools.marking.submissions import Cell, Submission

Run = Callable[[Step], Outcome]
CARRIED = "Right, apart from a mistake that has cost points already."
UNTRIED = "Not attempted: the code still raises NotImplementedError."
HEAVY = 4  # points
ASK_IDENTIFIER = Step("", "print('' if STUDENT_ID is None else STUDENT_ID)", "test")
UNCONFINED = """Nothing was marked, because students' code cannot be confined here: {}.
That takes macOS, or Linux 5.13 or later with Landlock and libseccomp. On Windows, mark within WSL 2.
In a virtual machine that holds nothing of value, you may run python -m tools.marking grade --unconfined."""


def explain(outcome: Outcome) -> str:
    """Feedback on a test. It passes on the test's message, and never its code."""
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
        self.run = run
        self.marks: dict[str, Mark] = {}
        self.wrong: list[str] = []  # the solutions that the student has got wrong, at a cost or not
        self.setup = "\n".join(part.source for part in assignment.cells("given") if "HIDDEN" in part.source)
        self.tests = defaultdict[str, list[Part]](list)  # by the solution that they test
        self.solutions, solution = {}, ""
        for part in assignment.parts:
            if part.role == "solution" and part.label != "identifier":
                solution = part.source
            elif part.role == "test":
                self.solutions[part.label] = solution
                self.tests[solution].append(part)

    def mark(self, step: Step, possible: float) -> Outcome:
        first = last = own = self.run(step)  # `own` is the verdict on this function alone
        for chance in self._chances(step) if first.error else ():
            last = self.run(chance)
            if chance.code == step.code:
                own = last
            if not last.error:
                break
        if own.error:
            self.wrong.append(self.solutions[step.label])
        if last.error:
            self.marks[step.label] = Mark(0.0, possible, explain(own))
        else:
            self.marks[step.label] = Mark(possible, possible, CARRIED if first.error else "")
        return first

    def heavy_losses(self) -> Iterator[str]:
        """Tests give all or nothing, so the teacher should see a function that was tried and lost much."""
        for tests in self.tests.values():
            marks = [self.marks[test.label] for test in tests]
            most = sum(test.points for test in tests)
            if most > HEAVY and not any(mark.earned for mark in marks) and marks[0].comment != UNTRIED:
                yield f"One function lost all {most:g} points, from {tests[0].label} on."

    def _chances(self, step: Step) -> Iterator[Step]:
        own = self.solutions[step.label]
        wrong = dict.fromkeys(solution for solution in self.wrong if solution != own)
        stand_ins = tuple((name, source) for source in wrong for name in sorted(repairs.defines(source)))
        step = step._replace(stand_ins=stand_ins)
        if stand_ins:
            opening = self.tests[own][0]
            if opening.label != step.label:  # it may measure what the later parts only read
                self.run(step._replace(code=opening.source))
            yield step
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


def note(result: Result, step: Step, outcome: Outcome) -> None:
    """Tell the teacher of a step that went wrong. A test's own message is in its mark already."""
    if outcome.refused:
        result.flags.append(one_line(f"{step.title} was not allowed to {outcome.refused}."))
    if outcome.stopped:
        result.stopped = True
        result.flags.append(f"{step.title} {outcome.message}.")
    elif outcome.error not in ("", "NotImplementedError") and (step.kind != "test" or not outcome.quotable):
        notes = result.flags if step.kind == "student" and step.label else result.notes
        notes.append(one_line(f"{step.title} raised {outcome.error}: {outcome.message}", 160))


def examine(submission: Submission, assignment: Assignment, run: Run) -> Result:
    plan, examiner = Plan(submission.cells, assignment), Examiner(assignment, run)
    result = Result(submission.file, assignment.name, assignment.edition, marks=examiner.marks)
    result.notes, result.flags = plan.alterations(), plan.flags
    for part in assignment.cells("written"):
        result.written[part.label] = plan.written_answer(part)
        result.written_out_of[part.label] = part.points
    possible = {test.label: test.points for test in assignment.cells("test")}

    for step, cell in plan.steps():
        if step.kind == "test":
            outcome = examiner.mark(step, possible[step.label])
            result.tests[step.label] = digest((step.code, examiner.setup, possible))
            if outcome.refused and not result.marks[step.label].earned:
                result.hindered.append(step.label)
        else:
            outcome = run(step._replace(draw=not (cell and cell.pictures)))
            result.exhibits.append(exhibit(step, cell, outcome))
        note(result, step, outcome)
        if outcome.stopped and step.kind == "student":  # its functions may be right all the same
            run(Step(step.title, "\n".join(map(ast.unparse, repairs.functions(step.code)))))

    for _, cell, _, own in plan.pieces:
        if cell.kind != "code":
            is_answer = any(own.strip() in answer for answer in result.written.values())
            text = "" if is_answer else own
            result.exhibits.append(Exhibit("The student's text", "", "", text, cell.pictures))
    result.flags += examiner.heavy_losses()
    result.identifier = one_line(run(ASK_IDENTIFIER).text, 200)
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
                error = kernel.run(Step("", code)).error
                if error != expected:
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
