"""How reading stops: at a size limit, a damaged file, or a file that could be read in other ways."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from cfcore import disk

TABLE_BYTES = 200_000_000  # of a text file or workbook, unpacked
TABLE_CELLS = 20_000_000
TABLE_ROWS = 500_000
ARRAY_NUMBERS = 100_000_000  # in one variable of a binary file


class Fix:
    """Options that settle a doubt, and `when` they are right. A value of ``...`` is the user's to choose."""

    def __init__(self, when: str, **options: Any) -> None:
        self.when, self.options = when, options


def as_keywords(options: dict[str, Any]) -> str:
    """Options as they are written in Python."""
    return ", ".join(f"{name}={'...' if value is ... else repr(value)}" for name, value in options.items())


class FileError(ValueError):
    """What is wrong with a file, in words for its owner, and the options that would settle it."""

    def __init__(self, problem: str, *fixes: Fix) -> None:
        super().__init__(problem)
        self.problem, self.fixes, self.preview = problem, fixes, ""

    def explain(self, spell: Callable[[dict[str, Any]], str]) -> str:
        """The whole message. `spell` writes options as the caller would type them."""
        fixes = [f"  Give {spell(fix.options)} {fix.when}." for fix in self.fixes]
        return "\n".join([f"{self.problem}.", *fixes, self.preview]).rstrip()

    def __str__(self) -> str:
        return self.explain(as_keywords)


def check_size(size: int, limit: int, what: str) -> None:
    """Refuse more than `limit` of `what`."""
    if size > limit:
        raise FileError(f"too large: the limit is {limit:,} {what}. Save only the part that you need")


@contextmanager
def parsing(kind: str) -> Iterator[None]:
    """Report whatever a library raises on a damaged file of this `kind`."""
    try:
        yield
    except FileError:
        raise
    except Exception as error:
        cause = str(error).strip()
        raise FileError(f"cannot be read as {kind}, so it may be damaged or cut short ({cause})") from error


@contextmanager
def naming(path: disk.FilePath) -> Iterator[Path]:
    """Check that `path` is a file, and put it in front of any complaint about it."""
    file = disk.user_path(path)
    try:
        if not file.is_file():
            raise FileError("is not a regular file" if file.exists() else "no such file")
        yield file
    except FileError as error:
        error.problem = f"{path}: {error.problem}"
        raise
    except OSError as error:
        raise FileError(f"{path}: {error.strerror or error}") from None
