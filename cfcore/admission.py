"""Beyond the paper: whom to serve when not everyone can be served."""

from collections.abc import Callable

import numpy as np

from cfcore.allocation import Allocator
from cfcore.allocation.diagnosis import hindrance
from cfcore.model import Network
from cfcore.model.checks import Indices
from cfcore.model.network import check_network
from cfcore.progress import reporting, silenced

BATCH = 40  # one more user is left out at a time for each so many users
FEW_USERS = 60  # with more, trying every exchange would take most of the time


def admit(net: Network, *, progress: bool = True) -> Indices:
    """Users who can be served together with all APs on, such that no other could be added.

    It leaves out the user who holds the others back most until the rest can be served, and then takes back
    whoever fits. With up to 60 users in the paper's model, it also tries to exchange one user for two. The
    number is often the largest possible, but that is not proved. Every user counts alike.

    The admitted users keep their pilots, and the others send none, as in :meth:`Network.of_users`.

    Parameters
    ----------
    net : Network
    progress : bool
        Whether to show on standard error, after two seconds, how far it has come.

    Returns
    -------
    (n,) int
        The users' indices, sorted: all of them if the network can be served, and none if nobody can.

    Examples
    --------
    >>> import cfcore as cf
    >>> net = cf.Network([[1e-9, 1e-9, 1e-10]], pilots=[0, 0, 1])
    >>> users = admit(net)
    >>> users.size, cf.solve(net.of_users(users)).status
    (2, 'feasible')
    """
    check_network("net", net)
    trials = 0

    def fits(users: set[int]) -> bool:
        nonlocal trials
        trials += 1
        return not users or Allocator(net.of_users(sorted(users))).powers() is not None

    with reporting(lambda: f"cfcore: {trials:,} groups of users tried", progress), silenced():
        if Allocator(net).powers() is not None:
            return np.arange(net.n_users)
        left_out = _worst_in_turn(net)
        admitted = set(range(net.n_users)) - set(left_out)
        while not fits(admitted):  # moments that are computed again have other sampling errors
            members = sorted(admitted)
            left_out.append(members[hindrance(net.of_users(members)).argmax()])
            admitted.remove(left_out[-1])
        admitted = _filled(admitted, left_out[::-1], fits)
        if net.moments is not None:  # one more user can then help another, so a refusal may not last
            while (more := _filled(admitted, left_out[::-1], fits)) != admitted:
                admitted = more
        elif net.n_users <= FEW_USERS:
            admitted = _exchanged(admitted, net.n_users, fits)
    return np.array(sorted(admitted), dtype=np.int64)


def _worst_in_turn(net: Network) -> list[int]:
    """The users who have to go, worst first. Moments stay as they are, as computing them again is slow."""
    left_out: list[int] = []
    kept = np.arange(net.n_users)
    while kept.size:
        if net.moments is None:
            shares = hindrance(net.of_users(kept))
        else:
            targets = net.se_target * np.isin(np.arange(net.n_users), kept)
            shares = hindrance(net.replace(se_target=targets))[kept]
        if not shares.any():
            break
        worst = np.argsort(-shares, kind="stable")[: 1 + kept.size // BATCH]
        left_out += kept[worst].tolist()
        kept = np.delete(kept, worst)
    return left_out


def _filled(admitted: set[int], candidates: list[int], fits: Callable[[set[int]], bool]) -> set[int]:
    """With each of the candidates who still fits."""
    for user in candidates:
        if user not in admitted and fits(admitted | {user}):
            admitted = admitted | {user}
    return admitted


def _exchanged(admitted: set[int], n_users: int, fits: Callable[[set[int]], bool]) -> set[int]:
    """Give up one user wherever two or more others then fit."""
    untried = sorted(admitted)
    while untried and len(others := sorted(set(range(n_users)) - admitted)) > 1:
        user = untried.pop()
        better = _filled(admitted - {user}, others, fits)
        if len(better) > len(admitted):
            admitted = better
            untried = sorted(admitted)
    return admitted
