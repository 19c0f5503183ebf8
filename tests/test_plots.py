import csv
import re
from pathlib import Path

import matplotlib as mpl
import numpy as np
import pytest
from matplotlib.colors import to_hex
from matplotlib.figure import Figure

import cfcore as cf
from cfcore.plots import MARKERS, STYLES, cdf, network_map, pilot_color, power_matrix, save_figure, use_style


@pytest.fixture
def ax():
    with mpl.rc_context():
        use_style()
        yield Figure().subplots()


def test_every_method_has_a_colour_and_a_line_of_its_own():
    assert set(STYLES) == set(cf.METHODS)
    for key in ("label", "color", "linestyle"):
        assert len({style[key] for style in STYLES.values()}) == len(STYLES)


def test_cdf_steps_up_at_each_finite_value(ax):
    cdf(ax, [3.0, np.inf, 1.0, np.nan, 2.0, 2.0], "algorithm1", label="Mine")
    (line,) = ax.lines
    assert line.get_xydata().tolist() == [[1, 0], [1, 0.25], [2, 0.5], [2, 0.75], [3, 1]]
    assert line.get_drawstyle() == "steps-post"
    assert (line.get_color(), line.get_label()) == (STYLES["algorithm1"]["color"], "Mine")


def test_cdf_of_nothing_draws_nothing(ax):
    cdf(ax, [np.inf], "optimal")
    assert ax.lines[0].get_xydata().size == 0


def test_cdf_names_an_unknown_method(ax):
    with pytest.raises(ValueError, match="method must be one of .*'best'"):
        cdf(ax, [1.0], "best")


def points(ax):
    return {marks.get_label(): marks.get_offsets().tolist() for marks in ax.collections[2:]}


def test_map_tells_sleeping_aps_from_active_ones(ax):
    network_map(ax, [[0, 0, 10], [5, 5, 10], [9, 1, 10]], [[2, 3, 1]], active=[2])
    assert points(ax) == {"AP on": [[9, 1]], "AP asleep": [[0, 0], [5, 5]], "User": [[2, 3]]}


def test_map_of_an_infeasible_network_has_every_ap_asleep(ax):
    solution = cf.solve(cf.Network([[0.0]]), "all_on")
    network_map(ax, [[1, 1]], [[2, 2]], solution.active, solution.rho)
    assert points(ax)["AP asleep"] == [[1, 1]]
    assert ax.collections[1].get_paths() == []


def test_links_take_the_short_way_round_and_weak_ones_are_left_out(ax):
    network_map(ax, [[10, 50], [50, 50]], [[90, 50]], rho=[[1.0], [0.01]], side=100)
    links = [path.vertices[[0, 15]].tolist() for path in ax.collections[1].get_paths()]
    assert links == [[[10, 50], [-10, 50]], [[110, 50], [90, 50]]]


def test_a_link_has_its_pilots_colour_and_is_wider_for_more_power(ax):
    network_map(ax, [[0, 0]], [[90, 0], [-90, 0]], rho=[[0.5, 0.01]], pilots=[3, 12])
    strong, weak = (np.ptp(path.vertices[:, 1]) for path in ax.collections[1].get_paths())
    assert strong > 2 * weak > 0
    for drawn in (ax.collections[1], ax.collections[-1]):
        assert [to_hex(face) for face in drawn.get_facecolor()] == [pilot_color(3), pilot_color(12)]


def test_the_colours_are_the_laboratorys(ax):
    lab = Path(__file__).parents[1] / "lab"
    pilots = re.findall(r'^  "(#\w+)",$', (lab / "ui/words.js").read_text(encoding="utf-8"), re.MULTILINE)
    assert pilots == [pilot_color(pilot) for pilot in range(9)]
    style = (lab / "style/base.css").read_text(encoding="utf-8")
    assert f"--lab-awake: {MARKERS['on']['mfc']};" in style
    assert f"--lab-ground: {MARKERS['asleep']['mfc']};" in style


@pytest.mark.parametrize(
    ("wrong", "message"),
    [
        ({"ap_positions": [1, 2]}, r"ap_positions .* \(2,\)"),
        ({"user_positions": [[1], [2]]}, r"user_positions .* \(2, 1\)"),
        ({"rho": [[1.0, 1.0]]}, r"rho .* \(2, 1\).* \(1, 2\)"),
        ({"active": [2]}, "active"),
        ({"pilots": [0, 1]}, "pilots"),
        ({"pilots": [-1]}, "pilots"),
    ],
)
def test_map_names_a_wrong_argument(ax, wrong, message):
    with pytest.raises(ValueError, match=message):
        network_map(ax, **{"ap_positions": [[0, 0], [1, 1]], "user_positions": [[2, 2]], **wrong})


@pytest.mark.parametrize("top", [0.5, 0.0])
def test_power_matrix_leaves_zeros_white(ax, top):
    rho = np.array([[top, 0.0], [0.0, 0.0]])
    power_matrix(ax, rho)
    ax.figure.draw_without_rendering()
    assert (np.ma.getmaskarray(ax.images[0].get_array()) == (rho == 0)).all()


def test_a_figure_is_saved_three_ways_with_all_its_digits(ax, tmp_path):
    save_figure(ax.figure, tmp_path / "new", "fig01", {"power_W": [1 / 3, 2.0], "aps": [7]})
    stem = tmp_path / "new" / "fig01"
    assert stem.with_suffix(".png").read_bytes().startswith(b"\x89PNG")
    assert stem.with_suffix(".pdf").read_bytes().startswith(b"%PDF")
    rows = list(csv.reader(stem.with_suffix(".csv").read_text().splitlines()))
    assert rows == [["power_W", "aps"], [repr(1 / 3), "7"], ["2.0", ""]]


def test_nothing_is_saved_without_a_folder(ax, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for folder in (None, ""):
        save_figure(ax.figure, folder, "fig01", {"x": [1]})
    assert not list(tmp_path.iterdir())


def test_a_figure_that_cannot_be_saved_leaves_the_old_files(ax, tmp_path):
    save_figure(ax.figure, tmp_path, "fig01", {"x": [1]})
    old = {path: path.read_bytes() for path in tmp_path.iterdir()}
    ax.plot([1, 2])
    with pytest.raises(ValueError, match="inhomogeneous"):
        save_figure(ax.figure, tmp_path, "fig01", {"x": [[1], [2, 3]]})
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == old


def test_a_figure_without_columns_is_saved_with_every_number_that_it_draws(tmp_path):
    fig = Figure()
    top, bottom = fig.subplots(2, 1)
    top.errorbar([1, 2], [3, 4], [0.5, 0.25], label="mean")
    top.axhline(9, label="limit")
    top.set(title="Above", xlabel="Antennas", ylabel="Power (W)")
    bottom.barh(["All on", "Optimum"], [102, 52], label="total")
    bottom.scatter([7], [8])
    save_figure(fig, tmp_path, "figure")
    rows = (tmp_path / "figure.csv").read_text().splitlines()
    assert rows[:2] == ["panel,series,x_axis,x,y_axis,y,value", "1 Above,mean,Antennas,1.0,Power (W),3.0,"]
    for row in ("1 Above,limit,Antennas,,Power (W),9.0,", "2,total,,52,,Optimum,", "2,points 1,,7.0,,8.0,"):
        assert row in rows
    assert any(row.endswith("2.0,Power (W),4.25,") for row in rows)
