"""Find work that matches the solutions, the marking guides or another student's.

Code and prose are compared by the overlapping runs that they share, as in Broder's shingling. Names,
comments and layout play no part, nor does what was handed out. Short matches can be honest, and do not count.
"""

import ast
import builtins
import re
from collections.abc import Iterable, Iterator, Sequence
from functools import cache, lru_cache
from typing import NamedTuple

from tools.marking import editions, repairs
from tools.marking.assignments import Assignment, Part
from tools.marking.results import Result

CODE_RUN, TEXT_RUN = 6, 20  # nodes of the syntax tree; letters
SHORTEST_FUNCTION, LEAST_CODE, LEAST_TEXT = 50, 100, 100  # runs
SHARE_OF_FUNCTION, SHARE_OF_TEXT = 0.8, 0.2


class Work(NamedTuple):
    functions: list[frozenset[str]]
    code: frozenset[str]
    text: frozenset[str]


def nodes(node: ast.AST) -> Iterator[str]:
    """The syntax tree in order, without the names that a student is free to choose."""
    if isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant):  # a docstring
        return
    if isinstance(node, ast.Constant):
        yield "text" if isinstance(node.value, str) else repr(node.value)
    elif isinstance(node, ast.Call) and hasattr(builtins, name := getattr(node.func, "id", "")):
        yield name
    elif not isinstance(node, ast.expr_context | ast.arguments):
        yield getattr(node, "attr", type(node).__name__)
    if not isinstance(node, ast.arguments):
        for child in ast.iter_child_nodes(node):
            yield from nodes(child)


def runs(items: Sequence[str], length: int) -> frozenset[str]:
    return frozenset(" ".join(items[at : at + length]) for at in range(len(items) - length + 1))


@cache
def functions(cell: str) -> list[frozenset[str]]:
    try:
        return [runs(list(nodes(each)), CODE_RUN) for each in repairs.functions(cell)]
    except (RecursionError, ValueError):  # a tree or a number too large to spell out
        return []


@cache
def prose(text: str) -> frozenset[str]:
    """Formulas are left out, because right ones agree."""
    return runs([c for c in re.sub(r"\$\$?[^$]*\$\$?", "", text).casefold() if c.isalpha()], TEXT_RUN)


def work(code: Iterable[str], texts: Iterable[str], given: Sequence[Part]) -> Work:
    given_code = [each for part in given for each in functions(part.blank)]
    own = [each.difference(*given_code) for cell in code for each in functions(cell)]
    text = frozenset().union(*map(prose, texts))
    text = text.difference(*(prose(part.blank) for part in given if part.role == "text"))
    return Work([each for each in own if len(each) >= SHORTEST_FUNCTION], frozenset().union(*own), text)


@cache
def solved(assignment: Assignment) -> Work:
    code = [part.source for part in assignment.cells("solution")]
    return work(code, [part.source for part in assignment.cells("written")], assignment.parts)


def holds_code(copy: Work, original: Work) -> bool:
    taken = (each for each in original.functions if len(each & copy.code) >= SHARE_OF_FUNCTION * len(each))
    return sum(map(len, taken)) >= LEAST_CODE


def shares_text(a: Work, b: Work) -> bool:
    return len(a.text & b.text) >= max(LEAST_TEXT, SHARE_OF_TEXT * min(len(a.text), len(b.text)))


@lru_cache(1000)
def work_in(result: Result) -> Work:
    return work(result.code, result.written.values(), editions.parts_of(result))


def flags(result: Result, classmates: Sequence[Result]) -> Iterator[str]:
    """What a file shares with the sources or with other students' files. Only the teacher sees it."""
    own, public = work_in(result), list(map(solved, editions.named(result.assignment)))
    if any(holds_code(own, each) for each in public):
        yield "The code matches the solutions."
    if any(shares_text(own, each) for each in public):
        yield "The written answer matches the marking guide."
    others = {each.file: work_in(each) for each in classmates}
    if names := [
        file for file, theirs in others.items() if holds_code(own, theirs) or holds_code(theirs, own)
    ]:
        yield f"The code matches {some(names)}."
    if names := [file for file, theirs in others.items() if shares_text(own, theirs)]:
        yield f"The written answer matches {some(names)}."


def some(names: Sequence[str]) -> str:
    shown = ", ".join(names[:3])
    return f"{shown} and {len(names) - 3} more" if len(names) > 3 else shown
