"""The networks that the laboratory starts from, as lab/model/scene.js reads them."""

from typing import Any
from xml.etree import ElementTree

import numpy as np

from cfcore import Network, random_drop, random_network
from cfcore.examples import BUILDINGS, MUNICH_SIDE, munich
from cfcore.model.drops import AP_HEIGHT, path_gain_db, shadowing_covariance, wrapped_distance

MUNICH_USERS = 20


def _whole(values: Any) -> list[list[int]]:
    return np.rint(values).astype(int).tolist()


def _ranks(n_users: int) -> list[int]:
    """`random_network` gives each user the pilot ``rank % tau_p``."""
    return random_network(n_users=n_users, tau_p=n_users).pilots.tolist()


def square(n_aps: int, n_users: int) -> dict[str, Any]:
    """The book's first drop. Places are rounded to 1 m, and the shadowing makes up for that."""
    drop = random_drop(n_aps, n_users)
    distance = wrapped_distance(drop.ap_positions.round(), drop.user_positions.round(), drop.side)
    shadowing = 10 * np.log10(drop.gain) - path_gain_db(np.hypot(distance, AP_HEIGHT))
    factor = np.linalg.cholesky(shadowing_covariance(drop.user_positions.round(), drop.side))
    return {
        "title": f"{n_aps} × {n_users}",
        "side": round(drop.side),
        "wraps": True,
        "aps": _whole(drop.ap_positions),
        "users": _whole(np.c_[drop.user_positions, random_network(n_aps, n_users).pilots]),
        "assignment": "random",
        "ranks": _ranks(n_users),
        "normals": np.linalg.solve(factor, shadowing.T).T.round(6).tolist(),
    }


def city() -> dict[str, Any]:
    """Munich, with its first users on the map and all of them as spots to stand on."""
    gain, aps, users = munich()
    spots = users[:, :2] + MUNICH_SIDE / 2
    (outline,) = ElementTree.parse(BUILDINGS).findall("{*}path")
    return {
        "title": "Munich",
        "side": MUNICH_SIDE,
        "wraps": False,
        "aps": _whole(aps[:, :2] + MUNICH_SIDE / 2),
        "users": _whole(np.c_[spots[:MUNICH_USERS], Network(gain[:, :MUNICH_USERS]).pilots]),
        "assignment": "spread",
        "ranks": _ranks(MUNICH_USERS),
        "traced": {"spots": _whole(spots), "gain": gain.tolist(), "buildings": outline.attrib["d"]},
    }


def scenes() -> dict[str, dict[str, Any]]:
    """By their names in an address. Links that were shared depend on these numbers."""
    return {"square": square(20, 20), "large": square(50, 40), "munich": city()}
