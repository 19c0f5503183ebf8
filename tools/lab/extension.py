"""A Sphinx extension that brings figures to life on the site.

Those named ``live-*`` give way to the views that lab/main.js lists, and the paper's can be rerun.
"""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

from docutils import nodes
from sphinx.application import Sphinx

from tools.lab import LAB, bundle, figures

PAGE = "live-laboratory"  # the page with this figure gets a template of its own
FORWARDED = "chapters/explore"  # a released address, which leads to the laboratory


def add_template(app: Sphinx, config: Any) -> None:
    config.templates_path = [*config.templates_path, str(LAB / "templates")]


def write_files(app: Sphinx) -> None:
    if app.builder.format == "html":
        folder = Path(app.outdir, "_static", "lab")
        folder.mkdir(parents=True, exist_ok=True)
        for name, content in bundle.files().items():
            (folder / name).write_bytes(content.encode())


def prepare_page(
    app: Sphinx, page: str, template: str, context: dict[str, Any], doctree: nodes.document | None
) -> str | None:
    names = [name for figure in doctree.findall(nodes.figure) for name in figure["ids"]] if doctree else []
    if PAGE in names:
        context["lab_book"] = app.env.titles[app.config.root_doc].astext()
        context["lab_version"] = bundle.checksum(*bundle.files().values())
        return "laboratory.html"
    if any(name.startswith("live-") for name in names):
        app.add_css_file("lab/lab.css")
        app.add_js_file("lab/lab.js", loading_method="defer")
    if figures.NAMES.intersection(names):
        app.add_js_file("lab/offer.js", loading_method="defer")
    return None


def forward_old_address(app: Sphinx) -> Iterator[tuple[str, dict[str, Any], str]]:
    if "chapters/lab" in app.env.found_docs:
        yield FORWARDED, {}, "explore.html"


def setup(app: Sphinx) -> dict[str, Any]:
    app.connect("config-inited", add_template)
    app.connect("builder-inited", write_files)
    app.connect("html-page-context", prepare_page, priority=400)  # before the theme lists the page's scripts
    app.connect("html-collect-pages", forward_old_address)
    return {"parallel_read_safe": True}
