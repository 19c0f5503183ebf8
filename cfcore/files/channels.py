"""Beyond the paper: what a file knows of its fading, as sources for `fading_network`.

Correlation matrices, samples and paths give only the shape of each link's fading. They are scaled to the
gains that were read, so that the options for units hold for them too.
"""

from dataclasses import replace
from typing import Any

import numpy as np

from cfcore.fading import Paths
from cfcore.files import names
from cfcore.files.errors import FileError, Fix
from cfcore.files.gains import Gains, Source
from cfcore.files.options import Options
from cfcore.files.table import Table
from cfcore.files.workspace import Contents, size
from cfcore.model.checks import Floats, Indices

ONLY_GAINS = Fix("to keep only the gains, with the paper's fading", fading="uncorrelated")


def _factor(gain: Floats, own: Floats) -> Floats:
    return np.divide(gain, own, out=np.zeros(gain.shape), where=own > 0)


def mean_diagonal(matrices: np.ndarray) -> np.ndarray:
    """The gain of each of the correlation matrices in the last two axes."""
    return matrices.diagonal(0, -2, -1).real.mean(axis=-1)


def _is_hermitian(data: np.ndarray, axis: int) -> bool:
    """Whether `axis` and the next hold Hermitian matrices."""
    data = np.moveaxis(data, (axis, axis + 1), (0, 1))
    if len(data) != data.shape[1]:
        return False
    slack = 1e-5 * np.abs(np.trace(data))
    return all((np.abs(row - data[:, i].conj()) <= slack).all() for i, row in enumerate(data))


def correlation_axes(data: np.ndarray, least: int) -> str | None:
    """The axes of correlation matrices of at least so many antennas, in MATLAB's order or in NumPy's."""
    if data.ndim in (4, 5) and len(data) >= least and _is_hermitian(data, 0):
        return "antenna,antenna,ap,user" + (",drop" if data.ndim == 5 else "")
    if data.ndim in (4, 5) and data.shape[-1] >= least and _is_hermitian(data, data.ndim - 2):
        return ("drop," if data.ndim == 5 else "") + "ap,user,antenna,antenna"
    return None


def correlation_in(data: np.ndarray, antennas: tuple[int, ...], name: str) -> np.ndarray | None:
    """As drops x APs x users x antennas x antennas, if two axes of antennas hold correlation matrices."""
    is_named = names.says(names.CORRELATION, name)
    if len(antennas) != 2 or (antennas == (1, 1) and not is_named):
        return None
    links = np.moveaxis(data.sum(axis=2).mean(axis=1), 1, 3)
    matrices = links.reshape(*links.shape[:3], *antennas)
    if _is_hermitian(matrices, 3):
        return matrices
    if is_named:
        raise FileError("is named like correlation matrices, but those are square and Hermitian")
    return None


def correlated(stack: np.ndarray) -> Source:
    """Of drops x APs x users x antennas x antennas."""

    def source(drop: int, users: Indices, gain: Floats) -> dict[str, Any]:
        matrices = stack[drop][:, users].astype(complex)
        return {"correlation": matrices * _factor(gain, mean_diagonal(matrices))[..., None, None]}

    return source


def _scaled(channels: np.ndarray, gain: Floats) -> np.ndarray:
    """Samples x paths x antennas x APs x users, scaled to these gains."""
    power = (np.abs(channels) ** 2).sum(axis=1, dtype=float).mean(axis=(0, 1))
    return channels * np.sqrt(_factor(gain, power))


def sampled(array: np.ndarray) -> Source:
    """Of a labelled array of channels."""

    def source(drop: int, users: Indices, gain: Floats) -> dict[str, Any]:
        return {"samples": _scaled(array[drop][..., users], gain)[:, 0].transpose(0, 2, 3, 1)}

    return source


def responses(array: np.ndarray) -> Source:
    """Of a labelled array of paths. The first sample will do: the others have them in other phases."""

    def source(drop: int, users: Indices, gain: Floats) -> dict[str, Any]:
        return {"responses": _scaled(array[drop, :1][..., users], gain)[0].transpose(2, 3, 0, 1)}

    return source


def add_beside(found: Gains, contents: Contents) -> None:
    """Give `found` the correlation matrices that are stored beside its gains, if there are any."""
    others = {name: part for name, part in contents.beside.items() if part is not contents.variable}
    named = [name for name in others if names.says(names.CORRELATION, name) and len(others[name].shape) > 3]
    unused = [name for name in others if names.says(names.CHANNEL, name) and len(others[name].shape) > 3]
    wanted = found.options.fading != "uncorrelated"
    if not named:
        if unused and wanted:
            problem = f"{unused[0]} beside it may hold the channels, whose fading would change the answer"
            raise FileError(problem, Fix("to use them", variable=unused[0], axes=...), ONLY_GAINS)
        return
    name, shape = named[0], others[named[0]].shape
    links = found.values.shape[1:]
    in_matlabs_order = shape[2:4] == links and shape[0] == shape[1]
    if in_matlabs_order or (shape[-4:-2] == links and shape[-1] == shape[-2]):
        found.settings["n_antennas"] = shape[0] if in_matlabs_order else shape[-1]
    if wanted:
        matrices = _matrices(others[name].array(), name, found)
        found.fading, found.antennas = correlated(matrices), matrices.shape[-1]


def _matrices(array: np.ndarray, name: str, found: Gains) -> np.ndarray:
    """Those of the drops that were read. They must be normalised, or in proportion to the gains."""
    axes, shape = correlation_axes(array, least=1), array.shape
    if axes and axes.startswith("antenna"):
        array = array.reshape(*shape[:4], -1).transpose(4, 2, 3, 0, 1)
    array = array.reshape(-1, *array.shape[-4:])
    if not axes or array.shape[:3] != (found.drops_in_file, *found.values.shape[1:]):
        problem = f"{name} beside it, of {size(shape)}, holds no Hermitian matrix for each of its links"
        raise FileError(problem, ONLY_GAINS)
    matrices, heard = array[list(found.drops)], found.values > 0
    own = mean_diagonal(matrices)[heard]
    if not any(
        x.all() and np.allclose(x, x[:1], rtol=0.02, atol=0) for x in (own, own / found.values[heard])
    ):
        problem = f"{name} beside it has other gains on its diagonals"
        raise FileError(problem, Fix("to use it alone", variable=name), ONLY_GAINS)
    return matrices


def add_traced(found: Gains, table: Table, ends: tuple[Indices, ...], power: Floats, averaged: bool) -> None:
    """Give `found` the paths in a table, if it has their directions. `ends` has each drop, AP and user."""
    at_ap = [j for j, name in enumerate(table.names) if not names.says(names.ARRIVAL, name)]
    upright = [j for j in at_ap if names.says(f"{names.ELEVATION}|{names.ZENITH}", table.names[j])]
    level = [j for j in at_ap if names.says(names.AZIMUTH, table.names[j]) and j not in upright]
    if not level:
        return
    angles = table.take(power > 0, level + upright)
    listed = " and ".join(angles.names)
    if averaged:
        raise FileError("holds several samples of a link's paths", Fix("to choose one", drop=...), ONLY_GAINS)
    if level[1:] or upright[1:]:
        raise FileError(
            f"{listed} could each be a path's angle at the AP", Fix("for the others", ignore_columns=...)
        )
    azimuth, elevation = _directions(angles, found.options)
    drop, ap, user = (index[power > 0] for index in ends)
    power, shape = power[power > 0], found.values.shape[1:]

    def source(chosen: int, users: Indices, gain: Floats) -> dict[str, Any]:
        rows = (drop == chosen) & np.isin(user, users)
        paths = Paths(ap[rows], user[rows], power[rows], azimuth[rows], elevation[rows], shape).of_users(
            users
        )
        return {"paths": replace(paths, power=paths.power * _factor(gain, paths.gain)[paths.ap, paths.user])}

    found.fading = source
    found.notes.append(
        f"The paths leave at {listed}, from a line of antennas along y, half a wavelength apart."
    )


def _directions(angles: Table, options: Options) -> tuple[Floats, Floats]:
    """The azimuth and the elevation in degrees, from a column of the first and perhaps one of the second."""
    values, listed = angles.numbers(ONLY_GAINS), " and ".join(angles.names)
    if not np.isfinite(values).all():
        raise FileError(f"{angles.place(*np.argwhere(~np.isfinite(values))[0])} holds no angle", ONLY_GAINS)
    unit = options.angle_unit
    if unit is None and (names.says("deg(rees)?", listed) or abs(values).max(initial=0) > 2 * np.pi + 0.01):
        unit = "deg"
    elif unit is None and names.says("rad(ians)?|phi t", listed):  # Sionna's phi_t is in radians
        unit = "rad"
    if unit is None:
        raise FileError(f"{listed} may be in degrees or in radians", Fix("to say deg or rad", angle_unit=...))
    degrees = np.degrees(values) if unit == "rad" else values
    if degrees.shape[1] == 1:
        return degrees[:, 0], np.zeros(len(degrees))
    elevation = 90 - degrees[:, 1] if names.says(names.ZENITH, angles.names[1]) else degrees[:, 1]
    if (steep := abs(elevation) > 90.01).any():
        way = "An elevation is from the horizon, and a column named zenith from straight up"
        raise FileError(f"{angles.place(int(steep.argmax()), 1)} is out of range. {way}", ONLY_GAINS)
    return degrees[:, 0], elevation.clip(-90, 90)
