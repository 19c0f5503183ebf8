"""The controls tell the whole state, and no work is lost."""

import numpy as np
import pytest
from playwright.sync_api import expect

import cfcore as cf
from cfcore.examples import munich
from tests.lab.reader import (
    BOOK,
    Mouse,
    awake,
    button,
    centre,
    go,
    picture,
    run,
    share,
    slider,
    switch,
    total,
)
from tools.lab.testbed import keywords

# The address follows the state after a rest of 350 ms, which never ends here.
NO_ADDRESS = "{ const later = setTimeout; setTimeout = (act, ms) => later(act, ms === 350 ? 1e9 : ms); }"


def assignment(page):
    return page.inner_text(".lab-assignment")


@pytest.mark.parametrize(("scene", "size"), [("square", (20, 20)), ("large", (50, 40))])
def test_the_pilots_follow_from_the_controls_by_pythons_rules(visit, download, scene, size):
    page = visit(f"lab.html#scene={scene}&v=2")
    for rule in ("random", "spread", "random"):
        button(page, rule.title()).click()
        for tau_p in (6, 1, 5):
            slider(page, "Pilots").fill(str(tau_p))
            assert assignment(page).startswith(f"{tau_p} {rule} pilot")
            if tau_p > 1:
                book = cf.random_network(*size, tau_p=tau_p)
                expected = book if rule == "random" else book.replace(pilots=None)
                assert download(page)[0].pilots.tolist() == expected.pilots.tolist()


def test_pilots_that_no_rule_gives_are_called_custom(visit):
    page = visit()
    start, pressed = picture(page), page.locator("[aria-label^=Who] [aria-pressed=true]")
    page.locator(".lab-user").nth(10).click()
    button(page, "Pilot 0").click()
    assert assignment(page) == "5 custom pilots" and not pressed.count()
    for tau_p in "65":
        slider(page, "Pilots").fill(tau_p)
    assert picture(page) == start and pressed.inner_text() == "Random"
    button(page, "New drop").click()
    drawn = picture(page)
    for tau_p in "65":
        slider(page, "Pilots").fill(tau_p)
    assert picture(page) == drawn != start


def test_a_design_does_not_depend_on_the_pilots_before_it(visit):
    page, pictures = visit(), []
    few = "users=0.0.100.100_1.0.150.120_2.0.500.500_3.0.560.480_4.0.900.200_5.0.880.260"
    for pilots in (1, 9):
        go(page, f"pilots={pilots}&{few}&v=2")
        button(page, "Designed").click()
        expect(page.locator(".lab-assignment")).to_contain_text("designed")
        pictures.append(picture(page))
    assert pictures[0] == pictures[1] == picture(visit(share(page)))
    slider(page, "Target").fill("1")
    assert "designed" not in assignment(page)


def test_undo_and_redo_take_each_edit_as_one_step(visit):
    page = visit()
    mouse, user = Mouse(page), page.locator(".lab-user").nth(10)
    edits = [
        lambda: mouse.drag(user),
        lambda: button(page, "Pilot 0").click(),
        lambda: button(page, "Remove").click(),
        lambda: mouse.drag(slider(page, "Target"), (-70, 0)),
        lambda: slider(page, "Pilots").press("ArrowRight"),
        lambda: switch(page, [3]),
        lambda: button(page, "Remove").click(),
        lambda: run(page, "optimal"),
        *(
            lambda name=name: button(page, name).click()
            for name in ("F-ZF", "Spread", "Add an AP", "Add a user", "New drop", "Munich", "Reset")
        ),
        lambda: go(page, "scene=large&v=2"),
    ]
    expect(button(page, "Undo")).to_be_disabled()
    pictures = [picture(page)]
    for edit in edits:
        edit()
        pictures.append(picture(page))
        assert pictures[-1] != pictures[-2]
    for before in pictures[-2::-1]:
        page.keyboard.press("Control+z")
        assert picture(page) == before
    expect(button(page, "Undo")).to_be_disabled()
    for after in pictures[1:]:
        page.keyboard.press("Control+Shift+z")
        assert picture(page) == after
    button(page, "Undo").click()
    button(page, "Redo").click()
    assert picture(page) == pictures[-1]
    button(page, "Undo").click()
    switch(page, [0])
    expect(button(page, "Redo")).to_be_disabled()


def test_a_search_that_follows_a_change_is_undone_with_it(visit):
    page = visit("lab.html#target=1&follow=algorithm1&v=2")
    done = "[data-method=algorithm1][data-known]"
    page.wait_for_selector(done)
    before = picture(page)
    slider(page, "Target").fill("2")
    page.wait_for_selector(done)
    assert awake(page) == cf.solve(BOOK, "algorithm1").active.tolist()
    button(page, "Undo").click()
    assert picture(page) == before and page.locator(done).count() and button(page, "Redo").is_enabled()


def test_results_and_edits_outlast_another_scene_and_a_visit_to_a_chapter(visit):
    page = visit()
    slider(page, "Target").fill("1.5")
    for method in ("algorithm2", "optimal"):
        run(page, method)
    seen = picture(page), page.inner_text(".lab-scoreboard")
    button(page, "Munich").click()
    assert slider(page, "Target").input_value() == "1.5"
    button(page, "Undo").click()
    page.goto("about:blank")
    page.go_back()
    page.evaluate("cfcore.ready")
    assert (picture(page), page.inner_text(".lab-scoreboard")) == seen
    button(page, "Redo").click()
    expect(button(page, "Munich")).to_have_attribute("aria-pressed", "true")


@pytest.mark.parametrize("address", ["target=1.5&v=2", "target=1.5&follow=algorithm2&v=2"])
def test_an_edit_outlasts_a_reload_that_comes_before_the_address_has_followed(visit, address):
    page = visit(f"lab.html#{address}", before=NO_ADDRESS)
    if "follow" in address:
        page.wait_for_selector("[data-method=algorithm2][data-known]")
    switch(page, [awake(page)[0]])
    seen = picture(page)
    page.reload()
    page.evaluate("cfcore.ready")
    assert picture(page) == seen


def test_a_damaged_address_is_reported_again_after_a_reload(visit):
    page = visit()
    switch(page, [0])
    go(page, "target=much&v=2")
    page.reload()
    expect(page.locator(".lab-message")).to_contain_text("cannot be opened")


def test_the_share_box_goes_when_its_link_is_out_of_date(visit):
    page = visit()
    first = share(page)
    switch(page, [1])
    expect(page.locator(".lab-message")).to_be_hidden()
    assert share(page) == first.replace("&v=", "&asleep=1&v=")


def test_aps_come_and_go_and_the_others_keep_their_gains(visit, download):
    page = visit()
    page.locator(".lab-ap").nth(3).press("Delete")
    fewer = download(page)[0]
    assert np.allclose(fewer.gain, np.delete(BOOK.gain, 3, axis=0), rtol=2e-6, atol=0)
    for _ in range(2):
        button(page, "Add an AP").click()
    page.locator(".lab-ap").last.press("ArrowUp")
    more = download(page)[0]
    assert more.n_aps == 21 and np.array_equal(more.gain[:19], fewer.gain)
    assert total(page) == round(cf.allocate(more).total_power, 1)
    assert keywords(download(visit(share(page)))[0]) == keywords(more)

    go(page, "aps=0.1.1&v=2")
    page.locator(".lab-ap").press("Delete")
    assert page.locator(".lab-ap").count() == 1
    expect(button(page, "Remove")).to_be_disabled()
    expect(page.locator(".lab-hint")).to_contain_text("The last one cannot be removed")


def test_in_munich_only_a_removed_ap_can_be_added(visit, download):
    page, gain = visit("lab.html#scene=munich&v=2"), munich().gain[:, :20]
    expect(button(page, "Add an AP")).to_be_disabled()
    expect(page.locator(".lab-limits")).to_contain_text("No AP can be added")
    place = centre(page.locator(".lab-ap").first)
    page.locator(".lab-ap").first.press("Delete")
    assert np.array_equal(download(visit(share(page)))[0].gain, gain[1:])
    button(page, "Add an AP").click()
    assert np.array_equal(download(page)[0].gain, np.roll(gain, -1, axis=0))
    assert centre(page.locator(".lab-ap").last) == pytest.approx(place)
