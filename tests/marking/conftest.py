import sys

import pytest

from coursework import coursekit
from tests.marking.course import Course
from tests.marking.tiny import load_tiny
from tools.book import notebooks
from tools.marking.assignments import load_all
from tools.marking.editions import known


@pytest.fixture(scope="session")
def assignments():
    notebooks.prepare_kernels()
    return load_all()


@pytest.fixture(scope="session")
def tiny(tmp_path_factory):
    return load_tiny(tmp_path_factory.mktemp("tiny"))


@pytest.fixture(scope="session")
def editions(assignments):
    """The present assignments, and those of the releases 0.3.0, 0.2.0 and 0.1.0."""
    return assignments + [each for each in known() if each.edition in ("0.1.0", "0.2.0", "0.3.0")]


@pytest.fixture
def course(tiny, tmp_path, monkeypatch, capsys):
    monkeypatch.setitem(sys.modules, "coursekit", coursekit)
    monkeypatch.setenv("MPLBACKEND", "Agg")
    return Course(tiny, tmp_path, monkeypatch, capsys)
