"""Which users of a file are kept."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from cfcore.files.errors import FileError, Fix
from cfcore.files.options import items
from cfcore.model.checks import Floats, Indices

MOST_APS, MOST_USERS = 10_000, 2_000  # the solver's memory grows with the square of the users


def choose(users: Any, gain: Floats, names: Sequence[str]) -> Indices:
    """The indices that the option `users` stands for. They run along the last axis of `gain`."""
    everyone = np.arange(gain.shape[-1])
    if users is None:
        return everyone
    if isinstance(users, slice) or (np.asarray(users).dtype == bool and np.shape(users) == everyone.shape):
        chosen = everyone[users].tolist()
    else:
        listed = [users] if isinstance(users, str) and users in names else items(users)
        chosen = [k for item in listed for k in _users_of(item, gain, names)]
    if not chosen:
        raise FileError("the list of users names nobody")
    counts = np.bincount(chosen)
    if counts.max() > 1:
        raise FileError(f"the list of users names user {counts.argmax()} more than once")
    return np.array(chosen)


def _users_of(item: str, gain: Floats, names: Sequence[str]) -> Sequence[int]:
    n_users = gain.shape[-1]
    if not item.isdecimal() and names.count(item) == 1:
        return [names.index(item)]
    if item == "reached":
        return np.flatnonzero((gain > 0).any(axis=(0, 1))).tolist()
    start, stop, step = 0, 0, 1
    if span := re.fullmatch(r"(\d*):(\d*)(?::([1-9]\d*))?", item):
        start, stop, step = int(span[1] or 0), int(span[2] or n_users), int(span[3] or 1)
    elif ends := re.fullmatch(r"(\d+)(?:-(\d+))?", item):
        start, stop = int(ends[1]), int(ends[2] or ends[1]) + 1
    if not start < stop <= n_users:
        raise FileError(
            f"{item!r} is not among its {n_users} users. They go by indices from 0 to {n_users - 1}, by "
            f"ranges such as 0:{n_users}, or by names that occur once"
        )
    return range(start, stop, step)


def check_limits(n_aps: int, n_users: int) -> None:
    """Stop at more APs or users than the solver takes."""
    if n_aps > MOST_APS or n_users > MOST_USERS:
        raise FileError(
            f"too large: {n_aps:,} APs and {n_users:,} users, where the limits are {MOST_APS:,} and "
            f"{MOST_USERS:,}",
            Fix("to keep some users, as with ::100 for every hundredth", users=...),
            Fix("if the matrix is the other way round", users_in=...),
        )
