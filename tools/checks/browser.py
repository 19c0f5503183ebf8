"""Open every page of the built site in Chromium and Firefox, under a sub-path, and report its faults."""

import argparse
import os
import re
import shutil
import subprocess
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import cache, partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from typing import Any
from urllib.parse import unquote, urldefrag, urljoin, urlsplit

from playwright.sync_api import Browser, Error, Page, Playwright, Route, sync_playwright

from cfcore import disk
from tools import BUILD, ROOT
from tools.checks import firefox

PREFIX = "/some/sub-path/"
DESKTOP, PHONE = (1280, 1600), (375, 1600)
BROWSERS = ("chromium", "firefox")
SEARCH_SECONDS = 60
SEARCHED = """document.querySelector("p.search-summary:not(:empty)")
    && document.querySelector("ul.search li a")
    && !document.querySelector("ul.search li > a:only-child")"""  # each result has its excerpt
MEGABYTES = 2.4  # that a page may load, uncompressed and with all its pictures
REDIRECT = re.compile(r'<meta http-equiv="refresh" content="0; *url=([^"]+)"', re.IGNORECASE)
INSPECT, SCROLLBARS, AUDIT = (
    Path(__file__).with_name(f"{name}.js").read_text(encoding="utf-8")
    for name in ("browser", "scrollbars", "axe")
)
# axe is slow, so each further view gets only the rules whose verdict it can change.
AUDITS = [
    (
        PHONE,
        "dark",
        ["scrollable-region-focusable", "button-name", "link-name", "label-content-name-mismatch"],
    ),
    (DESKTOP, "dark", ["color-contrast", "link-in-text-block"]),
    (DESKTOP, "light", None),
]


class Handler(SimpleHTTPRequestHandler):
    """Serves the site under PREFIX only, so that an address that starts from the root is not found."""

    def translate_path(self, path: str) -> str:
        return super().translate_path(path.removeprefix(PREFIX)) if path.startswith(PREFIX) else ""

    def log_message(self, format: str, *args: Any) -> None:
        pass


@contextmanager
def serve(site: Path) -> Iterator[str]:
    with ThreadingHTTPServer(("127.0.0.1", 0), partial(Handler, directory=str(site))) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        try:
            yield f"http://127.0.0.1:{server.server_port}"
        finally:
            server.shutdown()


def find_chromium() -> str | None:
    names = [os.environ.get("CHROMIUM", "chromium"), "chromium-browser", "google-chrome", "chrome", "msedge"]
    return next(filter(None, map(shutil.which, names)), None)


def launch_chromium(playwright: Playwright) -> Browser:
    """Chromium with its scrollbars, which Playwright would hide."""
    if not (chromium := find_chromium()):
        raise SystemExit("Chromium was not found. Install it, or set CHROMIUM to the path of a Chrome.")
    return playwright.chromium.launch(
        executable_path=chromium,
        args=["--disable-gpu", "--disable-quic"],
        ignore_default_args=["--hide-scrollbars"],
    )


@cache
def axe() -> str:
    """The script of axe-core, which lab/package.json pins."""
    script = ROOT / "lab" / "node_modules" / "axe-core" / "axe.min.js"
    if not script.is_file():
        if not (npm := shutil.which("npm")):
            raise SystemExit("The check of accessibility needs npm. Install Node.js 20 or later.")
        subprocess.run([npm, "install", "--no-audit", "--no-fund"], cwd=ROOT / "lab", check=True)
    return script.read_text(encoding="utf-8")


@cache
def anchors(file: Path) -> set[str]:
    return set(re.findall(r' id="([^"]+)"', file.read_text(encoding="utf-8")))


def is_broken(link: str, site: Path) -> bool:
    """Whether an address on our own server names a file or an anchor that does not exist."""
    address = urlsplit(link)
    file = site / unquote(address.path).removeprefix(PREFIX).lstrip("/")
    file = file / "index.html" if file.is_dir() else file
    if not address.path.startswith(PREFIX) or not file.is_file():
        return True
    is_anchor = bool(address.fragment) and "=" not in address.fragment  # or else the laboratory's state
    return is_anchor and unquote(address.fragment) not in anchors(file)


def photograph(page: Page | firefox.Tab, stem: str) -> None:
    """Save the page a screenful at a time, each small enough to read."""
    height, step = page.evaluate("[document.documentElement.scrollHeight, innerHeight - 100]")
    for number, top in enumerate(range(0, height, step), start=1):
        page.evaluate("(top) => scrollTo({ top, behavior: 'instant' })", top)
        page.screenshot(path=f"{stem}-{number:02}.png")


def view(page: Page | firefox.Tab, size: tuple[int, int], theme: str) -> None:
    page.set_viewport_size({"width": size[0], "height": size[1]})
    page.evaluate("(theme) => { document.documentElement.dataset.theme = theme }", theme)


def look(page: Page | firefox.Tab, url: str, stem: Path | None) -> tuple[list[str], list[str]]:
    """What a reader would see wrong, on a desktop and on a phone; and the page's links."""
    page.set_viewport_size({"width": DESKTOP[0], "height": DESKTOP[1]})
    page.goto(url)
    found = page.evaluate(INSPECT)
    for device, size, theme in [("desktop", DESKTOP, "light"), ("phone", PHONE, "dark")]:
        view(page, size, theme)
        found["faults"] += page.evaluate(SCROLLBARS, device == "phone")
        if stem:
            photograph(page, f"{stem}-{device}")
    return found["faults"], found["links"]


def try_folds(page: Page) -> Iterator[str]:
    """Click the title of the first fold of each kind, and press Enter on it."""
    for kind in (".dropdown", ".hide", ".sd-dropdown"):
        if fold := page.query_selector(f"article {kind}"):
            title = fold.query_selector("summary, .admonition-title") or fold
            for means, act in (("mouse", title.click), ("keyboard", partial(title.press, "Enter"))):
                height = fold.evaluate("(fold) => fold.offsetHeight")
                act()
                if fold.evaluate("(fold) => fold.offsetHeight") == height:
                    yield f"a fold ignores the {means}: {title.inner_text()}"


def try_search(page: Page) -> Iterator[str]:
    """Search for a word that stands among formulas."""
    page.goto(f"{urldefrag(page.url).url}?q=pilot")
    try:
        page.wait_for_function(SEARCHED, timeout=1000 * SEARCH_SECONDS)
    except Error:
        yield "a search for 'pilot' finds nothing"
    yield from page.evaluate(INSPECT)["faults"]


def redirect(site: Path, name: str) -> str | None:
    match = REDIRECT.search((site / name).read_text(encoding="utf-8"))
    return match[1] if match else None


def picture_name(screenshots: Path | None, name: str, suffix: str = "") -> Path | None:
    stem = name.removesuffix(".html").removeprefix("chapters/").replace("/", "-")
    return screenshots / (stem + suffix) if screenshots else None


def check_page(page: Page, origin: str, site: Path, name: str, screenshots: Path | None) -> list[str]:
    """In Chromium: the page's look, and also its weight, links, folds, search and accessibility."""
    if target := redirect(site, name):  # the target is checked in turn
        return [f"broken link: {target}"] if is_broken(urljoin(PREFIX + name, target), site) else []
    faults, links = look(page, origin + PREFIX + name, picture_name(screenshots, name))
    links = [link for link in links if link.startswith(f"{origin}/")]
    faults += [f"broken link: {link.removeprefix(origin)}" for link in links if is_broken(link, site)]
    files = page.evaluate("performance.getEntries().map((file) => [file.name, file.decodedBodySize ?? 0])")
    loaded = sum(size for url, size in files if ".phone." not in url)  # a reader gets one of two sizes
    if loaded > MEGABYTES * 1e6:
        faults.append(f"too heavy: it loads {loaded / 1e6:.2f} MB, and may load {MEGABYTES}")
    if name == "search.html":
        faults += try_search(page)
    if not faults:  # axe is slow, so it waits until the rest is sound
        page.evaluate(axe())
        for size, theme, rules in AUDITS:
            view(page, size, theme)
            faults += page.evaluate(AUDIT, rules)
    faults += try_folds(page)
    return faults


def in_chromium(origin: str, site: Path, pages: Sequence[str], screenshots: Path | None) -> Iterator[str]:
    events: list[str] = []

    def guard(route: Route) -> None:
        if route.request.url.startswith(f"{origin}/"):
            route.continue_()
        else:
            events.append(f"outside request: {route.request.url}")
            route.abort()

    with sync_playwright() as playwright, launch_chromium(playwright) as browser:
        page = browser.new_page()  # one for all, as a new one is slow to open
        page.set_default_timeout(120_000)
        page.route("**/*", guard)
        page.on("pageerror", lambda error: events.append(f"script error: {error.message}"))
        page.on(
            "response", lambda reply: None if reply.status < 400 else events.append(f"not found: {reply.url}")
        )
        for name in pages:
            faults = check_page(page, origin, site, name, screenshots)
            yield from (f"{name}: {fault}" for fault in events + faults)
            events.clear()


def in_firefox(origin: str, site: Path, pages: Sequence[str], screenshots: Path | None) -> Iterator[str]:
    if not (executable := firefox.find_firefox()):
        raise SystemExit("Firefox was not found. Install it, set FIREFOX, or pass --browser chromium.")
    with firefox.launch(executable) as tab:
        for name in pages:
            if not redirect(site, name):
                faults, _ = look(tab, origin + PREFIX + name, picture_name(screenshots, name, "-firefox"))
                yield from (f"{name}: in Firefox, {fault}" for fault in faults)


def check(
    site: Path,
    screenshots: Path | None = None,
    pages: Sequence[str] = (),
    browsers: Sequence[str] = ("chromium",),
) -> list[str]:
    """The faults of the given pages, or of all. Screenshots are light on a desktop and dark on a phone."""
    files = [file.relative_to(site).as_posix() for file in sorted(site.rglob("*.html"))]
    pages = pages or [name for name in files if not name.startswith("_")]
    if not pages:
        raise SystemExit(f"There are no pages in {site}. Build them with `make book`.")
    if screenshots:
        screenshots.mkdir(parents=True, exist_ok=True)
        for old in [*screenshots.glob("*-desktop-??.png"), *screenshots.glob("*-phone-??.png")]:
            old.unlink()
    anchors.cache_clear()
    faults: list[str] = []
    with serve(site) as origin:
        for name in browsers:
            faults += {"chromium": in_chromium, "firefox": in_firefox}[name](origin, site, pages, screenshots)
    print(f"Opened {len(pages)} page(s) in {' and '.join(map(str.title, browsers))}.")
    return list(dict.fromkeys(faults))


def report(faults: Sequence[str], screenshots: Path | None) -> int:
    print("\n".join(faults) or "No faults.")
    if screenshots:
        print(f"Screenshots are in {screenshots}")
    return 1 if faults else 0


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m tools.checks.browser", description=__doc__)
    parser.add_argument("pages", nargs="*", help="such as chapters/01-network.html; default: all")
    parser.add_argument("--site", type=disk.user_path, default=BUILD / "html")
    parser.add_argument("--screenshots", action="store_true", help="save them in _build/screenshots")
    parser.add_argument("--browser", choices=BROWSERS, help="default: both")
    args = parser.parse_args()
    screenshots = BUILD / "screenshots" if args.screenshots else None
    browsers = [args.browser] if args.browser else BROWSERS
    return report(check(args.site, screenshots, args.pages, browsers), screenshots)


if __name__ == "__main__":
    raise SystemExit(main())
