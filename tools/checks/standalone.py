"""Run the site's downloads outside the checkout, in a clean environment with Colab's versions.

Each installs cfcore by its own first cell, and nbval compares what it shows with the book's outputs.
"""

import argparse
import os
import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from cfcore import disk
from tools import BUILD
from tools.book import notebooks
from tools.checks.package import UV, clean_variables
from tools.install import interpreter

DOWNLOADS = BUILD / "html" / "_sources" / "chapters"
COLAB, COLAB_PYTHON = Path(__file__).with_name("colab.txt"), "3.13"
MYST = re.compile(r"\{[a-z:]+\}\}?`[^`]+`|^ *(?::{3,}|`{3,})\{|^\([\w-]+\)=$|\{\{ *\w+ *\}\}$", re.MULTILINE)
# A caption that is not written out in its call of `show` has its number only in the stored output.
SANITIZE = "[numbers]\nregex: \\*\\*Figure \\w+\\.\\d+\\.\\*\\*\\s\nreplace: \n"


def raw_myst(path: Path) -> list[str]:
    """What plain Jupyter would show as it was typed."""
    texts = []
    for cell in notebooks.read(path).cells:
        texts += [cell.source] if cell.cell_type == "markdown" else []
        texts += [output.get("data", {}).get("text/markdown", "") for output in cell.get("outputs", [])]
    return [f"{path.name}: raw MyST: {found}" for text in texts for found in MYST.findall(text)]


def colab_python() -> str:
    command = [sys.executable, "-m", "uv", "python", "find", "--system", "--no-project", COLAB_PYTHON]
    if found := subprocess.run(command, capture_output=True, text=True).stdout.strip():
        return found
    print(f"There is no Python {COLAB_PYTHON} here, so Colab's packages run on {sys.version.split()[0]}.")
    return sys.executable


def run(paths: list[Path], python: str | Path, folder: Path) -> int:
    inside, variables = interpreter(folder / "env"), clean_variables()
    subprocess.run([*UV, "venv", "--python", python, folder / "env"], check=True)
    subprocess.run([*UV, "pip", "install", "--python", inside, "-r", COLAB, "nbval"], check=True)
    variables["PATH"] = os.pathsep.join([str(inside.parent), variables["PATH"]])
    variables["PIP_CONSTRAINT"] = COLAB.as_uri()  # Colab would have to restart after a change of version
    variables["TQDM_DISABLE"] = "1"  # nbval would take progress for a changed output
    (folder / "work").mkdir()
    for path in paths:
        shutil.copy(path, folder / "work")
    (folder / "sanitize.cfg").write_text(SANITIZE)
    options = ["--nbval", "--nbval-current-env", "--nbval-sanitize-with", str(folder / "sanitize.cfg")]
    return subprocess.call([inside, "-m", "pytest", "-q", *options], cwd=folder / "work", env=variables)


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m tools.checks.standalone", description=__doc__)
    parser.add_argument("chapters", nargs="*", help="how their names start, as in 08 index; default: all")
    parser.add_argument(
        "--python",
        type=disk.user_path,
        help=f"default: Python {COLAB_PYTHON} if there is one, or else this one",
    )
    args = parser.parse_args()
    if not (downloads := sorted(DOWNLOADS.glob("*.ipynb"))):
        parser.error("there are no downloads: build the book first")
    for start in args.chapters:
        if not any(path.name.startswith(start) for path in downloads):
            parser.error(f"no download starts with {start!r}")
    if faults := [fault for path in downloads for fault in raw_myst(path)]:
        raise SystemExit("\n".join(faults))
    chosen = [path for path in downloads if path.name.startswith(tuple(args.chapters) or "")]
    with tempfile.TemporaryDirectory() as folder:
        return run(chosen, args.python or colab_python(), Path(folder))


if __name__ == "__main__":
    raise SystemExit(main())
