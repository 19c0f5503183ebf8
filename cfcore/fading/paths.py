"""Channels from a ray tracer's paths: each keeps its power and direction, and its phase is uniform."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from cfcore.fading.channels import Fading, Links, shuffled
from cfcore.model.checks import (
    Complexes,
    Floats,
    Indices,
    check_memory,
    complex_array,
    indices,
    real_array,
    scalar,
    whole,
)


@dataclass(frozen=True, eq=False, init=False, repr=False)
class Paths:
    """The paths between APs and users, as a table with one entry for each path in each column.

    Parameters
    ----------
    ap, user : (n,) int
        The path's ends, counted from 0. A link may have any number of paths, or none.
    power : (n,)
        Its linear power gain to one antenna. A link's gain is the sum over its paths.
    azimuth_deg, elevation_deg : (n,) or scalar
        Its direction as it leaves the AP: from the x axis towards y, and above the horizon.
    shape : (M, K), optional
        How many APs and users there are. By default the last of each has a path.

    Examples
    --------
    >>> paths = Paths(ap=[0, 0, 1], user=[0, 0, 1], power=[1e-9, 1e-9, 1e-10], azimuth_deg=[10, 75, -40])
    >>> paths.gain
    array([[2.e-09, 0.e+00],
           [0.e+00, 1.e-10]])
    >>> paths.of_users([1])
    Paths(1 between 2 APs and 1 users)
    """

    ap: Indices
    user: Indices
    power: Floats
    azimuth_deg: Floats
    elevation_deg: Floats
    shape: tuple[int, int]

    def __init__(
        self,
        ap: ArrayLike,
        user: ArrayLike,
        power: ArrayLike,
        azimuth_deg: ArrayLike,
        elevation_deg: ArrayLike = 0.0,
        shape: tuple[int, int] | None = None,
    ) -> None:
        if shape is not None and np.shape(shape) != (2,):
            raise ValueError(f"shape must be (APs, users), got {shape!r}")
        n_aps, n_users = (2**31, 2**31) if shape is None else (whole("shape", size) for size in shape)
        ap, user = indices("ap", ap, n_aps), indices("user", user, n_users)
        columns = {
            "ap": ap,
            "user": user,
            "power": real_array("power", power),
            "azimuth_deg": real_array("azimuth_deg", azimuth_deg, -np.inf),
            "elevation_deg": real_array("elevation_deg", elevation_deg, -np.inf),
        }
        for name, column in columns.items():
            if column.shape not in ((), ap.shape):
                raise ValueError(f"{name} must be one per path, shape {ap.shape}, got shape {column.shape}")
            vars(self)[name] = np.broadcast_to(column, ap.shape)
        if (steep := abs(self.elevation_deg) > 90).any():
            raise ValueError(
                f"elevation_deg[{steep.argmax()}] must be from -90 to 90, "
                f"got {self.elevation_deg[steep][0]:g}: it is 90 minus the angle from the zenith"
            )
        if shape is None:
            if not ap.size:
                raise ValueError("ap and user name no path: give at least one, or the shape")
            n_aps, n_users = int(ap.max()) + 1, int(user.max()) + 1
        check_memory(f"the gains of {n_aps} APs and {n_users} users", 8 * n_aps * n_users)
        vars(self)["shape"] = n_aps, n_users

    @property
    def gain(self) -> Floats:
        """Each link's gain, shape (M, K)."""
        gain = np.zeros(self.shape)
        np.add.at(gain, (self.ap, self.user), self.power)
        return gain

    def of_users(self, users: ArrayLike) -> "Paths":
        """The paths of these users alone, who are numbered anew in this order. One may come twice."""
        rows = [np.flatnonzero(self.user == k) for k in indices("users", users, self.shape[1])]
        if not rows:
            raise ValueError("users must name at least one user")
        kept, user = np.concatenate(rows), np.repeat(np.arange(len(rows)), [row.size for row in rows])
        angles = self.azimuth_deg[kept], self.elevation_deg[kept]
        return Paths(self.ap[kept], user, self.power[kept], *angles, (self.shape[0], len(rows)))

    def __repr__(self) -> str:
        return f"Paths({self.ap.size} between {self.shape[0]} APs and {self.shape[1]} users)"


def antenna_array(columns: int, rows: int = 1, spacing: float = 0.5, facing_deg: float = 0.0) -> Floats:
    """The positions (N, 3) of an upright grid of antennas, in wavelengths. One row is a uniform linear array.

    `spacing` is in wavelengths. The grid faces the azimuth `facing_deg`, so at 0 its rows run along y.

    Examples
    --------
    >>> antenna_array(2)[:, 1]
    array([0. , 0.5])
    """
    facing = np.radians(scalar("facing_deg", facing_deg, least=-np.inf))
    up, along = np.indices((whole("rows", rows), whole("columns", columns))).reshape(2, -1)
    return scalar("spacing", spacing) * np.column_stack([-np.sin(facing) * along, np.cos(facing) * along, up])


class Resolved(Fading):
    """h = Σ exp(j phase) a over a link's paths, where a is what the antennas receive of the path."""

    per_link = ("gain", "responses")

    def __init__(self, responses: ArrayLike) -> None:
        self.responses = responses = complex_array("responses", responses)
        if responses.ndim != 4 or not responses.size:
            raise ValueError(
                f"responses must have shape (APs, users, paths, antennas), got shape {responses.shape}"
            )
        self.n_antennas = responses.shape[3]
        self.gain = (abs(responses) ** 2).sum(axis=2).mean(axis=2)

    def _responses(self, ap: int, users: Indices) -> Complexes:
        return self.responses[ap, users]

    def links(self, ap: int, users: Indices, run: int) -> Links:
        responses = self._responses(ap, users)
        return Links(responses.mT @ responses.conj(), responses)

    def draw(self, vectors: Complexes, n: int, rng: np.random.Generator) -> Complexes:
        """Each path turns at its own rate from a uniform phase, so that two paths' product averages to 0."""
        n_users, n_paths, _ = vectors.shape
        steps = shuffled(n_users, n, n_paths, rng)[:, None] * np.arange(n)[:, None] % n
        turns = np.exp(2j * np.pi * np.arange(n) / n)[steps]
        return turns @ (vectors * np.exp(2j * np.pi * rng.random((n_users, n_paths, 1))))

    def __str__(self) -> str:
        return f"{self.responses.any(axis=3).sum()} paths"


class Traced(Resolved):
    """Paths whose responses are √power times the array's response to their direction."""

    def __init__(self, paths: Paths, array: ArrayLike) -> None:
        if not isinstance(paths, Paths):
            raise ValueError(f"paths must be cfcore.fading.Paths(ap, user, ...), got {type(paths).__name__}")
        array = real_array("array", array, -np.inf)
        if array.shape[-1:] != (3,) or array.ndim < 2 or array.shape[:-2] not in ((), paths.shape[:1]):
            raise ValueError(
                f"array must have shape (antennas, 3) or ({paths.shape[0]}, antennas, 3), "
                f"got shape {array.shape}"
            )
        self.paths, self.gain = paths, paths.gain
        self.n_antennas = whole("antennas in array", array.shape[-2])
        self.array = np.broadcast_to(array, (paths.shape[0], self.n_antennas, 3))
        self.mirrored = bool(np.ptp(self.array + self.array[:, ::-1], axis=1).max() < 1e-9)

    def of_users(self, users: Indices) -> "Traced":
        return Traced(self.paths.of_users(users), self.array)

    def _responses(self, ap: int, users: Indices) -> Complexes:
        paths, here = self.paths, np.flatnonzero(self.paths.ap == ap)
        user, path = np.nonzero(paths.user[here] == users[:, None])
        rows = here[path]
        azimuth, elevation = np.radians(paths.azimuth_deg[rows]), np.radians(paths.elevation_deg[rows])
        level = np.cos(elevation)
        direction = np.column_stack([level * np.cos(azimuth), level * np.sin(azimuth), np.sin(elevation)])
        steering = np.exp(-2j * np.pi * (direction @ self.array[ap].T))
        place = np.arange(user.size) - user.searchsorted(user)  # among its user's paths
        responses = np.zeros((users.size, place.max() + 1, self.n_antennas), complex)
        responses[user, place] = np.sqrt(paths.power[rows, None]) * steering
        return responses

    def __str__(self) -> str:
        return f"{self.paths.ap.size} paths"
