"""Channels of which only samples are known. No precoder is tried on a sample that it was learnt from."""

import numpy as np
from numpy.typing import ArrayLike

from cfcore.fading.channels import Fading, Links, shuffled
from cfcore.fading.precoding import RUNS
from cfcore.model.checks import Complexes, Floats, Indices, complex_array

STANDS_OUT = 20  # if the mean is zero, n ‖sample mean‖² / E‖h‖² passes this with a chance of 2e-9 or less
PER_ANTENNA = 5  # samples, or the APs would learn too little of the covariances
MOST_ERROR = 0.03  # of a typical link's gain. Beyond it, the margin for the error would cost too much power


def _covariance(centred: Complexes) -> Complexes:
    """The covariances of samples (users, n, N). Those that chance could have shaped are taken to be white.

    Local MMSE would otherwise tell the users of a pilot apart by differences that their channels lack.
    Shrinking all of them towards white does harm: it fills the nulls of those that have a low rank.
    """
    _, size, n = centred.shape
    covariance, energy = centred.mT @ centred.conj() / size, np.vecdot(centred, centred).real
    white = energy.mean(axis=1)[:, None, None] / n * np.eye(n)
    by_chance = ((energy**2).mean(axis=1) - np.linalg.matrix_norm(covariance) ** 2) / size
    shaped = np.linalg.matrix_norm(covariance - white) ** 2 > (1 + 6 / n) * by_chance  # four deviations
    return np.where(shaped[:, None, None], covariance, white)


def _needed(energy: Floats, n_antennas: int) -> float:
    """How many samples it takes, judging by the energies (n, links) of these, alone and in blocks."""
    variance = 1 / n_antennas  # of one sample's relative energy, in uncorrelated fading
    if len(energy) >= RUNS and energy.size:
        energy = energy / energy.mean(axis=0)
        blocks = np.array([block.mean(axis=0) for block in np.array_split(energy, RUNS)])
        # Blocks that scatter well beyond chance show that neighbouring samples are alike.
        variance = max(energy.var(), blocks.var() * len(energy) / RUNS / 1.3)
    return max(variance / MOST_ERROR**2, PER_ANTENNA * n_antennas, RUNS)


class Sampled(Fading):
    """Each run draws from one block of the samples, and its APs learn their statistics from the other blocks.

    The blocks are consecutive, so that samples which are alike because they are close in time stay together.
    """

    per_link = ("gain", "samples")

    def __init__(self, samples: ArrayLike, fixed_phase: bool | None) -> None:
        samples = complex_array("samples", samples)
        if samples.ndim != 4 or not samples.size:
            raise ValueError(
                f"samples must have shape (samples, APs, users, antennas), got shape {samples.shape}"
            )
        if fixed_phase not in (None, True, False):
            raise ValueError(f"fixed_phase must be True, False or None, got {fixed_phase!r}")
        distinct = np.unique(samples.sum(axis=(1, 2, 3)), return_index=True)[1]
        if distinct.size < len(samples):  # a copy would not be held out with its original
            samples = samples[np.sort(distinct)]
        self.size, self.n_antennas = len(samples), samples.shape[3]
        energies = np.vecdot(samples, samples).real
        energy = energies.mean(axis=0)
        if self.size < (needed := _needed(energies[:, energy > 0], self.n_antennas)):
            raise ValueError(
                f"too few channel samples to tell what the users get on other channels: each link has "
                f"{self.size} different ones, and needs about {np.ceil(0.125 * needed) * 10:.0f}. Give more, "
                "or solve the gains alone as uncorrelated fading"
            )
        if fixed_phase is None:
            steady = (abs(samples.mean(axis=0)) ** 2).sum(axis=2)
            fixed_phase = bool((self.size * steady > STANDS_OUT * energy).any())
        self.samples = samples.transpose(1, 2, 0, 3)
        self.gain, self.circular = energy / self.n_antennas, not fixed_phase

    def links(self, ap: int, users: Indices, run: int) -> Links:
        samples, held_out = self.samples[ap, users], np.arange(self.size) * RUNS // self.size == run
        learnt, mean = samples[:, ~held_out], None
        if not self.circular:
            mean = learnt.mean(axis=1, keepdims=True)
            learnt -= mean
        return Links(_covariance(learnt), samples[:, held_out], mean)

    def draw(self, vectors: Complexes, n: int, rng: np.random.Generator) -> Complexes:
        n_users, size, _ = vectors.shape
        channels = np.take_along_axis(vectors, shuffled(n_users, size, n, rng)[..., None], axis=1)
        if self.circular:
            channels *= np.exp(2j * np.pi * rng.random((n_users, n, 1)))
        return channels

    def __str__(self) -> str:
        return f"{self.size} samples with {'random' if self.circular else 'fixed'} phases"
