"""Random networks for the chapters, which go on working when a reader changes their setting."""

import math
from collections.abc import Collection, Mapping
from typing import Any

from cfcore.allocation import allocate
from cfcore.fading import random_network
from cfcore.model import Network, random_drop
from cfcore.model.drops import OF_A_DROP, Drop, take_propagation
from cfcore.model.network import PRECODER_NAMES, PRECODERS, with_noise
from cfcore.progress import bar

PATIENCE = 200  # drops that are tried for one that can be served
#: The keywords of a random network that `given_keywords` passes over.
RANDOM_ONLY = (*OF_A_DROP, "pilots", "se_range", "spread_deg", "serves", "realizations")
#: The keywords that hold only for one size of network.
SIZED = ("n_aps", "n_users", "pilots")
_ADVICE = "Lower se_target or n_users, or raise n_antennas or tau_p"


def drop_of(**keywords: Any) -> Drop:
    """The positions and shadowing behind ``random_network(**keywords)``.

    >>> drop_of(n_aps=8, n_antennas=4).ap_positions.shape
    (8, 2)
    """
    return random_drop(**take_propagation(keywords))


def served_index(index: int = 0, **keywords: Any) -> int:
    """The first drop from `index` on that all APs can serve, for these keywords of `random_network`."""
    for tried in bar("Looking for a drop that can be served", range(index, index + PATIENCE)):
        if allocate(random_network(index=tried, **keywords)).status != "infeasible":
            return tried
    raise ValueError(f"none of {PATIENCE} drops can be served in this setting. {_ADVICE}")


def served_drop(index: int = 0, **keywords: Any) -> tuple[Drop, Network]:
    """That drop, and its network.

    >>> served_drop(n_antennas=8)[1]
    Network(20 APs, 20 users, mrt)
    """
    keywords["index"] = served_index(index, **keywords)
    return drop_of(**keywords), random_network(**keywords)


def served_networks(drops: int, **keywords: Any) -> list[Network]:
    """Those of the first `drops` networks that all APs can serve. Fewer than two are a ValueError."""
    nets = (random_network(index=index, **keywords) for index in bar("Drops", range(drops)))
    served = [net for net in nets if allocate(net).status != "infeasible"]
    if len(served) < 2:
        raise ValueError(f"only {len(served)} of {drops} drops can be served in this setting. {_ADVICE}")
    return served


def given_keywords(changes: Mapping[str, Any], **usual: Any) -> dict[str, Any]:
    """The `usual` keywords of a Network, with those of the `changes` that apply when the gains are given."""
    keywords = usual | without(changes, RANDOM_ONLY)
    noise_dbm = keywords.pop("noise_dbm", None)
    return keywords if noise_dbm is None else with_noise(keywords, noise_dbm)


def without(changes: Mapping[str, Any], names: Collection[str]) -> dict[str, Any]:
    """The `changes` apart from these, which an experiment sets itself."""
    return {name: value for name, value in changes.items() if name not in names}


def precoders_for(changes: Mapping[str, Any]) -> dict[str, str]:
    """The paper's precoders with their names, but F-ZF only if it has more antennas than pilots.

    >>> precoders_for({"n_antennas": 8, "tau_p": 10})
    {'mrt': 'MRT'}
    """
    net = Network(
        [[1.0]], **{name: changes[name] for name in ("n_antennas", "tau_p", "tau_c") if name in changes}
    )
    possible = PRECODERS if net.n_antennas > net.tau_p else ("mrt",)
    return {precoder: PRECODER_NAMES[precoder] for precoder in possible}


def five_aps(seed: int, changes: Mapping[str, Any], n_aps: int = 5, n_users: int = 6) -> tuple[Drop, Network]:
    """The example of chapters 5 to 7. It has the paper's density of APs, and any `changes` but `SIZED`.

    >>> five_aps(0, {"precoder": "fzf"})[1]
    Network(5 APs, 6 users, fzf)
    """
    keywords = {"side": 1000 * math.sqrt(n_aps / 20)} | without(changes, SIZED)
    return served_drop(index=4, seed=seed, n_aps=n_aps, n_users=n_users, **keywords)
