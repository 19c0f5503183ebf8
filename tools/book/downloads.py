"""A Sphinx extension that writes each chapter as a notebook that stands alone, in plain Jupyter or on Colab.

The download buttons lead to these. A copy in _build/notebooks is what the Binder and Colab buttons open.
"""

import re
import shutil
from pathlib import Path
from typing import Any

from nbformat import NotebookNode
from nbformat.v4 import new_code_cell, new_markdown_cell
from sphinx.application import Sphinx

import cfcore
from tools.book import notebooks, pages, repository
from tools.book.plain import PlainMarkdown

INSTALL = """\
# Installs the book's package, with its stored results, unless it is here already.
from importlib.metadata import distributions

if not any(found.version == "{version}" for found in distributions(name="cfcore")):
    %pip install --quiet "cfcore @ {source}"
"""
INSTALL_SCIP = """\
if not any(distributions(name="pyscipopt")):
    %pip install --quiet pyscipopt
"""


def first_cell(notebook: NotebookNode) -> NotebookNode:
    source = INSTALL.format(version=cfcore.__version__, source=repository.package_source())
    if any(re.search("misocp|SCIP", cell.source) for cell in notebook.cells if cell.cell_type == "code"):
        source += INSTALL_SCIP
    return new_code_cell(source.rstrip())


def last_cell(plain: PlainMarkdown, title: str) -> NotebookNode:
    references = "".join(f"- {entry}\n" for entry in plain.references())
    book = f"[{title}]({plain.url})" if plain.url else f"“{title}”"
    credit = f"---\n\n*From the book {book} Text and figures: CC BY 4.0. Code: MIT.*"
    return new_markdown_cell(f"## References\n\n{references}\n{credit}" if references else credit)


def download(app: Sphinx, page: str) -> NotebookNode:
    notebook, plain = pages.chapter(app, page), PlainMarkdown(app, page)
    for cell in notebook.cells:
        if cell.cell_type == "markdown":
            cell.source = plain.text(cell.source)
        elif cell.cell_type == "code":
            cell.source, number = plain.code(cell.source), ""
            cell.outputs = [output for output in cell.outputs if output.get("name") != "stderr"]
            for output in cell.outputs:
                if "text/markdown" in output.get("data", {}):
                    output.data["text/markdown"] = number + plain.text(output.data["text/markdown"])
                output.get("metadata", {}).pop("phone_png", None)
                number = plain.figure_number(output.get("metadata", {}).get("figure", ""))
    notebook.cells = [first_cell(notebook), *notebook.cells, last_cell(plain, app.config.html_title)]
    for cell in notebooks.clean(notebook).cells:
        if cell.cell_type == "code" and notebooks.HIDDEN & set(notebooks.tags(cell)):
            cell.metadata.update(jupyter={"source_hidden": True}, cellView="form")  # Jupyter's and Colab's
    return notebook


def write_downloads(app: Sphinx, error: Exception | None) -> None:
    if error or app.builder.name not in ("html", "dirhtml"):
        return
    branch = Path(app.outdir).parent / "notebooks"
    shutil.rmtree(branch, ignore_errors=True)
    branch.mkdir()
    for page in sorted(app.env.found_docs):
        if pages.is_chapter(app, page):
            notebook = download(app, page)
            for folder in (Path(app.outdir, "_sources"), branch):
                notebooks.write(notebook, folder / f"{page}.ipynb")
    # Binder builds its image from these two.
    (branch / "runtime.txt").write_text("python-3.12\n")
    (branch / "requirements.txt").write_text(f"cfcore[scip] @ {repository.package_source()}\n")


def setup(app: Sphinx) -> dict[str, Any]:
    app.connect("build-finished", write_downloads)
    return {"parallel_read_safe": True}
