"""Random networks, as in the paper's Section V."""

import inspect
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from cfcore.model.checks import Floats, real_array, scalar, whole
from cfcore.model.network import Network

PATH_LOSS_DB = 30.5  # at 1 m
PATH_LOSS_EXPONENT = 3.67
AP_HEIGHT = 10.0  # m above the users
AP_SPACING = 50.0  # m
SHADOWING_DB = 4.0
DECORRELATION = 9.0  # m over which the shadowing's correlation halves
_STREAMS = ("aps", "users", "shadowing", "pilots", "targets")


@dataclass(frozen=True, eq=False)
class Drop:
    """One random placement of APs and users.

    Attributes
    ----------
    ap_positions, user_positions : (M, 2) and (K, 2)
        Ground coordinates in m.
    shadowing_db : (M, K)
        The shadowing of (54), in dB.
    gain : (M, K)
        β of (54), linear.
    side : float
        Side of the wrapped square, in m.
    ap_height : float
        Height of the APs above the users, in m.
    """

    ap_positions: Floats
    user_positions: Floats
    shadowing_db: Floats
    gain: Floats
    side: float
    ap_height: float = AP_HEIGHT


def wrapped_distance(a: ArrayLike, b: ArrayLike, side: float = 1000.0) -> Floats:
    """Ground distances (n, m) from points `a` (n, 2) to points `b` (m, 2) on a wrapped square, in m."""
    offset = np.abs(np.asarray(a, dtype=float)[:, None] - np.asarray(b, dtype=float)) % side
    offset = np.minimum(offset, side - offset)
    return np.hypot(offset[..., 0], offset[..., 1])


def path_gain_db(
    distance: ArrayLike, path_loss_db: float = PATH_LOSS_DB, path_loss_exponent: float = PATH_LOSS_EXPONENT
) -> Floats:
    """(54) without the shadowing, in dB, at a straight-line distance in m (height included)."""
    return -path_loss_db - 10 * path_loss_exponent * np.log10(distance)


def shadowing_covariance(
    user_positions: ArrayLike,
    side: float = 1000.0,
    shadowing_db: float = SHADOWING_DB,
    decorrelation: float = DECORRELATION,
) -> Floats:
    """(55): the covariance (K, K) of one AP's shadowing towards the users, in dB²."""
    return shadowing_db**2 * 2 ** (-wrapped_distance(user_positions, user_positions, side) / decorrelation)


def _stream(name: str, seed: int, index: int) -> np.random.Generator:
    key = (whole("index", index, 0), _STREAMS.index(name))
    return np.random.default_rng(np.random.SeedSequence(whole("seed", seed, 0), spawn_key=key))


def _place_aps(n_aps: int, side: float, spacing: float, rng: np.random.Generator) -> Floats:
    """Draw uniform points, and keep those that are far enough from the ones kept so far."""
    # Discs dropped at random jam when they cover 55% of the plane.
    disc = np.pi * (spacing / 2) ** 2
    room = max(1, int(0.55 * side**2 / disc)) if disc else n_aps
    placed = np.empty((0, 2))
    for _ in range(10 * n_aps if n_aps <= room else 0):
        points = rng.uniform(0, side, (32, 2))
        points = points[(wrapped_distance(points, placed, side) >= spacing).all(axis=1)]
        clash = wrapped_distance(points, points, side) < spacing
        kept: list[int] = []
        for i in range(len(points)):
            if not clash[i, kept].any():
                kept.append(i)
        placed = np.vstack([placed, points[kept]])
        if len(placed) >= n_aps:
            return placed[:n_aps]
    raise ValueError(
        f"n_aps = {n_aps} do not fit at random {spacing:g} m apart in a square of side = {side:g} m; "
        f"use at most about {max(1, int(0.9 * room))} APs, a larger side or a smaller ap_spacing"
    )


def random_drop(
    n_aps: int = 20,
    n_users: int = 20,
    seed: int = 0,
    index: int = 0,
    *,
    side: float = 1000.0,
    path_loss_db: float = PATH_LOSS_DB,
    path_loss_exponent: float = PATH_LOSS_EXPONENT,
    shadowing_db: float = SHADOWING_DB,
    decorrelation: float = DECORRELATION,
    ap_height: float = AP_HEIGHT,
    ap_spacing: float = AP_SPACING,
) -> Drop:
    """Place APs and users on a wrapped square, and draw the gains (54) with shadowing (55).

    It is the drop behind :func:`random_network` for the same arguments.

    Parameters
    ----------
    n_aps : int
        The number of APs, M.
    n_users : int
        The number of users, K.
    seed : int
        Which series of drops.
    index : int
        The drop's place in that series.
    side : float
        Side of the wrapped square, in m.
    path_loss_db : float
        The path loss of (54) at 1 m, in dB.
    path_loss_exponent : float
        The power of the distance with which the path loss grows.
    shadowing_db : float
        Standard deviation of the shadowing, in dB.
    decorrelation : float
        Distance between two users over which the correlation of their shadowing halves, in m.
    ap_height : float
        Height of the APs above the users, in m.
    ap_spacing : float
        Least distance between two APs, in m.

    Examples
    --------
    >>> random_drop(n_aps=8, n_users=3).gain.shape
    (8, 3)
    """
    n_aps, n_users, side = whole("n_aps", n_aps), whole("n_users", n_users), scalar("side", side)
    path_loss_db = scalar("path_loss_db", path_loss_db, strict=False)
    path_loss_exponent = scalar("path_loss_exponent", path_loss_exponent, strict=False)
    shadowing_db = scalar("shadowing_db", shadowing_db, strict=False)
    decorrelation = scalar("decorrelation", decorrelation)
    ap_height = scalar("ap_height", ap_height, strict=False)
    ap_spacing = scalar("ap_spacing", ap_spacing, strict=False)

    aps = _place_aps(n_aps, side, ap_spacing, _stream("aps", seed, index))
    users = _stream("users", seed, index).uniform(0, side, (n_users, 2))
    # The symmetric square root is unique, and exists even if two users coincide.
    values, vectors = np.linalg.eigh(shadowing_covariance(users, side, shadowing_db, decorrelation))
    root = (vectors * np.sqrt(values.clip(0))) @ vectors.T
    shadowing = _stream("shadowing", seed, index).standard_normal((n_aps, n_users)) @ root
    distance = np.hypot(wrapped_distance(aps, users, side), ap_height)
    gain_db = path_gain_db(distance, path_loss_db, path_loss_exponent) + shadowing
    return Drop(aps, users, shadowing, 10 ** (gain_db / 10), side, ap_height)


def take_propagation(keywords: dict[str, Any]) -> dict[str, Any]:
    """Remove those of the `keywords` that `random_drop` takes, and return them."""
    return {name: keywords.pop(name) for name in OF_A_DROP if name in keywords}


OF_A_DROP = tuple(inspect.signature(random_drop).parameters)


def network_of(
    drop: Drop, seed: int, index: int, se_range: tuple[float, float] | None, **keywords: Any
) -> Network:
    """The network of a drop, with its random pilots and targets. :func:`~cfcore.random_network` calls it."""
    n_users = drop.gain.shape[1]
    if keywords.get("pilots") is None:
        split = np.arange(n_users) % whole("tau_p", keywords.setdefault("tau_p", 5))
        keywords["pilots"] = _stream("pilots", seed, index).permutation(split)
    if se_range is not None:
        limits = real_array("se_range", se_range)
        if limits.shape != (2,) or limits[0] > limits[1]:
            raise ValueError(f"se_range must be (low, high), got {se_range!r}")
        if "se_target" in keywords:
            raise ValueError("give se_range or se_target, not both")
        keywords["se_target"] = _stream("targets", seed, index).uniform(limits[0], limits[1], n_users)
    return Network(**({"gain": drop.gain} | keywords))
