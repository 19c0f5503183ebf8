"""`cfcore plan`."""

import json
import re
from pathlib import Path

import numpy as np
import pytest

import cfcore as cf
from cfcore.cli import main
from cfcore.design import sampling
from cfcore.design.assessment import binomial_interval
from cfcore.examples import FOLDER
from tools import ROOT

MUNICH = f"{FOLDER / 'munich_gain_linear.csv'}"
CASES = ROOT / "tests" / "files" / "cases"
FEW = "--snapshots 6 --assess 10 --users-per-snapshot 6"
# Each of the users is heard by one AP, and no user by the last.
TABLE = "AP,a,b,c,d\nWest,1e-10,2e-10,0,0\nEast,0,0,1e-10,2e-10\nSpare,0,0,0,0\n"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("g.csv").write_text(TABLE)
    west, east, nowhere = [[1e-10, 2e-10], [0, 0], [0, 0]], [[0, 0], [1e-10, 2e-10], [0, 0]], [[1e-10, 0]] * 3
    np.save("stack.npy", [west, nowhere, west, west, west, east, nowhere, west])


@pytest.fixture
def run(capsys):
    return lambda file, flags="": (main(["plan", file, *flags.split()]), *capsys.readouterr())


@pytest.fixture
def record(run):
    def parsed(file, flags=""):
        code, out, _ = run(file, f"{flags} --json")
        assert code == 0
        return json.loads(out, parse_constant=pytest.fail)

    return parsed


def test_a_stack_is_planned_on_its_first_half_and_assessed_on_the_rest(run, record):
    found, west = record("stack.npy"), cf.Network(np.load("stack.npy")[0])
    assert (found["format"], found["version"], found["active"]) == ("cfcore-plan", 2, [0])
    assert found["mean_power"] == pytest.approx(cf.allocate(west, [0]).total_power)
    assert found["all_on_power"] == pytest.approx(cf.allocate(west).total_power)
    check = found["assessed"]
    assert (found["unservable"], check["unserved"], check["unservable"]) == ([1], [1, 2], [2])
    assert (check["outage"], tuple(check["interval"])) == (2 / 4, binomial_interval(2, 4))
    assert (check["unservable_share"], check["servable_outage"]) == (1 / 4, 1 / 3)

    code, out, _ = run("stack.npy")
    assert code == 0
    for words in ["1 of 3: 0", f"{found['mean_power']:.2f} W", "50.0%: 2 of 4 other", "25.0% fail even"]:
        assert words in out


def test_the_split_and_the_outage_can_be_chosen(record):
    assert (
        record("stack.npy", "--snapshots 6")["active"]
        == record("stack.npy", "--assess 2")["active"]
        == [0, 1]
    )
    for share in ("0.2", "20%"):
        found = record("stack.npy", f"--snapshots 6 --outage {share} --method optimal")
        assert (found["status"], found["active"], found["unserved"]) == ("optimal", [0], [1, 5])


def test_a_stack_has_the_pilots_that_solve_gives_it(record):
    nets = [cf.random_network(8, 6, index=index, side=300.0, tau_p=3) for index in range(4)]
    np.save("drops.npy", [net.gain for net in nets])
    for flags, pilots in [
        ("", None),
        ("--pilots cyclic", [0, 1, 2] * 2),
        ("--pilots 0 0 1 1 2 2", [0, 0, 1, 1, 2, 2]),
    ]:
        wanted = cf.plan([cf.Network(net.gain, tau_p=3, se_target=0.5, pilots=pilots) for net in nets[:2]])
        found = record("drops.npy", f"--tau-p 3 --se 0.5 {flags}")
        assert found["mean_power"] == pytest.approx(wanted.mean_power, rel=1e-9)


def test_draws_follow_the_seed_and_those_assessed_are_not_those_planned_on(record):
    first, again, other = (record(MUNICH, f"{FEW} --seed {seed}") for seed in (0, 0, 1))
    assert first == again and first["mean_power"] != other["mean_power"]
    assert record(MUNICH, f"{FEW} --snapshots 1")["assessed"]["outage"] > 0.5


def test_drawn_users_keep_their_targets(run):
    code, out, _ = run("g.csv", "--users-per-snapshot 2 --snapshots 20 --assess 20 --se 2,2,0,0")
    assert code == 0 and "1 of 3: West" in out


def test_a_survey_may_hold_more_users_than_the_solver_takes(record):
    np.save("map.npy", np.tile(np.loadtxt(MUNICH, delimiter=",")[:6], 11))
    assert record("map.npy", f"{FEW} --users-per-snapshot 2")["settings"]["users_per_snapshot"] == 2


def test_a_day_is_printed_drawn_and_saved(run, record):
    flags = "--users-per-snapshot 4 --snapshots 3 --assess 3 --profile 100,0,100 --wake-energy 1000"
    code, out, _ = run("g.csv", f"{flags} --plot --out day.json")
    day, printed = json.loads(Path("day.json").read_text()), record("g.csv", flags)
    assert code == 0 and Path("cfcore-day.png").read_bytes().startswith(b"\x89PNG")
    assert day | {"settings": None} == printed | {"settings": None}
    assert [(period["users"], period["active"]) for period in day["periods"]] == [
        (4, [0, 1]),
        (0, []),
        (4, [0, 1]),
    ]
    net = cf.read_network("g.csv")
    assert day["energy"] == pytest.approx(16 * 3600 * cf.allocate(net, [0, 1]).total_power + 2000)
    assert day["all_on_energy"] == pytest.approx(3600 * (16 * cf.allocate(net).total_power + 8 * 3 * 4.825))
    assert f"{day['energy'] / 3.6e6:.3f} kWh in 24 h" in out and "West, East" in out
    assert re.search(r"16:00 +4 +2 .* ##\.\n", out)


@pytest.mark.parametrize(
    ("profile", "hours", "load"),
    [
        ("profile_two_days.csv", 6, [0.2, 0.6, 1, 0.8] * 2),
        ("profile_newest_first.csv", 6, [0.25, 0.5, 0.75, 1]),
        ("profile_columns.csv:data", 6, [0.25, 0.5, 0.75, 1]),
    ],
)
def test_a_profiles_times_are_the_days(record, monkeypatch, profile, hours, load):
    monkeypatch.chdir(CASES)
    day = record("g.csv", f"--users-per-snapshot 4 --snapshots 2 --assess 2 --se 0.5 --profile {profile}")
    assert (day["hours"], day["clock"], [period["load"] for period in day["periods"]]) == (hours, 0, load)


def test_the_table_shows_the_time_of_day(run):
    Path("load.csv").write_text("time,load\n22:00,1\n23:30,2\n01:00,1\n")
    out = run("stack.npy", "--profile load.csv")[1]
    assert re.findall(r"\n +(\d+:\d\d) ", out) == ["22:00", "23:30", "1:00"] and "in 4.5 h" in out


def test_places_out_of_reach_are_named_and_the_target_is_not_blamed(run, record):
    file, flags = (
        str(CASES / "map_dead_cells.npy"),
        "--axes ap,y,x --se 0.001 --tau-p 20 --snapshots 20 --assess 6",
    )
    dead = ~np.load(file).any(axis=0)
    assert record(file, flags)["unreached"] == np.flatnonzero(dead).tolist()
    out = " ".join(run(file, flags)[1].split())
    assert "lower --se" not in out and all(f"(cell {y},{x})" in out for y, x in np.argwhere(dead))
    found = record(file, f"{flags} --users reached")
    assert found["unreached"] == found["unservable"] == found["assessed"]["unservable"] == []


def test_the_risk_at_new_places(run, record):
    np.save("own.npy", 1e-9 * np.eye(8))  # each place needs an AP of its own
    flags = "--users-per-snapshot 2 --snapshots 40 --assess 12"
    found = record("own.npy", flags)
    assert (found["assessed"]["outage"], found["new_places"]["outage"]) == (0, 1)
    assert found["new_places"]["folds"] == [1] * 12
    out = " ".join(run("own.npy", flags)[1].split())
    assert "100.0% outage at places held out" in out and "in 12 folds" in out
    alone = record("own.npy", f"{flags} --folds 0")
    assert alone["new_places"] is None and alone["assessed"] == found["assessed"]
    np.save("shared.npy", np.geomspace(1e-11, 1e-7, 8)[None])
    assert record("shared.npy", f"{flags} --profile 1,2")["new_places"]["outage"] == 0
    assert "Not estimated" in run("own.npy", f"{flags} --users-per-snapshot 5")[1]


@pytest.mark.parametrize(
    ("heading", "label"),
    [
        ("location", "P{k}"),
        ("location", "1{k}"),
        ("x,y", "{k}.5,7"),
        ("x,y", "{k}.5{zeros},7"),
        ("x,y,location", "{i},0,{first}"),  # as from merged cells
        ("id,Latitude,Longitude", "s{i},48.1{k},11.5"),
        ("id,Location ID,x,y", "s{i},{k},{i}.25,3"),  # the coordinates drift from scan to scan
    ],
)
def test_the_scans_of_one_place_are_held_out_together(record, heading, label):
    gains = [",".join(map(str, row)) for row in 1e-9 * np.eye(4)]
    scans = [dict(i=i, k=i // 3, zeros="0" * i, first="" if i % 3 else 1 + i // 3) for i in range(12)]
    rows = [f"{label.format(**scan)},{gains[scan['k']]}" for scan in scans]
    Path("scans.csv").write_text("\n".join([f"{heading},ap0,ap1,ap2,ap3", *rows]))
    found = record("scans.csv", "--users-in rows --users-per-snapshot 2 --snapshots 20 --assess 8")
    assert (found["new_places"]["outage"], found["new_places"]["places"]) == (1, 4)


def test_a_table_of_links_has_its_places_from_the_users_coordinates_alone(record):
    rows = [f"u{i},ap{m},{m},0,{i % 4},5,{1e-9 * (m == i % 4)}" for i in range(12) for m in range(4)]
    Path("links.csv").write_text("\n".join(["user,ap,ap_x,ap_y,x,y,gain", *rows]))
    found = record("links.csv", "--users-per-snapshot 2 --snapshots 20 --assess 8")["new_places"]
    assert (found["outage"], found["places"]) == (1, 4)


@pytest.mark.parametrize("done", [0, 2])
def test_ctrl_c_during_the_folds_keeps_the_plan(record, monkeypatch, done):
    np.save("own.npy", 1e-9 * np.eye(8))
    flags, left = "--users-per-snapshot 2 --snapshots 40 --assess 12", iter(range(done))
    whole = record("own.npy", flags)

    def stopped(*arguments, **keywords):
        if next(left, None) is None:
            raise KeyboardInterrupt
        return cf.plan(*arguments, **keywords)

    monkeypatch.setattr(sampling, "plan", stopped)
    found = record("own.npy", flags)
    assert found["active"] == whole["active"]
    assert found["new_places"]["folds"] == [1] * done if done else found["new_places"] is None


def test_the_reference_names_every_field(record):
    page = (ROOT / "chapters" / "reference" / "plans.md").read_text(encoding="utf-8")
    plan, day = record("stack.npy"), record("stack.npy", "--profile 1,2 --hours 3")
    fields = {*plan, *plan["assessed"], *day, *day["periods"][0], *plan["settings"]} - {
        *vars(cf.Network([[1e-9]]))
    }
    assert [name for name in fields if f"`{name}`" not in page] == []


@pytest.mark.parametrize("flags", ["", "--profile 1,2 --plot"])
def test_nothing_servable_is_exit_code_3(run, flags):
    code, out, _ = run("stack.npy", f"--se 30 --out plan.json {flags}")
    assert code == 3 and "Infeasible" in out and "lower --se" in out
    assert json.loads(Path("plan.json").read_text(), parse_constant=pytest.fail)["status"] == "infeasible"
    assert not Path("cfcore-day.png").exists()


def test_a_time_limit_is_noted(run):
    assert "reached its --time-limit" in run("stack.npy", "--time-limit 0")[1]


@pytest.mark.parametrize(
    ("file", "flags", "message"),
    [
        ("g.csv", "", "one drop of 4 users"),
        ("g.csv", "--users-per-snapshot 5", "at most 4"),
        ("stack.npy", "--snapshots 8", "are 8 drops"),
        ("stack.npy", "--snapshots 0", "--snapshots must be"),
        (MUNICH, "--assess 100000000", "GB of memory"),
        ("stack.npy", "--seed -1", "--seed must be"),
        ("stack.npy", "--outage 5", "such as 0.05 for 5%"),
        ("stack.npy", "--time-limit -1", "--time-limit must be"),
        ("stack.npy", "--plot", "give --profile too"),
        ("stack.npy", "--profile 1,2 --method optimal", "local search alone"),
        ("stack.npy", "--profile 1,-2", "is no load"),
        ("stack.npy", "--profile day.csv", "day.csv: no such file"),
        ("stack.npy", "--profile bad.csv", "holds '#DIV/0!', which is not a number"),
        ("stack.npy", "--pilots search", "plan cannot search"),
        ("stack.npy", "--profile 1 --hours 0", "--hours must be"),
        ("stack.npy", "--profile 1 --wake-energy -1", "--wake-energy must be"),
        ("stack.npy", "--out plan.csv", "must end in .json"),
        ("stack.npy", "--profile load.json --out load.json", "would overwrite an input"),
    ],
)
def test_bad_input_is_named(run, file, flags, message):
    Path("load.json").write_text("[1, 2]")
    Path("bad.csv").write_bytes((CASES / "profile_bad_first_cell.csv").read_bytes())
    code, out, err = run(file, flags)
    assert (code, out) == (2, "") and err.startswith("cfcore plan: error: ") and message in err
