"""A network as the kernels read it."""

import numpy as np

from cfcore import kernels
from cfcore.kernels.interface import Coefficients, Radio
from cfcore.model.checks import check_memory
from cfcore.model.network import Network

FEW = 100  # up to so many APs and users, a solve takes no memory or time to speak of


def radio_of(net: Network) -> Radio:
    """What Lemma 2 needs of a network. A kernel may write to its pilots and targets."""
    return Radio(
        gain=np.ascontiguousarray(net.gain),
        pilots=net.pilots.copy(),
        sinr_target=net.sinr_target,
        pilot_power=net.pilot_power,
        max_power=net.max_power,
        pilot_noise=net.noise_ul / net.tau_p,
        noise=net.noise_dl,
        array_gain=float(net.array_gain),
        zero_forcing=net.precoder == "fzf",
    )


def check_size(net: Network, provers: int = 0, general: bool = False) -> None:
    """Raise a ValueError if our solver, with so many workers on a proof, or a `general` one would not fit."""
    if max(net.gain.shape) <= FEW:
        return
    sharing = np.bincount(net.pilots[net.se_target > 0]).max(initial=0)
    slots = sharing + 4 if net.moments is None else 3 * net.n_users  # copies of each gain, at most
    coefficients = slots * net.gain.nbytes
    what = f"{net}, with {sharing} users on one pilot (serve fewer, or raise tau_p),"
    if general:  # CVXPY and Clarabel take 450 bytes for each coefficient
        check_memory(f"a general solver for {what}", 56 * coefficients)
    room = 16 * net.gain.nbytes + 32 * net.n_users**2 + 64 * slots**2 + 2**16 * net.n_aps  # of one solver
    prover = coefficients / 2 + room + 2e8  # its copy in single precision, and its tree
    task = f"a proof with workers = {provers} for" if provers else "solving"
    check_memory(f"{task} {what}", coefficients + room + provers * prover)


def coefficients_of(net: Network) -> Coefficients:
    """The network's moments, or those of Lemma 2, for the users with a target."""
    check_size(net)
    if net.moments is None:
        return kernels.call("lay_out", radio_of(net), 0)
    mean = net.moments.mean.view(np.float64)
    snr = net.max_power / net.noise_dl
    target = net.sinr_target
    return kernels.call("lay_out_moments", mean, net.moments.variance, snr, target, np.flatnonzero(target))
