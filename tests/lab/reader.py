"""What a reader does on the laboratory's page, and what they see."""

import time
from pathlib import Path

import numpy as np

import cfcore as cf

BOOK = cf.random_network(20, 20, seed=0)
GO = """(hash) => new Promise((done) => {
  addEventListener("hashchange", () => done(), {once: true});
  history.replaceState(null, "", "#top");  // the address may be that already
  location.hash = hash;
})"""


def go(page, address):
    """Type another address into the open page."""
    page.evaluate(GO, address)


def centre(locator):
    box = locator.bounding_box()
    return np.array([box["x"] + box["width"] / 2, box["y"] + box["height"] / 2])


def total(page):
    return float(page.inner_text(".lab-total").split()[0])


def awake(page):
    pressed = page.locator(".lab-ap").evaluate_all("(all) => all.map((ap) => ap.ariaPressed === 'true')")
    return np.flatnonzero(pressed).tolist()


def picture(page):
    """Each marker's place, colour and sleep, each control's value, and the total."""
    return page.evaluate("""() => [
      [...document.querySelectorAll(".lab-map button")].map((it) => [
        it.style.left, it.style.top, it.style.getPropertyValue("--pilot"), it.ariaPressed,
      ].join()),
      [...document.querySelectorAll(".lab-slider input")].map((it) => it.value),
      [...document.querySelectorAll(".lab-choice [aria-pressed=true], .lab-figures")]
        .map((it) => it.textContent),
    ]""")


def run(page, method):
    page.click(f"[data-method={method}]")
    page.wait_for_selector(f"[data-method={method}][data-known]")


def button(page, name):
    return page.get_by_role("button", name=name, exact=True)


def slider(page, name):
    return page.get_by_role("slider", name=name)


def switch(page, aps):
    for m in aps:
        page.locator(".lab-ap").nth(int(m)).press("Enter")


def share(page):
    button(page, "Share").click()
    return link(page)


def link(page):
    return page.get_by_role("textbox", name="Link").input_value()


def give(page, content, name="network.json"):
    """Choose a file under Open, and return the page's message."""
    content = content.read_bytes() if isinstance(content, Path) else content
    if button(page, "Close").count():
        button(page, "Close").click()
    with page.expect_file_chooser() as chooser:
        button(page, "Open").click()
    chooser.value.set_files({"name": name, "mimeType": "application/json", "buffer": content})
    return page.wait_for_selector(".lab-message p").inner_text()


class Mouse:
    def __init__(self, page):
        self.page = page

    def press(self, locator):
        locator.click()

    def drag(self, locator, by=(0, -30)):
        start = centre(locator)
        self.page.mouse.move(*start)
        self.page.mouse.down()
        self.page.mouse.move(*(start + by), steps=3)
        self.page.mouse.up()


class Finger(Mouse):
    """Touches that Chromium takes as a screen's, and scrolls by. Each carries its own time."""

    def __init__(self, page):
        super().__init__(page)
        self.device = page.context.new_cdp_session(page)

    def press(self, locator):
        locator.tap()

    def stroke(self, start, by, rest=0.0):
        began = time.time()

        def touch(kind, seconds, *points):
            event = {"type": kind, "touchPoints": [{"x": x, "y": y} for x, y in points]}
            self.device.send("Input.dispatchTouchEvent", event | {"timestamp": began + seconds})

        touch("touchStart", 0, start)
        time.sleep(rest)
        for step in (2, 3):
            touch("touchMove", rest + 0.02 * step, start + np.multiply(by, step / 3))
        touch("touchEnd", rest + 0.2)  # it has come to rest, so the page does not fly on

    def drag(self, locator, by=(0, -30)):
        self.stroke(centre(locator), by, rest=0.45)


class Keyboard(Mouse):
    def press(self, locator):
        locator.press("Enter")

    def drag(self, locator):
        locator.press("Shift+ArrowUp")
