"""Whether powers that were tuned on simulated moments hold on other draws."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from cfcore.fading.precoding import RUNS
from cfcore.fading.recipe import REALIZATIONS, stderr
from cfcore.model import Moments, Network, spectral_efficiency
from cfcore.model.checks import Floats, whole
from cfcore.model.formulas import checked_powers

FEWEST = 50  # draws


@dataclass(frozen=True, eq=False)
class FreshCheck:
    """What given powers deliver on fresh channel draws. ``print`` it to get one line.

    Attributes
    ----------
    se, stderr : (K,)
        Each user's spectral efficiency and its standard error, in b/s/Hz.
    shortfall : (K,)
        The share of its target that each user misses: 0.01 is 1%. Zero where the target is met.
    realizations : int
        How many draws were made.
    """

    se: Floats
    stderr: Floats
    shortfall: Floats
    realizations: int

    def __str__(self) -> str:
        start, k = f"On {self.realizations} fresh channel draws,", self.shortfall.argmax()
        if not self.shortfall[k]:
            return f"{start} every user meets its target."
        got = f"{self.se[k]:.3f} b/s/Hz, standard error {self.stderr[k]:.3f}"
        return f"{start} the worst user is {self.shortfall[k]:.1%} short of its target ({got})."

    def __repr__(self) -> str:
        return f"FreshCheck({self.realizations} draws, at worst {self.shortfall.max():.1%} short)"


def check_fresh(net: Network, rho: ArrayLike, realizations: int | None = None, seed: int = 0) -> FreshCheck:
    """Measure the SEs of the powers `rho` on channel draws that had no part in the network's moments.

    With a given number of `realizations` the least powers meet each target exactly on the simulated moments,
    so about half of the users fall a little short on other draws. Only the APs that transmit are simulated.
    Channel samples are tried on precoders that were learnt without them, and the standard error is then that
    of the samples themselves. The network's margin has seen the same samples.

    Parameters
    ----------
    net : Network
        From :func:`~cfcore.fading_network`, or from :func:`~cfcore.random_network` with a spread.
    rho : (M, K)
        Powers in W, such as `Solution.rho`.
    realizations : int, optional
        By default four times as many as the network was given, or else 8000.
    seed : int
        No seed repeats the network's own draws.

    Examples
    --------
    >>> import cfcore as cf
    >>> net = cf.random_network(4, 3, side=300, spread_deg=15, precoder="lmmse", n_antennas=8)
    >>> bool(check_fresh(net, cf.allocate(net).rho).shortfall.max() < 0.02)
    True
    """
    if not isinstance(net, Network) or net.moments is None or net.moments.source is None:
        raise ValueError(
            f"net must come from fading_network, or random_network with spread_deg: {net!r:.60} "
            "has no channels to draw from"
        )
    rho, recipe, stream = checked_powers(net, rho), net.moments.source, 1 + whole("seed", seed, 0)
    if realizations is None:
        realizations = 4 * recipe.realizations if recipe.realizations else REALIZATIONS
    recipe = replace(recipe, realizations=whole("realizations", realizations, FEWEST))
    aps = list(recipe.replicates(net, net.precoder, rho.any(axis=1), stream))
    mean, power, runs = np.zeros_like(net.moments.mean), np.zeros_like(net.moments.power), []
    for run in range(RUNS):
        for place, means, powers in aps:
            mean[place], power[place] = means[run], powers[run]
        runs.append(spectral_efficiency(net.replace(moments=Moments(mean, power)), rho))
    se = np.mean(runs, axis=0)
    shortfall = (net.se_target - se).clip(0) / net.se_target.clip(1e-300)
    return FreshCheck(se, stderr(runs), shortfall, realizations)
