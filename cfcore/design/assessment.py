"""How often a set of APs fails, on snapshots that it was not chosen for."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from cfcore.design.snapshots import check_same_aps, listed, mean_served, powers, share
from cfcore.model import Network
from cfcore.model.checks import Floats, Indices, active_mask


@dataclass(frozen=True, eq=False)
class Assessment:
    """A set of APs tried on snapshots. Each snapshot served has been checked against Lemma 2.

    Attributes
    ----------
    outage : float
        The share of all snapshots in which a user falls short, with the unservable ones.
    unservable_share : float
        The part of the outage that no set can avoid, as a share of all snapshots.
    servable_outage : float
        The share of the servable snapshots that the set fails. NaN if none is servable.
    interval : (float, float)
        The exact binomial (Clopper–Pearson) confidence interval of the outage, for independent snapshots.
    mean_power : float
        Total power in W, as a mean over the snapshots served. Infinite if there is none.
    unserved : (n,) int
        The snapshots that the set does not serve, with the `unservable` ones.
    unservable : (n,) int
        The snapshots that even all APs together cannot serve.
    out_of_reach : int
        How many of those hold a user whom no AP reaches.
    power : (S,)
        Each snapshot's total power in W, infinite if it is unserved.
    """

    outage: float
    unservable_share: float
    servable_outage: float
    interval: tuple[float, float]
    mean_power: float
    unserved: Indices
    unservable: Indices
    out_of_reach: int
    power: Floats

    def __repr__(self) -> str:
        low, high = self.interval
        outage = f"outage {self.outage:.1%}, from {low:.1%} to {high:.1%}"
        return f"Assessment({outage}, {self.unservable_share:.1%} unservable, {self.mean_power:.2f} W)"


def binomial_interval(failures: int, trials: int, confidence: float = 0.95) -> tuple[float, float]:
    """Clopper and Pearson's interval: the chances under which so many failures are not in either tail."""
    from scipy.special import betaincinv

    tail, successes = (1 - confidence) / 2, trials - failures
    low = betaincinv(failures, successes + 1, tail) if failures else 0.0
    high = betaincinv(failures + 1, successes, 1 - tail) if successes else 1.0
    return float(low), float(high)


def assess(
    active: Any, snapshots: Iterable[Network], *, confidence: float = 0.95, progress: bool = True
) -> Assessment:
    """Try a set of APs on snapshots, with the best powers for each, and count how often it fails.

    The outage is fair only on snapshots that had no part in choosing the set.

    Parameters
    ----------
    active : list of int, or Boolean mask (M,)
        The APs that are on, such as `Plan.active`. None stands for all of them.
    snapshots : list of Network
        With the same APs.
    confidence : float
        Of the two-sided interval.
    progress : bool
        Whether to show a bar on standard error, after two seconds.

    Returns
    -------
    Assessment

    Examples
    --------
    >>> from cfcore import Network
    >>> west, east = Network([[1e-10], [0]]), Network([[0], [1e-10]])
    >>> assess([0], [west] * 9 + [east])
    Assessment(outage 10.0%, from 0.3% to 44.5%, 0.0% unservable, 4.84 W)
    """
    nets = listed("snapshots", snapshots)
    check_same_aps({"snapshots": nets})
    confidence = share("confidence", confidence)
    power = powers(nets, active_mask(active, nets[0].n_aps), progress)[0]
    unserved = np.flatnonzero(power == np.inf)
    unservable = unserved[powers([nets[s] for s in unserved], None)[0] == np.inf]
    servable = len(nets) - unservable.size
    return Assessment(
        outage=unserved.size / len(nets),
        unservable_share=unservable.size / len(nets),
        servable_outage=(unserved.size - unservable.size) / servable if servable else np.nan,
        interval=binomial_interval(unserved.size, len(nets), confidence),
        mean_power=mean_served(power),
        unserved=unserved,
        unservable=unservable,
        out_of_reach=sum(not nets[s].gain.any(axis=0)[nets[s].se_target > 0].all() for s in unservable),
        power=power,
    )
