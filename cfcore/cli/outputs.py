"""The files that commands write. None replaces a file that cfcore did not write, unless told to."""

from collections.abc import Collection, Iterable
from pathlib import Path
from typing import Any

from cfcore import disk

PICTURES = (".png", ".pdf", ".svg")
CREATOR = "cfcore picture"  # in a picture's metadata
# What only cfcore's own files hold near their start, or a PDF near its end.
_MARKS = (
    b'"format": "cfcore',
    b"field,ap,user,value",
    b"drop,method,",
    b"format\0\0\x10\0\0\0\x06\0\0\0cfcore",  # the variable `format` of a .mat
    CREATOR.encode(),
)
_WINDOW = 4096


def add_force(group: Any) -> None:
    """Add ``--force``."""
    group.add_argument("--force", action="store_true", help="Replace files that cfcore did not write")


def check(
    flag: str, path: disk.FilePath, force: bool, suffixes: Collection[str] = (), inputs: Iterable[Path] = ()
) -> None:
    """Raise a ValueError unless the file that `flag` names may be written. Call it before long work."""
    target = disk.user_path(path)
    if suffixes and target.suffix.lower() not in suffixes:
        raise ValueError(f"{flag} {path} must end in {' or '.join(suffixes)}")
    disk.check_writable(path)
    if not target.exists():
        return
    if any(file.exists() and target.samefile(file) for file in inputs):
        raise ValueError(f"{flag} {path} would overwrite an input file. Choose another name")
    if not force and not _is_ours(target):
        raise ValueError(
            f"{flag} {path} exists, and cfcore did not write it. Choose another name, or give --force"
        )


def _is_ours(path: Path) -> bool:
    """Whether the file is cfcore's, or empty."""
    size = path.stat().st_size
    with path.open("rb") as file:
        if path.suffix.lower() == ".pdf":
            file.seek(max(size - 16 * _WINDOW, 0))
            return CREATOR.encode() in file.read()
        start = file.read(_WINDOW)
    return size == 0 or any(mark in start for mark in _MARKS)
