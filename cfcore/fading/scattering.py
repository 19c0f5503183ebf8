"""The local scattering model: the monograph's (2.18), with Gaussian angles."""

from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

from cfcore.fading.channels import Fading, Links
from cfcore.model.checks import Complexes, Floats, Indices, check_memory, real_array, scalar, whole
from cfcore.model.drops import Drop


def local_scattering(
    n_antennas: int, azimuth_deg: ArrayLike, elevation_deg: ArrayLike, spread_deg: float
) -> Complexes:
    """The correlation matrix of a channel whose paths scatter around one direction, for a gain of 1.

    The antennas stand in a line along y, half a wavelength apart. Entry [l, m] is the mean of
    exp(jπ (m - l) sin φ cos θ), where the azimuth φ and the elevation θ are independent and Gaussian.

    Parameters
    ----------
    n_antennas : int
    azimuth_deg, elevation_deg : arrays of one shape, or scalars
        The means of φ, from the x axis towards y, and of θ, above the horizon.
    spread_deg : float
        The standard deviation of each. At 0 there is a single direction.

    Returns
    -------
    (..., N, N) array

    Examples
    --------
    >>> abs(local_scattering(3, 30, 0, spread_deg=15)[0]).round(2)
    array([1. , 0.8, 0.4])
    """
    n, spread = whole("n_antennas", n_antennas), np.radians(scalar("spread_deg", spread_deg, strict=False))
    azimuth = np.radians(real_array("azimuth_deg", azimuth_deg, -np.inf))
    elevation = np.radians(real_array("elevation_deg", elevation_deg, -np.inf))
    links = np.broadcast(azimuth, elevation).size
    check_memory(f"the correlation of {n} antennas", 16 * n**2 * (links + 8))
    # 2 sin φ cos θ = sin(φ + θ) + sin(φ - θ), and these two angles are independent, of variance 2 spread².
    # In the Fourier series of each factor, averaging damps the term of order q by exp(-q² spread²).
    order, series = _fourier_series(n)
    plus, minus = (
        np.exp(1j * order * angle[..., None] - (order * spread) ** 2) @ series
        for angle in (azimuth + elevation, azimuth - elevation)
    )
    lag = np.arange(n) - np.arange(n)[:, None]
    matrices = (plus * minus)[..., abs(lag)]
    matrices.imag *= np.sign(lag)
    return matrices


@lru_cache(1)
def _fourier_series(n_antennas: int) -> tuple[Floats, Floats]:
    """The orders q, and the coefficients [q, d] of exp(j (π d / 2) sin α) in α: Bessel's J_q(π d / 2)."""
    size = 4 * n_antennas + 64  # the terms left out are below rounding
    angle = 2 * np.pi * np.arange(size) / size
    values = np.exp(0.5j * np.pi * np.outer(np.sin(angle), np.arange(n_antennas)))
    return np.fft.fftfreq(size, 1 / size).astype(float), np.fft.fft(values, axis=0).real / size


def directions(drop: Drop) -> tuple[Floats, Floats]:
    """The azimuth and the elevation (M, K), in degrees, in which each AP sees each user's nearest copy."""
    offset = (drop.user_positions - drop.ap_positions[:, None] + drop.side / 2) % drop.side - drop.side / 2
    x, y = offset[..., 0], offset[..., 1]
    return np.degrees(np.arctan2(y, x)), np.degrees(np.arctan2(-drop.ap_height, np.hypot(x, y)))


class Scattered(Fading):
    """Rayleigh fading with local scattering around each user of a drop."""

    mirrored = True
    per_link = ("gain", "azimuth", "elevation")

    def __init__(self, drop: Drop, gain: Floats, n_antennas: int, spread_deg: float) -> None:
        if gain.shape != drop.gain.shape:
            raise ValueError(f"gain must have the drop's shape {drop.gain.shape}, got shape {gain.shape}")
        self.gain, self.n_antennas = gain, n_antennas
        self.azimuth, self.elevation = directions(drop)
        self.spread_deg = scalar("spread_deg", spread_deg, strict=False)

    def links(self, ap: int, users: Indices, run: int) -> Links:
        angles = self.azimuth[ap, users], self.elevation[ap, users]
        unit = local_scattering(self.n_antennas, *angles, self.spread_deg)
        return Links(self.gain[ap, users, None, None] * unit)

    def __str__(self) -> str:
        return f"{self.spread_deg:g} degrees of spread"
