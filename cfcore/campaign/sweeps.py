"""Campaigns over a grid of settings."""

import hashlib
import re
from collections.abc import Iterable, Mapping
from itertools import product
from typing import TYPE_CHECKING, Any

import numpy as np

from cfcore import disk
from cfcore.campaign.results import Results
from cfcore.campaign.setting import full_setting
from cfcore.campaign.simulation import CHUNK, DROPS, Campaign, Methods, by_name, run

if TYPE_CHECKING:
    from pandas import DataFrame

Point = dict[str, Any]  # a value for each swept name


def sweep(
    methods: Methods,
    over: Mapping[str, Iterable[Any]],
    drops: int = DROPS,
    **keywords: Any,
) -> "DataFrame":
    """Run :func:`simulate` for each combination of some settings, on the same series of drops.

    Parameters
    ----------
    methods : list, or dict by name
        As in :func:`simulate`.
    over : dict of lists
        The values to try of any keywords of :func:`random_network`, `time_limit` or `backend`.
    drops : int
        For each combination.
    **keywords
        Those of :func:`simulate`. In a `folder`, each combination has a folder of its own, such as
        ``n_antennas=8``, so a later call can add values, methods or drops.

    Returns
    -------
    pandas.DataFrame
        A row for each combination, drop and method: the columns of :meth:`~cfcore.campaign.Results.to_frame`,
        and the swept names. :func:`cfcore.plots.means` draws it.

    Examples
    --------
    >>> frame = sweep("all_on", {"n_antennas": [10, 20]}, 2, n_aps=8, n_users=4, workers=1)
    >>> frame.groupby("n_antennas")["hardware_power"].mean().round(1).to_dict()
    {10: 22.9, 20: 38.9}
    """
    from pandas import DataFrame

    grid = run_grid(methods, over, drops, **keywords)
    return DataFrame([row for point, results in grid for row in results.rows(**point)])


def run_grid(
    methods: Methods,
    over: Mapping[str, Iterable[Any]],
    drops: int = DROPS,
    folder: disk.FilePath | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    chunk: int = CHUNK,
    progress: bool = True,
    **keywords: Any,
) -> list[tuple[Point, Results]]:
    """Each combination, with its results. All are checked before any is computed."""
    if not isinstance(over, Mapping):
        raise ValueError(f"over must be a dict of lists, such as {{'n_antennas': [8, 16]}}, got {over!r:.60}")
    axes = {name: _values(name, values) for name, values in over.items()}
    if twice := sorted(axes.keys() & keywords.keys()):
        raise ValueError(f"{twice[0]} is both swept and given")
    points = [dict(zip(axes, values, strict=True)) for values in product(*axes.values())]
    named, campaigns = by_name(methods), []
    for point in points:
        own_folder = None if folder is None else disk.user_path(folder) / _folder_name(point)
        campaigns.append(Campaign(full_setting(**keywords, **point), named, drops, chunk, own_folder))
    return list(zip(points, run(campaigns, folder, workers, scheduler, progress), strict=True))


def _values(name: str, values: Any) -> list[Any]:
    if isinstance(values, str) or not np.iterable(values):
        raise ValueError(f"over must give a list of values for {name}, got {values!r:.60}")
    listed = [tuple(value) if np.ndim(value) else value for value in values]  # which pandas can group
    if not listed or len(set(map(_text, listed))) < len(listed):
        raise ValueError(f"{name} needs at least one value, and each value once, got {values!r:.60}")
    return listed


def _folder_name(point: Point) -> str:
    return ",".join(f"{name}={_text(point[name])}" for name in sorted(point))


def _text(value: Any) -> str:
    """A value as part of a folder's name, the same for 8 and 8.0."""
    text = f"{value:.15g}" if isinstance(value, float) else str(disk.plain(value))
    if re.fullmatch(r"[\w.+-]+", text):
        return text
    return hashlib.sha256(text.encode()).hexdigest()[:12]
