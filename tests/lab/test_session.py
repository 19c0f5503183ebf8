"""A followed link starts afresh, a reload or Back resumes, and no work or best result is lost in silence."""

from functools import partial
from pathlib import Path

import numpy as np
from playwright.sync_api import expect

import cfcore as cf
from tests.lab.reader import BOOK, button, give, go, picture, run, slider, switch, total

FILE = Path(__file__).parent / "0.3.0" / "python.json"  # it has no places
CHALLENGE = "scene=munich&challenge=1&v=2"
FULL = "Storage.prototype.setItem = () => { throw new DOMException('full', 'QuotaExceededError'); };"


def arrive(page, how):
    how()
    page.wait_for_selector(".lab-page")
    page.evaluate("cfcore.ready")


def follow(page, site, target):
    """Go to another page of the site, and click a link to the laboratory there."""
    page.goto((site / "figures.html").as_uri())
    page.evaluate("(href) => Object.assign(document.querySelector('a'), {href}).click()", target)


def best(page):
    return page.inner_text("[data-method=yours] .lab-score")


def test_a_challenge_resumes_on_a_reload_or_back_and_starts_afresh_on_its_link_or_a_retry(visit, site):
    page = visit(f"lab.html#{CHALLENGE}")
    start, card = picture(page), page.locator(".lab-challenge")
    switch(page, [0, 1])
    mine = best(page)
    button(page, "Compare").click()
    page.wait_for_selector("[data-stage=judged]")
    verdict = card.inner_text()
    assert "After 2 taps" in verdict
    for come_back in (page.reload, lambda: (page.goto("about:blank"), page.go_back())):
        arrive(page, come_back)
        assert card.inner_text() == verdict

    arrive(page, lambda: follow(page, site, f"lab.html#{CHALLENGE}"))
    expect(page.locator(".lab-message")).to_contain_text("starts afresh")
    for _ in range(2):
        assert picture(page) == start and not page.locator("[data-ringed]").count()
        expect(page.locator("[data-method=optimal]")).to_contain_text("hidden")
        button(page, "Compare").press("Enter")
        button(page, "Try again").press("Enter")
    button(page, "Leave").press("Enter")
    assert best(page) == mine


def test_any_followed_link_starts_afresh_and_undo_brings_the_work_back(visit, site):
    page = visit()
    start = picture(page)
    slider(page, "Target").fill("1.5")
    work = picture(page)
    for target in ("lab.html", "lab.html#the-laboratory"):
        arrive(page, partial(follow, page, site, target))
        assert picture(page) == start and "Undo brings back" in page.inner_text(".lab-message")
        button(page, "Undo").click()
        assert picture(page) == work


def test_back_within_the_page_resumes_a_challenge(visit):
    page = visit("lab.html#challenge=1&v=3")
    switch(page, [1])
    page.wait_for_url("**#scene=square&challenge=1&v=3")
    page.evaluate("location.hash = 'scene=munich&v=3'")
    expect(page.locator(".lab-ap")).to_have_count(30)
    # A busy page may come to write its address between Back and the news of it.
    page.evaluate(
        "addEventListener('popstate', () => { for (const end = Date.now() + 400; Date.now() < end; ); })"
    )
    page.go_back()
    expect(page.locator(".lab-challenge")).to_contain_text("After 1 tap,")


def test_an_edited_file_outlasts_a_reload_and_its_address_fools_no_other_tab(visit):
    page = visit("lab.html#target=1.5&v=3")
    give(page, FILE)
    opened = picture(page)
    slider(page, "Target").fill("1")
    edited = picture(page)
    page.wait_for_url("**#file=*")
    arrive(page, page.reload)
    assert picture(page) == edited
    assert "choose that file under Open" in visit(page.url).inner_text(".lab-message")
    assert "no others can be added" in page.inner_text(".lab-limits")
    button(page, "Reset").click()
    assert picture(page) == opened


def test_the_browser_asks_before_it_leaves_work_that_it_cannot_keep(visit):
    page = visit(before=FULL)
    give(page, FILE)
    with page.expect_event("dialog") as asking:
        page.evaluate("setTimeout(() => location.reload())")
    asking.value.dismiss()
    assert page.locator(".lab-ap").count() == 6


def test_a_best_set_outlasts_a_worse_challenge_and_any_number_of_other_networks(revisit):
    page, optimum = revisit(), cf.solve(BOOK, "optimal")
    asleep = np.setdiff1d(range(20), optimum.active)
    go(page, f"asleep={'_'.join(map(str, asleep[1:]))}&v=3")
    switch(page, asleep[:1])
    mine = best(page)
    assert f"{optimum.total_power:.1f}" in mine
    button(page, "Take the challenge").click()
    switch(page, asleep[:1])
    button(page, "Leave").click()
    assert best(page) == mine
    page.evaluate("""() => {
      const noise = document.querySelector("[aria-label=Noise]"), ap = document.querySelector(".lab-ap");
      for (let i = 0; i < 60; i++) {
        const moved = i < 17 ? noise : document.querySelector("[aria-label='Sleep power']");
        moved.value = i < 17 ? -93 - i : 0.05 * i;
        moved.dispatchEvent(new Event("input"));
        ap.click();
      }
    }""")
    go(page, "v=3")
    assert best(page) == mine


def test_a_search_keeps_its_best_set_when_a_tap_ends_it_and_when_a_shorter_one_follows(revisit):
    page = revisit("lab.html#scene=large&v=3")
    row = page.locator("[data-method=optimal]")
    row.click()
    page.locator(".lab-scoreboard").get_by_text("No set draws less than").wait_for()
    switch(page, [0])
    expect(row).to_contain_text("unproved")
    found = row.locator(".lab-score").inner_text()
    run(page, "all_on")
    page.evaluate("""() => {
      document.querySelector("[data-method=optimal]").click();
      document.querySelector(".lab-scoreboard .lab-progress button").click();
    }""")
    expect(row).to_contain_text(found)
    assert f"{total(page)}\xa0W" in found
