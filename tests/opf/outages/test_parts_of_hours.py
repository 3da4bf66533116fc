"""Outages that end within an hour, against whole hours on a finer clock."""

from dataclasses import replace

import numpy as np
import pytest

from opf.losses import Intact, Operator
from opf.outages.timeline import Outages
from tests.grids import random_grid


def course(a, random):
    count = a.element_count // 2
    rows = random.integers(a.element_count, size=count), random.choice([0, 0, 0.3, 0.6], count)
    return Outages(*rows, random.integers(1, 60, count) / 4)


def operator(a):
    return Operator(a, 1.05, "fast", Intact.solve(a, 1.05, guided=False), np.arange(len(a.load_bus))[None])


@pytest.mark.parametrize("seed", range(12))
def test_quarter_hours_lose_a_quarter_of_what_whole_ones_do_on_a_slower_clock(seed):
    a, random = random_grid(seed).arrays, np.random.default_rng(seed)
    outages, times = course(a, random), np.array([0, 0.25, 1.5, 9.75])
    found = operator(a).run(outages, 3, times)
    slow = operator(replace(a, profiles=a.profiles.repeat(4, axis=0))).run(
        outages._replace(until=4 * outages.until), 12
    )
    quarters = np.vstack([slow.hourly_mw, np.zeros((60, 4))])[:60]
    near = {"abs": 1e-5 * a.peak_mw.sum()}
    assert found.hourly_mw == pytest.approx(quarters.reshape(15, 4, 4).mean(axis=1)[: outages.hours], **near)
    assert found.load_mwh.sum(axis=1) == pytest.approx(slow.load_mwh.sum(axis=1) / 4, abs=0.01)
    assert found.watched_mw.sum(axis=1) == pytest.approx(quarters.sum(axis=1)[(4 * times).astype(int)], **near)
    lost = quarters.sum(axis=1)
    figures = [found.hours_with_loss, found.peak_mw, found.initial_mw]
    assert figures == pytest.approx([np.count_nonzero(lost) / 4, lost.max(), lost[0]], **near)
