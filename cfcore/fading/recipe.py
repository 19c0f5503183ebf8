"""The moments of a whole network, from its fading and its precoder."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from cfcore.fading.channels import Fading
from cfcore.fading.precoding import RUNS, AccessPoint
from cfcore.fading.samples import Sampled
from cfcore.model import Moments, Network
from cfcore.model.checks import Complexes, Floats, Indices, Mask, check_memory
from cfcore.model.moments import check_moments_fit
from cfcore.progress import bar

REALIZATIONS = 8000  # draws at an AP, where a fixed number is needed
MOST_DRAWS = 3500  # if none is given
BATCH = 64  # draws at a time
ACCURACY = 0.0025  # the relative standard error of an AP's own means at which its draws end
# The standard errors by which each moment is moved against the users. The margins add up and the errors
# do not, so a user's SINR gets more than this.
DRAW_MARGIN, SAMPLE_MARGIN = 1.0, 2.0


def strongest_clusters(gain: Floats, pilots: Indices) -> Mask:
    """Each AP serves its strongest user on each pilot, and each user is served by its strongest AP."""
    serves = np.zeros(gain.shape, dtype=bool)
    serves[gain.argmax(axis=0), np.arange(gain.shape[1])] = True
    for pilot in np.unique(pilots):
        serves[np.arange(len(gain)), np.where(pilots == pilot, gain, -1).argmax(axis=1)] = True
    return serves


def stderr(replicates: Any) -> Floats:
    """The jackknife's standard error, from estimates that each leave out one run."""
    return np.sqrt(RUNS - 1) * np.std(replicates, axis=0)


def _own_error(means: Complexes) -> float:
    """The root mean square of the relative errors of the served users' own means."""
    own = abs(means.diagonal(0, 1, 2))
    return float(np.sqrt(np.mean((stderr(own) / own.mean(axis=0).clip(1e-300)) ** 2)))


@dataclass(frozen=True, eq=False)
class Recipe:
    """What a network's moments were made from, apart from the network: their `Moments.source`."""

    fading: Fading
    serves: Mask | str  # or "strongest"
    realizations: int | None  # None for as many as `ACCURACY` takes, and a margin
    seed: int
    progress: bool

    def of_users(self, users: Indices) -> "Recipe":
        """The recipe for these users alone."""
        serves = self.serves if isinstance(self.serves, str) else self.serves[:, users]
        return replace(self, fading=self.fading.of_users(users), serves=serves)

    def is_exact(self, precoder: str) -> bool:
        """Whether the moments have a closed form."""
        return precoder == "mrt" and not isinstance(self.fading, Sampled)

    def describe(self, precoder: str) -> str:
        """The fading, and how the moments come from it."""
        clustered = isinstance(self.serves, str) or not self.serves.all()
        if self.is_exact(precoder):
            how = "in closed form"
        elif isinstance(self.fading, Sampled):
            how = "from held-out samples, with a margin for their error"
        elif self.realizations:
            how = f"from {self.realizations} channel draws"
        else:
            how = "simulated, with a margin for their error"
        return f"{self}{', in clusters' if clustered else ''}; moments {how}"

    def moments(self, net: Network, precoder: str) -> Moments:
        """The moments for the pilots and the noise of `net`."""
        check_moments_fit(*net.gain.shape)
        margin = 0.0 if self.realizations else DRAW_MARGIN
        if isinstance(self.fading, Sampled):
            margin = SAMPLE_MARGIN
        shape = (*net.gain.shape, net.n_users)
        mean, variance, errors = np.zeros(shape, complex), np.zeros(shape), np.zeros(shape)
        for place, means, powers in self.replicates(net, precoder, np.ones(net.n_aps, dtype=bool)):
            variances = powers - abs(means) ** 2
            mean[place], variance[place] = means.mean(axis=0), variances.mean(axis=0).clip(0)
            if len(means) > 1:
                errors[place] = stderr(abs(means)) / abs(mean[place]).clip(1e-300)
                variance[place] += margin * stderr(variances)
        against = np.where(np.eye(net.n_users), -margin, margin)  # less signal, and more interference
        mean *= (1 + against * errors).clip(0)
        return Moments(mean, variance + abs(mean) ** 2, source=self)

    def replicates(
        self, net: Network, precoder: str, on: Mask, stream: int = 0
    ) -> Iterator[tuple[Any, np.ndarray, Floats]]:
        """For each AP that is `on`: its place in the moments, and its means and powers without each run.

        A closed form has one replicate. Any `stream` but 0 has other draws, and never the closed form.
        """
        n = net.n_antennas
        check_memory(
            f"the estimators of {net.n_users} users at {n} antennas", 128 * (net.n_users + 16) * n**2
        )
        serves = strongest_clusters(net.gain, net.pilots) if isinstance(self.serves, str) else self.serves
        serves = serves & (net.gain > 0) & on[:, None]
        for m in bar("moments", np.flatnonzero(serves.any(axis=1)).tolist(), self.progress, unit="AP"):
            users = np.flatnonzero(net.gain[m])
            served = serves[m, users]
            folds = range(RUNS if isinstance(self.fading, Sampled) else 1)
            aps = [AccessPoint(self.fading, m, users, served, net, precoder, run) for run in folds]
            if self.is_exact(precoder) and not stream:
                means, powers = aps[0].closed_form()
            else:
                rng = np.random.default_rng(np.random.SeedSequence(self.seed, spawn_key=(stream, m)))
                means, powers = self._simulated(aps, served, rng)
            # What is zero in theory holds only sampling errors, which the solver would be slow to exploit.
            if self.fading.circular:
                means = means * (net.pilots[users, None] == net.pilots[users[served]])
            yield (m, users[:, None], users[served]), means.real if self.fading.mirrored else means, powers

    def _simulated(
        self, aps: list[AccessPoint], served: Mask, rng: np.random.Generator
    ) -> tuple[Complexes, Floats]:
        draws = -(-(self.realizations or MOST_DRAWS) // RUNS)
        batches = -(-draws // BATCH)
        sums = np.zeros((RUNS, 3, served.size, served.sum()), complex)
        done = 0
        for batch in range(batches):
            size = (draws + batch) // batches
            sums += [aps[run % len(aps)].simulate(size, rng) for run in range(RUNS)]
            done += size * (RUNS - 1)
            mean, power, norm = (sums.sum(axis=0) - sums).swapaxes(0, 1) / done
            means, powers = aps[0].normalised(mean, power.real, norm.real)
            if not self.realizations and _own_error(means[:, served]) < ACCURACY:
                break
        return means, powers

    def __str__(self) -> str:
        return str(self.fading)
