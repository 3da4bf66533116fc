import numpy as np
import pytest

from opf.fast.solver.curvature import Curvature, follow
from opf.fast.sums import padded
from quakebase.jit import interpreted


@pytest.mark.parametrize(("count", "n"), [(1, 3), (7, 150), (20, 5)])
def test_updates_keep_the_product_though_rows_lose_nearly_all_their_curvature(count, n):
    random, room = np.random.default_rng(count), padded(max(count, n))
    rows = random.normal(size=(count, n)) * (random.uniform(size=(count, n)) < 0.3)
    whole, free = 10 ** random.uniform(-6, 6, n), random.uniform(size=n) < 0.5
    scratch = np.empty(room, np.uint32), np.empty((count + 1, room))
    curvature, credit, updates = Curvature(np.empty((count, count)), np.empty(count), np.empty(n), *scratch), 0, 0
    for _ in range(60):
        free[random.integers(n, size=random.integers(3))] ^= True
        with interpreted():
            before, credit = credit, follow(curvature, rows, whole * free, credit)
        expected = rows * (whole * free) @ rows.T
        size = np.sqrt(np.outer(expected.diagonal(), expected.diagonal()))
        assert (np.tril(abs(curvature.matrix - expected)) <= 1e-13 * size).all()
        updates += credit < before
    assert updates > 10 or n < 10
