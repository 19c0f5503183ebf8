"""The laboratory as a reader uses it. What the page shows is checked in Python, from its download."""

import json
import os

import numpy as np
import pytest
from playwright.sync_api import expect

import cfcore as cf
from cfcore.cli import main
from cfcore.design.pilots import design_pilots
from cfcore.examples import munich
from tests.lab.reader import BOOK, Finger, Keyboard, Mouse, button, centre, link, run, total
from tools.checks import firefox
from tools.lab.testbed import drag_about, keywords


@pytest.mark.parametrize(
    ("hand", "phone", "theme"),
    [(Mouse, False, "light"), (Keyboard, False, "dark"), (Finger, True, "dark"), (Finger, True, "light")],
)
def test_dragging_switching_sharing_and_downloading(visit, download, hand, phone, theme):
    page = visit(phone=phone, color_scheme=theme)
    assert page.evaluate("document.documentElement.dataset.theme") == theme
    assert page.evaluate("document.documentElement.scrollWidth <= document.documentElement.clientWidth")
    hand, user = hand(page), page.locator(".lab-user").nth(10)
    aps = page.locator(".lab-ap")
    lone = min(range(20), key=lambda m: np.linalg.norm(centre(aps.nth(m)) - centre(user) + [60, 0]))

    before = centre(user)
    hand.drag(user)
    assert centre(user) - before == pytest.approx([0, -30], abs=2)
    hand.drag(aps.nth(lone))
    expect(aps.nth(lone)).to_have_attribute("aria-pressed", "true")  # a drag is not a tap
    hand.press(aps.nth(lone))
    expect(aps.nth(lone)).to_have_attribute("aria-pressed", "false")

    net, solution = download(page, hand.press)
    moved = ~np.isclose(net.gain, BOOK.gain, rtol=1e-3, atol=0)
    assert moved[:, 10].mean() > 0.9 and moved[lone].mean() > 0.9
    assert not np.delete(np.delete(moved, lone, 0), 10, 1).any()
    assert solution.active.tolist() == [m for m in range(20) if m != lone]
    assert solution.total_power == pytest.approx(cf.allocate(net, solution.active).total_power, rel=1e-6)
    assert total(page) == round(solution.total_power, 1)

    hand.press(button(page, "Close"))
    hand.press(button(page, "Share"))
    page.wait_for_function("(link) => location.href === link", arg=link(page))
    shared, same = download(visit(link(page)))
    assert keywords(shared) == keywords(net) and same.total_power == solution.total_power


def test_the_scenes_are_the_books_networks(visit, download):
    page = visit()
    city = cf.Network(munich().gain[:, :20])
    for title, book in {"50 × 40": cf.random_network(50, 40), "Munich": city, "20 × 20": BOOK}.items():
        button(page, title).click()
        net, solution = download(page)
        assert np.allclose(net.gain, book.gain, rtol=2e-6, atol=0)
        assert net.pilots.tolist() == book.pilots.tolist()
        assert solution.total_power == pytest.approx(cf.allocate(book).total_power, rel=1e-5)


def test_in_munich_a_user_stands_only_on_ray_traced_spots(visit, download):
    page = visit("lab.html#scene=munich&v=1")
    Mouse(page).drag(page.locator(".lab-user").nth(1))
    page.locator(".lab-user").nth(2).press("ArrowLeft")
    page.locator(".lab-ap").first.press("ArrowLeft")
    button(page, "Add a user").click()
    spots = [munich().gain.T.tolist().index(gains) for gains in download(page)[0].gain.T.tolist()]
    assert [k for k, spot in enumerate(spots[:20]) if spot != k] == [1, 2] and len(set(spots)) == 21


def test_the_controls_set_the_network_and_the_address_keeps_it(visit, download):
    page = visit()
    for label, value in {"Target": "1.25", "Antennas per AP": "4", "Noise": "-95", "Pilots": "8"}.items():
        page.get_by_role("slider", name=label).fill(value)
    button(page, "F-ZF").click()
    button(page, "Spread").click()
    net, _ = download(page)
    assert (net.se_target[0], net.tau_p, net.precoder, net.n_antennas) == (1.25, 8, "fzf", 9)
    assert net.noise_ul == net.noise_dl == pytest.approx(10**-12.5, rel=1e-12, abs=0)
    assert net.pilots.tolist() == net.replace(pilots=None).pilots.tolist()

    button(page, "Close").click()
    page.locator(".lab-user").nth(10).click()
    button(page, "Pilot 7").click()
    page.locator(".lab-user").nth(6).click()
    button(page, "Remove").click()
    page.locator(".lab-user").first.press("Delete")
    page.locator(".lab-map").dblclick(position={"x": 80, "y": 500})
    edited, _ = download(page)
    assert np.allclose(edited.gain[:, :-1], np.delete(net.gain, [0, 6], axis=1), rtol=0.05, atol=0)
    assert edited.n_users == 19 and edited.pilots[8] == 7

    button(page, "New drop").click()
    drawn, _ = download(page)
    assert drawn.gain.shape == (20, 19) and not np.isin(drawn.gain, edited.gain).any()
    button(page, "Share").click()
    assert keywords(download(visit(link(page)))[0]) == keywords(drawn)


def test_the_keyboard_reaches_every_marker_from_two_tab_stops(visit):
    page = visit()
    page.locator(".lab-ap").first.focus()
    for key, name in [("n", "AP 1:"), ("Tab", "User 0:"), ("p", "User 19:"), ("Shift+Tab", "AP 1:")]:
        page.keyboard.press(key)
        assert page.evaluate("document.activeElement.ariaLabel").startswith(name)
    page.keyboard.press("Space")
    assert page.evaluate("document.activeElement.ariaLabel") == "AP 1: asleep"


def test_each_button_gives_what_the_command_gives_for_the_download(visit, download, tmp_path, capsys):
    page = visit()
    for method in ("algorithm1", "algorithm2", "local_search", "optimal", "all_on"):
        run(page, method)
        _, solution = download(page)
        command = page.inner_text(".lab-message code").split()
        assert command == ["cfcore", "solve", "network.json", "--method", method]
        assert main(["solve", str(tmp_path / command[2]), *command[3:], "--json"]) == 0
        printed = json.loads(capsys.readouterr().out)
        assert (printed["status"], printed["active"]) == (solution.status, solution.active.tolist())
        assert printed["total_power"] == pytest.approx(solution.total_power, rel=1e-6)
        assert total(page) == round(solution.total_power, 1)


def test_a_long_proof_reports_leaves_the_page_free_and_stops(visit):
    page = visit("lab.html#scene=large&v=1")
    page.click("[data-method=optimal]")
    expect(page.locator(".lab-scoreboard .lab-progress")).to_contain_text("No set draws less than")
    button(page, "Stop").click()
    expect(page.locator("[data-method=optimal]")).to_contain_text("unproved")
    assert total(page) < 150

    page.click("[data-method=optimal]")  # a change of network ends the search
    expect(page.locator(".lab-scoreboard .lab-progress")).to_contain_text("solved")
    button(page, "20 × 20").click()
    expect(button(page, "Stop")).to_be_hidden()
    run(page, "algorithm1")
    assert total(page) == round(cf.solve(BOOK, "algorithm1").total_power, 1)


@pytest.mark.parametrize(("fields", "longest"), [("", 20), ("precoder=fzf&antennas=12&sleep=1&", 11)])
def test_the_button_designs_pilots_as_good_as_pythons(visit, download, fields, longest):
    """The annealing takes another path if a gain's last bit changes, so the two need not be the same."""
    page = visit(f"lab.html#{fields}v=3")
    given = download(page)[0]
    design = design_pilots(given, range(1, longest + 1))
    button(page, "Designed").click()
    expect(page.locator(".lab-assignment")).to_contain_text("designed")
    net, solution = download(page)
    assert np.array_equal(net.gain, given.gain) and given.tau_p < net.tau_p <= longest
    assert solution.total_power == pytest.approx(cf.allocate(net, solution.active).total_power, rel=1e-6)
    assert design.lower_bound <= solution.total_power < cf.solve(given, "optimal").total_power
    assert solution.total_power < design.solution.total_power + given.hardware_power[0]  # within one AP
    assert page.get_by_role("slider", name="Pilots").input_value() == str(net.tau_p)


def test_the_search_can_follow_each_change(visit):
    page = visit()
    page.get_by_label("Search again").check()
    run(page, "optimal")
    page.get_by_role("slider", name="Target").fill("1")
    best = cf.solve(BOOK.replace(se_target=1.0), "optimal")
    expect(page.locator("[data-method=optimal]")).to_contain_text(f"{best.total_power:.1f}")


def test_dragging_does_not_grow_the_memory(visit):
    """Set LAB_MOVES=216000 for an hour at 60 moves a second. Some moves leave the users unserved."""
    spy = "{ const Memory = WebAssembly.Memory; WebAssembly.Memory = function (size) {"
    page = visit("lab.html#target=2.5&v=1", before=spy + "return (window.memory = new Memory(size)); }; }")
    tools = page.context.new_cdp_session(page)

    def used():
        tools.send("HeapProfiler.collectGarbage")
        kernels = page.evaluate("memory.buffer.byteLength")
        return tools.send("Runtime.getHeapUsage")["usedSize"], tools.send("Memory.getDOMCounters"), kernels

    drag_about(page, 700, paint=False)
    heap, document, kernels = used()
    drag_about(page, int(os.environ.get("LAB_MOVES", 1500)), paint=False)
    heap_after, document_after, kernels_after = used()
    print(f"The heap went from {heap} to {heap_after} bytes.")
    assert heap_after - heap < 400_000  # one solution kept for each move would be over 5 MB
    assert kernels_after == kernels and len(page.workers) == 1
    assert document_after["jsEventListeners"] < document["jsEventListeners"] + 5
    assert document_after["nodes"] < document["nodes"] + 20
    assert page.evaluate("history.length") <= 2


def test_firefox_drags_switches_and_solves_from_disk(site):
    if not (executable := firefox.find_firefox()) and not os.environ.get("CI"):
        pytest.skip("needs Firefox")
    place = """(query) => {
      const {x, y, width} = document.querySelector(query).getBoundingClientRect();
      return {type: "pointerMove", x: Math.round(x + width / 2), y: Math.round(y + width / 2)};
    }"""
    down, up = ({"type": kind, "button": 0} for kind in ("pointerDown", "pointerUp"))
    with firefox.launch(executable) as tab:
        tab.set_viewport_size({"width": 1366, "height": 800})
        tab.goto((site / "lab.html").as_uri())
        tab.evaluate("cfcore.ready")
        user, ap = tab.evaluate(place, ".lab-user:nth-child(11)"), tab.evaluate(place, ".lab-ap")
        there = user | {"x": user["x"] - 40}
        mouse = {"type": "pointer", "id": "mouse", "actions": [user, down, there, up, ap, down, up]}
        tab.send("input.performActions", context=tab.context, actions=[mouse])
        assert tab.evaluate(place, ".lab-user:nth-child(11)")["x"] == pytest.approx(there["x"], abs=1)
        assert tab.evaluate("document.querySelector('.lab-awake').textContent") == "19 of 20 APs on"
        found = tab.evaluate("(network) => cfcore.solve(network, 'optimal')", keywords(BOOK))
    assert found["total_power"] == pytest.approx(cf.solve(BOOK, "optimal").total_power, rel=1e-6)
