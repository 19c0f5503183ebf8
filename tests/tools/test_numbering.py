"""The numbers of figures and chapters, in a bare Sphinx project."""

import io
import re

import pytest
from bs4 import BeautifulSoup
from PIL import Image
from sphinx.application import Sphinx
from sphinx.util.docutils import docutils_namespace

PAGES = {
    "index": ["cover"],
    "opening": ["sketch"],
    "one": [],
    "two": ["map", "fig03", "curve"],
    "plain": [],
    "appendix": ["cone"],
}
CONTENTS = """
.. toctree::

   opening

.. toctree::
   :numbered:

   one
   two

.. toctree::

   plain
   appendix

See :ref:`curve`, :ref:`fig03` and :ref:`cone`, in :ref:`ch-two` and :ref:`ch-appendix`.
"""
CAPTIONS = ["Figure 0.1. cover", "Figure 0.2. sketch", "Figure 2.1. map", "fig03", "Figure 2.2. curve"]
CAPTIONS += ["Figure A.1. cone"]


def write(folder, page, names):
    figures = "".join(f".. figure:: dot.png\n   :name: {name}\n\n   {name}\n\n" for name in names)
    title = f".. _ch-{page}:\n\n{page}\n========\n\n"
    (folder / f"{page}.rst").write_text(f"{title}{figures}{CONTENTS * (page == 'index')}")


def build(folder, builder):
    config = {"extensions": ["tools.book.numbering"], "numfig": True}
    with docutils_namespace():
        out, cache = folder / builder, folder / "cache"
        Sphinx(folder, None, out, cache, builder, config, status=None, warning=io.StringIO()).build()
    return out


def texts(site, selector):
    pages = [BeautifulSoup((site / f"{page}.html").read_bytes(), "html.parser") for page in PAGES]
    return [node.text for page in pages for node in page.select(selector)]


@pytest.fixture
def book(tmp_path):
    Image.new("L", (1, 1)).save(tmp_path / "dot.png")
    for page, names in PAGES.items():
        write(tmp_path, page, names)
    return tmp_path


def test_own_figures_count_by_chapter_and_pass_over_the_papers(book):
    site = build(book, "html")
    assert texts(site, ".caption-text") == CAPTIONS
    assert texts(site, ".std-ref") == ["Figure 2.2", "Figure 3", "Figure A.1", "Chapter 2", "appendix"]


def test_a_section_is_called_by_its_number_and_not_by_its_heading(book):
    with (book / "two.rst").open("a") as page:
        page.write("A\n-\n\n.. _found:\n\nIt holds\n--------\n\nSee :ref:`found`.\n")
    assert texts(build(book, "html"), ".std-ref")[-1] == "Section 2.2"


def test_a_new_figure_renumbers_those_on_unchanged_pages(book):
    build(book, "html")
    write(book, "index", ["cover", "extra"])
    assert "Figure 0.3. sketch" in texts(build(book, "html"), ".caption-text")


def test_the_pdf_has_the_sites_numbers(book):
    (source,) = build(book, "latex").glob("*.tex")
    captions = re.findall(r"\\caption\{(?:\\sphinxstylestrong\{(.*?)\})?(.*?)\}", source.read_text())
    assert ["".join(parts) for parts in captions] == CAPTIONS
