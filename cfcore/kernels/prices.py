"""Reading the `Coefficients` and their `Prices`."""

from typing import NamedTuple

import numpy as np

from cfcore.kernels.algebra import copy, row_dot
from cfcore.kernels.compiler import helper
from cfcore.kernels.interface import LANES, Coefficients, Prices
from cfcore.kernels.simd import load, splat, store
from cfcore.model.checks import Floats, Indices


class Shape(NamedTuple):
    """The size of a network, for making room."""

    aps: int
    blocks: int
    width: int  # 8 · slots


@helper
def copy_prices(source: Prices, target: Prices) -> None:
    """target ← source."""
    copy(source.lam, target.lam)
    copy(source.mu, target.mu)
    for block in range(source.y.shape[0]):
        copy(source.y[block], target.y[block])


@helper
def of_partners(partner: Indices, x: np.ndarray, out: np.ndarray) -> None:
    """Spread x [user] over a block's slots, with zeros in slot 0 and the spare ones."""
    for i in range(partner.size):
        out[i] = x[np.uint64(partner[i])] if partner[i] >= 0 else 0.0


@helper
def price_power(z: Floats, aps: Indices, w: Floats, lam: Floats, inverse: bool, out: Floats) -> None:
    """out [8 · AP + lane] ← D = w + Σ_k λ_k z_k, the price of an AP's power for a block's users, or 1 / D."""
    if z.shape[1] == lam.size:
        for m in aps:
            price = w[m] + row_dot(z, m, lam)
            store(out, LANES * m, 1 / price if inverse else price)
        return
    for m in aps:
        a = splat(w[m])
        b = splat(0.0)
        c = splat(0.0)
        d = splat(0.0)
        for k in range(0, lam.size, 4):
            i = np.uint64(k)
            first = LANES * k
            a += load(z, (m, first)) * lam[i]
            b += load(z, (m, first + 8)) * lam[i + np.uint64(1)]
            c += load(z, (m, first + 16)) * lam[i + np.uint64(2)]
            d += load(z, (m, first + 24)) * lam[i + np.uint64(3)]
        a += b + (c + d)
        store(out, LANES * m, 1.0 / a if inverse else a)


@helper
def z_row(net: Coefficients, block: int) -> int:
    """The row of z, and so of D, that holds for a block."""
    return min(block, net.z.shape[0] - 1)
