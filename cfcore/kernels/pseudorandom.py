"""A fixed sequence of pseudorandom numbers, so that searches repeat themselves.

The kernels link to no library, so the logarithm and the exponential are series here, good to ten digits.
"""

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


@helper
def exponential(number: int) -> float:
    """-log(uniform(number)), which is exponentially distributed."""
    root = uniform(number)
    for _ in range(10):
        root = np.sqrt(root)
    t = (1 - root) / (1 + root)
    return 2048 * (t + t**3 / 3 + t**5 / 5)


@helper
def exp(x: float) -> float:
    """eˣ, for x from -30 to 0."""
    t = x / 4096
    return (1 + t + t**2 / 2 + t**3 / 6 + t**4 / 24 + t**5 / 120) ** 4096
