"""Reading the `Coefficients` and their `Prices`."""

from typing import NamedTuple

from numpy import ndarray

from cfcore.kernels.algebra import copy, dot
from cfcore.kernels.compiler import helper
from cfcore.kernels.interface import Coefficients, Prices
from cfcore.kernels.simd import get, put, splat
from cfcore.model.checks import Indices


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
    copy(source.y, target.y)


@helper
def of_partners(partner: Indices, x: ndarray, out: ndarray) -> None:
    """Spread x [user] over a block's slots, with zeros in slot 0 and the spare ones."""
    for i in range(partner.size):
        out[i] = x[partner[i]] if partner[i] >= 0 else 0.0


@helper
def price_power(z: ndarray, aps: Indices, w: ndarray, lam: ndarray, inverse: bool, out: ndarray) -> None:
    """out [8 · AP + lane] ← D = w + Σ_k λ_k z_k, the price of an AP's power for a block's users, or 1 / D."""
    if z.shape[1] == lam.size:
        for m in aps:
            price = w[m] + dot(z[m], lam)
            put(out, m, 1 / price if inverse else price)
        return
    for m in aps:
        a = splat(w[m])
        b = c = d = splat(lam.dtype.type(0))
        for k in range(0, lam.size, 4):
            a += get(z, (m, k)) * lam[k]
            b += get(z, (m, k + 1)) * lam[k + 1]
            c += get(z, (m, k + 2)) * lam[k + 2]
            d += get(z, (m, k + 3)) * lam[k + 3]
        a += b + (c + d)
        put(out, m, 1.0 / a if inverse else a)


@helper
def z_row(net: Coefficients, block: int) -> int:
    """The row of z, and so of D, that holds for a block."""
    return min(block, net.z.shape[0] - 1)
