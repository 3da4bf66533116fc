"""Errors under strata and two levels, against the textbook's formula worked out at each threshold."""

import numpy as np
import pandas as pd
import pytest

from risk.results.estimates import Design, Exceedance, interval


def textbook(values):
    """Mean and error of a stratified sample with equal strata."""
    strata = pd.Series(values).groupby(np.arange(len(values)) % 50)
    return np.mean(values), np.sqrt(strata.var().mean() / len(values))


def two_levels(random, count=600, chance=0.25):
    cheap = random.lognormal(np.arange(count) % 50 / 25, 0.5)
    exact, chosen = cheap * random.choice([1, 1.5], count), random.random(count) < chance
    event = np.sort(np.append(np.arange(count), np.flatnonzero(chosen)))
    second = np.append(False, np.diff(event) == 0)
    return np.where(second, exact[event], cheap[event]), np.where(second, 1 / chance, 1 - chosen[event] / chance), event


def test_means_and_running_sums_have_the_stratified_error_of_whole_events():
    loss, factor, event = two_levels(np.random.default_rng(0))
    design = Design(600, True)
    assert list(design.mean(factor * loss, event).values()) == pytest.approx(
        textbook(np.bincount(event, factor * loss))
    )
    assert design.mean(factor * loss, event)["se"] < 0.9 * Design(600).mean(np.bincount(event, factor * loss))["se"]
    order = np.argsort(-loss, kind="stable")
    rate, se = design.running(factor[order], event[order])
    for k in range(0, len(loss), 37):
        assert [rate[k], se[k]] == pytest.approx(textbook(np.bincount(event[order[:k]], factor[order[:k]], 600)))


def test_a_two_level_curve_falls_and_its_interval_covers_the_true_rate():
    from scipy.stats import binomtest, norm

    random, covered, thresholds = np.random.default_rng(1), 0, np.geomspace(0.1, 50, 200)
    true = np.mean([norm.sf(np.log(4 / times), np.arange(50) / 25, 0.5) for times in (1, 1.5)])
    for _ in range(300):
        curve = Exceedance(*two_levels(random), Design(600, True))
        assert (np.diff(curve.at(thresholds)[0]) <= 1e-12).all()
        (rate,), (se,) = curve.at(np.array([4.0]))
        covered += abs(rate - true) <= 1.96 * se
    assert binomtest(int(covered), 300, 0.95).pvalue > 0.01


def test_a_rate_that_a_correction_has_all_but_cancelled_has_a_finite_interval():
    low, high = interval(np.array([1e-9, 0, 2.0, 0]), np.array([1.0, 1, 1, 0]))
    assert low == pytest.approx([0, 0, 2 / np.exp(0.98), 0], rel=1e-4)
    assert high == pytest.approx([np.exp(1.96), np.exp(1.96), 2 * np.exp(0.98), 0], rel=1e-4)
