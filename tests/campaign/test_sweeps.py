"""`sweep`, frames and their picture."""

import subprocess
import sys

import numpy as np
import pytest
from matplotlib.figure import Figure
from scipy import stats

import cfcore as cf
from cfcore import plots
from cfcore.campaign import records

SMALL = {"n_aps": 6, "n_users": 4, "workers": 1, "progress": False}


def four(net):
    return [0, 1, 2, 3]


def test_each_setting_gives_the_rows_of_its_own_campaign():
    frame = cf.sweep(
        ["optimal", four], {"n_antennas": np.array([8, 16]), "se_range": [(1, 2), (2, 3)]}, 3, **SMALL
    )
    assert len(frame) == 2 * 2 * 2 * 3
    for (n_antennas, se_range), rows in frame.groupby(["n_antennas", "se_range"]):
        results = cf.simulate(["optimal", four], 3, n_antennas=n_antennas, se_range=se_range, **SMALL)
        alone = results.to_frame()
        assert set(alone) == {"method", *results["optimal"]} == set(frame) - {"n_antennas", "se_range"}
        for column in set(alone) - {"seconds"}:
            assert np.array_equal(rows[column].tolist(), alone[column].tolist()), column
        assert np.array_equal(np.stack(rows[rows.method == "four"].active), results["four"]["active"])


def test_a_sweep_computes_only_what_its_folder_lacks(tmp_path, monkeypatch):
    cf.sweep("all_on", {"side": [500, 600]}, 2, folder=tmp_path, **SMALL)
    computed, network = [], records.network
    monkeypatch.setattr(records, "network", lambda s, i: computed.append((s["side"], i)) or network(s, i))
    cf.sweep("all_on", {"side": [700, 500.0]}, 3, folder=tmp_path, **SMALL)
    assert computed == [(700, 0), (700, 1), (700, 2), (500, 2)]
    assert cf.simulate("all_on", 2, side=600, folder=tmp_path / "side=600", **SMALL) and len(computed) == 4


@pytest.mark.parametrize(
    ("over", "message"),
    [
        (["side"], "dict of lists"),
        ({"side": 500}, "list of values for side"),
        ({"precoder": "fzf"}, "list of values for precoder"),
        ({"side": []}, "at least one value"),
        ({"side": [500, 500.0]}, "each value once"),
        ({"n_aps": [4, 5]}, "both swept and given"),
        ({"antennas": [4]}, "antennas is not a parameter"),
        ({"max_power": [1, np.inf]}, "max_power must be finite"),
        ({"n_antennas": [8, 0]}, "n_antennas must be"),
    ],
)
def test_bad_input_is_named_before_any_solve(over, message, monkeypatch):
    monkeypatch.setattr(records, "solve", lambda *_: pytest.fail("solved"))
    with pytest.raises(ValueError, match=message):
        cf.sweep("all_on", over, **SMALL)


def test_the_picture_shows_means_intervals_misses_and_unserved_drops():
    frame = cf.sweep(["optimal", four], {"se_target": [1, 4, 30]}, 12, **SMALL)
    ax = Figure().subplots()
    plots.means(ax, frame)
    results = cf.simulate(["optimal", four], 12, se_target=4, **SMALL)
    lines, values = {line.get_label(): line for line in ax.lines}, results.values("optimal")
    assert lines["Optimum"].get_ydata()[1] == pytest.approx(values.mean())
    assert np.isnan(lines["Optimum"].get_ydata()[2])
    interval = stats.t.interval(0.95, values.size - 1, values.mean(), stats.sem(values))
    assert ax.containers[0].lines[2][0].get_segments()[1][:, 1] == pytest.approx(interval)
    assert lines["Missed some drops"].get_ydata()[-1] == pytest.approx(results.values("four").mean())
    assert [text.get_text() for text in ax.texts] == [f"{results.unserved / 12:.0%}", "100%"]


def test_a_campaign_without_a_frame_loads_no_pandas():
    code = "import sys; from cfcore.cli import main\n"
    code += (
        "main('simulate --drops 1 --antennas 10 20 --workers 1'.split()); assert 'pandas' not in sys.modules"
    )
    subprocess.run([sys.executable, "-c", code], check=True, capture_output=True)
