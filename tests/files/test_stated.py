"""What a file says about itself is used, or reading stops. Paths add up, and samples are averaged."""

import json
from pathlib import Path

import h5py
import numpy as np
import pytest
from scipy.io import loadmat, savemat

from cfcore import Network
from cfcore.disk import plain
from cfcore.files import read_drops
from cfcore.model.network import KEYWORDS

BOOK = "--variable gainOverNoisedB --unit db --over-noise --noise-unit mW"
NOISE_MW = 10**-9.2
GAIN = 10 ** np.random.default_rng(0).uniform(-12, -7, (3, 5))


def assert_gains(found, gain):
    assert not isinstance(found, str), found
    np.testing.assert_allclose(found.gain, gain, rtol=1e-5)


def named_axes(array, *names, **attributes):
    with h5py.File("a.h5", "w") as file:
        data = file.create_dataset("values", data=array)
        data.attrs.update(attributes)
        for dim, name in zip(data.dims, names, strict=True):
            dim.label = name
    return "a.h5"


def test_the_names_of_axes(run):
    with h5py.File("named_dims.nc") as file:
        assert_gains(run("named_dims.nc"), file["gain"][()].T)
    assert_gains(run(named_axes(GAIN.T, "UE", "index")), GAIN)
    assert_gains(run(named_axes(GAIN, "dim_0", "dim_1")), GAIN)
    stack = np.stack([GAIN, 2 * GAIN], axis=-1)
    assert_gains(run(named_axes(stack, "ap", "user", "path")), 3 * GAIN)
    assert_gains(run(named_axes(stack, "ap", "user", "sample")), 1.5 * GAIN)
    assert_gains(run(named_axes(stack, "ap", "user", "time") + " --drop 1"), 2 * GAIN)
    assert_gains(run(named_axes(stack.swapaxes(0, 1), "user", "ap", "drop") + " --drop 1"), 2 * GAIN)
    assert_gains(run(named_axes(stack, "tx", "lat", "lon")), stack.reshape(3, -1))
    assert_gains(run(named_axes(np.moveaxis(stack, 2, 0), "run", "m", "k") + " --drop 1"), 2 * GAIN)
    assert "ap,user,band do not fit" in run(named_axes(stack, "ap", "user", "band"))


def test_the_number_of_users_beside_a_turned_matrix(run):
    savemat("a.mat", {"beta": GAIN.T, "K": 5})
    assert "has K = 5 beside it" in run("a.mat")
    assert_gains(run("a.mat --users-in rows"), GAIN)


@pytest.mark.parametrize("flags", ["", "--unit linear"])
def test_watts_need_the_transmit_power(run, flags):
    line = "sionna_rss.npz --axes ap,y,x --users ::20"
    assert "names a received power" in run(f"{line} {flags}")
    watts = np.load("sionna_rss.npz")["rss"].reshape(3, -1)[:, ::20]
    assert_gains(run(f"{line} --unit rss-w --tx-dbm 44"), watts / 10**1.4)


def test_other_received_powers(run):
    np.savez("a.npz", rsrp=10 * np.log10(GAIN) + 30)
    Path("a.csv").write_text(
        "ap,user,rx_power_mW\n" + "".join(f"{m},{k},{1e3 * x}\n" for (m, k), x in np.ndenumerate(GAIN))
    )
    np.save("rss.npy", GAIN)
    watts = named_axes(GAIN, "ap", "user", units="W")
    for file, unit in [("a.npz", "rss-dbm"), ("a.csv", "rss-mw"), (watts, "rss-w"), ("rss.npy", "rss-w")]:
        assert "names a received power" in run(file)
        assert_gains(run(f"{file} --unit {unit} --tx-dbm 30"), GAIN)
    for name in ("channel_power", "H_power"):
        np.savez("a.npz", **{name: GAIN})
        assert_gains(run("a.npz"), GAIN)


@pytest.mark.parametrize(("file", "antennas"), [("sionna_cir.npz", 2), ("sionna_cir_12_paths.npz", 4)])
def test_sionnas_paths_add_up(run, file, antennas):
    a = np.load(file)["a"]
    gain = (abs(a) ** 2).sum(axis=4).mean(axis=(1, 3, 4)).T
    assert_gains(found := run(file), gain)
    assert found.network.n_antennas == antennas and "paths" in str(found.network)
    np.savez("a.npz", h_freq=a[None])
    assert_gains(run("a.npz --fading uncorrelated"), gain / a.shape[4])
    np.savez("a.npz", taps=a.swapaxes(4, 5))
    assert_gains(run("a.npz"), gain)
    np.savez("a.npz", a=a[..., 0], tau=np.ones(a.shape[:5:2]))
    assert_gains(run("a.npz"), gain)
    np.savez("a.npz", something=a)
    assert "does not name its axes" in run("a.npz")


def test_deepmimo_and_quadriga(run):
    dbw = loadmat("power_t001_tx000_r000.mat")["power"]
    assert_gains(run("power_t001_tx000_r000.mat"), np.nansum(10 ** (dbw / 10), axis=1)[None])
    cells = loadmat("quadriga_power_map.mat")["map"].ravel()
    assert_gains(run("quadriga_power_map.mat"), [cell.ravel() for cell in cells])


@pytest.mark.parametrize("flags", ["", "--average", "--paths"])
def test_a_row_for_each_path(run, flags):
    found = run(f"one_row_per_path.csv --unit db {flags}")
    assert 10 * np.log10(found.network.gain[0, 0]) == pytest.approx(-83.98, abs=0.005)


@pytest.mark.parametrize(
    ("heading", "rows", "flags", "gain"),
    [
        ("azimuth_deg,gain", "10,1e-9 50,3e-9", "", 4e-9),
        ("aod,bounces,type,gain", "10,0,los,1e-9 50,2,nlos,3e-9", "", 4e-9),
        ("gain", "1e-9 3e-9", "--paths", 4e-9),
        ("gain", "1e-9 3e-9", "--average", 2e-9),
        ("time,azimuth,gain", "0,10,1e-9 1,50,3e-9", "--average --fading uncorrelated", 2e-9),
        ("time,ray,gain", "0,0,1e-9 0,1,3e-9 1,0,2e-9", "--average", 3e-9),
        ("time,ray,gain", "0,0,1e-9 0,1,3e-9 1,0,2e-9", "--drop 0", 4e-9),
        ("antenna,path,gain", "0,0,1e-9 0,1,3e-9 1,0,1e-9 1,1,1e-9", "--average", 3e-9),
        ("antenna,path,gain", "0,0,1e-9 0,1,3e-9 1,0,1e-9 1,1,1e-9", "", None),
        ("gain", "1e-9 3e-9", "", None),
        ("phase,gain", "10,1e-9 50,3e-9", "", None),
        ("phase,gain", "10,1e-9 50,3e-9", "--average", 2e-9),
        ("phase,delay,gain", "10,80,1e-9 50,95,3e-9", "", 4e-9),
        ("path,time_ns,gain", "0,80,1e-9 1,95,3e-9", "", 4e-9),
        ("azimuth,rssi", "0,-60 90,-64", "--unit rss-dbm --tx-dbm 20", None),
    ],
)
def test_what_tells_a_links_rows_apart_decides(run, heading, rows, flags, gain):
    Path("a.csv").write_text("\n".join([f"ap,user,{heading}", *(f"a,b,{row}" for row in rows.split())]))
    found = run(f"a.csv {flags}")
    if gain:
        assert_gains(found, [[gain]])
    else:
        assert "--average if" in found and "--paths if" in found


def test_no_other_quantity_is_taken_for_gains(run):
    savemat("a.mat", {"delay": GAIN})
    Path("a.csv").write_text("ap,user,amplitude\na,b,1e-4\na,c,2e-4\n")
    for file in ("a.mat", "a.csv"):
        assert "is no name for a power gain" in run(file) or "no columns of gains" in run(file)
    assert_gains(run("a.mat --unit linear"), GAIN)


@pytest.mark.parametrize(
    ("heading", "flags"),
    [("TransmitterSite,ReceiverSite", ""), ("Sendemast,Handy", "--ap-column 1 --user-column 2")],
)
def test_a_paths_bounces_are_no_gains(run, heading, flags):
    rows = [f"T{m},R{k},{n},{x / 4}" for (m, k), x in np.ndenumerate(GAIN) for n in range(4)]
    Path("a.csv").write_text("\n".join([f"{heading},NumInteractions,gain", *rows]))
    assert_gains(run(f"a.csv {flags}"), GAIN)


def test_a_user_without_a_path_keeps_its_number(run):
    rows = [f"0,{k},{path},1e-9" for k in (0, 1, 2, 4) for path in (0, 1)]
    Path("a.csv").write_text("\n".join(["ap,user,path,gain", *rows]))
    assert_gains(run("a.csv"), [[2e-9, 2e-9, 2e-9, 0, 2e-9]])


def test_correlation_matrices(run):
    R = loadmat("book_R.mat")["R"]
    gain = np.trace(R) / 4 * NOISE_MW
    assert "--over-noise" in run("book_R.mat")
    assert_gains(found := run("book_R.mat --unit linear --over-noise --noise-unit mW"), gain)
    assert found.network.n_antennas == 4 and "correlated" in str(found.network)
    np.save("a.npy", R.transpose(2, 3, 0, 1) * NOISE_MW)
    assert_gains(run("a.npy"), gain)
    savemat("a.mat", {"R": R / np.trace(R) * 4})
    assert "no plausible linear gain" in run("a.mat")
    R[0, 1] = R[0, 0] / 2
    savemat("a.mat", {"R": R})
    assert "Hermitian" in run("a.mat --axes antenna,antenna,ap,user")


def test_the_correlation_beside_the_gains_counts_by_default(run):
    net = run("four_antennas.mat").network
    assert net.n_antennas == 4 and "correlated" in str(net) and net.fixed_power[0] == pytest.approx(1.625)
    plain = run("four_antennas.mat --fading uncorrelated").network
    assert (plain.moments, plain.n_antennas) == (None, 4)
    assert "is for 4 antennas, not 8" in run("four_antennas.mat --antennas 8")
    assert run("four_antennas.mat --antennas 8 --fading uncorrelated").network.n_antennas == 8


def test_channels_beside_the_gains_are_not_ignored(run):
    savemat("a.mat", {"beta": GAIN, "H": np.ones((9, 3, 5, 4), complex)})
    assert "H beside it tells of the fading" in run("a.mat")
    assert_gains(run("a.mat --fading uncorrelated"), GAIN)


@pytest.mark.parametrize("flags", ["", "--pilots book_one_setup.mat:pilotIndex --tau-p 2"])
def test_the_settings_beside_the_gains(run, flags):
    net = run(f"book_one_setup.mat {BOOK} {flags}").network
    assert (net.n_antennas, net.tau_p, net.pilots.tolist()) == (2, 2, [0, 1, 0, 1, 0])
    net = run("one_antenna.mat").network
    assert (net.n_antennas, net.pilot_power[0], net.max_power[0]) == (1, 0.1, 0.2)


@pytest.mark.parametrize("file", ["a.mat", "a.npz", "a.json", "a.h5"])
def test_every_keyword_of_a_network_beside_the_gains_is_used(run, file):
    wanted = Network(
        GAIN, pilots=[0, 1, 2, 0, 1], se_target=[1, 2, 1, 2, 1], pilot_power=0.1, max_power=[1, 2, 3],
        pa_inefficiency=3, fixed_power=2, fronthaul_power=1, antenna_power=0.1, traffic_power=0,
        precoder="fzf", n_antennas=8, tau_c=99, tau_p=4, noise_ul=1e-13, noise_dl=2e-13, bandwidth=1e7,
    )  # fmt: skip
    stored = {name: getattr(wanted, name) for name in ("gain", *KEYWORDS)}
    savemat("a.mat", stored)
    np.savez("a.npz", **stored)
    Path("a.json").write_text(json.dumps(plain(stored)))
    with h5py.File("a.h5", "w") as hdf5:
        hdf5["gain"] = stored.pop("gain")
        hdf5.attrs.update(stored)
    found = run(file).network
    for name in KEYWORDS:
        np.testing.assert_array_equal(getattr(found, name), getattr(wanted, name), name)
    assert run(f"{file} --ignore-settings").network.n_antennas == 20


def test_settings_in_the_columns_of_a_table(run):
    rows = [f"A{m},U{k},{x},8,{m + 1},{k / 2}" for (m, k), x in np.ndenumerate(GAIN)]
    Path("a.csv").write_text("\n".join(["ap,user,gain,antennas,max_power,se_target", *rows]))
    net = run("a.csv").network
    assert (net.n_antennas, net.max_power.tolist(), net.se_target.tolist()) == (
        8,
        [1, 2, 3],
        [0, 0.5, 1, 1.5, 2],
    )
    Path("a.csv").write_text("ap,u1,u2,max_power\nA,1e-9,2e-9,0.5\nB,3e-9,4e-9,2\n")
    assert run("a.csv").network.max_power.tolist() == [0.5, 2]


def test_flags_come_before_the_settings(run):
    net = run(f"book_one_setup.mat {BOOK} --tau-p 5").network
    assert (net.tau_p, len({*net.pilots})) == (5, 5)
    assert run(f"book_one_setup.mat {BOOK} --users 1,2").network.pilots.tolist() == [1, 0]
    assert run(f"book_one_setup.mat {BOOK} --users 1,0,2-4").network.pilots.tolist() == [1, 0, 0, 1, 0]
    assert run("stated_settings.mat").network.fixed_power[0] == 1
    assert run("stated_settings.mat --antenna-power 1").network.fixed_power[0] == 4.825


@pytest.mark.parametrize(
    ("settings", "flags"),
    [
        ({"tau_p": 1e-4, "tau_c": 1e-3}, ""),
        ({"tau_p": 250}, ""),
        ({"tau_p": 7, "n_antennas": 4}, "--precoder fzf"),
        ({"tau_p": 2}, "--pilots 0,1,2,3,4"),
    ],
)
def test_settings_that_make_no_network_with_the_flags_stop(run, settings, flags):
    savemat("a.mat", {"beta": GAIN} | settings)
    assert all(f"{key} = {x:g}" in run(f"a.mat {flags}") for key, x in settings.items())
    assert run(f"a.mat {flags} --ignore-settings").network.tau_p == 5


def test_settings_by_other_names(run):
    pilots = [[0, 0, 1, 1, 6], [2, 1, 0, 0, 0]]
    params = {"nbrOfAntennas": 8, "noise_dbm": -90}
    savemat("a.mat", {"beta": [GAIN] * 2, "N": 1000, "pilots": pilots, "params": params})
    drops = read_drops("a.mat")
    assert [each.network.pilots.tolist() for each in drops] == pilots
    net = drops[0].network
    assert (net.n_antennas, net.tau_p, net.noise_ul, net.noise_dl) == (8, 7, 1e-12, 1e-12)


def test_booleans_are_clusters(run):
    serves = loadmat("logical_clusters.mat")["serves"].astype(bool)
    np.save("serves.npy", serves)
    for flags in ("", "--clusters logical_clusters.mat:serves", "--ignore-settings --clusters serves.npy"):
        np.testing.assert_array_equal(run(f"logical_clusters.mat {flags}").network.moments.own > 0, serves)
    assert run("logical_clusters.mat --clusters none").network.moments is None


def test_elements_of_structs_and_cells(run):
    with h5py.File("struct_array_v73.mat") as file:
        second = file[file["results/beta"][1, 0]][()].T
    assert_gains(run("struct_array_v73.mat --variable 'results(2).beta'"), second)
    assert_gains(run("struct_array_v73.mat --drop 1"), second)
    drops = read_drops("cell_of_drops.mat", variable="beta")
    for found, gain in zip(drops, loadmat("cell_of_drops.mat")["beta"].ravel(), strict=True):
        assert_gains(found, gain)
    cells = np.empty(GAIN.shape, dtype=object)
    for at, gain in np.ndenumerate(GAIN):
        cells[at] = np.sqrt(gain) * np.array([[1j, -1]])
    savemat("a.mat", {"H": cells})
    assert_gains(run("a.mat --axes ap,user,sample,antenna --fading uncorrelated"), GAIN)


def test_names_that_look_alike_are_one(run):
    rows = ["a,Café 1", "b,Café\xa01", "a,Cafe\u0301 1\u200b", "b,Café 1"]
    Path("a.csv").write_text("ap,user,gain\n" + "".join(f"{row},1e-9\n" for row in rows), encoding="utf-8")
    assert run("a.csv --average").user_names == ["Café 1"]


@pytest.mark.parametrize("name", ["NORTH", "North.", "Ｎｏｒｔｈ"])
def test_a_misspelt_name_among_samples_stops(run, name):
    table = Path("long_error_cell.csv").read_text().replace("North,Lab,#DIV/0!", f"{name},Lab,-81")
    Path("a.csv").write_text(table, encoding="utf-8")
    assert "seem to name one" in run("a.csv --unit db --average")


def test_units_and_a_total_around_links(run):
    Path("a.csv").write_text("ap,user,gain\n,,-\na,b,1e-9\na,c,2e-9\nTotal,,3e-9\n")
    assert_gains(run("a.csv"), [[1e-9, 2e-9]])


def test_a_list_may_be_a_column_in_the_home_folder(run, tmp_path, monkeypatch):
    for name in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(name, str(tmp_path))
    Path("aps.csv").write_text("AP,limit,fixed\nA,1,4\nB,2,5\nC,3,6\n")
    assert run("~/g.csv --max-power ~/aps.csv:limit").network.max_power.tolist() == [1, 2, 3]
