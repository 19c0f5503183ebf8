"""Snapshots: networks with the same APs, whose users and gains may differ."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from cfcore.allocation import allocate
from cfcore.model import Network
from cfcore.model.checks import Floats, Mask, scalar
from cfcore.model.network import check_network
from cfcore.progress import bar

OF_THE_APS = ("n_antennas", "max_power", "pa_inefficiency", "fixed_power", "traffic_power", "sleep_power")


def listed(name: str, snapshots: Any, may_be_empty: bool = False) -> list[Network]:
    """The argument `name` as a list of networks."""
    if not isinstance(snapshots, Iterable) or isinstance(snapshots, str | bytes | Mapping):
        example = ", such as [net]" if isinstance(snapshots, Network) else ""
        raise ValueError(f"{name} must be a list of Networks{example}, got {type(snapshots).__name__}")
    nets = list(snapshots)
    if not nets and not may_be_empty:
        raise ValueError(f"{name} is empty: give at least one Network")
    for i, net in enumerate(nets):
        check_network(f"{name}[{i}]", net)
    return nets


def check_same_aps(named: Mapping[str, Sequence[Network]]) -> None:
    """Raise a ValueError unless all networks in these lists agree about the APs."""
    nets = {f"{name}[{i}]": net for name in named for i, net in enumerate(named[name])}
    origin, first = next(iter(nets.items()))
    for label, net in nets.items():
        if net.n_aps != first.n_aps:
            raise ValueError(
                f"{label} has {net.n_aps} APs and {origin} has {first.n_aps}: all need the same APs"
            )
        for field in OF_THE_APS:
            ours, theirs = np.atleast_1d(getattr(net, field), getattr(first, field))
            if (differs := abs(ours - theirs) > 1e-12 * theirs).any():
                m = differs.argmax()
                raise ValueError(
                    f"{label} has {field} {ours[m]:.12g} at AP {m} and {origin} has {theirs[m]:.12g}: "
                    "all need the same APs"
                )


def share(name: str, value: Any) -> float:
    """A number from 0 to below 1."""
    if (number := scalar(name, value, strict=False)) >= 1:
        raise ValueError(f"{name} must be a share below 1, such as 0.05 for 5%, got {number:g}")
    return number


def powers(nets: Sequence[Network], on: Mask | None, progress: bool = False) -> tuple[Floats, Floats]:
    """Each snapshot's least total and transmit power with these APs, checked. Infinite if unserved."""
    watts = np.empty((2, len(nets)))
    for s, net in enumerate(bar("solving", nets, progress, unit="snapshot")):
        solution = allocate(net, on)
        watts[:, s] = solution.total_power, solution.transmit_power
    return watts[0], watts[1]


def mean_served(power: Floats) -> float:
    """The mean of the finite powers, and infinite if there is none."""
    served = power[np.isfinite(power)]
    return float(served.mean()) if served.size else np.inf
