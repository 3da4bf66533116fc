"""Intervals of rank and the agreement between seeds, on savings whose distribution is known."""

import numpy as np
import pytest
from scipy.stats import norm

from risk.decisions.ranking.blocks import Blocks
from risk.decisions.ranking.ranks import agreement, ranked
from risk.results.tables.ranking import verdict


def blocks(by_event):
    return Blocks(np.array(by_event, float), np.ones(len(by_event)))


def ranks(by_event):
    saved = blocks(by_event)
    return ranked(saved.mean, saved.se, saved)[0]


def test_the_chance_of_the_tenth_place_follows_from_the_error_of_the_difference():
    """The two rivals share a large noise, which must cancel."""
    noise = np.random.default_rng(0).standard_normal((2, 200))
    shared, apart = (noise - noise.mean(axis=1, keepdims=True)) / noise.std(axis=1, keepdims=True)
    leaders = np.tile(1000.0 + np.arange(9), (200, 1))
    table = ranks(np.column_stack([leaders, 50.05 + 20 * shared + apart, 50 + 20 * shared]))
    chance = norm.cdf(0.05 * np.sqrt(200))
    assert table["top_ten_chance"].tolist() == pytest.approx([*np.ones(9), chance, 1 - chance], abs=0.04)
    assert table[["rank_low", "rank_high"]].tail(3).to_numpy().tolist() == [[1, 1], [10, 11], [10, 11]]


def test_assets_that_save_nothing_tie_and_are_in_no_top_ten():
    table = ranks(np.tile([0, 5, 0, 0], (30, 1)))
    assert table.to_numpy().tolist() == [[2, 2, 4, 0], [1, 1, 1, 1], [2, 2, 4, 0], [2, 2, 4, 0]]


def test_one_event_claims_nothing():
    assert ranks([[3, 1, 2]])[["rank", "rank_low", "rank_high"]].to_numpy().tolist() == [
        [1, 1, 3],
        [3, 1, 3],
        [2, 1, 3],
    ]
    noise = agreement(blocks([[3, 1, 2]]))._asdict() | {"among": "all", "events": 1}
    assert "too few events to tell" in verdict(noise)


def test_blocks_of_any_sizes_give_the_error_of_the_mean():
    by_event = np.random.default_rng(1).exponential(2, (1000, 300))
    gathered = Blocks.empty(1000, 300)
    gathered.add(0, by_event[:500], np.ones(500, int), 1000)
    gathered.add(500, by_event[500:].reshape(20, 25, 300).sum(axis=1), np.full(20, 25), 1000)
    assert gathered.filled().mean == pytest.approx(by_event.mean(axis=0))
    assert (gathered.filled().se ** 2).mean() == pytest.approx(4 / 1000, rel=0.05)


@pytest.mark.parametrize("spread, words", [(400, "mostly noise"), (15, "is settled")])
def test_the_foreseen_agreement_is_that_of_real_seeds_and_the_needed_events_settle_it(spread, words):
    random, means = np.random.default_rng(2), 100 * 0.96 ** np.arange(100)

    def shared(events):
        tops = np.argsort(-random.normal(means, spread / np.sqrt(events), (2, 300, 100)))[..., :10]
        return np.mean([len(np.intersect1d(*pair)) for pair in zip(*tops, strict=True)])

    foreseen = [agreement(blocks(random.normal(means, spread, (100, 100)))) for _ in range(9)]
    middle = sorted(foreseen, key=lambda run: run.shared)[4]
    assert middle.shared == pytest.approx(shared(100), abs=0.7)
    if middle.shared < 8:
        assert shared(middle.events_needed) == pytest.approx(8, abs=1)
    assert words in verdict(middle._asdict() | {"among": "all", "events": 100})
