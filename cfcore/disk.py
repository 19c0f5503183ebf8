"""Users' paths, values in JSON's types, and writing files so that each is whole or unchanged."""

import math
import os
import shutil
import time
import uuid
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

FilePath = str | os.PathLike[str]

_PAUSES = (0.05, 0.1, 0.25, 0.6, 1.0) if os.name == "nt" else ()  # s, while a virus scanner holds a file


def user_path(path: FilePath) -> Path:
    """The path that a user means. Every path from an argument or a flag passes through here.

    A leading `~` is the home folder, which neither Python, `make` nor Windows' shells expand. `$` and `%`
    are left alone, because ordinary file names hold them.
    """
    return Path(os.path.expanduser(path))


def plain(value: Any) -> Any:
    """`value` in JSON's types, with null for each number that is not finite."""
    if isinstance(value, np.ndarray | np.generic):
        if value.dtype.kind == "f" and np.isfinite(value).all():  # spares a large array the walk below
            return value.tolist()
        return plain(value.tolist())
    if isinstance(value, Mapping):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple | range):
        return [plain(item) for item in value]
    if isinstance(value, float) and not math.isfinite(value):
        return None
    return value


def check_writable(path: FilePath) -> None:
    """Raise a ValueError that names the cause unless `path` can be written. Call it before long work.

    It tries a write, because permissions tell nothing of a full disk or of a file open in Excel.
    """
    target = _target(path)
    draft = _draft(target)
    try:
        draft.write_bytes(b"?")
    except OSError as error:
        raise ValueError(f"{path}: cannot write in the folder {target.parent}: {_cause(error)}") from None
    finally:
        _discard(draft)


@contextmanager
def replacing(path: FilePath) -> Iterator[BinaryIO]:
    """Write to a draft beside `path`, which takes its place only when complete.

    A link is followed and permissions are kept. A target that may not be replaced is a ValueError,
    and a write that fails is an OSError that names `path`.
    """
    target = _target(path)
    draft = _draft(target)
    try:
        with draft.open("xb") as file:
            with suppress(OSError):  # a new file, or a disk without permissions
                shutil.copymode(target, draft)
            yield file
            file.flush()
            os.fsync(file.fileno())
        _rename(draft, target)
    except OSError as error:
        if error.errno is None or error.filename not in (None, str(draft)):
            raise
        raise OSError(error.errno, error.strerror, os.fspath(path)) from None
    finally:
        _discard(draft)


def write(path: FilePath, content: str | bytes) -> None:
    """Replace `path` by `content`. Text is written as UTF-8, with its line ends as they are."""
    with replacing(path) as file:
        file.write(content.encode() if isinstance(content, str) else content)


def _target(path: FilePath) -> Path:
    """The file that `path` leads to, if it may be replaced."""
    target = Path(os.path.realpath(user_path(path)))
    if len(target.name) > 255:  # Windows would only say that there is no such file
        raise ValueError(f"{path}: the name is too long")
    try:
        if not target.parent.is_dir():
            raise ValueError(f"{path}: the folder {target.parent} does not exist")
        with suppress(FileNotFoundError):
            target.stat()  # fails for a name that the system does not allow
            if not target.is_file():
                raise ValueError(f"{path}: is not a regular file")
            target.open("r+b").close()
    except PermissionError:
        raise ValueError(
            f"{path}: no permission to write. It may be read-only, or open in another program"
        ) from None
    except OSError as error:
        raise ValueError(f"{path}: {_cause(error)}") from None
    return target


def _draft(target: Path) -> Path:
    return target.with_name(f".cfcore-{uuid.uuid4().hex[:12]}.tmp")


def _discard(draft: Path) -> None:
    with suppress(OSError):
        draft.unlink()


def _cause(error: OSError) -> str:
    return "no permission to write" if isinstance(error, PermissionError) else error.strerror or str(error)


def _rename(draft: Path, target: Path) -> None:
    for pause in _PAUSES:
        with suppress(PermissionError):
            return os.replace(draft, target)
        time.sleep(pause)
    os.replace(draft, target)
