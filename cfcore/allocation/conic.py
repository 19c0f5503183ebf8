"""Least weighted power for a set of APs, as a second-order cone program in CVXPY."""

import time
import warnings
from typing import Any, NamedTuple

import cvxpy as cp
import numpy as np

from cfcore.allocation.scaling import Scaled, ScaledMoments
from cfcore.allocation.solution import SolverError, check_time
from cfcore.model.checks import Floats
from cfcore.model.formulas import channel_statistics
from cfcore.model.network import Network

# Tighter than the solvers' defaults, as answers are checked against Lemma 2 to 1e-6.
SETTINGS: dict[str, dict[str, Any]] = {
    "clarabel": {"tol_feas": 1e-9, "tol_gap_rel": 1e-9, "tol_gap_abs": 1e-9},
    "ecos": {"feastol": 1e-9, "reltol": 1e-9, "abstol": 1e-9, "max_iters": 200},
    "scs": {"eps_abs": 1e-9, "eps_rel": 1e-9, "max_iters": 200_000},
}
TIME_LIMIT = {"clarabel": "time_limit", "scs": "time_limit_secs"}  # ECOS has none


def printed_problem(net: Network) -> cp.Problem:
    """Problem (25) as the paper prints it, with every AP on. Its value is √(total power in W).

    Only the noise is divided out of (25c), without which solvers return nonsense.
    The variable ``u`` (M, K) holds √ρ.
    """
    gamma, z = channel_statistics(net)
    g = np.sqrt(net.array_gain * gamma / net.noise_dl)  # (22), (21)
    z = np.sqrt(z / net.noise_dl)
    u = cp.Variable(net.gain.shape, nonneg=True, name="u")
    s = cp.Variable(name="s")
    drawn = cp.vec(cp.multiply(np.sqrt(net.pa_inefficiency)[:, None], u), order="C")
    constraints = [cp.norm(cp.hstack([drawn, np.sqrt(net.hardware_power.sum())])) <= s]  # (20), (25b)
    for k, nu in enumerate(net.sinr_target):
        coherent = [g[:, k] @ u[:, j] for j in np.flatnonzero(net.shares_pilot[k])]
        spread = cp.norm(cp.multiply(z[:, [k]], u), axis=0)
        constraints.append(np.sqrt(nu) * cp.norm(cp.hstack([*coherent, spread, 1])) <= g[:, k] @ u[:, k])
    constraints.append(cp.norm(u, axis=1) <= np.sqrt(net.max_power))  # (25d)
    return cp.Problem(cp.Minimize(s), constraints)


def _coupling(data: Scaled | ScaledMoments, v: Floats) -> Floats:
    """[k, j]: the interference at user k from amplitudes v[:, j]."""
    if isinstance(data, ScaledMoments):
        return np.einsum("mkj,mj->kj", data.z, v**2) + abs(np.einsum("mkj,mj->kj", data.leak, v)) ** 2
    return data.z.T @ v**2 + data.shares_pilot * (data.g.T @ v) ** 2


class Sizes(NamedTuple):
    """Likely sizes of the amplitudes `u` (M, K), their rows' norms `q` (M,), and the cones' `floor` (K,)."""

    u: Floats
    q: Floats
    floor: Floats


def likely_sizes(data: Scaled | ScaledMoments, guess: Floats | None = None) -> Sizes:
    """The units in which solvers meet numbers near 1, judged from rough amplitudes if there are any."""
    g = data.g  # z[m, k, j] is the same for all j in Lemma 2
    z = np.atleast_3d(data.z)
    nu = data.nu
    beams = g / (g**2).sum(axis=0).clip(1e-300)
    if guess is None:
        guess = (beams * np.sqrt(nu)).clip(max=1.0)
    sent = guess**2
    heard = sent.sum(axis=1) @ data.z if isinstance(data, Scaled) else np.einsum("mkj,mj->k", z, sent)
    floor = np.sqrt(1 + heard)  # interference and noise at each user
    user_size = np.maximum(np.linalg.norm(beams, axis=0) * np.sqrt(nu) * floor, np.linalg.norm(guess, axis=0))
    user_size = user_size.clip(1e-100, 1.0)
    # An AP cannot send much more than what its most exposed user tolerates.
    tolerated = np.sqrt(nu.size) * floor[:, None] / np.sqrt(z.clip(1e-300))
    size = np.minimum(user_size, tolerated.min(axis=1))
    return Sizes(size, size.max(axis=1), floor)


def compact_problem(
    data: Scaled | ScaledMoments, a: Floats, guess: Floats | Sizes | None = None
) -> tuple[cp.Problem, cp.Expression]:
    """The compact form of (25), which minimises Σ a_m p_m, and its amplitudes u (M, K).

    Non-coherent interference sees only each AP's total q², so user k's cone has M + |P_k| entries.
    With moments it sees each amplitude, and the cone has M K entries and up to two for each other user.
    The variables are scaled by `guess`: rough amplitudes, or the sizes themselves.
    """
    g, z, nu, _ = data
    size, ap_size, floor = guess if isinstance(guess, Sizes) else likely_sizes(data, guess)
    x = cp.Variable(g.shape, nonneg=True)
    r = cp.Variable(g.shape[0])
    u = cp.multiply(size, x)
    q = cp.multiply(ap_size, r)
    constraints: list[cp.Constraint] = [cp.SOC(r, cp.multiply(size / ap_size[:, None], x), axis=1)]
    for k in np.flatnonzero(nu).tolist():
        gain = g[:, k] / floor[k]
        if isinstance(data, Scaled):
            terms = [cp.multiply(np.sqrt(z[:, k]) / floor[k], q), 1 / floor[k]]
            if data.shares_pilot[k].any():
                terms.append(gain @ u[:, np.flatnonzero(data.shares_pilot[k])])
        else:
            heard = z[:, k].nonzero()
            others, leak = data.leaks(k)
            terms = []
            if heard[0].size:
                terms.append(cp.multiply(np.sqrt(z[:, k][heard]) / floor[k], u[heard]))
            terms.append(1 / floor[k])
            if others.size:
                terms.append(cp.sum(cp.multiply(leak / floor[k], u[:, others]), axis=0))
        constraints.append(cp.SOC(gain / np.sqrt(nu[k]) @ u[:, k], cp.hstack(terms)))
    weights = np.sqrt(a) / np.linalg.norm(np.sqrt(a) * ap_size)
    reachable = np.flatnonzero(ap_size > 1e-4)  # a limit 80 dB away harms the scaling; it is checked after
    limits = [q[reachable] <= 1] if reachable.size else []
    return cp.Problem(cp.Minimize(cp.norm(cp.multiply(weights, q))), constraints + limits), u


def _tighten(data: Scaled | ScaledMoments, u: Floats) -> Floats | None:
    """Rescale each user's amplitudes to meet its target exactly. None if that cannot be done."""
    v = u.clip(0) / (data.g * u.clip(0)).sum(axis=0)
    x = np.linalg.solve(np.diag(1 / data.nu) - _coupling(data, v), np.ones(data.nu.size))
    return v * np.sqrt(x) if (x > 0).all() else None


def _solve(problem: cp.Problem, solver: str, deadline: float) -> None:
    """`problem.solve`, but it keeps to the deadline and to Ctrl-C, which SCS and ECOS would swallow."""
    settings = dict(SETTINGS[solver])
    raw, chain, inverse = problem.get_problem_data(solver.upper(), solver_opts=settings)
    if solver in TIME_LIMIT and deadline < np.inf:
        settings[TIME_LIMIT[solver]] = max(deadline - time.monotonic(), 1e-3)
    result = chain.solve_via_data(problem, raw, solver_opts=settings)
    info = result["info"] if isinstance(result, dict) else {}
    if info.get("status_val") == -5 or info.get("exitFlag") == -4:
        raise KeyboardInterrupt
    check_time(deadline)
    problem.unpack_results(result, chain, inverse)


def least_power(
    data: Scaled | ScaledMoments, a: Floats, solver: str, deadline: float = np.inf
) -> Floats | None:
    """The amplitudes (M, K) that minimise Σ a_m p_m, or None if no amplitudes meet the targets (all > 0)."""
    if (data.g.sum(axis=0) ** 2 < data.nu).any():  # even with every AP to itself at full power
        return None
    guess = None
    status = "no answer"
    for _ in range(3):  # a rough answer sizes the next attempt
        check_time(deadline)
        problem, u = compact_problem(data, a, guess)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # the status and the amplitudes are judged here
            try:
                _solve(problem, solver, deadline)
            except cp.SolverError as error:
                raise SolverError(f"{solver} failed: {error}") from error
            status = problem.status
            if status == cp.INFEASIBLE:
                return None
            if u.value is None:
                break
            guess = np.asarray(u.value).clip(0, 1)
            if isinstance(data, ScaledMoments):  # a precoder that nobody hears gets no power at all
                guess *= (data.g > 0) | data.leak.any(axis=1)
            exact = _tighten(data, guess)
        if exact is not None:
            p = (exact**2).sum(axis=1)
            rough = (guess**2).sum(axis=1)
            if p.max() <= 1 + 5e-7 and abs(a @ p - a @ rough) <= 1e-6 * (a @ p):
                return exact
    raise SolverError(f"{solver} found neither accurate powers nor a proof that none exist ({status})")
