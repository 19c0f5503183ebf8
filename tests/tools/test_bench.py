from dataclasses import replace

import pytest

import cfcore as cf
from tools.bench import fading, growth, rows
from tools.bench.__main__ import save
from tools.bench.measure import apart, drops


@pytest.fixture
def nets():
    return drops(5, 3, 2)


def test_each_kind_of_row_runs(nets, tmp_path):
    one = rows.unit(nets)
    points = [apart(growth.measure, 1, 1, 0.1)]
    growth.plot(points, 0.1, tmp_path / "growth.png")
    table = [*rows.fixed_set(nets, one), *rows.proved(nets, one), *rows.limited(nets, 60), *rows.shared(nets)]
    table += [*rows.heuristic(nets, one), *rows.general(nets[:1], 60)]
    assert [row.drops for row in table] == [2] * 7 + [1]
    assert [row.met for row in table[2:4]] == [None, True] and table[4].result.startswith("2 proved")
    assert table[-1].result.startswith("1 proved")
    assert [row.met for row in growth.rows(points[0], 0.1)] == [True, True]
    assert (tmp_path / "growth.png").read_bytes().startswith(b"\x89PNG")


def test_the_cold_start_is_held_to_its_target():
    assert not rows.cold_start(one=1e-6, times=1).met


def test_the_rows_on_moments_run(monkeypatch):
    monkeypatch.setattr(fading, "FADING", fading.FADING | {"n_aps": 3, "n_users": 2, "side": 200})
    table = list(fading.small(2, one=1e6))
    assert [row.target for row in table] == ["≤ 1 unit", "no growth", "", "≥ 200×", "≤ 0.2 units"]
    assert all(row.size == "3 × 2" for row in table) and table[0].met and table[1].met
    assert "below Algorithm 1" in fading.large("Small", 1, 1.0, {}).result


def test_wrong_powers_stop_it(nets, monkeypatch):
    right = cf.allocate
    monkeypatch.setattr(cf, "allocate", lambda net: right(net.replace(se_target=1.99)))
    with pytest.raises(SystemExit, match="a conic solver matches"):
        list(rows.fixed_set(nets, 1.0))


def test_a_wrong_proof_stops_it(nets, monkeypatch):
    right = cf.solve

    def wrong(net, method, limit):
        if method != "optimal":
            return right(net, method, limit)
        everyone = right(net, "all_on")
        return replace(everyone, status="optimal", lower_bound=everyone.total_power)

    monkeypatch.setattr(cf, "solve", wrong)
    with pytest.raises(SystemExit, match="lower bound"):
        list(rows.proved(nets, 1.0))


def test_a_part_replaces_only_its_own_table(tmp_path):
    for part in ["## Larger networks\nold", "## One set of APs\nkept", "## Larger networks\nnew"]:
        save(tmp_path / "table.md", part)
    assert (tmp_path / "table.md").read_text() == "## One set of APs\nkept\n\n## Larger networks\nnew\n"
