"""Small vectors and dense systems. Matrices have rows of a whole number of lanes."""

import numpy as np

from cfcore.kernels.compiler import helper
from cfcore.kernels.interface import LANES
from cfcore.kernels.simd import lane_sum, load, splat, store
from cfcore.kernels.threads import is_set
from cfcore.model.checks import Floats, Indices, Mask


@helper
def total(x: Floats) -> float:
    """The sum of a vector."""
    result = 0.0
    for i in range(x.size):
        result += x[i]
    return result


@helper
def copy(source: np.ndarray, target: np.ndarray) -> None:
    """target ← source, for vectors of any type."""
    for i in range(source.size):
        target[i] = source[i]


@helper
def row_dot(a: Floats, row: int, x: Floats) -> float:
    """a[row] · x."""
    result = splat(0.0)
    for k in range(0, x.size, LANES):
        result += load(a, (row, k)) * load(x, k)
    return lane_sum(result)


@helper
def factor(a: Floats, n: int, spare: Floats, stop: Indices) -> bool:
    """LU of a[:n, :n] in place without pivoting, keeping inverse pivots. True if every pivot is positive."""
    end = (n + LANES - 1) // LANES * LANES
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
    for i in range(np.uint64(n)):  # unsigned indices need no check for wrapping round
        rest = x[i]
        for j in range(i):
            rest -= lu[i, j] * x[j]
        x[i] = rest * lu[i, i]
    for i in range(n - 1, -1, -1):
        rest = 0.0
        for j in range(np.uint64(i + 1), np.uint64(n)):
            rest += lu[i, j] * x[j]
        x[i] -= rest * lu[i, i]


@helper
def solve_transposed(lu: Floats, n: int, x: Floats) -> None:
    """x ← A⁻ᵀx."""
    for i in range(n):
        known = x[i] * lu[i, i]
        for j in range(np.uint64(i + 1), np.uint64(n)):
            x[j] -= lu[i, j] * known
    for i in range(n - 1, -1, -1):
        x[i] = known = x[i] * lu[i, i]
        for j in range(np.uint64(i)):
            x[j] -= lu[i, j] * known


@helper
def factor_lanes(a: Floats, n: int, stop: Indices) -> None:
    """LDLᵀ of eight symmetric systems, on rows and columns 1 to n - 1. a[i, 8j] is entry (i, j ≤ i)."""
    for i in range(1, n):
        if is_set(stop):
            return
        inverse = 1.0 / load(a, (i, LANES * i))
        store(a, (i, LANES * i), inverse)
        for row in range(i + 1, n):
            ratio = load(a, (row, LANES * i)) * inverse
            for j in range(i + 1, row + 1):
                store(a, (row, LANES * j), load(a, (row, LANES * j)) - ratio * load(a, (j, LANES * i)))


@helper
def solve_lanes(a: Floats, n: int, x: Floats) -> None:
    """x ← A⁻¹x for those eight systems, with entry j at x[8j]."""
    for i in range(1, n):
        rest = load(x, LANES * i)
        for j in range(1, i):
            rest -= load(a, (i, LANES * j)) * load(x, LANES * j)
        store(x, LANES * i, rest * load(a, (i, LANES * i)))
    for i in range(n - 2, 0, -1):
        rest = splat(0.0)
        for j in range(i + 1, n):
            rest += load(a, (j, LANES * i)) * load(x, LANES * j)
        store(x, LANES * i, load(x, LANES * i) - rest * load(a, (i, LANES * i)))


@helper
def combine(g: Floats, aps: Indices, n: int, x: Floats, out: Floats) -> None:
    """out[m] ← Σ_j x[j] g[m, j] over the first n slots, for the given APs. Every entry is eight lanes."""
    for j in range(0, LANES * n, 4 * LANES):
        a = load(x, j)
        b = load(x, j + 8)
        c = load(x, j + 16)
        d = load(x, j + 24)
        for m in aps:
            part = a * load(g, (m, j)) + b * load(g, (m, j + 8))
            part += c * load(g, (m, j + 16)) + d * load(g, (m, j + 24))
            store(out, LANES * m, part + load(out, LANES * m) if j else part)


@helper
def project(g: Floats, aps: Indices, n: int, x: Floats, out: Floats) -> None:
    """out[j] ← Σ_m x[m] g[m, j] over the given APs, for the first n slots. Every entry is eight lanes."""
    for j in range(0, LANES * n, 4 * LANES):
        a = b = c = d = splat(0.0)
        for m in aps:
            weight = load(x, LANES * m)
            a += weight * load(g, (m, j))
            b += weight * load(g, (m, j + 8))
            c += weight * load(g, (m, j + 16))
            d += weight * load(g, (m, j + 24))
        store(out, j, a)
        store(out, j + 8, b)
        store(out, j + 16, c)
        store(out, j + 24, d)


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
