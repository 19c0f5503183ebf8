"""Which users of a survey stand at one place, and how to hold places out."""

import numpy as np
from numpy.typing import ArrayLike

from cfcore.model.checks import Floats, Indices

ALIKE_DB = 5.0  # two scans of one place differ by less, if each gain scatters by up to 3 dB
TWIN_DB = 3.5  # in a survey with repeated scans, most scans have another that is so near
MOST_LINKED = 3000  # users who are clustered, in memory that grows with their square. Others join the nearest


def _distances(a: Floats, b: Floats) -> Floats:
    """The root mean square difference of each two rows, over the columns in which either is above zero."""
    heard_a, heard_b = np.sign(a), np.sign(b)
    squares = np.vecdot(a, a)[:, None] + np.vecdot(b, b) - 2 * a @ b.T
    heard = heard_a.sum(axis=1)[:, None] + heard_b.sum(axis=1) - heard_a @ heard_b.T
    return np.sqrt(squares.clip(0) / heard.clip(1))


def places_by_likeness(gain: Floats) -> Indices:
    """A number for each user of `gain` (M, K), which those share whose gains differ by under 5 dB.

    That is the root mean square over the APs that either hears, and a mean over all pairs of two groups.
    Unless most users have a near twin, as repeated scans do, the limit is 2.5 dB.

    >>> np.unique(places_by_likeness(np.array([[1e-9, 1.2e-9, 1e-12], [1e-12, 1e-12, 1e-9]]))).size
    2
    """
    from scipy.cluster.hierarchy import fcluster, linkage
    from scipy.spatial.distance import squareform

    if not gain.any() or gain.shape[1] == 1:
        return np.zeros(gain.shape[1], np.int64)
    weak, strong = np.percentile(gain[gain > 0], [5, 95])
    floor = min(weak, strong / 100)  # weaker links come and go from scan to scan
    levels = 10 * np.log10(np.maximum(gain.T / floor, 1))
    linked = np.random.default_rng(0).permutation(levels)[:MOST_LINKED]
    distances = _distances(linked, linked)
    tree = linkage(squareform(distances, checks=False), "average")
    is_repeated = np.median(np.sort(distances)[:, 1]) < TWIN_DB
    parts = np.array_split(levels, len(levels) // 1000 + 1)
    nearest = np.concatenate([_distances(part, linked).argmin(axis=1) for part in parts])
    return fcluster(tree, ALIKE_DB if is_repeated else ALIKE_DB / 2, "distance")[nearest]


def split_places(
    places: ArrayLike, folds: int, rng: np.random.Generator, least: int = 1
) -> list[tuple[Indices, Indices]]:
    """For cross-validation: for each random fold of the places, the users outside it and those in it.

    `places` names each user's place. There are fewer folds, or none, unless each has `least` users.
    """
    place = np.unique(places, return_inverse=True)[1]
    turn = rng.permutation(place.max() + 1)[place]
    sizes = range(min(folds, place.size), 1, -1)
    n = next((n for n in sizes if np.bincount(turn % n, minlength=n).min() >= least), 0)
    return [(np.flatnonzero(turn % n != part), np.flatnonzero(turn % n == part)) for part in range(n)]
