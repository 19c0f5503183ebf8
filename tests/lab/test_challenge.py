"""The challenge, as a lecturer sets it and a student takes it."""

import numpy as np
from playwright.sync_api import expect

import cfcore as cf
from tests.lab.reader import BOOK, awake, button, picture, run, share, slider, switch, total


def test_the_link_and_the_address_bar_carry_the_network_and_no_answer(visit):
    page = visit("lab.html#target=1.5&v=2")
    start = picture(page)
    run(page, "optimal")
    best = page.inner_text(".lab-total")
    button(page, "Take the challenge").click()
    assert best not in page.inner_text(".lab")
    switch(page, [1, 5])
    playing = picture(page)
    page.wait_for_url(link := share(page))
    page.reload()
    page.evaluate("cfcore.ready")
    assert picture(page) == playing and "After 2 taps" in page.inner_text(".lab-challenge")
    button(page, "Compare").click()
    page.wait_for_selector("[data-stage=judged]")
    page.click("[data-method=optimal]")
    assert share(page) == link
    student = visit(link)
    assert picture(student) == start and best not in student.inner_text(".lab")
    for locked in (student.locator("[data-method=optimal]"), slider(student, "Target")):
        expect(locked).to_be_disabled()


def test_the_students_best_set_is_laid_over_the_optimum(visit):
    page = visit("lab.html#challenge=1&v=2")
    best, first = cf.solve(BOOK, "optimal"), cf.solve(BOOK, "algorithm1")
    page.locator(".lab-user").first.press("Shift+ArrowDown")  # nothing moves
    asleep = np.setdiff1d(range(20), first.active)
    switch(page, [*asleep, asleep[0]])  # a worse set does not count
    assert not page.locator("[data-ringed]").count()
    button(page, "Compare").click()
    verdict = page.locator(".lab-challenge")
    expect(verdict).to_contain_text("You tied with Algorithm 1 and beat Algorithm 2")
    assert f"{first.total_power / best.total_power - 1:.1%} above the optimum" in verdict.inner_text()
    assert awake(page) == first.active.tolist()
    assert list(map(int, page.locator("[data-ringed]").all_inner_texts())) == best.active.tolist()
    said = verdict.locator("p").first.inner_text()
    switch(page, np.setxor1d(first.active, best.active))  # too late to count
    kept, rings, late = verdict.locator("[role=status] p").all_inner_texts()
    assert (kept, rings) == (said, "Rings mark the optimum.") and f"After {len(asleep) + 1} taps" in said
    assert "do not change the verdict" in late
    button(page, "Leave").click()
    assert f"{best.total_power:.1f}" in page.inner_text("[data-method=yours]")


def test_leaving_shows_no_optimum_even_if_a_search_follows_each_change(visit):
    page = visit()
    page.get_by_label("Search again").check()
    button(page, "Take the challenge").click()
    switch(page, [1])
    button(page, "Leave").click()
    page.wait_for_url("**asleep=1&v=3")  # by now the search would have begun
    assert len(awake(page)) == 19 and slider(page, "Target").is_enabled()
    known = page.locator("[data-known]").evaluate_all("(all) => all.map((it) => it.dataset.method)")
    assert known == ["all_on", "yours"] and not button(page, "Stop").count()


def test_a_retry_is_on_a_fresh_network_that_can_be_served(visit, download):
    page = visit("lab.html#challenge=1&v=2", phone=True)
    button(page, "Compare").tap()
    button(page, "New network").tap()
    net, solution = download(page, lambda it: it.press("Enter"))
    assert net.gain.shape == (20, 20) and not np.isclose(net.gain, BOOK.gain, rtol=1e-5, atol=0).any()
    assert np.bincount(net.pilots).tolist() == [4] * 5 and total(page) == round(solution.total_power, 1)
    assert len(awake(page)) == 20 and not page.locator("[data-ringed]").count()
    expect(page.locator("[data-method=optimal]")).to_contain_text("hidden")


def test_a_long_comparison_says_so_and_can_be_cut_short(visit):
    page = visit("lab.html#scene=large&challenge=1&v=2")
    card = page.locator(".lab-challenge")
    button(page, "Compare").click()
    expect(card).to_contain_text("No set draws less than")
    assert card.inner_text().startswith("Comparing") and len(awake(page)) == 50
    button(card, "Stop").click()
    expect(card).to_contain_text("above the best set found")


def test_the_only_cure_is_the_students_own_best_set(visit):
    page = visit("lab.html#challenge=1&v=2")
    switch(page, range(20))
    expect(page.locator(".lab-verdict")).to_contain_text("No AP that is awake")
    best = page.inner_text("[data-method=yours] .lab-score").split(", ")[1]
    expect(page.locator(".lab-cure")).to_contain_text("Back to your best")
    page.click(".lab-cure")
    assert page.inner_text(".lab-total") == best
