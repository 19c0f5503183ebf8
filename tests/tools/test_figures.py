"""Running chapters and drawing figures, on a book of one tiny chapter."""

import os
import re
import signal
import subprocess
import sys
from types import SimpleNamespace

import pytest
from nbformat.v4 import new_code_cell, new_notebook, new_output

from tools.book import figures, forecast, notebooks
from tools.book.slicing import cells_behind

DRAW = """
from pathlib import Path
assert seed >= 0, "no such seed"
if seed == 99:
    import sys, time
    print("working", file=sys.stderr, flush=True)
    time.sleep(600)
if seed == 13:
    raise ValueError("too little to draw")
Path(figure_dir).mkdir(parents=True, exist_ok=True)
for kind in ("png", "pdf", "csv")[:kinds]:
    Path(figure_dir, f"fig03.{kind}").write_text(f"seed {seed}")
"""


def test_the_chapters_draw_all_eleven_figures():
    assert sorted(figures.chapters_by_figure()) == list(range(1, 12))


@pytest.fixture
def book(tmp_path, monkeypatch):
    stored = new_output("display_data", {"image/png": ""}, metadata={"figure": "fig03"})
    cells = [
        new_code_cell("seed, kinds = 0, 3\nfigure_dir = None", metadata={"tags": ["parameters"]}),
        new_code_cell(DRAW, outputs=[stored]),
    ]
    notebooks.write(notebooks.clean(new_notebook(cells=cells)), tmp_path / "chapters" / "tiny.ipynb")
    monkeypatch.setattr(notebooks, "ROOT", tmp_path)
    monkeypatch.setattr(figures, "BUILD", tmp_path)
    monkeypatch.setattr(figures, "FOLDER", tmp_path / "figures")
    monkeypatch.setattr(forecast, "BEHIND", {})
    return tmp_path


def test_a_changed_setting_reaches_the_chapter_and_spares_the_books_own_figures(book):
    folder = figures.draw([3], figures.parse_settings(["seed=7"]))
    assert (folder / "fig03.csv").read_text() == "seed 7"
    assert folder == book / "reruns" / "seed=7" and not figures.FOLDER.exists()
    assert "papermill" not in (folder / "tiny.ipynb").read_text()  # no timings or local paths


def test_only_the_cells_behind_a_figure_run():
    chapter = notebooks.read(figures.chapters_by_figure()[5])
    code = "\n".join(cell.source for cell in cells_behind(chapter, ["fig05"]))
    assert 'study("small", "mrt", **settings)' in code and "def active_figure" in code
    assert "assert" not in code and '"fig03"' not in code


def test_an_old_file_cannot_stand_in_for_one_that_was_not_drawn(book):
    folder = book / "reruns" / "kinds=2"
    folder.mkdir(parents=True)
    (folder / "fig03.csv").write_text("old")
    with pytest.raises(SystemExit, match="Missing .*: fig03.csv$"):
        figures.draw([3], {"kinds": 2})


def test_a_failing_cell_stops_the_run_and_keeps_the_earlier_figure(book):
    earlier = book / "reruns" / "seed=-1" / "fig03.csv"
    earlier.parent.mkdir(parents=True)
    earlier.write_text("old")
    with pytest.raises(SystemExit, match="(?s)tiny.ipynb failed.*no such seed"):
        figures.draw([3], {"seed": -1})
    assert earlier.read_text() == "old"


def test_a_chapter_that_refuses_its_settings_gives_one_line(book):
    with pytest.raises(SystemExit, match="^error in tiny.ipynb: too little to draw$"):
        figures.draw([3], {"seed": 13})


@pytest.mark.parametrize("word", ["drops=0", "drops=2.5", "workers=0", "seed=-1", "se_target=-1"])
def test_a_bad_value_gives_one_line_before_a_chapter_starts(word, monkeypatch):
    monkeypatch.setattr(notebooks, "execute", lambda *_, **__: pytest.fail("started"))
    with pytest.raises(SystemExit, match=f"^error: {word.partition('=')[0]} .*$"):
        figures.draw([3], figures.parse_settings([word]))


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


def test_the_forecast_adds_up_every_run_that_is_not_stored(monkeypatch):
    solved = []
    monkeypatch.setattr(forecast, "run_chunk", lambda *job: solved.append(job))
    monkeypatch.setattr(forecast, "time", SimpleNamespace(monotonic=lambda: 3.0 * len(solved)))  # 3 s a drop
    monkeypatch.setattr(forecast, "cpu_count", lambda: 2)
    assert forecast.forecast(figures.NUMBERS, {"drops": 100, "noise_dbm": -92}) is None
    assert "400 drops to compute, in 4 runs: roughly 10 min" in forecast.forecast([8, 9], {"seed": 1})
    assert "2 runs: roughly 60 s in all on 1 core" in forecast.forecast([3], {"drops": 5010, "workers": 1})
    assert "10 runs: roughly 20.8 h" in forecast.forecast(figures.NUMBERS, {"drops": 5000, "fresh": True})


def test_the_forecast_knows_the_studies_of_each_chapter():
    for number, path in figures.chapters_by_figure().items():
        code = "".join(cell.source for cell in notebooks.read(path).cells if cell.cell_type == "code")
        called = set(re.findall(r'study\(f?"([a-z]+).*\*\*settings', code))
        assert called == {name.rstrip("0123456789") for name in forecast.BEHIND[number]}, path.name


def test_an_unknown_figure_or_parameter_is_named(book):
    with pytest.raises(SystemExit, match="No chapter draws Figure 12"):
        figures.draw([12])
    with pytest.raises(SystemExit, match="no parameter 'sead'; it has kinds, seed"):
        figures.draw([3], {"sead": 1})


def test_settings_are_numbers_truths_or_none():
    words = ["noise_dbm=-94", "fresh=true", "drops=None", "se_target=1e-1"]
    assert figures.parse_settings(words) == {"noise_dbm": -94, "fresh": True, "drops": None, "se_target": 0.1}
    for word in ("seed", "seed=", "seed=one", "seed=[1]"):
        with pytest.raises(SystemExit, match="as in seed=1"):
            figures.parse_settings([word])
