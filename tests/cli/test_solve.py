"""`cfcore solve`."""

import json
import os
import subprocess
import sys
from functools import wraps

import numpy as np
import pytest
from scipy.io import savemat

import cfcore as cf
from cfcore.cli import main, solve
from cfcore.examples import FOLDER, munich

MUNICH = str(FOLDER / "munich_gain_linear.csv")
TABLE = ",Ann,$Bob^$\nRoof,-80,-120\nYard,-125,-85\n=Far,-Inf,-140\n"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "g.csv").write_text(TABLE)
    return tmp_path


@pytest.fixture
def run(capsys):
    def command(flags, file="g.csv"):
        return main(
            ["solve", file, *["--unit", "db"] * (file == "g.csv"), *flags.split()]
        ), *capsys.readouterr()

    return command


def strict_json(text):
    return json.loads(text, parse_constant=pytest.fail)


def test_the_table(run):
    net = cf.Network(munich().gain[:, :20])
    solution, all_on = cf.solve(net), cf.allocate(net)
    code, out, err = run("--users 0:20", MUNICH)
    assert (code, err) == (0, "")
    assert "30 APs, 20 of 200 users; users in columns; linear gain" in out
    assert f"{10 * np.log10(net.gain.max()):.1f} dB" in out
    assert f"{solution.active.size} of 30: {', '.join(map(str, solution.active))}" in out
    assert f"{all_on.total_power - solution.total_power:.2f} W" in out
    assert f"Tightest user  {solution.rho.sum(axis=0).argmax()}:" in out


def test_names_are_shown(run):
    out = run("--se 3")[1]
    assert "2 of 3: Roof, Yard" in out and "Tightest user  $Bob^$" in out


def test_every_flag_reaches_the_network(run, folder):
    (folder / "limits.txt").write_text("W\n1\n2\n3\n")
    code, out, _ = run(
        "--se 1 1.5 --pilots 1,0 --pilot-power 0.1 --max-power limits.txt --pa-inefficiency 3 "
        "--fixed-power 2,3,4 --traffic-power 0 --antennas 8 --tau-c 100 --tau-p 2 --bandwidth 1e7 "
        "--noise-dbm -9e1 --noise-ul 2e-12 --precoder fzf --method optimal --missing -inf --json --out a.json"
    )
    net, solution = cf.load("a.json")
    expected = {
        "se_target": [1, 1.5], "pilots": [1, 0], "pilot_power": 0.1, "max_power": [1, 2, 3],
        "pa_inefficiency": 3, "fixed_power": [2, 3, 4], "traffic_power": 0, "n_antennas": 8,
        "tau_c": 100, "tau_p": 2, "bandwidth": 1e7, "noise_ul": 2e-12, "noise_dl": 1e-12,
    }  # fmt: skip
    for name, value in expected.items():
        np.testing.assert_allclose(getattr(net, name), value)
    assert (code, net.precoder, solution.status) == (0, "fzf", "optimal")
    for name, value in vars(solution).items():
        np.testing.assert_array_equal(strict_json(out)[name], value)


def test_infeasible_is_explained_in_the_files_numbering(run):
    code, out, _ = run("--users 90:96", MUNICH)
    assert code == 3 and "No AP reaches user 93." in out
    assert "--users reached" in out and run("--users 90:93,94:96", MUNICH)[0] == 0
    crowded = "--users 0:40 --pilots cyclic "
    code, out, err = run(crowded + "--json --plot a.png", MUNICH)
    found = strict_json(out)
    assert (code, found["status"], found["total_power"]) == (3, "infeasible", None)
    assert found["diagnosis"]["limit"] == "pilots"
    assert "--pilots search" in err and not os.path.exists("a.png")


def test_plots(run, folder):
    assert run("--plot")[0] == 0
    assert (folder / "cfcore-plot.png").read_bytes().startswith(b"\x89PNG")
    savemat("places.mat", {"aps": [0, 50, 90j], "users": [[0, 50], [5, 5], [1.5, 1.5]]})
    assert (
        run("--plot m.svg --users 1 --ap-positions places.mat:aps --user-positions places.mat:users")[0] == 0
    )
    assert "AP asleep" in (folder / "m.svg").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--method best", "got 'best'"),
        ("--se -1", "--se must be"),
        ("--se 1,2,3", "--se must be a number or one per user"),
        ("--se fast", "--se must be a number, a list"),
        ("--antennas 0", "--antennas must be a whole number"),
        ("--noise-dbm nan", "--noise-dbm must be"),
        ("--time-limit -1", "--time-limit must be"),
        ("--out ./g.csv", "would overwrite an input"),
        ("--out a.txt", "must end in .json or"),
        ("--out nowhere/a.json", "does not exist"),
        ("--plot a.png --ap-positions g.csv", "a map needs"),
        ("--plot a.png --ap-positions nothing.csv --user-positions g.csv", "nothing.csv: no such file"),
    ],
)
def test_bad_input_exits_with_2_and_writes_nothing(flags, message, run, folder):
    code, out, err = run(flags)
    assert (code, out) == (2, "") and message in err
    assert [path.read_text() for path in folder.iterdir()] == [TABLE]


@pytest.mark.parametrize("name", ["a.json", "a.csv", "a.mat", "a.png", "a.pdf", "a.svg"])
def test_only_cfcores_own_files_are_replaced_unless_forced(name, run, folder):
    flag = f"--out {name}" if name.endswith(("json", "csv", "mat")) else f"--plot {name}"
    (folder / name).write_text(notes := 'drop,method,notes\n1,"format": "cfcore",mine')
    code, _, err = run(flag)
    assert code == 2 and "--force" in err and (folder / name).read_text() == notes
    assert run(f"{flag} --force")[0] == 0
    assert run(flag)[0] == 0
    assert run("--out g.csv --force")[0] == 2


def test_a_saved_solution_keeps_what_was_assumed(run, folder):
    (folder / "g.csv").write_text("Campus\n" + TABLE)
    assert run("--out a.mat")[0] == run("--out b.csv", "a.mat")[0] == 0
    out = " ".join(run("", "b.csv")[1].split())
    for kept in ("Read from g.csv, users in columns, gain in dB", "assumed to be uncorrelated", "as a title"):
        assert out.count(kept) == 1


def test_a_module_is_reached_from_the_package():
    code = "import cfcore as cf; print(cf.files.read.__name__, hasattr(cf, 'nothing'))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).split() == ["read", "False"]


def test_the_default_search_has_a_time_limit(run, monkeypatch):
    monkeypatch.setattr(solve, "TIME_LIMIT", 0.0)
    assert "stopped at its limit" in run("--users 0:20", MUNICH)[1]


@pytest.mark.parametrize(("error", "code"), [(KeyboardInterrupt, 130), (cf.SolverError, 1)])
def test_ctrl_c_and_a_solvers_failure(error, code, run, monkeypatch, folder):
    @wraps(cf.solve)  # the flags come from its signature
    def fail(*_, **__):
        raise error

    monkeypatch.setattr(cf, "solve", fail)
    assert run("--out a.json")[0] == code
    assert not (folder / "a.json").exists()


def test_a_closed_pipe_is_quiet():
    reader, writer = os.pipe()
    os.close(reader)
    command = [sys.executable, "-m", "cfcore", "solve", "g.csv", "--unit", "db"]
    result = subprocess.run(command, stdout=writer, stderr=subprocess.PIPE)
    os.close(writer)
    assert (result.returncode, result.stderr) == (141, b"")
