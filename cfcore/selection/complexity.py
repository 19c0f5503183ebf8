"""The operation counts of Lemmas 4 and 6, with every constant that O(·) hides set to 1.

They describe a dense interior-point method. Compare their growth, and not their size, with measured times.
"""

import math
from collections.abc import Iterable

from cfcore.model.checks import scalar, whole
from cfcore.model.network import Network


def program_cost(n_aps: int, n_users: int) -> float:
    """The cost of one cone program for a fixed set of `n_aps` APs: (34), without ln(1/ε).

    Examples
    --------
    >>> program_cost(n_aps=3, n_users=1)
    54.0
    """
    n_users = whole("n_users", n_users)
    powers = whole("n_aps", n_aps, 0) * n_users
    return powers**3 * math.sqrt(powers + n_users**2)


def branch_and_bound_cost(net: Network, boxes: Iterable[tuple[int, int]], accuracy: float = 1e-8) -> float:
    """Lemma 4: the cost (32) of the bounds (57) and (60) on both halves of every box that is split.

    Parameters
    ----------
    net : Network
    boxes : N_1 pairs (M_0, M_1)
        For each box that is split, how many APs it fixes asleep and how many active, as in Appendix A.
    accuracy : float
        ε, between 0 and 1.

    Examples
    --------
    >>> f"{branch_and_bound_cost(Network([[1e-10], [1e-11]]), [(0, 0), (0, 1)]):.1e}"
    '7.5e+03'
    """
    n_users = net.n_users
    sharing = n_users + int(net.shares_pilot.sum())  # Σ_k |P_k|
    cost = 0.0
    for asleep, active in boxes:
        awake = net.n_aps - whole("M_0 in boxes", asleep, 0)  # T
        undecided = awake - whole("M_1 in boxes", active, 0)  # Q
        if undecided < 1:
            raise ValueError(f"boxes must leave one of the {net.n_aps} APs undecided, got {(asleep, active)}")
        z = n_users * (undecided - 1)
        for i in (0, 1):
            u = awake - 1 + i
            l1 = active + i
            l2 = u * n_users + undecided
            steps = math.sqrt(l2 + n_users**2 + l1 * n_users + z)
            cost += steps * (l2**3 + l2 * sharing + l2 * l1 * n_users**2 + z * n_users)  # (33)
            cost += program_cost(u, n_users)  # (34)
    return _log_accuracy(accuracy) * cost


def bisection_cost(net: Network, reweightings: int, middles: Iterable[int], accuracy: float = 1e-8) -> float:
    """Lemma 6: the cost (50) of Algorithm 1, with its double sum as printed.

    Parameters
    ----------
    net : Network
    reweightings : int
        N_2, the number of times that (40) is solved. 1 gives Algorithm 2.
    middles : N_3 values from 1 to M
        The midpoints (47) that bisection tried.
    accuracy : float
        ε, between 0 and 1.

    Examples
    --------
    >>> round(bisection_cost(Network([[1e-10]] * 3), 2, [], accuracy=1 / math.e))
    108
    """
    n_aps = net.n_aps
    n_users = net.n_users
    middles = [whole("middles", middle) for middle in middles]
    if max(middles, default=1) > n_aps:
        raise ValueError(f"middles must be at most the number of APs, {n_aps}, got {max(middles)}")
    powers = [(n_aps - middle) * n_users for middle in middles]
    cuts = sum(math.sqrt(n + n_users**2) for n in powers) * sum(n**3 for n in powers)
    return _log_accuracy(accuracy) * (
        whole("reweightings", reweightings) * program_cost(n_aps, n_users) + cuts
    )


def most_bisection_steps(n_aps: int) -> int:
    """Lemma 6's bound on N_3, the number of bisection steps: ⌈log₂(M + 1)⌉.

    Examples
    --------
    >>> most_bisection_steps(20)
    5
    """
    return whole("n_aps", n_aps).bit_length()


def _log_accuracy(accuracy: float) -> float:
    if not scalar("accuracy", accuracy) < 1:
        raise ValueError(f"accuracy must be between 0 and 1, got {accuracy}")
    return -math.log(accuracy)
