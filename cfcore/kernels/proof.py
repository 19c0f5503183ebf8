"""The proved optimum, by implicit hitting sets: each set that fails teaches a cover to the tree.

Stronger or reused cuts do not pay. The best of six covers for each set saves 15% of them. Old certificates
refute one new set in eight, but their covers are so long that only 4% fewer must be learnt. A cardinality cut
("this set fails with any one, or any two, of these APs") gives each user the best terms among those APs. That
is nearly as much as all of them offer, so such cuts save a tenth of the sets and double the time.
"""

import numpy as np

from cfcore.kernels import covers, strengthening
from cfcore.kernels.algebra import copy, rank, total
from cfcore.kernels.certificates import admit, read
from cfcore.kernels.compiler import helper, maker
from cfcore.kernels.covers import EXHAUSTED, FOUND, Tree
from cfcore.kernels.evaluation import (
    Evaluator,
    evaluate,
    hold,
    least_transmit,
    load_snapshot,
    offer,
    prices_of,
    rate_aps,
)
from cfcore.kernels.interface import PROBE, SETTLE, TIE, TOTAL, Bits, Shared
from cfcore.kernels.records import record
from cfcore.kernels.shared import finish, next_node, publish, synchronise
from cfcore.kernels.strengthening import Strengthener, new_strengthener
from cfcore.kernels.threads import heartbeat, is_set, lock, unlock
from cfcore.model.checks import Floats, Mask

MISSES = 2  # single APs that may fail to join a set before its cover is final
ASLEEP = 3.0  # how much later an AP joins if the branch has put it to sleep, where a cover has it for free


@record
class Proof:
    """One worker's tree, and room for growing the sets that it finds."""

    evaluator: Evaluator
    shared: Shared
    tree: Tree
    work: Strengthener
    ready: bool  # whether the strengthener has prices for the next set
    on: Mask
    given: Mask  # `on` before it grew
    cover: Bits  # [word, 1]
    popularity: Floats  # [AP]: the share of the latest sets that had it on
    delay: Floats  # [AP]: a factor on its usefulness, infinite once it has failed to join


@maker
def new_proof(evaluator: Evaluator, shared: Shared) -> Proof:
    """A worker that knows nothing."""
    stack = evaluator.stack
    n_aps = evaluator.shape.aps
    moments = stack.net.z.size > n_aps * stack.net.nu.size
    return Proof(
        evaluator=evaluator,
        shared=shared,
        tree=covers.new_tree(stack.cost, shared.power.size),
        work=new_strengthener(stack.a, evaluator.shape, moments),
        ready=False,
        on=np.zeros(n_aps, np.bool_),
        given=np.zeros(n_aps, np.bool_),
        cover=np.empty((len(shared.known), 1), np.uint64),
        popularity=np.zeros(n_aps),
        delay=np.zeros(n_aps),
    )


@helper
def _prefer(proof: Proof) -> None:
    """Let APs join the set sooner if the tree is fond of them."""
    popularity = proof.popularity
    for m, on in enumerate(proof.on):
        popularity[m] += 0.03 * (on - popularity[m])
        lateness = 1.0 if covers.is_free(proof.tree, m) else ASLEEP
        proof.delay[m] = lateness / np.sqrt(popularity[m] + 0.02)


@helper
def _certify(proof: Proof, s: int, bound: float) -> bool:
    """Whether the strengthener's prices prove, in full precision, that `proof.on` transmits `bound`."""
    evaluator = proof.evaluator
    prices = prices_of(evaluator, evaluator.tried, s)
    copy(proof.work.lam, prices.lam)
    copy(proof.work.y, prices.y)
    prices.mu[:] = 0.0
    holds = read(evaluator.solver.net, evaluator.stack.a, proof.on, prices, evaluator.certificate) >= bound
    for room in evaluator.certificate.room:
        holds &= room > 1e-12
    return holds


@helper
def _strengthen_cheaply(proof: Proof, s: int, cutoff: float) -> float:
    """Grow `proof.on` without solves, on snapshot `s`. Returns a bound that reaches `cutoff`, or 0."""
    evaluator = proof.evaluator
    stack = evaluator.stack
    others = total(stack.floor) - stack.floor[s]
    ceiling = total(stack.a) * (1 + 1e-8)  # no set can transmit more than that
    bound = min((evaluator.size * cutoff - others) * (1 + 1e-9), ceiling)
    load_snapshot(evaluator, s)
    _prefer(proof)
    copy(proof.on, proof.given)
    grown = strengthening.strengthen(
        proof.work, evaluator.solver.net, proof.on, proof.delay, bound, evaluator.solver.stop
    )
    if not (grown and _certify(proof, s, bound)):
        copy(proof.given, proof.on)
        return 0.0
    return np.inf if bound == ceiling else cutoff * (1 + 1e-10)


@helper
def _strengthen_by_solves(proof: Proof, cutoff: float, power: float) -> float:
    """Add APs to `proof.on`, which transmits at least `power`, while that stays at or above `cutoff`.

    APs join in the order of rising usefulness: without a solve if they fit the certificate, and else a few at
    a time. Returns the bound for the grown set.
    """
    evaluator = proof.evaluator
    on = proof.on
    delay = proof.delay
    _prefer(proof)
    need = PROBE if power == np.inf or evaluator.size == 1 else SETTLE  # a mean needs each snapshot's best
    order = evaluator.order
    score = evaluator.usefulness
    size = on.size
    misses = 0
    while misses <= MISSES and not is_set(evaluator.solver.stop):
        bound = rate_aps(evaluator, on, evaluator.size)
        n = 0
        for m in range(on.size):
            score[m] = score[m] * delay[m] if delay[m] < np.inf else np.inf
        for m in order[: rank(score, on, False, order)]:
            if bound >= cutoff and admit(evaluator.certificate, m):
                on[m] = True
                power = min(power, bound)
            elif delay[m] < np.inf:
                order[n] = m
                n += 1
        if not n:
            break
        size = min(size, (n + 3) // 4)
        while size:
            for m in order[:size]:
                on[m] = True
            lower = evaluate(evaluator, on, cutoff, need)[0]
            if lower >= cutoff:
                hold(evaluator, True)
                power = lower
                break
            for m in order[:size]:
                on[m] = False
            size //= 2
        if not size:
            delay[order[0]] = np.inf
            size = 1
            misses += 1
    return power


@helper
def _strengthen(proof: Proof, cutoff: float, power: float) -> float:
    """Enlarge a refuted set: cheaply where one snapshot refutes it and no power limit binds."""
    evaluator = proof.evaluator
    if evaluator.stack.spare:
        return _strengthen_by_solves(proof, cutoff, power)
    for s in range(evaluator.size):
        prices = prices_of(evaluator, evaluator.held, s)
        if evaluator.holding[s] and total(prices.mu) == 0:
            load_snapshot(evaluator, s)
            strengthening.begin(proof.work, evaluator.solver.net, prices)
            bound = _strengthen_cheaply(proof, s, cutoff)
            if bound:
                proof.ready = evaluator.size == 1
                return bound
    return _strengthen_by_solves(proof, cutoff, power)


@helper
def _learn(proof: Proof) -> float:
    """Evaluate the set that the tree stands on, and add its cover. Returns the least total left open.

    Transmit power never rises when an AP is added. So a failed set is grown while it fails, and no subset of
    the result does better.
    """
    evaluator = proof.evaluator
    tree = proof.tree
    on = proof.on
    watts = evaluator.best.watts
    spent = covers.read_set(tree, on)
    floor = tree.floor
    doubt = np.inf
    lower = _strengthen_cheaply(proof, 0, watts[TOTAL] * (1 - TIE) - floor) if proof.ready else 0.0
    if not lower:
        proof.ready = False
        lower, power = evaluate(evaluator, on, watts[TOTAL] - floor, SETTLE)
        hold(evaluator, True)
        lock(proof.shared.counts)
        offer(evaluator.best, on, power)
        goal = watts[TOTAL] * (1 - TIE)
        unlock(proof.shared.counts)
        since = floor if floor + lower >= goal else max(floor, spent)  # it rules out the sets this dear
        if since + lower >= goal:  # else the solver could not decide, or the bound leaves out spare snapshots
            lower = _strengthen(proof, goal - since, lower)
        elif power == np.inf and since + lower < goal * (1 - TIE):
            doubt = since + lower
    publish(proof.shared, on, lower)
    covers.write(on, proof.cover, 0)
    covers.append(tree, tree.depth, proof.cover, 0)  # here it holds in any case
    return doubt


@helper
def prove(proof: Proof) -> None:
    """Raise the lower bound until it meets the best total, which falls if a better set turns up."""
    shared = proof.shared
    tree = proof.tree
    watts = proof.evaluator.best.watts
    stop = proof.evaluator.solver.stop
    while next_node(shared, tree, watts, least_transmit(proof.evaluator), stop):
        outcome = FOUND
        doubt = np.inf
        while outcome != EXHAUSTED:
            heartbeat()
            synchronise(shared, tree, watts)
            outcome = covers.advance(tree)
            if outcome == FOUND:
                doubt = min(doubt, _learn(proof))
            if is_set(stop):
                return
        finish(shared, tree, doubt)
