"""The view that reruns the paper's figures, beside Python's campaigns."""

import csv

import numpy as np
import pytest
from playwright.sync_api import expect

from cfcore.campaign.paper import study
from tests.lab.reader import button
from tools.book import notebooks
from tools.lab.figures import NAMES

ERRORS = 4  # standard errors of a difference
OTHER = {  # every setting of the view is changed
    **{"n_aps": 9, "n_users": 6, "n_antennas": 8, "tau_p": 3, "se_target": 1.5, "noise_dbm": -96},
    **{"sleep_power": 0.8, "drops": 200, "side": 600, "max_power": 0.5, "seed": 5},
    **{"path_loss_db": 38, "path_loss_exponent": 3.5, "shadowing_db": 6, "decorrelation": 60},
    **{"ap_height": 40, "ap_spacing": 130},
}


def view_of(page, number):
    return page.get_by_role("form", name=f"Rerun Figure {number}", exact=True)


def finished(view):
    expect(view.locator(".lab-status[aria-busy=false]")).to_contain_text("drop")
    return view.locator(".lab-status").inner_text()


def rerun(visit, number, **setting):
    """Follow a link to this setting, and wait for the end."""
    fields = "&".join(f"{name}={value}" for name, value in setting.items())
    view = view_of(visit(f"figures.html#figure={number}&{fields}&v=1"), number)
    finished(view)
    return view


def data(view):
    with view.page.expect_download() as saving:
        button(view, "Download data").click()
    with saving.value.path().open(newline="") as file:
        return list(csv.DictReader(file))


def values(rows, column, **where):
    chosen = [row for row in rows if where.items() <= row.items() and row["status"] != "infeasible"]
    return np.array([float(row[column]) for row in chosen])


def assert_agree(ours, theirs):
    """The spread is Python's, which has the more drops and so has seen the rare, costly ones."""
    error = np.std(theirs, ddof=1) * np.sqrt(1 / len(ours) + 1 / len(theirs))
    assert abs(np.mean(ours) - np.mean(theirs)) <= ERRORS * error + 1e-9


def assert_agrees_with(view, results):
    rows = data(view)
    unserved = [row["status"] == "infeasible" for row in rows if row["method"] == "all_on"]
    assert_agree(unserved, results["all_on"]["status"] == "infeasible")
    assert {row["status"] for row in rows} <= {"served", "infeasible"}  # and so each optimum is proved
    assert (f"leave out {sum(unserved)} drop" if any(unserved) else "None is left out") in finished(view)
    for method, line in zip(results.methods, view.locator("tbody tr").all(), strict=True):
        for column in ("total_power", "transmit_power", "n_active"):
            assert_agree(values(rows, column, method=method), results.values(method, column))
        shown = float(line.locator("td").first.inner_text().split()[0])
        assert shown == pytest.approx(values(rows, "total_power", method=method).mean(), abs=0.5)


@pytest.mark.parametrize(
    ("number", "name", "precoder", "drops"), [(3, "small", "mrt", 50), (11, "mixed", "fzf", 10)]
)
def test_its_means_are_pythons_at_the_papers_setting(visit, number, name, precoder, drops):
    assert_agrees_with(rerun(visit, number, drops=drops), study(name, precoder))


def test_its_means_are_pythons_at_another_setting(visit):
    view = rerun(visit, 4, **OTHER)
    assert view.get_by_role("spinbutton").count() == len(OTHER)
    assert_agrees_with(view, study("small", "fzf", workers=1, **OTHER))
    words = view.get_by_label("Command").input_value()
    assert words.startswith('make figure FIG=4 SET="') and words.endswith('"')
    assert set(words.split('"')[1].split()) == {f"{name}={value}" for name, value in OTHER.items()}


def test_its_iterations_are_pythons(visit):
    rows = data(rerun(visit, 7, drops=20))
    for n_aps, precoder in ((20, "mrt"), (20, "fzf"), (40, "mrt"), (40, "fzf")):
        theirs = study(f"convergence{n_aps}", precoder).values("theorem1", "objective")
        first, last = (values(rows, f"objective_{i}", n_aps=str(n_aps), precoder=precoder) for i in (1, 20))
        assert_agree(last, theirs[:, -1])
        assert_agree(last / first, theirs[:, -1] / theirs[:, 0])


def test_nothing_is_loaded_until_asked_and_then_each_figure_shows_its_stored_means(visit):
    page = visit("figures.html")
    assert not page.locator("[src*='rerun.js'], [src*='lab.js'], [href*='lab.css']").count()
    drawn = {name for path in notebooks.chapters() for name in notebooks.pictures(notebooks.read(path))}
    assert drawn >= NAMES
    for number in range(1, 12):
        page.get_by_role("button", name=f"Rerun Figure {number} with").click()
        assert view_of(page, number).locator("tbody tr").first.inner_text()
    assert not page.workers and "NaN" not in "".join(
        chart.inner_html() for chart in page.locator(".lab-chart").all()
    )
    for number, results, column in (
        (2, study("small", "fzf"), "transmit_power"),
        (8, study("large"), "total_power"),
    ):
        shown = view_of(page, number).locator("tbody td:last-child").all_inner_texts()
        means = [results.values(method, column).mean() for method in results.methods]
        assert [float(text.split()[0]) for text in shown] == pytest.approx(means, abs=0.006)


def test_by_keyboard_a_long_run_grows_lets_the_page_scroll_and_stops(visit):
    page = visit("figures.html")
    page.get_by_role("button", name="Rerun Figure 3 ").press("Enter")
    view = view_of(page, 3)
    expect(view).to_be_focused()
    for text in ("10", "6", "", "", "", "", "", "10000"):
        page.keyboard.press("Tab")
        page.keyboard.type(text)
    page.keyboard.press("Enter")
    expect(view.locator("tbody td").first).to_contain_text("±")
    before = page.evaluate("scrollY")
    page.mouse.wheel(0, 300)
    page.wait_for_function("(before) => scrollY > before", arg=before)
    for key in ("Tab", "Tab", "Tab", "Enter"):  # past the fold and Rerun, to Stop
        page.keyboard.press(key)
    done = int(finished(view).removeprefix("Stopped after ").split()[0])
    assert [int(row["index"]) for row in data(view)[::5]] == list(range(done))
    assert view.get_by_label("Link").input_value().endswith("#figure=3&n_aps=10&n_users=6&drops=10000&v=1")


def test_on_a_phone_it_fits_and_its_link_gives_the_same_drops(visit):
    page = visit("figures.html", phone=True)
    page.get_by_role("button", name="Rerun Figure 5 ").tap()
    view = view_of(page, 5)
    view.get_by_label("Drops", exact=True).fill("6")
    view.locator("summary").tap()
    view.get_by_label("Shadowing").fill("6.5")
    button(view, "Rerun").tap()
    finished(view)
    assert view.evaluate("(it) => it.scrollWidth <= it.clientWidth && it.clientWidth < innerWidth")
    shared = view_of(visit(view.get_by_label("Link").input_value()), 5)
    finished(shared)
    expect(shared.get_by_label("Shadowing")).to_be_in_viewport()
    assert data(shared) == data(view)


def test_a_setting_that_cannot_run_is_named(visit):
    view = rerun(visit, 4, se_target=9, drops=3)
    assert "all 3 are left out" in finished(view) and "NaN" not in view.inner_html()
    refused = {
        "n_aps=41": "APs must be a whole number from 1 to 40",
        "n_antennas=5": "F-ZF needs more antennas than its 5 pilots",
        "sleep_power=5": "at most an AP's fixed power, 4.825 W",
        "decorrelation=300": "at most a fifth of the square's side",
        "noise_dbm=<b>": "not “<b>”",
        "n_ap=3": "“n_ap” is not one of the fields",
        "side=100": "20 APs do not fit at random 50 m apart",
    }
    for fields, words in refused.items():
        view.page.evaluate("(hash) => { location.hash = hash }", f"figure=4&{fields}&v=1")
        expect(view).to_contain_text(words)
