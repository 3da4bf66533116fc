"""The cheap model against the power flow, which steps through the hours."""

from dataclasses import replace

import numpy as np
import pytest

from opf.losses import Intact, Operator
from opf.outages.connectivity import Connectivity
from opf.outages.timeline import Outages
from tests.grids import random_grid

TIMES = np.array([0, 0.1, 0.25, 2, 3, 7.5, 17.5, 40, 150, 500])  # Some are the very ends of outages.


def both(a, seed):
    random, groups = np.random.default_rng(seed), np.arange(len(a.load_bus))[None]
    rows = 2 + a.element_count // 2  # Some elements have several, and some rows end together or at once.
    until = random.choice([0, 0.25, 3, 3, 17.5, *random.uniform(0, 200, 6)], rows)
    outages = Outages(random.integers(a.element_count, size=rows), random.choice([0, 0, 0, 0.3, 0.6], rows), until)
    intact = Intact.solve(a, 1.05)
    exact = Operator(a, 1.05, "fast", intact, groups).run(outages, 3, TIMES[seed % 2 :])
    cheap = Connectivity(a, 1.05, groups, bool(len(intact.shed_hours))).run(outages, 3, TIMES[seed % 2 :])
    return cheap, exact, len(intact.shed_hours)


def without_limits(seed):
    a = random_grid(seed).arrays
    rating, more = np.where(a.hvdc, 1e6, np.inf), 3 * a.peak_mw.sum() / a.capacity_mw.sum()
    return replace(a, rating_mw=rating, load_weight=np.ones(len(a.load_bus)), capacity_mw=more * a.capacity_mw)


def test_it_is_exact_where_no_line_has_a_limit_and_nothing_varies():
    total = np.zeros(4)
    for seed in range(80):
        a = without_limits(seed)
        cheap, exact, intact_sheds = both(replace(a, profiles=a.profiles.mean(axis=0, keepdims=True)), seed)
        if not intact_sheds:
            total += exact.load_mwh.sum(axis=0)
            assert cheap.load_mwh == pytest.approx(exact.load_mwh, abs=1e-3), seed
            assert cheap.group_hours == pytest.approx(exact.group_hours), seed
            assert cheap.watched_mw == pytest.approx(exact.watched_mw, abs=1e-4), seed
            assert cheap.initial_mw == pytest.approx(exact.initial_mw, abs=1e-4), seed
    assert (total[:3] > 1000).all()


def test_detached_and_cut_off_load_is_exact_under_profiles_and_limits():
    compared = 0
    for seed in range(80):
        a = without_limits(seed)
        cheap, exact, intact_sheds = both(replace(a, rating_mw=np.full(len(a.hvdc), a.peak_mw.sum() * 1.1)), seed)
        if not intact_sheds:
            compared += 1
            assert cheap.load_mwh[:, :2] == pytest.approx(exact.load_mwh[:, :2], abs=1e-3), seed
            never_short = (exact.load_mwh[:, 2:] + cheap.load_mwh[:, 2:]).sum(axis=1) == 0
            assert cheap.watched_mw[:, never_short] == pytest.approx(exact.watched_mw[:, never_short], abs=1e-4), seed
    assert compared > 20


def test_what_the_undamaged_grid_lacks_is_not_counted():
    a = without_limits(1)
    a = replace(a, capacity_mw=a.capacity_mw / 10, profiles=np.ones((1, a.profiles.shape[1])))
    harmless = Outages(np.zeros(1, np.int64), np.array([0.5]), np.array([40.0]))
    groups = np.empty((0, len(a.load_bus)), int)
    assert Connectivity(a, 1, groups, False).run(harmless, 0).hourly_mw.sum() > 100
    assert Connectivity(a, 1, groups, True).run(harmless, 0).hourly_mw.sum() == pytest.approx(0, abs=1e-6)
