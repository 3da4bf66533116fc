"""Intervals of rank against a long run's ranks."""

import pytest

from benchmarks.decisions.rank_coverage import coverage, simulated


@pytest.mark.slow
def test_intervals_hold_a_long_runs_ranks_about_as_often_as_they_claim():
    chunks = simulated("rts24_annual", {}, range(201, 213), 150)
    held = coverage(chunks, 150)
    assert 0.8 < held.true_leaders < 0.98 and 0.8 < held.shown_leaders < 0.99
    assert held.every_asset > 0.75
    assert held.stated_chance == pytest.approx(held.real_chance, abs=0.08)
    assert held.foreseen_shared == pytest.approx(held.real_shared, abs=0.7)
