"""A Sphinx extension that makes a textbook of the site's pages, for the PDF."""

import re
from fnmatch import fnmatch
from typing import Any

from docutils import nodes
from sphinx import addnodes
from sphinx.application import Sphinx
from sphinx.builders.latex.transforms import ShowUrlsTransform
from sphinx.transforms.post_transforms import SphinxPostTransform
from sphinx_exercise.nodes import solution_node
from sphinx_jupyterbook_latex.nodes import RootHeader

from tools.book import repository
from tools.book.assignments import FOLDER
from tools.book.numbering import ancestors, page_of

GIVEN = "(The given code is in the notebook.)"


def latex(text: str) -> nodes.raw:
    return nodes.raw("", text, format="latex")


class ChoosePages(SphinxPostTransform):
    """Leave out the pages in `online_only`, and the assignments' folded code, as in the chapters."""

    default_priority = 1
    formats = ("latex",)

    def run(self, **kwargs: Any) -> None:
        vars(self.app.builder)["docnames"] = self.env.found_docs  # a link to any page must still be resolved
        for file in list(self.document.findall(addnodes.start_of_file)):
            if any(fnmatch(file["docname"], pattern) for pattern in self.config.online_only):
                part = file.parent
                part.remove(file)
                if not part.children:
                    part.parent.remove(part)
            elif file["docname"].startswith(FOLDER):
                file.insert(0, latex(r"\clearpage"))
                for fold in list(file.findall(nodes.container)):
                    if fold.get("design_component") == "dropdown":
                        note = nodes.paragraph("", "", nodes.emphasis("", GIVEN))
                        title, before = fold[0].astext(), fold.parent[fold.parent.index(fold) - 1].astext()
                        fold.parent.replace(fold, note if "Given" in title and before != GIVEN else [])
            elif solutions := list(file.findall(solution_node)):  # out of sight of their exercises
                for solution in solutions:
                    solution.parent.remove(solution)
                chapter = file[file.first_child_matching_class(nodes.section)]
                chapter += nodes.section("", nodes.title("", "Solutions"), *solutions)


class PrintAddresses(ShowUrlsTransform):
    """Give the address of each outside link in a footnote, except in the bibliography."""

    default_priority = 103  # before the links to the book's own site get their addresses

    def expand_show_urls(self) -> None:
        for link in list(self.document.findall(nodes.reference)):
            url = link.get("refuri", "")
            is_cited = any(isinstance(above, nodes.citation) for above in ancestors(link))
            if url.startswith("http") and url != link.astext() and not is_cited:
                after, self.expanded = link.parent.index(link) + 1, True
                link.parent[after:after] = self.create_footnote(url, self.get_docname_for_node(link))


class PrintLinks(SphinxPostTransform):
    """Make each link of use on paper: it gives a page number, or says that it leads to the site."""

    default_priority = 104
    formats = ("latex",)

    def run(self, **kwargs: Any) -> None:
        printed = {file["docname"] for file in self.document.findall(addnodes.start_of_file)}
        printed.add(self.config.root_doc)
        for link in list(self.document.findall(nodes.reference)):
            is_download, after = isinstance(link, addnodes.download_reference), link.parent.index(link) + 1
            if is_download or "refid" in link:
                page, anchor = page_of(link, self.env), link.get("refid", "")
            elif link.get("refuri", "").startswith("%"):
                page, _, anchor = link["refuri"][1:].partition("#")
            else:
                continue
            if is_download or page not in printed:
                words = [nodes.Text(link.astext())] if is_download else link.children
                if is_download or not link.next_node(nodes.literal):  # a function's name needs no more
                    link.parent.insert(after, nodes.Text(" (online)"))
                    words = [nodes.emphasis("", "", *words)]
                url = f"{repository.site()}{page}.html#{anchor}".rstrip("#")
                link.parent.replace(
                    link, [nodes.reference("", "", *words, refuri=url)] if repository.site() else words
                )
            elif self.is_unnumbered(link):
                space = "exercise" if anchor in getattr(self.env, "sphinx_exercise_registry", ()) else page
                label = f"{space}:{anchor or ':doc'}"
                link.parent.insert(after, latex(rf" (p.~\pageref*{{\detokenize{{{label}}}}})"))

    @staticmethod
    def is_unnumbered(link: nodes.reference) -> bool:
        """Whether it names a page or section by words alone, unlike "Chapter 6" or a term of the glossary."""
        kinds = {name for words in link.findall(nodes.inline) for name in words["classes"]}
        return bool(kinds & {"std-ref", "doc"}) and not re.fullmatch(r"\w+ [\w.]*\d", link.astext())


class Tidy(SphinxPostTransform):
    """Mend what LaTeX would set badly."""

    default_priority = 701  # after the overview is flattened
    formats = ("latex",)

    def run(self, **kwargs: Any) -> None:
        for heading in list(self.document.findall(RootHeader)):  # the overview's, which differ
            heading.replace_self([latex(r"\section*{"), *heading.children, latex("}")])
        for rule in list(self.document.findall(nodes.transition)):
            if "footnotes" in rule["classes"]:  # it would stand above nothing
                rule.parent.remove(rule)
        for cell in self.document.findall(nodes.entry):
            if not cell.astext():  # its empty paragraph would make the row taller
                cell.clear()
        for box in list(self.document.findall(solution_node)):  # code in a box cannot run on to the next page
            title, *body = box.children
            box.replace_self([nodes.rubric("", title.astext()), *body])


def name_the_site(app: Sphinx, config: Any) -> None:
    address = rf", \url{{{repository.site()}}}" if repository.site() else ""
    config.latex_elements["preamble"] += rf"\newcommand{{\siteaddress}}{{{address}}}"


def setup(app: Sphinx) -> dict[str, Any]:
    app.add_config_value("online_only", [], "")
    app.connect("config-inited", name_the_site)
    app.add_post_transform(ChoosePages)
    app.add_post_transform(PrintAddresses)
    app.add_post_transform(PrintLinks)
    app.add_post_transform(Tidy)
    return {"parallel_read_safe": True}
