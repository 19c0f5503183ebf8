"""The pages on which the teacher marks, served to this computer only. They need nothing from the internet."""

import asyncio
import re
import secrets
import webbrowser
from collections.abc import Mapping
from contextlib import suppress
from importlib.resources import files
from pathlib import Path
from typing import Any

from markdown_it import MarkdownIt
from mdit_py_plugins.dollarmath import dollarmath_plugin
from tornado import escape, httpserver, netutil, web

from tools.marking import editions, platforms, points, report, review, students, uploads
from tools.marking.gradebook import Gradebook, Refused, exclusive

FILES = Path(__file__).with_name("templates")
POLICY = "default-src 'self'; img-src data:; style-src 'self' 'unsafe-inline'; frame-ancestors 'none'"


def formula(tex: str, options: Mapping[str, Any]) -> str:
    return (r"\[{}\]" if options["display_mode"] else r"\({}\)").format(escape.xhtml_escape(tex))


# A student's HTML, links and pictures from elsewhere stay text.
MARKDOWN = MarkdownIt("js-default").disable(["link", "image", "autolink", "reference"])
MARKDOWN.use(dollarmath_plugin, double_inline=True, allow_labels=False, renderer=formula)
ENVIRONMENT = re.compile(r"(?s)\$\$.*?\$\$|\$[^$\n]*\$|(\\begin\{(\w+\*?)\}.*?\\end\{\2\})")


def markdown(text: str) -> str:
    """As in Jupyter, a LaTeX environment is a formula even without dollars."""
    return MARKDOWN.render(ENVIRONMENT.sub(lambda found: f"$${found[1]}$$" if found[1] else found[0], text))


class Page(web.RequestHandler):
    """Each request reads the folder again, as `grade` may be running beside it."""

    def prepare(self) -> None:
        self.set_header("Content-Security-Policy", POLICY)
        self.set_header("Referrer-Policy", "no-referrer")
        self.set_header("Cache-Control", "no-store")
        self.book = Gradebook(self.settings["folder"])

    def write_error(self, status_code: int, **details: Any) -> None:
        self.set_header("Content-Type", "text/plain; charset=utf-8")
        self.finish(f"Not saved: {details['exc_info'][1]}")


class ClassPage(Page):
    def get(self, said: str = "") -> None:
        self.render("class.html", rows=review.rows(self.book), reason=uploads.reason, said=said)

    def post(self) -> None:
        said = report.export(self.book.folder)
        self.prepare()
        self.get(said)


class FilePage(Page):
    def prepare(self) -> None:
        super().prepare()
        self.result = {str(each.number): each for each in self.book.results}[self.path_args[0]]

    def get(self, number: str, refused: Refused | None = None) -> None:
        book, result = self.book, self.result
        scores, most = book.scores(result), points.limits(result)
        boxes = {task: scores.box(task) for task in [*most, *scores.given, *scores.unconfirmed]}
        for task, why in scores.undecided.items():
            if why == points.CHANGED:  # saving confirms what the test now gives
                boxes[task] = f"{scores.tests[task]:g}", boxes[task][1]
        owners = [each.owner for each in book.standing if each.owner and each.due == result.assignment]
        owners += [platforms.listed_owner(e, book.roster) for e in platforms.class_list(owners, book.roster)]
        self.render(
            "file.html",
            row=review.row(book, result),
            scores=scores,
            most=most,
            boxes=boxes | refused.boxes if refused else boxes,
            refusals=refused.reasons if refused else {},
            chosen=self.get_body_argument("student", result.student),
            revision=len(book.entries),
            parts=editions.parts_of(result),
            exhibits=sorted(book.exhibits(result), key=lambda e: (e.label != "experiment", not e.pictures)),
            names={who.entry: who.name for who in owners},
            markdown=markdown,
        )

    def post(self, number: str) -> None:
        book, result, field = self.book, self.result, self.get_body_argument
        tasks = self.get_body_arguments("task")
        boxes = {task: (field(f"points {task}", ""), field(f"comment {task}", "")) for task in tasks}
        try:
            book.enter(result, boxes, int(field("revision")))
        except Refused as refused:
            self.set_status(422)
            return self.get(number, refused)
        if field("student", "") != field("student before", ""):
            with exclusive(self.book.folder) as book:
                students.tie(book, result, field("student"))
                book.save()
        order = sorted(book.standing, key=lambda each: (each.file <= result.file, each.file))
        waiting = (e for e in order if e.assignment and e.key != result.key and book.scores(e).waiting)
        self.redirect(next((str(each.number) for each in waiting), "./"), status=303)


def serve(folder: Path, port: int | None, browser: bool) -> None:
    """Serve until Ctrl-C. The address holds a secret, so that no other user or web page can reach it.

    Secret and port are the same each time, so that a page which stayed open can be saved after a restart.
    """
    kept = folder / ".secret"
    kept.touch(mode=0o600)
    secret = kept.read_text() or secrets.token_hex(16)
    kept.write_text(secret)
    if port is None:
        port = 20_000 + int(secret[:3], 16)
    top, mathjax = f"/{secret}/", files("sphinx-mathjax-offline") / "static" / "mathjax"
    routes: list[Any] = [
        (top, ClassPage),
        (rf"{top}(\d+)", FilePage),
        (rf"{top}mathjax/(.*)", web.StaticFileHandler, {"path": mathjax}),
        (rf"{top}(marking\.(?:css|js))", web.StaticFileHandler, {"path": FILES}),
    ]
    application = web.Application(
        routes, folder=folder, template_path=FILES, log_function=lambda handler: None
    )

    async def run() -> None:
        try:
            sockets = netutil.bind_sockets(port, "127.0.0.1")
        except OSError:
            sockets = netutil.bind_sockets(0, "127.0.0.1")
        httpserver.HTTPServer(application).add_sockets(sockets)
        address = f"http://127.0.0.1:{sockets[0].getsockname()[1]}{top}"
        print(f"Mark at {address}\nEnd with Ctrl-C, which writes the tables and the upload.")
        if browser:
            asyncio.get_running_loop().run_in_executor(None, webbrowser.open, address)
        await asyncio.Event().wait()

    with suppress(KeyboardInterrupt):
        asyncio.run(run())
