"""Show the students' copies as pages of the book."""

import re
import shutil
from pathlib import Path

from cfcore import disk
from tools.book import notebooks
from tools.marking.assignments import Assignment, load_all

GENERATED = "% Each build writes this page again. To change it, edit the notebook in coursework."


def link_chapter(mention: re.Match[str]) -> str:
    found = sorted((notebooks.ROOT / "chapters").glob(f"{int(mention[1]):02}-*.ipynb"))
    return f"{{doc}}`{mention[0]} <../{found[0].stem}>`" if found else mention[0]


def page(assignment: Assignment) -> str:
    """MyST for one assignment: its title, the downloads, and then its cells."""
    blocks = []
    for part in assignment.parts:
        if part.role == "written":
            blocks.append("*Your answer goes here, in the notebook.*")
        elif part.role == "text":
            blocks.append(re.sub(r"Chapter (\d+)", link_chapter, part.blank))
        elif part.role == "solution":
            blocks.append(f"````ipython3\n{part.blank}\n````")
        else:
            title = f"{'Check' if part.role == 'test' else 'Given code'}: {part.label}"
            blocks.append(f":::{{dropdown}} {title}\n````ipython3\n{part.blank}\n````\n:::")
    title, _, rest = "\n\n".join(blocks).partition("\n")
    name = assignment.name
    downloads = (
        f"Download {{download}}`the notebook with its files (zip) <downloads/{name}.zip>`, "
        f"or {{download}}`the notebook alone <downloads/{name}.ipynb>`."
    )
    return f"{title}\n\n{downloads}\n{rest}\n"


def write_pages(folder: Path) -> list[Path]:
    """Write a page for each assignment into `folder`, and what it offers for download. Returns both."""
    downloads = folder / "downloads"
    written = [downloads]
    shutil.rmtree(downloads, ignore_errors=True)
    for old in folder.glob("*.md"):
        if old.read_text(encoding="utf-8").startswith(GENERATED):
            old.unlink()
    for assignment in load_all():
        path = folder / f"{assignment.name}.md"
        if path.exists():
            raise SystemExit(f"{path} is a page already: give the assignment {assignment.name} another name.")
        assignment.write(downloads)
        disk.write(path, f"{GENERATED}\n\n{page(assignment)}")
        written.append(path)
    return written
