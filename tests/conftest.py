import signal

import pytest


@pytest.fixture(autouse=True, scope="session")
def ctrl_c_works():
    """A background job ignores Ctrl-C, and a test that presses it would then never end."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, before)


@pytest.fixture(autouse=True)
def progress_is_on(monkeypatch):
    """`make test` turns it off for the chapters."""
    monkeypatch.delenv("TQDM_DISABLE", raising=False)
