"""A sleeping AP's power counts everywhere. The reference enumerates the sets and adds the watts itself."""

from importlib.util import find_spec
from itertools import product

import numpy as np
import pytest

import cfcore as cf
from cfcore.model import total_power

N_APS = 5
SETS = np.array(list(product([False, True], repeat=N_APS)))


def hardware(seed, n_aps=N_APS):
    """APs that differ in how much sleep saves, so that the best set depends on it. One saves nothing."""
    rng = np.random.default_rng(seed)
    fixed = rng.uniform(1, 8, n_aps)
    share = np.append(rng.uniform(0, 1, n_aps - 1), 1.0)
    return {"fixed_power": fixed, "sleep_power": share * fixed, "traffic_power": 2.5e-10 * (seed % 2)}


def network(seed, index=0, n_users=4, **keywords):
    return cf.random_network(N_APS, n_users, seed, index, side=500, **hardware(seed), **keywords)


def totals(net, sets=SETS):
    awake = net.replace(sleep_power=0)
    return np.array([cf.allocate(awake, on).total_power + net.sleep_power[~on].sum() for on in sets])


def place(active):
    return int(np.sum(2 ** (N_APS - 1 - np.asarray(active, int))))


@pytest.mark.parametrize("seed", range(8))
def test_every_method_counts_it_and_the_proofs_find_the_least(seed):
    net = network(seed)
    expected = totals(net)
    for method in cf.METHODS:
        if method == "misocp" and (seed > 1 or not find_spec("pyscipopt")):
            continue
        found = cf.solve(net, method)
        assert found.total_power == pytest.approx(expected[place(found.active)], rel=1e-6), method
        assert found.total_power == pytest.approx(total_power(net, found.rho, found.active), rel=1e-6)
        assert net.sleep_power.sum() < found.lower_bound <= expected.min() * (1 + 1e-5), method
        if method in ("optimal", "exhaustive", "misocp", "local_search"):
            assert found.total_power == pytest.approx(expected.min(), rel=1e-5), method
            assert found.status == "optimal" or method == "local_search"


def test_it_changes_the_best_set():
    net = cf.Network([[1e-10], [1e-10]], fixed_power=[4, 5])
    assert cf.solve(net, "optimal").active.tolist() == [0]
    assert cf.solve(net.replace(sleep_power=[0, 3]), "optimal").active.tolist() == [1]


@pytest.mark.parametrize("seed", range(4))
def test_plans_and_schedules_count_it(seed):
    nets = [network(seed, index, se_target=1) for index in range(3)]
    each = np.array([totals(net) for net in nets])
    plan = cf.plan(nets, "optimal")
    assert plan.status == "optimal" and plan.mean_power == pytest.approx(each.mean(axis=0).min(), rel=1e-6)
    assert cf.assess(plan.active, nets).mean_power == pytest.approx(plan.mean_power)

    busy = each.mean(axis=0)
    empty = np.where(SETS, nets[0].fixed_power, nets[0].sleep_power).sum(axis=1)
    wakes = (SETS[:, None] ^ SETS).sum(axis=2)
    energy = 3600 * (busy[:, None] + empty) + 5e3 * wakes
    assert cf.schedule([nets, []], wake_energy=5e3).energy == pytest.approx(energy.min(), rel=1e-6)


def test_a_schedule_beyond_enumeration_counts_it():
    """Sleep is a constant plus a lower cost of being on, so the day differs from that one by the constant."""
    aps = hardware(1, 10)
    nets = [cf.random_network(10, 3, 1, index, side=500, **aps) for index in range(2)]
    lowered = [net.replace(fixed_power=net.fixed_power - net.sleep_power, sleep_power=0) for net in nets]
    day, plain = (cf.schedule([[one[0]], [one[1]], []], wake_energy=2e3) for one in (nets, lowered))
    assert day.energy == pytest.approx(plain.energy + 3 * 3600 * aps["sleep_power"].sum(), rel=1e-6)


@pytest.mark.parametrize("seed", range(3))
def test_the_design_of_pilots_counts_it(seed):
    net = network(seed, n_users=3, tau_p=2, pilots=[0, 0, 0])
    splits = [[0, 0, 0], [0, 0, 1], [0, 1, 0], [0, 1, 1]]
    least = min(totals(net.replace(pilots=pilots)).min() for pilots in splits)
    design = cf.design_pilots(net)
    assert design.solution.total_power == pytest.approx(least, rel=1e-6)
    assert net.sleep_power.sum() < design.lower_bound <= least * (1 + 1e-6)


def test_a_diagnosis_takes_hardware_that_differs_between_aps():
    per_ap = {"antenna_power": [0.1, 0.2, 0.3], "sleep_power": [0.1, 0.2, 0.3]}
    net = cf.Network([[1e-10, 0], [1e-11, 0], [0, 0]], **per_ap)
    assert cf.diagnose(net).unreached.tolist() == [1]


def test_it_may_not_exceed_the_fixed_power():
    assert cf.Network([[1e-10]], n_antennas=3, sleep_power=1.425).extra_power == pytest.approx(0.01)
    with pytest.raises(ValueError, match="AP 1 would draw 5 W asleep and 4.825 W awake"):
        cf.Network([[1e-10], [1e-10]], sleep_power=[0, 5])
