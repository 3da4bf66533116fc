import numpy as np
import pytest
from scipy.optimize import lsq_linear

from opf.fast.solver.bounded import maximise


@pytest.mark.parametrize("repeated", [False, True])
def test_the_maximum_is_that_of_scipys_bounded_least_squares(repeated):
    for seed in range(100):
        random = np.random.default_rng(seed)
        k = random.integers(2, 30)
        a, b = random.normal(size=(k + 5, k)), random.normal(size=k + 5)
        lower = random.choice([0, 0, -0.05, -0.3, -np.inf], k)
        columns, least = a, lower
        if repeated:  # As parallel lines are. SciPy needs full rank, so it gets the two unknowns as their sum.
            a[:, 0] = a[:, -1]
            columns, least = a[:, 1:], np.append(lower[1:-1], lower[0] + lower[-1])
        found = maximise(a.T @ a, a.T @ b, lower, k, 4 * k)
        best = lsq_linear(columns, b, (least, np.inf), tol=1e-14)
        assert (found >= lower).all()
        assert ((a @ found - b) ** 2).sum() / 2 == pytest.approx(best.cost, rel=1e-6), seed
