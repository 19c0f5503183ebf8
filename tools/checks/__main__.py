"""Run ruff, mypy, and pytest over the tests, the docstrings' examples and, with nbval, the chapters."""

import subprocess
import sys

from tools.book import notebooks


def main() -> int:
    chapters = [str(path.relative_to(notebooks.ROOT)) for path in notebooks.chapters()]
    # A notebook's cells share a kernel, so each file stays with one worker.
    parallel = ["-n", "auto", "--maxprocesses=4", "--dist=loadfile"]
    steps = [
        ["ruff", "check", "."],
        ["ruff", "format", "--check", "."],
        ["mypy"],
        ["pytest", "-q", *parallel, "--nbval", "tests", "cfcore", *chapters],
    ]
    notebooks.prepare_checks()
    failed = [step[0] for step in steps if subprocess.call([sys.executable, "-m", *step], cwd=notebooks.ROOT)]
    if failed:
        print(f"Failed: {', '.join(failed)}", file=sys.stderr)
    return 1 if failed else 0


if __name__ == "__main__":
    raise SystemExit(main())
