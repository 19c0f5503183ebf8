"""A fixed sequence of pseudorandom numbers, so that searches repeat themselves."""

import numpy as np

from cfcore.kernels.compiler import helper


@helper
def hashed(number: int) -> int:
    """A number from 0 to 2⁶² that looks random."""
    x = np.uint64(number + 1) * np.uint64(0x9E3779B97F4A7C15)
    x = (x ^ x >> np.uint64(31)) * np.uint64(0xBF58476D1CE4E5B9)
    return int(np.int64((x ^ x >> np.uint64(29)) >> np.uint64(2)))


@helper
def uniform(number: int) -> float:
    """A number between 0 and 1 that looks random."""
    return ((hashed(number) >> 32) + 0.5) / 2**30
