"""Addresses as teachers write them, as mail programs leave them, and damaged."""

import numpy as np
import pytest
from playwright.sync_api import expect

from cfcore.model.drops import path_gain_db, wrapped_distance
from tests.lab.reader import go

MARKUP = "<img src=x onerror=document.title='broken'>"
DAMAGED = {
    "scene=square&users=0.1.20.30_1.2": "cut short",
    "scene=square&v=4": "version “4”",
    "sleep=1&v=2": "not one of the fields of version 2",
    "antennas=4&sleep=2&v=3": "sleep must be at most an AP's fixed power, 1.625 W, not 2",
    "fixed=-1&v=3": "fixed must be a number from 0",
    "v=constructor": "version “constructor”",
    "assignment=spread&v=1": "not one of the fields of version 1",
    "assignment=designed&v=2": "assignment must be one of random, spread, not",
    "follow=design&v=2": "follow must be one of",
    "aps=1.2&v=2": "AP 0 must be id.x.y",
    "aps=256.1.2&v=2": "the id of AP 0",
    "scene=munich&aps=0_30&v=2": "the id of AP 1",
    "aps=0.1.2&asleep=1&v=2": "asleep must be a whole number from 0 to 0",
    f"aps={'_'.join(['0.1.1'] * 61)}&v=2": "61 APs, and the limit is 60",
    "scene=constructor&v=1": "scene must be one of square, large, munich",
    "target=7&v=1": "target must be a number from 0.1 to 6",
    "target=1,5&v=1": "not “1,5”",
    "target=&v=1": "target must be",
    "antennas=1e2&v=1": "antennas must be a whole number",
    "precoder=fzf&antennas=5&v=1": "more antennas than its 5 pilots",
    "target=1&target=2&v=1": "target twice",
    "tagret=1&v=1": "“tagret” is not one of the fields",
    "asleep=20&v=1": "asleep must be a whole number from 0 to 19",
    "aps=1.2_3.4&v=1": "20 APs, not 2",
    "users=0.5.10.10&v=1": "the pilot of user 0",
    "users=0.0.10.1001&v=1": "the y of user 0",
    "users=&v=1": "user 0 must be id.pilot.x.y",
    "scene=munich&users=200.0&v=1": "the spot of user 0",
    "scene=munich&aps=1.2&v=1": "cannot be moved",
    "target=%E0%A4%A&v=1": "target must be",
    f"users={'_'.join(['0.0.1.1'] * 61)}&v=1": "61 users, and the limit is 60",
    f"users={'0.0.1.1_' * 100_000}&v=1": "the limit is 4000",
    f"precoder={MARKUP}&v=1": MARKUP[:30],
    "<b>x</b>=1&v=1": "“<b>x</b>” is not",
}


def test_a_damaged_address_gets_a_message_that_stays_text(visit):
    page = visit(f"lab.html#scene={MARKUP}&v=1")
    message = page.locator(".lab-message p")
    expect(message).to_contain_text("This address cannot be opened")
    for address, words in DAMAGED.items():
        go(page, address)
        assert words in message.inner_text() and len(message.inner_text()) < 250
        assert not message.locator("*").count()
        assert page.inner_text(".lab-total").startswith("101.6")
    assert page.title() != "broken"
    go(page, "scene=munich&v=1")
    expect(message).to_be_hidden()


def test_an_address_opens_as_people_pass_it_on(visit):
    page = visit()
    forms = [
        "target={}&v=1",
        "v=1&target={}.0",
        "target={}&v=1).",
        "target%3D{}%26v%3D1",
        "target={}&amp;v=1%20",
    ]
    for target, form in enumerate(forms, 1):
        for address in (form.format(target), "things-to-try"):  # a heading of the page changes nothing
            go(page, address)
            assert page.get_by_role("slider", name="Target").input_value() == str(target)
            expect(page.locator(".lab-message")).to_be_hidden()


def test_the_largest_state_fits_and_added_users_have_the_papers_shadowing(visit, download):
    places = [
        (x, y) for x in range(100, 1001, 100) for y in range(500, 1001, 100)
    ]  # too far apart to correlate
    users = "_".join(f"{999_940 + k}.19.{x}.{y}" for k, (x, y) in enumerate(places))
    aps, asleep = "_".join(f"{196 + m}.900.1000" for m in range(60)), "_".join(map(str, range(60)))
    net, _ = download(visit(f"lab.html#scene=large&pilots=20&aps={aps}&users={users}&asleep={asleep}&v=2"))
    shadowing = 10 * np.log10(net.gain) - path_gain_db(np.hypot(wrapped_distance([[900, 1000]], places), 10))
    error = 4 / np.sqrt(shadowing.size)
    assert abs(shadowing.mean()) < 4 * error and abs(shadowing.std() - 4) < 4 * error / np.sqrt(2)


def test_users_in_one_place_share_their_shadowing_so_one_pilot_cannot_serve_both(visit, download):
    net, solution = download(visit("lab.html#users=0.0.300.300_5000.0.300.300_7.1.300.300_8.2.309.300&v=1"))
    assert np.allclose(net.gain[:, :3], net.gain[:, :1], rtol=1e-5, atol=0) and solution is None
    assert np.isfinite(net.gain).all() and not np.allclose(net.gain[:, 3], net.gain[:, 0], rtol=0.5, atol=0)


def test_an_address_of_version_1_keeps_its_meaning(visit, download):
    page = visit("lab.html#scene=square&target=1&users=3.0.100.200_123456.1.700.650&asleep=2_5&v=1")
    net, solution = download(page)
    assert set(range(20)) - set(solution.active) == {2, 5} and net.pilots.tolist() == [0, 1]
    released = [
        -129.450,
        -124.665,
        -138.359,
        -126.396,
    ]  # dB: a change here would alter links that were shared
    assert (10 * np.log10(net.gain[:2])).ravel().tolist() == pytest.approx(released, abs=2e-3)
