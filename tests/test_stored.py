"""Results that are stored with the parameters that gave them."""

from dataclasses import replace

import pytest

from cfcore import stored


@pytest.fixture(autouse=True)
def saved(tmp_path, monkeypatch):
    monkeypatch.setattr(stored, "FOLDER", tmp_path)
    stored.save("trial", {"power": [1.5, 2.5]}, seed=0, lengths=(1, 2))


def test_only_the_stored_parameters_are_loaded():
    arrays = stored.load("trial", lengths=[1, 2], seed=0)
    assert {name: array.tolist() for name, array in arrays.items()} == {"power": [1.5, 2.5]}
    assert stored.load("trial", lengths=[1, 2], seed=1) is None
    assert stored.load("trial", seed=0) is None


def test_another_version_is_refused(monkeypatch):
    monkeypatch.setattr(stored, "VERSION", 2)
    with pytest.raises(ValueError, match="trial.npz has format version 1"):
        stored.load("trial")


def test_a_reader_computes_only_the_cases_that_are_not_stored(tmp_path):
    calls = []

    def drop(kind, index, seed):
        calls.append(index)
        return {"label": f"{kind}{index}", "pair": [seed, index / 4]}

    result = stored.Result("drops", drop, {"kind": ["a", "b"], "index": range(3)}, {"seed": 0})
    result.store({case: result.compute(case) for case in result.cases})
    before, calls[:] = (tmp_path / "drops.npz").read_bytes(), []
    found = replace(result, over={"kind": ["b"], "index": [2, 0, 7]}).load()
    assert found["label"].tolist() == [["b2", "b0", "b7"]] and calls == [7]
    assert found["pair"].tolist() == [[[0, 0.5], [0, 0], [0, 1.75]]]
    assert replace(result, given={"seed": 1}).load()["pair"][..., 0].all()
    assert result.load(fresh=True) and len(calls) == 1 + 6 + 6
    assert (tmp_path / "drops.npz").read_bytes() == before


def test_a_changed_input_computes_only_a_few_drops(tmp_path, monkeypatch):
    monkeypatch.setattr(stored, "FOLDER", tmp_path)

    def scaled(scale):
        return stored.Result(
            "scaled", lambda index, scale: {"x": index * scale}, {"index": range(6)}, {"scale": scale}, few=2
        )

    scaled(1).store({case: scaled(1).compute(case) for case in scaled(1).cases})
    assert list(scaled(1).load()["x"]) == [0, 1, 2, 3, 4, 5]
    assert list(scaled(10).load()["x"]) == [0, 10]
    assert list(scaled(10).load(drops=3)["x"]) == [0, 10, 20]
