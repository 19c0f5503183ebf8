"""A Sphinx extension that turns what `say` and `show` displayed into MyST, as each chapter is read."""

import base64
import json
import os
import re
import shutil
from pathlib import Path
from typing import Any

import nbformat
from docutils import nodes
from nbformat import NotebookNode
from nbformat.v4 import new_code_cell, new_markdown_cell
from sphinx.application import Sphinx
from sphinx.config import Config
from sphinx.util.logging import getLogger
from sphinx.util.osutil import relative_uri

from tools.book import notebooks

EXECUTED = "BOOK_EXECUTED"  # a variable that names a folder of chapters to show in place of the stored ones
PHONE = ".phone.png"
TITLE = re.compile(r"# (\S.*)")  # the comment that opens a folded cell is the fold's title


def choose_outputs(app: Sphinx, config: Config) -> None:
    config.executed_chapters = os.environ.get(EXECUTED, "")


def chapter(app: Sphinx, page: str) -> NotebookNode:
    """The notebook behind a page: as it was just run, or else as it is stored."""
    path, folder = Path(app.env.doc2path(page)), app.config.executed_chapters
    notebook = notebooks.read(Path(folder, path.name) if folder else path)
    notebook.cells = [cell for cell in notebook.cells if "injected-parameters" not in notebooks.tags(cell)]
    return notebook


def is_chapter(app: Sphinx, page: str) -> bool:
    return Path(app.env.doc2path(page)).suffix == ".ipynb"


def pictures(app: Sphinx) -> Path:
    return Path(app.doctreedir, "pictures")


def rewrite(app: Sphinx, page: str, source: list[str]) -> None:
    if not is_chapter(app, page):
        return
    notebook = chapter(app, page)
    cells, notebook.cells = notebooks.in_page_order(notebook.cells), []
    for cell in cells:
        notebook.cells.append(cell)
        if cell.cell_type != "code" or {"remove-cell", "remove-output"} & set(notebooks.tags(cell)):
            continue
        outputs, cell.outputs = iter(cell.outputs), []
        for output in outputs:
            data = output.get("data", {})
            if "figure" in output.get("metadata", {}):
                caption = next(outputs).data["text/markdown"]
                notebook.cells.append(new_markdown_cell(figure(app, output, caption)))
            elif any(kind.startswith("image/") for kind in data):
                message = "a picture has no caption; display it with cfcore.notebook.show"
                getLogger(__name__).warning(message, location=page)
            elif "note" in output.get("metadata", {}):
                notebook.cells.append(
                    new_markdown_cell(f":::{{container}} small\n{data['text/markdown']}\n:::")
                )
            elif "text/markdown" in data:
                notebook.cells.append(new_markdown_cell(data["text/markdown"]))
            elif output.get("name") != "stderr":
                if notebook.cells[-1].cell_type != "code":
                    notebook.cells.append(new_code_cell(metadata={"tags": ["remove-input"]}))
                notebook.cells[-1].outputs.append(output)
    for cell in notebooks.clean(notebook).cells:
        if cell.cell_type == "code" and (title := TITLE.match(cell.source)):
            cell.metadata.mystnb = {f"code_prompt_{verb}": f"Code: {title[1]}" for verb in ("show", "hide")}
    source[0] = nbformat.writes(notebook)


def figure(app: Sphinx, output: NotebookNode, caption: str) -> str:
    """Save the picture, and its interactive version if it has one. Returns the directive that shows it."""
    name, image = output.metadata["figure"], output.metadata["image/png"]
    path = pictures(app) / f"{name}.png"
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(base64.b64decode(output.data["image/png"]))
    path.with_suffix(PHONE).write_bytes(base64.b64decode(output.metadata["phone_png"]))
    path.with_suffix(".html").unlink(missing_ok=True)
    if "text/html" in output.data:
        path.with_suffix(".html").write_text(output.data["text/html"], encoding="utf-8")
    uri = Path(os.path.relpath(path, app.srcdir)).as_posix()
    options = (
        f":name: {name}\n:alt: {json.dumps(image['alt'], ensure_ascii=False)}\n:width: {image['width']}px"
    )
    return f"````{{figure}} /{uri}\n{options}\n\n{caption}\n````"


def replace_stills(app: Sphinx, doctree: nodes.document, page: str) -> None:
    """On the site, a figure gives way to its interactive version, and on a phone to its narrow one."""
    if app.builder.format != "html":
        return
    for image in list(doctree.findall(nodes.image)):
        still = pictures(app) / Path(image["uri"]).name
        live, narrow = still.with_suffix(".html"), still.with_suffix(PHONE)
        if live.is_file():
            image.parent.replace(image, _html(live.read_text(encoding="utf-8")))
        elif narrow.is_file():
            copy = Path(app.outdir, "_images", narrow.name)
            copy.parent.mkdir(exist_ok=True)
            shutil.copyfile(narrow, copy)
            address = relative_uri(app.builder.get_target_uri(page), f"_images/{narrow.name}")
            source = f'<picture><source media="(max-width: 600px)" srcset="{address}">'
            image.parent.replace(image, [_html(source), image, _html("</picture>")])


def _html(text: str) -> nodes.raw:
    return nodes.raw("", text, format="html")


def setup(app: Sphinx) -> dict[str, Any]:
    app.add_config_value("executed_chapters", "", "env")
    app.connect("config-inited", choose_outputs)
    app.connect("source-read", rewrite)
    app.connect("doctree-resolved", replace_stills)
    return {"parallel_read_safe": True}
