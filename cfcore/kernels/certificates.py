"""What one solve's prices say about other sets of APs.

With λ and y held, λ ≤ T(λ) reads c_k + Σ_{m on} t_mk ≤ 1 for every user k, where the *term* t_mk is AP m's
part of λ_k F_k / ν_k. So the prices prove the same bound for every set whose terms fit into each user's
*room* 1 - c_k, and the terms rank the APs by what they offer.
"""

import numpy as np

from cfcore.kernels.algebra import combine, total
from cfcore.kernels.beams import leak_cost
from cfcore.kernels.compiler import helper, maker
from cfcore.kernels.interface import LANES, Coefficients, Prices
from cfcore.kernels.prices import Shape, of_partners, price_power
from cfcore.kernels.records import record
from cfcore.kernels.simd import get, if_positive, lane_sum, put, splat
from cfcore.model.checks import Floats, Indices, Mask


@record
class Certificate:
    """Prices, read as K inequalities in the on/off vector."""

    terms: Floats  # [block, 8 · AP + lane]
    room: Floats  # [user]: what the APs that are on leave
    usefulness: Floats  # [AP]: Σ_k λ_k t_mk / (1 + t_mk), which orders the searches
    everyone: Indices  # 0 to M - 1
    per_ap: Floats  # two spare rows
    per_slot: Floats  # and one


@maker
def new_certificate(shape: Shape) -> Certificate:
    """Room for any set of APs."""
    n_aps, blocks, width = shape
    return Certificate(
        terms=np.zeros((blocks, LANES * n_aps)),
        room=np.zeros(LANES * blocks),
        usefulness=np.zeros(n_aps),
        everyone=np.arange(n_aps),
        per_ap=np.zeros((2, LANES * n_aps)),
        per_slot=np.zeros(width),
    )


@helper
def read(net: Coefficients, a: Floats, on: Mask, prices: Prices, certificate: Certificate) -> float:
    """Fill in the certificate. Returns the bound Σλ - Σμ that it proves for the sets that fit."""
    w = certificate.per_ap[0]
    inv_d = certificate.per_ap[1]
    usefulness = certificate.usefulness
    for m in range(on.size):
        w[m] = a[m] + prices.mu[m]
        usefulness[m] = 0.0
    for block in range(net.slots.size):
        if block < net.z.shape[0]:
            price_power(net.z[block], certificate.everyone, w, prices.lam, True, inv_d)
        terms = certificate.terms[block]
        slots = net.slots[block]
        nu = get(net.nu, block)
        lam = get(prices.lam, block)
        share = if_positive(nu, lam / nu, 0.0)
        of_partners(net.partner[block], prices.lam, certificate.per_slot)
        room = 1.0 - share * leak_cost(slots, certificate.per_slot, prices.y[block])
        combine(net.g[block], certificate.everyone, slots, prices.y[block], terms)
        for m in range(on.size):
            rest = get(terms, m)
            term = if_positive(rest, 0.0, rest * rest) * share * get(inv_d, m)
            put(terms, m, term)
            usefulness[m] += lane_sum(lam * term / (1.0 + term))
            if on[m]:
                room -= term
        put(certificate.room, block, room)
    return total(prices.lam) - total(prices.mu) * (1 + 1e-14)


@helper
def admit(certificate: Certificate, ap: int) -> bool:
    """Count this AP as on, if the bound then still holds."""
    terms = certificate.terms
    room = certificate.room
    misses = splat(0.0)
    for block in range(terms.shape[0]):
        misses += if_positive(get(room, block) - get(terms, (block, ap)), 0.0, 1.0)
    if lane_sum(misses) > 0:
        return False
    for block in range(terms.shape[0]):
        put(room, block, get(room, block) - get(terms, (block, ap)))
    return True
