"""Build the students' notebooks, mark what they hand in, or search a built site for solutions."""

import os
import sys
from pathlib import Path
from typing import Any

import click

from cfcore.disk import user_path
from tools import BUILD
from tools.marking import edited_table, editions, intake, report, server
from tools.marking.assignments import load_all
from tools.marking.gradebook import RECORDS, Gradebook
from tools.marking.kernel import Limits
from tools.marking.leaks import find_leaks

POSITIVE = click.FloatRange(0, min_open=True)
commands = click.Group(
    help=__doc__, context_settings={"show_default": True, "help_option_names": ["-h", "--help"]}
)


def existing(text: str) -> Path:
    if not text:
        raise ValueError("name a folder or a zip, as in: make grade SUBMISSIONS=folder")
    if not user_path(text).exists():
        raise ValueError(f"{text} is not a folder or a file")
    return user_path(text).resolve()


def results_folder(folder: Path | None) -> Path:
    """The folder that was named, or else the one that was used last."""
    folder = folder or next(iter(intake.earlier_results()), intake.GRADES)
    if not (folder / RECORDS).exists():
        raise ValueError(f"{folder} holds no gradebook. Run grade first, or name the folder that it wrote.")
    return folder


@commands.command()
@click.option("--out", type=user_path, default=BUILD / "assignments")
def build(out: Path) -> None:
    """Write the students' notebooks."""
    for assignment in load_all():
        editions.keep(assignment)
        assignment.write(out)
    print(f"Hand out the zips in {out}. Keep coursework/editions, by which they will be marked.")


@commands.command()
@click.argument("source", type=existing)
@click.option("--out", type=user_path, help="Default: this class's folder in _build/grades, or a new one.")
@click.option("--roster", type=existing, help="Moodle's grading worksheet, or Canvas's gradebook.")
@click.option("--seconds", type=POSITIVE, default=Limits().seconds, help="For each cell.")
@click.option("--gigabytes", type=POSITIVE, default=Limits().gigabytes, help="Of memory.")
@click.option("--confined/--unconfined", default=True, help="Unconfined code has all your rights.")
@click.option("--workers", type=click.IntRange(1), default=min(os.cpu_count() or 1, 4))
def grade(source: Path, out: Path | None, roster: Path | None, workers: int, **limits: Any) -> None:
    """Run the tests on a folder, or on Moodle's or Canvas's zip."""
    intake.grade(source, out, roster, Limits(**limits), workers)


@commands.command()
@click.argument("folder", type=existing, required=False)
@click.option("--port", type=int, help="Default: the same each time for these results.")
@click.option("--browser/--no-browser", default=True)
def mark(folder: Path | None, port: int | None, browser: bool) -> None:
    """Mark the written answers of the latest results in a browser, and then export."""
    folder = results_folder(folder)
    print(f"Opening {folder}.", *edited_table.take(Gradebook(folder)), sep="\n")
    server.serve(folder, port, browser)
    print(report.export(folder))


@commands.command()
@click.argument("folder", type=existing, required=False)
def export(folder: Path | None) -> None:
    """Write the tables, feedback and uploads of the latest results again."""
    print(report.export(results_folder(folder)))


@commands.command()
@click.argument("folder", type=existing)
def leaks(folder: Path) -> None:
    """Search a built site for solutions and hidden tests."""
    if not any(folder.rglob("*.ipynb")):
        sys.exit(f"{folder} holds no notebook. Name the built site, or the built assignments.")
    if found := find_leaks(folder, load_all()):
        sys.exit("\n".join(found))
    print(f"No solution, hidden test or marking guide is in {folder}.")


def main(argv: list[str] | None = None) -> None:
    # A log on Windows cannot hold every name.
    sys.stdout.reconfigure(errors="backslashreplace", line_buffering=True)  # type: ignore[union-attr]
    try:
        commands(argv, "python -m tools.marking", standalone_mode=False)
    except click.UsageError as error:
        sys.exit(error.format_message())
    except (OSError, ValueError) as error:
        sys.exit(str(error))
    except click.Abort:
        sys.exit("Interrupted. The same command goes on from here.")


if __name__ == "__main__":
    main()
