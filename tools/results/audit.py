"""Check a few proved optima of 20 APs by a route that shares no code with the compiled solver.

The compiled solver only makes suggestions: the optimum, and sets that transmit too much to beat it. A conic
solver confirms each of them from the formulas in `cfcore.model`. As fewer APs never transmit less, one set
bounds the total power of each of its subsets, and plain enumeration shows that no set does better.

The conic solver also checks the cuts of the proof itself, on these drops and on a larger network.
"""

import argparse
from contextlib import suppress
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

import cfcore as cf
from cfcore import stored
from cfcore.allocation import Allocator, scale
from cfcore.allocation.conic import least_power
from cfcore.kernels.interface import LEARNT
from cfcore.model.checks import Indices, Mask, active_mask
from cfcore.model.network import PRECODERS
from cfcore.selection.stack import NO_LIMIT, Search

TOLERANCE = 1e-6
CUTS = 20  # of each proof that are checked
TRIES = 12  # suggestions are cheap, so the one that rules out the most sets is taken


class Audit(NamedTuple):
    """The claimed `optimum` in W, the conic solver's total for that set, and the `covers` that it proved."""

    optimum: float
    confirmed: float
    covers: int


def conic_transmit(net: cf.Network, on: Mask) -> float:
    """The least transmit power of a set in W, by Clarabel. Infinite if it cannot serve the users."""
    cost = (net.pa_inefficiency * net.max_power)[on]
    u = least_power(scale(net).part(on, np.arange(net.n_users)), cost, "clarabel")
    return np.inf if u is None else float(cost @ (u**2).sum(axis=1))


def suggest(allocator: Allocator, on: Mask, cutoff: float, order: Indices) -> Mask:
    """A large set around `on` that seems still to transmit more than `cutoff`. APs join in this order."""
    on = on.copy()
    for ap in order[~on[order]]:
        on[ap] = True
        on[ap] = allocator.solution(on).transmit_power > cutoff
    return on


def audit(net: cf.Network, claim: cf.Solution) -> Audit:
    """Raise ValueError unless no set of APs draws less than the claimed one."""
    bits, allocator = 1 << np.arange(net.n_aps), Allocator(net)
    hardware = np.array([net.sleep_power.sum()])
    for watts in net.extra_power:  # of every set, numbered by its bits
        hardware = np.concatenate([hardware, hardware + watts])
    chosen = np.isin(np.arange(net.n_aps), claim.active)
    confirmed = net.hardware_total(chosen) + conic_transmit(net, chosen)
    if not np.isclose(confirmed, claim.total_power, rtol=TOLERANCE):
        raise ValueError(f"the claimed set draws {confirmed} W, not {claim.total_power} W")
    goal, covers, rng = confirmed * (1 - TOLERANCE), 0, np.random.default_rng(0)
    left = np.argsort(hardware, kind="stable")
    left = left[hardware[left] < goal]
    while left.size:
        on, cutoff = left[0] & bits > 0, goal - hardware[left[0]]
        tries = [suggest(allocator, on, cutoff, rng.permutation(net.n_aps)) for _ in range(TRIES)]
        tries.sort(key=lambda wider: -np.count_nonzero(left & ~(bits @ wider) == 0))
        for grown in [*tries, on]:
            with suppress(cf.SolverError):  # a set at the very edge of feasibility
                transmit, covers = conic_transmit(net, grown), covers + 1
                break
        else:
            raise cf.SolverError(f"Clarabel cannot decide the APs {np.flatnonzero(on)}")
        ruled_out = (left & ~(bits @ grown) == 0) & (hardware[left] + transmit >= goal)
        if not ruled_out[0]:
            raise ValueError(f"the APs {np.flatnonzero(left[0] & bits)} may draw less than {confirmed} W")
        left = left[~ruled_out]
    return Audit(claim.total_power, confirmed, covers)


def check_cuts(net: cf.Network, most_solves: int = NO_LIMIT) -> int:
    """Raise ValueError if a set that the proof refutes transmits less than it says. Returns how many hold.

    CUTS of them are taken, evenly from first to last. Clarabel must decide at least half of them.
    """
    start, held = cf.solve(net), 0
    search = Search([net], np.array([cf.allocate(net).transmit_power]))
    best = search.start(active_mask(start.active, net.n_aps), start.total_power)
    shared = search.prove(best, np.inf, most_solves)
    claims, aps = shared.power[: shared.counts[LEARNT]], np.arange(net.n_aps, dtype=np.uint64)
    for i in np.unique(np.linspace(0, claims.size - 1, min(CUTS, claims.size)).astype(int)):
        failed = shared.known[aps // 64, i] >> aps % 64 & 1 == 0
        with suppress(cf.SolverError):
            if conic_transmit(net, failed) < claims[i] * (1 - 10 * TOLERANCE):
                raise ValueError(f"the APs {np.flatnonzero(failed)} transmit less than {claims[i]} W")
            held += 1
    if held < min(CUTS, claims.size) / 2:
        raise cf.SolverError(f"Clarabel decided only {held} of the cuts for {net}")
    return held


def audit_drop(precoder: str, drop: int) -> dict[str, Any]:
    net = cf.random_network(20, 20, 0, drop, precoder=precoder)
    claim = cf.solve(net, "optimal")
    found = audit(net, claim) if claim.status == "optimal" else Audit(np.inf, np.inf, 0)
    nets = [net, cf.random_network(50, 40, 0, drop, precoder=precoder)]
    cuts = sum(check_cuts(one, 10_000) for one in nets if cf.allocate(one).status == "optimal")
    return {"precoder": precoder, "drop": drop, **found._asdict(), "cuts": cuts}


# Rounding can change the suggestions, and so the number of covers and cuts.
AUDIT = stored.Result(
    "audit",
    audit_drop,
    over={"precoder": PRECODERS, "drop": range(3)},
    sample=1,
    tolerance={"covers": None, "cuts": None},
)


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m tools.results.audit", description=__doc__)
    parser.add_argument("--drops", type=int, default=3, help="of each precoder (default: 3)")
    parser.add_argument("--store", action="store_true", help="renew the results that chapter 8 shows")
    args, rows = parser.parse_args(), stored.Rows()
    if args.drops < 1:
        parser.error("--drops must be at least 1")
    result = replace(AUDIT, over={**AUDIT.over, "drop": range(args.drops)})
    for case in result.cases:
        rows[case] = row = result.compute(case)
        found = "{optimum:.6f} W confirmed by {covers} covers" if row["covers"] else "cannot be served"
        print(("{precoder}, drop {drop}: " + found + "; {cuts} cuts hold").format(**row), flush=True)
    if args.store:
        result.store(rows)


if __name__ == "__main__":
    main()
