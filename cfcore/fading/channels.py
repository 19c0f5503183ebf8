"""How the channels fade. Each kind answers for one AP at a time, so that little is held in memory."""

from abc import ABC, abstractmethod
from copy import copy
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from cfcore.model.checks import Complexes, Floats, Indices, complex_array

ROUNDING = 1e-4  # of its largest entry or eigenvalue, by which a correlation matrix may be off


class Links(NamedTuple):
    """The channels from one AP to some users."""

    covariance: Complexes  # (users, N, N)
    vectors: Complexes | None = None  # (users, n, N): the paths or samples. None for Rayleigh fading
    mean: Complexes | None = None  # (users, 1, N), unless it is zero


class Fading(ABC):
    """Channels h_mk of N antennas that are independent from link to link. Its ``str`` names the kind."""

    gain: Floats  # (M, K): E‖h‖² / N
    n_antennas: int
    per_link: tuple[str, ...] = ("gain",)  # the attributes whose first axes are (M, K)
    circular = True  # each channel's phase is uniform, so the means between different pilots are zero
    mirrored = False  # reversing the antennas and conjugating changes no distribution, so all means are real

    @abstractmethod
    def links(self, ap: int, users: Indices, run: int) -> Links:
        """What the AP knows of these users, and what their channels are drawn from in this run."""

    def draw(self, vectors: Complexes, n: int, rng: np.random.Generator) -> Complexes:
        """n channels of each user, (users, n, N), from its `Links.vectors`."""
        raise NotImplementedError

    def of_users(self, users: Indices) -> Self:
        """The fading of these users alone."""
        part = copy(self)
        for name in self.per_link:
            setattr(part, name, getattr(self, name)[:, users])
        return part


def shuffled(users: int, size: int, n: int, rng: np.random.Generator) -> Indices:
    """For each user, n random numbers below `size`, of which none comes again before all have come."""
    return rng.random((users, size)).argsort(axis=1)[:, np.arange(n) % size]


class Uncorrelated(Fading):
    """The paper's (1)."""

    mirrored = True

    def __init__(self, gain: Floats, n_antennas: int) -> None:
        self.gain, self.n_antennas = gain, n_antennas

    def links(self, ap: int, users: Indices, run: int) -> Links:
        return Links((self.gain[ap, users, None, None] * np.eye(self.n_antennas)).astype(complex))

    def __str__(self) -> str:
        return "uncorrelated fading"


class Correlated(Fading):
    """Rayleigh fading with the caller's correlation matrices."""

    per_link = ("gain", "matrices")

    def __init__(self, correlation: ArrayLike) -> None:
        self.matrices = matrices = complex_array("correlation", correlation)
        if matrices.ndim != 4 or matrices.shape[2] != matrices.shape[3] or not matrices.size:
            raise ValueError(
                f"correlation must have shape (APs, users, antennas, antennas), got shape {matrices.shape}"
            )
        self.mirrored = all(np.array_equal(row, row[:, ::-1, ::-1].conj()) for row in matrices)
        self.gain, self.n_antennas = matrices.diagonal(0, 2, 3).real.mean(axis=2), matrices.shape[2]
        for ap, row in enumerate(matrices):
            matrices[ap] = _without_rounding(row, ap)

    def links(self, ap: int, users: Indices, run: int) -> Links:
        return Links(self.matrices[ap, users])

    def __str__(self) -> str:
        return "correlated fading"


def _without_rounding(row: Complexes, ap: int) -> Complexes:
    """The nearest correlation matrices to one AP's (K, N, N), which must be such up to rounding."""
    skew = abs(row - row.conj().mT).max(axis=(1, 2)) > ROUNDING * abs(row).max(axis=(1, 2))
    if skew.any():
        raise ValueError(
            f"correlation[{ap}, {skew.argmax()}] is not Hermitian, as E{{h h^H}} is. "
            "The axes must be (APs, users, antennas, antennas)"
        )
    values, vectors = np.linalg.eigh((row + row.conj().mT) / 2)
    if (negative := values[:, 0] < -ROUNDING * values[:, -1]).any():
        k = negative.argmax()
        raise ValueError(
            f"correlation[{ap}, {k}] is not positive semidefinite, as E{{h h^H}} is: "
            f"its eigenvalues run from {values[k, 0]:.3g} to {values[k, -1]:.3g}"
        )
    return (vectors * values.clip(0)[:, None]) @ vectors.conj().mT
