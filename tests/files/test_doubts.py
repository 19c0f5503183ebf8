"""Files that are easy to misread. Each is read right, or stops and names a flag with which it is."""

import json
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.io import savemat

from cfcore.cli import main
from cfcore.files import read, read_drops

GAIN = np.loadtxt(Path(__file__).parent / "samples" / "gain.csv", delimiter=",")
LOSS = -10 * np.log10(GAIN).round(2)
RSS, SURVEY = "--unit rss-dbm --tx-dbm 30", "--unit rss-dbm --tx-dbm 30 --users-in rows"
DB, COLUMNS = "--unit loss-db", "--ap-column 1 --user-column 2 --gain-column 3"


def same(found, gain=GAIN):
    assert not isinstance(found, str), found
    return found.gain.shape == gain.shape and np.allclose(found.gain, gain, rtol=1e-5, atol=0)


def check(run, line, cure="", gain=GAIN):
    """The line gives `gain`, or else it stops, names each flag of the `cure`, and gives it with those."""
    if cure:
        stop = run(line)
        assert isinstance(stop, str), f"read as {stop.gain.shape}, {stop.layout}"
        assert all(flag in stop for flag in re.findall(r"--[a-z-]+", cure)), stop
    assert same(run(f"{line} {cure}"), gain)


@pytest.mark.parametrize(
    ("line", "cure"),
    [
        ("links.csv", ""),
        ("links.csv --unit db", DB),
        ("links.csv --ap-column 1 --user-column rx --gain-column 4 --unit loss-db", ""),
        ("ns3_trace.txt", "--unit db"),
        (f"coords.csv {RSS}", ""),
        ("coords.csv", RSS),
        ("radio_map.npy", "--axes ap,y,x"),
        ("complex.mat", "--axes sample,ap,user"),
        ("with_string.mat", ""),
        ("objects.mat", ""),
        ("book.mat", "--drop 0"),
        ("book.mat --drop 0 --unit db --over-noise", ""),
        ("book.mat --drop 0 --axes ap,user,drop", ""),
        ("octave_text.mat", ""),
        ("v4_big_endian.mat", ""),
        ("cells.mat --variable 'beta{1,2}'", ""),
        ("cells.mat --variable 'beta{3}'", ""),
        ("octave.h5", ""),
        ("octave.h5 --axes user,ap", ""),
        ("octave_workspace.mat --variable loss", ""),
        ("octave_workspace.mat --variable stack --drop 1 --drop-axis last", ""),
        ("octave_workspace.mat --variable H --axes ap,user,sample", ""),
        *((f"octave_workspace.mat --variable '{name}'", "")
          for name in ("beta", "thin", "net.inner.gain", "c{1,2}", "runs(2).g", "zz")),
    ],
)  # fmt: skip
def test_samples(line, cure, run):
    check(run, line, cure)


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("table73.mat", "writetable"),
        ("with_string.mat --variable title", "no array of numbers named 'title'"),
        ("octave_binary.mat", "Octave's binary format.*save -v7"),
        ("no_gains.mat", "no plausible linear gain"),
        ("one_tx.pl.p2m", "Wireless InSite.*recipe"),
        ("brackets.csv --unit db", "holds no numbers"),
        ("cells.mat --variable 'beta{1,3}'", "no array of numbers named"),
        ("complex.mat --axes ap,user", r"do not fit its shape \(2, 6, 4\)"),
        ("radio_map.npy --drop 0", "if it is a radio map"),
        ("links.csv --ap-column tx --user-column tx", "--user-column"),
        ("links.csv --ap-column mast", "no column 'mast'"),
        ("gain.csv --axes ap,user", "has no axes"),
        ("gain.csv --ignore-columns 1-4", "no column left"),
        ("gain.csv --average", "no names"),
        ("long_error_cell.csv --average", "row 2, column gain_db holds '#DIV/0!'"),
        ("too_few_antennas.mat --precoder fzf", "n_antennas = 4, tau_p = 6"),
        ("places.xlsx", "rows may be users or APs"),
        ("places.xlsx --users-in rows", "'RSSI P' names a received power"),
        ("no_path_250.npy --unit loss-db --users reached", "--missing 250"),
        ("delays.csv", "no columns of gains"),
        ("amplitude.npy", "loses at least 20 dB"),
    ],
)
def test_stops(line, message, run):
    assert re.search(message, run(line))


@pytest.mark.parametrize(
    ("line", "shape", "range_db"),
    [
        ("three_decimals.csv --unit db", (3, 3), (-99.1, -70.2)),
        ("setups_last.mat --drop 0", (10, 4), (-121.1, -71.4)),
        ("one_antenna.mat --variable R", (30, 5), (-116.9, -80.4)),
        ("classic.nc --axes drop,user,ap --drop 0", (16, 120), (-70.6, -54.2)),
        ("classic.nc", (16, 120), (-70.6, -54.2)),
        ("real_and_imag.npz", (3, 5), (-93.5, -88.7)),
    ],
)
def test_files_with_known_answers(line, shape, range_db, run):
    gain = run(line).gain
    assert gain.shape == shape
    assert 10 * np.log10([gain.min(), gain.max()]) == pytest.approx(range_db, abs=0.05)


def test_three_decimals_in_an_angle_are_decimals(run):
    three, four = (run(f"{name}.csv --antennas 4").network for name in ("angles", "angles_four_decimals"))
    np.testing.assert_array_equal(three.moments.power, four.moments.power)


def test_scans_are_users(run):
    power = 10 ** (pd.read_csv("scans.csv", index_col=0).drop(columns="date") / 10)
    line = "scans.csv --unit rss-dbm --tx-dbm 0"
    check(run, line, "--users-in rows", power.to_numpy().T)
    check(run, f"{line} --average", "--users-in rows", power.groupby(level=0).mean().to_numpy().T)
    assert run(f"{line} --users-in rows").places.tolist() == np.repeat(range(10), 4).tolist()


def links(ap="ap", user="user", gain="path_loss", values=LOSS, aps=None, users=None, **more):
    """One link per row."""
    aps, users = aps or [f"s{m + 7}" for m in range(6)], users or [f"p{k + 8}" for k in range(4)]
    return pd.DataFrame({ap: np.repeat(aps, 4), user: np.tile(users, 6), **more, gain: values.ravel()})


def survey(**more):
    """A user in each row."""
    return pd.DataFrame(30 - LOSS.T, columns=[f"b{m}" for m in range(6)]).assign(**more)


def matrix(values=LOSS, **more):
    return pd.DataFrame(values, columns=["Ann", "Bob", "Eve", "Joe"]).assign(**more)


def csv(table, **options):
    return table.to_csv(**{"index": False} | options)


IDS = {"aps": [*range(1, 7)], "users": [*range(1, 5)]}
DISTANCE = np.random.default_rng(0).uniform(60, 200, 24).round(1)
TRACE = pd.concat([links("CellId", "IMSI", "pathLoss(dB)", -LOSS, **IDS).assign(time=t) for t in (0, 0.1)])
NAMED = matrix().set_axis([f"mast {m}" for m in range(6)]).rename_axis("AP").reset_index()
BOTH = links(rx_power_dbm=30 - LOSS.ravel(), tx_power_dbm=30)
MACS = [f"aa:bb:cc:00:11:2{m}" for m in range(6)]
LON = [-122.331, -122.334, -122.332, -122.339]
TABLES = {
    "shuffled": (csv(links().sample(frac=1, random_state=0), index=True), DB, ""),
    "spaces": ("% " + csv(links("cellId", "IMSI", **IDS), sep=" "), "", ""),
    "linear": (csv(links("m", "k", "beta", GAIN, **IDS)), "", ""),
    "a nameless value": (csv(links("Tx ID", "Rx ID", "value", distance=DISTANCE)), "", DB),
    "loss and power": (csv(BOTH), RSS, ""),
    "either will do": (csv(BOTH), "", "--gain-column path_loss"),
    "power is no gain": (csv(links(gain="rsrp", values=30 - LOSS)), "--unit db", RSS),
    "wi-fi by position": (
        csv(links("bssid", "x", "rssi", 30 - LOSS, MACS, [0.5, 1.5, 2, 3], y=2, ssid="net")), RSS, ""),
    "uplink": (
        csv(links("rx", "tx", aps=[f"ap{m}" for m in range(6)])), "", "--ap-column rx --user-column tx"),
    "other words": (csv(links("Sender-Mast", "Handy", "Dämpfung")), DB, COLUMNS),
    "no header, names": (csv(links(), header=False), DB, COLUMNS),
    "a trace": (csv(TRACE, sep="\t"), "--unit db", "--average"),
    "a trace at one time": (csv(TRACE), "--unit db", "--drop 1"),
    "joined files": (csv(links()) * 2, "", "--average"),
    "drops of links": (csv(pd.concat([links(drop=0), links(values=LOSS + 3, drop=1)])), "", "--drop 0"),
    "stacked matrices": (
        csv(pd.concat([NAMED.assign(setup=1), NAMED.assign(setup=2, Bob=99.5)])), DB, "--drop 0"),
    "timed matrices": (csv(pd.concat([NAMED.assign(time=0), NAMED.assign(time=5)])), DB, "--drop 1"),
    "a nameless longitude": (csv(survey(a=LON), header=False), SURVEY, "--ignore-columns 7"),
    "a foreign longitude": (csv(survey(Breite=47.61, Länge=LON)), SURVEY, "--ignore-columns 7-8"),
    "a noise floor": (csv(survey(noise_floor=[-95.5, -91.0, -99.5, -93.0])), SURVEY, "--ignore-columns 7"),
    "named coordinates": (csv(survey(gpsLat=47.61, gpsLon=LON)), RSS, "--users-in rows"),
    "a survey without names": (csv(survey(), header=False), RSS, "--users-in rows"),
    "rooms": (csv(survey(room=["hall", "lab"] * 2)), RSS, "--users-in rows"),
    "places for names": (
        csv(links("tx_x", "rx_x", aps=[9, 1, 4, 2, 8, 5], users=[7.5, 3, 1, 2], tx_y=0, rx_y=0)), "", ""),
    "a log of scans": (
        csv(links("bssid", "time", "rssi", 30 - LOSS, MACS, [5, 6, 7, 8])), f"{RSS} {COLUMNS}", ""),
    "records": (links().to_json(orient="records"), "", ""),
    "columns in json": (links().to_json(), "", ""),
    "rows in json": (links().to_json(orient="index"), "", ""),
    "lists in json": (json.dumps(links().to_dict("list")), "", ""),
    "json lines": (links().to_json(orient="records", lines=True), "", ""),
    "numbers for names": (csv(links(**IDS).astype(float), float_format="%e"), "", ""),
    "the best signal": (csv(survey(best_rssi=30 - LOSS.min(axis=0))), SURVEY, "--ignore-columns best_rssi"),
    "a user named phone": (csv(matrix().rename(columns={"Bob": "phone"})), DB, "--ignore-columns none"),
    "APs named by the compass": (
        csv(survey().rename(columns={"b0": "north", "b1": "south"})), SURVEY, "--ignore-columns none"),
    "a row of units": (csv(links(d=DISTANCE)).replace("\n", "\n-,-,m,dB\n", 1), "", ""),
    "a constant": (csv(matrix(f=60.5)), DB, "--ignore-columns f"),
    "an index": (csv(matrix(n=range(101, 107))), DB, "--ignore-columns n"),
    "an index, linear": (csv(matrix(GAIN, n=range(6))), "", "--ignore-columns n"),
    "distances": (csv(matrix(dist_m=DISTANCE[:6])), DB, "--ignore-columns dist_m"),
    "a column of words": (csv(matrix(band="n78")), DB, "--ignore-columns band"),
    "a row of constants": (csv(matrix()) + "35,35,35,35\n", DB, "--ignore-rows 8"),
    "numbers above the columns": ("71,72,75,79\n" + csv(matrix(), header=False), DB, "--ignore-rows 1"),
    "rows of coordinates": (csv(NAMED) + "x,91.5,120,77,60\ny,80,140.5,99,70\n", DB, "--ignore-rows x,y"),
    "spaces and decimal commas": (csv(matrix(), sep=" ", decimal=",", header=False), DB, "--separator space"),
    "over the noise": (
        csv(matrix(GAIN / 10**-12.2)), "--over-noise", "--unit linear --noise-unit W"),
}  # fmt: skip


@pytest.mark.parametrize("kind", TABLES)
def test_tables(kind, run):
    content, flags, cure = TABLES[kind]
    Path("my file.csv").write_text(content, encoding="utf-8")
    check(run, f"'my file.csv' {flags}", cure)


@pytest.mark.parametrize(
    ("table", "flags", "message"),
    [
        (TRACE.assign(time=TRACE.time + TRACE.CellId), "--unit db --drop 0", "only 17% of the links"),
        (pd.concat([links(freq=3.5), links(values=LOSS + 20, freq=28)]), "", "keep the rows of one"),
        (links(aps=range(101, 107), users=[71, 72, 75, 79]).set_axis([*"abc"], axis=1), DB, "merely counts"),
        (links().replace({"ap": {"s8": "S7"}}), "", "'S7' and 's7' seem to name one"),
        (links(users=["s7", "a", "b", "c"]), "", "'s7' and 's7' seem to name one"),
    ],
)
def test_tables_that_are_no_network(table, flags, message, run):
    table.to_csv("a.csv", index=False)
    assert message in run(f"a.csv {flags}")


def test_absent_links_are_unheard_and_repeats_are_averaged_as_powers(run):
    table = links().drop([0, 5, 23])
    pd.concat([table, links(values=LOSS + 10).iloc[[1]]]).to_csv("a.csv")
    assert "rows 2 and 23 are for the same link" in run("a.csv")
    expected = GAIN.copy()
    expected[0, 0], expected[1, 1], expected[5, 3], expected[0, 1] = 0, 0, 0, 0.55 * GAIN[0, 1]
    found = run("a.csv --average")
    assert same(found, expected)
    assert (found.ap_names[2:4], found.user_names) == (["s9", "s10"], ["p8", "p9", "p10", "p11"])


def test_links_in_an_array_or_in_vectors(run):
    savemat("a.mat", {"rows": links(values=GAIN, **IDS).to_numpy()})
    check(run, f"a.mat {COLUMNS}")
    savemat("a.mat", {"tau_p": 3, **links(**IDS).to_dict("list")})
    check(run, "a.mat")
    assert run("a.mat").network.tau_p == 3


def test_a_million_rows_of_paths_are_not_held_to_the_limit_for_text(run, monkeypatch):
    monkeypatch.setattr("cfcore.files.errors.TABLE_ROWS", 10)
    np.savez("a.npz", **links(**IDS).to_dict("list"))
    check(run, "a.npz")
    links().to_csv("a.csv")
    assert "the limit is 10 rows" in run("a.csv")


def test_nested_json_keeps_its_names_and_every_link(run):
    nested = {user: {f"ap{m}": x for m, x in enumerate(losses)} for user, losses in matrix().items()}
    del nested["Ann"]["ap5"]
    Path("a.json").write_text(json.dumps(nested), encoding="utf-8")
    found = run("a.json --unit loss-db --missing nan")
    assert same(found, np.where(np.arange(24).reshape(6, 4) == 20, 0, GAIN)) and found.ap_names[5] == "ap5"


def test_a_constant_may_be_a_user_at_the_floor(run):
    matrix(Tom=140).to_csv("a.csv")
    check(run, f"a.csv {DB} --missing none", "--ignore-columns none", np.c_[GAIN, np.full(6, 1e-14)])


def test_thousands_of_rows_are_not_taken_for_aps(run):
    gain_db = np.random.default_rng(0).integers(-95, -40, (2500, 5))
    np.savetxt("a.csv", gain_db, "%d", ",")
    check(run, "a.csv --unit db --users ::2", "--users-in rows", 10 ** (gain_db[::2].T / 10))
    assert "the limits are 10,000 and 2,000" in run("a.csv --unit db --users-in rows")
    (survey,) = read_drops("a.csv", unit="db", users_in="rows")
    assert same(survey, 10 ** (gain_db.T / 10)) and survey.snapshot([5, 2499]).n_users == 2


def test_four_real_axes(run):
    np.save("a.npy", GAIN * np.arange(1, 7).reshape(2, 3, 1, 1))
    check(run, "a.npy --drop 4", "--axes drop,drop,ap,user", 5 * GAIN)


@pytest.mark.parametrize("last", [False, True])
def test_pilots_and_positions_stacked_by_drop(last, monkeypatch, capsys, tmp_path):
    monkeypatch.chdir(tmp_path)
    arrays = dict(np.load(Path(__file__).parent / "samples" / "stack.npz"))
    savemat("a.mat", {name: np.moveaxis(array, 0, -1 * last) for name, array in arrays.items()})
    drawn = []
    monkeypatch.setattr("cfcore.cli.picture.draw", lambda *given: drawn.extend(given[-1]))
    flags = "--pilots a.mat:pilot --ap-positions a.mat:ap_pos --user-positions a.mat:ue_pos --plot --json"
    line = f"solve a.mat --variable beta --drop 1 --method all_on {flags}" + " --drop-axis last" * last
    assert main(line.split()) == 0
    assert json.loads(capsys.readouterr().out)["total_power"] == pytest.approx(29.190682, abs=1e-6)
    assert (drawn[0] == arrays["ap_pos"][1, :, :2]).all() and (drawn[1] == arrays["ue_pos"][1, :, :2]).all()


def test_every_drop(run):
    arrays = np.load("stack.npz")
    found = read_drops("stack.npz", variable="beta", pilots=arrays["pilot"])
    assert [each.network.pilots.tolist() for each in found] == arrays["pilot"].tolist()
    assert all(same(each, gain) for each, gain in zip(found, arrays["beta"], strict=True))
    later = links(values=LOSS + 10, time=10).query("user != 'p9'")
    pd.concat([later, links(time=9)]).to_csv("a.csv")
    first, second = read_drops("a.csv", unit="loss-db")
    assert same(first) and same(second, GAIN[:, [0, 2, 3]] / 10) and second.users.tolist() == [0, 2, 3]


def test_python_is_answered_in_keywords_and_the_shell_in_flags(run):
    with pytest.raises(ValueError, match="Give drop=... to choose"):
        read("book.mat")
    assert "Give --drop X to choose" in run("book.mat")
