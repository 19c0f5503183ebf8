"""Small vectors and dense systems. Matrices have rows of a whole number of lanes."""

import numpy as np

from cfcore.kernels.compiler import helper
from cfcore.kernels.interface import LANES
from cfcore.kernels.simd import get, lane_sum, load, put, splat, store
from cfcore.kernels.threads import is_set
from cfcore.model.checks import Floats, Indices, Mask


@helper
def whole_lanes(n: int) -> int:
    """The next multiple of eight."""
    return (n + LANES - 1) // LANES * LANES


@helper
def where(on: Mask, indices: Indices) -> int:
    """Put the indices at which `on` holds into `indices`. Returns how many."""
    n = 0
    for m in range(on.size):
        if on[m]:
            indices[n] = m
            n += 1
    return n


@helper
def total(x: Floats) -> float:
    """The sum of a vector."""
    result = 0.0
    for i in range(x.size):
        result += x[i]
    return result


@helper
def copy(source: np.ndarray, target: np.ndarray) -> None:
    """target ← source, entry by entry."""
    for i in range(source.size):
        target.flat[i] = source.flat[i]


@helper
def multiply(source: np.ndarray, factor: float, target: np.ndarray) -> None:
    """target ← factor · source."""
    for k in range(0, source.size, LANES):
        store(target, k, factor * load(source, k))


@helper
def dot(a: np.ndarray, x: np.ndarray) -> float:
    """a · x."""
    result = splat(x.dtype.type(0))
    for k in range(0, x.size, LANES):
        result += load(a, k) * load(x, k)
    return lane_sum(result)


@helper
def factor(a: Floats, n: int, spare: Floats, stop: Indices) -> bool:
    """LU of a[:n, :n] in place without pivoting, keeping inverse pivots. True if every pivot is positive."""
    end = whole_lanes(n)
    for i in range(n):
        if not a[i, i] > 0 or is_set(stop):
            return False
        a[i, i] = inverse = 1 / a[i, i]
        first = i // LANES * LANES
        for j in range(first, first + LANES):
            spare[j - first] = a[i, j] if j > i else 0.0
        head = load(spare, 0)
        for row in range(i + 1, n):
            ratio = a[row, i] * inverse
            store(a, (row, first), load(a, (row, first)) - ratio * head)
            for j in range(first + LANES, end, LANES):
                store(a, (row, j), load(a, (row, j)) - ratio * load(a, (i, j)))
    return True


@helper
def solve(lu: Floats, n: int, x: Floats) -> None:
    """x ← A⁻¹x. Below the diagonal, `factor` leaves L times the pivots."""
    for i in range(n):
        rest = x[i]
        for j in range(i):
            rest -= lu[i, j] * x[j]
        x[i] = rest * lu[i, i]
    for i in range(n - 1, -1, -1):
        rest = 0.0
        for j in range(i + 1, n):
            rest += lu[i, j] * x[j]
        x[i] -= rest * lu[i, i]


@helper
def solve_transposed(lu: Floats, n: int, x: Floats) -> None:
    """x ← A⁻ᵀx."""
    for i in range(n):
        known = x[i] * lu[i, i]
        for j in range(i + 1, n):
            x[j] -= lu[i, j] * known
    for i in range(n - 1, -1, -1):
        x[i] = known = x[i] * lu[i, i]
        for j in range(i):
            x[j] -= lu[i, j] * known


@helper
def factor_lanes(a: Floats, n: int, stop: Indices) -> None:
    """LDLᵀ of eight symmetric systems, on rows and columns 1 to n - 1. a[i, 8j] is entry (i, j ≤ i)."""
    for i in range(1, n):
        if is_set(stop):
            return
        inverse = 1.0 / get(a, (i, i))
        put(a, (i, i), inverse)
        for row in range(i + 1, n):
            ratio = get(a, (row, i)) * inverse
            for j in range(i + 1, row + 1):
                put(a, (row, j), get(a, (row, j)) - ratio * get(a, (j, i)))


@helper
def solve_lanes(a: Floats, n: int, x: Floats) -> None:
    """x ← A⁻¹x for those eight systems, with entry j at x[8j]."""
    for i in range(1, n):
        rest = get(x, i)
        for j in range(1, i):
            rest -= get(a, (i, j)) * get(x, j)
        put(x, i, rest * get(a, (i, i)))
    for i in range(n - 2, 0, -1):
        rest = splat(0.0)
        for j in range(i + 1, n):
            rest += get(a, (j, i)) * get(x, j)
        put(x, i, get(x, i) - rest * get(a, (i, i)))


@helper
def combine(g: Floats, aps: Indices, n: int, x: Floats, out: Floats) -> None:
    """out[m] ← Σ_j x[j] g[m, j] over the first n slots, for the given APs. Every entry is eight lanes."""
    for j in range(0, n, 4):
        a = get(x, j)
        b = get(x, j + 1)
        c = get(x, j + 2)
        d = get(x, j + 3)
        for m in aps:
            part = a * get(g, (m, j)) + b * get(g, (m, j + 1))
            part += c * get(g, (m, j + 2)) + d * get(g, (m, j + 3))
            put(out, m, part + get(out, m) if j else part)


@helper
def project(g: Floats, aps: Indices, n: int, x: Floats, out: Floats) -> None:
    """out[j] ← Σ_m x[m] g[m, j] over the given APs, for the first n slots. Every entry is eight lanes."""
    for j in range(0, n, 4):
        a = b = c = d = splat(0.0)
        for m in aps:
            weight = get(x, m)
            a += weight * get(g, (m, j))
            b += weight * get(g, (m, j + 1))
            c += weight * get(g, (m, j + 2))
            d += weight * get(g, (m, j + 3))
        put(out, j, a)
        put(out, j + 1, b)
        put(out, j + 2, c)
        put(out, j + 3, d)


@helper
def rank(score: Floats, among: Mask, wanted: bool, order: Indices) -> int:
    """Put the indices where `among` equals `wanted` into `order`, by rising score. Returns how many."""
    n = 0
    for m in range(among.size):
        if among[m] == wanted:
            i = n
            while i and score[order[i - 1]] > score[m]:
                order[i] = order[i - 1]
                i -= 1
            order[i] = m
            n += 1
    return n
