"""What would not fit is refused at once, and what is taken stays within its estimate."""

import tracemalloc
import weakref

import numpy as np
import pytest

import cfcore as cf
from cfcore import kernels
from cfcore.allocation import coefficients


def crowd(n_aps, n_users, tau_p, **keywords):
    gain = 10 ** np.random.default_rng(0).uniform(-13, -10, (n_aps, n_users))
    return cf.Network(gain, tau_p=tau_p, pilots=np.arange(n_users) % tau_p, **keywords)


@pytest.mark.parametrize(
    ("tau_p", "method", "cause"),
    [(2, "all_on", "500 users"), (5, "optimal", "workers = 1"), (100, "misocp", "general solver")],
)
def test_what_would_not_fit_is_refused_before_any_kernel_runs(tau_p, method, cause, monkeypatch):
    monkeypatch.delattr(kernels, "call")
    with pytest.raises(ValueError, match=f"{cause}.* GB of memory"):
        cf.solve(crowd(2000, 1000, tau_p), method)


def test_the_peak_of_a_solve_is_within_the_estimate(monkeypatch):
    net, estimates = crowd(300, 200, 2, se_target=0.001), []
    monkeypatch.setattr(coefficients, "check_memory", lambda what, size: estimates.append(size))
    tracemalloc.start()
    try:
        assert cf.allocate(net).status == "optimal"
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert estimates[0] / 2 < peak < estimates[0]


@pytest.mark.parametrize("task", [cf.solve, lambda net: cf.solve(net, "optimal"), cf.diagnose])
def test_the_coefficients_are_never_held_twice(task, monkeypatch):
    call, made = kernels.call, []

    def watched(name, *arguments):
        result = call(name, *arguments)
        if name == "lay_out":
            assert all(earlier() is None for earlier in made)
            made.append(weakref.ref(result.g))
        return result

    monkeypatch.setattr(kernels, "call", watched)
    task(cf.random_network(8, 4))
    assert made
