"""A network as the kernels read it."""

import numpy as np

from cfcore import kernels
from cfcore.kernels.interface import Coefficients, Radio
from cfcore.model.checks import MOST_BYTES
from cfcore.model.network import Network

FEW = 100  # users, whose coefficients cannot be too large


def radio_of(net: Network) -> Radio:
    """What Lemma 2 needs of a network, in arrays that a kernel may write to."""
    return Radio(
        net.gain.copy(), net.pilots.copy(), net.sinr_target, net.pilot_power.copy(), net.max_power.copy(),
        net.noise_ul / net.tau_p, net.noise_dl, float(net.array_gain), net.precoder == "fzf",
    )  # fmt: skip


def coefficients_of(net: Network) -> Coefficients:
    """The network's moments, or those of Lemma 2, for the users with a target."""
    if net.moments is not None:
        mean = net.moments.mean.view(np.float64)
        target = net.sinr_target
        snr = net.max_power / net.noise_dl
        users = np.flatnonzero(target).astype(np.int64)
        return kernels.load("lay_out_moments")(mean, net.moments.variance, snr, target, users)
    if net.n_users > FEW:  # each gain is held once for every user on its pilot
        sharing = np.bincount(net.pilots[net.se_target > 0].astype(np.intp)).max(initial=0)
        if sharing * net.gain.nbytes > MOST_BYTES:
            raise ValueError(
                f"{net} is too large, with {sharing} users on one pilot: serve fewer, or raise tau_p"
            )
    return kernels.load("lay_out")(radio_of(net), 0)
