"""Run the notebooks. `python -m tools.book.notebooks refresh [NOTEBOOK ...]` renews their stored outputs."""

import argparse
import ast
import base64
import logging
import os
import sys
import time
from collections.abc import Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

import nbformat
import papermill
from nbformat import NotebookNode

from cfcore import disk
from cfcore.notebook import STRICT_VARIABLE
from tools import ROOT

OPENING, README_PICTURE = ROOT / "chapters" / "index.ipynb", ROOT / "_static" / "opening.png"

HIDDEN = {"hide-input", "remove-input", "hide-cell", "remove-cell"}
METADATA = {
    "kernelspec": {"display_name": "Python 3", "language": "python", "name": "python3"},
    "language_info": {"name": "python", "file_extension": ".py", "pygments_lexer": "ipython3"},
}

# A kernel's death is raised anyway, and after Ctrl-C it is no news.
logging.getLogger("papermill").addFilter(lambda record: not str(record.msg).startswith("Kernel died"))


def chapters() -> list[Path]:
    """Every notebook that the book runs. The student copies in chapters/assignments are not among them."""
    return sorted((ROOT / "chapters").glob("*.ipynb"))


def read(path: Path) -> NotebookNode:
    return nbformat.read(path, as_version=4)


def write(notebook: NotebookNode, path: Path) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    disk.write(path, nbformat.writes(notebook) + "\n")


def tags(cell: NotebookNode) -> list[str]:
    return list(cell.metadata.get("tags", []))


def parameters(path: Path) -> set[str]:
    """The names that the notebook's `parameters` cell sets."""
    cells = [ast.parse(cell.source) for cell in read(path).cells if "parameters" in tags(cell)]
    names = [node for cell in cells for node in ast.walk(cell) if isinstance(node, ast.Name)]
    return {name.id for name in names if isinstance(name.ctx, ast.Store)}


def in_page_order(cells: Sequence[NotebookNode]) -> list[NotebookNode]:
    """A notebook opens with its parameters, for every figure to follow. A page has them after its imports."""
    moved = [cell for cell in cells if tags(cell) == ["parameters"]]
    rest = [cell for cell in cells if cell not in moved]
    in_view = [i for i, cell in enumerate(rest) if cell.cell_type == "code" and not HIDDEN & set(tags(cell))]
    after = in_view[0] + 1 if in_view else len(rest)
    return [*rest[:after], *moved, *rest[after:]]


def pictures(notebook: NotebookNode) -> dict[str, bytes]:
    """The PNG of each figure that `cfcore.notebook.show` displayed, by name."""
    return {
        output.metadata["figure"]: base64.b64decode(output.data["image/png"])
        for cell in notebook.cells
        for output in cell.get("outputs", [])
        if "figure" in output.get("metadata", {})
    }


def prepare_kernels() -> None:
    """Give kernels this Python and one thread each."""
    os.environ["PATH"] = os.pathsep.join([str(Path(sys.executable).parent), os.environ.get("PATH", "")])
    os.environ["JUPYTER_PREFER_ENV_PATH"] = "1"
    os.environ.pop("MPLBACKEND", None)
    for name in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"):
        os.environ.setdefault(name, "1")


def prepare_checks() -> None:
    """Prepare kernels for the book's own setting, in which every claim must hold."""
    prepare_kernels()
    os.environ[STRICT_VARIABLE] = "1"
    os.environ["TQDM_DISABLE"] = "1"  # on a slow machine, progress would end up among the outputs


def clean(notebook: NotebookNode) -> NotebookNode:
    """Drop all that differs from run to run or from machine to machine, and join split streams."""
    notebook.metadata = nbformat.from_dict(METADATA)
    notebook.nbformat_minor = 5
    for number, cell in enumerate(notebook.cells):
        cell.id = f"cell-{number}"
        cell.metadata = nbformat.from_dict({"tags": tags(cell)} if tags(cell) else {})
        if cell.cell_type == "code":
            outputs: list[NotebookNode] = []
            for output in cell.outputs:
                if output.get("name") == "stderr" and "nbval-ignore-output" in tags(cell):
                    continue  # progress reports
                if output.output_type == "stream" and outputs and outputs[-1].get("name") == output.name:
                    outputs[-1].text += output.text
                else:
                    outputs.append(output)
            cell.outputs = outputs
    return notebook


def execute(
    path: Path,
    values: Mapping[str, Any] | None = None,
    *,
    live: bool = False,
    part: NotebookNode | None = None,
) -> NotebookNode:
    """Run a notebook, or a `part` of it, with papermill in its own folder. With `live`, progress is shown."""
    start = time.perf_counter()
    try:
        notebook = papermill.execute_notebook(
            part or str(path),
            None,
            parameters=dict(values or {}),
            kernel_name="python3",
            language="python",
            progress_bar=False,
            stderr_file=sys.stderr if live else None,
            extra_arguments=["--IPKernelApp.log_level=CRITICAL"],  # its own shutdown can log an error
            resources={"metadata": {"path": str(path.parent)}},
        )
    except papermill.PapermillExecutionError as error:
        raise SystemExit(f"{path.name} failed:{error}") from None
    print(f"{time.perf_counter() - start:6.1f} s  {path.name}", flush=True)
    return clean(notebook)


def execute_all(paths: Sequence[Path], values: Mapping[str, Any] | None = None) -> dict[Path, NotebookNode]:
    """Run notebooks side by side, one to a core. Each is given those `values` that it has parameters for."""
    prepare_checks()

    def run(path: Path) -> NotebookNode:
        known = parameters(path)
        return execute(path, {name: value for name, value in (values or {}).items() if name in known})

    with ThreadPoolExecutor(min(os.cpu_count() or 1, 4)) as pool:
        return dict(zip(paths, pool.map(run, paths), strict=True))


def refresh(paths: Sequence[Path]) -> None:
    for path, notebook in execute_all(paths).items():
        write(notebook, path)
        if path == OPENING:
            disk.write(README_PICTURE, pictures(notebook)["opening"])


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m tools.book.notebooks", description=__doc__)
    parser.add_argument("command", choices=["refresh"])
    parser.add_argument("notebooks", nargs="*", type=disk.user_path, help="default: every chapter")
    paths = [path.resolve() for path in parser.parse_args().notebooks] or chapters()
    for path in paths:
        if not path.is_file():
            parser.error(f"there is no notebook {path}")
    refresh(paths)


if __name__ == "__main__":
    main()
