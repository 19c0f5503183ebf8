"""Running chapters and drawing figures, on a book of one tiny chapter."""

import os
import signal
import subprocess
import sys
from types import SimpleNamespace

import pytest
from nbformat.v4 import new_code_cell, new_notebook, new_output
from PIL import Image

from cfcore.notebook import STRICT_VARIABLE
from tools.book import catalogue, figures, forecast, notebooks
from tools.book.slicing import cells_behind

DRAW = """
import matplotlib.pyplot as plt
from cfcore.notebook import claim, show
from cfcore.plots import use_style

assert seed >= 0, "no such seed"
if seed == 99:
    import sys, time
    print("working", file=sys.stderr, flush=True)
    time.sleep(600)
if seed == 13:
    raise ValueError("too little to draw")
use_style()
claim(seed == 0, "The seed is zero.")
plt.plot([seed], [changes.get("n_antennas", 20)], label="dot")
if seed != 2:
    show(plt.gcf(), "fig03", "A dot.", "A dot.", changes=changes, fixed=["tau_p"])
"""


def test_figures_are_numbered_as_on_the_site():
    known = catalogue.figures()
    assert set(figures.PAPERS) <= known.keys()
    named = {"0.1": "live-map", "6.1": "sparsity-powers", "14.2": "pilots-street", "A.1": "convex-minima"}
    assert {number: known[number].name for number in named} == named


@pytest.fixture
def book(tmp_path, monkeypatch):
    stored = new_output("display_data", {"image/png": ""}, metadata={"figure": "fig03", "fixed": ["tau_p"]})
    cells = [
        new_code_cell("seed, unused = 0, 3\nchanges = {}", metadata={"tags": ["parameters"]}),
        new_code_cell(DRAW, outputs=[stored]),
    ]
    notebooks.write(notebooks.clean(new_notebook(cells=cells)), tmp_path / "chapters" / "tiny.ipynb")
    (tmp_path / "_toc.yml").write_text("root: chapters/tiny")
    monkeypatch.setattr(notebooks, "ROOT", tmp_path)
    monkeypatch.setattr(figures, "BUILD", tmp_path)
    monkeypatch.setattr(figures, "FOLDER", tmp_path / "figures")
    monkeypatch.setattr(forecast, "BEHIND", {})
    monkeypatch.delenv(STRICT_VARIABLE, raising=False)
    return tmp_path


def draw(settings, style="book"):
    return figures.draw(figures.choose(["3"], settings), settings, style)


def test_a_changed_setting_reaches_the_chapter_and_spares_the_books_own_figures(book):
    folder = draw(figures.parse_settings(["seed=7", "n_antennas=8"]), "ieee")
    assert (folder / "fig03.csv").read_text().splitlines()[1] == "1,dot,,7.0,,8.0,"
    assert folder == book / "reruns" / "n_antennas=8,seed=7,ieee" and not figures.FOLDER.exists()
    assert Image.open(folder / "fig03.png").width == 3.5 * 300
    caption = (folder / "fig03.txt").read_text(encoding="utf-8")
    assert "Changed: `n_antennas=8`" in caption and "seed=7" in caption and "The seed is zero." in caption
    assert "papermill" not in (folder / "tiny.ipynb").read_text()  # no timings or local paths


def test_only_the_cells_behind_a_figure_run():
    chapter = notebooks.read(catalogue.figures()["5"].chapter)
    code = "\n".join(cell.source for cell in cells_behind(chapter, ["fig05"]))
    assert "def load" in code and "def active_figure" in code
    assert "assert" not in code and '"fig03"' not in code and "sweep" not in code


def test_an_old_file_cannot_stand_in_for_one_that_was_not_drawn(book):
    folder = book / "reruns" / "seed=2"
    folder.mkdir(parents=True)
    (folder / "fig03.csv").write_text("old")
    with pytest.raises(SystemExit, match="not written: .*fig03.csv$"):
        draw({"seed": 2})


def test_a_failing_cell_stops_the_run_and_keeps_the_earlier_figure(book):
    earlier = book / "reruns" / "seed=-1" / "fig03.csv"
    earlier.parent.mkdir(parents=True)
    earlier.write_text("old")
    with pytest.raises(SystemExit, match="(?s)tiny.ipynb failed.*no such seed"):
        draw({"seed": -1})
    assert earlier.read_text() == "old"


def test_a_chapter_that_refuses_its_settings_gives_one_line(book):
    with pytest.raises(SystemExit, match="^error in tiny.ipynb: too little to draw$"):
        draw({"seed": 13})


@pytest.mark.parametrize("word", ["drops=0", "drops=2.5", "workers=0", "seed=-1", "se_target=-1"])
def test_a_bad_value_gives_one_line_before_a_chapter_starts(word, monkeypatch):
    monkeypatch.setattr(notebooks, "execute", lambda *_, **__: pytest.fail("started"))
    with pytest.raises(SystemExit, match=f"^error: {word.partition('=')[0]} .*$"):
        draw(figures.parse_settings([word]))


@pytest.mark.skipif(os.name == "nt", reason="a test cannot press Ctrl-C for one program alone")
def test_ctrl_c_gives_one_line(book):
    code = """if True:
        import pathlib, signal, sys
        from tools.book import figures, forecast, notebooks
        signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job inherits none
        notebooks.ROOT = figures.BUILD = pathlib.Path(sys.argv.pop())
        forecast.BEHIND = {}
        sys.exit(figures.main())"""
    command = [sys.executable, "-c", code, "3", "seed=99", book]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as run:
        assert "working\n" in run.stderr
        run.send_signal(signal.SIGINT)
        assert run.stderr.read() == "Stopped. Figures from earlier runs are kept.\n"
    assert run.returncode == 130


def test_the_forecast_takes_as_many_drops_as_fit_its_wait(monkeypatch):
    solved = []
    monkeypatch.setattr(forecast, "run_chunk", lambda *job: solved.append(job))
    monkeypatch.setattr(forecast, "time", SimpleNamespace(monotonic=lambda: 2.0 * len(solved)))  # 2 s a drop
    monkeypatch.setattr("joblib.cpu_count", lambda: 2)
    assert forecast.forecast(figures.PAPERS, {"drops": 100, "noise_dbm": -92}) is None
    assert forecast.forecast(["14.2"], {"seed": 1}) is None
    assert forecast.forecast(["1", "3", "5"], {"seed": 1}).drops == forecast.WAIT
    assert forecast.forecast(["8", "9"], {"seed": 1}).drops == forecast.WAIT / 2
    assert "roughly 20 s on 1 core" in forecast.forecast(["3"], {"drops": 5010, "workers": 1}).sentence


@pytest.mark.parametrize(
    ("number", "name", "words"),
    [
        ("12", "seed", "There is no Figure 12. The book has 3"),
        ("3", "sead", "Figure 3 does not depend on sead. It takes antenna_power, .* seed, "),
        ("3", "unused", "does not depend on unused"),
        ("3", "tau_p", "Figure 3 sets its own tau_p"),
    ],
)
def test_an_unknown_figure_or_a_setting_without_effect_is_named(book, number, name, words):
    with pytest.raises(SystemExit, match=words):
        figures.choose([number], {name: 1})


def test_settings_are_numbers_truths_words_or_pairs():
    words = ["noise_dbm=-94", "fresh=true", "drops=None", "side=1e2", "precoder=fzf", "se_range=1,2"]
    assert list(figures.parse_settings(words).values()) == [-94, True, None, 100, "fzf", (1, 2)]
    for word in ("seed=", "seed=1 2", "seed=[1"):
        with pytest.raises(SystemExit, match="as in seed=1"):
            figures.parse_settings([word])
