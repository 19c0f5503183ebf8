"""Find the declared results: in two modules, and in the chapters' cells that are tagged `stored`."""

import contextlib
import importlib
import io
from collections.abc import Sequence
from fnmatch import fnmatchcase
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

from cfcore.stored import Result
from tools.book import notebooks

MODULES = ("cfcore.campaign.paper", "tools.results.audit")
TAG = "stored"


class Declared(NamedTuple):
    result: Result
    source: str | Path  # a module or a chapter, in which a worker finds the function by itself


@cache
def results_in(source: str | Path) -> dict[str, Result]:
    """The results that a source holds in a variable, alone or in a list or a dict."""
    variables = vars(importlib.import_module(source)) if isinstance(source, str) else _run_tagged(source)
    found: list[Any] = []
    for value in variables.values():
        if isinstance(value, dict):
            found += value.values()
        elif isinstance(value, list):
            found += value
        else:
            found.append(value)
    return {result.name: result for result in found if isinstance(result, Result)}


def _run_tagged(chapter: Path) -> dict[str, Any]:
    """If a chapter has the tag, run the imports in view, its parameters and the tagged cells."""
    cells = [cell for cell in notebooks.read(chapter).cells if cell.cell_type == "code"]
    variables: dict[str, Any] = {"__name__": "__main__"}
    if any(TAG in notebooks.tags(cell) for cell in cells):
        imports = next(cell for cell in cells if not {"hide-input", "parameters"} & set(notebooks.tags(cell)))
        for cell in cells:
            if cell is imports or {TAG, "parameters"} & set(notebooks.tags(cell)):
                with contextlib.redirect_stdout(io.StringIO()):
                    exec(compile(cell.source, f"{chapter.name}, {cell.id}", "exec"), variables)
    return variables


def find(patterns: Sequence[str] = ()) -> list[Declared]:
    """The results whose names match one of the shell patterns, or all of them."""
    found: dict[str, Declared] = {}
    sources: list[str | Path] = [*MODULES, *notebooks.chapters()]
    for source in sources:
        for name, result in results_in(source).items():
            if name in found:
                raise ValueError(f"{name} is declared both in {found[name].source} and in {source}")
            found[name] = Declared(result, source)
    for pattern in patterns:
        if not any(fnmatchcase(name, pattern) for name in found):
            raise ValueError(f"no result is named {pattern}; `python -m tools.results list` names them all")
    wanted = patterns or ["*"]
    return [one for name, one in found.items() if any(fnmatchcase(name, pattern) for pattern in wanted)]
