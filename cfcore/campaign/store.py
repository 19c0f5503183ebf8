"""A folder of saved tables: `<name>.npz`, and one `<name>.<first case>-<random>.npz` per chunk during a run.

Tables of one format version are mixed, whichever release wrote them. So a release that changes what a method
finds must raise the version, and refuse to add to that method's older tables. tests/released notices.
"""

import json
import uuid
import zipfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from cfcore import __version__, disk
from cfcore.campaign.migration import migrated
from cfcore.campaign.setting import Setting, differences
from cfcore.campaign.tables import Table, join

FORMAT, VERSION = "cfcore-campaign", 4
LOCK = ".cfcore.lock"


@contextmanager
def claimed(folder: disk.FilePath) -> Iterator[None]:
    """Keep other runs from writing in a folder. The system holds the lock, so a killed run leaves none."""
    from filelock import FileLock, Timeout  # slow to import

    with ExitStack() as stack:
        try:
            stack.enter_context(FileLock(disk.user_path(folder) / LOCK, timeout=0))  # it makes the folder
        except Timeout:
            raise ValueError(f"cannot save in {folder}: another run is using it. Try again later") from None
        except (OSError, NotImplementedError):
            # Some network disks have no locks. Two runs then repeat work, but they cannot mix their results:
            # no two chunks share a name, and each file's setting is checked whenever it is read.
            pass
        yield


def saved_settings(folder: Path) -> Iterator[Setting]:
    """The setting of each sound archive in a folder."""
    for path in folder.glob("*.npz"):
        with suppress(ValueError, OSError):
            yield _read(path)[1]


@dataclass
class Store:
    """The saved tables of one setting. Each of the `names` has its own files, so it can be redone alone."""

    folder: Path
    setting: Setting
    names: list[str]

    def load(self, name: str) -> list[Table]:
        """Every saved table of that name. A damaged file, or one of another setting, is a ValueError."""
        while True:
            files = self._files(name)
            try:
                return [self._read(path, name) for path in files]
            except FileNotFoundError:
                if files == self._files(name):  # or else another run has just merged its chunks
                    raise

    def prepare(self) -> None:
        """Check that tables can be saved, before any is computed."""
        self.folder.mkdir(parents=True, exist_ok=True)
        for name in self.names:
            disk.check_writable(self.folder / f"{name}.npz")

    def add(self, name: str, table: Table) -> None:
        """Save one chunk, if it has one of the names."""
        if name in self.names:
            self._write(self.folder / f"{name}.{table['index'][0]}-{uuid.uuid4().hex[:8]}.npz", name, table)

    def merge(self) -> None:
        """Gather each name's chunks in one file. They are deleted only once that file is in place."""
        for name in self.names:
            whole, files = self.folder / f"{name}.npz", self._files(name)
            chunks = set(files) - {whole}
            if chunks:
                self._write(whole, name, join([self._read(path, name) for path in files]))
            for path in chunks:
                path.unlink(missing_ok=True)

    def _files(self, name: str) -> list[Path]:
        return [*self.folder.glob(f"{name}.npz"), *sorted(self.folder.glob(f"{name}.[0-9]*.npz"))]

    def _write(self, path: Path, name: str, table: Table) -> None:
        stamp = {"format": FORMAT, "version": VERSION, "cfcore": __version__}
        header = json.dumps(stamp | {"method": name, "setting": self.setting})
        with disk.replacing(path) as file:
            np.savez_compressed(file, header=header, **table)  # type: ignore[arg-type]

    def _read(self, path: Path, name: str) -> Table:
        method, setting, table = _read(path)
        if changed := differences(setting | {"method": method}, self.setting | {"method": name}):
            raise ValueError(f"{path} comes from other parameters: {'; '.join(changed)}. Use another folder")
        return table


def _read(path: Path) -> tuple[str, Setting, Table]:
    """An archive's name, setting and table."""
    with path.open("rb") as file:
        try:
            with zipfile.ZipFile(file) as archive:
                # In the list of members, which has no checksum, damage can turn some into a comment.
                if archive.testzip() or any(member.comment for member in archive.infolist()):
                    raise ValueError("a checksum or the list of columns is wrong")
            file.seek(0)
            table = dict(np.load(file, allow_pickle=False))
            header = json.loads(str(table.pop("header")))
            if header["format"] == FORMAT and header["version"] <= VERSION:
                if {len(column) for column in table.values()} != {len(table["index"])}:
                    raise ValueError("its columns are uneven")
                setting = header["setting"]
                if header["version"] < VERSION:
                    setting, table = migrated(setting, table)
                return header["method"], setting, table
        except Exception as error:  # zipfile, zlib and NumPy each have errors of their own
            raise ValueError(
                f"{path} is damaged or is not a campaign file ({error}); "
                "delete or move it, and its drops will be computed again"
            ) from None
    raise ValueError(
        f"{path} is in format {header['format']} {header['version']}, but this cfcore reads {FORMAT} 1 to "
        f"{VERSION}; upgrade cfcore or use another folder"
    )
