"""The teacher marks in a browser that has no internet."""

import base64
import io
import os
import signal
import subprocess
import sys
from contextlib import contextmanager

import pytest
from PIL import Image
from playwright.sync_api import expect, sync_playwright

from tests.marking.tiny import load_tiny, notebook, rows
from tools import ROOT
from tools.checks.browser import find_chromium

HOSTILE = (
    '</pre><script>window.ran = 1</script>\n\n<img src=x onerror="window.ran = 1"> ![](http://127.0.0.1/x)'
)
FORMULAS = (
    r"**So** $\frac{a_1}{b_2} < 1$ and $\href{javascript:window.ran=1}{y}$ \begin{align}a\\b\end{align}"
)
SERVE = """
import sys; from pathlib import Path; from tools.marking import __main__ as command, assignments, editions
editions.known = lambda: [assignments.load(Path(sys.argv[1], "tiny.ipynb"))]
command.main(["mark", sys.argv[2], "--no-browser"])"""


@contextmanager
def serving(sources, results, said):
    """The address of `make mark`. What it prints after Ctrl-C is added to `said`."""
    arguments = [sys.executable, "-c", SERVE, sources, results]
    with subprocess.Popen(arguments, cwd=ROOT, stdout=subprocess.PIPE, text=True) as server:
        try:
            yield next(line.split()[-1] for line in server.stdout if line.startswith("Mark at"))
        finally:
            server.send_signal(signal.SIGINT if os.name == "posix" else signal.SIGTERM)
            said.append(server.communicate(timeout=120)[0])


@pytest.mark.skipif(not find_chromium(), reason="Chromium is not installed")
def test_teacher_marks_in_a_browser(tiny, course, tmp_path):
    load_tiny(tmp_path)
    Image.new("RGB", (37, 20)).save(png := io.BytesIO(), "png")
    outputs = [
        {"data": {"image/png": base64.b64encode(png.getvalue()).decode()}},
        {"data": {"text/html": HOSTILE}},
    ]
    double = {"source": f"def double(x): return 2 * x\n{HOSTILE!r}", "outputs": outputs}
    half = f"def half(x): raise ValueError({HOSTILE!r})"
    first = notebook(tiny, HOSTILE, double=double, half=half, task_3=f"{HOSTILE}\n\n{FORMULAS}")
    files = {
        "<img src=x onerror=window.ran=1>_11_assignsubmission_file/tiny.ipynb": first,
        "B_12_assignsubmission_file/tiny.ipynb": "cut short",
        "mailed.ipynb": notebook(tiny, "b"),
    }
    course.grade(
        files, roster="Identifier,Status,Maximum Grade\nParticipant 11,1 day late,7\nParticipant 12,,7"
    )

    said, outside = [], []
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=find_chromium()).new_page()
        page.set_default_timeout(120_000)
        expect.set_options(timeout=120_000)
        with serving(tmp_path, course.out, said) as address:
            page.route(
                lambda url: not url.startswith(address),
                lambda route: (outside.append(route), route.abort()),
            )
            page.goto(address)
            expect(page.locator(".flag").first).to_contain_text("says: 1 day late.")
            page.locator("td a").first.click()
            expect(page.locator(".answer mjx-mfrac")).to_be_visible()
            expect(page.locator(".answer mjx-container")).to_have_count(3)
            assert "<script>" in page.inner_text(".answer") and not page.locator(".answer [href]").count()
            assert "The marking guide." in page.inner_text(".guide")
            assert page.locator(".outputs img").evaluate("picture => picture.naturalWidth") == 37

            page.keyboard.type("15")
            page.keyboard.press("Tab")
            page.keyboard.type("Too bold.")
            page.get_by_label("deduction", exact=True).press_sequentially("0,5\n")
            expect(page.locator(".refusal")).to_contain_text(["Nothing", "'15' is not", "Give the reason"])
            page.get_by_label("Comment on deduction").fill("A day late.")
            page.locator("[name='points task-2']").fill("1")
            page.locator("[name='points task-3']").fill("")
            page.keyboard.type("1,5")
            assert page.evaluate("window.ran") is None
            page.keyboard.press("Enter")

            page.get_by_role("combobox").select_option("moodle 12")

        page.get_by_label("Comment on task-3").fill("Typed while it was stopped.")
        page.locator("[name='points task-3']").press_sequentially("4\n")
        expect(page.get_by_role("alert")).to_contain_text("Run make mark again")
        with serving(tmp_path, course.out, said):
            page.get_by_role("button").click()
            expect(page.locator("h1")).to_have_text("0 of 3 files wait for you")
            page.get_by_role("button").click()
            expect(page.locator(".said")).to_contain_text("for 2 of the 2 students")
            assert not outside
            assert page.request.get(address.rsplit("/", 2)[0] + "/1").status == 404  # without the secret
    assert os.name != "posix" or "for 2 of the 2 students" in said[-1]
    assert [row["Grade"] for row in rows(course.out / "upload" / "tiny-moodle.csv")] == ["3", "7"]
    text = next((course.out / "feedback").glob("001-*")).read_text(encoding="utf-8")
    assert "Too bold." in text and "Deduction: 0.5. A day late." in text
    assert "while it was stopped" in next((course.out / "feedback").glob("003-*")).read_text(encoding="utf-8")
