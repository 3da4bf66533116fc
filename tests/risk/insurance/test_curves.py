"""The figures of a year against enumeration and closed forms, and their errors against repeated samples."""

import numpy as np
import pandas as pd
import pytest
from scipy.special import exp1
from scipy.stats import poisson

from quakebase.errors import InputError
from risk.insurance.curves import PERIODS, YearlyLoss
from risk.insurance.events import EventLosses
from risk.insurance.rates import positive_rows
from risk.insurance.years import occurrences, ranked_figures
from risk.results.estimates import Design


def events(loss, rate, event=None):
    event = np.arange(len(loss)) if event is None else np.asarray(event)
    return pd.DataFrame({"EventId": event + 1, "event": event, "rate": rate, "whole": loss, "ens_mwh": loss})


def value_and_tail_mean(outcomes, chances, years):
    """From the definitions: the worst outcomes are taken until they fill one year in `years`."""
    order = np.argsort(-outcomes)
    outcomes, worse = outcomes[order], chances[order].cumsum()
    taken = np.diff(np.minimum(worse, 1 / years), prepend=0)
    return outcomes[np.argmax(worse > 1 / years)], years * taken @ outcomes


def enumerated(loss, rate):
    counts = np.stack(np.meshgrid(*[np.arange(16)] * len(loss)), axis=-1).reshape(-1, len(loss))
    chances, figures = poisson.pmf(counts, rate).prod(axis=1), {}
    for name, outcomes in (("OEP", ((counts > 0) * loss).max(axis=1)), ("AEP", counts @ loss)):
        for years, rate_exceeded in PERIODS:
            value, tail_mean = value_and_tail_mean(outcomes, chances, 1 / (1 - np.exp(-rate_exceeded)))
            figures[name, years], figures[f"{name} TVaR", years] = value, tail_mean
    return figures


@pytest.mark.parametrize(("loss", "rate"), [([3.0, 40, 700], [1.3, 0.07, 0.0031]), ([5.0, 9, 11], [0.03, 0.02, 0.017])])
def test_return_periods_and_tail_means_are_those_of_enumeration(loss, rate):
    yearly, expected = YearlyLoss(events(loss, rate), "whole", Design(3)), enumerated(np.array(loss), rate)
    for key, figure in yearly.figures().items():
        assert figure["mean"] == pytest.approx(expected[key], rel=3e-3 if "AEP" in key[0] else 1e-9), key
    assert yearly.mean["mean"] == pytest.approx(np.dot(loss, rate))
    assert yearly.standard_deviation**2 == pytest.approx(np.square(loss) @ rate)


def test_simulated_years_have_each_event_as_often_as_its_rate_says_and_the_figures_of_enumeration():
    loss, rate, years = np.array([3.0, 40, 700]), np.array([1.3, 0.07, 0.003137]), 100_000
    struck = occurrences(events(loss, rate), years, seed=4)
    assert struck["EventId"].value_counts().sort_index().to_numpy() == pytest.approx(rate * years, abs=1)
    assert struck["Year"].between(1, years).all() and struck["Month"].nunique() == 12
    assert 1 - struck["Year"].nunique() / years == pytest.approx(np.exp(-rate.sum()), abs=0.004)
    ranked, expected = ranked_figures(struck, "whole", years), enumerated(loss, rate)
    for key in [("OEP", 100), ("OEP TVaR", 100), ("AEP", 100), ("AEP TVaR", 100), ("AEP TVaR", 2)]:
        assert ranked[key] == pytest.approx(expected[key], rel=0.02), key


def test_an_event_too_rare_for_the_years_strikes_under_its_share_of_the_seeds():
    struck = [len(occurrences(events([1.0], [0.003]), 100, seed)) for seed in range(200)]
    assert set(struck) == {0, 1} and np.mean(struck) == pytest.approx(0.3, abs=3 * np.sqrt(0.3 * 0.7 / 200))


def two_levels(random, count=2000):
    """One event a year with an exponential loss of mean 1. The cheap model misses half of it in one event of five."""
    loss = random.exponential(3, count)
    rate = 3 * np.exp(-2 * loss / 3) / count
    cheap = loss * np.where(random.random(count) < 0.2, 0.5, 1)
    factor = 4.0 * (random.random(count) < 0.25)
    rows = pd.concat([events(cheap, rate * (1 - factor)), events(loss, rate * factor)[factor > 0]])
    rows = rows.sort_values("event", kind="stable", ignore_index=True)
    return EventLosses(rows, ["ens_mwh"], "MWh", Design(count, two_level=True))


@pytest.mark.slow
def test_positive_rates_remove_the_cheap_models_bias_and_the_errors_are_those_of_repeated_studies(monkeypatch):
    century = next(period for period in PERIODS if period.years == 100)
    monkeypatch.setattr("risk.insurance.curves.PERIODS", [century])
    random, by_study, by_table = np.random.default_rng(1), [], []
    for _ in range(150):
        losses = two_levels(random)
        table = positive_rows(losses)
        assert (table["rate"] > 0).all() and table["EventId"].is_unique
        assert table["rate"] @ table["whole"] == pytest.approx(losses.rows["rate"] @ losses.rows["whole"], rel=1e-9)
        by_study.append(YearlyLoss(losses.rows, "whole", losses.design).figures())
        by_table.append(YearlyLoss(table, "whole", losses.design).figures())
    # The year's largest loss exceeds x with the chance 1 - exp(-exp(-x)). The cheap model alone is 4 % too low.
    largest = -np.log(century.rate)
    tail = largest + 100 * (exp1(century.rate) + np.log(century.rate) + np.euler_gamma)
    for name, true in (("OEP", largest), ("OEP TVaR", tail)):
        assert np.mean([figures[name, 100]["mean"] for figures in by_table]) == pytest.approx(true, rel=0.01)
    for key in by_study[0]:
        means, errors = ([figures[key][part] for figures in by_study] for part in ("mean", "se"))
        assert np.mean(errors) == pytest.approx(np.std(means), rel=0.25), key


def test_corrections_that_no_positive_rates_can_give_are_refused_with_the_way_out():
    rows = events([1.0, 9, 2], [0.1, -0.3, 0.4], event=[0, 1, 1])
    with pytest.raises(InputError, match=r"simulation\.sampling set to importance"):
        positive_rows(EventLosses(rows, ["ens_mwh"], "MWh", Design(2, two_level=True)))
