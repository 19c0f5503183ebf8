"""Networks to try: random ones that can be served, and ray-traced Munich.

Munich is © OpenStreetMap contributors, under the ODbL; see NOTICE.md here.
"""

import re
from pathlib import Path
from typing import NamedTuple

import numpy as np

from cfcore.examples.drops import (
    RANDOM_ONLY,
    SIZED,
    drop_of,
    five_aps,
    given_keywords,
    precoders_for,
    served_drop,
    served_index,
    served_networks,
    without,
)
from cfcore.fading import Paths
from cfcore.model.checks import Floats

__all__ = [
    "FOLDER",
    "RANDOM_ONLY",
    "SIZED",
    "Scene",
    "drop_of",
    "five_aps",
    "given_keywords",
    "munich",
    "munich_buildings",
    "munich_paths",
    "precoders_for",
    "served_drop",
    "served_index",
    "served_networks",
    "without",
]

#: The folder that holds the ``munich_*`` files and their ``NOTICE.md``.
FOLDER = Path(__file__).parent
BUILDINGS = FOLDER / "munich_buildings.svg"
MUNICH_SIDE = 420  # m, as in that picture


class Scene(NamedTuple):
    """Linear gains (M, K), and the positions of the APs (M, 3) and users (K, 3) in metres."""

    gain: Floats
    ap_positions: Floats
    user_positions: Floats


def munich() -> Scene:
    """30 APs and 200 users in 400 × 400 m of central Munich, ray-traced at 3.5 GHz.

    The buildings are © OpenStreetMap contributors, and the data are under the Open Database License.

    Examples
    --------
    >>> from cfcore import Network
    >>> Network(gain=munich().gain[:, :20])
    Network(30 APs, 20 users, mrt)
    """
    aps, users = (
        np.loadtxt(FOLDER / f"munich_{who}_positions.csv", delimiter=",", skiprows=1)
        for who in ("ap", "user")
    )
    return Scene(np.loadtxt(FOLDER / "munich_gain_linear.csv", delimiter=","), aps, users)


def munich_buildings() -> list[Floats]:
    """The outline (corners, 2) of each building and courtyard, in metres. The same credit and licence."""
    outlines = []
    for path in re.findall(r"M([-\d l]+)z", BUILDINGS.read_text(encoding="utf-8")):
        steps = np.array(re.findall(r"-?\d+", path), dtype=float).reshape(-1, 2)
        outlines.append((steps.cumsum(axis=0) - MUNICH_SIDE / 2) * [1, -1])  # a picture's y runs down
    return outlines


def munich_paths() -> Paths:
    """The paths between the same APs and users, with their directions at the AP. The same credit and licence.

    They were traced to each user's exact position, so their gains differ a little from those of `munich`.

    Examples
    --------
    >>> from cfcore import fading_network
    >>> fading_network(paths=munich_paths().of_users([0, 1, 2]), n_antennas=4)
    Network(30 APs, 3 users, lmmse, 594 paths)
    """
    with np.load(FOLDER / "munich_paths.npz") as table:
        power = 10 ** (table["gain_db"] / 10)
        return Paths(table["ap"], table["user"], power, table["azimuth_deg"], table["elevation_deg"])
