"""`two_level_always` for one earthquake, against runs that solve every sample exactly."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import risk
from risk.report.events import sum_events
from risk.results.estimates import Z95, estimate, percentile
from risk.simulation import batches, levels
from risk.simulation.levels import by_event, next_even_split, per_event
from risk.simulation.regression import REGRESSORS, with_factors
from tests.grids import grid
from tests.risk.studies.test_runs import same
from tests.risk.studies.test_two_level import pilot

EVENTS = 400
TWO_LEVEL = {"simulation.sampling": "two_level_always"}
EXACT = {"simulation.sampling": "importance"}


def ring():
    """Eight substations in a ring, whose lines are too small to feed it from one side."""
    ids = list("abcdefgh")
    lines = [(start, end, 0.1, 48) for start, end in zip(ids, np.roll(ids, -1), strict=True)]
    loads = [(bus, 25 + 2 * i, {"customers": 1000 * (i + 1)}) for i, bus in enumerate("bcdfgh")]
    earthquake = {"type": "crustal", "magnitude": 6.5, "hypocentre": [35, 18, 10]}
    return {
        "network": {"source": grid(lines, [("a", 200), ("e", 200)], loads, region=list("nnnnssss"))},
        "hazard": {"earthquake": earthquake, "ground_motion": "sadigh"},
        "damage": {"generators_fail": False},
        "simulation": {"sampling": "two_level_always"},
        "report": {"topology": False},
    }


def run(out, events=EVENTS, **options):
    return risk.run(ring(), events=events, out=out, workers=1, **options)


@pytest.fixture(scope="module", autouse=True)
def as_on_a_large_grid():
    """On so small a grid the power flow costs so little that a run would soon solve every sample.

    The cheap model's work is therefore counted as a few percent of the power flow's, as on the California grid.
    """
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(levels, "_AN_EVENT", (20, 0))
        yield


@pytest.fixture(scope="module")
def two_level(tmp_path_factory):
    return run(tmp_path_factory.mktemp("two_level"))


def rows_of(cheap, solved, exact, lines_out=None):
    """The table of events of samples whose losses by both models are known."""
    event = np.repeat(np.arange(len(cheap)), 1 + exact)
    second = np.append(False, np.diff(event) == 0)
    rows = pd.DataFrame({"event": event, "exact": second, "ens_mwh": np.where(second, solved[event], cheap[event])})
    rows[REGRESSORS] = np.column_stack([cheap, 3 * cheap if lines_out is None else lines_out])[event]
    return with_factors(rows)


def test_the_estimate_and_its_error_are_those_of_the_textbook():
    """The plane through the exact samples, at the mean of all. The regressors have few values, so none is clipped."""
    random = np.random.default_rng(0)
    cheap, exact = random.choice([10.0, 20, 40], 5000), random.uniform(size=5000) < 0.1
    lines_out = cheap + random.choice([0, 20], 5000)
    solved = 15 + 1.2 * cheap + 0.5 * lines_out + random.normal(0, 8, 5000)
    rows, terms = rows_of(cheap, solved, exact, lines_out), np.column_stack([np.ones(5000), cheap, lines_out])
    plane = terms @ np.linalg.lstsq(terms[exact], solved[exact])[0]
    ours, residual = estimate(by_event(rows, rows["ens_mwh"])), np.var((solved - plane)[exact], ddof=3)
    assert ours["mean"] == pytest.approx(plane.mean())
    assert ours["se"] ** 2 == pytest.approx(residual / exact.sum() + plane.var() / 5000, rel=0.03)


@pytest.mark.parametrize("blackouts", [0, 0.02])
def test_it_is_unbiased_and_its_errors_cover_though_full_lines_double_the_loss(blackouts):
    """In a blackout both models lose the same 30, so a line through the other samples must not be carried there."""
    random, truth, runs = np.random.default_rng(1), (1 - blackouts) * (0.5 + 1.6 * np.exp(0.08)) + 30 * blackouts, []
    for _ in range(400):
        cheap, dark = random.lognormal(0, 0.4, 600), random.uniform(size=600) < blackouts
        solved = 0.5 * random.gamma(4, 0.25, 600) + 1.6 * cheap
        exact = (np.arange(600) < 20) | (random.uniform(size=600) < 1 / 32)
        rows = rows_of(np.where(dark, 30, cheap), np.where(dark, 30, solved), exact, cheap * random.uniform(size=600))
        runs.append(list(estimate(by_event(rows, rows["ens_mwh"])).values()))
    mean, se = np.array(runs).T
    assert abs(mean.mean() - truth) < 3 * stats.sem(mean)
    assert 0.91 < np.mean(abs(mean - truth) < Z95 * se) < 0.98


def test_a_percentiles_error_covers_and_is_blank_where_the_samples_cannot_tell():
    samples = np.random.default_rng(2).lognormal(size=(200, 1000))
    for share in (0.05, 0.5, 0.95):
        value, se = percentile(samples, share)
        assert 0.92 < np.mean(abs(value - stats.lognorm.ppf(share, 1)) < Z95 * se) < 0.99
    assert np.isnan(percentile(samples[:50], 0.95)[1]).all()


def test_the_chance_is_the_optimum_rounded_up_and_all_is_exact_where_the_cheap_model_cannot_help():
    cheap, noise = np.array([0.0, 0, 2, 2]), np.array([0.0, 1, 0, 1])  # With them, r^2 is 0.8.

    def chance(cheap, solved, exact_work):
        regressors = {f"event/{name}": np.repeat(cheap, 2) for name in REGRESSORS}
        return next_even_split([pilot(cheap, solved, 1, exact_work)[0] | regressors], 1 / 32).least

    assert chance(cheap, 5 + cheap + noise, 25) == 1 / 8  # The best chance is 0.1.
    assert chance(cheap, 2 * cheap, 25) == 1 / 32
    assert chance(cheap, cheap + noise, 0.5) == chance(cheap, noise, 25) == chance(0 * cheap, noise, 25) == 1


def test_the_exact_rows_are_a_plain_runs_and_all_figures_follow_from_the_rows(two_level, tmp_path, no_report):
    rows, summary, plain = two_level.table("events"), two_level.summary, run(tmp_path, overrides=EXACT)
    exact, theirs, eens = rows[rows["exact"]], plain.table("events"), summary["eens_mwh"]
    assert 30 < len(exact) == summary["exact_events"] < EVENTS / 2
    columns = ["ens_mwh", "ens_congestion_mwh", "customer_hours", "unserved_demand_e_hours"]
    assert exact[columns].to_numpy() == pytest.approx(theirs.loc[exact["event"], columns].to_numpy())
    assert rows.loc[~rows["exact"], "unserved_demand_e_hours"].isna().all()
    assert summary["resilience"]["outaged_lines"] == plain.summary["resilience"]["outaged_lines"]
    assert rows["probability"] @ rows["ens_mwh"] == pytest.approx(eens["mean"])
    assert estimate(per_event(rows)["ens_mwh"]) == pytest.approx(eens)
    sites = two_level.table("substations")
    assert sites["eens_mwh"].sum() == pytest.approx(eens["mean"])
    assert sites["expected_customer_hours"].sum() == pytest.approx(summary["customers"]["hours"]["mean"])
    causes = sites[[f"eens_{cause}_mwh" for cause in summary["eens_by_cause_mwh"]]]
    assert causes.sum(axis=1).tolist() == pytest.approx(sites["eens_mwh"].tolist())
    band = two_level.table("outage_bands").query("scope == 'nation' and measure == 'load'").iloc[0]
    assert [1 - band["share_out"], band["share_out_se"]] == pytest.approx(list(summary["ssi"].values()), abs=2e-6)
    assert band["p50"] == pytest.approx(1 - exact["ssi"].median(), abs=2e-6)
    curve = two_level.table("maf").query("scope == 'nation' and measure == 'ens_mwh'")
    assert curve["probability"].tolist() == pytest.approx([(exact["ens_mwh"] > x).mean() for x in curve["threshold"]])


def test_the_report_says_what_rests_on_the_exact_samples_alone(two_level):
    sums, summary = sum_events(two_level.folder / "events.parquet", ()), two_level.summary
    assert sums.histogram[0].sum() == sums.histogram_count == summary["exact_events"]
    assert sums.running["total"].iloc[-1] / EVENTS == pytest.approx(summary["eens_mwh"]["mean"])
    page = (two_level.folder / "report.html").read_text("utf-8")
    assert f"rest on those {sums.histogram_count} alone" in page
    assert page.count(f"the {sums.histogram_count} samples that went through the power flow") >= 3


def test_a_short_run_is_exact_and_extends_to_the_same_results(two_level, tmp_path, monkeypatch, no_report):
    monkeypatch.setattr(batches, "_PIECE_SECONDS", 0.005)
    short, plain = run(tmp_path / "ours", 15), run(tmp_path / "plain", 15, overrides=EXACT)
    assert short.summary["eens_mwh"] == pytest.approx(plain.summary["eens_mwh"])
    for name in ("substations", "topology", "outage_chances", "maf"):
        pd.testing.assert_frame_equal(short.table(name), plain.table(name))
    assert any("solved exactly, so the errors are rough" in text for text in run(short.folder, 60).summary["warnings"])
    same(run(short.folder), two_level)
    assert (short.folder / "outage_bands.csv").read_bytes() == (two_level.folder / "outage_bands.csv").read_bytes()


def figures(results):
    """A mean and its error for each of many figures, by kind."""
    summary, rows = results.summary, {}
    estimates = {key: summary[key] for key in ("eens_mwh", "expected_hours", "probability_of_ens", "ssi")}
    estimates |= summary["eens_by_cause_mwh"] | {key: summary["customers"][key] for key in ("out", "hours")}
    rows |= {("summary", key): value for key, value in estimates.items()}
    rows |= {("resilience", key): value for key, value in summary["resilience"]["unserved_demand"].items()}
    for kind, name, columns in (
        ("places", "substations", ["eens_mwh", "eens_congestion_mwh", "expected_hours", "expected_customer_hours"]),
        ("dci", "topology", ["dci"]),
        ("chances", "outage_chances", ["out_after_1h", "out_after_24h", "out_after_72h"]),
        ("bands", "outage_bands", ["share_out"]),
        ("percentiles", "outage_bands", ["p05", "p50", "p95"]),
    ):
        for number, row in results.table(name).iterrows():
            rows |= {(kind, f"{key} {number}"): {"mean": row[key], "se": row[f"{key}_se"]} for key in columns}
    return pd.DataFrame(rows).T


@pytest.mark.slow
def test_every_kind_of_figure_is_unbiased_and_covered_against_a_long_exact_run(tmp_path, no_report):
    truth = figures(run(tmp_path / "truth", 3000, overrides=EXACT, seed=99))
    truth = truth[(truth["se"] > 0) & (truth["se"] < 0.1 * abs(truth["mean"]))]  # Not what is too rare for either
    runs = [figures(run(tmp_path / str(seed), 500, seed=seed)).loc[truth.index] for seed in range(12)]
    means, errors = (pd.concat([found[part] for found in runs], axis=1, ignore_index=True) for part in ("mean", "se"))
    misses = means.sub(truth["mean"], axis=0) / np.sqrt((errors**2).add(truth["se"] ** 2, axis=0))
    covered = (abs(misses.stack().dropna()) < Z95).groupby(level=0).mean()
    bias = (means.mean(axis=1) - truth["mean"]) / np.hypot(means.sem(axis=1), truth["se"])
    print(covered.round(2), "The largest bias, in errors:", abs(bias).max())  # For docs/validation/errors.md
    assert len(covered) == 7 and covered.min() > 0.85
    assert abs(bias).max() < 4


@pytest.mark.parametrize("window", [False, True])
def test_a_hindcast_has_the_corrected_mean_and_the_exact_samples_band(window, tmp_path, no_report):
    """Energy within a window is read in a pass of its own. This one is long enough to hold all that is lost."""
    point = {"out": 5000, "unit": "MWh"} | ({"hours_to": 20_000} if window else {})
    results = risk.hindcast(ring(), pd.DataFrame([point]), events=130, out=tmp_path, workers=1)
    row, exact = results.table("hindcast").iloc[0], results.table("events").query("exact")["ens_mwh"]
    assert [row["modelled"], row["modelled_se"]] == pytest.approx(list(results.summary["eens_mwh"].values()), 1e-4)
    assert len(exact) < 70 and row["p95"] == pytest.approx(exact.quantile(0.95), 1e-4)


def test_variants_are_compared_and_weighed_by_their_corrected_losses(tmp_path, no_report):
    source = ring() | {"uncertainty": {"damage.strength_factor": [2, 1]}}
    ours, plain = (
        risk.run(source, events=200, overrides=keys, out=tmp_path / str(i), workers=1).summary
        for i, keys in enumerate((TWO_LEVEL, EXACT))
    )
    first, second = (variant["eens_mwh"]["mean"] for variant in ours["variants"])
    difference, exact = (summary["variants"][1]["eens_mwh_difference"] for summary in (ours, plain))
    assert [difference["mean"], ours["eens_mwh"]["mean"]] == pytest.approx([second - first, (first + second) / 2])
    assert abs(difference["mean"] - exact["mean"]) < 3 * difference["se"] < exact["mean"]


@pytest.mark.slow
def test_criticality_retrofit_and_the_audit_agree_with_exact_runs(tmp_path, no_report):
    options = pd.DataFrame({"substation": ["d", "e"], "curve": "never", "cost": 1})
    curves = tmp_path / "curves.csv"
    curves.write_text("curve,state,median_g,beta\nnever,complete,1000,0.01\n")
    rankings, savings = [], []
    for name, keys in (("ours", TWO_LEVEL), ("plain", EXACT)):
        how = {"events": 200, "overrides": keys | {"damage.curves": curves}, "out": tmp_path / name, "workers": 1}
        rankings.append(risk.criticality(ring(), **how).table("criticality").set_index("id"))
        savings.append(risk.retrofit(ring(), options, 2, **how).comparison.iloc[0])
    ours, plain = rankings
    assert (abs(ours["eens_saved_mwh"] - plain["eens_saved_mwh"][ours.index]) <= 3 * ours["eens_saved_mwh_se"]).all()
    assert abs(savings[0]["saving_mwh"] - savings[1]["saving_mwh"]) <= 3 * savings[0]["saving_mwh_se"]
    audit = run(tmp_path / "audited", 150, audit=2).summary["audit"]
    assert audit["congested_hours"] and audit["largest_difference_share"] < 1e-6
