"""Random networks, written by pandas, SciPy and openpyxl in each layout, unit and dialect, read back."""

import h5py
import numpy as np
import pandas as pd
import pytest
from scipy.io import savemat

import cfcore as cf
from cfcore.files import read

TX_DBM, NOISE_DBM = 23, -92
UNITS = {  # from a gain in dB, and the options that say so
    "linear": (lambda db: 10 ** (db / 10), {}),
    "db": (lambda db: db, {}),
    "loss-db": (lambda db: -db, {}),
    "rss-dbm": (lambda db: db + TX_DBM, {"tx_dbm": TX_DBM}),
    "rss-mw": (lambda db: 10 ** ((db + TX_DBM) / 10), {"tx_dbm": TX_DBM}),
    "rss-w": (lambda db: 10 ** ((db + TX_DBM - 30) / 10), {"tx_dbm": TX_DBM}),
    "db over the noise": (lambda db: db - NOISE_DBM, {"over_noise": True, "noise_unit": "mW"}),
}
DIALECTS = [(",", "."), (";", ","), (";", "."), ("\t", "."), ("\t", ","), ("|", "."), (",", ",")]
ENCODINGS = ["utf-8", "utf-8-sig", "utf-16", "cp1252"]


def draw(rng):
    """Gains in dB with some number of decimals, the numbers that a file would hold, and its options."""
    drop = cf.random_drop(rng.integers(2, 25), rng.integers(2, 25), seed=rng.integers(1000))
    gain_db = np.round(10 * np.log10(drop.gain), rng.integers(0, 8))
    unit = rng.choice(list(UNITS))
    convert, options = UNITS[unit]
    values = convert(gain_db)
    return gain_db, values.round(8) if "db" in unit else values, {"unit": unit.split()[0], **options}


def table(rng, values):
    """A frame in one of the layouts, how pandas is to write it, and the options that it needs."""
    aps = [f"Tür {m}" for m in range(len(values))]
    users = [f"Zoë-{k}" for k in range(values.shape[1])]
    named = pd.DataFrame(values, aps, users)
    links = named.rename_axis(index="ap", columns="user").stack().rename("value").reset_index()
    layouts = [
        (pd.DataFrame(values), {"header": False, "index": False}, {"users_in": "columns"}),
        (pd.DataFrame(values), {}, {"users_in": "columns"}),
        (pd.DataFrame(values.T), {"index": False}, {"users_in": "rows"}),
        (named, {}, {"users_in": "columns"}),
        (named.rename_axis("AP"), {}, {}),
        (named.T.rename_axis("user"), {}, {}),
        (named.T.assign(latitude=48.137, longitude=11.575), {}, {"users_in": "rows"}),
        (links.sample(frac=1, random_state=rng), {"index": False}, {}),
        (links.assign(time="12:00:00"), {}, {}),
    ]
    return layouts[rng.integers(len(layouts))]


def assert_comes_back(path, gain_db, options):
    np.testing.assert_allclose(10 * np.log10(read(path, **options).gain), gain_db, atol=1e-7)


@pytest.mark.parametrize("seed", range(150))
def test_text(seed, tmp_path):
    rng = np.random.default_rng(seed)
    gain_db, values, options = draw(rng)
    frame, writing, layout = table(rng, values)
    separator, decimal = DIALECTS[rng.integers(len(DIALECTS))]
    end, encoding = rng.choice(["\n", "\r\n"]), rng.choice(ENCODINGS)
    lines = frame.to_csv(sep=separator, decimal=decimal, **writing).splitlines()
    if rng.random() < 0.3:
        lines.insert(0, "Campus in spring" + separator * rng.integers(2) * lines[0].count(separator))
    if rng.random() < 0.3:
        lines.insert(rng.integers(len(lines) + 1), separator * rng.integers(2) * 2)
    text = end.join(lines) + end
    if rng.random() < 0.3 and encoding != "cp1252":
        text = text.replace("-", "−")
    (tmp_path / "a.csv").write_bytes(text.encode(encoding))
    assert_comes_back(tmp_path / "a.csv", gain_db, options | layout)


@pytest.mark.parametrize("seed", range(20))
def test_workbooks(seed, tmp_path):
    rng = np.random.default_rng([1, seed])
    gain_db, values, options = draw(rng)
    frame, writing, layout = table(rng, values)
    frame.to_excel(tmp_path / "a.xlsx", startrow=rng.integers(3), startcol=rng.integers(3), **writing)
    assert_comes_back(tmp_path / "a.xlsx", gain_db, options | layout)


def save_hdf5(path, array):
    with h5py.File(path, "w") as file:
        file["group/x"] = array


@pytest.mark.parametrize("seed", range(40))
def test_arrays(seed, tmp_path):
    rng = np.random.default_rng([2, seed])
    gain_db, values, options = draw(rng)
    stack = np.stack([values[::-1], values, values[:, ::-1]])
    order = rng.permutation(3)
    array, layout = [
        (values, {}),
        (values.T, {"users_in": "rows"}),
        (stack, {"drop": 1}),
        (np.moveaxis(stack, 0, 2), {"drop": 1, "drop_axis": "last"}),
        (stack.transpose(order), {"drop": 1, "axes": np.array(["drop", "ap", "user"])[order].tolist()}),
    ][seed % 5]
    name, save = [
        ("a.npy", np.save),
        ("a.npz", lambda path, array: np.savez_compressed(path, x=array)),
        ("a.mat", lambda path, array: savemat(path, {"net": {"x": array}}, do_compression=True)),
        ("a.h5", save_hdf5),
    ][seed % 4]
    save(tmp_path / name, array)
    assert_comes_back(tmp_path / name, gain_db, options | layout)
