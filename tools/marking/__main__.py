"""Build the students' notebooks, mark what they hand in, or search a built site for solutions."""

import argparse
import io
import os
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from cfcore.disk import user_path
from tools import BUILD
from tools.marking import edited_table, editions, intake, report, server
from tools.marking.assignments import load_all
from tools.marking.gradebook import RECORDS, Gradebook, exclusive
from tools.marking.kernel import Limits


def build(out: Path) -> None:
    for assignment in load_all():
        editions.keep(assignment)
        assignment.write(out)
        print(out / f"{assignment.name}.zip")
    print("Hand out these zips. Their sources are kept in coursework/editions, which marks them from now on.")


def grade(folder: Path, out: Path | None, roster: Path | None, workers: int, **limits: Any) -> None:
    intake.grade(folder.resolve(), out, roster, Limits(**limits), workers)


def results_folder(folder: Path | None) -> Path:
    """The folder that was named, or else the one that was used last."""
    folder = folder or next(iter(intake.earlier_results()), intake.GRADES)
    if not (folder / RECORDS).exists():
        raise ValueError(f"{folder} holds no gradebook. Run grade first, or name the folder that it wrote.")
    return folder.resolve()


def export(folder: Path | None) -> None:
    with exclusive(results_folder(folder)) as book:
        print(*report.write(book), sep="\n")


def mark(folder: Path | None, port: int | None, no_browser: bool) -> None:
    folder = results_folder(folder)
    print(f"Opening {folder}.", *edited_table.take(Gradebook(folder)), sep="\n")
    server.serve(folder, port, not no_browser)
    export(folder)


def leaks(folder: Path) -> None:
    from tools.marking.leaks import find_leaks  # it needs Sphinx, which marking does not

    if not any(folder.rglob("*.ipynb")):
        raise SystemExit(f"{folder} holds no notebook. Name the built site, or the built assignments.")
    if found := find_leaks(folder, load_all()):
        raise SystemExit("\n".join(found))
    print(f"No solution, hidden test or marking guide is in {folder}.")


def existing(text: str) -> Path:
    if not text:
        raise argparse.ArgumentTypeError("name a folder or a zip, as in: make grade SUBMISSIONS=folder")
    if not (path := user_path(text)).exists():
        raise argparse.ArgumentTypeError(f"{text} is not a folder or a file")
    return path


def positive(text: str) -> float:
    if not float(text) > 0:
        raise argparse.ArgumentTypeError(f"must be above 0, got {text}")
    return float(text)


def main(argv: Sequence[str] | None = None) -> None:
    if isinstance(sys.stdout, io.TextIOWrapper):  # a log on Windows cannot hold every name
        sys.stdout.reconfigure(errors="backslashreplace", line_buffering=True)
    parser = argparse.ArgumentParser(prog="python -m tools.marking", description=__doc__)
    commands = parser.add_subparsers(required=True, dest="command")
    command = commands.add_parser("build", help="write the students' notebooks")
    command.add_argument(
        "--out", type=user_path, default=BUILD / "assignments", help="default: _build/assignments"
    )
    command = commands.add_parser("grade", help="run the tests on a folder, or on Moodle's or Canvas's zip")
    command.add_argument("folder", type=existing)
    command.add_argument(
        "--out", type=user_path, help="default: this class's folder in _build/grades, or a new one"
    )
    command.add_argument("--roster", type=existing, help="Moodle's grading worksheet, or Canvas's gradebook")
    limits = Limits()
    command.add_argument("--seconds", type=positive, default=limits.seconds, help="per cell (%(default)g)")
    command.add_argument("--gigabytes", type=positive, default=limits.gigabytes, help="memory (%(default)g)")
    command.add_argument(
        "--unconfined", dest="confined", action="store_false", help="give students' code all your rights"
    )
    command.add_argument("--workers", type=int, default=min(os.cpu_count() or 1, 4), help="notebooks at once")
    command = commands.add_parser("mark", help="mark the written answers in a browser, and then export")
    command.add_argument("folder", nargs="?", type=existing, help="default: the latest results")
    command.add_argument("--port", type=int, help="default: the same each time for these results")
    command.add_argument("--no-browser", action="store_true", help="only print the address")
    command = commands.add_parser("export", help="write the tables, feedback and uploads again")
    command.add_argument("folder", nargs="?", type=existing, help="default: the latest results")
    command = commands.add_parser("leaks", help="search a built site for solutions and hidden tests")
    command.add_argument("folder", type=existing)
    options = vars(parser.parse_args(argv))
    if options.get("workers", 1) < 1:
        parser.error(f"--workers must be at least 1, got {options['workers']}")
    try:
        globals()[options.pop("command")](**options)
    except (OSError, ValueError) as error:
        raise SystemExit(str(error)) from None
    except KeyboardInterrupt:
        raise SystemExit("Interrupted. The same command goes on from here.") from None


if __name__ == "__main__":
    main()
