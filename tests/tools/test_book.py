"""The book's build, on a book of one small chapter."""

import os
import re
import shutil
import subprocess
import sys

import pytest
import yaml
from bs4 import BeautifulSoup
from fontTools.ttLib import TTFont
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook, new_output

from tools.book import build, notebooks, pages, repository
from tools.marking.assignments import load_all
from tools.marking.leaks import find_leaks
from tools.marking.pages import GENERATED, write_pages

PIXEL = "iVBORw0KGgoAAAANSUhEUgAAAAEAAAABCAAAAAA6fptVAAAACklEQVR4nGNgAAAAAgABSK+kcQAAAABJRU5ErkJggg=="
TEXT = r"""(ch-small-one)=
# A "small" chapter

{{ install }}

:::{prf:lemma} The SINR
:label: lemma-2

$$a = b \tag{15}$$
:::

By (15) and {prf:ref}`lemma-2`, but not `f(15)`, we get {ref}`fig03`, as in {cite:t}`vanchien2020`.

Compare {term}`two
drops <drop>` in {ref}`moving`.[^why]

[^why]: They differ.

::::{exercise} Count
:label: count

:::{dropdown} A hint
Look at {prf:ref}`lemma-2`.
:::
::::

:::{solution} count
Seven.
:::

:::{admonition} Proof
:class: proof-text
Ask [a solver](https://www.cvxpy.org).
:::

(small-words)=
## Last words

See {ref}`the end <small-words>` and {doc}`the manual <reference/files>`.
"""
INDEX = "# Book\n\n```{glossary}\ndrop\n  A network.\n```\n\n```{bibliography}\n```\n"
CODE = (
    '# Draw a dot\nshow(fig, "moving", "A caption.", "A dot")\nsay(f"{watts} W, in {{ref}}`ch-small-one`.")'
)
REPOSITORY = {"GITHUB_REPOSITORY": "OWNER/NAME", "GITHUB_REF_NAME": "trunk", "GITHUB_SHA": "abc123"}
SITE = "https://owner.github.io/NAME/chapters"


def prose(text):
    return new_output("display_data", {"text/markdown": text})


def picture(name, data):
    metadata = {"figure": name, "phone_png": PIXEL, "image/png": {"width": 100, "alt": 'A "dot": black'}}
    return [new_output("display_data", {"image/png": PIXEL, **data}, metadata=metadata), prose("A caption.")]


def chapter(*more):
    table = prose("It is **7 W**, in {ref}`ch-small-one`.\n\n| a |\n|---|\n| $x$ |")
    outputs = [*picture("fig03", {}), table, *picture("moving", {"text/html": "<input>"}), *more]
    code = new_code_cell(CODE, outputs=outputs, metadata={"tags": ["hide-input"]})
    return notebooks.clean(new_notebook(cells=[new_markdown_cell(TEXT), code]))


def lay_out(folder, *entries):
    notebooks.write(chapter(), folder / "chapters" / "small.ipynb")
    (folder / "chapters" / "index.md").write_text(INDEX)
    shutil.copy(notebooks.ROOT / "chapters" / "references.bib", folder / "chapters")
    parts = [{"caption": "Main", "numbered": True, "chapters": [{"file": "chapters/small"}]}]
    (folder / "chapters" / "reference").mkdir()
    (folder / "chapters" / "reference" / "files.md").write_text("# Files\n\nEvery flag.")
    parts += [{"caption": "More", "chapters": [*entries, {"file": "chapters/reference/files"}]}]
    toc = {"format": "jb-book", "root": "chapters/index", "parts": parts}
    (folder / "_toc.yml").write_text(yaml.safe_dump(toc))


def build_in(folder, environment):
    """Run the standard command. Returns the run and the page."""
    clean = {name: value for name, value in os.environ.items() if not name.startswith("GITHUB_")}
    clean["PYTHONPATH"] = str(notebooks.ROOT)
    command = [shutil.which("jupyter-book", path=os.path.dirname(sys.executable)), "build", "."]
    command += ["--config", notebooks.ROOT / "_config.yml", *build.STRICT]
    run = subprocess.run(command, cwd=folder, env=clean | environment, capture_output=True, text=True)
    page = folder / "_build/html/chapters/small.html"
    assert page.exists(), run.stderr
    return run, BeautifulSoup(page.read_bytes(), "html.parser")


def download(folder):
    return notebooks.read(folder / "_build/html/_sources/chapters/small.ipynb").cells


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("book")


@pytest.fixture(scope="module")
def page(folder):
    lay_out(folder, {"glob": "chapters/[0-9]*"}, {"glob": "chapters/assignments/*"})
    for path in notebooks.ROOT.glob("chapters/[0-9]*.ipynb"):  # the assignments link to these
        (folder / "chapters" / f"{path.stem}.md").write_text("# A chapter")
    shutil.copytree(notebooks.ROOT / "coursework", folder / "coursework")
    run, page = build_in(folder, {})
    assert run.returncode == 0, run.stderr
    return page


@pytest.fixture(scope="module")
def published(tmp_path_factory):
    """With an address, a chapter that was just run and has a bare picture, and a solution on a page."""
    folder = tmp_path_factory.mktemp("published")
    lay_out(folder, *({"file": f"chapters/assignments/{each.name}"} for each in load_all()))
    write_pages(folder / "chapters" / "assignments")
    with open(folder / "chapters" / "assignments" / "1-estimation.md", "a", encoding="utf-8") as leaky:
        leaky.writelines(f"\n```python\n{cell.source}\n```\n" for cell in load_all()[0].cells("solution"))
    executed = chapter(prose("Just run."), new_output("display_data", {"image/png": PIXEL}))
    notebooks.write(executed, folder / "executed" / "small.ipynb")
    return folder, *build_in(folder, REPOSITORY | {pages.EXECUTED: str(folder / "executed")})


def buttons(page):
    links = [link["href"] for link in page.select(".article-header-buttons a[href]")]
    return sorted(link for link in links if "://" in link)


def test_equations_statements_and_figures_have_the_papers_numbers(page):
    assert page.select_one(".eqno").text.startswith("(15)")
    assert "Lemma 2" in page.select_one(".proof .admonition-title").text
    sentence = next(p for p in page.select("article p") if p.text.startswith("By"))
    links = {link.text: link["href"] for link in sentence.select("a")}
    assert {"(15)": "#equation-15", "Lemma 2": "#lemma-2", "Figure 3": "#fig03"}.items() <= links.items()
    assert page.select("#equation-15") and not sentence.select("code a")


def test_computed_prose_and_figures_become_part_of_the_page(page):
    assert page.select_one("#fig03 img")["alt"] == 'A "dot": black'
    assert "A caption." in page.select_one("#fig03 figcaption").text
    assert "7 W" in [bold.text for bold in page.select("article p strong")]
    assert page.select("article table .math")


def test_a_fold_has_its_comment_as_title(page):
    assert page.select_one("details.hide summary p").text == "Code: Draw a dot"


def test_the_icon_font_keeps_only_the_icons_in_use(page, folder):
    font = TTFont(folder / "_build/html/_static/vendor/fontawesome/webfonts/fa-solid-900.ttf")
    moon, carrot = 0xF186, 0xF787
    assert page.select(".fa-moon") and moon in font.getBestCmap() and carrot not in font.getBestCmap()


def test_an_interactive_figure_takes_the_place_of_its_still(page):
    assert page.select("#moving input") and not page.select("#moving img")


def test_chapters_that_were_just_run_replace_the_stored_ones(published):
    folder, _, page = published
    assert "Just run." in page.article.text and "Just run." in str(download(folder))


def test_a_picture_without_a_caption_fails_the_build(published):
    _, run, _ = published
    assert run.returncode and re.search(r"small\.ipynb.*a picture has no caption", run.stderr)


def test_without_an_address_there_are_no_buttons(page):
    assert buttons(page) == []
    assert 'pip install "."' in page.article.text and "Colab" not in page.text


def test_binder_and_colab_open_the_download(published):
    folder, _, page = published
    assert buttons(page) == [
        "https://colab.research.google.com/github/OWNER/NAME/blob/generated-notebooks/chapters/small.ipynb",
        "https://github.com/OWNER/NAME",
        "https://mybinder.org/v2/gh/OWNER/NAME/generated-notebooks?urlpath=lab/tree/chapters/small.ipynb",
    ]
    assert notebooks.read(folder / "_build/notebooks/chapters/small.ipynb").cells == download(folder)
    archive = "https://github.com/OWNER/NAME/archive/abc123.zip"
    assert f'%pip install --quiet "cfcore @ {archive}"' in download(folder)[0].source
    assert archive in (folder / "_build/notebooks/requirements.txt").read_text()
    assert 'pip install "cfcore @ git+https://github.com/OWNER/NAME"' in page.article.text


def test_a_private_server_gets_no_binder_or_colab(monkeypatch):
    monkeypatch.setattr(os, "environ", REPOSITORY | {"GITHUB_SERVER_URL": "https://git.invalid"})
    config = type("Config", (), {"html_theme_options": {}})
    repository.personalise(None, config)
    assert config.html_theme_options["repository_url"] == "https://git.invalid/OWNER/NAME"
    assert not config.html_theme_options["launch_buttons"]


def test_the_download_is_plain_markdown_with_the_pages_numbers(page, folder):
    _, text, code, references = download(folder)
    for expected in (
        '# A "small" chapter\n\n    pip install',
        "**Lemma 2 (The SINR).**\n\n$$a = b \\tag{15}$$",
        "By (15) and Lemma 2, but not `f(15)`, we get Figure 3, as in Van Chien et al. [2020].",
        "Compare two drops in Figure 1.1.<sup>1</sup>\n\n<sup>1</sup> They differ.",
        "**Exercise 1.1 (Count).**\n\n<details><summary>A hint</summary>\n\nLook at Lemma 2.\n\n</details>",
    ):
        assert expected in text.source
    assert code.outputs[-1].data["text/markdown"] == "**Figure 1.1.** A caption."
    assert code.metadata.jupyter.source_hidden
    assert "joint power allocation" in references.source.lower()


def test_the_download_links_to_the_site_also_after_it_has_run(published):
    _, text, code, _ = download(published[0])
    assert f"[two drops]({SITE}/index.html#term-drop)" in text.source
    shown = []
    names = {"fig": None, "watts": 7, "say": shown.append, "show": lambda *given: shown.append(given[2])}
    exec(code.source, names)
    link = f"[Chapter 1]({SITE}/small.html#ch-small-one)"
    assert shown == ["**Figure 1.1.** A caption.", f"7 W, in {link}."]


def test_the_assignments_reach_the_site_without_their_solutions(page, folder):
    site, assignments = folder / "_build" / "html", load_all()
    assert len(list(site.glob("_downloads/*/*.zip"))) == len(assignments)
    assert find_leaks(site, assignments) == []


def test_a_planted_solution_is_found(published):
    leaks = find_leaks(published[0] / "_build" / "html", load_all())
    assert {leak.split()[0] for leak in leaks} == {
        "chapters/assignments/1-estimation.html",
        "_sources/chapters/assignments/1-estimation.md",
    }
    assert all("1-estimation" in leak for leak in leaks)


def test_a_stale_assignment_page_goes_and_no_other_page_is_overwritten(tmp_path):
    (tmp_path / "renamed.md").write_text(f"{GENERATED}\n\n# Renamed")
    (tmp_path / "1-estimation.md").write_text("# Mine")
    with pytest.raises(SystemExit, match="1-estimation.md is a page already"):
        write_pages(tmp_path)
    assert [path.read_text() for path in tmp_path.glob("*.md")] == ["# Mine"]


@pytest.fixture(scope="module")
def latex(tmp_path_factory):
    lay_out(folder := tmp_path_factory.mktemp("latex"))
    with pytest.MonkeyPatch.context() as patch:
        patch.delenv("GITHUB_SERVER_URL", raising=False)
        patch.setenv("GITHUB_REPOSITORY", "OWNER/NAME")
        assert build.jupyter_book(folder, folder, "--builder", "latex", *build.STRICT) == 0
    return (folder / "_build" / "latex" / "book.tex").read_text(encoding="utf-8")


def test_the_pdf_leaves_the_manual_to_the_site(latex):
    assert "Every flag" not in latex and r"\part{More}" not in latex
    assert re.search(rf"\\sphinxhref\{{{SITE}/reference/files.html\}}.*the manual\}}+ \(online\)", latex)


def test_the_pdf_gives_page_numbers_and_keeps_solutions_for_the_chapters_end(latex):
    assert (
        latex.count(r"\pageref*") == latex.count(r"\pageref*{\detokenize{chapters/small:small-words}}") == 1
    )
    assert latex.index("Last words") < latex.index(r"\section{Solutions}") < latex.index("Seven.")


def test_the_pdf_prints_the_addresses_of_outside_links_alone(latex):
    assert re.findall(r"\\sphinxnolinkurl\{(.*?)\}", latex) == ["https://www.cvxpy.org"]


def test_the_pdf_labels_its_proofs_and_has_no_rule_for_footnotes(latex):
    assert "{note}{Proof}" in latex and r"\hrule" not in latex


def test_latex_gets_the_papers_number_and_a_target_for_each_link_to_it(latex):
    target = r"\detokenize{chapters/small:equation-15}"
    assert r"\tag{15}" in latex and rf"\hyperref[{target}]" in latex and rf"\label{{{target}}}" in latex
    assert "{moving}.png" in latex  # the interactive figure's still
