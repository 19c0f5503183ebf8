"""Beyond the paper: score a rule against proved optima, and make optima to train one on."""

from typing import Any, NamedTuple

import numpy as np

from cfcore.campaign.paper import STUDIES, study
from cfcore.campaign.records import Method
from cfcore.campaign.simulation import simulate
from cfcore.methods import METHODS
from cfcore.model.checks import Floats, Indices, Mask, whole
from cfcore.model.intervals import paired_ratio

#: The names of the fixed test sets. They are drops of `TEST_SEED`, whose optima come with the package.
TEST_SETS = ("small", "large", "correlated", "four_antennas")
TEST_SEED = 0
USUAL_DROPS = 200


class Score(NamedTuple):
    """How a rule does on the drops of a test set that can be served.

    Attributes
    ----------
    gap : float
        The share by which its mean total power lies above that of the optima.
    error : float
        The standard error of `gap`.
    at_most : float
        The gap to the optima's lower bounds. It is above `gap` only where a proof was stopped.
    missed : int
        On how many drops its answer did not serve the users, or a solver failed. Those count as all APs on.
    drops : int
        How many drops count.
    seconds : float
        Its mean processor time for a drop. For a method that is stored, that is the stored time.
    """

    gap: float
    error: float
    at_most: float
    missed: int
    drops: int
    seconds: float

    def __str__(self) -> str:
        gap = f"{self.gap:z.1%} above the optimum (standard error {self.error:.1%})"
        return f"{gap}, {self.missed} of {self.drops} drops missed"


class Labels(NamedTuple):
    """Drops that can be served, each with its best set of APs.

    Attributes
    ----------
    gain : (n, M, K)
        Linear gains.
    pilots : (n, K) int
    active : (n, M) bool
        The APs that are on.
    total_power : (n,)
        In W.
    proved : (n,) bool
        Whether the set is proved optimal, which a `time_limit` can prevent.
    drop : (n,) int
        The `index` of :func:`~cfcore.random_network`.
    """

    gain: Floats
    pilots: Indices
    active: Mask
    total_power: Floats
    proved: Mask
    drop: Indices


def score(
    rule: Method,
    test_set: str = "small",
    *,
    precoder: str | None = None,
    drops: int | None = None,
    workers: int | None = None,
) -> Score:
    """How far a rule for choosing APs is from the proved optima, on fixed networks.

    Parameters
    ----------
    rule : str or function
        One of ``METHODS``, or a function from a Network to a Solution, a set of APs or a matrix of powers.
        Its answer is checked as in :func:`simulate`.
    test_set : str
        ``"small"`` has 5000 drops of 20 APs and 20 users, and ``"large"`` 30 of 50 APs and 40 users, as in
        the paper. ``"correlated"`` has 100 small drops with 15 degrees of spread and local MMSE.
        ``"four_antennas"`` has 200 drops of 30 APs with four antennas, and 8 users, in a square of 500 m.
    precoder : str, optional
        ``"fzf"`` in place of MRT, for the first two.
    drops : int, optional
        How many of the first drops to use. By default all, but at most 200.
    workers : int, optional
        Local processes, by default one per core. With 1, a function runs in this process.

    Returns
    -------
    Score

    Examples
    --------
    >>> def all_but_the_weakest(net):
    ...     return net.gain.max(axis=1).argsort()[1:]
    >>> score(all_but_the_weakest, drops=20, workers=1).gap > score("greedy_removal", drops=20).gap
    True
    """
    plan = STUDIES[_checked(test_set)]
    precoder = precoder or plan.precoders[0]
    if precoder not in plan.precoders:
        raise ValueError(f"precoder must be {' or '.join(plan.precoders)} in {test_set}, got {precoder!r}")
    size = plan.stored["optimal"]
    drops = min(size, USUAL_DROPS) if drops is None else whole("drops", drops, 2)
    if drops > size:
        raise ValueError(f"drops must be at most {size}, the size of {test_set}, got {drops}")
    if not callable(rule) and rule not in METHODS:
        raise ValueError(f"rule must be a function or one of {', '.join(METHODS)}, got {rule!r:.60}")

    name = "rule" if callable(rule) else rule
    results = study(
        test_set, precoder, methods={"optimal": "optimal", name: rule}, drops=drops, workers=workers
    )
    served = results.served
    total = results[name]["total_power"][served]
    best = results["optimal"]["total_power"][served]
    bound = results["optimal"]["lower_bound"][served]
    ratio, error = paired_ratio(total, best)
    return Score(
        gap=ratio - 1,
        error=error,
        at_most=float(max(ratio, total.mean() / bound.mean()) - 1),
        missed=int(np.isin(results[name]["status"], ["missed", "failed"]).sum()),
        drops=best.size,
        seconds=float(results[name]["seconds"][served].mean()),
    )


def labels(test_set: str = "small", drops: int = 1000, *, seed: int = 1, **keywords: Any) -> Labels:
    """Gains, pilots and optimal sets to train a rule on, from networks like those of a test set.

    Parameters
    ----------
    test_set : str
        As in :func:`score`. A proof in ``"large"`` can take minutes, so give a `time_limit` there.
    drops : int
        How many to solve. Those that cannot be served are left out.
    seed : int
        Any but 0, which is that of the test sets.
    **keywords
        Those of :func:`simulate`, such as `folder`, `precoder` or another `n_aps`.

    Returns
    -------
    Labels

    Examples
    --------
    >>> found = labels("small", drops=3, workers=1)
    >>> found.gain.shape, found.pilots.shape, found.active.shape
    ((3, 20, 20), (3, 20), (3, 20))
    """
    plan = STUDIES[_checked(test_set)]
    if seed == TEST_SEED:
        raise ValueError(f"seed must not be {TEST_SEED}: a rule that has seen the test sets cannot be scored")
    if keywords.get("admit"):
        raise ValueError("admit would give the drops different numbers of users: use simulate")
    precoder = keywords.pop("precoder", plan.precoders[0])
    results = simulate("optimal", drops, **plan.keywords(precoder, seed=seed, **keywords))
    optima = results["optimal"]
    solved = np.flatnonzero(np.isin(optima["status"], ["optimal", "feasible"]))
    if not solved.size:
        raise ValueError(f"drops has none to learn from: {results.note}")
    nets = [results.network(index, moments=False) for index in solved.tolist()]
    return Labels(
        gain=np.array([net.gain for net in nets]),
        pilots=np.array([net.pilots for net in nets]),
        active=optima["active"][solved],
        total_power=optima["total_power"][solved],
        proved=optima["status"][solved] == "optimal",
        drop=solved,
    )


def _checked(test_set: str) -> str:
    if test_set not in TEST_SETS:
        raise ValueError(f"test_set must be one of {', '.join(TEST_SETS)}, got {test_set!r}")
    return test_set
