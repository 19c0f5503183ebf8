"""The fixed power follows the antennas unless it is given, and a sleeping AP may draw power."""

import json
from pathlib import Path

import numpy as np
import pytest
from playwright.sync_api import expect

import cfcore as cf
from tests.lab.reader import BOOK, awake, button, give, go, picture, run, share, slider, total

RELEASED = Path(__file__).parent / "0.3.0"


def all_on(**changes):
    return round(cf.allocate(BOOK.replace(**changes)).total_power, 1)


def test_the_slider_charges_for_each_antenna_and_so_does_its_link(revisit, download):
    page = revisit("lab.html#scene=square&v=2")  # at 20 antennas, an old link fixes nothing
    slider(page, "Antennas").fill("64")
    assert total(page) == all_on(n_antennas=64) > 270
    assert not download(page)[0].fixed_power_given
    go(page, share(page).split("#")[1])
    assert total(page) == all_on(n_antennas=64)


def test_an_old_link_keeps_its_watts_until_the_reader_lets_them_follow(revisit, download):
    page = revisit("lab.html#antennas=64&v=2")
    assert total(page) == all_on(n_antennas=64, fixed_power=4.825)
    assert download(page)[0].fixed_power_given and "fixed=4.825" in share(page)
    expect(page.locator(".lab-fixed")).to_contain_text("fixes an awake AP at 4.83")
    button(page, "Follow the antennas").click()
    assert total(page) == all_on(n_antennas=64) and "fixed" not in share(page)


@pytest.mark.parametrize(("name", "watts"), [("0.3.0/antennas", 4.825), ("0.2.0/optimal", 0.825 + 0.2 * 30)])
def test_an_old_files_fixed_power_is_given_unless_it_is_that_of_its_antennas(revisit, download, name, watts):
    page = revisit()
    give(page, RELEASED.parent / f"{name}.json")
    slider(page, "Antennas").fill("30")
    assert download(page)[0].fixed_power == pytest.approx(watts)


def test_the_sleep_power_counts_in_the_total_the_optimum_the_link_and_the_file(revisit, download, tmp_path):
    page = revisit()
    slider(page, "Sleep power").fill("4.5")
    assert total(page) == all_on()
    run(page, "optimal")
    best = cf.solve(BOOK.replace(sleep_power=4.5), "optimal")
    assert awake(page) == best.active.tolist() != cf.solve(BOOK, "optimal").active.tolist()
    assert total(page) == round(best.total_power, 1)
    assert f"{4.5 * (20 - len(best.active)):.1f}\xa0W goes to those asleep" in page.inner_text(".lab-verdict")
    seen, link = picture(page), share(page)
    assert download(page)[1].total_power == pytest.approx(best.total_power, rel=1e-6)
    for come_back in (lambda: go(page, link.split("#")[1]), lambda: give(page, tmp_path / "network.json")):
        go(page, "v=3")
        come_back()
        assert picture(page) == seen
    slider(page, "Antennas").fill("4")
    assert "1.63 W" in page.inner_text(".lab-controls")  # no more than it draws awake


def test_a_file_of_version_3_keeps_its_hardware_and_its_notes(revisit, download, tmp_path):
    page = revisit()
    old = json.loads((RELEASED / "python.json").read_text())
    record = {name: value for name, value in old.items() if name not in ("status", "active")} | {
        "version": 3,
        "fronthaul_power": [2.0] * 6,
        "antenna_power": [0.5] * 6,
        "fixed_power": [6.0] * 6,
        "sleep_power": [0.0] * 6,
        "fixed_power_given": 0,
        "notes": ["The gains were read as <b>dB</b>."],
    }
    assert give(page, json.dumps(record).encode()).endswith("read as <b>dB</b>.")
    slider(page, "Antennas").fill("10")
    assert np.allclose(download(page)[0].fixed_power, 7)
    assert json.loads((tmp_path / "network.json").read_text())["notes"] == record["notes"]
    give(page, json.dumps(record | {"fixed_power": [5.0] * 6}).encode())  # the watts in force hold
    assert np.allclose(download(page)[0].fixed_power, 5)
    refused = {
        "fading model of its own": {"moment_power": [[[1.0]]]},
        "fixed_power_given must be 1 or 0": {"fixed_power_given": "no"},
        "sleep_power must be at most an AP's fixed power, 6 W": {"sleep_power": [6.5] * 6},
        "values of sleep_power differ": {"sleep_power": [1, 0, 0, 0, 0, 0]},
    }
    for words, change in refused.items():
        assert words in give(page, json.dumps(record | change).encode())
