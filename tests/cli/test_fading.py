"""By default, each kind of file gives the network that `fading_network` makes of the same channels."""

import json
from pathlib import Path

import numpy as np
import pytest
from scipy.io import loadmat, savemat

import cfcore as cf
from cfcore.cli import main
from cfcore.examples import FOLDER, munich_paths
from cfcore.fading import Paths, antenna_array, local_scattering
from cfcore.files import read, read_drops

MONOGRAPH = str(Path(__file__).parents[1] / "data" / "monograph.mat")
BOOK = {"variable": "gainOverNoisedB", "unit": "db", "over_noise": True, "noise_unit": "mW"}
BOOK_FLAGS = "--variable gainOverNoisedB --unit db --over-noise --noise-unit mW --se 0.2"
FEW = {"precoder": "lmmse", "realizations": 100}
RNG = np.random.default_rng(0)
AP, USER, _ = np.indices((3, 6, 2)).reshape(3, -1)
POWER, AZIMUTH, ELEVATION = 10 ** RNG.uniform(-11, -9, 36), *RNG.uniform(-80, 80, (2, 36))
PATHS = Paths(AP, USER, POWER, AZIMUTH, ELEVATION)
GAIN, SHAPES = PATHS.gain, local_scattering(4, RNG.uniform(-60, 60, (3, 6)), 0, spread_deg=15)


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    table("rays.csv", gain_db=10 * np.log10(POWER), azimuth_deg=AZIMUTH, elevation_deg=ELEVATION)


@pytest.fixture
def run(capsys):
    return lambda command, file, flags: (main([command, file, *flags.split()]), *capsys.readouterr())


def table(file, **columns):
    columns = {"ap": AP, "user": USER} | columns
    np.savetxt(file, np.transpose([*columns.values()]), "%.17g", ",", header=",".join(columns), comments="")
    return file


def assert_same(net, wanted):
    assert (net.precoder, net.n_antennas) == (wanted.precoder, wanted.n_antennas)
    np.testing.assert_allclose(net.gain, wanted.gain, rtol=1e-6)
    for ours, theirs in [(net.moments.power, wanted.moments.power), (net.moments.own, wanted.moments.own)]:
        np.testing.assert_allclose(ours, theirs, rtol=1e-4)


@pytest.mark.parametrize("options", [{}, BOOK | {"fading": "file"}, {"variable": "R"}])
def test_the_monographs_workspace_gives_its_own_spectral_efficiencies(options):
    stored, net = loadmat(MONOGRAPH), read(MONOGRAPH, **options).network
    assert net.max_power[0] == 0.2
    se = cf.spectral_efficiency(net, stored["rho_dist"] / 1000)
    np.testing.assert_allclose(se, stored["SE_MR"].ravel(), rtol=1e-6)


def test_normalised_matrices_beside_a_stack_of_gains():
    stack = np.stack([SHAPES, SHAPES[::-1]])
    np.savez("a.npz", beta=[GAIN, 2 * GAIN], R=stack)
    savemat("a.mat", {"beta": np.dstack([GAIN, 2 * GAIN]), "R": stack.transpose(3, 4, 1, 2, 0)})
    matrices = (2 * GAIN[..., None, None] * stack[1])[:, [4, 1]]
    for file, axis in (("a.npz", "first"), ("a.mat", "last")):
        drops = read_drops(file, variable="beta", drop_axis=axis, users=[4, 1], fading="file")
        assert_same(drops[1].network, cf.fading_network(correlation=matrices, precoder="mrt"))
    np.savez("a.npz", beta=GAIN, R=GAIN[::-1, :, None, None] * SHAPES)
    with pytest.raises(ValueError, match="no Hermitian matrices of these gains"):
        read("a.npz", variable="beta", fading="file")


def test_samples():
    h = np.sqrt(GAIN)[..., None] * (RNG.normal(size=(400, 3, 6, 4, 2)) @ [1, 1j])
    np.save("h.npy", h.transpose(3, 2, 0, 1))
    plain = read("h.npy", axes="antenna,user,sample,ap", fading="uncorrelated").network
    assert (plain.moments, plain.n_antennas) == (None, 4)
    found = read("h.npy", axes="antenna,user,sample,ap", **FEW)
    assert_same(found.network, cf.fading_network(samples=h, **FEW))


def test_paths_in_a_table_or_at_the_antennas():
    wanted = cf.fading_network(paths=PATHS.of_users([5, 0, 2]), n_antennas=4, **FEW)
    options = {"fading": "file", "users": [5, 0, 2], **FEW}
    assert_same(read("rays.csv", unit="db", n_antennas=4, **options).network, wanted)
    azimuth, elevation = np.radians([AZIMUTH, ELEVATION])
    table("a.csv", gain=POWER, phi_r=-azimuth, phi_t=azimuth, theta_t=np.pi / 2 - elevation)
    assert_same(read("a.csv", n_antennas=4, **options).network, wanted)
    phases = np.outer(np.cos(elevation) * np.sin(azimuth), antenna_array(4)[:, 1])
    a = (np.sqrt(POWER)[:, None] * np.exp(-2j * np.pi * phases)).reshape(3, 6, 2, 4)
    np.savez("a.npz", a=a.transpose(1, 0, 3, 2)[:, None, ..., None])
    np.testing.assert_allclose(
        read("a.npz", **options).network.moments.power, wanted.moments.power, rtol=1e-4
    )


def test_the_munich_paths_that_ship():
    found = read(FOLDER / "munich_paths.npz", unit="db", users=[0, 199], fading="file", n_antennas=4, **FEW)
    assert_same(
        found.network, cf.fading_network(paths=munich_paths().of_users([0, 199]), n_antennas=4, **FEW)
    )


def test_an_mmse_precoder_or_clusters_need_only_gains(run):
    np.save("g.npy", GAIN)
    np.savetxt("d.csv", serves := np.median(GAIN, axis=0) / 2 < GAIN, "%d", ",")
    assert_same(read("g.npy", **FEW).network, cf.fading_network(gain=GAIN, **FEW))
    assert run("solve", "g.npy", "--clusters d.csv --users 1:4 --out a.json")[0] == 0
    wanted = cf.fading_network(gain=GAIN[:, 1:4], serves=serves[:, 1:4], precoder="mrt")
    assert_same(cf.load("a.json")[0], wanted)


def test_munichs_paths_are_solved_on_their_own_fading(run):
    flags = "--unit db --users 0:20 --tau-p 10 --json"
    own, plain = (json.loads(run("solve", str(FOLDER / "munich_paths.npz"), flags + more)[1])
                  for more in ("", " --fading uncorrelated"))  # fmt: skip
    assert (len(own["active"]), own["total_power"]) == (7, pytest.approx(35.2, abs=0.05))
    assert (len(plain["active"]), plain["total_power"]) == (4, pytest.approx(20.6, abs=0.05))


def test_solve_checks_on_fresh_draws(run):
    flags = f"{BOOK_FLAGS} --fading file --precoder lpmmse --realizations 200"
    code, out, _ = run("solve", MONOGRAPH, f"{flags} --out a.mat")
    assert code == 0 and "On 800 fresh channel draws" in out
    solution = cf.load("a.mat")[1]
    assert not solution.rho[loadmat(MONOGRAPH)["D"] == 0].any()
    assert json.loads(run("solve", "a.mat", "--json")[1])["total_power"] == pytest.approx(
        solution.total_power
    )
    free = json.loads(run("solve", MONOGRAPH, f"{flags} --clusters none --json")[1])
    assert "clusters" not in free["fading"] and free["fresh"]["se"] == pytest.approx([0.2] * 8, rel=0.3)


def test_plan_gives_each_snapshot_the_fading_of_its_users(run):
    flags = "--unit db --fading file --antennas 4 --precoder lmmse --realizations 100 --se 1 --json"
    code, out, _ = run("plan", "rays.csv", f"{flags} --users-per-snapshot 6 --snapshots 1 --assess 1")
    found, wanted = (
        json.loads(out),
        cf.solve(cf.fading_network(paths=PATHS, n_antennas=4, se_target=1, **FEW)),
    )
    assert (code, found["mean_power"]) == (0, pytest.approx(wanted.total_power, rel=1e-5))
    assert found["settings"]["precoder"] == "lmmse"
    flags = flags.replace("--json", "--users-per-snapshot 2 --snapshots 2 --assess 2 --profile 1,2")
    code, out, _ = run("plan", "rays.csv", flags)
    assert code == 0 and "New places" in out


@pytest.mark.parametrize(
    ("columns", "flags", "message"),
    [
        ({"path": np.arange(36)}, "--fading file", "tells nothing of its fading"),
        ({"azimuth": AZIMUTH, "elevation": ELEVATION + 90}, "--fading file", "holds no angle in range"),
        (
            {"azimuth": np.r_[np.nan, AZIMUTH[1:]]},
            "--fading file",
            "row 2 holds no angle",
        ),
        ({"azimuth": AZIMUTH, "aod": AZIMUTH}, "--fading file", "--ignore-columns X for the others"),
        ({"azimuth": AZIMUTH}, "--fading file --pilots search", "--pilots search needs the paper's model"),
        ({"azimuth": AZIMUTH / 90}, "", "--angle-unit"),
        ({"azimuth": AZIMUTH}, "--clusters rays.csv", "--clusters must be APs x users"),
    ],
)
def test_bad_input_is_named(run, columns, flags, message):
    code, _, err = run("solve", table("a.csv", gain=POWER, **columns), flags)
    assert code == 2 and message in err, err
