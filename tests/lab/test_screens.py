"""On a phone and on a projector: what a finger does, and what is in view."""

import pytest
from playwright.sync_api import expect

from tests.lab.reader import Finger, awake, button, centre, picture, slider
from tools.lab import ROOT
from tools.lab.testbed import VIEWS

MIDDLE = "(it) => it.scrollIntoView({block: 'center'})"
IN_VIEW = """(it) => {
  const {left, right, top, bottom} = it.getBoundingClientRect();
  const uncovered = (y) => it.contains(document.elementFromPoint((left + right) / 2, y));
  return left >= 0 && right <= innerWidth && uncovered(top + 2) && uncovered(bottom - 2);
}"""


def scrolls(finger, start):
    page = finger.page
    before = page.evaluate("scrollY")
    finger.stroke(start, (0, -60))
    page.wait_for_function("(before) => scrollY > before + 15", arg=before, timeout=10_000)


@pytest.mark.parametrize(("address", "views"), [("lab.html", ["laboratory"]), ("views.html", VIEWS)])
def test_a_swipe_that_starts_on_a_marker_or_a_slider_scrolls_and_changes_nothing(visit, address, views):
    page = visit(address, phone=True)
    page.add_style_tag(content="body { padding-bottom: 100vh }")
    finger, before = Finger(page), picture(page)
    for view in views:
        for kind in (".lab-ap", ".lab-user", "input[type=range]"):
            target = page.locator(f"#live-{view} {kind}").last
            target.evaluate(MIDDLE)
            scrolls(finger, centre(target))
            assert picture(page) == before, (view, kind)
    assert not page.locator("[data-selected], [data-held]").count()


@pytest.mark.parametrize("view", ["map", "contamination", "sinr", "edge"])
def test_a_held_marker_follows_the_finger_without_scrolling_and_reset_puts_it_back(visit, view):
    page = visit("views.html", phone=True)
    figure, finger, before = page.locator(f"#live-{view}"), Finger(page), picture(page)
    expect(figure).to_contain_text("Hold and drag")
    user = figure.locator(".lab-user").nth(1)
    user.evaluate(MIDDLE)
    start, scrolled = centre(user), page.evaluate("scrollY")
    finger.drag(user, (0, -45))
    assert centre(user) - start == pytest.approx([0, -45], abs=2) and page.evaluate("scrollY") == scrolled
    control = figure.get_by_role("slider").last
    control.evaluate(MIDDLE)
    value = control.input_value()
    finger.stroke(centre(control), (-90, 0))
    assert control.input_value() != value
    button(figure, "Reset").tap()
    assert picture(page) == before


def test_a_tap_switches_an_ap_and_a_hold_only_selects_it(visit):
    page = visit(phone=True)
    ap = page.locator(".lab-ap").nth(12)
    Finger(page).drag(ap, (0, 0))
    assert len(awake(page)) == 20 and button(page, "Remove").is_visible()
    ap.tap()
    assert 12 not in awake(page)


@pytest.mark.parametrize("size", [(1024, 768), (1024, 640), (800, 600), (375, 740), (340, 560), (740, 360)])
def test_the_map_and_the_total_are_in_view_with_every_control(visit, size):
    width, height = size
    page = visit(phone=width < 800, viewport={"width": width, "height": height})
    goal, chart = page.locator(".lab-goal"), page.locator(".lab-map")
    assert "serve every user with the least power" in goal.inner_text() and goal.evaluate(IN_VIEW)
    assert goal.bounding_box()["height"] < 25 and goal.bounding_box()["y"] < chart.bounding_box()["y"]
    assert page.evaluate("document.documentElement.scrollWidth") <= width
    if width == 1024:
        assert all(each.evaluate(IN_VIEW) for each in page.get_by_role("slider").all())
    for control in page.locator("input[type=range], .lab-choice, .lab-method, .lab-actions").all():
        control.evaluate("(it) => it.scrollIntoView({block: 'end'})")
        for each in (control, chart, page.locator(".lab-total")):
            assert each.evaluate(IN_VIEW), (control.get_attribute("class"), each.bounding_box())


def test_a_slider_stays_under_the_finger_when_the_users_are_no_longer_served(visit):
    page = visit(phone=True)
    target = slider(page, "Target")
    target.evaluate("(it) => it.scrollIntoView({block: 'end'})")
    before = centre(target)
    Finger(page).stroke(before, (60, 0))
    page.wait_for_selector(".lab-cure")
    assert centre(target) == pytest.approx(before, abs=1)
    button(page, "Undo").tap()
    assert target.input_value() == "2"
    target.tap()
    assert float(target.input_value()) == pytest.approx(3.05, abs=0.1)  # the middle


@pytest.mark.parametrize("size", [(375, 740), (740, 360)])
def test_the_reason_and_the_cure_are_in_view_with_the_slider_that_caused_the_failure(visit, size):
    page = visit(phone=True, viewport={"width": size[0], "height": size[1]})
    for name, value in (("Pilots", "2"), ("Antennas", "2"), ("Noise", "-70")):
        control = slider(page, name)
        control.evaluate("(it) => it.scrollIntoView({block: 'end'})")
        control.fill(value)
        cure = page.wait_for_selector(".lab-cure")
        assert all(each.evaluate(IN_VIEW) for each in (control, page.locator(".lab-verdict"), cure)), name
        button(page, "Undo").tap()


def test_a_tap_near_an_ap_that_overlaps_a_user_switches_it_and_a_hold_takes_the_user(visit):
    page = visit("lab.html#aps=0.500.500_1.100.100&users=0.0.525.500_1.1.900.900&v=3", phone=True)
    ap, user = page.locator(".lab-ap").first, page.locator(".lab-user").first
    place = 0.3 * centre(ap) + 0.7 * centre(user)
    page.touchscreen.tap(*place)
    assert awake(page) == [1]
    Finger(page).drag(user, (0, 0))
    assert awake(page) == [1] and user.get_attribute("data-selected") == ""


@pytest.mark.parametrize("phone", [False, True])
def test_no_lettering_on_munichs_map_runs_through_a_marker(visit, phone):
    page = visit("lab.html#scene=munich&v=3", phone=phone)
    edges = "(all) => all.map((it) => it.getBoundingClientRect().toJSON())"
    markers = page.locator(".lab-ap path, .lab-user span").evaluate_all(edges)
    assert page.locator(".lab-credit").is_visible()
    for text in page.locator(".lab-credit, .lab-ruler").evaluate_all(edges):
        for marker in markers:
            beside = marker["right"] < text["left"] or marker["left"] > text["right"]
            assert beside or marker["bottom"] < text["top"] or marker["top"] > text["bottom"]


def test_each_method_and_abbreviation_explains_itself_and_names_a_chapter(visit):
    page = visit(phone=True)
    assert all(len(gist.split()) > 3 for gist in page.locator(".lab-method small").all_inner_texts())
    for term in page.locator(".lab-term").all():
        term.evaluate("(it) => it.scrollIntoView({block: 'end'})")
        term.tap()
    said = page.inner_text(".lab-controls")
    for words in ("access point (AP)", "efficiency (SE)", "per hertz", "mW (dBm)", "(MRT)", "forcing (F-ZF)"):
        assert words in said
    pages = page.locator(".lab-meaning a").evaluate_all("(all) => all.map((it) => it.getAttribute('href'))")
    for method in ("algorithm2", "algorithm1", "local_search", "optimal"):
        page.locator(f"[data-method={method}]").press("Enter")
        page.wait_for_selector(f"[data-method={method}][data-known]")
        pages.append(page.locator(".lab-scoreboard a").get_attribute("href"))
    assert len(pages) == 11
    assert all((ROOT / "chapters" / name).with_suffix(".ipynb").exists() for name in pages)
