"""Opening files, and the links and files that each release wrote, which are in a folder of its name."""

import json
from pathlib import Path

import numpy as np
import pytest
from playwright.sync_api import expect

import cfcore as cf
from cfcore.cli import main
from tests.lab.reader import BOOK, awake, button, give, go, picture, share, switch, total
from tools.lab.testbed import keywords

RELEASED = Path(__file__).parent
SMALL = cf.random_network(6, 4, seed=1, side=300.0)


def saved(folder, net, solution=None):
    cf.save(path := folder / "saved.json", net, solution)
    return path


def assert_same(net, other):
    assert net.precoder == other.precoder
    for name in keywords(net).keys() - {"precoder"}:
        assert np.allclose(getattr(other, name), getattr(net, name), rtol=1e-5, atol=0), name


@pytest.mark.parametrize("release", ["0.2.0", "0.3.0"])
def test_released_links_open_as_they_did_and_are_shared_without_loss(revisit, download, release):
    page = revisit()
    for old in json.loads((RELEASED / release / "links.json").read_text(encoding="utf-8")):
        go(page, old["address"])
        net, seen = download(page)[0], picture(page)
        assert [net.se_target[0], net.precoder, net.n_antennas, net.tau_p, net.noise_dl] == old["settings"]
        assert net.pilots.tolist() == old["pilots"] and list(net.gain.shape) == old["shape"]
        roots = np.sqrt(net.gain).sum(axis=0) @ np.arange(1, net.n_users + 1)  # a checksum of the gains
        assert roots == pytest.approx(old["roots"], rel=1e-12)
        assert np.setdiff1d(range(net.n_aps), awake(page)).tolist() == old["asleep"]
        assert page.inner_text(".lab-total").split() == old["shown"].split()
        assert button(page, "Compare").count() == ("challenge=1" in old["address"])
        if "challenge" not in old["address"]:
            go(page, share(page).split("#")[1])
            assert picture(page) == seen, old["made"]


@pytest.mark.parametrize(
    ("name", "sketched"),
    [
        ("0.2.0/optimal", False),
        ("0.2.0/munich", False),
        ("0.2.0/moved", True),
        ("0.3.0/antennas", False),
        ("0.3.0/python", True),
    ],
)
def test_released_downloads_open_whole(revisit, download, name, sketched):
    page, (net, solution) = revisit(), cf.load(path := RELEASED / f"{name}.json")
    assert ("is a sketch" in give(page, path)) == sketched
    assert_same(net, download(page)[0])
    assert awake(page) == (solution.active.tolist() if solution else list(range(20)))
    if solution:
        assert total(page) == pytest.approx(solution.total_power, abs=0.05)


@pytest.mark.parametrize("fields", ["scene=large&target=1&pilots=7", "target=4", "scene=munich&precoder=fzf"])
def test_a_download_opens_again_with_its_places(revisit, download, tmp_path, fields):
    page = revisit(f"lab.html#{fields}&v=2")
    page.locator(".lab-ap").nth(2).press("Delete")
    button(page, "New drop").click()
    switch(page, [4])
    net, seen = download(page)[0], picture(page)
    status = main(["solve", str(tmp_path / "network.json"), "--method", "all_on"])
    assert status == (3 if cf.allocate(net).status == "infeasible" else 0)
    go(page, "v=2")
    before = picture(page)
    assert give(page, tmp_path / "network.json").strip() == "Opened network.json."
    assert picture(page) == seen and keywords(download(page)[0]) == keywords(net)
    button(page, "Undo").click()
    assert picture(page) == before


def test_a_network_from_python_is_solved_as_it_is_but_fits_no_link(revisit, download, tmp_path):
    page = revisit()
    for net in (
        SMALL.replace(fixed_power=1.0, sleep_power=0.3, noise_ul=3e-13, noise_dl=3e-13),
        BOOK.replace(tau_c=100),
    ):
        best = cf.solve(net, "algorithm2")
        give(page, saved(tmp_path, net, best))
        opened = picture(page)
        assert total(page) == pytest.approx(best.total_power, abs=0.05)
        assert len({marker.rsplit(",", 2)[0] for marker in opened[0]}) == net.n_aps + net.n_users
        for name in ("Add a user", "F-ZF", "Reset", "Share"):
            button(page, name).click(force=True)
        expect(page.locator(".lab-message")).to_contain_text("A link cannot hold")
        assert picture(page) == opened
        assert_same(net, download(page)[0])


def test_a_file_opens_as_editors_save_it(revisit, tmp_path):
    page, text = revisit(), saved(tmp_path, SMALL).read_text().replace("\n", "\r\n")
    for encoding in ("utf-8-sig", "utf-16", "utf-16-be"):
        go(page, "v=2")
        give(page, text.encode(encoding))
        assert total(page) == round(cf.allocate(SMALL).total_power, 1)


def test_what_cannot_run_here_is_named_and_changes_nothing(revisit, tmp_path):
    page, text = revisit(), saved(tmp_path, SMALL).read_text()
    before, record = picture(page), json.loads(text)
    faded = cf.random_network(3, 2, spread_deg=15, precoder="lmmse", n_antennas=4)
    changes = {
        "format version 9": {"version": 9},
        "was not saved by": {"format": "other"},
        "gain[0, 1] must be": {"gain": [[1e-9, -1, 0, 0]] * 6},
        "values of se_target differ": {"se_target": [1, 2, 1, 1]},
        "noise_ul and noise_dl differ": {"noise_ul": 1e-12},
        "antennas = 200, and the slider runs from 1 to 128": {"n_antennas": 200},
        "active must list APs from 0 to 5": {"active": [6]},
        "notes must be a list of strings": {"notes": [1]},
        "<b>": {"precoder": "<b>x</b>"},
    }
    files = {words: json.dumps(record | change).encode() for words, change in changes.items()} | {
        "fading model of its own, which does not run here": saved(tmp_path, faded).read_bytes(),
        "cut short": text[:300].encode(),
        "is not a .json file": b"",
        "lacks the field “tau_c”": text.replace("tau_c", "tau").encode(),
        "61 APs and 1 users": saved(tmp_path, cf.Network(np.full((61, 1), 1e-9))).read_bytes(),
    }
    for words, content in files.items():
        message = give(page, content, "<i>.json")
        assert message.startswith("<i>.json cannot be opened") and words in message
        assert picture(page) == before and not page.locator(".lab-message p *").count()


def test_a_files_names_stay_with_those_who_remain(revisit, download, tmp_path):
    names = {"ap_names": list("ABCDEF"), "user_names": ["Ann", "<b>Bob", "Cy", "Di"]}
    cf.save(path := tmp_path / "named.json", SMALL, **names)
    page = revisit()
    give(page, path.read_bytes())
    page.locator(".lab-user").first.press("Delete")
    assert download(page)[0].n_users == 3
    record = json.loads((tmp_path / "network.json").read_text())
    assert (record["ap_names"], record["user_names"]) == (names["ap_names"], names["user_names"][1:])
