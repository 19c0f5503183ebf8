import json
import os

import pytest
from playwright.sync_api import expect, sync_playwright

import cfcore as cf
from tests.lab.reader import go
from tools.checks.browser import find_chromium, launch_chromium
from tools.lab.testbed import build_site

DESKTOP = {"viewport": {"width": 1366, "height": 800}}
PHONE = {"viewport": {"width": 375, "height": 740}, "has_touch": True, "is_mobile": True}
PATIENCE_MS = 60_000
expect.set_options(timeout=PATIENCE_MS)


@pytest.fixture(scope="session")
def site(tmp_path_factory):
    return build_site(tmp_path_factory.mktemp("lab"))


@pytest.fixture(scope="module")  # Playwright allows one instance at a time, and other tests start their own
def chromium():
    if not find_chromium() and not os.environ.get("CI"):
        pytest.skip("needs Chromium")
    with sync_playwright() as playwright, launch_chromium(playwright) as browser:
        yield browser


@pytest.fixture
def visit(chromium, site):
    """Opens a page from disk. The test fails if the page raises an error or asks for anything elsewhere."""
    contexts, faults = [], []

    def visit(address="lab.html", phone=False, before="", **options):
        contexts.append(context := chromium.new_context(**(PHONE if phone else DESKTOP) | options))
        context.set_default_timeout(PATIENCE_MS)
        context.add_init_script(before or ";")
        page = context.new_page()
        page.on("pageerror", lambda error: faults.append(error))
        near = ("file:", "blob:", "http://127.0.0.1:")
        page.on("request", lambda request: request.url.startswith(near) or faults.append(request.url))
        page.goto(address if "://" in address else f"{site.as_uri()}/{address}")
        if options.get("java_script_enabled", True):
            page.evaluate("window.cfcore?.ready")
        return page

    yield visit
    for context in contexts:
        context.close()
    assert not faults


@pytest.fixture(scope="module")
def shared_page(chromium, site):
    page, faults = chromium.new_page(**DESKTOP), []
    page.set_default_timeout(PATIENCE_MS)
    page.on("pageerror", lambda error: faults.append(error))
    page.goto((site / "lab.html").as_uri())
    page.evaluate("cfcore.ready")
    yield page
    assert not faults


@pytest.fixture
def revisit(shared_page):
    """Like `visit`, but much quicker, as a module's tests share the laboratory's page."""

    def revisit(address="lab.html#v=3"):
        go(shared_page, address.partition("#")[2])
        return shared_page

    return revisit


@pytest.fixture
def download(tmp_path):
    """Presses Download, and returns the network and the solution that Python reads from the file."""

    def download(page, press=lambda button: button.click()):
        with page.expect_download() as saving:
            press(page.get_by_role("button", name="Download"))
        saving.value.save_as(path := tmp_path / saving.value.suggested_filename)
        assert json.loads(path.read_text())["version"] == 3
        return cf.load(path)

    return download
