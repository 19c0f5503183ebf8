"""Run a student's cells in one namespace, and the teacher's tests in another."""

import ast
import base64
import builtins
import codeop
import io
import traceback
from collections.abc import Callable
from contextlib import redirect_stderr, redirect_stdout
from importlib import import_module
from typing import Any, NamedTuple

from tools.marking import repairs

LONGEST_OUTPUT, MOST_PICTURES = 4000, 6  # for each cell


class Step(NamedTuple):
    """Code to run: the "student"'s, "given" code, a "test", or the tests' hidden "setup"."""

    title: str
    code: str
    kind: str = "student"
    label: str = ""
    draw: bool = False  # whether its figures are wanted
    stand_ins: tuple[tuple[str, str], ...] = ()  # a name, and the solution that replaces it during a test


class Outcome(NamedTuple):
    """How a step ended: `error` is empty if all went well. `stopped` if it did not end by itself."""

    error: str = ""
    message: str = ""
    stopped: bool = False
    text: str = ""
    pictures: tuple[str, ...] = ()  # PNG, in base 64
    quotable: bool = False  # whether the message is ours or from confined code, and so safe to pass on
    refused: str = ""  # the first thing that it tried and the confinement does not allow


class Head(io.StringIO):
    """Keeps the beginning of what is printed."""

    def write(self, text: str) -> int:
        super().write(text[: max(0, LONGEST_OUTPUT - self.tell())])
        return len(text)

    def close(self) -> None:
        """It is read after the cell, which may have closed it."""


class Session:
    """`names` is the student's namespace, and `transform` turns a cell into plain Python."""

    def __init__(
        self, names: dict[str, Any], transform: Callable[[str], str] = str, confined: bool = False
    ) -> None:
        self.names, self.transform, self.confined = names, transform, confined
        self.kit = vars(import_module("coursekit"))
        self.original_kit, self.reserved = dict(self.kit), set(vars(builtins))
        self.private: dict[str, Any] = {}
        self.refused = ""

    def refuse(self, action: str) -> None:
        self.refused = self.refused or action

    def run(self, step: Step) -> Outcome:
        import matplotlib.pyplot as plt

        printed, pictures = Head(), list[str]()
        most = MOST_PICTURES if step.draw else 0

        def show(*arguments: Any, **keywords: Any) -> None:
            for number in plt.get_fignums()[: most - len(pictures)]:
                png = io.BytesIO()
                plt.figure(number).savefig(png, format="png", dpi=90)
                pictures.append(base64.b64encode(png.getvalue()).decode())
            plt.close("all")

        outcome, self.refused = Outcome(), ""
        usual_show, plt.show = plt.show, show
        try:
            with redirect_stdout(printed), redirect_stderr(Head()):
                if step.kind == "student":
                    outcome = self._run_each_statement(self.transform(step.code))
                elif step.kind == "given":
                    exec(self.transform(step.code), self.names)
                else:
                    self._run_privately(step)
                show()
        except BaseException as error:
            outcome = self._failure(error)
        plt.show = usual_show
        plt.close("all")
        return outcome._replace(text=printed.getvalue(), pictures=tuple(pictures), refused=self.refused)

    def _failure(self, error: BaseException) -> Outcome:
        if isinstance(error, PermissionError):
            self.refuse(f"finish a line: {error}")
        scopes = [frame.f_globals for frame, _ in traceback.walk_tb(error.__traceback__)]
        ours = scopes[-1] is self.kit or not any(scope is self.names for scope in scopes)
        return Outcome(type(error).__name__, str(error)[:LONGEST_OUTPUT], quotable=ours or self.confined)

    def _run_each_statement(self, code: str) -> Outcome:
        """Go on after a statement that fails, as the tasks may not need it. Returns the first failure."""
        failures, compiler = list[BaseException](), codeop.Compile()
        for statement in repairs.tolerant_statements(code, failures.append):
            try:
                exec(compiler(ast.Module([statement], []), "cell", "exec"), self.names)  # type: ignore[arg-type]
            except (Exception, SystemExit) as error:
                failures.append(error)
        return self._failure(failures[0]) if failures else Outcome()

    def _shared(self, namespace: dict[str, Any]) -> dict[str, Any]:
        return {name: x for name, x in namespace.items() if name[0] != "_" and name not in self.reserved}

    def _run_privately(self, step: Step) -> None:
        """Run the teacher's code apart, so that a student's `np`, `sum` or `_helper` cannot change a test."""
        self.kit.update(self.original_kit)
        if step.kind == "test":
            self.private.update(self._shared(self.names))
        own = {name: self.names[name] for name, _ in step.stand_ins if name in self.names}
        try:
            for name, solution in step.stand_ins:
                exec(self.transform(solution), self.private)
                self.names[name] = self.private[name]
            exec(self.transform(step.code), self.private)
        finally:
            if step.kind == "setup":
                self.reserved.update(self.private)
            for name, _ in step.stand_ins:
                self.private.pop(name, None)
                self.names.pop(name, None)
            self.names.update(self._shared(self.private) | own)
