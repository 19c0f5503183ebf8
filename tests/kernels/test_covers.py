"""The tree by itself. It is no entry point, so numba compiles it here from its source."""

from itertools import product

import numpy as np
import pytest

numba = pytest.importorskip("numba")
covers = pytest.importorskip("cfcore.kernels.covers")


@numba.njit
def first_set(cost, failed, ceiling, on):
    tree, node, cover = covers.new_tree(cost, 1024), np.zeros((2, 1), np.uint64), np.zeros((1, 1), np.uint64)
    covers.root(tree, node)
    covers.restart(tree, node, 0.0, ceiling)
    for row in failed:
        covers.write(row, cover, 0)
        covers.append(tree, 0, cover, 0)
    outcome = covers.PAUSED
    while outcome == covers.PAUSED:
        outcome = covers.advance(tree)
    covers.read_set(tree, on)
    return outcome, covers.whole_aps(tree, tree.next_floor)


@pytest.mark.parametrize(
    ("n_aps", "n", "share", "dearest"), [(9, 12, 0.3, 2), (14, 600, 0.75, 1), (14, 300, 0.25, 1.2)]
)
@pytest.mark.parametrize("seed", range(8))
def test_the_cover_search_finds_a_set_exactly_when_one_exists(seed, n_aps, n, share, dearest):
    rng = np.random.default_rng(seed)
    cost, wanted = rng.uniform(1, dearest, n_aps), rng.random((n, n_aps)) < share
    wanted[range(n), rng.integers(n_aps, size=n)] = True
    sets, on = np.array(list(product([False, True], repeat=n_aps))), np.zeros(n_aps, dtype=bool)
    least = (sets @ cost)[(sets @ wanted.T).all(axis=1)].min()
    outcome, floor = first_set(cost, ~wanted, least - 1e-6, on)
    assert outcome == covers.EXHAUSTED and least - 1e-6 < floor <= least + 1e-9
    assert first_set(cost, ~wanted, least + 1e-6, on)[0] == covers.FOUND
    assert (wanted @ on).all() and cost @ on <= least + 1e-6
