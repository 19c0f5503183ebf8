"""`cfcore simulate`."""

import argparse
import csv
import errno
import os
from pathlib import Path

import pandas as pd
import pytest

import cfcore as cf
from cfcore.campaign import records
from cfcore.campaign.setting import full_setting
from cfcore.cli import main, simulate

SMALL = ["simulate", "--aps", "6", "--users", "4", "--drops", "5", "--workers", "1"]


def test_the_table_and_the_csv_hold_the_results_of_the_function(tmp_path, capsys):
    flags = "--methods all_on,optimal theorem1 --precoder fzf --noise-dbm -90 --se 1.5 --seed 2 --side 600"
    assert main([*SMALL, *flags.split(), "--csv", str(tmp_path / "drops.csv")]) == 0
    network = {"precoder": "fzf", "noise_ul": 1e-12, "noise_dl": 1e-12, "se_target": 1.5, "side": 600}
    expected = cf.simulate("optimal", 5, n_aps=6, n_users=4, seed=2, workers=1, **network)
    out = capsys.readouterr().out
    assert expected.note in out
    assert f"{expected.values('optimal').mean():.2f} +-" in out
    with (tmp_path / "drops.csv").open() as file:
        totals = [float(row["total_power"]) for row in csv.DictReader(file) if row["method"] == "optimal"]
    assert totals == pytest.approx(expected["optimal"]["total_power"])


def test_a_folder_is_resumed_but_not_with_other_parameters(tmp_path, capsys):
    command = [*SMALL, "--folder", str(tmp_path)]
    assert main(command) == 0
    assert main([*command, "--drops", "7"]) == 0
    assert "7 drops" in capsys.readouterr().out
    assert main([*command, "--se", "1"]) == 2
    assert "se_target is 2.0 there and 1.0 here" in capsys.readouterr().err


def test_targets_that_no_drop_can_meet_are_a_result(capsys):
    assert main([*SMALL, "--se", "30"]) == 0
    assert "5 could not be served" in capsys.readouterr().out


def test_failures_are_listed_and_change_the_exit_code(monkeypatch, capsys):
    def solve(*_):
        raise cf.SolverError("no certificate")

    monkeypatch.setattr(records, "solve", solve)
    assert main(SMALL) == 1
    out, err = capsys.readouterr()
    assert "all_on failed on drop 4: SolverError: no certificate" in err
    assert "could not be served" not in out


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--methods best", "got 'best'"),
        ("--drops 0", "drops must be"),
        ("--noise-dbm nan", "--noise-dbm must be"),
        ("--se 1 --se-range 1 2", "not both"),
        ("--csv missing/drops.csv", "does not exist"),
        ("--methods exhaustive --aps 60", "exhaustive"),
    ],
)
def test_bad_input_exits_with_2(flags, message, capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert main([*SMALL, *flags.split()]) == 2
    assert message in capsys.readouterr().err


def test_the_csv_replaces_only_its_own_kind_unless_forced(tmp_path, capsys):
    path = tmp_path / "notes.csv"
    path.write_text("my,notes")
    command = [*SMALL, "--csv", str(path)]
    assert main(command) == 2 and path.read_text() == "my,notes"
    assert "--force" in capsys.readouterr().err
    assert main([*command, "--force"]) == main(command) == 0


def test_several_values_make_a_sweep_that_python_resumes(tmp_path, capsys, monkeypatch):
    flags = "--methods optimal --antennas 8 16 --noise-dbm -92 -90 --tau-p 2-3 --shadowing-db 6"
    assert main([*SMALL, *flags.split(), "--folder", str(tmp_path), "--csv", str(tmp_path / "d.csv")]) == 0
    assert "n_antennas=16, noise_dbm=-90.0, tau_p=3: 5 drops" in capsys.readouterr().out
    monkeypatch.setattr(records, "solve", lambda *_: pytest.fail("solved again"))
    over = {"n_antennas": [8, 16], "noise_dbm": [-92, -90], "tau_p": [2, 3]}
    frame = cf.sweep("optimal", over, 5, n_aps=6, n_users=4, shadowing_db=6, folder=tmp_path, workers=1)
    written = pd.read_csv(tmp_path / "d.csv", dtype={"active": str}, keep_default_na=False)
    for column in [*over, "total_power"]:
        assert written[column].to_numpy() == pytest.approx(frame[column].to_numpy())
    for listed, on in zip(written["active"], frame["active"], strict=True):
        assert list(map(int, listed.split())) == on.nonzero()[0].tolist()


def test_every_setting_has_a_flag_with_its_help():
    parser = argparse.ArgumentParser()
    simulate.add_arguments(parser)
    helped = {action.dest for action in parser._actions if action.help[:1].isalpha()}
    assert full_setting(spread_deg=10).keys() - helped == {"fixed_power_given"}


def test_a_full_disk_keeps_the_old_csv_and_the_summary(tmp_path, monkeypatch, capsys):
    def full_disk(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    path = tmp_path / "drops.csv"
    path.write_text("good")
    monkeypatch.setattr(os, "fsync", full_disk)
    assert main([*SMALL, "--csv", str(path), "--force"]) == 2
    out, err = capsys.readouterr()
    assert "Means" in out and "No space" in err and "drops.csv" in err
    assert list(tmp_path.iterdir()) == [path] and path.read_text() == "good"


@pytest.mark.parametrize("flag", ["--csv", "--folder"])
def test_a_target_that_cannot_be_written_is_refused_before_any_solve(flag, tmp_path, monkeypatch, capsys):
    def read_only(path, _):
        raise PermissionError(errno.EACCES, "Permission denied", str(path))

    monkeypatch.setattr(Path, "write_bytes", read_only)  # root ignores real permissions
    monkeypatch.setattr(records, "solve", lambda *_: pytest.fail("solved"))
    assert main([*SMALL, flag, str(tmp_path / "out")]) == 2
    assert "no permission to write" in capsys.readouterr().err


@pytest.mark.skipif(os.name == "nt", reason="has no /dev/stdout")
def test_the_csv_can_go_down_a_pipe(capfd):
    assert main([*SMALL, "--csv", "/dev/stdout"]) == 0
    assert "drop,method,status" in capfd.readouterr().out
