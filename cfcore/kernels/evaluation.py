"""What a set of APs costs on a stack of snapshots: the mean power of those that it serves.

The local search and the proof serve networks and plans alike, and what differs between those belongs here.

The snapshot that failed last is tried first, so most sets are refuted by a solve or two. The prices that
refuted a set can be *held*. They then rank the APs that might help, and start the next solves.
"""

import numpy as np

from cfcore.kernels.algebra import copy, total
from cfcore.kernels.beams import HUGE
from cfcore.kernels.certificates import Certificate, new_certificate, read
from cfcore.kernels.compiler import helper, maker
from cfcore.kernels.dual import Solver, bracket, is_settled, new_solver
from cfcore.kernels.interface import PROBE, TIE, TOTAL, Best, Coefficients, Prices, Stack
from cfcore.kernels.prices import Shape, copy_prices
from cfcore.kernels.records import record
from cfcore.kernels.threads import is_set
from cfcore.model.checks import Floats, Indices, Mask

SUSPECTS = 3  # snapshots at the head of the queue, beyond the spare ones, that are expected to fail


@record
class Evaluator:
    """A stack, the best set so far, and room for trying others."""

    stack: Stack
    best: Best
    solver: Solver  # one solver's room does for all snapshots
    certificate: Certificate
    shape: Shape
    size: int  # the number of snapshots
    loaded: int  # the one whose coefficients the solver has
    queue: Indices  # the order in which they are tried
    kept: Prices  # of the last set that served each
    tried: Prices  # of each snapshot's last solve
    held: Prices
    refuted: Mask  # [snapshot]: whether it refuted the last set
    holding: Mask  # [snapshot]: whether it has prices held
    lower: Floats  # [snapshot]: room for bounds on the transmit power
    usefulness: Floats  # [AP]: what `rate_aps` found
    order: Indices  # [AP]: room for a ranking


@maker
def _copied(prices: Prices) -> Prices:
    return Prices(prices.lam.copy(), prices.mu.copy(), prices.y.copy())


@maker
def new_evaluator(stack: Stack, best: Best, is_shared: bool, stop: Indices) -> Evaluator:
    """An evaluator that improves on `best`. Its queue and prices are the stack's, unless that `is_shared`."""
    size, n_aps = stack.hardware.shape
    shape = Shape(n_aps, stack.net.slots.size // size, stack.net.partner.shape[1])
    queue = stack.queue.copy() if is_shared else stack.queue
    kept = _copied(stack.prices) if is_shared else stack.prices
    return Evaluator(
        stack=stack,
        best=best,
        solver=new_solver(stack.net, shape, stop),
        certificate=new_certificate(shape),
        shape=shape,
        size=size,
        loaded=-1,
        queue=queue,
        kept=kept,
        tried=_copied(kept),
        held=_copied(kept),
        refuted=np.zeros(size, np.bool_),
        holding=np.zeros(size, np.bool_),
        lower=np.zeros(size),
        usefulness=np.zeros(n_aps),
        order=np.zeros(n_aps, np.int64),
    )


@helper
def load_snapshot(evaluator: Evaluator, s: int) -> None:
    """Give the solver the coefficients of snapshot `s`."""
    if evaluator.loaded == s:
        return
    net = evaluator.stack.net
    n_aps, blocks, _ = evaluator.shape
    solver = evaluator.solver
    start = evaluator.stack.starts[s]
    end = evaluator.stack.starts[s + 1]
    padded = net.nu.size // evaluator.size
    g = net.g.reshape(net.g.size)[start[1] : end[1]]
    z = net.z.reshape(net.z.size)[start[2] : end[2]]
    rows = 1 if z.size == n_aps * padded else blocks
    solver.net = Coefficients(
        net.users[start[0] : end[0]],
        g.reshape((blocks, n_aps, g.size // max(blocks * n_aps, 1))),
        z.reshape((rows, n_aps, z.size // max(rows * n_aps, 1))),
        net.nu[s * padded : (s + 1) * padded],
        net.partner[s * blocks : (s + 1) * blocks],
        net.slots[s * blocks : (s + 1) * blocks],
    )
    evaluator.loaded = s
    solver.per_user[:, solver.net.users.size :] = 0.0  # another snapshot may have had more users


@helper
def prices_of(evaluator: Evaluator, prices: Prices, s: int) -> Prices:
    """The part of a stack's prices that belongs to snapshot `s`."""
    n_aps, blocks, _ = evaluator.shape
    padded = evaluator.solver.per_user.shape[1]
    lam = prices.lam[s * padded : (s + 1) * padded]
    mu = prices.mu[s * n_aps : (s + 1) * n_aps]
    return Prices(lam, mu, prices.y[s * blocks : (s + 1) * blocks])


@helper
def cost_of(cost: Floats, on: Mask) -> float:
    """The sum over the APs that are on."""
    spent = 0.0
    for m in range(on.size):
        if on[m]:
            spent += cost[m]
    return spent


@helper
def _least_mean(evaluator: Evaluator) -> float:
    """The mean of `evaluator.lower` without its largest, the spare ones, which it overwrites."""
    values = evaluator.lower
    for _ in range(evaluator.stack.spare):
        values[values.argmax()] = 0.0
    return total(values) / (values.size - evaluator.stack.spare)


@helper
def least_transmit(evaluator: Evaluator) -> float:
    """A bound on the mean transmit power of every set."""
    copy(evaluator.stack.floor, evaluator.lower)
    return _least_mean(evaluator)


@helper
def evaluate(evaluator: Evaluator, on: Mask, cutoff: float, need: int) -> tuple[float, float]:
    """A bound on the mean transmit power of `on` and all its subsets, and the mean total power of `on`.

    The bound is infinite if too many snapshots fail, and those then head the queue. The total is infinite if
    the bound reaches `cutoff`, if a solve is stopped or undecided, or for a PROBE, which tries only suspects.
    """
    stack = evaluator.stack
    n = evaluator.size
    queue = evaluator.queue
    floor = stack.floor
    spare = stack.spare
    bound = total(floor)
    power = 0.0
    failed = 0
    copy(floor, evaluator.lower)
    evaluator.refuted[:] = False
    n_tried = min(SUSPECTS * (spare + 1), n) if need == PROBE else n
    for place in range(n_tried):
        s = queue[place]
        limit = np.inf
        if place < spare + SUSPECTS or need == PROBE:  # a limit makes the solver look for a refutation first
            limit = HUGE / 2 if spare else min(HUGE / 2, n * cutoff - (bound - floor[s]))
        kept = prices_of(evaluator, evaluator.kept, s)
        tried = prices_of(evaluator, evaluator.tried, s)
        copy_prices(prices_of(evaluator, evaluator.held, s) if evaluator.holding[s] else kept, tried)
        load_snapshot(evaluator, s)
        lower, upper = bracket(evaluator.solver, stack.a, on, limit, need, tried)
        evaluator.lower[s] = max(lower, floor[s])
        evaluator.refuted[s] = lower >= limit
        bound += evaluator.lower[s] - floor[s]
        if lower == np.inf:
            for i in range(place, 0, -1):
                queue[i] = queue[i - 1]
            queue[0] = s
            failed += 1
            if failed > spare:
                return np.inf, np.inf
        elif not spare and (lower >= limit or bound >= n * cutoff):
            return max(bound / n, cutoff), np.inf
        elif need != PROBE and is_settled(lower, upper, limit, need):
            copy_prices(tried, kept)
            power += upper + cost_of(stack.hardware[s], on)
            evaluator.holding[s] = False
        else:
            power = np.inf
        if is_set(evaluator.solver.stop):
            return 0.0, np.inf
    return _least_mean(evaluator), power / (n - failed)


@helper
def hold(evaluator: Evaluator, refutation: bool) -> None:
    """Hold the prices that refuted the last set, or without `refutation` none."""
    for s in range(evaluator.size):
        evaluator.holding[s] = refutation and evaluator.refuted[s]
        if evaluator.holding[s]:
            copy_prices(prices_of(evaluator, evaluator.tried, s), prices_of(evaluator, evaluator.held, s))


@helper
def rate_aps(evaluator: Evaluator, on: Mask, most: int) -> float:
    """Find each AP's usefulness: at the prices held, with a vote for each snapshot, or else at the others.

    It asks `most` snapshots at most. Returns the bound on the mean transmit power that holds for all sets
    that fit `evaluator.certificate`, which is the last one's.
    """
    stack = evaluator.stack
    usefulness = evaluator.usefulness
    offers = evaluator.certificate.usefulness
    held = evaluator.holding.any()
    bound = 0.0
    usefulness[:] = 0.0
    for s in evaluator.queue:
        if most and evaluator.holding[s] == held:
            load_snapshot(evaluator, s)
            prices = prices_of(evaluator, evaluator.held if held else evaluator.kept, s)
            bound = read(evaluator.solver.net, stack.a, on, prices, evaluator.certificate) - stack.floor[s]
            weight = 1 / (total(offers) + 1e-300) if held else 1.0
            most -= 1
            for m in range(on.size):
                usefulness[m] += weight * offers[m]
    return 0.0 if stack.spare else (bound + total(stack.floor)) / evaluator.size


@helper
def offer(best: Best, on: Mask, power: float) -> None:
    """Keep a set if it is the best so far."""
    if power < best.watts[TOTAL] * (1 - TIE):
        copy(on, best.on)
        best.watts[TOTAL] = power
