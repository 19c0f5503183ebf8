"""Files that a release wrote still open. 0.1.0 is commit ae88504, 0.2.0 d8f260e, and 0.3.0 4e5b0bb.

Beside each sample, a JSON file holds the call that made it and what that release found in it.
"""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest

import cfcore as cf
from cfcore import cli, stored
from cfcore.examples import FOLDER as EXAMPLES

HERE = Path(__file__).parent
CAMPAIGNS = sorted({path.parent for path in HERE.glob("*/*/*.npz")})
QUIET = {"workers": 1, "progress": False}
PLANS = {"plan.json": ["--method", "optimal"], "day.json": ["--profile", "1,2", "--wake-energy", "2e4"]}


def each(paths):
    return pytest.mark.parametrize("path", sorted(paths), ids=lambda path: path.relative_to(HERE).as_posix())


def beside(path):
    return json.loads(path.with_suffix(".json").read_bytes())


@pytest.mark.parametrize("drops", [6, 7])
@each(CAMPAIGNS)
def test_a_stopped_campaign_opens_whole_and_resumes_with_its_watts(tmp_path, path, drops):
    folder, kept = shutil.copytree(path, tmp_path / "run"), beside(path)
    for _ in ("as it was written", "after it has been added to"):
        results = cf.simulate(drops=drops, folder=folder, **QUIET, **kept["call"])
        assert (results.drops, results.methods) == (drops, tuple(kept["tables"]))
        assert (results.network(drops - 1).fixed_power == 4.825).all()
        for method, table in kept["tables"].items():
            for column, values in table.items():  # equal `seconds` show that nothing was computed again
                assert results[method][column][:6].tolist() == values, (method, column)
        last = results[results.methods[0]]
        assert last["hardware_power"][-1] / last["n_active"][-1] == pytest.approx(4.825 + 0.04)
        with pytest.raises(KeyError, match="without their sets"):
            last["active"]


# A search for pilots depends on rounding, and simulated moments on their draws.
@each(path for path in CAMPAIGNS if path.name not in ("chosen_pilots", "fading"))
def test_todays_methods_find_what_a_release_found_so_their_drops_may_be_mixed(path):
    kept = beside(path)
    results = cf.simulate(drops=6, fixed_power=4.825, **QUIET, **kept["call"])
    for method, table in kept["tables"].items():
        column, room = ("final_objective", 2e-3) if method == "theorem1" else ("total_power", 0)
        assert results[method][column] == pytest.approx(table[column], rel=1e-5, abs=room)


def test_only_an_older_campaign_keeps_the_older_watts(tmp_path):
    path = HERE / "0.3.0" / "eight_antennas"
    folder, call = shutil.copytree(path, tmp_path / "old"), beside(path)["call"] | QUIET | {"drops": 2}
    added = cf.simulate(folder=folder, **call | {"methods": "all_on"})
    assert added.setting["fixed_power"] == 4.825 and "fixed power is 4.825 W" in added.note
    assert added["all_on"]["active"].all()
    for change in ({"antenna_power": 0.1}, {"fixed_power": 2.425}):
        with pytest.raises(ValueError, match="fixed_power is 4.825 there"):
            cf.simulate(folder=folder, **call | change)
    cf.simulate(folder=tmp_path / "new", fixed_power=4.825, **call)
    with pytest.raises(ValueError, match="fixed_power is 4.825 there"):
        cf.simulate(folder=tmp_path / "new", **call)


def test_a_solve_that_failed_in_an_older_campaign_is_made_again(tmp_path):
    path = HERE / "0.3.0" / "campaign"
    folder, kept = shutil.copytree(path, tmp_path / "run"), beside(path)
    table = dict(np.load(folder / "optimal.npz"))
    table["status"][1], table["transmit_power"][1] = "failed", np.nan
    np.savez(folder / "optimal.npz", **table)
    results = cf.simulate(drops=6, folder=folder, **QUIET, **kept["call"])
    assert results.values("optimal") == pytest.approx(kept["tables"]["optimal"]["total_power"])


@each(HERE.glob("*/archive.npz"))
def test_a_stored_archive_opens_whole(monkeypatch, path):
    monkeypatch.setattr(stored, "FOLDER", path.parent)
    arrays = stored.load(path.stem, **beside(path)["parameters"])
    assert {column: array.tolist() for column, array in arrays.items()} == beside(path)["arrays"]


def fields(value, path=""):
    """The place and type of everything in a JSON value. Null may stand for any number."""
    if isinstance(value, dict):
        return {field for key, inner in value.items() for field in fields(inner, f"{path}.{key}")}
    if isinstance(value, list):
        return {(path, "list")}.union(*(fields(inner, path) for inner in value if isinstance(inner, dict)))
    return {(path, "text" if isinstance(value, str) else "number")}


@each(path for name in PLANS for path in HERE.glob(f"*/{name}"))
def test_a_program_that_read_a_plan_reads_todays(tmp_path, path):
    """cfcore writes these files, and only users' programs read them."""
    flags = ["--unit", "linear", "--users-per-snapshot", "4", "--snapshots", "5", "--assess", "8"]
    gains, out = EXAMPLES / "munich_gain_linear.csv", tmp_path / path.name
    assert cli.main(["plan", str(gains), *flags, "--out", str(out), *PLANS[path.name]]) == 0
    before, now = json.loads(path.read_bytes()), json.loads(out.read_bytes())
    assert (now["format"], now["version"]) == (before["format"], 2)
    gone = {place for place, _ in fields(before) - fields(now)}
    assert gone <= {".fresh", ".new_places.failed", ".new_places.servable"}  # as the changelog says
