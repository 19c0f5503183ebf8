"""Build the book: the site in _build/html with its figures in _build/figures, the PDF, or one page."""

import argparse
import os
import shutil
from pathlib import Path

from cfcore import disk
from tools import BUILD, ROOT
from tools.book import figures, notebooks
from tools.book.build import build
from tools.book.pages import EXECUTED
from tools.book.pdf import build_pdf


def run_chapters(folder: Path) -> None:
    """Run the chapters into `folder`, and have the build show these outputs in place of the stored ones."""
    shutil.rmtree(figures.FOLDER, ignore_errors=True)
    executed = notebooks.execute_all(notebooks.chapters(), {"figure_dir": str(figures.FOLDER)})
    figures.require(figures.FOLDER, [f"fig{number:0>2}" for number in figures.PAPERS])
    for path, notebook in executed.items():
        notebooks.write(notebook, folder / path.name)
    os.environ[EXECUTED] = str(folder)


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m tools.book", description=__doc__)
    parser.add_argument("--stored", action="store_true", help="use the chapters' stored outputs; run nothing")
    commands = parser.add_subparsers(dest="command")
    commands.add_parser("pdf", help="build _build/book.pdf from the chapters' stored outputs")
    one = commands.add_parser("preview", help="build one page from its stored outputs, with screenshots")
    one.add_argument("page", type=disk.user_path)
    one.add_argument("--out", type=disk.user_path, default=BUILD / "preview")
    args = parser.parse_args()

    if args.command == "preview":
        from tools.book.preview import preview  # the only command that needs a browser

        if not (args.page.is_file() and args.page.resolve().is_relative_to(ROOT / "chapters")):
            parser.error(f"there is no page {args.page} in chapters")
        return preview(args.page.resolve(), args.out.resolve())

    if args.command == "pdf":
        build_pdf()
        return 0
    if not args.stored:
        run_chapters(BUILD / "executed")
    build("html")
    return 0


if __name__ == "__main__":
    raise SystemExit(main())
