"""Networks and solutions that a release saved still open whole. `saved.json` holds what that release read."""

import json
from pathlib import Path

import numpy as np
import pytest

import cfcore as cf
from cfcore.files import read

HERE = Path(__file__).parent
SAVED = {path.parent.name: json.loads(path.read_bytes()) for path in HERE.glob("*/saved.json")}


@pytest.mark.parametrize("suffix", ["json", "csv", "mat"])
@pytest.mark.parametrize(
    ("release", "name"), [(release, name) for release in SAVED for name in SAVED[release]]
)
def test_saved_networks_and_solutions_open_whole(release, name, suffix):
    path, saved = HERE / release / f"{name}.{suffix}", SAVED[release][name]
    (net, solution), reading = cf.load(path), read(path)
    assert (solution is None) == (saved["solution"] is None)
    for found, kind in [(net, "network"), (reading.network, "network"), (solution, "solution")]:
        for field, value in (saved[kind] or {}).items():
            assert np.asarray(getattr(found, field)).tolist() == value, field
    for field, names in saved["names"].items():
        assert list(getattr(reading, field)) == names
    if "moment_power" in saved:
        assert net.moments.power.tolist() == reading.network.moments.power.tolist() == saved["moment_power"]


def test_watts_that_did_not_follow_the_antennas_stay():
    net = read(HERE / "0.3.0" / "solved_eight.json", n_antennas=64).network
    assert (net.fixed_power == 4.825).all()
