"""The cells of a chapter that one of its figures depends on, going by the names that they use and set."""

import ast
from collections.abc import Iterable

from nbformat import NotebookNode

from tools.book.notebooks import tags


def _bound(statement: ast.AST) -> set[str]:
    """The names that a statement sets, also inside its functions and loops."""
    found = set()
    for node in ast.walk(statement):
        if isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store):
            found.add(node.id)
        elif isinstance(node, ast.arg):
            found.add(node.arg)
        elif isinstance(node, ast.alias):
            found.add(node.asname or node.name.partition(".")[0])
    return found


def _names(source: str) -> tuple[set[str], set[str]]:
    """The names that a cell takes from earlier ones, and those that it leaves for later ones."""
    taken: set[str] = set()
    left: set[str] = set()
    for statement in ast.parse(source).body:
        used = {node.id for node in ast.walk(statement) if isinstance(node, ast.Name)}
        if isinstance(statement, ast.AugAssign):
            taken |= used - left
        else:
            taken |= used - left - _bound(statement)
        if isinstance(statement, ast.FunctionDef | ast.ClassDef):
            left.add(statement.name)
        else:
            left |= _bound(statement)
    return taken, left


def names_used(cells: Iterable[NotebookNode]) -> set[str]:
    """The names that these cells read."""
    nodes = (node for cell in cells for node in ast.walk(ast.parse(cell.source)))
    return {node.id for node in nodes if isinstance(node, ast.Name) and isinstance(node.ctx, ast.Load)}


def cells_behind(notebook: NotebookNode, figures: Iterable[str]) -> list[NotebookNode]:
    """The cells that show these figures, those that they need, and the parameters."""
    wanted, needed, kept = set(figures), set[str](), []
    for cell in reversed([cell for cell in notebook.cells if cell.cell_type == "code"]):
        taken, left = _names(cell.source)
        shown = {output.get("metadata", {}).get("figure") for output in cell.outputs}
        if shown & wanted or left & needed or "parameters" in tags(cell):
            needed = (needed - left) | taken
            kept.append(cell)
    return kept[::-1]
