"""MATLAB's and NumPy's files."""

import pickle
import zipfile
from pathlib import Path

import h5py
import numpy as np
import pytest
from scipy.io import savemat
from scipy.sparse import csc_array

from cfcore.files import errors, read

STACK = 10 ** np.random.default_rng(0).uniform(-12, -7, (5, 4, 3))
GAIN = STACK[2]


def save_v73(path, variables):
    """MATLAB's layout: HDF5 behind a header of 512 bytes, with the axes reversed."""
    with h5py.File(path, "w", userblock_size=512) as file:
        for name, value in variables.items():
            file.create_dataset(name, data=value.T, compression="gzip").attrs["MATLAB_class"] = np.bytes_(
                "double"
            )
        file.create_dataset("title", data=np.ones((9, 2), "u2")).attrs["MATLAB_class"] = np.bytes_("char")
    with path.open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM")


WRITERS = {
    "v7.MAT": lambda path, variables: savemat(str(path), variables, appendmat=False, do_compression=True),
    "v6.mat": savemat,
    "v73.mat": save_v73,
    "arrays.npz": lambda path, variables: np.savez_compressed(path, **variables),
}


@pytest.fixture(params=WRITERS)
def write(request, tmp_path):
    def file_of(**variables):
        WRITERS[request.param](tmp_path / request.param, variables)
        return tmp_path / request.param

    return file_of


def same(reading, gain=GAIN):
    return reading.network.gain == pytest.approx(gain, rel=1e-5, abs=0)


def test_the_only_matrix_needs_no_name(write):
    assert same(read(write(beta=GAIN, tau=np.ones((1, 1)), distances=np.ones((1, 7)))))


def test_the_one_named_as_gains_is_chosen_and_a_doubt_lists_the_candidates(write):
    assert same(read(write(D=np.ones((4, 3)), BETAA=GAIN)))
    path = write(**{f"x{i}": np.ones((1, 2)) for i in range(120)}, BETAA=GAIN, gains=STACK)
    with pytest.raises(ValueError, match=r"could be meant: gains \(5, 4, 3\), BETAA \(4, 3\)"):
        read(path)
    with pytest.raises(ValueError, match="no array of numbers named 'betaa'. It holds .*BETAA"):
        read(path, variable="betaa")
    assert same(read(path, variable="BETAA"))


def test_stacks(write):
    path = write(beta=STACK.astype(np.float32))
    with pytest.raises(ValueError, match=r"nothing says what the axes of its shape \(5, 4, 3\) are"):
        read(path)
    for drop in (5, -1):
        with pytest.raises(ValueError, match="drop must be|has no drop 5"):
            read(path, drop=drop)
    assert same(read(path, drop=2))
    assert same(read(write(beta=GAIN[None])))
    assert same(read(write(beta=np.moveaxis(STACK, 0, -1)), drop=2, drop_axis="last"))


def test_gains_over_the_noise(write):
    path = write(beta=GAIN / 1e-13)
    with pytest.raises(ValueError, match="over_noise=True"):
        read(path)
    with pytest.raises(ValueError, match="W or mW moves them by 30 dB"):
        read(path, over_noise=True)
    assert same(read(path, unit="linear", over_noise=True, noise_unit="W", noise_dl=1e-13))
    assert same(read(write(gainOverNoisedB=10 * np.log10(GAIN) + 92)))  # the noise in dBm


def test_a_scaled_network_is_read_only_if_that_is_meant(write):
    path = write(beta=GAIN * 1e9)
    with pytest.raises(ValueError, match="strong_gains=True"):
        read(path)
    assert same(read(path, strong_gains=True), GAIN * 1e9)


def test_complex_channels_are_refused(write):
    with pytest.raises(ValueError, match="holds complex channels"):
        read(write(H=GAIN * [1, 1j, 1]))


def test_a_file_cut_short_is_an_error_of_input(write):
    path = write(beta=STACK)
    whole = path.read_bytes()
    for size in (100, 140, len(whole) // 2):
        path.write_bytes(whole[:size])
        with pytest.raises(ValueError, match=path.name):
            read(path, drop=0)


def test_a_compressed_array_beyond_the_limit_is_refused_but_not_its_neighbour(write, monkeypatch):
    monkeypatch.setattr(errors, "ARRAY_NUMBERS", 1000)
    path = write(big=np.zeros((100, 100)), beta=GAIN)
    with pytest.raises(ValueError, match="too large: the limit is 1,000"):
        read(path, variable="big")
    assert same(read(path, variable="beta"))


def test_a_declared_shape_is_refused_without_reading_on(tmp_path):
    with zipfile.ZipFile(tmp_path / "a.npz", "w") as archive, archive.open("beta.npy", "w") as member:
        np.lib.format.write_array_header_1_0(
            member, {"descr": "<f8", "fortran_order": False, "shape": (10**6,) * 2}
        )
    with pytest.raises(ValueError, match="too large"):
        read(tmp_path / "a.npz")


def test_structs_cells_sparse_matrices_and_version_4(tmp_path):
    cells = np.empty(2, dtype=object)
    cells[:] = [STACK[0], GAIN]
    savemat(tmp_path / "a.mat", {"net": {"beta": GAIN, "name": "x"}, "drops": cells, "thin": csc_array(GAIN)})
    for variable in ("net.beta", "drops{2}", "thin"):
        assert same(read(tmp_path / "a.mat", variable=variable))
    savemat(tmp_path / "a.mat", {"beta": GAIN}, format="4")
    assert same(read(tmp_path / "a.mat"))


def test_structs_cells_and_sparse_matrices_in_v73(tmp_path):
    path, thin = tmp_path / "a.mat", csc_array(GAIN)
    save_v73(path, {"net/beta": GAIN, "#refs#/a": GAIN})
    with h5py.File(path, "r+") as file:
        file.create_dataset("drops", data=[[file["#refs#/a"].ref]], dtype=h5py.ref_dtype)
        file["drops"].attrs["MATLAB_class"] = np.bytes_("cell")
        file["thin/data"], file["thin/ir"], file["thin/jc"] = thin.data, thin.indices, thin.indptr
        file["thin"].attrs["MATLAB_sparse"] = 4
    for variable in ("net.beta", "drops{1}", "thin"):
        assert same(read(path, variable=variable))


def test_npy(tmp_path):
    np.save(tmp_path / "a.npy", np.asfortranarray(STACK))
    assert same(read(tmp_path / "a.npy", drop=2))
    np.save(tmp_path / "a.npy", GAIN[0])
    with pytest.raises(ValueError, match=r"shape \(3,\)"):
        read(tmp_path / "a.npy")


class Touch:
    def __init__(self, path):
        self.path = path

    def __reduce__(self):
        return Path.touch, (self.path,)


def test_nothing_is_unpickled(tmp_path):
    objects = np.array([Touch(tmp_path / "ran")])
    np.save(tmp_path / "a.npy", objects)
    np.savez(tmp_path / "a.npz", beta=objects)
    (tmp_path / "a.pkl").write_bytes(pickle.dumps(objects))
    for name in ("a.npy", "a.npz", "a.pkl"):
        with pytest.raises(ValueError, match="Python objects|pickle"):
            read(tmp_path / name)
    assert not (tmp_path / "ran").exists()
