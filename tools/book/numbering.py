r"""A Sphinx extension that gives equations, statements and figures the paper's numbers.

An equation with ``\tag{15}`` is shown as (15), and "(15)" in the prose links to it. A statement labelled
``lemma-2`` is Lemma 2 wherever it stands. The figure ``fig03`` is the paper's Figure 3, which
`cfcore.notebook.show` writes into its caption. The book's own figures are numbered by chapter, as Figure 6.1.
A reference to a numbered page by its label ``ch-...`` reads "Chapter 6", and one into it "Section 6.2".
"""

import re
from collections import Counter
from string import ascii_uppercase
from typing import Any

from docutils import nodes
from sphinx import addnodes
from sphinx.application import Sphinx
from sphinx.environment import BuildEnvironment
from sphinx.transforms.post_transforms import SphinxPostTransform
from sphinx.util.nodes import make_refnode

TAG = re.compile(r"\\tag\{([^{}]+)\}")
MENTION = re.compile(r"(?<![\w)\]])\(([A-Z]?[\d.]*\d[a-z]?)\)")
STATEMENT = re.compile(r"(?:lemma|theorem|remark|algorithm)-(\d+)")
PAPER_FIGURE = re.compile(r"fig(\d\d)")
NOT_PROSE = (nodes.FixedTextElement, nodes.literal, nodes.math, nodes.reference, nodes.title, nodes.citation)


def equations(env: BuildEnvironment) -> dict[str, tuple[str, str]]:
    """Sphinx's table of equations: label to page and number."""
    return env.domaindata["math"]["objects"]


def number_equations(app: Sphinx, doctree: nodes.document) -> None:
    """Move each tag out of the maths and into Sphinx's table, under the label "page:tag"."""
    page = app.env.docname
    for node in doctree.findall(nodes.math_block):
        if tag := TAG.search(node.astext()):
            node[:] = [nodes.Text(TAG.sub("", node.astext()).strip())]
            node["number"], node["docname"] = tag[1], page
            if f"{page}:{tag[1]}" not in equations(app.env):
                equations(app.env)[f"{page}:{tag[1]}"] = (page, tag[1])
                node["ids"].append(anchor(tag[1]))
            if not node["ids"]:
                node["ids"].append(f"equation-again-{app.env.new_serialno('equation')}")
            if node.get("label"):
                equations(app.env)[node["label"]] = (page, tag[1])


def anchor(tag: str) -> str:
    return nodes.make_id(f"equation-{tag}")


class LinkEquations(SphinxPostTransform):
    """Link each mention to the equation on the same page, or else on the first page that has it."""

    default_priority = 100

    def run(self, **kwargs: Any) -> None:
        pages: dict[str, list[str]] = {}
        for label, (page, tag) in sorted(equations(self.env).items()):
            if label == f"{page}:{tag}":
                pages.setdefault(tag, []).append(page)
        for text in list(self.document.findall(nodes.Text)):
            pieces = MENTION.split(text)
            if len(pieces) == 1 or any(isinstance(node, NOT_PROSE) for node in ancestors(text)):
                continue
            here = page_of(text, self.env)
            linked: list[nodes.Node] = [nodes.Text(pieces[0])]
            for tag, rest in zip(pieces[1::2], pieces[2::2], strict=True):
                mention: nodes.Node = nodes.Text(f"({tag})")
                if tag in pages:
                    page = here if here in pages[tag] else pages[tag][0]
                    mention = make_refnode(self.app.builder, here, page, anchor(tag), mention)
                linked += [mention, nodes.Text(rest)]
            text.parent.replace(text, linked)


class TagLatexEquations(SphinxPostTransform):
    """Put the tags back for LaTeX, which would otherwise count the equations itself."""

    default_priority = 101
    formats = ("latex",)

    def run(self, **kwargs: Any) -> None:
        for node in list(self.document.findall(nodes.math_block)):
            if node.get("number") and not node["nowrap"]:
                label = rf"\label{{equation:{node['docname']}:{node['label']}}}" if node.get("label") else ""
                body = rf"\begin{{split}}{node.astext()}\end{{split}}\tag{{{node['number']}}}{label}"
                latex = rf"\begin{{equation*}}{body}\end{{equation*}}"
                if (name := anchor(node["number"])) in node["ids"]:
                    latex = rf"\phantomsection\label{{\detokenize{{{node['docname']}:{name}}}}}{latex}"
                node.parent.replace(node, nodes.math_block("", latex, nowrap=True, number=None, label=None))


class NumberLatexChapters(SphinxPostTransform):
    """Give each chapter the number that it has on the site, or none. LaTeX would count them all."""

    default_priority = 102
    formats = ("latex",)

    def run(self, **kwargs: Any) -> None:
        for file in self.document.findall(addnodes.start_of_file):
            number = self.env.toc_secnumbers.get(file["docname"], {}).get("")
            counters = {"secnumdepth": 1, "chapter": number[0] - 1} if number else {"secnumdepth": -1}
            latex = "".join(rf"\setcounter{{{name}}}{{{value}}}" for name, value in counters.items())
            file.insert(0, nodes.raw("", latex, format="latex"))


def ancestors(node: nodes.Node) -> list[nodes.Element]:
    return [node.parent, *ancestors(node.parent)] if node.parent else []


def page_of(node: nodes.Node, env: BuildEnvironment) -> str:
    """LaTeX has all pages in one tree, in which each section names its page."""
    return next((above["docname"] for above in ancestors(node) if "docname" in above), env.docname)


def number_statements(app: Sphinx, env: BuildEnvironment) -> list[str]:
    for kinds in env.toc_fignumbers.values():
        kinds.pop("table", None)
        for numbers in kinds.values():
            numbers.update({name: (int(m[1]),) for name in numbers if (m := STATEMENT.fullmatch(name))})
    return []


def figures(env: BuildEnvironment) -> dict[tuple[str, str], str]:
    """The title of each figure, by page and anchor."""
    return env.domaindata["std"].setdefault("figure_titles", {})


def number_figures(app: Sphinx, env: BuildEnvironment) -> list[str]:
    """Pages before chapter 1 count together as chapter 0. Later pages without a number are A, B, ..."""
    titles, letters, in_front = figures(env), iter(ascii_uppercase), True
    counts: Counter[str] = Counter()
    titles.clear()
    for page, kinds in env.toc_fignumbers.items():  # in reading order
        number = env.toc_secnumbers.get(page, {}).get("")
        in_front = in_front and not number
        if anchors := kinds.pop("figure", None):
            chapter = str(number[0]) if number else "0" if in_front else next(letters)
            for name in anchors:
                if paper := PAPER_FIGURE.fullmatch(name):
                    titles[page, name] = f"Figure {int(paper[1])}"
                else:
                    counts[chapter] += 1
                    titles[page, name] = f"Figure {chapter}.{counts[chapter]}"
    retitle(env, titles)
    return []


def retitle(env: BuildEnvironment, titles: dict[tuple[str, str], str]) -> None:
    """Set the text of the references to each page and anchor."""
    labels = env.domaindata["std"]["labels"]
    for name, (page, target, text) in labels.items():
        labels[name] = (page, target, titles.get((page, target), text))


def name_chapters(app: Sphinx, env: BuildEnvironment) -> list[str]:
    labels = env.domaindata["std"]["labels"]
    for name, (page, target, _) in labels.items():
        if name.startswith("ch-") and (number := env.toc_secnumbers.get(page, {}).get("")):
            labels[name] = (page, target, f"Chapter {number[0]}")
    return []


def name_sections(app: Sphinx, env: BuildEnvironment) -> list[str]:
    """A heading is often a whole sentence, which would break the one that refers to it."""
    titles: dict[tuple[str, str], str] = {}
    for page, numbers in env.toc_secnumbers.items():
        for section in env.get_doctree(page).findall(nodes.section):
            if number := numbers.get(f"#{section['ids'][0]}"):
                for part in section.findall(nodes.section):
                    titles |= {(page, name): f"Section {number[0]}.{number[1]}" for name in part["ids"]}
    retitle(env, titles)
    return []


class CaptionFigures(SphinxPostTransform):
    """Start the caption of each of the book's own figures with its number."""

    default_priority = 103

    def run(self, **kwargs: Any) -> None:
        for figure in self.document.findall(nodes.figure):
            name, caption = next(iter(figure["ids"]), ""), figure.next_node(nodes.caption)
            title = figures(self.env).get((page_of(figure, self.env), name))
            if title and caption and not PAPER_FIGURE.fullmatch(name):
                caption[:0] = [nodes.strong("", f"{title}."), nodes.Text(" ")]


def number_exercises_by_chapter(app: Sphinx) -> None:
    """Exercise 3.1 of the site would be 3.7.1 in the PDF, whose builder counts by section."""
    app.config.numfig_secnum_depth = 1


def setup(app: Sphinx) -> dict[str, Any]:
    app.connect("builder-inited", number_exercises_by_chapter, priority=900)
    app.connect("doctree-read", number_equations)
    app.connect("env-get-updated", number_statements, priority=900)
    app.connect("env-get-updated", number_figures, priority=900)
    app.connect("env-get-updated", name_chapters, priority=900)
    app.connect("env-get-updated", name_sections, priority=900)
    app.add_post_transform(LinkEquations)
    app.add_post_transform(CaptionFigures)
    app.add_post_transform(TagLatexEquations)
    app.add_post_transform(NumberLatexChapters)
    return {"parallel_read_safe": True}
