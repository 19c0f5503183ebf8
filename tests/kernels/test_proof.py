from itertools import count, product

import numpy as np
import pytest

import cfcore as cf
from cfcore.allocation import Allocator
from cfcore.kernels.interface import LEARNT, new_shared
from cfcore.selection import stack
from cfcore.selection.stack import NO_LIMIT, Search
from tests.networks import KINDS, REFERENCE, awkward, scrambled


def prove(net, most_solves=NO_LIMIT, workers=1):
    """The tree alone, from all APs on: its best set, that set's total, and the bound."""
    everyone = cf.allocate(net)
    search = Search([net], np.array([everyone.transmit_power]))
    best = search.start(np.ones(net.n_aps, dtype=bool), everyone.total_power)
    search.prove(best, np.inf, most_solves, workers)
    return best.on, *best.watts


@pytest.fixture
def stores(monkeypatch):
    """The shared state of each proof, whose store holds `stores.most` covers at most."""

    class Stores(list):
        most = None

    def remembered(*arguments):
        shared = new_shared(*arguments)
        made.append(
            shared._replace(known=shared.known[:, : made.most].copy(), power=shared.power[: made.most])
        )
        return made[-1]

    made = Stores()
    monkeypatch.setattr(stack, "new_shared", remembered)
    return made


@pytest.mark.parametrize("make", [awkward, scrambled])
@pytest.mark.parametrize("kind", KINDS)
def test_every_cover_holds_for_every_set_that_misses_it(kind, make, stores):
    checked = 0
    for seed in range(12):
        if cf.allocate(net := make(kind, seed, 9)).status == "infeasible":
            continue
        prove(net)
        sets, allocator, shared = (
            np.array(list(product([False, True], repeat=net.n_aps))),
            Allocator(net),
            stores[-1],
        )
        transmit = np.array([allocator.solution(on).transmit_power for on in sets])
        words = sets @ (1 << np.arange(net.n_aps))
        for cover, power in zip(shared.known[0], shared.power[: shared.counts[LEARNT]], strict=False):
            assert transmit[words & int(cover) == 0].min() >= power * (1 - 1e-7), seed
            checked += 1
    assert checked > 5


@pytest.mark.parametrize(("workers", "most"), [(2, None), (3, None), (1, 64), (2, 64)])
def test_the_optimum_depends_neither_on_the_workers_nor_on_covers_forgotten(workers, most, stores):
    stores.most = most
    for case in REFERENCE:
        if case.get("optimal"):
            on, total, bound = prove(cf.Network(**case["network"]), workers=workers)
            assert [total, bound] == pytest.approx([case["optimal"]] * 2, rel=2e-6), case["name"]
    assert max(shared.counts[LEARNT] for shared in stores) > 500


@pytest.mark.parametrize("kind", KINDS)
def test_the_tree_finds_the_optimum_without_the_local_search(kind):
    for seed in range(25, 50):
        net = awkward(kind, seed)
        truth = cf.solve(net, "exhaustive").total_power
        for workers in [1, 2] * (truth < np.inf):
            on, total, bound = prove(net, workers=workers)
            assert [cf.allocate(net, on).total_power, total, bound] == pytest.approx(
                [truth] * 3, rel=1e-6, abs=0
            )


def test_more_aps_than_bits_in_a_word():
    small = cf.random_network(10, 6, seed=1, side=600.0)
    padded = small.replace(gain=np.vstack([np.zeros((60, 6)), small.gain]))
    assert (prove(padded)[0].nonzero()[0] - 60).tolist() == cf.solve(small, "exhaustive").active.tolist()


@pytest.mark.parametrize("name", ["paper-20x20-0", "uneven-14x11"])
def test_the_bound_is_valid_wherever_the_search_is_stopped(name):
    (case,) = (case for case in REFERENCE if case["name"] == name)
    net, bounds = cf.Network(**case["network"]), []
    for allowed in (int(1.2**n) for n in count()):
        on, total, bound = prove(net, allowed)
        assert bound <= case["optimal"] * (1 + 1e-6) and case["optimal"] <= total * (1 + 1e-6)
        assert cf.allocate(net, on).total_power <= total * (1 + 1e-9)
        bounds.append(bound)
        if bound >= total * (1 - 1e-6):
            break
    assert bounds == sorted(bounds) and len(set(bounds)) > 3
