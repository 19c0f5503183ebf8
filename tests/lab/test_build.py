"""The stored module, the script and their place in the book."""

import re
import subprocess
import sys

import pytest

from tools.book import notebooks
from tools.checks.browser import PREFIX, serve
from tools.lab import LAB, ROOT, bundle
from tools.lab.testbed import VIEWS


def test_a_readers_build_needs_neither_numba_nor_node():
    code = "import sys; sys.modules['numba'] = None\n"
    code += "import os; os.environ['PATH'] = ''; from tools.lab import bundle, extension; bundle.files()"
    subprocess.run([sys.executable, "-c", code], cwd=ROOT, check=True)


@pytest.mark.parametrize(
    ("source", "message"),
    [
        ('import * as b from "./b.js";', "cannot take"),
        ("export default 1;", "cannot take"),
        ('import { x } from "./a.js";', "imports itself"),
    ],
)
def test_the_bundle_refuses_what_it_would_get_wrong(tmp_path, source, message):
    (tmp_path / "a.js").write_text(source)
    with pytest.raises(ValueError, match=message):
        bundle.join(tmp_path / "a.js")


def test_from_a_static_host_the_page_works_and_loads_under_350_kb(visit, site):
    with serve(site.parent) as origin:
        page = visit(f"{origin}{PREFIX}chapters/lab.html")
        sizes = page.evaluate("performance.getEntries().map((entry) => entry.decodedBodySize ?? 0)")
        assert 100_000 < sum(sizes) < 350_000
        assert page.evaluate("cfcore.solve({gain: [[1e-10], [1e-12]]}, 'optimal')")["active"] == [0]


@pytest.mark.parametrize("address", ["lab.html", "views.html"])
def test_without_scripts_or_webassembly_the_stills_stay(visit, address):
    assert not visit(address).locator("figure img:visible").count()
    without = visit(address, java_script_enabled=False)
    assert without.locator("figure img:visible").count() == without.locator("figure").count()
    old = visit(address, before="delete window.WebAssembly")
    assert old.locator("figure img:visible").count() == old.locator("figure .lab-failure").count() > 0


def test_the_address_of_the_old_sliders_leads_to_the_laboratory(visit, site):
    page = visit()
    page.goto(f"{site.as_uri()}/explore.html", wait_until="commit")
    page.wait_for_selector(".lab-page")
    assert page.url.split("#")[0].endswith("/lab.html")


def test_every_live_figure_in_the_book_has_a_view_and_every_view_a_figure():
    used = {name for path in notebooks.chapters() for name in notebooks.pictures(notebooks.read(path))}
    offered = set(re.findall(r'"(live-\w+)":', (LAB / "main.js").read_text(encoding="utf-8")))
    assert {name for name in used if name.startswith("live-")} == offered
    assert offered == {f"live-{view}" for view in (*VIEWS, "laboratory")}
