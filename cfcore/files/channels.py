"""Beyond the paper: what a file knows of its fading, as sources for `fading_network`.

Correlation matrices, samples and paths give only the shape of each link's fading. They are scaled to the
gains that were read, so that the options for units hold for them too.
"""

from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from cfcore.fading import Paths
from cfcore.files import names, table
from cfcore.files.errors import FileError, Fix
from cfcore.files.labelled import Gains, Source
from cfcore.files.workspace import Contents
from cfcore.model.checks import Floats, Indices

if TYPE_CHECKING:
    from pandas import DataFrame

ONLY_GAINS = Fix("to keep only the gains, with the paper's fading", fading="uncorrelated")


def _factor(gain: Floats, own: Floats) -> Floats:
    return np.divide(gain, own, out=np.zeros(gain.shape), where=own > 0)


def _mean_diagonal(matrices: np.ndarray) -> np.ndarray:
    return matrices.diagonal(0, -2, -1).real.mean(axis=-1)


def _are_hermitian(matrices: np.ndarray) -> bool:
    if matrices.shape[-1] != matrices.shape[-2]:
        return False
    return bool(
        (abs(matrices - matrices.conj().mT).max(axis=(-2, -1)) <= 1e-4 * _mean_diagonal(matrices)).all()
    )


def correlation_axes(data: np.ndarray, least: int) -> list[str]:
    """The axes of correlation matrices of at least so many antennas, in MATLAB's order or in NumPy's."""
    drop = ["drop"] if data.ndim == 5 else []
    if data.ndim in (4, 5) and len(data) >= least and _are_hermitian(data.T):
        return ["antenna", "antenna", "ap", "user", *drop]
    if data.ndim in (4, 5) and data.shape[-1] >= least and _are_hermitian(data):
        return [*drop, "ap", "user", "antenna", "antenna"]
    return []


def power_and_fading(
    data: np.ndarray, lengths: dict[str, tuple[int, ...]], name: str
) -> tuple[np.ndarray, Source | None, int]:
    """The powers in a labelled array, its fading if it tells, and its antennas or 0."""
    antennas = data.shape[3] if data.shape[3] > 1 else 0
    is_named = names.says(names.CORRELATION, name)
    if len(lengths["antenna"]) == 2 and (antennas or is_named):
        links = np.moveaxis(data.sum(axis=2).mean(axis=1), 1, 3)
        matrices = links.reshape(*links.shape[:3], *lengths["antenna"])
        if _are_hermitian(matrices):
            return (
                _mean_diagonal(matrices)[:, None, None, None],
                partial(_correlated, matrices),
                matrices.shape[3],
            )
        if is_named:
            raise FileError("is named like correlation matrices, but those are square and Hermitian")
    if np.isrealobj(data):
        return data, None, antennas
    power = np.mean(np.abs(data) ** 2, axis=(1, 3), keepdims=True, dtype=float)
    return power, partial(_sampled, data, bool(lengths["path"])) if antennas else None, antennas


def _correlated(stack: np.ndarray, drop: int, users: Indices, gain: Floats) -> dict[str, Any]:
    matrices = stack[drop][:, users].astype(complex)
    return {"correlation": matrices * _factor(gain, _mean_diagonal(matrices))[..., None, None]}


def _sampled(array: np.ndarray, are_paths: bool, drop: int, users: Indices, gain: Floats) -> dict[str, Any]:
    """Of paths, the first sample will do: the others have the same paths, in other phases."""
    vectors = array[drop, : 1 if are_paths else None][..., users].astype(complex)
    vectors *= np.sqrt(_factor(gain, (abs(vectors) ** 2).sum(axis=1).mean(axis=(0, 1))))
    if are_paths:
        return {"responses": vectors[0].transpose(2, 3, 0, 1)}
    return {"samples": vectors[:, 0].transpose(0, 2, 3, 1)}


def add_beside(found: Gains, contents: Contents) -> None:
    """Give `found` the correlation matrices beside its gains: normalised ones, or those of these gains."""
    large = [name for name, part in contents.beside.items() if len(part.shape) > 3 and name != contents.name]
    known = names.saying(names.CORRELATION, large) or names.saying(names.CHANNEL, large)
    if not known:
        return
    array, shape = contents.beside[known[0]].array(), (found.drops_in_file, *found.values.shape[1:])
    axes = correlation_axes(array, least=1)
    if axes[:1] == ["antenna"]:
        array = np.moveaxis(array.reshape(*array.shape[:4], -1), (0, 1, 4), (3, 4, 0))
    matrices = array.reshape(-1, *array.shape[-4:])
    fits = bool(axes) and matrices.shape[:3] == shape
    if fits:
        matrices, heard = matrices[list(found.drops)], found.values > 0
        found.fading, found.antennas = partial(_correlated, matrices), matrices.shape[3]
        own = _mean_diagonal(matrices)[heard]
        fits = bool(own.all()) and any(
            np.allclose(x, x[:1], 0.02, 0) for x in (own, own / found.values[heard])
        )
    if not fits and found.options.fading != "uncorrelated":
        raise FileError(
            f"{known[0]} beside it tells of the fading, but holds no Hermitian matrices of these gains",
            Fix("to use that alone", variable=known[0]),
            ONLY_GAINS,
        )


def add_traced(found: Gains, frame: "DataFrame", paths: "DataFrame") -> None:
    """Give `found` the `paths` of a table, if `frame` has their directions at the AP."""
    at_ap = [name for name in frame if not names.says(names.ARRIVAL, name)]
    upright = names.saying(f"{names.ELEVATION}|{names.ZENITH}", at_ap)
    level = [name for name in names.saying(names.AZIMUTH, at_ap) if name not in upright]
    if not level:
        return
    if level[1:] or upright[1:]:
        problem = f"{' and '.join(level + upright)} could each be a path's angle at the AP"
        raise FileError(problem, Fix("for the others", ignore_columns=...))
    paths = paths[(paths["power"] > 0) & paths["drop"].isin(found.drops)]
    if paths.groupby(["drop", "ap", "user"])["sample"].nunique().max() > 1:
        raise FileError("holds several samples of a link's paths", Fix("to choose one", drop=...), ONLY_GAINS)
    azimuth, elevation = _directions(frame.loc[paths.index, level + upright], found.options.angle_unit)
    drop, ap, user, power = (paths[name].to_numpy() for name in ("drop", "ap", "user", "power"))

    def source(i: int, users: Indices, gain: Floats) -> dict[str, Any]:
        rows = (drop == found.drops[i]) & np.isin(user, users)
        own = Paths(ap[rows], user[rows], power[rows], azimuth[rows], elevation[rows], found.values.shape[1:])
        own = own.of_users(users)
        return {"paths": replace(own, power=own.power * _factor(gain, own.gain)[own.ap, own.user])}

    found.fading = source
    found.notes.append("Each AP is taken to be a line of antennas along y, half a wavelength apart.")


def _directions(angles: "DataFrame", unit: str | None) -> tuple[Floats, Floats]:
    """The azimuth and the elevation in degrees, from a column of the first and perhaps one of the second."""
    values, listed = table.numbers(angles, ONLY_GAINS), " and ".join(angles)
    if not unit and (names.says("deg(rees)?", listed) or (abs(values) > 6.3).any()):
        unit = "deg"
    if not unit and not names.says("rad(ians)?|phi t", listed):  # Sionna's phi_t is in radians
        raise FileError(f"{listed} may be in degrees or in radians", Fix("to say deg or rad", angle_unit=...))
    azimuth, *rest = values.T if unit == "deg" else np.degrees(values.T)
    elevation = rest[0] if rest else np.zeros(len(values))
    if names.says(names.ZENITH, listed):
        elevation = 90 - elevation
    if (odd := ~np.isfinite(azimuth) | ~(abs(elevation) <= 90.01)).any():
        way = "An elevation is from the horizon, and a column named zenith from straight up"
        raise FileError(f"row {angles.index[odd][0]} holds no angle in range. {way}", ONLY_GAINS)
    return azimuth, elevation.clip(-90, 90)
