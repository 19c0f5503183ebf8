import shlex
import shutil
from pathlib import Path

import pytest

from cfcore.cli import main, solve

HERE = Path(__file__).parent


class Read(Exception):
    """Carries the reading out of `cfcore solve`, before the solver starts."""


@pytest.fixture
def run(monkeypatch, capsys, tmp_path):
    """Runs a command among the sample files, up to the solver. Returns its reading, or its error."""

    def stop(args, reading, tried):
        raise Read(reading)

    for folder in ("samples", "cases"):
        shutil.copytree(HERE / folder, tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(solve, "_solve", stop)

    def command(line):
        try:
            assert main(["solve", *shlex.split(line.removeprefix("cfcore solve "))]) == 2
        except Read as read:
            return read.args[0]
        return capsys.readouterr().err

    return command
