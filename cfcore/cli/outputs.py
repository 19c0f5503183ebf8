"""The files that commands write. None replaces a file that cfcore did not write, unless told to."""

import re
from collections.abc import Collection, Iterable
from pathlib import Path
from typing import Any

from cfcore import disk

PICTURES = (".png", ".pdf", ".svg")
CREATOR = "cfcore picture"  # in a picture's metadata
# How cfcore's own files begin: JSON, a saved network's CSV, a campaign's CSV, and a .mat with its `format`.
_START = re.compile(
    rb'\{\s*"format": "cfcore'
    rb"|\xef\xbb\xbffield,ap,user,value,ap_name"
    rb"|drop,method,[\w,]*status,(total_power,transmit_power,hardware_power,|final_objective,)"
    rb"|MATLAB 5.{150,180}format.{10}cfcore",
    re.DOTALL,
)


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
    if path.suffix.lower() in PICTURES:
        return CREATOR.encode() in path.read_bytes() or not path.stat().st_size
    with path.open("rb") as file:
        start = file.read(1000)
    return not start or bool(_START.match(start))
