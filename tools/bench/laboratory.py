"""The benchmark's rows for the laboratory, in Chromium: an update, the searches, a rerun and the load."""

import json
import tempfile
import time
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np
from playwright.sync_api import Page, sync_playwright

import cfcore as cf
from tools.bench.measure import Row, require, run, size
from tools.checks.browser import find_chromium, launch_chromium
from tools.lab.testbed import build_site, drag_about, keywords

MOVES = 300
DROPS = 200
SOLVE = """async ([text, method]) => {
  const network = JSON.parse(text);
  const began = performance.now();
  const { total_power } = await cfcore.solve(network, method);
  return [(performance.now() - began) / 1000, total_power];
}"""


def update(page: Page, url: str, scene: str, label: str) -> Row:
    """From a move of the pointer to the end of its frame on the main thread, with layout and paint."""
    page.goto(f"{url}#scene={scene}&v=2")
    page.evaluate("cfcore.ready")
    median, slow = np.percentile(drag_about(page, MOVES, paint=True), [50, 95])
    result = f"{median:.1f} ms; 95% of {MOVES} moves within {slow:.1f} ms"
    return Row("Laboratory: an update while dragging", label, 1, result, "< 16 ms", bool(median < 16))


def search(page: Page, nets: Sequence[cf.Network], method: str) -> Row:
    """``window.cfcore.solve``, with its messages to and from the worker, beside `cfcore.solve`."""
    texts = [json.dumps(keywords(net)) for net in nets]
    page.evaluate(SOLVE, [texts[0], method])  # starts the worker
    cf.solve(nets[0], method)
    seconds, total = np.transpose([page.evaluate(SOLVE, [text, method]) for text in texts])
    native = run(nets, method)
    require(np.isclose(total, native.total, rtol=1e-6), f"`{method}` finds the same in the browser")
    ratio = np.median(seconds / native.seconds)
    result = f"{np.median(seconds):.3f} s = {ratio:.1f}× native"
    return Row(f"Laboratory: `{method}`", size(nets[0]), len(nets), result, "≤ 3×", bool(ratio <= 3))


def rerun(page: Page, url: str) -> Row:
    """Figure 3 in the page, on all cores, from the press of Rerun to its last drop."""
    page.goto(url)
    page.get_by_role("button", name="Rerun Figure 3 with").click()
    page.get_by_label("Drops", exact=True).fill(str(DROPS))
    began = time.monotonic()
    page.get_by_role("button", name="Rerun", exact=True).click()
    page.get_by_text(f"Solved {DROPS} drops").wait_for(timeout=300_000)
    seconds = time.monotonic() - began
    return Row("Figure 3 in the page", "20 × 20", DROPS, f"{seconds:.1f} s", "≤ 10 s", seconds <= 10)


def rows(small: Sequence[cf.Network], large: Sequence[cf.Network]) -> Iterator[Row]:
    """For drops of 20 × 20 and of 50 × 40."""
    if not find_chromium():
        yield Row("Laboratory", "", 0, "not run, as Chromium was not found")
        return
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as tool, launch_chromium(tool) as browser:
        path = build_site(Path(folder)) / "lab.html"
        page = browser.new_page(viewport={"width": 1366, "height": 768})
        yield update(page, path.as_uri(), "square", "20 × 20")
        yield update(page, path.as_uri(), "large", "50 × 40")
        yield search(page, small, "optimal")
        yield search(page, small, "local_search")
        yield search(page, large, "local_search")
        yield rerun(page, path.with_name("figures.html").as_uri())
        kb = sum(file.stat().st_size for file in (path.parents[1] / "_static" / "lab").glob("lab.*")) / 1000
        yield Row("Laboratory: script and style", "", 0, f"{kb:.0f} KB, as stored", "< 350 KB", kb < 350)
