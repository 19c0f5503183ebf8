"""Find the code that a student meant: behind a stub or a failing line, renamed, or as text."""

import ast
import re
import textwrap
from collections.abc import Callable, Collection, Iterator, Mapping
from contextlib import suppress
from itertools import takewhile
from typing import Any

GUARD = """
try:
    pass
except (OSError, ImportError, EOFError) as _error:
    __import__("sys").audit("marking.skipped", str(_error))
"""


def statements(code: str) -> list[ast.stmt]:
    """Those of a cell, whose `%` and `!` lines count as `pass`. A cell that does not parse has none."""
    for text in (code, re.sub(r"(?m)^([ \t]*)[%!].*", r"\1pass", code)):
        with suppress(SyntaxError, ValueError, RecursionError, MemoryError):
            return ast.parse(text).body
    return []


def functions(code: str) -> list[ast.FunctionDef]:
    return [node for node in statements(code) if isinstance(node, ast.FunctionDef)]


class Tolerance(ast.NodeTransformer):
    """Lets a function go on after a line that fails only here: a log file, `input()`, a missing package."""

    def visit_Expr(self, node: ast.stmt) -> ast.stmt:
        guarded: Any = ast.parse(GUARD).body[0]
        guarded.body = [node]
        return guarded

    visit_Assign = visit_With = visit_Import = visit_ImportFrom = visit_Expr

    def visit_Try(self, node: ast.stmt) -> ast.stmt:
        return node  # the student has a plan for errors


def tolerant_statements(code: str, tell: Callable[[SyntaxError], None]) -> list[ast.stmt]:
    """A cell's statements, without the lines between them that are no Python."""
    try:
        body = ast.parse(code, "cell").body
    except SyntaxError as error:
        lines = code.split("\n")
        at = (error.lineno or 1) - 1
        if not re.match(r"(?m)\S.*$(?!\n[ \t])", "\n".join(lines[at:])):  # it belongs to a block
            raise
        tell(error)
        lines[at] = ""
        return tolerant_statements("\n".join(lines), tell)
    for node in body:
        if isinstance(node, ast.FunctionDef) and not node.decorator_list:  # numba cannot compile the guards
            Tolerance().visit(node)
    return body


def is_stub(node: ast.AST) -> bool:
    """Whether this is `raise NotImplementedError`, or a function that does nothing else."""
    if isinstance(node, ast.FunctionDef):
        body = node.body[1:] if ast.get_docstring(node) is not None else node.body
        return bool(body) and all(map(is_stub, body))
    return isinstance(node, ast.Raise) and ast.unparse(node).startswith("raise NotImplementedError")


def defines(code: str) -> set[str]:
    """The functions and variables that a cell defines, stubs apart."""
    body = statements(code)
    targets = [target for node in body if isinstance(node, ast.Assign) for target in node.targets]
    names = {node.name for node in body if isinstance(node, ast.FunctionDef) and not is_stub(node)}
    return names | {target.id for target in targets if isinstance(target, ast.Name)}


def without_stubs(code: str, defined: Collection[str]) -> str:
    """Take out each stub that cuts a function short, or that replaces one which is already `defined`."""
    lines, known = code.split("\n"), set(defined)
    leftovers: list[Any] = []
    for node in statements(code):
        if not isinstance(node, ast.FunctionDef):
            continue
        if not is_stub(node):
            known.add(node.name)
            leftovers += filter(is_stub, takewhile(lambda line: not isinstance(line, ast.Return), node.body))
        elif node.name in known:
            leftovers.append(node)
    for stub in reversed(leftovers):
        indent = lines[stub.lineno - 1][: stub.col_offset]
        lines[stub.lineno - 1 : stub.end_lineno] = [f"{indent}pass"]
    return "\n".join(lines)


def renamings(code: str, handed_out: str, missing: Collection[str]) -> Iterator[tuple[str, str]]:
    """For each `missing` function of a cell, the one new function there that has as many arguments."""
    ours = {node.name: len(node.args.args) for node in functions(handed_out)}
    theirs = {node.name: len(node.args.args) for node in functions(code) if not is_stub(node)}
    for name in ours.keys() & missing:
        fitting = [each for each in theirs.keys() - ours if theirs[each] == ours[name]]
        if len(fitting) == 1:
            yield fitting[0], name


def rename(code: str, names: Mapping[str, str]) -> str:
    return re.sub(r"(?<![\w.])\w+", lambda word: names.get(word[0], word[0]), code)


def code_in(text: str, wanted: set[str]) -> str:
    """The Python in a Markdown cell that defines one of the `wanted` names, or else nothing."""
    if not any(name in text for name in wanted):
        return ""
    fenced = "\n".join(re.findall(r"(?ms)^ *```[^\n]*\n(.*?)^ *```", text))
    lines = (fenced or re.sub(r"^#+ (?=def )", "", text)).splitlines()[:300]
    starts = [0, *(n for n, line in enumerate(lines) if re.match(r"\s*(def|import|from) ", line))]
    for start in starts[:5]:
        for stop in range(len(lines), start, -1):  # prose may follow
            code = textwrap.dedent("\n".join(lines[start:stop]))
            if defines(code) & wanted:
                return code
    return ""


def additions(text: str, handed_out: str) -> str:
    """What a student has typed into a text cell."""
    given = sorted(map(str.strip, handed_out.splitlines()), key=len, reverse=True)
    starts = "|".join(map(re.escape, filter(None, given)))
    text = re.sub(rf"(?m)^[ \t]*({starts})[ \t]*", "", text)
    return re.sub(r"\n\s*\n", "\n\n", text).strip("\n")
