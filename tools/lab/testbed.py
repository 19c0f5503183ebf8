"""A small site for the tests and the benchmark: the laboratory, all the views, and the paper's figures."""

from pathlib import Path
from typing import Any

import numpy as np
from PIL import Image
from playwright.sync_api import Page
from sphinx.cmd.build import build_main

from cfcore import Network
from tools.lab.figures import NAMES

VIEWS = ("map", "contamination", "sinr", "edge", "reweighting", "bisection")
DRAG = """async ([moves, paint]) => {
  const map = document.querySelector(".lab-map");
  const { left, top, width } = map.getBoundingClientRect();
  const { port1, port2 } = new MessageChannel();
  const times = [];
  for (let i = 0; i < moves; i++) {
    if (paint) await new Promise(requestAnimationFrame);
    const began = performance.now();
    const [x, y] = [0.031, 0.047].map((speed) => width * (0.5 + 0.45 * Math.sin(speed * i)));
    const place = { clientX: left + x, clientY: top + y };
    map.dispatchEvent(new PointerEvent("pointermove", { pointerId: 1, pointerType: "mouse", ...place }));
    if (paint || i % 50 === 0) {  // a message is delivered after the frame
      await new Promise((resume) => { port1.onmessage = resume; port2.postMessage(null); });
    }
    times.push(performance.now() - began);
  }
  return times;
}"""


def _page(title: str, names: list[str]) -> str:
    figures = [f".. figure:: still.png\n   :name: {name}\n\n   A caption.\n" for name in names]
    return "\n".join([f":orphan:\n\n{title}\n{'=' * len(title)}\n", *figures])


def build_site(folder: Path) -> Path:
    """Build it under `folder` with the book's extension, and return the folder of its pages."""
    source, site = folder / "source", folder / "site"
    pages = source / "chapters"
    pages.mkdir(parents=True, exist_ok=True)
    Image.new("RGB", (400, 300), "grey").save(pages / "still.png")
    (pages / "lab.rst").write_text(_page("The laboratory", ["live-laboratory"]), encoding="utf-8")
    (pages / "views.rst").write_text(_page("The views", [f"live-{view}" for view in VIEWS]), encoding="utf-8")
    (pages / "figures.rst").write_text(_page("The figures", sorted(NAMES)), encoding="utf-8")
    settings = ["-Dextensions=tools.lab.extension", "-Droot_doc=chapters/views"]
    if build_main(["-C", "-q", "-W", "-E", *settings, str(source), str(site)]):
        raise RuntimeError("Sphinx could not build the laboratory; see above")
    return site / "chapters"


def keywords(net: Network) -> dict[str, Any]:
    """A network as ``window.cfcore.solve`` takes it."""
    return {name: np.asarray(value).tolist() for name, value in net.keywords().items() if name != "moments"}


def drag_about(page: Page, moves: int, *, paint: bool) -> list[float]:
    """Drag user 0 all over the map. Returns the ms that each move took, with its frame if `paint`."""
    page.locator(".lab-user").first.hover(force=True)  # a neighbour's button may overlap it
    page.mouse.down()
    times = page.evaluate(DRAG, [moves, paint])
    page.mouse.up()
    return times
