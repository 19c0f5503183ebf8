"""When the users are not served: who is in the way, why, and what helps. Python checks each."""

import re

import numpy as np
import pytest
from playwright.sync_api import expect

import cfcore as cf
from tests.lab.reader import BOOK, Mouse, awake, button, centre, go, total


def asleep(aps):
    return "asleep=" + "_".join(map(str, aps))


@pytest.mark.parametrize("fields", ["target=3.5", "target=4&precoder=fzf", "pilots=1", asleep(range(14))])
def test_the_map_shows_whom_python_finds_in_the_way(revisit, download, fields):
    page = revisit(f"lab.html#{fields}&v=2")
    page.wait_for_selector(".lab-user[data-blamed]")
    net, solution = download(page)
    found = cf.diagnose(net.replace(gain=net.gain[awake(page)]))
    assert solution is None and page.inner_text(".lab-total") == "Not served"
    assert sorted(map(int, page.locator("[data-blamed]").all_inner_texts())) == sorted(found.bottleneck)
    verdict = page.inner_text(".lab-verdict")
    assert f" {int(100 * found.fraction)}% of the target" in verdict and "Waking" not in verdict


CASES = [  # each of the first three networks has only one term that can matter
    ("aps=0.0.0&users=0.0.250.250&", "suffers most from noise", "Lower the target"),
    ("aps=0.0.0&users=0.0.5.5&antennas=2&", "suffers most from non-coherent", "Lower the target"),
    ("users=0.0.300.300_1.0.300.300&pilots=1&asleep=0&", "contamination.*Waking every AP", "a new pilot"),
    (asleep(range(20)) + "&", "reaches users 0, 1, 2, 3, 4 and 15 more", "Wake APs"),
    ("asleep=1_4_5_6_8_10_11_12_13_15_17_18_19&", "shares pilot 3 with user 10", r"Wake AP\s13"),
    ("scene=munich&users=0.0_93.1&", r"reaches user\s1\.", r"Remove user\s1"),
    ("aps=0.0.0&users=0.0.9.9_1.1.500.500&noise=-70&", "1 suffers most from noise", r"Remove user\s1"),
    ("target=3.5&pilots=8&", "Everyone can get only", "pilot|target"),
    ("noise=-70&antennas=4&", "only 2% of the target", "Remove .*user"),
    ("scene=munich&aps=2_21_24_25_26&", r"reaches user\s5", "Remove .*user"),
]


@pytest.mark.parametrize(("fields", "reason", "cure"), CASES)
def test_it_says_why_and_each_cure_serves_everyone_at_the_power_that_it_names(
    revisit, download, fields, reason, cure
):
    page = revisit(f"lab.html#{fields}v=2")
    cures = page.locator(".lab-cure")
    expect(cures.first).to_contain_text(re.compile(cure))
    assert re.search(reason, page.inner_text(".lab-verdict"))
    for each in cures.all():
        promised = float(each.inner_text().split()[-2])
        each.click()
        net = download(page)[0]
        assert promised == total(page) == pytest.approx(cf.allocate(net, awake(page)).total_power, abs=0.05)
        button(page, "Undo").click()


def test_it_says_so_if_it_has_no_cure(revisit):
    page = revisit("lab.html#scene=munich&users=93.0&v=3")  # no AP reaches this spot
    expect(page.locator(".lab-verdict")).to_contain_text("None of the changes that the page tries")
    assert not page.locator(".lab-cure").count()


def test_the_ap_to_wake_is_the_best_one_and_is_ringed(revisit):
    page, active = revisit(), cf.solve(BOOK, "optimal").active.tolist()
    for left in (active[1:], active[:-1]):
        others = np.setdiff1d(range(20), left)
        go(page, f"{asleep(others)}&v=2")
        best = min(others, key=lambda m: cf.allocate(BOOK, [*left, m]).total_power)
        expect(page.locator("[data-ringed]")).to_have_text(str(best))


def test_two_users_dropped_together_are_told_of_their_pilot(revisit):
    page = revisit()
    one, other = (page.locator(".lab-user").nth(k) for k in (1, 9))
    Mouse(page).drag(one, centre(other) - centre(one))
    expect(page.locator(".lab-cure")).to_contain_text(re.compile(r"Put user [19] on pilot [1-4]"))
    verdict = page.inner_text(".lab-verdict")
    assert re.search("pilot contamination: it shares pilot 0 with user [19].$", verdict)


def test_the_bars_show_the_power_that_each_user_is_sent(revisit):
    page, sent = revisit(), cf.allocate(BOOK).rho.sum(axis=0)
    bars = page.locator(".lab-strip[data-kind=users] i")
    heights = bars.evaluate_all("(all) => all.map((it) => parseFloat(it.style.height))")
    assert heights == pytest.approx(100 * sent / sent.max(), abs=4)  # a pixel
    bars.nth(6).hover()
    expect(page.locator(".lab-hint")).to_contain_text(re.compile(rf"User 6: .* {1000 * sent[6]:.0f}\smW"))
