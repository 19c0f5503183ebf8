"""The published rules, on networks that are not like the paper's."""

import numpy as np
import pytest

import cfcore as cf
from cfcore import baselines
from cfcore.allocation import Allocator

NAMES = [rule.__name__ for rule in baselines.RULES]


def uneven(seed):
    """Unheard links, APs that differ, sleep that costs, and perhaps users who ask for nothing."""
    rng = np.random.default_rng(seed)
    net = cf.random_network(7, 4, seed, side=500)
    fixed = rng.choice([0, 0.5, 5], 7)
    return net.replace(
        gain=net.gain * (rng.random(net.gain.shape) > 0.3),
        fixed_power=fixed,
        sleep_power=fixed * rng.choice([0, 0.2, 1], 7),
        se_target=rng.choice([0, 1, 2], 4) * (seed % 5 > 0),
    )


@pytest.mark.parametrize("seed", range(20))
def test_every_rule_lies_between_the_optimum_and_all_on(seed):
    net = uneven(seed)
    least, most = (cf.solve(net, method).total_power for method in ("exhaustive", "all_on"))
    for name in NAMES:
        assert least * (1 - 1e-6) <= cf.solve(net, name).total_power <= most * (1 + 1e-6), name


@pytest.mark.parametrize("seed", range(1, 15))
def test_greedy_removal_skips_no_solve_that_would_change_its_choice(seed):
    net = cf.random_network(8, 5, seed, side=600, fixed_power=np.linspace(1, 6, 8))

    def cheapest(now):
        return min(now.active, key=lambda m: cf.allocate(net, set(now.active) - {m}).total_power)

    plain = baselines.switch_off(Allocator(net), cheapest)
    assert cf.solve(net, "greedy_removal").total_power == pytest.approx(plain.total_power)


def test_the_best_cutoff_is_the_cheapest_along_its_order():
    net, merit = cf.random_network(10, 5, side=600), np.random.default_rng(0).random(10)
    powers = [cf.allocate(net, merit.argsort()[asleep:]).total_power for asleep in range(10)]
    assert baselines.best_cutoff(Allocator(net), merit).total_power == pytest.approx(min(powers))


@pytest.mark.parametrize("merit", [[1, 2], [1, 2, np.nan]])
def test_a_bad_merit_is_named(merit):
    with pytest.raises(ValueError, match="^merit"):
        baselines.best_cutoff(Allocator(cf.random_network(3, 2)), merit)


@pytest.mark.parametrize("name", NAMES)
def test_a_rule_that_has_no_time_still_serves_the_users(name):
    assert cf.solve(cf.random_network(), name, time_limit=0).status == "feasible"
