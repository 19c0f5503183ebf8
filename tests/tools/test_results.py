"""Renewing the stored results, and the check that they still hold."""

import sys
from dataclasses import replace

import numpy as np
import pytest
from nbformat.v4 import new_code_cell, new_notebook

from cfcore import stored
from cfcore.campaign.paper import RESULTS, STUDIES, declare
from tools.book import notebooks
from tools.results import command, declared, renewal

CHAPTER = """
def drop(kind, index, scale):
    return world.drop(kind, index, scale)

tiny = stored.Result("tiny", drop, {"kind": ["a", "b"], "index": range(drops)}, {"scale": scale}, quick=quick)
"""


class World:
    """The code behind the result `tiny`, which a test can change or interrupt."""

    def __init__(self, chapter):
        self.chapter, self.calls, self.offset, self.stop_at = chapter, [], 0.0, None

    def drop(self, kind, index, scale):
        if (kind, index) == self.stop_at:
            raise KeyboardInterrupt
        self.calls.append((kind, index))
        return {"watts": scale * index + self.offset}

    def write(self, drops=4, scale=1.0, quick=None):
        cells = [
            new_code_cell("from cfcore import stored\nimport world"),
            new_code_cell(
                f"drops, scale, quick = {drops}, {scale}, {quick or {}}", metadata={"tags": ["parameters"]}
            ),
            new_code_cell("raise AssertionError('a cell without the tag was run')"),
            new_code_cell(CHAPTER, metadata={"tags": ["stored"]}),
        ]
        notebooks.write(new_notebook(cells=cells), self.chapter)
        declared.results_in.cache_clear()

    def run(self, *words):
        """The exit code, and how many cases were computed."""
        self.calls.clear()
        return command.main([*words, "--workers", "1"]), len(self.calls)


@pytest.fixture
def world(tmp_path, monkeypatch):
    world = World(tmp_path / "chapter.ipynb")
    world.write()
    monkeypatch.setitem(sys.modules, "world", world)
    monkeypatch.setattr(stored, "FOLDER", tmp_path)
    monkeypatch.setattr(declared, "MODULES", ())
    monkeypatch.setattr(notebooks, "chapters", lambda: [world.chapter])
    monkeypatch.setattr(notebooks, "prepare_kernels", lambda: None)
    monkeypatch.setattr(renewal, "WORK", tmp_path / "work")
    monkeypatch.setattr(renewal, "TASK", 0)
    monkeypatch.setattr(renewal, "on_joblib", lambda tasks, workers: (task() for task in tasks))
    assert world.run("check")[0] == 1 and world.run("renew") == (0, 8)
    return world


def watts():
    return stored.load("tiny")["watts"].tolist()


@pytest.mark.parametrize("damage", [lambda data: data[:200], lambda data: b"", lambda data: b"<<<<<<< HEAD"])
def test_a_damaged_archive_is_named_and_renewed(world, damage):
    before, path = watts(), stored.FOLDER / "tiny.npz"
    path.write_bytes(damage(path.read_bytes()))
    with pytest.raises(OSError, match="tiny.npz is damaged"):
        watts()
    assert world.run("check")[0] == 1 and world.run("renew") == (0, 8) and watts() == before


def test_only_what_is_stale_is_renewed(world, capsys):
    assert world.run("check") == world.run("renew") == (0, 2)
    world.write(drops=5)
    assert world.run("check")[0] == 1 and world.run("renew") == (0, 2 + 2)
    world.write(drops=2, scale=3.0)
    assert world.run("renew") == (0, 4) and watts() == [[0, 3]] * 2
    world.offset = 0.5
    assert world.run("check")[0] == 1
    assert "tiny, kind a, index 0: watts is 0.0 stored, 0.5 fresh" in capsys.readouterr().out
    assert world.run("renew") == (0, 2 + 4) and watts() == [[0.5, 3.5]] * 2
    assert world.run("renew", "--force", "ti*") == (0, 4)


@pytest.mark.parametrize(("offset", "computed"), [(0.0, 4), (0.5, 8)])
def test_a_stopped_run_resumes_unless_the_code_has_changed(world, offset, computed):
    world.stop_at = ("a", 2)
    assert world.run("renew", "--force") == (130, 4) and watts() == [[0, 1, 2, 3]] * 2
    world.stop_at, world.offset = None, offset
    assert world.run("renew", "--force") == (0, 2 + computed)
    assert watts() == [[offset + index for index in range(4)]] * 2 and not list(renewal.WORK.glob("tiny*"))


def test_quick_inputs_reach_the_sample_and_never_the_store(world):
    world.write(quick={"scale": 9.0})
    assert world.run("check", "--sample", "4")[0] == 1
    assert world.run("renew", "--sample", "4")[0] == 0 and watts() == [[0, 1, 2, 3]] * 2


@pytest.mark.parametrize("words", [["renew", "huge"], ["check", "--sample", "0"]])
def test_bad_input_is_refused(world, words):
    assert world.run(*words) == (2, 0)


@pytest.mark.parametrize(
    ("method", "column", "change", "differs"),
    [
        ("optimal", "transmit_power", 1e-4, False),
        ("optimal", "transmit_power", 1e-2, True),
        ("optimal", "transmit_power", np.nan, True),
        ("optimal", "n_active", 1, True),
        ("theorem1", "objective", 1e-4, False),
        ("theorem1", "objective", 1e-2, True),
    ],
)
def test_the_papers_drops_may_differ_by_rounding_and_no_more(method, column, change, differs):
    result = declare("convergence20" if method == "theorem1" else "small", "mrt", method)
    row = result.compute((0,))
    fresh = {(0,): row | {column: row[column] + change}}
    assert any(renewal.differences(result, result.held(), fresh)) == differs


def test_workers_find_a_result_by_themselves():
    (one,) = declared.find(["small-mrt/all_on"])
    assert not list(renewal.check([one._replace(result=replace(one.result, sample=2))], workers=1))


def test_the_store_holds_what_is_declared_and_is_small():
    files, results = list(stored.FOLDER.rglob("*.npz")), [result for result, _ in declared.find()]
    assert {stored.FOLDER / f"{result.name}.npz" for result in results} == set(files)
    assert all(stored.load(result.name, **result.parameters) for result in results)
    assert sum(path.stat().st_size for path in files) < 6e6
    for name in (result.name for result in RESULTS if result.name.endswith("/optimal")):
        table = stored.load(name)
        stopped = table["status"] == "feasible"
        assert (table["seconds"][stopped] > 0.9 * STUDIES["large"].limits["optimal"]).all()
        assert (table["lower_bound"][stopped] > 0.9 * table["hardware_power"][stopped]).all()
